"""A connection to a heat network."""

from typing import Literal

import numpy as np
from pydantic import Field, NonNegativeFloat

from ...series.spec import Series
from ..auditor import Auditor
from ..conditions import SiteConditions
from ..step import Block, Columns, Step
from .capabilities import Charge
from .device import GivesHeat, Size


class DistrictHeat(GivesHeat):
    """Buys heat from a network, and may sell to it."""

    role = "source"
    carrier = "heat"
    buys_from_network = True

    type: Literal["district_heat"]
    kw: Size | None = Field(None, description="Maximum heat bought.")
    buy_per_kwh: Series = Field(description="Price of heat bought.")
    sell_per_kwh: Series | None = Field(None, description="Price of heat sold; without it, none is sold.")
    export_limit_kw: NonNegativeFloat | None = Field(None, description="Maximum heat sold; by default `kw`.")
    co2_kg_per_kwh: Series | None = Field(None, description="Emissions of heat bought.")

    @property
    def output_column(self) -> str:
        return "bought_kw"

    @property
    def max_sold_kw(self) -> float:
        if self.sell_per_kwh is None:
            return 0
        return (self.kw or 0) if self.export_limit_kw is None else self.export_limit_kw

    def series(self, conditions: SiteConditions) -> Columns:
        level = conditions.price_levels.get("heat", 1)
        sell = 0.0 if self.sell_per_kwh is None else self.sell_per_kwh
        series = {
            "buy": level * conditions.series("buy_per_kwh", self.buy_per_kwh, "price"),
            "sell": level * conditions.series("sell_per_kwh", sell, "price"),
        }
        if self.co2_kg_per_kwh is not None:
            series["co2"] = conditions.series("co2_kg_per_kwh", self.co2_kg_per_kwh, "co2", 0)
        return series

    def charges(self, series: Columns) -> list[Charge]:
        purchases = Charge("purchases", "bought_kw", series["buy"], series.get("co2"))
        return [*super().charges(series), purchases, Charge("sales", "sold_kw", -series["sell"])]

    def stated_flows(self, series: Columns) -> Columns:
        flows = super().stated_flows(series)
        return flows | {"bought_kw": flows["heat_kw"], "sold_kw": np.zeros(1)}

    def within_step(self, b: Block, step: Step) -> None:
        b.bought, b.sold = (
            step.variable(step.size("kw")),
            step.variable(step.data(self.max_sold_kw, name="max_sold_kw")),
        )
        step.exclusive(b.bought, b.sold)
        step.report(heat_kw=b.bought - b.sold, bought_kw=b.bought, sold_kw=b.sold)
        step.tie_break(2 * b.bought - 0.5 * b.sold)

    def audit(self, check: Auditor) -> None:
        bought, sold = check.flows["bought_kw"], check.flows["sold_kw"]
        check.between("heat bought", bought, 0, self.kw or 0)
        check.between("heat sold", sold, 0, self.max_sold_kw)
        check.never_both("heat both bought and sold", bought, sold)
        check.equal("the flow at the bus", check.flows["heat_kw"], bought - sold)
