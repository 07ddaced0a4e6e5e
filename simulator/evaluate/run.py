"""Evaluating a case of any kind."""

from collections.abc import Iterator
from contextlib import contextmanager

from ...errors import InputError, refuse
from ...series.context import Warnings
from ..case.forecasts import own_forecasts
from ..case.idle import idle_settings
from ..case.resolve import resolve_system
from ..case.schema import Case
from ..ems.interface import Controller
from ..operate.project import operate
from ..progress import Progress, silent
from .evaluation import Evaluation
from .site import SiteEvaluation
from .warnings import warn_of_inputs


@contextmanager
def placing_faults(case: Case) -> Iterator[None]:
    """A fault raised inside gets the file and the line of its field."""
    try:
        yield
    except InputError as error:
        raise case.source.error(*error.faults) from error.__cause__


def evaluate(case: Case, controller: Controller | None = None, progress: Progress = silent) -> Evaluation:
    with placing_faults(case):
        if controller is not None and not case.is_dispatched:
            raise refuse("", f"A {case.kind} case is not dispatched, so it takes no strategy.")
        if case.household is not None:
            # It needs parts of SciPy that are slow to import.
            from .household import HouseholdEvaluation

            return HouseholdEvaluation(case)
        warnings = Warnings()
        return SiteEvaluation(case, operate(case, warnings, controller, progress), warnings)


def check_inputs(case: Case) -> list[str]:
    """Read every series and file of a case without dispatching it, and give the warnings."""
    warnings = Warnings()
    with placing_faults(case):
        if case.household is not None:
            from ..household.inputs import read_inputs

            read_inputs(case, case.household, warnings)
        else:
            warn_of_inputs(case, system := resolve_system(case, warnings), warnings)
            warnings += idle_settings(case.ems, system if case.is_dispatched else None)
        if case.kind != "stated":
            own_forecasts(case, warnings)
    return list(warnings)
