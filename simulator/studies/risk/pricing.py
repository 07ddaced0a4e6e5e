"""A case's indicators at many values of its inputs: as arrays on one schedule, or by a run for each."""

from collections.abc import Mapping, Sequence

import numpy as np

from ....errors import InputError
from ....schema import Array
from ....series.context import Warnings
from ...case.load import load_case
from ...case.paths import split
from ...case.schema import Case
from ...evaluate.evaluation import KeyFigures
from ...evaluate.pricing import Pricing
from ...evaluate.run import placing_faults
from ...evaluate.site import SiteEvaluation
from ...operate.project import ProjectRun, operate
from ...operate.years import changes_over_the_years
from ...progress import Progress
from ..inputs import Input, with_array

RETURNS = ("investment.irr", "investment.payback_years", "investment.discounted_payback_years")
"""These need a table of draws × years."""
Draws = dict[str, Array]
"""By path, one value for each point; NaN where the figure is undefined."""


def risk_figures(case: Case, figures: KeyFigures) -> dict[str, float | None]:
    asked = [carrier for carrier, kwh in figures.demand_kwh.items() if kwh and case.is_dispatched]
    return figures.indicators | {f"unserved_kwh.{carrier}": figures.unserved_kwh[carrier] for carrier in asked}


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

    def __init__(self, case: Case, progress: Progress) -> None:
        self.case, warnings = case, Warnings()
        with placing_faults(case):
            self._run = operate(case, warnings, None, progress)
            figures = SiteEvaluation(case, self._run, warnings).key_figures()
        self.warnings, self.centre = figures.warnings, risk_figures(case, figures)
        self.per_draw = [path for path in self.centre if path.startswith("members.") and path.count(".") == 2]
        """The members' own costs, whose allocation takes no arrays."""

    def _run_of(self, case: Case) -> ProjectRun:
        return self._run if case.is_dispatched else operate(case, Warnings())

    def one(self, settings: Mapping[str, float]) -> dict[str, float | None]:
        """By the same way as `run`, but for the dispatch."""
        case = load_case(self.case, settings)
        return risk_figures(case, SiteEvaluation(case, self._run_of(case), Warnings()).key_figures())

    def arrays(self, fields: Sequence[Input], points: Array, returns: bool) -> Draws:
        """A figure that the draws do not move has one value."""
        case = self.case
        for field, column in zip(fields, points.T, strict=True):
            case = with_array(case, split(field.path), column[:, None])
        found = {path: value for path, value in self.centre.items() if path not in (*RETURNS, *self.per_draw)}
        found |= Pricing(case, self._run_of(case)).indicators(returns)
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
