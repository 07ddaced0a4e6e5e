"""One run through the period: the compiled model, and the schedule so far."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ....models.step import Schedule
from ....models.system import EnergySystem
from ....schema import Array
from ...case.ems import Ems
from ...progress import Progress, silent
from ..formulation.builder import Mode
from ..formulation.compiler import CompiledStep, compile_step
from ..formulation.scale import typical_price
from ..formulation.system import SetPointKey, build_step
from ..interface import SolverStats
from ..solver.window_solver import WindowSolver

WINDOW_SECONDS = 60


@dataclass
class Simulation:
    system: EnergySystem
    ems: Ems
    mode: Mode
    progress: Progress = silent
    stats: SolverStats = field(default_factory=SolverStats)
    _step_solvers: dict[tuple[SetPointKey, ...], tuple[WindowSolver, Array]] = field(default_factory=dict)

    @cached_property
    def is_forecast(self) -> bool:
        forecast = self.ems.forecast
        surprised = any(not o.known for p in self.system.sites if p.tariff for o in p.tariff.outages)
        wrong = any(forecast.method_for(kind) != "exact" for kind in ("demand", "sun", "wind", "prices"))
        return wrong or surprised or bool(forecast.series)

    @cached_property
    def _money(self) -> float:
        return typical_price(self.system)

    def compile(self, system: EnergySystem, held: Sequence[SetPointKey] = ()) -> CompiledStep:
        return compile_step(build_step(system, self.ems, self.mode, held, self.is_forecast, money=self._money))

    @cached_property
    def compiled(self) -> CompiledStep:
        return self.compile(self.system)

    @cached_property
    def table(self) -> Array:
        """The true parameters of every step."""
        return self.compiled.table(self.compiled.data(self.system.clock.steps))

    @cached_property
    def _depth(self) -> int:
        return self.compiled.model.depth

    @cached_property
    def _done(self) -> Array:
        """The variables of every step, after those of the steps before the period."""
        initial = [variable.initial for variable in self.compiled.model.variables]
        return np.tile(np.array(initial, float), (self._depth + self.system.clock.steps, 1))

    @property
    def solution(self) -> Array:
        return self._done[self._depth :]

    def past(self, step: int) -> Array:
        return self._done[step : step + self._depth]

    def solver(self, seconds: float = WINDOW_SECONDS, ring: bool = False) -> WindowSolver:
        ems = self.ems
        fast = ems.solver == "fast"
        return WindowSolver(
            self.compiled.model, self.system.clock, ems.mip_gap, ems.time_limit_s or seconds, fast, self.stats, ring
        )

    def carry_out(self, step: int, held: tuple[SetPointKey, ...], set_points: Array | Sequence[float]) -> None:
        """Settle one step as it truly is, keeping as near to the set-points as the devices and the demand allow."""
        if held not in self._step_solvers:
            self._step_solvers[held] = self._step_solver(held)
        solver, table = self._step_solvers[held]
        row, last = table[step : step + 1], 1 + len(self.compiled.parameters)
        row[0, last : last + len(held)] = set_points
        self._done[self._depth + step, : self._shared] = solver.solve(row, self.past(step), step)[0, : self._shared]

    @cached_property
    def _shared(self) -> int:
        """How many variables are the same whatever is held: set-points and switches come after them."""
        return self.compiled.stated_variables

    def _step_solver(self, held: tuple[SetPointKey, ...]) -> tuple[WindowSolver, Array]:
        compiled, clock = self.compile(self.system, held) if held else self.compiled, self.system.clock
        # A relative gap means nothing beside the weights of set-points, and one step is quickly proven.
        solver = WindowSolver(
            compiled.model, clock, 0, WINDOW_SECONDS, self.ems.solver == "fast", SolverStats(), tighten=not held
        )
        return solver, compiled.table(compiled.data(clock.steps))

    def schedule(self) -> Schedule:
        return self.compiled.schedule(self.table, self.solution)
