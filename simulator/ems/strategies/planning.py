"""The strategies that look ahead: `day_ahead`, `mpc` and `perfect`."""

from functools import cache
from itertools import pairwise

import numpy as np

from ....errors import SolveError, refuse
from ....models.system import EnergySystem
from ....schema import Array
from ....series.clock import continues
from ..formulation.system import SetPointKey
from ..interface import ForecastErrors
from .forecast import Forecaster
from .simulation import Simulation

PERFECT_SECONDS = 240
START_LOOKAHEAD_HOURS = 12
"""Of the rolling schedule that a long `perfect` starts from."""


class Planner:
    def __init__(self, run: Simulation, forecast_system: EnergySystem | None) -> None:
        """`forecast_system` is the system with the user's own forecast series in place of the true ones."""
        self.run, self.clock, self.compiled = run, run.system.clock, run.compiled
        self._inner_table = self.compiled.window_table(self.compiled.data(self.clock.steps))
        self.forecaster = None
        if run.is_forecast:
            truth = self.compiled.data(self.clock.steps)
            own = None if forecast_system is None else run.compile(forecast_system).data(self.clock.steps)
            if own is not None and own.shape != truth.shape:
                raise refuse(
                    "ems.forecast.series", "changes more than a series. Name only demands, prices and outputs."
                )
            self.forecaster = Forecaster(run.ems.forecast, self.clock, self.compiled.parameters, truth, own)

    def errors(self) -> ForecastErrors:
        return self.forecaster.report() if self.forecaster else {}

    def _steps(self, hours: float) -> int:
        return round(hours / self.clock.step_hours)

    def _true_table(self, first: int, last: int) -> Array:
        return np.concatenate([self._inner_table[first : last - 1], self.run.table[last - 1 : last]])

    def day_ahead(self) -> None:
        run, steps, ahead = self.run, self.clock.steps, self._steps(self.run.ems.lookahead_hours)
        hours = run.ems.window_hours
        starts = range(0, steps, self._steps(hours)) if hours else np.flatnonzero(~continues(self.clock.day)).tolist()
        solver, held = run.solver(), self._planned()
        for first, end in pairwise([*starts, steps]):
            last, count = min(end + ahead, steps), end - first
            run.stats.windows += 1
            if self.forecaster is None:
                run.solution[first:end] = solver.solve(self._true_table(first, last), run.past(first), first)[:count]
            else:
                data = self.forecaster.expect(first, last)
                self.forecaster.score(first, data[:count])
                table = self.compiled.window_table(data)
                plan = solver.solve(table, run.past(first), first)
                set_points = np.array([self.compiled.column(*key, table, plan) for key in held]).reshape(
                    len(held), len(plan)
                )
                for step in range(first, end):
                    run.carry_out(step, held, set_points[:, step - first])
            run.progress("Dispatching", end / steps)

    def _planned(self) -> tuple[SetPointKey, ...]:
        reports = self.compiled.reports
        columns = [
            (d.owner, c)
            for d in self.run.system.devices()
            if d.device.planned
            for c in (f"{d.device.carrier}_kw", "units_on")
        ]
        return tuple((owner, column) for owner, column in columns if column in reports[owner])

    def mpc(self) -> None:
        """The present step is measured, as it is under `real_time`; only the steps after it are foreseen."""
        run, steps, ahead = self.run, self.clock.steps, self._steps(self.run.ems.lookahead_hours)
        solver = run.solver(ring=True)
        for step in range(steps):
            last = min(step + 1 + ahead, steps)
            table = self._true_table(step, last)
            if self.forecaster is not None:
                data = self.forecaster.expect(step, last)
                data[0] = self.forecaster.truth[step]
                self.forecaster.score(step + 1, data[1:])
                table = self.compiled.window_table(data)
            run.solution[step] = solver.solve(table, run.past(step), step)[0]
            run.stats.windows += 1
            if step % 24 == 0:
                run.progress("Dispatching", step / steps)

    def perfect(self) -> None:
        run, self.forecaster = self.run, None
        solver = run.solver(PERFECT_SECONDS)
        solver.tick = lambda seconds: run.progress(
            "Solving the whole period, up to its time limit", seconds / solver.seconds
        )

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
        run.solution[:] = solver.solve(self._inner_table, run.past(0), 0, rolling if long else lambda: None)
        run.stats.windows = 1
