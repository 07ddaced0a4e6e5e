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
        self._tables = np.zeros((max(min(MAX_KEPT, MAX_NUMBERS // (steps * columns)), 1), steps, columns), np.float32)
        self._bases: list[WarmStart] = []
        self._largest = np.full(columns, 1e-9, np.float32)
        self._count = 0

    def remember(self, table: Array, basis: WarmStart) -> None:
        if self._bases and basis.rows != self._bases[0].rows:
            self._bases, self._count = [], 0
        place, self._count = self._count % len(self._tables), self._count + 1
        self._bases[place : place + 1] = [basis]
        self._tables[place] = _finite(table)
        np.maximum(self._largest, np.abs(self._tables[place]).max(axis=0), out=self._largest)

    def nearest(self, table: Array) -> WarmStart | None:
        """Of the window whose table differs least, each column taken as a share of its largest number."""
        if not self._bases:
            return None
        differences = np.abs(self._tables[: len(self._bases)] - _finite(table))
        return self._bases[np.einsum("wsc,c->w", differences, 1 / self._largest).argmin()]


def _finite(table: Array) -> Array:
    return table.clip(-1e15, 1e15).astype(np.float32)
