"""The week of highest demand, whose flows `compare` shows for each run."""

from collections.abc import Mapping

import numpy as np

from ..case.resolve import resolve_system
from ..case.schema import Case
from ..ems.interface import Controller
from ..evaluate.run import evaluate
from ..evaluate.summary import Json
from ..progress import Progress
from .execution.jobs import RunRecord

WEEK_HOURS = 168


def busiest_week(case: Case) -> float:
    """The hours from the period's start to that of its week of highest demand."""
    if not case.is_dispatched:
        return 0.0
    system = resolve_system(case)
    clock = system.clock
    kw = sum((kw for site in system.sites for kw in site.demand.values()), np.zeros(clock.steps))
    steps, local = round(WEEK_HOURS / clock.step_hours), clock.wall
    mondays = np.flatnonzero((local.day_of_week == 0) & (local.hour == 0) & (local.minute == 0))
    starts = [int(start) for start in mondays if start + steps <= clock.steps] or [0]
    return float(max(starts, key=lambda start: kw[start : start + steps].sum()) * clock.step_hours)


def run_with_week(case: Case, week: float, progress: Progress, controller: Controller | None = None) -> RunRecord:
    evaluation, flows = evaluate(case, controller, progress), None
    if case.is_dispatched and (hourly := evaluation.hourly()) is not None:
        per_hour = 60 / case.period.step_minutes
        hourly = hourly.isel(time=slice(round(week * per_hour), round((week + WEEK_HOURS) * per_hour)))
        columns = {n: kw.values.round(4).tolist() for n, kw in hourly.items() if not str(n).startswith("members.")}
        flows = {"time": [moment.isoformat() for moment in hourly.indexes["time"]], "flows": columns}
    return RunRecord(evaluation.key_figures(), evaluation.summary(), flows)


def week_details(runs: Mapping[str, RunRecord]) -> Json:
    """For the report: the week's times, and by name the flows of each run that has those times."""
    weeks = {name: run.week for name, run in runs.items() if run.week and run.week["time"]}
    if not weeks:
        return {}
    time = next(iter(weeks.values()))["time"]
    return {"week": {"time": time, "flows": {n: week["flows"] for n, week in weeks.items() if week["time"] == time}}}
