"""Planning a large community group by group.

Shared energy ties every member to every other, so one model for all takes a time that grows with the square of their
number. Here each group is planned against the latest flows of the rest, starting from everyone's flows alone.
"""

import math
from dataclasses import replace
from functools import partial

from ...models.step import Schedule
from ...models.system import EnergySystem
from ...series.context import Warnings
from ..ems.interface import Dispatched, SolverStats
from ..progress import Progress
from .audited import Dispatcher


def needs_decomposition(system: EnergySystem, dispatcher: Dispatcher, group_size: int) -> bool:
    plans = dispatcher.controller is None and dispatcher.ems.strategy in ("day_ahead", "mpc")
    many = sum(member.has_choices for member in system.members) > group_size
    return plans and many and system.scheme.with_fixed_meters({}) is not None


def dispatch_by_group(
    system: EnergySystem,
    dispatcher: Dispatcher,
    group_size: int,
    alone: Schedule,
    warnings: Warnings,
    progress: Progress,
) -> Dispatched:
    """`alone` has the flows of every site with choices, each planned on its own."""
    active = [site for site in system.sites if site.has_choices]
    passive = {site.member for site in system.sites if not site.has_choices}
    count = math.ceil(len(active) / group_size)
    warnings.warn(
        f"{len(active)} meters have devices to schedule, so they are planned in {count} groups, in turn, and a "
        "slightly cheaper schedule may exist. To plan them as one, which is slower, raise community.planned_together."
    )
    schedule, runs = dict(alone), []

    def subproblem(whole: EnergySystem, group: set[str | None]) -> EnergySystem:
        rest = {site.member: schedule[site.owner("grid")] for site in active if site.member not in group}
        scheme = whole.scheme.with_fixed_meters(rest)
        assert scheme is not None
        return replace(whole.only(group | passive), scheme=scheme)

    for first in range(count):
        # Every group takes some from each part of the list, so that none is all of one kind.
        group = {site.member for site in active[first::count]}
        runs.append(dispatcher.on(partial(subproblem, group=group)).dispatch(subproblem(system, group)))
        schedule |= runs[-1].schedule
        progress("Dispatching", (first + 1) / count)
    stats = SolverStats(
        windows=sum(run.stats.windows for run in runs),
        worst_gap=max(run.stats.worst_gap for run in runs),
        handed_over=sum(run.stats.handed_over for run in runs),
        timed_out=sorted(step for run in runs for step in run.stats.timed_out),
    )
    errors = {name: error for run in runs for name, error in run.forecast_errors.items()}
    used = {name: values for run in runs for name, values in run.forecasts.items()}
    return Dispatched(schedule, stats, sum(run.seconds for run in runs), errors, used)
