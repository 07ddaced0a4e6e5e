"""Which flows seldom reach their upper bounds. A hull is smaller without those bounds, and nearly always as tight."""

import math

import numpy as np

from ....schema import Array
from ..formulation.step_model import StepModel
from .result import INTEGER_TOLERANCE
from .tiling import weight_matrix

FIRST_WINDOWS, LATER_WINDOWS = 7, 60
"""For which the flows are watched before the first choice, and between two later ones."""
MAX_REACHES = 3
"""A flow that reaches its bound in so many windows between two choices gets it back at once."""


class LooseBounds:
    def __init__(self, model: StepModel, columns: int) -> None:
        linked = {entry.variable for row in model.rows if not row.within for entry in row.entries}
        variables = {j: v for j, v in enumerate(model.variables) if v.within and j not in linked}
        flows = {j: v for j, v in variables.items() if not (v.integer or v.rank or v.lower)}
        self._watched = np.array([j for j, flow in flows.items() if math.isfinite(flow.upper.fixed)], int)
        self._upper_weights = weight_matrix([model.variables[j].upper for j in self._watched], columns)
        self._reaches, self._runs = np.zeros((2, len(self._watched)), int)
        self._loose, self._windows_left = np.zeros(len(self._watched), bool), FIRST_WINDOWS
        self.flows: tuple[int, ...] = ()
        """Those that run in most steps come first."""

    def watch(self, table: Array, solution: Array) -> None:
        flows = solution.take(self._watched, axis=1)
        runs = flows > INTEGER_TOLERANCE
        self._reaches += (runs & (flows > table @ self._upper_weights - INTEGER_TOLERANCE)).any(axis=0)
        self._runs += runs.sum(axis=0)
        self._windows_left -= 1
        loose = self._loose & (self._reaches < MAX_REACHES)
        if not self._windows_left:
            loose |= self._reaches == 0
            self._reaches[:], self._windows_left = 0, LATER_WINDOWS
        if (loose != self._loose).any():
            order = np.argsort(-self._runs, kind="stable")
            self._loose, self.flows = loose, tuple(self._watched[order][loose[order]].tolist())
