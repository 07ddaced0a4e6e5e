"""The LP relaxation of a run of steps, and its solution."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import highspy
import numpy as np
from scipy import sparse

from ....errors import SolveError
from ....models.step import Rank
from ....schema import Array
from ....series.clock import Indices, continues
from ..formulation.builder import TYPICAL_PRICE
from ..formulation.step_model import StepModel
from ..solver.highs import INFEASIBLE, failure, run, run_watched
from ..solver.period import PeriodLp, load_lp, period_lp

SHORTFALL_PRICE = 100 * TYPICAL_PRICE
"""Of a kW short for a step, times its weight, where the LP cannot do without."""
RANK_WEIGHTS: dict[int, float] = {Rank.DUMP: 0.02, Rank.RESERVE: 0.1, Rank.DEMAND: 1, Rank.LAST_RESORT: 2}
OPTIONS = {"simplex_dual_edge_weight_strategy": 1}
WATCHED_COLUMNS = 20_000


@dataclass(frozen=True)
class LpSolution:
    cost: float
    values: Array
    """By column."""
    duals: Array
    """By row: what one more unit on its limit would cost."""


def initial_state(model: StepModel) -> Array:
    """The variables of the steps before the period."""
    return np.tile(np.array([variable.initial for variable in model.variables], float), (model.depth, 1))


def relaxation(
    model: StepModel, table: Array, past: Array | None, month: Indices, shortfalls: bool = False
) -> PeriodLp:
    """`table` is a `window_table`, and `month` gives each step's. `shortfalls` allows them, at a high price.

    A peak rises only in a month's first step. That loses nothing, and it makes the peak one variable for the month.
    """
    lp = period_lp(model, table, past)
    cost, upper = (vector.reshape(-1, lp.steps).copy() for vector in (lp.cost, lp.upper))
    for j, variable in enumerate(model.variables):
        if variable.paid_once:
            upper[j, continues(month)] = 0
        elif variable.rank and shortfalls:
            cost[j] += SHORTFALL_PRICE * variable.weight * RANK_WEIGHTS[variable.rank]
        elif variable.rank:
            upper[j] = 0
    return replace(lp, cost=cost.ravel(), upper=upper.ravel())


def aggregated(lp: PeriodLp, block: Indices) -> PeriodLp:
    """The LP with one step for each run of steps that have the same `block`, counted from 0.

    A variable has one value in a block, and a row is the sum of its steps' rows. A state's value is then that at the
    block's end. The result is an estimate, and no bound.
    """
    starts, blocks = np.flatnonzero(~continues(block)), block[-1] + 1
    lengths = np.diff(starts, append=lp.steps)
    is_state = np.array([[variable.state in ("level", "total")] for variable in lp.model.variables])

    def summed(vector: Array) -> Array:
        return np.add.reduceat(vector.reshape(-1, lp.steps), starts, axis=1)

    def bound(vector: Array) -> Array:
        return np.where(
            is_state, vector.reshape(-1, lp.steps)[:, starts + lengths - 1], summed(vector) / lengths
        ).ravel()

    entries = lp.matrix.tocoo()
    places = tuple(index // lp.steps * blocks + block[index % lp.steps] for index in (entries.row, entries.col))
    matrix = sparse.csr_array((entries.data, places), tuple(size // lp.steps * blocks for size in entries.shape))
    cost, row_lower, row_upper = (summed(vector).ravel() for vector in (lp.cost, lp.row_lower, lp.row_upper))
    return PeriodLp(lp.model, blocks, cost, bound(lp.lower), bound(lp.upper), matrix, row_lower, row_upper)


def solve_lp(
    lp: PeriodLp, tick: Callable[[float], None] = lambda _: None, seconds: float = np.inf
) -> LpSolution | None:
    """None if it is infeasible. The LP may have gained columns and rows since it was laid out."""
    highs, columns = load_lp(lp, OPTIONS | {"time_limit": seconds}), len(lp.cost)
    status = run_watched(highs, tick) if columns > WATCHED_COLUMNS else run(highs)
    if status in INFEASIBLE:
        return None
    if status != highspy.HighsModelStatus.kOptimal:
        raise SolveError(f"The LP of the whole period was not solved: {failure(highs, status)}.")
    solution = highs.getSolution()
    return LpSolution(highs.getObjectiveValue(), np.array(solution.col_value), np.array(solution.row_dual))
