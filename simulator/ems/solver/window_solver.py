"""Solving a window: least cost with everything served or, failing that, least shortfall first."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from highspy import kHighsIInf

from ....errors import SolveError
from ....schema import Array
from ....series.clock import Clock
from ..formulation.step_model import StepModel
from ..interface import SolverStats
from .budget import Budget, mip_work
from .cuts import Cover
from .fast_path import FastPath, make_room
from .highs import TIME_RAN_OUT
from .mip import LONG_STEPS, Mip
from .one_store import OneStore, lone_balance
from .result import SolveResult
from .window import Problem

Start = Callable[[], Array | None]

EASY_MIP_NODES = 20
FEW_WINDOWS = 25
"""Fewer do not repay the search for cuts, where the MIP is easy."""
WHOLE_HOURS_AHEAD = 8
"""A fraction of an engine never has to dump. So around a shortfall, this much of the look-ahead stays whole."""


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
    _mips: dict[tuple[int, bool | None], Mip] = field(default_factory=dict)
    """By the steps and, if it has cuts, whether they are those of windows with shortfalls."""
    _budgets: dict[tuple[int, bool], Budget] = field(default_factory=dict)
    """By what is minimised, and whether shortfalls are allowed."""
    _fell_short: bool = False
    """Whether the last window had a shortfall."""
    _mip_is_easy: bool | None = None
    """Whether windows go to the MIP first: in a short period, in place of a large hull, until one proves hard."""

    @cached_property
    def _fast_path(self) -> FastPath:
        return FastPath(self.model, self.ring, self.tighten)

    @cached_property
    def _integers(self) -> list[int]:
        return self.model.integers

    def solve(
        self, table: Array, past: Array, first: int, start: Start = lambda: None, kept: int | None = None
    ) -> Array:
        """The variables of each step. `start` may give a schedule for a long MIP to begin from.

        If only the first steps are `kept`, the rest just value the state after them, and may hold fractions.
        """
        problem = Problem(table, past, first, kept or len(table))
        further = min(problem.kept + round(WHOLE_HOURS_AHEAD / self.clock.step_hours), len(table))
        found = self._optimum(problem._replace(kept=further) if self._fell_short else problem, start)
        self._fell_short = found.solution is None and found.finished
        if self._fell_short:
            found = self._with_shortfalls(problem._replace(kept=further), start)
            if found.solution is not None:
                # The slack in a cap can take a state just past its bound, from where the next window has no schedule.
                for j in self.model.states.values():
                    state, values = self.model.variables[j], found.solution[:, j]
                    np.clip(values, state.lower.on(table), state.upper.on(table), out=values)
        if found.solution is None and found.failure == TIME_RAN_OUT:
            found = replace(found, solution=start())
        if found.solution is None:
            why = found.failure or "no schedule meets the devices' limits"
            hours = len(table) * self.clock.step_hours
            raise SolveError(f"No schedule was found for the {hours:g} hours from {self.clock.label(first)}: {why}.")
        self.stats.worst_gap = max(self.stats.worst_gap, found.gap)
        if not found.finished:
            self.stats.timed_out.append(first)
        whole = found.solution[: self._fast_path.whole_steps(problem)]
        for j in self._integers:
            np.rint(whole[:, j], out=whole[:, j])
        return found.solution

    def _with_shortfalls(self, problem: Problem, start: Start) -> SolveResult:
        """Each rank is made as small as it can be and then held there, so that none is chosen to save money."""
        found, caps, finished = SolveResult(None), dict[int, float](), True
        for rank in self.model.ranks:
            caps[rank] = np.inf
            found = self._optimum(problem._replace(goal=rank, caps=caps), start)
            if found.solution is not None or not found.finished:
                break
        if found.solution is None:
            return found
        descending = sorted(caps, reverse=True)
        for rank, goal in zip(descending, [*descending[1:], 0], strict=True):
            caps[rank], finished, known = (found.cost * (1 + 1e-9) + 1e-8, finished and found.finished, found.solution)
            found = self._optimum(problem._replace(goal=goal, caps=caps), lambda known=known: known)  # type: ignore[misc]
            if found.solution is None:
                return SolveResult(known, finished=False)
        return SolveResult(found.solution, found.cost, found.bound, finished and found.finished)

    def _optimum(self, problem: Problem, start: Start) -> SolveResult:
        (steps, columns), fast_path = problem.table.shape, self._fast_path
        rows = steps * len(self.model.rows)
        if self._mip_is_easy is None:
            if large := self.fast and fast_path.has_large_hull(steps):
                fast_path.uses_hull = False
            self._mip_is_easy = large and self.clock.steps < FEW_WINDOWS * problem.kept
        if self._mip_is_easy:
            found = self._by_mip(problem, start, most_nodes=EASY_MIP_NODES)
            if found.finished:
                return found
            self._mip_is_easy = False
        if (stage := (problem.goal, bool(problem.caps))) not in self._budgets:
            self._budgets[stage] = Budget.of(rows, self.clock.steps / (1 if self.ring else steps), not self._budgets)
        budget = self._budgets[stage]

        def may_be_cut_off(found: SolveResult) -> bool:
            """A cap that a relaxed look-ahead met may be out of reach under other cuts. The plain MIP has none."""
            return found.solution is None and problem.capped and fast_path.relaxes

        allowance = budget.allowance if self.fast and steps <= LONG_STEPS else 0
        if allowance:
            found = fast_path.run(problem, self.gap, allowance)
            budget.searched(found.work, found.finished)
            if found.finished and not may_be_cut_off(found):
                return found
            if found.solution is not None:
                start = found.solution.copy
        if self.fast and steps <= LONG_STEPS and not problem.caps and (balance := lone_balance(self.model)):
            found = OneStore(self.model, balance, columns).run(problem, self.gap)
            if found.finished:
                budget.handed_over(found.work, after_search=bool(allowance))
                return found
        covers = fast_path.covers(problem)
        found = self._by_mip(problem, start, covers)
        if covers and may_be_cut_off(found):
            found = self._by_mip(problem, start)
        budget.handed_over(found.work, after_search=bool(allowance))
        return found

    def _by_mip(
        self, problem: Problem, start: Start, covers: tuple[Cover, ...] = (), most_nodes: int = kHighsIInf
    ) -> SolveResult:
        steps, columns = problem.table.shape
        key = steps, bool(problem.caps) if covers else None
        if key not in self._mips:
            make_room(self._mips)
        if key not in self._mips or self._mips[key].covers != covers:
            self._mips[key] = Mip(self.model, steps, columns, self.tick, covers)
        mip = self._mips[key]
        mip.most_nodes = most_nodes
        self.stats.handed_over += 1
        found = mip.run(problem, self._fast_path.whole_steps(problem), self.gap, self.seconds, start)
        return replace(found, work=mip_work(steps * len(self.model.rows), mip.iterations))
