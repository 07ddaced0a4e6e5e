"""A window in a HiGHS instance that stays alive, and is sent only what changes."""

import struct
from collections import deque
from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

import highspy
import numpy as np

from ....schema import Array
from ..formulation.step_model import StepModel
from .highs import checked, new_highs
from .hull import Formulation
from .hull_values import HullValues
from .tiling import Indices, Tiling

Caps = Mapping[int, float]
"""The ranks of shortfall that are allowed, and the cap on each."""

EARLINESS = 1e-3
"""How much more a shortfall counts in a window's first step than in its last: serve now, do not hoard."""


class Problem(NamedTuple):
    table: Array
    past: Array
    first_step: int
    kept: int
    """How many steps are carried out. The rest only value the state after them."""
    goal: int = 0
    """A rank of shortfall to minimise, or 0 for cost."""
    caps: Caps = MappingProxyType({})

    @property
    def capped(self) -> bool:
        """Whether a shortfall is held at what an earlier solve has reached."""
        return any(cap < np.inf for cap in self.caps.values())


def shortfall_weights(model: StepModel, rank: int, steps: int) -> Array:
    """By step and variable, in the sum of one rank's shortfalls."""
    weights = [variable.weight * (variable.rank == rank) for variable in model.variables]
    return np.outer(np.linspace(1 + EARLINESS, 1, steps), weights)


class Window(Tiling):
    def __init__(
        self, form: Formulation, steps: int, columns: int, options: Mapping[str, object], ring: bool = False
    ) -> None:
        super().__init__(form, steps, columns, ring)
        self.hull = HullValues(form, columns) if form.modes else None
        self._goal, self._cap_rows = 0, dict[int, int]()
        self._sent_cells: Array | None = None
        self._packed = struct.Struct(f"{steps * self.width}d").pack
        self.highs = new_highs(options)

    def load(self, problem: Problem) -> None:
        table, past, first_step, _, goal, caps = problem
        self.fill(table, past, first_step, caps)
        if self._sent_cells is None:
            self._send_all()
        else:
            self._send_changes(self._sent_cells)
        if self.hull:
            offset = self.hull.fill(np.roll(table, self.turn, axis=0) if self.turn else table)
            if self.form.eliminated:
                self.highs.changeObjectiveOffset(offset)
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
            self.change_cells(self.cell_rows[changed], self.cell_columns[changed], cells[changed])
            sent_cells[:] = cells

    def change_cells(self, rows: Indices, columns: Indices, values: Array) -> None:
        deque(map(self.highs.changeCoeff, rows.tolist(), columns.tolist(), values.tolist()), maxlen=0)

    def add_rows(self, columns: Indices, values: Array, upper: Array) -> Indices:
        """One for each row of these arrays, after those that there are. Gives their numbers."""
        first, used = self.highs.getNumRow(), values != 0
        starts = np.r_[0, used.sum(axis=1).cumsum()].astype(np.int32)
        limits = np.full(len(upper), -np.inf), upper
        checked(self.highs.addRows(len(upper), *limits, starts[-1], starts[:-1], columns[used], values[used]))
        return np.arange(first, first + len(upper), dtype=np.int32)

    def _shortfall_weights(self, rank: int) -> Array:
        return self.to_slots(shortfall_weights(self.form.solved, rank, self.steps))

    def _cap(self, caps: Caps) -> None:
        """A rank's row is kept once it is there, as deleting it would lose the basis."""
        for rank in sorted({*self._cap_rows, *(rank for rank in caps if caps[rank] < np.inf)}):
            weights, cap = self._shortfall_weights(rank), caps.get(rank, np.inf)
            columns = np.flatnonzero(weights).astype(np.int32)
            if rank not in self._cap_rows:
                self._cap_rows[rank] = self.add_rows(columns[None], weights[None, columns], np.array([cap])).item()
            elif self.ring:
                self.change_cells(np.full_like(columns, self._cap_rows[rank]), columns, weights[columns])
            checked(self.highs.changeRowBounds(self._cap_rows[rank], -np.inf, cap))

    def solution(self) -> Array:
        """The stated variables, by slot."""
        # HiGHS gives a list, which `struct` reads several times as fast as NumPy does.
        values = np.frombuffer(self._packed(*self.highs.getSolution().col_value)).reshape(self.steps, self.width)
        return self.hull.stated(values) if self.hull else values.copy()
