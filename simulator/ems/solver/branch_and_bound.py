"""A small branch and cut on hot-started LPs. For a day's window it ends before HiGHS's MIP has set itself up."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from highspy import HighsModelStatus as Status

from ....schema import Array
from .bases import EarlierWindows, WarmStart
from .branching import Branch, Branching, Limit
from .budget import lp_work
from .cuts import Cover, Cuts
from .highs import checked, run
from .hull import Formulation, count_modes
from .result import ABSOLUTE_GAP, SolveResult
from .window import Problem, Window

# Presolve would lose the last basis. Scaling and steepest-edge weights cost more to set up than they save.
OPTIONS = {"presolve": "off", "simplex_scale_strategy": 0, "simplex_dual_edge_weight_strategy": 1}
OPTIMAL, INFEASIBLE, CUT_OFF = Status.kOptimal.value, Status.kInfeasible.value, Status.kObjectiveBound.value
MAX_MODES = 64
FEWEST_STEPS_FOR_CUTS = 6
MAX_CUTS, CUTS_AT_ONCE = 12, 4
WORTH_A_CUT = 3e-4
"""The share by which a cut must raise the bound, as its rows slow every LP after it."""
MIN_PATIENCE, MAX_PATIENCE = 4, 200
"""Nodes between two attempts to find cuts. It doubles after each that fails."""
NEAR_A_BOUND = 0.99
SLOW_NODES = 30
"""A search that gets this far looks for a stronger formulation."""


@dataclass(frozen=True, order=True)
class Node:
    bound: float
    recency: int = 0
    """Lower for later nodes, so that among equal bounds the search goes on where it is."""
    limits: tuple[Limit, ...] = field(default=(), compare=False)
    branch: Branch | None = field(default=None, compare=False)
    basis: WarmStart | None = field(default=None, compare=False)
    """Its parent's, from which it is a few iterations away."""


def _cutoff(cost: float, gap: float) -> float:
    """A node whose bound reaches this cannot better a schedule of this cost by the gap."""
    return cost - 0.999 * max(gap * abs(cost), ABSOLUTE_GAP) if cost < np.inf else np.inf


