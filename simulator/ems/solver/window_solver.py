"""Solving a window: least cost with everything served or, failing that, least shortfall first."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ....errors import SolveError
from ....schema import Array
from ....series.clock import Clock
from ..formulation.step_model import StepModel
from ..interface import SolverStats
from . import branch_and_bound as search
from .branch_and_bound import BranchAndBound, SolveResult
from .budget import Budget, mip_work
from .highs import TIME_RAN_OUT
from .hull import count_modes, hull, plain
from .mip import LONG_STEPS, Mip
from .window import Caps, Window

MAX_MODES = 12
MAX_MODE_STEPS = 1000
KEPT_WINDOWS = 6


@dataclass
class WindowSolver:
    model: StepModel
    clock: Clock
    gap: float
    seconds: float
    fast: bool
    stats: SolverStats
    ring: bool = False
    tighten: bool = True
    tick: Callable[[float], None] = lambda seconds: None
    _searches: dict[tuple[int, bool], BranchAndBound] = field(default_factory=dict)
    _mips: dict[int, Mip] = field(default_factory=dict)
    _budgets: dict[int, Budget] = field(default_factory=dict)
    """By what is minimised."""

    @cached_property
    def _modes(self) -> int:
        return count_modes(self.model)

    @cached_property
    def _integers(self) -> list[int]:
        return self.model.integers

    def solve(self, table: Array, past: Array, first: int, start: Callable[[], Array | None] = lambda: None) -> Array:
        """The variables of each step. `start` may give a schedule for a long MIP to begin from."""
        found = self._optimum(table, past, first, 0, {}, start)
        if found.solution is None and found.finished:
            found = self._with_shortfalls(table, past, first, start)
        if found.solution is None and found.failure == TIME_RAN_OUT:
            found = replace(found, solution=start())
        if found.solution is None:
            why = found.failure or "no schedule meets the devices' limits"
            hours = len(table) * self.clock.step_hours
            raise SolveError(f"No schedule was found for the {hours:g} hours from {self.clock.label(first)}: {why}.")
        self.stats.worst_gap = max(self.stats.worst_gap, found.gap)
        if not found.finished:
            self.stats.timed_out.append(first)
        for j in self._integers:
            np.rint(found.solution[:, j], out=found.solution[:, j])
        return found.solution

    def _with_shortfalls(self, table: Array, past: Array, first: int, start: Callable[[], Array | None]) -> SolveResult:
        """Each rank is made as small as it can be and then held there, so that none is chosen to save money."""
        found, caps, finished = SolveResult(None), dict[int, float](), True
        for rank in self.model.ranks:
            caps[rank] = np.inf
            found = self._optimum(table, past, first, rank, caps, start)
            if found.solution is not None or not found.finished:
                break
        if found.solution is None:
            return found
        descending = sorted(caps, reverse=True)
        for rank, goal in zip(descending, [*descending[1:], 0], strict=True):
            caps[rank], finished, known = (found.cost * (1 + 1e-9) + 1e-8, finished and found.finished, found.solution)
            found = self._optimum(table, past, first, goal, caps, lambda known=known: known)  # type: ignore[misc]
            if found.solution is None:
                return SolveResult(known, finished=False)
        return SolveResult(found.solution, found.cost, found.bound, finished and found.finished)

    def _optimum(
        self, table: Array, past: Array, first: int, goal: int, caps: Caps, start: Callable[[], Array | None]
    ) -> SolveResult:
        steps, columns = table.shape
        rows = steps * len(self.model.rows)
        if goal not in self._budgets:
            self._budgets[goal] = Budget.of(rows, self.clock.steps / (1 if self.ring else steps))
        budget = self._budgets[goal]
        allowance = budget.allowance if self.fast and steps <= LONG_STEPS else 0
        if allowance:
            found = self._search(table, past, first, goal, caps, allowance)
            budget.searched(found.work, found.finished)
            if found.finished:
                return found
            if found.solution is not None:
                start = found.solution.copy
        if steps not in self._mips:
            _make_room(self._mips)
            self._mips[steps] = Mip(self.model, steps, columns, self.tick)
        mip = self._mips[steps]
        found = mip.run(lambda window: window.load(table, past, first, goal, caps), self.gap, self.seconds, start)
        budget.handed_over(mip_work(rows, mip.iterations), after_search=bool(allowance))
        self.stats.handed_over += 1
        return found

    def _search(self, table: Array, past: Array, first: int, goal: int, caps: Caps, allowance: float) -> SolveResult:
        steps, columns = table.shape
        tight = self.tighten and 1 < self._modes <= min(MAX_MODES, MAX_MODE_STEPS / steps)
        key = steps, tight and bool(caps)
        if key not in self._searches:
            _make_room(self._searches)
            form = hull(self.model, bool(caps)) if tight else plain(self.model)
            self._searches[key] = BranchAndBound(Window(form, steps, columns, search.OPTIONS, self.ring))
        searcher = self._searches[key]
        searcher.window.load(table, past, first, goal, caps)
        return searcher.run(self.gap, allowance)


def _make_room(kept: dict[Any, Any]) -> None:
    """The first lengths to be met are the usual ones; the later are clock changes and the period's end."""
    if len(kept) >= KEPT_WINDOWS:
        kept.popitem()
