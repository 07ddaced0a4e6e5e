"""A step's matrix repeated over a window, and the coefficients that change from one window to the next."""

from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from ....schema import Array
from ..formulation.step_model import ZERO, Coefficient
from .hull import Formulation

Indices = NDArray[np.int32]
Cell = tuple[int, int, int]
"""A row, a variable and a lag."""
THREADED_STEPS = 500
"""From about this length BLAS would start threads, whose idle spinning costs far more than the product."""


def weight_matrix(numbers: Sequence[Coefficient], columns: int) -> Array:
    """The matrix that takes a table's rows to these numbers."""
    matrix = np.zeros((columns, len(numbers)))
    for place, number in enumerate(numbers):
        matrix[list(number), place] = list(number.values())
    return matrix


class Tiling:
    """Variable j of the step in slot s is column s × width + j, and rows are laid out alike.

    In a `ring`, step t of the period always has slot t mod `steps`. A window that moves on by one step then
    changes one slot only, and the last solution is already a start for the next.
    If `cyclic`, the last step comes before the first, and nothing is carried in from the past.
    """

    def __init__(self, form: Formulation, steps: int, columns: int, ring: bool = False, cyclic: bool = False) -> None:
        self.form, self.steps, self.ring, self.cyclic, self.turn = form, steps, ring, cyclic, 0
        variables, rows = form.solved.variables, form.solved.rows
        self.width, self.height = len(variables), len(rows)

        cells: dict[Cell, Coefficient] = {}
        for i, row in enumerate(rows):
            for entry in (entry for entry in row.entries if (cyclic or entry.lag < steps) and entry.factor):
                key = i, entry.variable, entry.lag
                cells[key] = cells.get(key, ZERO) + entry.factor
        moving = {key: cells.pop(key) for key, number in list(cells.items()) if number.varies or (ring and key[2])}
        at_row, at_column, inside = self._placed(list(cells))
        self._constant_cells = (
            at_row[inside],
            at_column[inside],
            np.repeat([n.fixed for n in cells.values()], steps)[inside],
        )
        self.cell_rows, self.cell_columns, inside = self._placed(list(moving))
        self._outside = np.flatnonzero(~inside)

        # What a linking row takes from before the window moves its limits.
        links = (row for row in form.stated.rows if not row.within)
        carried = [(i, entry) for i, row in enumerate(links) for entry in row.entries if entry.lag and not cyclic]
        priced = [j for j, v in enumerate(variables) if v.cost.varies]
        bounded = [j for j, v in enumerate(variables) if v.lower.varies or v.upper.varies or v.rank]
        limited = sorted({i for i, r in enumerate(rows) if r.lower.varies or r.upper.varies} | {i for i, _ in carried})
        self.priced, self.bounded = self._tiled(priced, self.width), self._tiled(bounded, self.width)
        self.limited, place = self._tiled(limited, self.height), {i: n for n, i in enumerate(limited)}
        reach = [
            (place[i] * steps + t, n * steps + t, t - entry.lag, entry.variable)
            for n, (i, entry) in enumerate(carried)
            for t in range(min(entry.lag, steps))
        ]
        self._carry = tuple(np.array(reach, int).reshape(-1, 4).T.copy())
        self._ranks = np.repeat([variables[j].rank for j in bounded], steps).astype(int)
        self._shortfalls = np.flatnonzero(self._ranks)

        # One product gives every coefficient that changes, and each kind is then a slice of it, ready to be sent.
        groups = (
            [variables[j].cost for j in priced],
            [variables[j].lower for j in bounded],
            [variables[j].upper for j in bounded],
            [rows[i].lower for i in limited],
            [rows[i].upper for i in limited],
            list(moving.values()),
            [entry.factor for _, entry in carried],
        )
        self._weights = weight_matrix([number for group in groups for number in group], columns).T.copy()
        self._numbers = np.zeros((len(self._weights), steps))
        self.changing = np.split(self._numbers.reshape(-1), np.cumsum([len(group) * steps for group in groups[:-1]]))
        """The costs of `priced`, both bounds of `bounded`, both limits of `limited`, the cells, and what is carried."""
        self.cost = np.tile([variable.cost.fixed for variable in variables], steps)
        self.lower = np.tile([variable.lower.fixed for variable in variables], steps)
        self.upper = np.tile([variable.upper.fixed for variable in variables], steps)
        self.row_lower = np.tile([row.lower.fixed for row in rows], steps)
        self.row_upper = np.tile([row.upper.fixed for row in rows], steps)

    def _tiled(self, places: Sequence[int], stride: int) -> Indices:
        return np.add.outer(np.array(places, int), np.arange(self.steps) * stride).ravel().astype(np.int32)

    def _placed(self, cells: Sequence[Cell]) -> tuple[Indices, Indices, NDArray[np.bool_]]:
        """Each cell's row and column in every slot, and whether that step reaches back to one inside the window."""
        slots, (i, j, lag) = np.arange(self.steps), np.array(cells, int).reshape(-1, 3).T[:, :, None]
        columns = (slots - lag) % self.steps * self.width + j
        return (slots * self.height + i).ravel(), columns.ravel(), ((slots >= lag) | self.cyclic).ravel()

    def fill(self, table: Array, past: Array, first_step: int, allowed: Collection[int]) -> None:
        """`past` is the schedule up to the window, and `allowed` the ranks of shortfall that may be above zero."""
        if self.steps < THREADED_STEPS:
            np.matmul(self._weights, table.T, out=self._numbers)
        else:
            np.einsum("nc,sc->ns", self._weights, table, out=self._numbers)
        cost, lower, upper, row_lower, row_upper, cells, factors = self.changing
        upper[~np.isin(self._ranks, [0, *allowed]) if allowed else self._shortfalls] = 0
        row, factor, back, variable = self._carry
        if len(row):
            moved = np.bincount(row, factors[factor] * past[back, variable], len(row_lower))
            row_lower -= moved
            row_upper -= moved
        if len(self._outside):
            cells[self._outside] = 0
        if self.ring:
            self.turn = first_step % self.steps
            self._numbers[:] = np.roll(self._numbers, self.turn, axis=1)
        self.cost[self.priced], self.lower[self.bounded], self.upper[self.bounded] = cost, lower, upper
        self.row_lower[self.limited], self.row_upper[self.limited] = row_lower, row_upper

    def triplets(self) -> tuple[Indices, Indices, Array]:
        """The row, column and value of every entry of the matrix."""
        used = self.changing[5] != 0
        moving = self.cell_rows[used], self.cell_columns[used], self.changing[5][used]
        rows, columns, values = (np.r_[one, other] for one, other in zip(self._constant_cells, moving, strict=True))
        return rows, columns, values

    def to_slots(self, by_step: Array) -> Array:
        return (np.roll(by_step, self.turn, axis=0) if self.turn else by_step).ravel()

    def to_steps(self, by_slot: Array) -> Array:
        return np.roll(by_slot, -self.turn, axis=0) if self.turn else by_slot
