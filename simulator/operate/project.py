"""How a case runs: its first year, the later ones in which things change, and its members alone."""

from dataclasses import dataclass, replace

from ...models.community.scheme import Scheme, Trial
from ...models.step import Schedule
from ...models.system import EnergySystem, Operation
from ...series.context import Warnings
from ..case.resolve import Year, resolve_system
from ..case.schema import Case
from ..ems.interface import Controller, Dispatched
from ..levelise.accounts import Accounts
from ..progress import Progress, labelled, silent
from .audited import Dispatcher, YearRun, audited
from .decomposition import dispatch_by_group, needs_decomposition
from .standalone import dispatch_each, members_alone
from .stated import stated_operation
from .years import changes_over_the_years, later_years


@dataclass(frozen=True)
class ProjectRun:
    """Every operation that a case is priced from."""

    years: dict[int, YearRun]
    """By year of the project, from 1. The other years are interpolated."""
    alone: Operation | None = None
    """Of a community: the first year of its members, each on its own."""
    strategy: str | None = None

    @property
    def first(self) -> Operation:
        return self.years[1].operation


def operate(
    case: Case, warnings: Warnings, controller: Controller | None = None, progress: Progress = silent
) -> ProjectRun:
    first, alone = _run_year(case, Year(), warnings, controller, progress)
    years = {1: first}
    if changes_over_the_years(case):
        for year in later_years(case, Accounts(case, first.operation).year):
            told = labelled(progress, f"year {year.number}")
            years[year.number], _ = _run_year(case, year, Warnings(), controller, told, first.operation.system.scheme)
    strategy = strategy_name(controller or case.ems.strategy) if case.is_dispatched else None
    return ProjectRun(years, alone, strategy)


def strategy_name(strategy: str | Controller) -> str:
    return strategy if isinstance(strategy, str) else getattr(strategy, "__name__", type(strategy).__name__)


def _run_year(
    case: Case,
    year: Year,
    warnings: Warnings,
    controller: Controller | None,
    progress: Progress,
    first_scheme: Scheme | None = None,
) -> tuple[YearRun, Operation | None]:
    """The year's run and, in a community's first year, its members alone."""
    system = resolve_system(case, warnings, year)
    if not case.is_dispatched:
        return YearRun(stated_operation(system, year, warnings)), None
    forecast = resolve_system(case.as_forecast, warnings, year) if case.as_forecast else None
    dispatcher, group_size = Dispatcher(case.ems, controller, forecast), case.community.planned_together
    alone: Schedule = {}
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
    run = audited(system, dispatched)
    if system.members and year.number == 1:
        return run, members_alone(run.operation, dispatcher, alone, progress)
    return run, None


def _with_scheme(dispatcher: Dispatcher, scheme: Scheme) -> Dispatcher:
    return replace(dispatcher, forecast=dispatcher.forecast and replace(dispatcher.forecast, scheme=scheme))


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
