"""The LP relaxation of a run of steps, and its solution."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import highspy
import numpy as np

from ....errors import SolveError
from ....schema import Array
from ....series.clock import Indices, continues
from ..formulation.builder import TYPICAL_PRICE
from ..formulation.step_model import StepModel
from ..solver.highs import INFEASIBLE, checked, failure, new_highs, run, run_watched
from ..solver.period import PeriodLp, period_lp

SHORTFALL_PRICE = 100 * TYPICAL_PRICE
"""Of a kW short for a step, times its weight, where the LP cannot do without."""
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


def relaxation(model: StepModel, table: Array, past: Array, month: Indices, shortfalls: bool = False) -> PeriodLp:
    """`table` is a `window_table`, and `month` gives each step's. `shortfalls` allows them, at a high price.

    A peak rises only in a month's first step. That loses nothing, and it makes the peak one variable for the month.
    """
    lp = period_lp(model, table, past)
    cost, upper = (vector.reshape(-1, lp.steps).copy() for vector in (lp.cost, lp.upper))
    for j, variable in enumerate(model.variables):
        if variable.paid_once:
            upper[j, continues(month)] = 0
        elif variable.rank and shortfalls:
            cost[j] += SHORTFALL_PRICE * variable.weight * variable.rank
        elif variable.rank:
            upper[j] = 0
    return replace(lp, cost=cost.ravel(), upper=upper.ravel())


def solve_lp(lp: PeriodLp, tick: Callable[[float], None] = lambda seconds: None) -> LpSolution | None:
    """None if it is infeasible. The LP may have gained columns and rows since it was laid out."""
    highs, matrix = new_highs(OPTIONS), lp.matrix.tocsc()
    rows, columns = matrix.shape
    layout = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0
    vectors = lp.cost, lp.lower, lp.upper, lp.row_lower, lp.row_upper
    entries = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data
    checked(highs.passModel(columns, rows, matrix.nnz, *layout, *vectors, *entries, np.zeros(columns, np.int32)))
    status = run_watched(highs, tick) if columns > WATCHED_COLUMNS else run(highs)
    if status in INFEASIBLE:
        return None
    if status != highspy.HighsModelStatus.kOptimal:
        raise SolveError(f"The LP of the whole period was not solved: {failure(highs, status)}.")
    solution = highs.getSolution()
    return LpSolution(highs.getObjectiveValue(), np.array(solution.col_value), np.array(solution.row_dual))
