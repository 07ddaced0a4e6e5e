"""One run through the period: the plant's programmes, and the schedule so far."""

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
from ..formulation.compiler import Programme, compile_statement
from ..formulation.system import Held, build_step
from ..interface import SolverStats
from ..solver.window_solver import Solver

WINDOW_SECONDS = 60


@dataclass
class Run:
    system: EnergySystem
    ems: Ems
    mode: Mode
    progress: Progress = silent
    stats: SolverStats = field(default_factory=SolverStats)
    _holders: dict[tuple[Held, ...], tuple[Solver, Array]] = field(default_factory=dict)

    @cached_property
    def is_forecast(self) -> bool:
        forecast = self.ems.forecast
        surprised = any(not o.known for p in self.system.sites if p.tariff for o in p.tariff.outages)
        wrong = any(forecast.method_for(kind) != "exact" for kind in ("demand", "sun", "wind", "prices"))
        return wrong or surprised or bool(forecast.series)

    def compiled(self, system: EnergySystem, held: Sequence[Held] = ()) -> Programme:
        return compile_statement(build_step(system, self.ems, self.mode, held, self.is_forecast))

    @cached_property
    def programme(self) -> Programme:
        return self.compiled(self.system)

    @cached_property
    def table(self) -> Array:
        """What truly happens."""
        return self.programme.table(self.programme.data(self.system.clock.steps))

    @cached_property
    def _depth(self) -> int:
        return self.programme.model.depth

    @cached_property
    def _done(self) -> Array:
        """The variables of every step, after those of the steps before the period."""
        initial = [variable.initial for variable in self.programme.model.variables]
        return np.tile(np.array(initial, float), (self._depth + self.system.clock.steps, 1))

    @property
    def solution(self) -> Array:
        return self._done[self._depth :]

    def past(self, step: int) -> Array:
        return self._done[step : step + self._depth]

    def solver(self, seconds: float = WINDOW_SECONDS, ring: bool = False) -> Solver:
        ems = self.ems
        fast = ems.solver == "fast"
        return Solver(
            self.programme.model, self.system.clock, ems.mip_gap, ems.time_limit_s or seconds, fast, self.stats, ring
        )

    def carry_out(self, step: int, held: tuple[Held, ...], set_points: Array | Sequence[float]) -> None:
        """Settle one step as it truly is, keeping as near to the set-points as the plant and the demand allow."""
        if held not in self._holders:
            self._holders[held] = self._holder(held)
        solver, table = self._holders[held]
        row, last = table[step : step + 1], 1 + len(self.programme.givens)
        row[0, last : last + len(held)] = set_points
        self._done[self._depth + step, : self._shared] = solver.solve(row, self.past(step), step)[0, : self._shared]

    @cached_property
    def _shared(self) -> int:
        """How many variables are the same whatever is held: set-points and switches come after them."""
        return self.programme.stated_variables

    def _holder(self, held: tuple[Held, ...]) -> tuple[Solver, Array]:
        programme, clock = self.compiled(self.system, held) if held else self.programme, self.system.clock
        # A relative gap means nothing beside the weights of set-points, and one step is quickly proven.
        solver = Solver(
            programme.model, clock, 0, WINDOW_SECONDS, self.ems.solver == "fast", SolverStats(), tighten=not held
        )
        return solver, programme.table(programme.data(clock.steps))

    def schedule(self) -> Schedule:
        return self.programme.schedule(self.table, self.solution)
