"""One run through the period: the compiled model, and the schedule so far."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ....models.step import Schedule
from ....models.system import EnergySystem
from ....schema import Array
from ...case.ems import FORESEEN, Ems
from ...progress import Progress, silent
from ..formulation.builder import Mode
from ..formulation.compiler import CompiledStep, compile_step
from ..formulation.scale import typical_price
from ..formulation.step_model import StepModel
from ..formulation.system import SetPointKey, build_step
from ..guide.end_values import NO_END_VALUES, EndValues
from ..interface import SolverStats
from ..solver.window_solver import WindowSolver
from .optimiser import Optimiser

WINDOW_SECONDS = 60
Tick = Callable[[float], None]


@dataclass
class Simulation:
    system: EnergySystem
    ems: Ems
    mode: Mode
    progress: Progress = silent
    stats: SolverStats = field(default_factory=SolverStats)
    step_values: EndValues = NO_END_VALUES
    """What the states are worth after a step that is carried out."""
    _step_solvers: dict[tuple[SetPointKey, ...], tuple[Optimiser, Array]] = field(default_factory=dict)

    @cached_property
    def is_forecast(self) -> bool:
        forecast = self.ems.forecast
        surprised = any(not o.known for p in self.system.sites if p.tariff for o in p.tariff.outages)
        wrong = any(forecast.method_for(kind) != "exact" for kind in FORESEEN)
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

    @cached_property
    def planned(self) -> tuple[SetPointKey, ...]:
        """The columns of the devices that keep to a decision, while the others absorb what changes."""
        devices = (d for d in self.system.devices() if d.device.planned)
        columns = ((d.owner, column) for d in devices for column in (f"{d.device.carrier}_kw", "units_on"))
        return tuple((owner, column) for owner, column in columns if column in self.compiled.reports[owner])

    def past(self, step: int) -> Array:
        return self._done[step : step + self._depth]

    def restart(self, first: int) -> None:
        """Let the period begin at this step."""
        self.past(first)[:] = [variable.initial for variable in self.compiled.model.variables]

    def optimiser(
        self, end_values: EndValues, seconds: float = WINDOW_SECONDS, ring: bool = False, tick: Tick = lambda _: None
    ) -> Optimiser:
        ems = self.ems

        def solver(model: StepModel) -> WindowSolver:
            limit, fast = ems.time_limit_s or seconds, ems.solver == "fast"
            return WindowSolver(model, self.system.clock, ems.mip_gap, limit, fast, self.stats, ring, tick=tick)

        return Optimiser(self.compiled.model, self.table.shape[1], end_values, solver)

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

    def _step_solver(self, held: tuple[SetPointKey, ...]) -> tuple[Optimiser, Array]:
        compiled, clock = self.compile(self.system, held) if held else self.compiled, self.system.clock
        data, fast = compiled.data(clock.steps), self.ems.solver == "fast"
        table = compiled.table(compiled.unclosed(data) if self.step_values.closes_bills else data)

        def solver(model: StepModel) -> WindowSolver:
            # A relative gap means nothing beside the weights of set-points, and one step is quickly proven.
            return WindowSolver(model, clock, 0, WINDOW_SECONDS, fast, SolverStats(), tighten=not held)

        return Optimiser(compiled.model, table.shape[1], self.step_values, solver), table

    def schedule(self) -> Schedule:
        return self.compiled.schedule(self.table, self.solution)