class BranchAndBound:
    """Its LP, cuts and pseudo-costs serve one window after another."""

    def __init__(self, form: Formulation, steps: int, columns: int, ring: bool, covers: Sequence[Cover] = ()) -> None:
        """`covers` are the cuts of another window of this formulation."""
        self.window, model = Window(form, steps, columns, OPTIONS, ring), form.stated
        self.branching = Branching(self.window)
        tightens = not form.modes and 1 < count_modes(model) <= MAX_MODES and steps >= FEWEST_STEPS_FOR_CUTS
        self.cuts = Cuts(self.window, columns, model.exclusive, covers) if tightens else None
        self.nodes = 0
        """Of the last run."""
        self.troublesome: list[tuple[int, int]] = []
        """The pairs for which the last run gave up. A switch would serve them better, as it has a total and cuts."""
        self.needs_more_limits = False
        """Whether the last run gave up, as it needs a limit that this hull leaves out."""
        self._earlier: dict[tuple[int, int], EarlierWindows] = {}
        self._integers = np.add.outer(np.arange(steps) * self.window.width, model.integers).ravel().astype(np.int32)
        self._applied: dict[tuple[bool, int], tuple[float, float]] = {}
        self._work, self._patience, self._nodes_until_cuts = 0.0, MIN_PATIENCE, 0

    def load(self, problem: Problem) -> None:
        window, table = self.window, problem.table
        window.load(problem)
        self.branching.aim(problem.goal)
        self._problem, self._similar = problem, None
        # A ring's last basis is nearly this window's, and a single step's LP is quickly solved from any.
        if not window.ring and window.steps > 1:
            if (stage := (problem.goal, len(problem.caps))) not in self._earlier:
                self._earlier[stage] = EarlierWindows(*table.shape)
            self._similar = self._earlier[stage]
        self._lower, self._upper, self._possible = window.lower, window.upper, True
        if self.cuts and self.cuts.has_any:
            self.cuts.update(table)
            lower, upper = (bound.ravel() for bound in self.cuts.ranges.integer_bounds())
            if (lower > upper).any():
                self._possible = False
                return
            self._lower, self._upper = window.lower.copy(), window.upper.copy()
            self._lower[self._integers], self._upper[self._integers] = lower, upper
            checked(window.highs.changeColsBounds(len(lower), self._integers, lower, upper))

    def run(self, gap: float, whole: int, allowance: float, most_nodes: float, known: SolveResult) -> SolveResult:
        """It dives for a schedule, then goes on from the lowest bound. Past its allowance of work it gives up.

        Only the first `whole` steps need whole numbers, and flows that are kept apart. A schedule that is `known`
        from another formulation is given back unless a better one is found.
        """
        window, highs, branching = self.window, self.window.highs, self.branching
        best, cost, bound, cutoff = None, known.cost, np.inf, _cutoff(known.cost, gap)
        node = Node(-np.inf) if self._possible else None
        waiting: list[Node] = []
        self._work, self.nodes, self.troublesome, self.needs_more_limits, root = 0, 0, [], False, np.empty((0, 0))
        while node is not None and self.nodes < most_nodes and not self.troublesome:
            # The root is always solved, as its cuts serve the MIP too.
            if self.nodes and self._work >= allowance:
                break
            self._apply(node.limits)
            if node.basis and node.recency != -self.nodes:
                node.basis.restore(highs)
            status, branches = self._solve() if self.nodes else self._solve_root(), []
            if status not in (OPTIMAL, INFEASIBLE, CUT_OFF):
                break
            self.nodes += 1
            if status != INFEASIBLE:
                value = highs.getObjectiveValue() if status == OPTIMAL else cutoff
                if node.branch:
                    branching.learn(node.branch, min(value, cutoff) - node.bound)
                if value >= cutoff:
                    bound = min(bound, value)
                else:
                    branches = branching.branches((solution := window.solution())[:whole])
                    if self._lacks_a_limit(solution, bool(branches)):
                        self.needs_more_limits = True
                        break
                    if not branches:
                        best, cost, cutoff = solution, value, _cutoff(value, gap)
                        if waiting:
                            highs.setOptionValue("objective_bound", cutoff)
            if branches:
                root = solution[:whole] if self.nodes == 1 else root
                lowest = value if value > node.bound + 1e-7 else node.bound
                basis = WarmStart.of(highs)
                node, other = (Node(lowest, -self.nodes, node.limits + b.limits, b, basis) for b in branches)
                heapq.heappush(waiting, other)
                # Where most branches cost nothing, one that does is a wrong turn.
                if branching.only_switches and value > waiting[0].bound + gap * abs(value):
                    node = heapq.heappushpop(waiting, node)
            else:
                node = heapq.heappop(waiting) if waiting and waiting[0].bound < cutoff else None
            if self.nodes == SLOW_NODES and node is not None:
                self.troublesome = branching.mostly_overlapping(root)
        if self.nodes > 1 or self._applied:
            self._apply(())
            highs.setOptionValue("objective_bound", np.inf)
            self._nodes_until_cuts -= self.nodes - 1
        bound = min(cost, bound, *(left.bound for left in (*waiting[:1], node) if left))
        schedule = known.solution if best is None else window.to_steps(best)
        return SolveResult(schedule, cost, bound, node is None, self._work)

    def _lacks_a_limit(self, solution: Array, fractional: bool) -> bool:
        """A schedule must keep the limits that the hull leaves out. Under a root that is near one, some will not."""
        hull = self.window.hull
        if hull is None or (fractional and self.nodes > 1):
            return False
        return hull.breaks_a_limit(solution, NEAR_A_BOUND if fractional else 1)

    def _solve_root(self) -> int:
        highs, similar = self.window.highs, self._similar
        if similar and (basis := similar.nearest(self._problem.table)):
            basis.restore(highs)
        status = self._solve()
        if status == OPTIMAL and self._nodes_until_cuts <= 0 and not self._problem.capped:
            status = self._tighten()
        if similar and status == OPTIMAL:
            similar.remember(self._problem.table, WarmStart.of(highs))
        return status

    def _solve(self) -> int:
        highs = self.window.highs
        status: int = run(highs).value
        self._work += lp_work(highs.getNumRow(), highs.getInfoValue("simplex_iteration_count")[1])
        return status

    def _tighten(self) -> int:
        """Try a few cuts on the solved root, and keep those that raise its bound. Gives its status afterwards.

        A shortfall's bound tends to stay at zero until several cuts are in, so there all that are found are kept.
        """
        window, highs, cuts, status = self.window, self.window.highs, self.cuts, OPTIMAL
        if not cuts or len(cuts.stated) >= MAX_CUTS or not self.branching.has_fractions(window.solution()):
            return status
        if not (known := len(cuts.stated)):
            cuts.update(self._problem.table)
        value, basis, gains = highs.getObjectiveValue(), highs.getBasis(), list[float]()
        at_once = MAX_CUTS - known if self._problem.goal else CUTS_AT_ONCE
        while len(gains) < at_once and cuts.add_most_violated(window.solution()):
            if (status := self._solve()) != OPTIMAL:
                return status
            gains.append(highs.getObjectiveValue() - value)
            value += gains[-1]
        least = -np.inf if self._problem.goal else max(WORTH_A_CUT * abs(value), ABSOLUTE_GAP)
        useful = np.flatnonzero(np.array(gains) > least)
        if useless := cuts.stated[known + (useful[-1] + 1 if len(useful) else 0) :]:
            cuts.remove(useless)
            if not len(useful):
                highs.setBasis(basis)
            status = self._solve()
        self._patience = MIN_PATIENCE if len(useful) else min(2 * self._patience, MAX_PATIENCE)
        self._nodes_until_cuts = self._patience
        return status

    def _apply(self, limits: tuple[Limit, ...]) -> None:
        """Send the bounds that differ between the last node and this one."""
        new: dict[tuple[bool, int], tuple[float, float]] = {}
        for is_row, place, lower, upper in limits:
            low, high = new.get((is_row, place)) or self._free(is_row, place)
            new[is_row, place] = max(low, lower), min(high, upper)
        highs = self.window.highs
        for key in self._applied | new:
            if (bounds := new.get(key)) != self._applied.get(key):
                (highs.changeRowBounds if key[0] else highs.changeColBounds)(key[1], *(bounds or self._free(*key)))
        self._applied = new

    def _free(self, is_row: bool, place: int) -> tuple[float, float]:
        return (-np.inf, np.inf) if is_row else (self._lower.item(place), self._upper.item(place))
