"""How a case runs: its first year, the later ones in which things change, its members alone, and its baseline."""

from dataclasses import dataclass, field, replace

from ...errors import SolveError
from ...models.step import Columns, Schedule
from ...models.system import Operation
from ...schema import Array
from ...series.context import Warnings
from ..case.forecasts import own_forecasts
from ..case.resolve import Year, resolve_system
from ..case.schema import Case
from ..ems.interface import Controller, can_be_reset, may_carry_memory, no_reset, strategy_name
from ..levelise.accounts import Accounts
from ..levelise.totals import EVERY_YEAR
from ..progress import Progress, labelled, silent
from .audited import Dispatcher, YearRun
from .baseline import BaselineRun, ProjectFlows, operate_baseline
from .recorded import Recorded
from .standalone import members_alone
from .stated import stated_operation
from .survival.survival import hours_survived
from .year import run_year
from .years import later_numbers, stacked_years, year_of


@dataclass(frozen=True)
class ProjectRun:
    """Every operation that a case is priced from."""

    years: dict[int, YearRun]
    """By year of the project, from 1. The other years are interpolated."""
    baseline: BaselineRun
    alone: dict[int, Operation]
    """Of a community: its members in the same years, each on its own."""
    strategy: str | None = None
    is_own: bool = False
    """Whether the strategy is the user's."""
    marginal: Columns = field(default_factory=dict)
    """The first year's marginal prices, by column, if they are asked for."""
    hours_survived: dict[int, Array] = field(default_factory=dict)
    """With `resilience`, by year of the project: how long an outage from each step is survived."""

    @property
    def first(self) -> Operation:
        return self.years[1].operation


def operate(
    case: Case,
    warnings: Warnings,
    controller: Controller | None = None,
    progress: Progress = silent,
    at_once: bool = False,
) -> ProjectRun:
    """`at_once` works out all years of a stated case in one pass, as `EVERY_YEAR`. Only the ledger can read that."""
    years, alone = dict[int, YearRun](), dict[int, Operation]()

    def run(year: Year, warnings: Warnings, progress: Progress) -> None:
        system = resolve_system(case, warnings, year)
        if not case.is_dispatched:
            years[year.number] = YearRun(stated_operation(system, year, warnings))
            return
        dispatcher = Dispatcher(case.ems, controller, own_forecasts(case, warnings, year))
        scheme = years[1].operation.system.scheme if years else None
        if isinstance(controller, Recorded) and not years:
            years[1], planned_alone = controller.first_year(case, system, progress), Schedule()
        else:
            years[year.number], planned_alone = run_year(case, system, dispatcher, warnings, progress, scheme)
        if system.members:
            if isinstance(controller, Recorded):
                # Set-points that were chosen for sharing would make each member look worse off alone than it is.
                dispatcher = replace(dispatcher, controller=None)
            alone[year.number] = members_alone(years[year.number].operation, dispatcher, planned_alone, progress)

    run(Year(), warnings, progress)
    outputs = Accounts(case, years[1].operation).yearly_outputs
    numbers, stacked = later_numbers(case, years[1].operation.system, outputs), stacked_years(case) if at_once else None
    for number in [EVERY_YEAR] if numbers and at_once else sorted(numbers):
        run(year_of(case, outputs, number, stacked), Warnings(), labelled(progress, f"year {number}"))
    flows = ProjectFlows(
        {number: year.operation for number, year in years.items()}, alone.get(1), controller is not None, stacked
    )
    strategy = strategy_name(case.ems.strategy if controller is None else controller) if case.is_dispatched else None
    if isinstance(controller, Recorded) and len(years) > 1:
        warnings.warn(
            f"The schedule of {strategy} is the first year's. In the {len(years) - 1} later years that are run, the "
            "devices repeat it as far as they can, so a constraint of your own may not hold there."
        )
    elif controller is not None and not can_be_reset(controller) and len(years) > 1:
        warnings.warn(no_reset(controller, f"for {len(years)} of the project's years"))
    elif controller is not None and may_carry_memory(controller) and _also_runs_alone(years, alone.get(1)):
        warnings.warn(no_reset(controller, "again for the members on their own"))
    baseline = operate_baseline(case, flows, warnings, progress)
    marginal = _marginal_prices(case, years[1].operation, warnings, progress)
    survived = {
        number: hours_survived(year.operation, case.resilience)
        for number, year in years.items()
        if case.resilience is not None and number <= case.finance.years
    }
    return ProjectRun(years, baseline, alone, strategy, controller is not None, marginal, survived)


def _marginal_prices(case: Case, first: Operation, warnings: Warnings, progress: Progress) -> Columns:
    if not (case.ems.marginal_prices and case.is_dispatched):
        return {}
    from ..ems.marginal import marginal_prices

    try:
        return marginal_prices(first.system, case.ems, first.schedule, progress)
    except SolveError as error:
        warnings.warn(f"There are no marginal prices. {error}")
        return {}


def _also_runs_alone(years: dict[int, YearRun], alone: Operation | None) -> bool:
    shared = years[1].operation.settlement is not None
    return alone is not None and shared and any(member.has_choices for member in alone.system.members)
