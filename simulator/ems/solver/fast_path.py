"""The formulation that the branch and bound works on, which changes as a system's windows prove hard.

It starts from the convex hull of the whole window, which mostly needs one LP. After a hard window the look-ahead may
hold fractions. If the hull still needs many nodes, it gives way to the plain model with a few cuts, whose LPs are a
third of the size. No change is undone, and each depends only on the nodes of earlier windows.

A hull leaves out the bounds that are seldom reached. A window that breaks one is solved again with them all.
"""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ..formulation.step_model import StepModel
from .branch_and_bound import FEWEST_STEPS_FOR_CUTS, BranchAndBound
from .cuts import Cover
from .hull import count_modes, hull, plain
from .loose_bounds import LooseBounds
from .result import SolveResult
from .window import Problem

MAX_MODES = 12
MAX_MODE_STEPS = 1000
LARGE_MODES, LARGE_MODE_STEPS = 8, 400
HARD_NODES = 60
HULL_NODES_AT_FIRST, HULL_NODES_A_WINDOW, HULL_NODES_AT_MOST = 100, 16, 400
KEPT_WINDOWS = 8


class Shape(NamedTuple):
    """What the windows of one search have in common."""

    steps: int
    shortfalls: bool
    unsplit: tuple[int, ...] = ()


@dataclass
class FastPath:
    model: StepModel
    ring: bool
    uses_hull: bool
    relaxes: bool = False
    _hull_nodes: int = HULL_NODES_AT_FIRST
    """How many the hull has left."""
    _switched: tuple[tuple[int, int], ...] = ()
    _searches: dict[Shape, BranchAndBound] = field(default_factory=dict)
    _loose: LooseBounds | None = None

    def covers(self, problem: Problem) -> tuple[Cover, ...]:
        """The cuts that have been found for such a window, if they are in terms of the model as it was stated."""
        return () if self._switched else self._found_cuts(Shape(len(problem.table), bool(problem.caps)))

    def _found_cuts(self, shape: Shape) -> tuple[Cover, ...]:
        """For a length of window that has not been searched, those of the first that has."""
        if shape.steps < FEWEST_STEPS_FOR_CUTS:
            return ()
        alike = (search for other, search in self._searches.items() if other.shortfalls == shape.shortfalls)
        search = self._searches.get(shape) or next(alike, None)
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
        (steps, columns), work, found = problem.table.shape, 0.0, SolveResult(None)
        self._hull_nodes = min(self._hull_nodes + HULL_NODES_A_WINDOW, HULL_NODES_AT_MOST)
        unsplit = self._loose.flows if self._loose and not problem.caps else ()
        while True:
            search = self._search(Shape(steps, bool(problem.caps), unsplit), columns)
            if unsplit and search.window.hull and not search.window.hull.suits(problem.table):
                unsplit = ()
                continue
            may_relax = self.whole_steps(problem) > problem.kept
            search.load(problem)
            most_nodes = HARD_NODES if may_relax else np.inf
            if in_hull := bool(search.window.form.modes) and steps > 1:
                most_nodes = min(most_nodes, self._hull_nodes)
            found = search.run(gap, self.whole_steps(problem), allowance - work, most_nodes, found)
            work += found.work
            if search.needs_more_limits:
                unsplit = ()
            elif may_relax and not found.finished:
                self.relaxes = True
            elif not found.finished and (in_hull or search.troublesome):
                self.uses_hull, self._switched = False, (*self._switched, *search.troublesome)
                self._loose, unsplit = None, ()
                self._searches.clear()
            else:
                self._hull_nodes = max(self._hull_nodes - search.nodes, 0)
                solution = None if found.solution is None else found.solution[:, : len(self.model.variables)]
                if in_hull and solution is not None:
                    self._loose = self._loose or LooseBounds(self.model, columns)
                    self._loose.watch(problem.table, solution)
                return replace(found, solution=solution, work=work)

    def _search(self, shape: Shape, columns: int) -> BranchAndBound:
        if shape not in self._searches:
            covers = self._found_cuts(shape)
            if shape.unsplit:
                self._searches = {key: one for key, one in self._searches.items() if key.unsplit in ((), shape.unsplit)}
            make_room(self._searches)
            model = self.model.with_switches(self._switched, integer=True)
            fits = self._fits_hull(count_modes(model), shape.steps)
            form = hull(model, shape.shortfalls, shape.unsplit) if fits else plain(model)
            self._searches[shape] = BranchAndBound(form, shape.steps, columns, self.ring, covers)
        return self._searches[shape]


def make_room(kept: dict[Any, Any]) -> None:
    """The first lengths to be met are the usual ones; the later are clock changes and the period's end."""
    if len(kept) >= KEPT_WINDOWS:
        kept.popitem()
