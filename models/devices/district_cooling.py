"""A connection to a cooling network."""

from typing import Literal

from pydantic import Field

from ...series.spec import Series
from ..auditor import Auditor
from ..colours import SKY
from ..conditions import SiteConditions
from ..step import Block, Columns, Step
from .capabilities import Charge
from .device import GivesCooling, Size


class DistrictCooling(GivesCooling):
    """Buys cooling from a network."""

    role = "source"
    carrier = "cooling"
    buys_from_network = True
    colours = (SKY,)

    type: Literal["district_cooling"]
    kw: Size | None = Field(None, description="Maximum cooling bought.")
    buy_per_kwh: Series = Field(description="Price of cooling bought.")
    co2_kg_per_kwh: Series | None = Field(None, description="Emissions of cooling bought.")

    def series(self, conditions: SiteConditions) -> Columns:
        level = conditions.price_levels.get("cooling", 1)
        series = {"buy": level * conditions.series("buy_per_kwh", self.buy_per_kwh, "price")}
        if self.co2_kg_per_kwh is not None:
            series["co2"] = conditions.series("co2_kg_per_kwh", self.co2_kg_per_kwh, "co2", 0)
        return series

    def charges(self, series: Columns) -> list[Charge]:
        return [*super().charges(series), Charge("purchases", "cooling_kw", series["buy"], series.get("co2"))]

    def within_step(self, b: Block, step: Step) -> None:
        b.bought = step.variable(step.size("kw"))
        step.report(cooling_kw=b.bought)
        step.tie_break(2 * b.bought)

    def audit(self, check: Auditor) -> None:
        check.between("cooling bought", check.flows["cooling_kw"], 0, self.kw or 0)
