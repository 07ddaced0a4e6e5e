"""The LP relaxation of a run of steps, and its solution."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import highspy
import numpy as np
from numpy.typing import NDArray

from ....errors import SolveError
from ....models.step import Rank
from ....schema import Array
from ....series.clock import Indices, continues
from ..formulation.builder import TYPICAL_PRICE
from ..formulation.step_model import StepModel
from ..solver.highs import INFEASIBLE, failure, run, run_watched
from ..solver.period import Lp, PeriodLp, load_lp, period_lp

SHORTFALL_PRICE = 100 * TYPICAL_PRICE
"""Of a kW short for a step, times its weight, where the LP cannot do without."""
RANK_WEIGHTS: dict[int, float] = {Rank.DUMP: 0.02, Rank.RESERVE: 0.1, Rank.DEMAND: 1, Rank.LAST_RESORT: 2}
OPTIONS = {"simplex_dual_edge_weight_strategy": 1}
WATCHED_COLUMNS = 50_000


@dataclass(frozen=True)
class LpSolution:
    cost: float
    values: Array
    """By column."""
    duals: Array
    """By row: what one more unit on its limit would cost."""
    basis: highspy.HighsBasis

    def basis_for(self, columns: Indices, rows: Indices) -> highspy.HighsBasis:
        """A start for a similar LP, given which of this one's columns and rows each of its own resembles."""
        column_status, row_status, basis = self.basis.col_status, self.basis.row_status, highspy.HighsBasis()
        basis.col_status = [column_status[j] for j in columns.tolist()]
        basis.row_status = [row_status[i] for i in rows.tolist()]
        # HiGHS completes an alien basis, which may be singular or of the wrong size.
        basis.valid = basis.alien = True
        return basis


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


def aggregated(lp: PeriodLp, new_column: NDArray[np.bool_], new_row: NDArray[np.bool_]) -> Lp:
    """The LP in blocks of steps. The masks mark the first step of each block, by variable or row and by step.

    A variable has one value in a block, and a row is the sum of its steps' rows. A state's value is then that at the
    block's end. The result is an estimate, and no bound.
    """
    starts, row_starts = np.flatnonzero(new_column), np.flatnonzero(new_row)
    lengths = np.diff(starts, append=new_column.size)
    is_state = np.array([variable.state in ("level", "total") for variable in lp.model.variables])[starts // lp.steps]

    def bound(vector: Array) -> Array:
        return np.where(is_state, vector[starts + lengths - 1], np.add.reduceat(vector, starts) / lengths)

    rows, columns, values = lp.triplets
    triplets = block_numbers(new_row)[rows], block_numbers(new_column)[columns], values
    limits = (np.add.reduceat(vector, row_starts) for vector in (lp.row_lower, lp.row_upper))
    return Lp(np.add.reduceat(lp.cost, starts), bound(lp.lower), bound(lp.upper), triplets, *limits)


def block_numbers(new_block: NDArray[np.bool_]) -> Indices:
    return np.cumsum(new_block) - 1


def solve_lp(
    lp: Lp,
    tick: Callable[[float], None] = lambda _: None,
    seconds: float = np.inf,
    start: highspy.HighsBasis | None = None,
) -> LpSolution | None:
    """None if it is infeasible."""
    highs, columns = load_lp(lp, OPTIONS | {"time_limit": seconds}), len(lp.cost)
    if start is not None:
        highs.setBasis(start)
    status = run_watched(highs, tick) if columns > WATCHED_COLUMNS else run(highs)
    if start is not None and status != highspy.HighsModelStatus.kOptimal:
        return solve_lp(lp, tick, seconds)
    if status in INFEASIBLE:
        return None
    if status != highspy.HighsModelStatus.kOptimal:
        raise SolveError(f"The LP of the whole period was not solved: {failure(highs, status)}.")
    solution = highs.getSolution()
    values, duals = np.array(solution.col_value), np.array(solution.row_dual)
    return LpSolution(highs.getObjectiveValue(), values, duals, highs.getBasis())
