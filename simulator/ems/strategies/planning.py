"""The strategies that look ahead: `day_ahead`, `mpc` and `perfect`."""

from collections.abc import Iterator
from functools import cache, cached_property
from itertools import pairwise

import numpy as np

from ....errors import SolveError
from ....schema import Array
from ....series.clock import continues
from ...case.forecasts import OwnForecasts
from ..guide.end_values import NO_END_VALUES, EndValues
from ..guide.guide import PlanValues, end_values
from .forecast import Forecaster, OwnData
from .simulation import Simulation

PERFECT_SECONDS = 240
UNLINKED_STEPS = 144
START_LOOKAHEAD_HOURS = 12
"""Of the rolling schedule that a long `perfect` starts from."""


class Planner:
    def __init__(self, run: Simulation, own: OwnForecasts | None) -> None:
        self.run, self.clock, self.compiled = run, run.system.clock, run.compiled
        self.forecaster = None
        if run.is_forecast:
            truth = self.compiled.data(self.clock.steps)
            given = OwnData.of(own, lambda system: run.compile(system).data(self.clock.steps), truth)
            self.forecaster = Forecaster(run.ems.forecast, self.clock, self.compiled.parameters, truth, given)

    def _steps(self, hours: float) -> int:
        return round(hours / self.clock.step_hours)

    @cached_property
    def _guide(self) -> EndValues:
        run, steps = self.run, self.clock.steps
        if not (run.ems.guide and run.ems.lookahead_hours) or self._steps(run.ems.lookahead_hours) >= steps:
            return NO_END_VALUES
        foreseen = self.forecaster.known_beforehand if self.forecaster else lambda: self.compiled.data(steps)
        return end_values(run.system, self.compiled, foreseen, run.ems.lookahead_hours, run.progress)

    @cached_property
    def _inner_table(self) -> Array:
        return self._table(self.compiled.data(self.clock.steps))

    def _table(self, data: Array) -> Array:
        return self.compiled.window_table(data, self._guide.closes_bills)

    @cached_property
    def _last_rows(self) -> Array:
        """Each step's row of the table, when a window ends with it."""
        if not self._guide.closes_bills:
            return self.run.table
        return self.compiled.table(self.compiled.unclosed(self.compiled.data(self.clock.steps)))

    def _true_table(self, first: int, last: int) -> Array:
        return np.concatenate([self._inner_table[first : last - 1], self._last_rows[last - 1 : last]])

    def _windows(self) -> Iterator[tuple[int, int, int]]:
        """Each plan's first step, and the steps before which it is carried out and before which it ends.

        An outage that comes as a surprise ends a plan, and the rest of its window is planned again.
        """
        ems, steps = self.run.ems, self.clock.steps
        days = np.flatnonzero(~continues(self.clock.day)).tolist()
        starts = range(0, steps, self._steps(ems.window_hours)) if ems.window_hours else days
        surprises = self.forecaster.surprises if self.forecaster else []
        for start, stop in pairwise([*starts, steps]):
            last = min(stop + self._steps(ems.lookahead_hours), steps)
            for first, end in pairwise([start, *(step for step in surprises if start < step < stop), stop]):
                yield first, end, last

    def _unlinked(self) -> None:
        """Where no step depends on another, the windows make no difference, and longer ones are quicker."""
        run, steps = self.run, self.clock.steps
        solver = run.optimiser(NO_END_VALUES)
        for first in range(0, steps, UNLINKED_STEPS):
            end = min(first + UNLINKED_STEPS, steps)
            run.solution[first:end] = solver.solve(self._true_table(first, end), run.past(first), first)
            run.progress("Dispatching", end / steps)
        run.stats.windows += sum(1 for _ in self._windows())

    def day_ahead(self) -> None:
        run, model = self.run, self.compiled.model
        if self.forecaster is None and not (model.depth or model.integers):
            self._unlinked()
            return
        solver, held = run.optimiser(self._guide), run.planned
        if self.forecaster is not None:
            plan_values = PlanValues(self.compiled, self._inner_table, self._guide, self.clock.month)
            run.step_values = plan_values.values
        for first, end, last in self._windows():
            run.stats.windows += 1
            if self.forecaster is None:
                plan = solver.solve(self._true_table(first, last), run.past(first), first, kept=end - first)
                run.solution[first:end] = plan[: end - first]
            else:
                data = self.forecaster.expect(first, last)
                self.forecaster.score(first, data[: end - first])
                plan = solver.solve(table := self._table(data), run.past(first), first, kept=end - first)
                # The plan itself is carried out for as long as its forecast is true.
                true = (data[: end - first] == self.forecaster.truth[first:end]).all(axis=1)
                strays = first + int(np.argmin(np.r_[true, False]))
                run.solution[first:strays] = plan[: strays - first]
                plan_values.follow(plan, first, end)
                set_points = np.reshape([self.compiled.column(*key, table, plan) for key in held], (-1, len(plan)))
                for step in range(strays, end):
                    run.carry_out(step, held, set_points[:, step - first])
            run.progress("Dispatching", end / self.clock.steps)

    def mpc(self) -> None:
        """The present step is measured, as it is under `real_time`; only the steps after it are foreseen."""
        run, steps, ahead = self.run, self.clock.steps, self._steps(self.run.ems.lookahead_hours)
        solver = run.optimiser(self._guide, ring=True)
        for step in range(steps):
            last = min(step + 1 + ahead, steps)
            table = self._true_table(step, last)
            if self.forecaster is not None:
                data = self.forecaster.from_the_present(step, last)
                self.forecaster.score(step + 1, data[1:])
                table = self._table(data)
            run.solution[step] = solver.solve(table, run.past(step), step)[0]
            run.stats.windows += 1
            if step % 24 == 0:
                run.progress("Dispatching", step / steps)

    def perfect(self) -> None:
        run, self.forecaster = self.run, None
        limit = run.ems.time_limit_s or PERFECT_SECONDS

        def tick(seconds: float) -> None:
            run.progress("Solving the whole period, up to its time limit", seconds / limit)

        @cache
        def rolling() -> Array | None:
            settings = run.ems.model_copy(
                update={"window_hours": None, "lookahead_hours": START_LOOKAHEAD_HOURS, "time_limit_s": None}
            )
            start = Planner(Simulation(run.system, settings, "plan", run.progress), None)
            start.forecaster = None
            try:
                start.day_ahead()
            except SolveError:
                return None
            return start.run.solution

        long = self.clock.day[-1] > 1
        solver = run.optimiser(NO_END_VALUES, PERFECT_SECONDS, tick=tick)
        table = self.compiled.window_table(self.compiled.data(self.clock.steps))
        run.solution[:] = solver.solve(table, run.past(0), 0, rolling if long else lambda: None)
        run.stats.windows = 1
