"""One year of a case, dispatched as its size and its scheme need."""

from dataclasses import dataclass, replace

from ...models.community.scheme import Scheme, Trial
from ...models.step import Schedule
from ...models.system import EnergySystem, Operation
from ...series.context import Warnings
from ..case.ems import Forecast
from ..case.schema import Case
from ..ems.interface import Dispatched
from ..levelise.accounts import Accounts
from ..progress import Progress, silent
from .audited import Dispatcher, YearRun, audited
from .decomposition import dispatch_by_group, needs_decomposition
from .standalone import dispatch_each


def run_year(
    case: Case,
    system: EnergySystem,
    dispatcher: Dispatcher,
    warnings: Warnings,
    progress: Progress,
    first_scheme: Scheme | None = None,
) -> tuple[YearRun, Schedule]:
    """With the flows of any members that were planned alone on the way. Later years keep the first one's scheme."""
    alone, group_size = Schedule(), case.community.planned_together
    if needs_decomposition(system, dispatcher, group_size):
        alone = dispatch_each(system, [site for site in system.sites if site.has_choices], dispatcher, progress)
        dispatched = dispatch_by_group(system, dispatcher, group_size, alone, warnings, progress)
    elif not system.scheme.is_open:
        dispatched = dispatcher.dispatch(system, progress)
    elif first_scheme is not None:
        system = replace(system, scheme=first_scheme)
        dispatched = _with_scheme(dispatcher, first_scheme).dispatch(system, progress)
    else:
        system, dispatched = _optimise_scheme(case, system, dispatcher, progress)
    return audited(system, dispatched), alone


def with_settled_scheme(case: Case, system: EnergySystem, strategy: str, progress: Progress = silent) -> Operation:
    """With the parameters that its scheme leaves open, such as shares, as they are best under a built-in strategy."""
    ems = case.ems.model_copy(update={"strategy": strategy, "forecast": Forecast.model_validate({})})
    return audited(*_optimise_scheme(case, system, Dispatcher(ems), progress)).operation


def _with_scheme(dispatcher: Dispatcher, scheme: Scheme) -> Dispatcher:
    return dispatcher.on(lambda system: replace(system, scheme=scheme))


@dataclass(frozen=True)
class _DispatchedTrial(Trial):
    dispatched: Dispatched


def _optimise_scheme(
    case: Case, system: EnergySystem, dispatcher: Dispatcher, progress: Progress
) -> tuple[EnergySystem, Dispatched]:
    def attempt(scheme: Scheme) -> Trial:
        tried = replace(system, scheme=scheme)
        dispatched = _with_scheme(dispatcher, scheme).dispatch(tried, progress)
        cost = Accounts(case, Operation(tried, dispatched.schedule)).period.operating_cost.item()
        return _DispatchedTrial(scheme, dispatched.schedule, cost, dispatched)

    best = system.scheme.optimise(system, attempt)
    assert isinstance(best, _DispatchedTrial)
    return replace(system, scheme=best.scheme), best.dispatched
