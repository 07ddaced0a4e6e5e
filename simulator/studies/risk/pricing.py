"""A case's indicators at many values of its inputs: as arrays on one schedule, or by a run for each."""

from collections.abc import Mapping, Sequence

import numpy as np

from ....errors import InputError
from ....schema import Array
from ....series.context import Warnings
from ...case.load import load_case
from ...case.paths import split
from ...case.schema import Case
from ...ems.interface import Controller
from ...evaluate.pricing import Pricing
from ...evaluate.run import placing_faults
from ...evaluate.site import SiteEvaluation
from ...evaluate.summary import leaves
from ...operate.project import ProjectRun, operate
from ...operate.years import changes_over_the_years
from ...progress import Progress
from ..execution.jobs import RunRecord
from ..figures import check_metric
from ..inputs import Input, with_array

RETURNS = ("investment.irr", "investment.payback_years", "investment.discounted_payback_years", "investment.equity.irr")
"""These need a table of draws × years."""
Draws = dict[str, Array]
"""By path, one value for each point; NaN where the figure is undefined."""


def risk_figures(case: Case, record: RunRecord, metrics: Sequence[str]) -> dict[str, float | None]:
    """`metrics` are the user's own, read from the summary."""
    figures, found = record.figures, dict(leaves(record.summary))
    asked = [carrier for carrier, kwh in figures.demand_kwh.items() if kwh and case.is_dispatched]
    unserved = {f"unserved_kwh.{carrier}": figures.unserved_kwh[carrier] for carrier in asked}
    return figures.indicators | unserved | {path: found.get(path) for path in metrics}


def check_metrics(metrics: Sequence[str], record: RunRecord) -> None:
    for metric in metrics:
        check_metric(metric, record)


def settings_of(fields: Sequence[Input], point: Array) -> dict[str, float]:
    return {field.path: field.typed(value) for field, value in zip(fields, point.tolist(), strict=True)}


def keeps_the_schedule(case: Case, field: Input) -> bool:
    """Whether the input leaves the flows as they are, or changes them by plain arithmetic."""
    if field.whole or case.household is not None:
        return False
    key = field.path.rpartition(".")[2]
    if not case.is_dispatched:
        return True
    if key == "life_years" and changes_over_the_years(case):
        return False
    # A grant can cut a community's premium, which steers the schedule; elsewhere it is only money.
    return field.ledger_only or (key == "grant_share" and not case.members)


class OneSchedule:
    """Prices draws of the inputs that need no new dispatch. `case` has every input at its mean."""

    def __init__(
        self, case: Case, progress: Progress, metrics: Sequence[str] = (), controller: Controller | None = None
    ) -> None:
        self.case, self.metrics, warnings = case, metrics, Warnings()
        with placing_faults(case):
            self._run = operate(case, warnings, controller, progress)
            record = self._record(SiteEvaluation(case, self._run, warnings))
        check_metrics(metrics, record)
        self.warnings, self.centre = record.figures.warnings, risk_figures(case, record, metrics)
        self.per_draw = [
            path for path in self.centre if path.startswith("members.") and path.split(".")[2] != "devices"
        ]
        """The members' own costs, whose allocation takes no arrays."""

    def _record(self, evaluation: SiteEvaluation) -> RunRecord:
        return RunRecord(evaluation.key_figures(), evaluation.summary() if self.metrics else {})

    def follows_its_metrics(self) -> bool:
        """False if one is no indicator, in a case whose flows the draws move. Only a run's summary then has it."""
        return self.case.is_dispatched or set(self.metrics) <= set(
            Pricing(self.case, self._run).indicators(also=self.metrics)
        )

    def _run_of(self, case: Case, at_once: bool = False) -> ProjectRun:
        return self._run if case.is_dispatched else operate(case, Warnings(), at_once=at_once)

    def one(self, settings: Mapping[str, float]) -> dict[str, float | None]:
        """By the same way as `run`, but for the dispatch."""
        case = load_case(self.case, settings)
        return risk_figures(case, self._record(SiteEvaluation(case, self._run_of(case), Warnings())), self.metrics)

    def arrays(self, fields: Sequence[Input], points: Array, returns: bool) -> Draws:
        """A figure that the draws do not move has one value."""
        case = self.case
        for field, column in zip(fields, points.T, strict=True):
            case = with_array(case, split(field.path), column[:, None])
        found = {path: value for path, value in self.centre.items() if path not in (*RETURNS, *self.per_draw)}
        found |= Pricing(case, self._run_of(case, at_once=True)).indicators(returns, self.metrics)
        return {path: np.asarray(value, float).reshape(-1) for path, value in found.items()}

    def everything(self, fields: Sequence[Input], points: Array) -> Draws:
        """With the costly figures too."""
        figures = self.arrays(fields, points, returns=True)
        runs = [self.one(settings_of(fields, point)) for point in points] if self.per_draw else []
        return figures | {path: np.array([run[path] for run in runs], float) for path in self.per_draw}

    def agrees(self, fields: Sequence[Input], points: Array) -> bool:
        """Whether arrays give what a run for each point gives. Not every formula of every device broadcasts."""
        try:
            figures = self.arrays(fields, points, returns=True)
            for number, point in enumerate(points):
                single = self.one(settings_of(fields, point))
                for path, values in figures.items():
                    pair = np.broadcast_to(values, len(points))[number], np.array(single.get(path), float)
                    if not np.allclose(*pair, rtol=1e-7, atol=1e-7, equal_nan=True):
                        return False
        except (ValueError, TypeError, IndexError, InputError):
            return False
        return True
