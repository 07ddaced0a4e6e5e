"""Boilers."""

from typing import Literal

import numpy as np
from pydantic import Field

from ..colours import RED
from ..conditions import SiteConditions
from ..step import Columns
from .capabilities import Conversion
from .converter import Converter
from .device import BurnsFuel, GivesHeat, Size


class Boiler(Converter, BurnsFuel, GivesHeat):
    """Burns fuel for heat."""

    carrier = "heat"
    conventional = True
    colours = (RED,)

    type: Literal["boiler"]
    kw: Size | None = Field(None, description="Rated heat output.")
    efficiency: float = Field(0.9, gt=0, le=1.11, description="On the lower heating value.")

    @property
    def conversions(self) -> tuple[Conversion, ...]:
        return (Conversion("fuel", "heat", "efficiency", self.kw),)

    def series(self, conditions: SiteConditions) -> Columns:
        return super().series(conditions) | {"efficiency": np.atleast_1d(self.efficiency)}
