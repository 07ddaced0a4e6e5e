"""A window solved by HiGHS's own MIP."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from highspy import HighsModelStatus as Status
from highspy import SolutionStatus, kHighsIInf
from numpy.typing import NDArray

from ....schema import Array
from ..formulation.step_model import StepModel
from .cuts import Cover, Cuts
from .highs import INFEASIBLE, TIME_RAN_OUT, failure, run, run_watched, set_options
from .hull import plain
from .result import ABSOLUTE_GAP, INTEGER_TOLERANCE, SolveResult
from .tiling import Indices
from .window import Problem, Window

LONG_STEPS = 400
"""Past this a window is not small: presolve and heuristics pay, and the solve is worth watching."""
# In a small window these cost more than they find.
LEAN = {"presolve": "off", "mip_detect_symmetry": False, "mip_heuristic_effort": 0.0, "mip_allow_restart": False} | {
    f"mip_heuristic_run_{name}": False for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost")
}
# With the search's cuts the tree is small, and these settings get through it in half the time.
WITH_CUTS = LEAN | {
    "presolve": "on",
    "mip_pscost_minreliable": 0,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_find_analytic_centre": False,
}


def overlap(model: StepModel, solution: Array) -> Array:
    """By step and exclusive pair, how much of both flows there is."""
    pairs = np.array(model.exclusive, int).reshape(-1, 2)
    return np.minimum(solution[:, pairs[:, 0]], solution[:, pairs[:, 1]])


class Mip:
    """The binaries that keep a pair of flows apart are added only for the pairs and steps seen to need them."""

    def __init__(
        self, model: StepModel, steps: int, columns: int, tick: Callable[[float], None], covers: tuple[Cover, ...] = ()
    ) -> None:
        """`covers` are cuts that the search has found for this model."""
        self.model, self.steps, self.columns, self.tick, self.covers = model, steps, columns, tick, covers
        self.switched: list[int] = []
        self.iterations = 0
        """Of the last run."""
        self.most_nodes = kHighsIInf
        """A run that needs more ends unfinished, with no schedule."""
        self._new_window()

    def _new_window(self) -> None:
        model = self.model.with_switches((self.model.exclusive[pair] for pair in self.switched), integer=False)
        options = WITH_CUTS if self.covers else {} if self.steps > LONG_STEPS else LEAN
        self.window = Window(plain(model), self.steps, self.columns, options)
        self._cuts = Cuts(self.window, self.columns, self.model.exclusive, self.covers) if self.covers else None

    def run(
        self, problem: Problem, whole: int, gap: float, seconds: float, start: Callable[[], Array | None]
    ) -> SolveResult:
        """Only the first `whole` steps need whole numbers, and flows that are kept apart."""
        binding = np.arange(self.steps)[:, None] < whole
        began, count = time.perf_counter(), len(self.model.variables)
        apart = np.zeros((self.steps, len(self.model.exclusive)), bool)
        bound, self.iterations = -np.inf, 0
        while True:
            self.window.load(problem)
            if self._cuts:
                self._cuts.update(problem.table)
            integer = np.c_[
                np.tile([v.integer for v in self.model.variables], (self.steps, 1)), apart[:, self.switched]
            ]
            found = self._solve((integer & binding).ravel(), gap, seconds - (time.perf_counter() - began), start)
            bound = max(bound, found.bound)
            if found.solution is None:
                return found
            violated = (overlap(self.model, found.solution) > INTEGER_TOLERANCE) & binding
            if not (violated & ~apart).any():
                return SolveResult(found.solution[:, :count], found.cost, bound, found.finished)
            repaired = self._repaired(found.solution, whole, bound) if self.covers or not found.finished else None
            if repaired and not found.finished:
                return replace(repaired, finished=False, failure=TIME_RAN_OUT)
            # An overlap that gains nothing, as when only a shortfall is minimised, needs no binary.
            if repaired and repaired.gap <= gap:
                return repaired
            # An overlap that is forbidden tends to move to a nearby step, so the second time every step gets a binary.
            apart |= violated | (violated.any(axis=0) & apart.any(axis=0) & (self.steps <= LONG_STEPS))
            if not set(pairs := np.flatnonzero(apart.any(axis=0)).tolist()) <= set(self.switched):
                self.switched = sorted({*self.switched, *pairs})
                self._new_window()

    def _solve(
        self, integer: NDArray[np.bool_], gap: float, seconds: float, start: Callable[[], Array | None]
    ) -> SolveResult:
        highs, everything = self.window.highs, np.arange(len(integer), dtype=np.int32)
        highs.changeColsIntegrality(len(integer), everything, integer.astype(np.uint8))
        if integer.any() and (known := start()) is not None:
            ones, others = np.array(self.model.exclusive, int).reshape(-1, 2)[self.switched].T
            highs.setSolution(len(integer), everything, np.c_[known, known[:, ones] > known[:, others]].ravel())
        # A MIP's limit counts from its own start, and an LP's from the instance's first run.
        limit = max(seconds, 1e-3) + (0 if integer.any() else highs.getRunTime())
        set_options(highs, {"mip_rel_gap": gap, "mip_abs_gap": ABSOLUTE_GAP, "time_limit": limit})
        set_options(highs, {"mip_max_nodes": self.most_nodes})
        status, info = self._run(), highs.getInfo()
        self.iterations += max(info.simplex_iteration_count, 0)
        if status in INFEASIBLE:
            return SolveResult(None)
        solved, cost = status == Status.kOptimal, info.objective_function_value
        feasible = integer.any() and info.primal_solution_status == SolutionStatus.kSolutionStatusFeasible
        if not solved and not (status == Status.kTimeLimit and feasible):
            return SolveResult(None, finished=False, failure=failure(highs, status))
        if not integer.any():
            return SolveResult(self.window.solution(), cost, cost)
        bound, solution = info.mip_dual_bound, self.window.solution()
        columns = everything[integer]
        polished = self._with_fixed(columns, solution.ravel()[columns].round())
        return (
            SolveResult(polished.solution, polished.cost, bound, solved)
            if polished.solution is not None
            else SolveResult(solution, cost, bound, solved)
        )

    def _with_fixed(self, columns: Indices, values: Array) -> SolveResult:
        """The best flows for these integers. Within its gap a MIP may leave the tie-breaks unmet."""
        window, highs = self.window, self.window.highs
        highs.changeColsBounds(len(columns), columns, values, values)
        highs.setOptionValue("solve_relaxation", True)
        highs.setOptionValue("time_limit", np.inf)
        solved = self._run() == Status.kOptimal
        found = (
            SolveResult(window.solution(), highs.getObjectiveValue()) if solved else SolveResult(None, finished=False)
        )
        highs.setOptionValue("solve_relaxation", False)
        highs.changeColsBounds(len(columns), columns, window.lower[columns], window.upper[columns])
        return found

    def _repaired(self, solution: Array, whole: int, bound: float) -> SolveResult:
        """From flows that overlap: keep the integers, and only the larger flow of every pair."""
        fixed = np.full(solution.shape, np.nan)
        fixed[:, self.model.integers] = solution[:, self.model.integers].round()
        for one, other in self.model.exclusive:
            fixed[np.arange(self.steps), np.where(solution[:, one] > solution[:, other], other, one)] = 0
        columns = np.flatnonzero(~np.isnan(fixed[:whole])).astype(np.int32)
        found = self._with_fixed(columns, fixed.ravel()[columns])
        repaired = None if found.solution is None else found.solution[:, : len(self.model.variables)]
        return SolveResult(repaired, found.cost, bound)

    def _run(self) -> Status:
        highs = self.window.highs
        return run(highs) if self.steps <= LONG_STEPS else run_watched(highs, self.tick)
