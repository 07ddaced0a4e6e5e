"""Evaluating a case of any kind."""

from ...errors import InputError, refuse
from ...series.context import Warnings
from ..case.resolve import resolve_system
from ..case.schema import Case
from ..ems.interface import Controller
from ..progress import Progress, silent
from .outcome import Outcome
from .site import evaluate_site
from .warnings import caution_inputs


def evaluate(
    case: Case, controller: Controller | None = None, progress: Progress = silent, tables: bool = True
) -> Outcome:
    """Without `tables`, the outcome has no hourly flows and no cash flows, which a study of many runs does not keep."""
    try:
        if controller is not None and case.kind in ("stated", "household"):
            raise refuse("", f"A {case.kind} case is not dispatched, so it takes no strategy.")
        if case.kind == "household":
            from ..household.study import evaluate_household

            return evaluate_household(case, tables)
        return evaluate_site(case, controller, progress, tables)
    except InputError as error:
        raise case.source.error(*error.faults) from None


def check_inputs(case: Case) -> list[str]:
    """Read every series and file of a case without dispatching it, and give the warnings."""
    warnings = Warnings()
    try:
        if case.kind == "household":
            from ..household.study import check_household

            return list(check_household(case))
        caution_inputs(case, resolve_system(case, warnings), warnings)
    except InputError as error:
        raise case.source.error(*error.faults) from None
    return list(warnings)
