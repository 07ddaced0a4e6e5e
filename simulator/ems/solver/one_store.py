"""Dynamic programming for a window whose steps are linked only by the level of one store.

Where losing energy pays, a store may charge and discharge in very many orders at almost one cost, and no branching
tells them apart. But the steps so far matter to the rest only by the level that they leave. Each sequence of modes
costs a convex, piecewise-linear function of that level, and only those on the lower envelope need be carried on.
The level is not discretised, so the least cost at the end is a proven bound.
"""

from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
from highspy import HighsModelStatus as Status

from ..formulation.step_model import ONE, ZERO, Entry, StepModel, Variable
from .budget import lp_work
from .highs import run
from .hull import count_modes, plain
from .piecewise import Convex, lowest, traced
from .result import ABSOLUTE_GAP, SolveResult
from .window import Problem, Window

MAX_MODES = 32
MAX_SEQUENCES = 4000
"""In one step. Past this the window is left to the MIP."""
SEQUENCE_WORK = 60
OPTIONS = {"presolve": "off", "dual_feasibility_tolerance": 1e-10}
UNLIMITED = Variable(ONE * -np.inf, ONE * np.inf)

Mode = dict[int, int]
"""The value of each integer, and 0 for one flow of each exclusive pair."""


class Balance(NamedTuple):
    """The row that links steps: level = kept × the level before + gain."""

    row: int
    level: int
    kept: float


class StepCosts(NamedTuple):
    of_gain: dict[int, Convex]
    """By mode, of those that are possible."""
    of_level: Convex


class UnsolvedError(Exception):
    """An LP was unbounded or failed, so the window is left to the MIP."""


def lone_balance(model: StepModel) -> Balance | None:
    """None unless one row links the steps, and the level meets the other flows in that row alone."""
    lagged = [(i, entry) for i, row in enumerate(model.rows) for entry in row.entries if entry.lag]
    if len(lagged) != 1 or count_modes(model) * 2 ** len(model.exclusive) > MAX_MODES:
        return None
    i, (level, lag, before) = lagged[0]
    row = model.rows[i]
    now = sum((entry.factor for entry in row.entries if entry[:2] == (level, 0)), ZERO)
    if lag != 1 or row.lower != row.upper or before.varies or now.varies or before.fixed * now.fixed >= 0:
        return None
    groups = [{entry.variable for entry in other.entries} for other in model.rows if other is not row]
    tied = {level}
    while (wider := tied.union(*(group for group in groups if group & tied))) != tied:
        tied = wider
    flows = {entry.variable for entry in row.entries} - {level}
    if tied & flows.union(model.integers, *model.exclusive):
        return None
    return Balance(i, level, -before.fixed / now.fixed)


