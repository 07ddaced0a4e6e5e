"""A run priced again after changes that cannot alter its schedule."""

from collections.abc import Mapping
from typing import Any

from ...errors import refuse
from ...series.context import Warnings
from ..case.baseline import baseline_of
from ..case.load import load_case
from ..case.paths import value_at
from ..evaluate.evaluation import Evaluation
from ..evaluate.run import evaluate, placing_faults
from ..evaluate.site import SiteEvaluation
from .inputs import input_at
from .risk.pricing import keeps_the_schedule


def reprice(earlier: Evaluation, changes: Mapping[str, Any]) -> Evaluation:
    case = load_case(earlier.case, changes)
    if not isinstance(earlier, SiteEvaluation) or not case.is_dispatched:
        return evaluate(case)
    same_baseline = baseline_of(case).enlarged == baseline_of(earlier.case).enlarged
    for path in changes:
        is_number = type(value_at(case, path)) in (int, float)
        both = (keeps_the_schedule(one, input_at(case, path)) for one in (earlier.case, case))
        if not (same_baseline and is_number and all(both)):
            raise refuse(path, "can change a schedule, so the result cannot be repriced. Run the changed case.")
    with placing_faults(case):
        return SiteEvaluation(case, earlier.run, Warnings(earlier.dispatch_warnings))
