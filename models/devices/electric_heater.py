"""Resistance heaters."""

from typing import Literal

import numpy as np
from pydantic import Field

from ...schema import Efficiency
from ..conditions import SiteConditions
from ..step import Columns
from .capabilities import Conversion
from .converter import Converter
from .device import GivesHeat, Size


class ElectricHeater(Converter, GivesHeat):
    """A resistance heater or an electrode boiler."""

    carrier = "heat"
    resistive = True

    type: Literal["electric_heater"]
    kw: Size | None = Field(None, description="Rated heat output.")
    efficiency: Efficiency = Field(1, description="Heat over electricity.")

    @property
    def conversions(self) -> tuple[Conversion, ...]:
        return (Conversion("electricity", "heat", "efficiency", self.kw),)

    def series(self, conditions: SiteConditions) -> Columns:
        return {"efficiency": np.atleast_1d(self.efficiency)}
