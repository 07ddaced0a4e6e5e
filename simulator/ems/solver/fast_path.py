"""The formulation that the branch and bound works on, which changes as a system's windows prove hard.

It starts from the convex hull of the whole window, which mostly needs one LP. After a hard window the look-ahead may
hold fractions. If the hull still needs many nodes, it gives way to the plain model with a few cuts, whose LPs are a
third of the size. No change is undone, and each depends only on the nodes of earlier windows.

The hull is also made smaller after the first windows, by leaving out the rows of bounds that no flow has come to.
"""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ....schema import Array
from ..formulation.step_model import StepModel
from .branch_and_bound import FEWEST_STEPS_FOR_CUTS, BranchAndBound
from .cuts import Cover
from .hull import bounded_flows, count_modes, hull, plain
from .result import SolveResult
from .window import Problem, at_bounds

MAX_MODES = 12
MAX_MODE_STEPS = 1000
LARGE_MODES, LARGE_MODE_STEPS = 8, 400
HARD_NODES = 60
HULL_NODES_AT_FIRST, HULL_NODES_A_WINDOW, HULL_NODES_AT_MOST = 100, 12, 300
KEPT_WINDOWS = 6
WATCHED_WINDOWS = 10
"""After so many, the hull no longer splits the bounds that no flow has reached."""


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
    _watched: int = 0
    _unreached: set[int] = field(init=False)
    """The flows that have stayed below their upper bounds."""

    def __post_init__(self) -> None:
        self._unreached = bounded_flows(self.model)

    def covers(self, problem: Problem) -> tuple[Cover, ...]:
        """The cuts that have been found for such a window, if they are in terms of the model as it was stated."""
        return () if self._switched else self._found_cuts(len(problem.table), bool(problem.caps))

    def _found_cuts(self, steps: int, shortfalls: bool) -> tuple[Cover, ...]:
        """For a length of window that has not been searched, those of the first that has."""
        if steps < FEWEST_STEPS_FOR_CUTS:
            return ()
        alike = (search for (_, short), search in self._searches.items() if short == shortfalls)
        search = self._searches.get((steps, shortfalls)) or next(alike, None)
        return tuple(cut.cover for cut in search.cuts.stated) if search and search.cuts else ()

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
        self._hull_nodes = min(self._hull_nodes + HULL_NODES_A_WINDOW, HULL_NODES_AT_MOST)
        while True:
            search, may_relax = self._search(problem), self.whole_steps(problem) > problem.kept
            search.load(problem)
            most_nodes = HARD_NODES if may_relax else np.inf
            if in_hull := bool(search.window.form.modes) and steps > 1:
                most_nodes = min(most_nodes, self._hull_nodes)
            found = search.run(gap, self.whole_steps(problem), allowance - work, most_nodes, found)
            work += found.work
            if search.reached:
                self._unreached -= set(search.reached)
                self._searches.clear()
            elif may_relax and not found.finished:
                self.relaxes = True
            elif not found.finished and (in_hull or search.troublesome):
                self.uses_hull, self._switched = False, (*self._switched, *search.troublesome)
                self._searches.clear()
            else:
                self._hull_nodes = max(self._hull_nodes - search.nodes, 0)
                solution = None if found.solution is None else found.solution[:, : len(self.model.variables)]
                if in_hull and solution is not None and self._watched < WATCHED_WINDOWS:
                    self._watch(problem.table, solution)
                return replace(found, solution=solution, work=work)

    def _watch(self, table: Array, solution: Array) -> None:
        variables, self._watched = self.model.variables, self._watched + 1
        self._unreached = {
            j for j in self._unreached if not at_bounds(solution[:, j], variables[j].upper.on(table)).any()
        }
        if self._watched == WATCHED_WINDOWS and self._unreached:
            self._searches.clear()

    def _search(self, problem: Problem) -> BranchAndBound:
        (steps, columns), shortfalls = problem.table.shape, bool(problem.caps)
        if (steps, shortfalls) not in self._searches:
            covers = self._found_cuts(steps, shortfalls)
            make_room(self._searches)
            model = self.model.with_switches(self._switched, integer=True)
            unsplit = self._unreached if self._watched == WATCHED_WINDOWS else ()
            form = hull(model, shortfalls, unsplit) if self._fits_hull(count_modes(model), steps) else plain(model)
            self._searches[steps, shortfalls] = BranchAndBound(form, steps, columns, self.ring, covers)
        return self._searches[steps, shortfalls]


def make_room(kept: dict[Any, Any]) -> None:
    """The first lengths to be met are the usual ones; the later are clock changes and the period's end."""
    if len(kept) >= KEPT_WINDOWS:
        kept.popitem()
