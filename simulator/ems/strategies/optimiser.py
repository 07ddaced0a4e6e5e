"""The solver as the strategies use it: with the worth of the end state, and with CO₂ before cost."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ....schema import Array
from ..formulation.step_model import (
    INFINITY,
    MINUS_INFINITY,
    ONE,
    ZERO,
    Coefficient,
    ConstraintRow,
    Entry,
    Name,
    StepModel,
    Variable,
)
from ..guide.end_values import EndValues, Term
from ..solver.tiling import weight_matrix
from ..solver.window_solver import WindowSolver

Start = Callable[[], Array | None]


class Optimiser:
    def __init__(
        self, model: StepModel, columns: int, end_values: EndValues, solver_for: Callable[[StepModel], WindowSolver]
    ) -> None:
        """`columns` is the width of the model's table."""
        self.end_values, self._width = end_values, len(model.variables)
        model, columns = end_values.extend(model, columns), columns + len(end_values.states) * len(Term)
        self._first: WindowSolver | None = None
        if model.is_lexicographic:
            self._first_costs = weight_matrix([variable.first_cost for variable in model.variables], columns)
            variables = tuple(replace(variable, cost=variable.first_cost) for variable in model.variables)
            self._first, model = solver_for(replace(model, variables=variables)), _capped(model, columns)
        self._solver = solver_for(model)

    def solve(
        self, table: Array, past: Array, first: int, start: Start = lambda: None, kept: int | None = None
    ) -> Array:
        """The model's variables in the steps from `first`. `start` may give a schedule for a long MIP to begin from.

        If only the first steps are `kept`, the rest may hold fractions; but not under the cap of CO₂ first.
        """
        if self.end_values.states:
            table = np.concatenate([table, self.end_values.columns(len(table), first + len(table))], axis=1)
        if self._first is None:
            return self._solver.solve(table, past, first, start, kept)[:, : self._width]

        best = self._first.solve(table, past, first, start)
        terms = table @ self._first_costs * best
        totals, cap = terms.sum(axis=1).cumsum(), np.zeros((len(table), 2))
        cap[-1] = 1, totals[-1] + 1e-9 * np.abs(terms).sum() + 1e-7
        before = np.zeros((max(len(past), 1), best.shape[1] + 1))
        before[len(before) - len(past) :, : past.shape[1]] = past
        return self._solver.solve(np.c_[table, cap], before, first, lambda: np.c_[best, totals])[:, : self._width]


def _capped(model: StepModel, column: int) -> StepModel:
    """With a cap on the window's first costs. Two more columns mark its last step, and give the cap there."""
    total, name = len(model.variables), Name("", "first_costs")
    spent = (Entry(j, 0, v.first_cost * -1) for j, v in enumerate(model.variables) if v.first_cost)
    summed = ConstraintRow((Entry(total, 0, ONE), Entry(total, 1, ONE * -1), *spent), ZERO, ZERO, name=name)
    at_end, cap = Coefficient({column: 1.0}), Coefficient({column + 1: 1.0})
    capped = ConstraintRow((Entry(total, 0, at_end),), MINUS_INFINITY, cap)
    variable = Variable(MINUS_INFINITY, INFINITY, name=name, state="total")
    return replace(model, variables=(*model.variables, variable), rows=(*model.rows, summed, capped))
