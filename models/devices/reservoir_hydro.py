"""Hydro that can hold its water back."""

from typing import Any, Literal

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

from ...schema import Array, Efficiency
from ...series.spec import Series
from ..auditor import Auditor, previous
from ..colours import BLUE
from ..conditions import SiteConditions
from ..reserve import RESERVE_HOURS
from ..step import Block, Columns, Step, Term
from .capabilities import Standby
from .device import Device, Size
from .hydro import KW_PER_M3_S_AND_M


class ReservoirHydro(Device):
    """A turbine below a reservoir, at a constant head. The reservoir starts empty, and spills when it is full."""

    role = "source"
    carrier = "electricity"
    in_system_lcoe = True
    needed_to_dispatch = ("kw", "reservoir_m3", "flow_m3_s", "head_m")
    follows = {"inflow": "wind"}
    colours = (BLUE,)

    type: Literal["reservoir_hydro"]
    kw: Size | None = Field(None, description="Rated power.")
    reservoir_m3: float | None = Field(None, ge=0, le=1e10, description="Usable volume.")
    flow_m3_s: Series | None = Field(None, description="The flow into the reservoir.")
    head_m: PositiveFloat | None = Field(None, description="Net head.")
    efficiency: Efficiency = Field(0.8, description="From water to wire.")
    residual_flow_m3_s: NonNegativeFloat = Field(0, description="Inflow that must be let through to the river.")

    @property
    def _kw_per_m3_s(self) -> float:
        return KW_PER_M3_S_AND_M * (self.head_m or 0) * self.efficiency

    @property
    def _full_kwh(self) -> float:
        return self._kw_per_m3_s * (self.reservoir_m3 or 0) / 3600

    def series(self, conditions: SiteConditions) -> Columns:
        """Water is counted as the electricity that it would give."""
        if self.stated:
            return {}
        flow = (conditions.series("flow_m3_s", self.flow_m3_s, "flow", 0) - self.residual_flow_m3_s).clip(0)
        return {"inflow": self._kw_per_m3_s * flow * conditions.condition}

    def standby(self, series: Columns) -> Standby:
        one, reservoir = np.ones(1), (self._full_kwh, series["inflow"])
        return Standby("water", one, 0 * one, (self.kw or 0) * one, 0 * one, one, reservoir=reservoir)

    def within_step(self, b: Block, step: Step) -> None:
        b.output, b.spilled = step.variable(step.size("kw")), step.variable(step.parameter("inflow"))
        step.report(electricity_kw=b.output, curtailed_kw=b.spilled)
        # Less than curtailing sun or wind, which cannot be kept.
        step.tie_break(0.5 * b.spilled)

    def offer_reserve(self, b: Block, step: Step) -> Term:
        b.reserve = step.variable(step.size("kw"))
        step.require("reserve_is_within_its_power", b.reserve + b.output <= step.size("kw"))
        return b.reserve

    def reserve_kw(self, flows: Columns, series: Columns) -> Array:
        return np.minimum((self.kw or 0) - flows["electricity_kw"], flows["level_kwh"] / RESERVE_HOURS)

    def across_steps(self, b: Block, step: Step) -> None:
        b.level = step.variable(step.data(self._full_kwh, name="full_kwh"), state="level")
        step.report(level_kwh=b.level)
        if step.holds_reserve:
            step.require("reserve_is_in_store", b.reserve * RESERVE_HOURS <= b.level)

        @b.Constraint()
        def water_balance(b: Block) -> Any:
            return b.level == step.before(b.level) + (step.parameter("inflow") - b.output - b.spilled) * step.hours

    def audit(self, check: Auditor) -> None:
        output, spilled, level = (check.flows[key] for key in ("electricity_kw", "curtailed_kw", "level_kwh"))
        check.between("output", output, 0, self.kw or 0)
        check.between("the water spilled", spilled, 0, check.series["inflow"])
        check.between("the level", level, 0, self._full_kwh)
        gain = (check.series["inflow"] - output - spilled) * check.clock.step_hours
        check.equal("the level", level, previous(level, 0) + gain)
