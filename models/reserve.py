"""The `ems.reserve` section."""

from pydantic import Field

from ..schema import Fraction, Section

RESERVE_HOURS = 1.0
"""How long a store must be able to keep up what it holds in reserve."""


class Reserve(Section):
    """Operating reserve: spare power that must be ready in every step. The three parts are added."""

    demand: float = Field(0, ge=0, le=2, description="A share of `demand.electricity`.")
    pv: Fraction = Field(0, description="A share of PV's output.")
    wind: Fraction = Field(0, description="A share of the wind turbines' output.")

    @property
    def is_required(self) -> bool:
        return bool(self.demand or self.pv or self.wind)
