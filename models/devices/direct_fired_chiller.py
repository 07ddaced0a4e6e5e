"""Absorption chillers with a burner of their own."""

from typing import Literal

import numpy as np
from pydantic import Field

from ..colours import BLUE
from ..conditions import SiteConditions
from ..step import Columns
from .capabilities import Conversion
from .converter import Converter
from .device import BurnsFuel, GivesCooling, Size


class DirectFiredChiller(Converter, BurnsFuel, GivesCooling):
    """Burns fuel for cooling."""

    carrier = "cooling"
    colours = (BLUE,)

    type: Literal["direct_fired_chiller"]
    kw: Size | None = Field(None, description="Rated cooling.")
    cop: float = Field(gt=0, le=2.5, description="Cooling over fuel, on the lower heating value.")

    @property
    def conversions(self) -> tuple[Conversion, ...]:
        return (Conversion("fuel", "cooling", "cop", self.kw),)

    def series(self, conditions: SiteConditions) -> Columns:
        return super().series(conditions) | {"cop": np.atleast_1d(self.cop)}
