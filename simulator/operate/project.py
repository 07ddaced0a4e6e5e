"""How a case runs: its first year, the later ones in which things change, its members alone, and its baseline."""

from dataclasses import dataclass

from ...models.system import Operation
from ...series.context import Warnings
from ..case.resolve import Year, resolve_system
from ..case.schema import Case
from ..ems.interface import Controller
from ..levelise.accounts import Accounts
from ..progress import Progress, labelled, silent
from .audited import Dispatcher, YearRun
from .baseline import BaselineRun, ProjectFlows, operate_baseline
from .standalone import members_alone
from .stated import stated_operation
from .year import run_year
from .years import later_numbers, year_of


@dataclass(frozen=True)
class ProjectRun:
    """Every operation that a case is priced from."""

    years: dict[int, YearRun]
    """By year of the project, from 1. The other years are interpolated."""
    baseline: BaselineRun
    alone: dict[int, Operation]
    """Of a community: its members in the same years, each on its own."""
    strategy: str | None = None

    @property
    def first(self) -> Operation:
        return self.years[1].operation


def operate(
    case: Case, warnings: Warnings, controller: Controller | None = None, progress: Progress = silent
) -> ProjectRun:
    years, alone = dict[int, YearRun](), dict[int, Operation]()

    def run(year: Year, warnings: Warnings, progress: Progress) -> None:
        system = resolve_system(case, warnings, year)
        if not case.is_dispatched:
            years[year.number] = YearRun(stated_operation(system, year, warnings))
            return
        forecast = resolve_system(case.as_forecast, warnings, year) if case.as_forecast else None
        dispatcher, scheme = (
            Dispatcher(case.ems, controller, forecast),
            years[1].operation.system.scheme if years else None,
        )
        years[year.number], planned_alone = run_year(case, system, dispatcher, warnings, progress, scheme)
        if system.members:
            alone[year.number] = members_alone(years[year.number].operation, dispatcher, planned_alone, progress)

    run(Year(), warnings, progress)
    outputs = Accounts(case, years[1].operation).yearly_outputs
    for number in sorted(later_numbers(case, years[1].operation.system, outputs)):
        run(year_of(case, outputs, number), Warnings(), labelled(progress, f"year {number}"))
    flows = ProjectFlows(
        {number: year.operation for number, year in years.items()}, alone.get(1), controller is not None
    )
    strategy = strategy_name(controller or case.ems.strategy) if case.is_dispatched else None
    return ProjectRun(years, operate_baseline(case, flows, warnings, progress), alone, strategy)


def strategy_name(strategy: str | Controller) -> str:
    return strategy if isinstance(strategy, str) else getattr(strategy, "__name__", type(strategy).__name__)
