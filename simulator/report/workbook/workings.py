"""An evaluation laid out for a spreadsheet: rows of yearly values, and each indicator as a ratio of their sums.

A row of costs is an input times a driver that the ledger gives. Its rules for replacements, salvage, grants and tax
are thus used, and not written a second time as formulas.
"""

from dataclasses import dataclass

import numpy as np

from ....schema import Array
from ...evaluate.evaluation import Evaluation
from ...evaluate.summary import Json, plain
from ...levelise.ledger import BASELINE_HEADING, PROJECT_HEADING, PURCHASE_ITEMS
from ...levelise.streams import CostInput, CostKey, Line, Stream
from ..parties import Parties

MOST_LIVE_MEMBERS = 40
"""Past this many members, or devices of members, their rows are summed and their costs are not inputs."""
_COSTS: dict[CostKey, str] = {
    "capex": "capital cost",
    "opex_per_year": "upkeep",
    "replacement_capex": "replacement cost",
    "decommissioning_cost": "decommissioning cost",
    "subsidy_per_kwh": "subsidy",
    "revenue_per_year": "revenue for services",
}


def workings(evaluation: Evaluation) -> Json:
    """As it is saved with a result. An indicator is the present value of the rows `add`, over that of the row `per`."""
    layout, indicators = _Layout(evaluation), []
    for path, subject, ratio in evaluation.definitions():
        if not (layout.pooled and path[0] == "members"):
            add = dict.fromkeys(row for stream in ratio.numerator for row in layout.rows_of(stream))
            per = layout.rows_of(ratio.denominator) if ratio.denominator else None
            if ratio.numerator and per != []:
                indicators.append((subject, path, add, per, ratio.discounted))
    # The savings stand below the baseline, so it and the project come first.
    headings = list(dict.fromkeys([PROJECT_HEADING, BASELINE_HEADING, *(row.heading for row in layout.rows.values())]))
    rows = sorted(layout.rows.values(), key=lambda row: headings.index(row.heading))
    place = {row: number for number, row in enumerate(rows)}
    data = {
        "inputs": [
            {"label": label, "path": f"{cost.section}.{cost.key}", "value": cost.value}
            for cost, (_, label) in layout.inputs.items()
        ],
        "rows": [
            {"block": row.heading, "label": row.label, "unit": row.unit, "input": row.input, "values": row.values}
            | ({"purchase": True} if row.purchase else {})
            for row in rows
        ],
        "indicators": [
            {"of": subject, "path": path, "add": [place[row] for row in add], "per": per and place[per[0]]}
            | ({} if discounted else {"discounted": False})
            for subject, path, add, per, discounted in indicators
        ],
        "price_level": evaluation.ledger.timeline.price_level,
        "pooled": layout.pooled,
    }
    return plain(data)


@dataclass(eq=False)
class _WorkingRow:
    heading: str
    label: str
    unit: str
    input: int | None
    values: Array
    purchase: bool = False


class _Layout:
    """Gives each line of a ledger its row, once however many indicators use it."""

    def __init__(self, evaluation: Evaluation) -> None:
        case = evaluation.case
        self.parties, self.devices = Parties(case), case.all_devices()
        self.pooled = max(len(case.members), len(self.devices) - len(case.devices)) > MOST_LIVE_MEMBERS
        self.inputs: dict[CostInput, tuple[int, str]] = {}
        self.rows: dict[tuple[object, ...], _WorkingRow] = {}
        self._placed: dict[int, tuple[Line, _WorkingRow]] = {}
        """By a line's identity. The line is kept, so that its identity is not used again."""

    def rows_of(self, stream: Stream) -> list[_WorkingRow]:
        """None for what is zero whatever the inputs."""
        lines = [line for line in stream.lines if np.any(line.factor)]
        if not stream.label:
            return [self._cost_row(stream, line) for line in lines]
        if not lines:
            return []
        values = sum((line.amount * line.when for line in lines), np.zeros_like(stream.timeline.years))
        row = _WorkingRow(stream.heading, stream.label, stream.unit, None, values)
        return [self.rows.setdefault((stream.heading, stream.label, values.tobytes()), row)]

    def _cost_row(self, stream: Stream, line: Line) -> _WorkingRow:
        if id(line) not in self._placed:
            name, cost = self._name(line.owner), None if self._is_pooled(line.owner) else line.cost
            key = stream.heading, name if self._is_pooled(line.owner) else line.owner, line.item, cost
            if key not in self.rows:
                of = (
                    " of replacements"
                    if cost and cost.key == "replacement_capex" and line.item != "replacement"
                    else ""
                )
                label, source = f"{name}: {line.item.replace('_', ' ')}{of}", self._input(name, cost) if cost else None
                nothing = np.zeros_like(stream.timeline.years)
                self.rows[key] = _WorkingRow(
                    stream.heading, label, "money", source, nothing, line.item in PURCHASE_ITEMS
                )
            self.rows[key].values += (line.factor if cost else line.amount) * line.when
            self._placed[id(line)] = line, self.rows[key]
        return self._placed[id(line)][1]

    def _input(self, name: str, cost: CostInput) -> int:
        label = f"{name} {_COSTS[cost.key]}" + (f", {cost.variant}" if cost.variant else "")
        return self.inputs.setdefault(cost, (len(self.inputs), label))[0]

    def _is_pooled(self, owner: str) -> bool:
        return self.pooled and owner.startswith("members.")

    def _name(self, owner: str) -> str:
        if self._is_pooled(owner):
            return f"Members' {self.devices[owner].type if owner in self.devices else 'grid'}"
        return self.parties.label(owner) if owner.startswith("site.") else self.parties.name(owner)
