"""The household's equipment and bills in the one ledger, so that they are discounted as in any other case."""

import math
from collections.abc import Iterable

from ...models.finance import Finance
from ...models.household.equipment import Equipment
from ..levelise.assets import Asset
from ..levelise.ledger import Ledger
from ..levelise.streams import Line, Ratio, Stream, present_value
from ..levelise.timeline import Timeline, ratio
from ..levelise.totals import DeviceAccount

BOUNDS = ("low", "high")


class HouseholdCosts:
    """A ledger at the low price of equipment, and one at the high."""

    def __init__(self, finance: Finance, equipment: dict[str, Equipment]) -> None:
        lives = {name: piece.life_years or finance.years for name, piece in equipment.items()}
        self.timeline = Timeline(finance, math.ceil(max(finance.years, *lives.values())))
        self.ledgers = {}
        for place, bound in enumerate(BOUNDS):
            assets = {
                name: Asset(
                    f"household.{name}", lives[name], piece.capex_range[place], piece.opex_per_year, variant=bound
                )
                for name, piece in equipment.items()
            }
            self.ledgers[bound] = Ledger(self.timeline, assets, heading=f"Equipment at its {bound} price")

    def present(self, per_year: float) -> float:
        return self.ledgers["low"].money(per_year).item()

    def of_equipment(self, names: Iterable[str]) -> list[float]:
        """Low and high: capital, upkeep and replacements, less salvage."""
        return [present_value(ledger.costs_of(names)).item() for ledger in self.ledgers.values()]

    def bill(self, per_year: float, heading: str = "", label: str = "") -> Stream:
        return Stream(self.timeline, [Line("grid", "bill", per_year, self.ledgers["low"].running)], heading, label)

    def lcoce(self, names: Iterable[str], bill: float, kwh: float, heading: str = "", name: str = "") -> list[Ratio]:
        """Low and high, from a year's bill and consumption."""
        paid = self.bill(bill, heading, f"{name}: bill")
        consumed = self.ledgers["low"].yearly(heading, f"{name}: consumed", kwh, "kWh")
        return [Ratio([*ledger.costs_of(names), paid], consumed) for ledger in self.ledgers.values()]

    def pv_lcoe(self, yearly_kwh: float) -> list[float]:
        """Low and high, over the panels' own life, counting all that they could give."""
        found = []
        for ledger in self.ledgers.values():
            life = ledger.assets["pv"].life_years
            cost = ledger.stream(ledger.assets["pv"].lines("pv", DeviceAccount(), self.timeline, life, life))
            found.append(
                ratio(cost.present_value, self.timeline.energy(yearly_kwh, self.timeline.running(life))).item()
            )
        return found
