"""A window in a HiGHS instance that stays alive, and is sent only what changes."""

from collections import deque
from collections.abc import Mapping

import highspy
import numpy as np

from ....schema import Array
from ..formulation.step_model import Coefficient
from .highs import checked, new_highs
from .hull import Formulation
from .tiling import Tiling, weight_matrix

Caps = Mapping[int, float]
"""The ranks of shortfall that are allowed, and the cap on each."""

EARLINESS = 1e-3
"""How much more a shortfall counts in a window's first step than in its last: serve now, do not hoard."""


class Window(Tiling):
    def __init__(
        self, form: Formulation, steps: int, columns: int, options: Mapping[str, object], ring: bool = False
    ) -> None:
        super().__init__(form, steps, columns, ring)
        self._sums = (
            weight_matrix([Coefficient(dict(parts)) for parts in form.parts], self.width) if form.modes else None
        )
        self._goal, self._cap_rows = 0, dict[int, int]()
        self._sent_cells: Array | None = None
        self.highs = new_highs(options)

    def load(self, table: Array, past: Array, first_step: int, goal: int, caps: Caps) -> None:
        """`goal` is a rank of shortfall to minimise, or 0 for cost."""
        self.fill(table, past, first_step, caps)
        if self._sent_cells is None:
            self._send_all()
        else:
            self._send_changes(self._sent_cells)
        if goal or self._goal:
            cost = self._shortfall_weights(goal) if goal else self.cost
            checked(self.highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost))
            self._goal = goal
        if caps or self._cap_rows:
            self._cap(caps)

    def _send_all(self) -> None:
        rows, columns, values = self.triplets()
        order, count = np.lexsort((rows, columns)), self.steps * self.width
        sizes = count, self.steps * self.height, len(values)
        layout = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0
        vectors = self.cost, self.lower, self.upper, self.row_lower, self.row_upper
        starts = np.searchsorted(columns[order], np.arange(count + 1))
        matrix = starts.astype(np.int32), rows[order].astype(np.int32), values[order]
        checked(self.highs.passModel(*sizes, *layout, *vectors, *matrix, np.zeros(count, np.int32)))
        self._sent_cells = self.changing[5].copy()

    def _send_changes(self, sent_cells: Array) -> None:
        cost, lower, upper, row_lower, row_upper, cells, _ = self.changing
        if len(cost):
            checked(self.highs.changeColsCost(len(cost), self.priced, cost))
        if len(lower):
            checked(self.highs.changeColsBounds(len(lower), self.bounded, lower, upper))
        if len(row_lower):
            checked(self.highs.changeRowsBounds(len(row_lower), self.limited, row_lower, row_upper))
        if len(cells):
            changed = np.flatnonzero(cells != sent_cells)
            where = (part[changed].tolist() for part in (self.cell_rows, self.cell_columns, cells))
            deque(map(self.highs.changeCoeff, *where), maxlen=0)
            sent_cells[:] = cells

    def _shortfall_weights(self, rank: int) -> Array:
        weights = [variable.weight * (variable.rank == rank) for variable in self.form.solved.variables]
        return self.to_slots(np.outer(np.linspace(1 + EARLINESS, 1, self.steps), weights))

    def _cap(self, caps: Caps) -> None:
        if self._cap_rows:
            checked(self.highs.deleteRows(len(self._cap_rows), np.array(list(self._cap_rows.values()), np.int32)))
            self._cap_rows = {}
        for rank, cap in caps.items():
            if np.isfinite(cap):
                weights = self._shortfall_weights(rank)
                columns = np.flatnonzero(weights).astype(np.int32)
                self._cap_rows[rank] = self.highs.getNumRow()
                checked(self.highs.addRow(-np.inf, cap, len(columns), columns, weights[columns]))

    def solution(self) -> Array:
        """The stated variables, by slot."""
        values = np.fromiter(self.highs.getSolution().col_value, float).reshape(self.steps, self.width)
        return values if self._sums is None else values @ self._sums
