"""The optimal bases of earlier windows. A Monday starts faster from last Monday's than from Sunday's."""

from typing import NamedTuple

import highspy
import numpy as np

from ....schema import Array

MAX_KEPT, MAX_NUMBERS = 64, 50_000
"""Windows, and the numbers of all their tables, so that to compare them costs less than a few iterations."""


class WarmStart(NamedTuple):
    statuses: highspy.HighsBasis
    rows: int

    @classmethod
    def of(cls, highs: highspy.Highs) -> "WarmStart":
        return cls(highs.getBasis(), highs.getNumRow())

    def restore(self, highs: highspy.Highs) -> None:
        """If rows have been added since, HiGHS goes on from the basis that it has."""
        if self.rows == highs.getNumRow():
            highs.setBasis(self.statuses)


class EarlierWindows:
    def __init__(self, steps: int, columns: int) -> None:
        kept = max(min(MAX_KEPT, MAX_NUMBERS // (steps * columns)), 1)
        self._tables, self._squares = np.zeros((kept, steps, columns)), np.zeros((kept, columns))
        self._bases: list[WarmStart] = []
        self._count = 0

    def remember(self, table: Array, basis: WarmStart) -> None:
        if self._bases and basis.rows != self._bases[0].rows:
            self._bases, self._count = [], 0
        place, self._count = self._count % len(self._tables), self._count + 1
        self._bases[place : place + 1] = [basis]
        self._tables[place] = table
        self._squares[place] = np.einsum("sc,sc->c", table, table)

    def nearest(self, table: Array) -> WarmStart | None:
        """Of the window whose table differs least in the sum of squares, each column scaled to its largest."""
        if not self._bases:
            return None
        tables, squares = self._tables[: len(self._bases)], self._squares[: len(self._bases)]
        weights = 1 / (squares.max(axis=0) + 1e-12)
        return self._bases[(squares @ weights - 2 * np.einsum("wsc,sc->w", tables, table * weights)).argmin()]
