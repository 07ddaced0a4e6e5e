"""The range of each term of a step's rows, in each mode: each combination of the step's integers."""

from itertools import product

import numpy as np

from ....schema import Array
from ..formulation.step_model import ConstraintRow, StepModel
from .tiling import Tiling, weight_matrix

Pairs = tuple[tuple[int, int], ...]

PASSES = 3
"""Enough to carry a limit from a demand through a converter to the engine behind it."""
CROSSING = 1e-6
"""A mode is impossible if a lower bound passes an upper one by more than this."""


def _propagates(row: ConstraintRow, model: StepModel) -> bool:
    """Rows inside a step, and those that carry a store's level on."""
    earlier = [model.variables[entry.variable] for entry in row.entries if entry.lag]
    return len(row.entries) > 1 and (row.within or (bool(earlier) and all(v.state == "level" for v in earlier)))


class TermRanges:
    """Bound propagation, with the integers fixed. Arrays run by term, row or variable, then by mode, then by slot."""

    def __init__(self, tiling: Tiling, columns: int, exclusive: Pairs) -> None:
        self.tiling, model = tiling, tiling.form.solved
        self.integers = np.array(model.integers)
        self.units = np.array([int(model.variables[j].upper.fixed) for j in model.integers])
        self.modes = np.array(list(product(*(range(units + 1) for units in self.units))), float)
        self.rows = [i for i, row in enumerate(model.rows) if _propagates(row, model)]
        terms = [(n, entry) for n, i in enumerate(self.rows) for entry in model.rows[i].entries]
        self.row_of, self.variable_of, lags = np.array([(n, e.variable, e.lag) for n, e in terms], int).reshape(-1, 3).T
        place = {(n, entry.variable): k for k, (n, entry) in enumerate(terms) if not entry.lag}
        pairs = [(n, *pair) for n in range(len(self.rows)) for pair in exclusive]
        both = [(place[n, one], place[n, other]) for n, one, other in pairs if {(n, one), (n, other)} <= place.keys()]
        self._paired, self._partners = np.array([*both, *(pair[::-1] for pair in both)], int).reshape(-1, 2).T
        """The terms of exclusive pairs that share a row."""
        self._row_starts = np.searchsorted(self.row_of, np.arange(len(self.rows)))
        self._weights = weight_matrix([entry.factor for _, entry in terms], columns).T.copy()
        self._lags, slots = lags[:, None], np.arange(tiling.steps)
        self.columns = (slots - self._lags) % tiling.steps * tiling.width + self.variable_of[:, None]
        """Of each term and slot, in the window."""

        # A variable of an earlier step counts as one of its own.
        known, first, self._place_of = np.unique(self.columns[:, 0], return_index=True, return_inverse=True)
        self._columns = self.columns[first]
        self._by_place = np.argsort(self._place_of, kind="stable")
        self._place_starts = np.searchsorted(self._place_of[self._by_place], np.arange(len(known)))
        fixed = np.isin(self.integers, known)
        self._fixed, self._values = np.searchsorted(known, self.integers[fixed]), self.modes.T[fixed][..., None]

    def update(self, table: Array) -> None:
        """For the window that the tiling has just been filled with."""
        tiling = self.tiling
        # What is taken from before the window is in the row's limits already.
        factors = (self._weights @ table.T) * (np.arange(tiling.steps) >= self._lags)
        self.factors = np.roll(factors, tiling.turn, axis=1) if tiling.turn else factors
        self.row_lower, self.row_upper = (
            limits.reshape(tiling.steps, -1).T[self.rows, None] for limits in (tiling.row_lower, tiling.row_upper)
        )
        lower, upper = (b[self._columns][:, None].repeat(len(self.modes), 1) for b in (tiling.lower, tiling.upper))
        lower[self._fixed] = upper[self._fixed] = self._values
        factors, order = self.factors[:, None], self._by_place
        self.possible = np.ones(lower.shape[1:], bool)
        # An unbounded term, or a factor of 0, gives NaN where nothing follows. `fmin` and `fmax` pass over that.
        with np.errstate(invalid="ignore", divide="ignore"):
            inverse, positive = np.where(factors, 1 / factors, np.nan), factors > 0
            for _ in range(PASSES):
                self._span(factors, positive, lower, upper)
                room = (self.row_upper - np.add.reduceat(self.least, self._row_starts))[self.row_of]
                need = (self.row_lower - np.add.reduceat(self.most, self._row_starts))[self.row_of]
                top, bottom = (room + self.least) * inverse, (need + self.most) * inverse
                ceilings, paired = np.where(positive, top, bottom), self._paired
                # A flow is zero, or else its partner is.
                partner = np.where(positive[paired], self.least[self._partners], self.most[self._partners])
                ceilings[paired] = np.fmin(
                    ceilings[paired], np.maximum(ceilings[paired] + partner * inverse[paired], 0)
                )
                below = np.fmax(lower, np.fmax.reduceat(np.where(positive, bottom, top)[order], self._place_starts))
                above = np.fmin(upper, np.fmin.reduceat(ceilings[order], self._place_starts))
                self.possible &= (below - above).max(axis=0) <= CROSSING
                lower = np.minimum(below, upper)
                upper = np.maximum(above, lower)
            self._span(factors, positive, lower, upper)

    def _span(self, factors: Array, positive: Array, lower: Array, upper: Array) -> None:
        ends = factors * lower[self._place_of], factors * upper[self._place_of]
        self.least, self.most = np.fmin(*ends), np.fmax(*ends)

    def integer_bounds(self) -> tuple[Array, Array]:
        """By slot and integer, over the modes that are possible."""
        possible, modes = self.possible.T[..., None], self.modes
        return np.where(possible, modes, np.inf).min(axis=1), np.where(possible, modes, 0).max(axis=1)
