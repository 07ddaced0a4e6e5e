"""A household's LCOCE taken apart for a spreadsheet, in the form that `workings` gives."""

from typing import Any

from ....models.household.scenarios import SCENARIOS
from ....series.context import Warnings
from ...case.schema import Case
from ...evaluate.outcome import plain
from ...household.costs import Costs
from ...household.inputs import read_inputs
from ..words import REGIMES
from .workings import priced_at_one


def household_details(case: Case, figures: dict[str, Any]) -> dict[str, Any]:
    assert case.household is not None
    ledgers = Costs(case, read_inputs(case, case.household, Warnings()).equipment).ledgers
    timeline, years = ledgers["low"].timeline, case.finance.years
    inputs, rows, indicators = list[dict[str, Any]](), list[dict[str, Any]](), []

    def row(block: str, label: str, values: Any, unit: str = "money", source: int | None = None) -> int:
        rows.append({"block": block, "label": label, "unit": unit, "input": source, "values": values})
        return len(rows) - 1

    costs: dict[tuple[str, str], list[int]] = {}
    for bound, ledger in ledgers.items():
        for name, piece in ledger.devices.items():
            for key, what, value in (
                ("capex", "capital cost", piece.capital),
                ("opex_per_year", "upkeep", piece.upkeep),
            ):
                inputs.append({"label": f"{name} {what}, {bound}", "path": f"household.{name}.{key}", "value": value})
                items: dict[str, Any] = {}
                for line in priced_at_one(ledger, key).device_lines(name, years):
                    items[line.item] = items.get(line.item, 0) + line.amount * line.when
                costs.setdefault((bound, name), []).extend(
                    row(f"Equipment at its {bound} price", f"{name}: {item}", values, source=len(inputs) - 1)
                    for item, values in items.items()
                )
    for regime, block in REGIMES.items():
        for number, year in figures[regime].items():
            bill = row(block, f"Scenario {number}: bill", year["bill_per_year"] * timeline.running(years))
            used = row(block, f"Scenario {number}: consumed", year["consumption_kwh"] * timeline.running(years), "kWh")
            for bound in ledgers:
                bought = [n for name in SCENARIOS[int(number)].equipment for n in costs.get((bound, name), ())]
                path = ["household", regime, number, f"lcoce_{bound}"]
                indicators.append(
                    {"of": f"{block}, scenario {number}", "path": path, "add": [*bought, bill], "per": used}
                )
    workings = {"inputs": inputs, "rows": rows, "indicators": indicators, "price_level": timeline.price_level}
    return {"workings": plain(workings | {"pooled": False})}
