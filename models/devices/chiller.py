"""Compression chillers."""

from typing import Literal

from pydantic import Field

from ...series.spec import Series
from ..colours import SKY
from ..conditions import SiteConditions
from ..step import Columns
from .capabilities import Conversion
from .converter import Converter
from .device import GivesCooling, Size


class Chiller(Converter, GivesCooling):
    """Makes cooling from electricity."""

    carrier = "cooling"
    conventional = True
    follows = {"eer": "temperature"}
    colours = (SKY,)

    type: Literal["chiller"]
    kw: Size | None = Field(None, description="Rated cooling.")
    eer: Series = Field(description="kW of cooling per kW of electricity.")

    @property
    def conversions(self) -> tuple[Conversion, ...]:
        return (Conversion("electricity", "cooling", "eer", self.kw),)

    def series(self, conditions: SiteConditions) -> Columns:
        return {"eer": conditions.series("eer", self.eer, "plain", 0.1, 30)}