class OneStore:
    def __init__(self, model: StepModel, balance: Balance, columns: int) -> None:
        self.model, self.balance, self.columns = model, balance, columns
        counts = product(*(range(int(model.variables[j].upper.fixed) + 1) for j in model.integers))
        self._modes: list[Mode] = [
            dict(zip(model.integers, values, strict=True)) | dict.fromkeys(stopped, 0)
            for values, stopped in product(counts, product(*model.exclusive))
        ]
        self._gain, self._work = len(model.variables), 0.0
        self._step = self._new_step()

    def _new_step(self) -> Window:
        """One step, with a free variable for the gain in the place of both levels."""
        model, balance, rows = self.model, self.balance, list(self.model.rows)
        entries = (
            Entry(self._gain, 0, entry.factor) if entry.variable == balance.level else entry
            for entry in rows[balance.row].entries
            if not entry.lag
        )
        rows[balance.row] = replace(rows[balance.row], entries=tuple(entries))
        return Window(plain(StepModel((*model.variables, UNLIMITED), tuple(rows))), 1, self.columns, OPTIONS)

    def run(self, problem: Problem, gap: float) -> SolveResult:
        """The least cost with no shortfall. It is not `finished` unless it has a schedule within the gap."""
        self._work = 0
        try:
            found = self._within(problem, gap * abs(self._solve(self._window(problem), feasible=True)) / 2)
            # The relaxation's cost stood in for the window's, and can be far from it.
            if found.gap > gap:
                found = self._within(problem, gap * abs(found.cost) / 2)
        except UnsolvedError:
            return SolveResult(None, finished=False, work=self._work)
        return replace(found, finished=found.gap <= gap and found.bound <= found.cost, work=self._work)

    def _window(self, problem: Problem) -> Window:
        window = Window(plain(self.model), len(problem.table), self.columns, OPTIONS)
        window.load(problem)
        return window

    def _within(self, problem: Problem, loss: float) -> SolveResult:
        """This much of the cost may be lost by dropping sequences that are hardly better than another."""
        steps, window = len(problem.table), self._window(problem)
        # Each step may also lose this in each of its two traced costs.
        tolerance = ABSOLUTE_GAP / (4 * steps)
        slack = max(tolerance, loss / steps)
        least, sequence = self._cheapest(problem, tolerance, slack)
        for step, mode in enumerate(sequence):
            _fix(window, step, self._modes[mode])
        cost = self._solve(window, feasible=True)
        return SolveResult(window.solution(), cost, least - steps * (2 * tolerance + slack))

    def _cheapest(self, problem: Problem, tolerance: float, slack: float) -> tuple[float, tuple[int, ...]]:
        """The least cost, and each step's mode."""
        known: dict[bytes, StepCosts] = {}
        sequences: list[tuple[tuple[int, ...], Convex]]
        sequences = [((), Convex(problem.past[-1:, self.balance.level], np.zeros(1)))]
        for row in problem.table:
            if (key := row.tobytes()) not in known:
                known[key] = self._step_costs(problem._replace(table=row[None]), tolerance)
            of_gain, of_level = known[key]
            longer = [
                ((*modes, mode), cost)
                for modes, before in sequences
                for mode, gain in of_gain.items()
                if (cost := before.scaled(self.balance.kept).convolved(gain).plus(of_level)) is not None
            ]
            self._work += SEQUENCE_WORK * len(longer)
            if not 0 < len(longer) <= MAX_SEQUENCES:
                raise UnsolvedError
            sequences = [(longer[n][0], part) for n, part in lowest([cost for _, cost in longer], slack).items()]
        return min((float(cost.y.min()), modes) for modes, cost in sequences)

    def _step_costs(self, problem: Problem, tolerance: float) -> StepCosts:
        step, of_gain, of_level = self._step, {}, None
        step.load(problem)
        for number, mode in enumerate(self._modes):
            if _fix(step, 0, mode) and (least := self._solve(step)) < np.inf:
                of_gain[number] = self._cost_along(self._gain, tolerance)
                if of_level is None:
                    # Each of the two holds the least of the other, so the step's least cost is in both.
                    levels, costs = self._cost_along(self.balance.level, tolerance)
                    of_level = Convex(levels, costs - least)
            for j in mode:
                step.highs.changeColBounds(j, step.lower[j], step.upper[j])
        if of_level is None:
            raise UnsolvedError
        return StepCosts(of_gain, of_level)

    def _cost_along(self, j: int, tolerance: float) -> Convex:
        """The step's least cost for each value of one variable."""
        step, highs = self._step, self._step.highs
        everything = np.arange(step.width, dtype=np.int32)

        def end(sign: int) -> float:
            highs.changeColsCost(step.width, everything, np.where(everything == j, float(sign), 0))
            return sign * self._solve(step, feasible=True)

        def tangent(value: float) -> tuple[float, float]:
            highs.changeColBounds(j, value, value)
            return self._solve(step, feasible=True), highs.getSolution().col_dual[j]

        low, high = end(1), end(-1)
        highs.changeColsCost(step.width, everything, step.cost)
        cost = traced(tangent, low, high, tolerance)
        highs.changeColBounds(j, step.lower[j], step.upper[j])
        return cost

    def _solve(self, window: Window, feasible: bool = False) -> float:
        """The least cost. It is infinite if there is no solution, unless the LP is known to be `feasible`."""
        highs = window.highs
        status = run(highs)
        self._work += lp_work(highs.getNumRow(), 0)
        if status == Status.kOptimal:
            return float(highs.getObjectiveValue())
        if status == Status.kInfeasible and not feasible:
            return np.inf
        raise UnsolvedError


def _fix(window: Window, step: int, mode: Mode) -> bool:
    """Hold a step in a mode. Gives whether its bounds allow that."""
    places = {step * window.width + j: value for j, value in mode.items()}
    for place, value in places.items():
        window.highs.changeColBounds(place, value, value)
    return all(window.lower[place] <= value <= window.upper[place] for place, value in places.items())
