"""A small branch and bound on hot-started LPs. For a day's window it ends before HiGHS's MIP has set itself up."""

import heapq
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from highspy import HighsModelStatus as Status

from ....schema import Array
from ..formulation.step_model import StepModel
from .budget import lp_work
from .highs import run
from .window import Window

# Presolve would lose the last basis. Scaling and steepest-edge weights cost more to set up than they save.
OPTIONS = {"presolve": "off", "simplex_scale_strategy": 0, "simplex_dual_edge_weight_strategy": 1}
OPTIMAL, INFEASIBLE, CUT_OFF = Status.kOptimal.value, Status.kInfeasible.value, Status.kObjectiveBound.value
INTEGER_TOLERANCE = 1e-6
ABSOLUTE_GAP = 1e-6

Limits = tuple[tuple[int, float, float], ...]
"""Columns, each with a new lower and upper bound."""


@dataclass(frozen=True)
class SolveResult:
    """The best schedule found, by step and stated variable, and a proven bound on every schedule."""

    solution: Array | None
    cost: float = np.inf
    bound: float = -np.inf
    finished: bool = True
    work: float = 0
    failure: str = ""
    """Why there is no schedule, where none is proven to be impossible."""

    @property
    def gap(self) -> float:
        """Infinite where nothing is proven."""
        if (distance := self.cost - self.bound) == np.inf:
            return np.inf
        return 0.0 if distance <= ABSOLUTE_GAP else distance / max(abs(self.cost), ABSOLUTE_GAP)


def overlap(model: StepModel, solution: Array) -> Array:
    """By step and exclusive pair, how much of both flows there is."""
    pairs = np.array(model.exclusive, int).reshape(-1, 2)
    return np.minimum(solution[:, pairs[:, 0]], solution[:, pairs[:, 1]])


class Branch(NamedTuple):
    """Which side of a violated choice was taken, and how far that moved the solution."""

    side: int
    slot: int
    choice: int
    distance: float


@dataclass(frozen=True, order=True)
class Node:
    bound: float
    limits: Limits = field(default=(), compare=False)
    branch: Branch | None = field(default=None, compare=False)


class BranchAndBound:
    """A choice is an integer or an exclusive pair. It branches where branching has raised the cost the most."""

    def __init__(self, window: Window) -> None:
        self.window, stated = window, window.form.stated
        self.integers, self.pairs = stated.integers, stated.exclusive
        # Each choice has two columns here: its integer twice, or the two flows of its pair.
        self._columns = np.array([*((j, j) for j in self.integers), *self.pairs], int).reshape(-1, 2).T
        # Pseudo-costs, kept from window to window: by side, slot and choice, the rises seen and how many.
        self.pseudo_costs = np.full((2, window.steps, len(self.integers) + len(self.pairs)), 1e-3)
        self.observations = self.pseudo_costs.copy()
        self._applied: Limits = ()
        self._root = np.empty((2, 0))

    def run(self, gap: float, allowance: float) -> SolveResult:
        """It dives for a schedule, then goes on from the lowest bound. Past its allowance of work it gives up."""
        window, highs = self.window, self.window.highs
        best, cost, bound, cutoff = None, np.inf, np.inf, np.inf
        node: Node | None = Node(-np.inf)
        waiting: list[Node] = []
        work = 0.0
        while node is not None and work < allowance:
            self._switch(node.limits)
            status, children = run(highs).value, []
            work += lp_work(window.steps * window.height, highs.getInfoValue("simplex_iteration_count")[1])
            if status not in (OPTIMAL, INFEASIBLE, CUT_OFF):
                break
            if status != INFEASIBLE:
                value = highs.getObjectiveValue() if status == OPTIMAL else cutoff
                self._learn(node, min(value, cutoff))
                if value >= cutoff:
                    bound = min(bound, value)
                elif not (children := self._children(solution := window.solution(), node.limits, value)):
                    best, cost, cutoff = solution, value, value - 0.999 * max(gap * abs(value), ABSOLUTE_GAP)
                    if waiting:
                        highs.setOptionValue("objective_bound", cutoff)
            if children:
                node = children[0]
                heapq.heappush(waiting, children[1])
            else:
                node = heapq.heappop(waiting) if waiting and waiting[0].bound < cutoff else None
        if self._applied:
            self._switch(())
            highs.setOptionValue("objective_bound", np.inf)
        bound = min(cost, bound, *(left.bound for left in (*waiting[:1], node) if left))
        return SolveResult(None if best is None else window.to_steps(best), cost, bound, node is None, work)

    def _learn(self, node: Node, value: float) -> None:
        if node.branch is not None:
            self.pseudo_costs[node.branch[:3]] += max(value - node.bound, 0) / node.branch.distance
            self.observations[node.branch[:3]] += 1

    def _switch(self, new: Limits) -> None:
        old, self._applied = self._applied, new
        if not (old or new):
            return
        if not old:
            self._root = np.array([self.window.lower, self.window.upper])
        bounds = {column: (self._root.item(0, column), self._root.item(1, column)) for column, _, _ in old + new}
        for column, lower, upper in new:
            bounds[column] = max(bounds[column][0], lower), min(bounds[column][1], upper)
        lowers, uppers = zip(*bounds.values(), strict=True)
        self.window.highs.changeColsBounds(len(bounds), np.fromiter(bounds, np.int32), lowers, uppers)

    def _children(self, solution: Array, limits: Limits, value: float) -> list[Node]:
        """The two branches on a violated choice, the nearer first; none if the solution is feasible."""
        # How far each choice is from its two sides: for an integer down and up, for a pair its two flows.
        apart, count = solution.T[self._columns].T, len(self.integers)
        apart[:, :count] = apart[:, :count] * (1, -1) % 1
        violated = apart.min(axis=2) > INTEGER_TOLERANCE
        if not violated.any():
            return []
        distances = (apart / np.maximum(apart.sum(axis=2, keepdims=True), INTEGER_TOLERANCE)).transpose(2, 0, 1)
        score = 1e-9 + (self.pseudo_costs / self.observations * distances).sum(axis=0)
        slot, choice = divmod(int((score * violated).argmax()), violated.shape[1])
        if choice < count:
            j = self.integers[choice]
            below = np.floor(solution[slot, j])
            sides = [self._within(slot, j, 0, below), self._within(slot, j, below + 1, np.inf)]
        else:
            sides = [self._within(slot, j, 0, 0) for j in self.pairs[choice - count]]
        branches = [Branch(side, slot, choice, distances[side, slot, choice]) for side in (0, 1)]
        return [Node(value, limits + sides[b.side], b) for b in sorted(branches, key=lambda b: b.distance)]

    def _within(self, slot: int, j: int, lower: float, upper: float) -> Limits:
        """The bounds that hold a stated variable in a range. In a hull, that shuts the modes outside it."""
        form, first = self.window.form, slot * self.window.width
        if form.modes and form.stated.variables[j].integer:
            return tuple((first + w, 0.0, 0.0) for w, mode in form.modes.items() if not lower <= mode[j] <= upper)
        return tuple((first + part, lower, upper) for part, _ in form.parts[j])
