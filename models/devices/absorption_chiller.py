"""Absorption chillers."""

from typing import Literal

import numpy as np
from pydantic import Field

from ..colours import BLUE
from ..conditions import SiteConditions
from ..step import Columns
from .capabilities import Conversion
from .converter import Converter
from .device import GivesCooling, Size


class AbsorptionChiller(Converter, GivesCooling):
    """Makes cooling from heat."""

    carrier = "cooling"
    in_system_lcoe = True
    needs_high_temperature = True
    colours = (BLUE,)

    type: Literal["absorption_chiller"]
    kw: Size | None = Field(None, description="Rated cooling.")
    cop: float = Field(0.74, gt=0, le=2.5, description="Cooling over heat: 0.74 on hot water, 1.42 on steam.")

    @property
    def conversions(self) -> tuple[Conversion, ...]:
        return (Conversion("heat", "cooling", "cop", self.kw),)

    def series(self, conditions: SiteConditions) -> Columns:
        return {"cop": np.atleast_1d(self.cop)}
