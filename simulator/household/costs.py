"""The household's equipment and bills in the one ledger, so that they are discounted as in any other case."""

from collections.abc import Iterable
from typing import ClassVar

import pandas as pd

from ...models.devices.device import Device
from ...models.household.section import Equipment
from ..case.schema import Case
from ..levelise.ledger import Ledger, Line, horizon, lives
from ..levelise.timeline import Timeline, ratio

BOUNDS = ("low", "high")


class _Purchase(Device):
    """Something that is paid for, and has no flows of its own."""

    sizes: ClassVar[tuple[str, ...]] = ()


class Costs:
    """Present values, at the low and at the high price of equipment."""

    def __init__(self, case: Case, equipment: dict[str, Equipment]) -> None:
        self.ledgers = {bound: _ledger(case, equipment, place) for place, bound in enumerate(BOUNDS)}
        self._any = self.ledgers["low"]
        self._present = {
            (bound, name): ledger.value(ledger.device_lines(name, case.finance.years)).item()
            for bound, ledger in self.ledgers.items()
            for name in equipment
        }

    def present(self, per_year: float) -> float:
        return self._any.money(per_year).item()

    def of_equipment(self, names: Iterable[str], bound: str) -> float:
        """Capital, upkeep and replacements, less salvage."""
        return sum((self._present.get((bound, name), 0.0) for name in names), 0.0)

    def lcoce(self, names: Iterable[str], bound: str, bill: float, consumption_kwh: float) -> float:
        """From a year's bill and consumption."""
        return ratio(self.of_equipment(names, bound) + self.present(bill), self._any.energy(consumption_kwh)).item()

    def pv_lcoe(self, bound: str, yearly_kwh: float) -> float:
        """Over the panels' own life, counting all that they could give."""
        ledger = self.ledgers[bound]
        life, timeline = ledger.lives["pv"], ledger.timeline
        cost = ledger.value(ledger.device_lines("pv", life, once=True))
        return ratio(cost, timeline.energy(yearly_kwh, timeline.running(life))).item()

    def cash_flows(self, bill: float) -> pd.DataFrame:
        """Of a home with all the equipment, at its low price."""
        ledger, years = self._any, self._any.case.finance.years
        lines = [line for name in ledger.devices for line in ledger.device_lines(name, years)]
        items: dict[str, list[Line]] = {}
        for line in (*lines, Line("grid", "bill", bill, ledger.timeline.running(years))):
            items.setdefault(f"{line.owner}.{line.item}", []).append(line)
        by_year = {name: ledger.by_year(its_lines) for name, its_lines in items.items()}
        return pd.DataFrame(by_year, pd.RangeIndex(years + 1, name="year"))


def _ledger(case: Case, equipment: dict[str, Equipment], place: int) -> Ledger:
    purchases = {
        name: _Purchase.model_construct(
            type=name,
            capex=piece.capex_range[place],
            opex_per_year=piece.opex_per_year,
            life_years=piece.life_years,
        )
        for name, piece in equipment.items()
    }
    bought = case.model_copy(update={"devices": purchases, "members": {}})
    return Ledger(bought, Timeline(case.finance, horizon(bought)), {}, lives(bought, {}))
