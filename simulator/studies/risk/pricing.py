"""A case's indicators at many values of its inputs: as arrays on one schedule, or by a run for each."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ....errors import InputError
from ....schema import Array
from ....series.context import Warnings
from ...case.load import load_case
from ...case.paths import split
from ...case.schema import Case
from ...evaluate.run import evaluate
from ...evaluate.site import ledger_of, levelised_figures, outcome_of
from ...levelise.indicators import co2_kg
from ...levelise.ledger import Ledger
from ...operate.project import operate
from ...operate.years import changes_over_the_years
from ...progress import Progress, silent
from ..figures import BY_YEAR, indicators, leaves
from ..inputs import Input, with_array

Figures = dict[str, Array]
"""By path, one value for each point; NaN where the figure is undefined."""


def risk_figures(summary: Mapping[str, Any]) -> dict[str, Any]:
    short = {} if summary["kind"] == "stated" else summary.get("unserved_kwh", {})
    asked = {carrier: kwh for carrier, kwh in short.items() if summary["demand_kwh"][carrier]}
    return indicators(summary) | dict(leaves(asked, "unserved_kwh."))


def drawn_run(case: Case) -> dict[str, Any]:
    summary = evaluate(case, tables=False).summary
    return {"figures": risk_figures(summary), "warnings": summary["warnings"]}


def settings_of(fields: Sequence[Input], point: Array) -> dict[str, float]:
    return {field.path: field.typed(value) for field, value in zip(fields, point.tolist(), strict=True)}


def keeps_the_schedule(case: Case, field: Input) -> bool:
    """Whether the input leaves the flows as they are, or changes them by plain arithmetic."""
    if field.whole or case.kind == "household":
        return False
    key = field.path.rpartition(".")[2]
    if case.kind == "stated":
        return True
    if key == "life_years" and changes_over_the_years(case):
        return False
    # A grant cuts the Italian premium, which steers the schedule; outside a community it is only money.
    return field.ledger_only or (key == "grant_share" and not case.members)


class OneSchedule:
    """Prices draws of the inputs that need no new dispatch. `case` has every input at its mean."""

    def __init__(self, case: Case, progress: Progress) -> None:
        self.case, warnings = case, Warnings()
        try:
            self.operation = operate(case, warnings, None, progress)
            summary = outcome_of(case, self.operation, warnings, None, progress, False).summary
        except InputError as error:
            raise case.source.error(*error.faults) from None
        self.warnings: list[str] = summary["warnings"]
        self.centre = risk_figures(summary)
        self.per_draw = [p for p in self.centre if p.startswith(("members.", "community.")) and p.count(".") <= 2]
        """The figures of who gains in a community, which take no arrays."""

    def one(self, settings: Mapping[str, float]) -> dict[str, Any]:
        """By the same way as `levelgrid run`, but for the dispatch."""
        case = load_case(self.case, settings)
        if case.kind == "stated":
            return risk_figures(evaluate(case, tables=False).summary)
        return risk_figures(outcome_of(case, self.operation, Warnings(), None, silent, False).summary)

    def arrays(self, fields: Sequence[Input], points: Array, by_year: bool) -> Figures:
        """A figure that the draws do not move has one value."""
        case = self.case
        for field, column in zip(fields, points.T, strict=True):
            case = with_array(case, split(field.path), column[:, None])
        stated = case.kind == "stated"
        ledger = ledger_of(case, operate(case, Warnings()) if stated else self.operation)
        found = {path: value for path, value in self.centre.items() if path not in (*BY_YEAR, *self.per_draw)}
        found |= indicators(levelised_figures(ledger, by_year)) | (_first_year(ledger) if stated else {})
        return {path: np.asarray(value, float).reshape(-1) for path, value in found.items()}

    def whole(self, fields: Sequence[Input], points: Array) -> Figures:
        """With the costly figures too."""
        figures = self.arrays(fields, points, by_year=True)
        runs = [self.one(settings_of(fields, point)) for point in points] if self.per_draw else []
        return figures | {path: np.array([run[path] for run in runs], float) for path in self.per_draw}

    def agrees(self, fields: Sequence[Input], points: Array) -> bool:
        """Whether arrays give what a run for each point gives. Not every formula of every device broadcasts."""
        try:
            figures = self.arrays(fields, points, by_year=True)
            for number, point in enumerate(points):
                single = self.one(settings_of(fields, point))
                for path, values in figures.items():
                    pair = np.broadcast_to(values, len(points))[number], np.array(single.get(path), float)
                    if not np.allclose(*pair, rtol=1e-7, atol=1e-7, equal_nan=True):
                        return False
        except (ValueError, TypeError, IndexError, InputError):
            return False
        return True


def _first_year(ledger: Ledger) -> dict[str, Any]:
    """A stated case's period is its first year."""
    paid = (
        amount
        for (kind, _), account in ledger.accounts.items()
        for name, amount in account.items()
        if (kind == "meter" and name in ("purchases", "sales")) or (kind == "device" and name.startswith("cost."))
    )
    totals = {"operating_cost": sum(paid, np.zeros(1)), "co2_kg": np.atleast_1d(co2_kg(ledger))}
    return {name: total[..., :1] for name, total in totals.items()}
