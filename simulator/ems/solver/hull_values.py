"""From a hull's solution back to the stated variables, and the check of what the hull has left out."""

import numpy as np

from ....schema import Array
from ..formulation.step_model import ZERO
from .hull import Formulation
from .result import INTEGER_TOLERANCE
from .tiling import weight_matrix

FEASIBILITY_TOLERANCE = 1e-7
"""HiGHS's own, for a bound that it knows of."""


class HullValues:
    def __init__(self, form: Formulation, columns: int) -> None:
        variables = form.stated.variables
        self._sums = np.zeros((len(form.solved.variables), len(variables)))
        for j, parts in enumerate(form.parts):
            for part, weight in parts:
                self._sums[part, j] += weight
        self._unsplit = np.array(form.unsplit, int)
        self._upper_weights = weight_matrix([variables[j].upper for j in form.unsplit], columns)
        limits = [form.eliminated[j].limit if j in form.eliminated else ZERO for j in range(len(variables))]
        self._limit_weights = weight_matrix(limits, columns)
        self._loss_weights = weight_matrix([flow.loss for flow in form.eliminated.values()], columns)
        self._cost_weights = weight_matrix([variable.cost for variable in variables], columns)
        self._pairs = [pair for pair in form.stated.exclusive if form.eliminated.keys() & pair]

    def suits(self, table: Array) -> bool:
        """Whether the flows that are fixed at their upper bounds pay there, in every step."""
        return bool((table @ self._loss_weights).max(initial=0) <= 0)

    def fill(self, table: Array) -> float:
        """`table` is by slot. Gives the cost that the hull's objective leaves out."""
        self._upper, self._limits = table @ self._upper_weights, table @ self._limit_weights
        return float(np.vdot(table @ self._cost_weights, self._limits))

    def stated(self, solved: Array) -> Array:
        return solved @ self._sums + self._limits

    def breaks_a_limit(self, stated: Array, share: float) -> bool:
        """Whether an unsplit flow is past this share of its upper bound, or a slack runs against its partner."""
        excess = (stated.take(self._unsplit, axis=1) - share * self._upper).max(initial=0)
        overlaps = (np.minimum(stated[:, one], stated[:, other]).max() for one, other in self._pairs)
        return bool(excess > FEASIBILITY_TOLERANCE or max(overlaps, default=0) > INTEGER_TOLERANCE)
