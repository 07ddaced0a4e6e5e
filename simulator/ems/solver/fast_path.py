"""The formulation that the branch and bound works on, which changes as a system's windows prove hard.

It starts from the convex hull of the whole window, which mostly needs one LP. After a hard window the look-ahead may
hold fractions. If the hull still needs many nodes, it gives way to the plain model with a few cuts, whose LPs are a
third of the size. No change is undone, and each depends only on the nodes of earlier windows.
"""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..formulation.step_model import StepModel
from .branch_and_bound import BranchAndBound
from .hull import count_modes, hull, plain
from .result import SolveResult
from .window import Problem

MAX_MODES = 12
MAX_MODE_STEPS = 1000
LARGE_MODES, LARGE_MODE_STEPS = 8, 400
HARD_NODES = 60
HULL_NODES_AT_FIRST, HULL_NODES_A_WINDOW = 100, 8
KEPT_WINDOWS = 6


@dataclass
class FastPath:
    model: StepModel
    ring: bool
    uses_hull: bool
    relaxes: bool = False
    _hull_nodes: int = HULL_NODES_AT_FIRST
    """How many the hull has left."""
    _switched: tuple[tuple[int, int], ...] = ()
    _searches: dict[tuple[int, bool], BranchAndBound] = field(default_factory=dict)

    def whole_steps(self, problem: Problem) -> int:
        """How many of a window's steps need whole numbers."""
        return problem.kept if self.relaxes else len(problem.table)

    def has_large_hull(self, steps: int) -> bool:
        """Such a hull is about ten times the plain model, and one LP of it takes longer than an easy MIP."""
        modes = count_modes(self.model)
        return not self.ring and self._fits_hull(modes, steps) and modes > max(LARGE_MODES, LARGE_MODE_STEPS / steps)

    def _fits_hull(self, modes: float, steps: int) -> bool:
        return self.uses_hull and 1 < modes <= min(MAX_MODES, MAX_MODE_STEPS / steps)

    def run(self, problem: Problem, gap: float, allowance: float) -> SolveResult:
        steps, work, found = len(problem.table), 0.0, SolveResult(None)
        self._hull_nodes += HULL_NODES_A_WINDOW
        while True:
            search, may_relax = self._search(problem), self.whole_steps(problem) > problem.kept
            search.load(problem)
            most_nodes = HARD_NODES if may_relax else np.inf
            if in_hull := bool(search.window.form.modes) and steps > 1:
                most_nodes = min(most_nodes, self._hull_nodes)
            found = search.run(gap, self.whole_steps(problem), allowance - work, most_nodes, found)
            work += found.work
            if may_relax and not found.finished:
                self.relaxes = True
            elif not found.finished and (in_hull or search.troublesome):
                self.uses_hull, self._switched = False, (*self._switched, *search.troublesome)
                self._searches.clear()
            else:
                self._hull_nodes = max(self._hull_nodes - search.nodes, 0)
                solution = None if found.solution is None else found.solution[:, : len(self.model.variables)]
                return replace(found, solution=solution, work=work)

    def _search(self, problem: Problem) -> BranchAndBound:
        (steps, columns), shortfalls = problem.table.shape, bool(problem.caps)
        if (steps, shortfalls) not in self._searches:
            make_room(self._searches)
            model = self.model.with_switches(self._switched, integer=True)
            form = hull(model, shortfalls) if self._fits_hull(count_modes(model), steps) else plain(model)
            self._searches[steps, shortfalls] = BranchAndBound(form, steps, columns, self.ring)
        return self._searches[steps, shortfalls]


def make_room(kept: dict[Any, Any]) -> None:
    """The first lengths to be met are the usual ones; the later are clock changes and the period's end."""
    if len(kept) >= KEPT_WINDOWS:
        kept.popitem()
