"""Cuts that stop a fraction of an engine from doing what neither a running nor a stopped one could.

In each mode, the sum of some terms of a row has a ceiling: their own bounds, or what the other terms leave of the
row's limit. A plane over those ceilings, linear in the integers, holds for every schedule. These are flow cover
inequalities (Padberg, Van Roy and Wolsey, 1985). A cut is found once, from an LP solution that breaks it, and is then
stated in every step of every later window, with that step's numbers.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

import numpy as np

from ....schema import Array
from .highs import checked
from .ranges import Pairs, TermRanges
from .tiling import Indices
from .window import Window

VIOLATION = 1e-4
SMALLEST_SLOPE = 1e-6


class Cover(NamedTuple):
    """A cut, apart from the numbers of any step."""

    row: int
    sign: int
    """1 for the row's upper limit, and −1 for its lower."""
    terms: tuple[int, ...]
    others_on: bool
    """Whether each integer's slope is taken with all the others at their most, or at 0."""


@dataclass
class Cut:
    cover: Cover
    rows: Indices
    """By slot."""
    columns: Indices
    sent: Array
    """Its coefficients as HiGHS has them, by term and slot."""


class Cuts:
    def __init__(self, window: Window, columns: int, exclusive: Pairs, covers: Sequence[Cover] = ()) -> None:
        """`covers` were found in another window of this model, and are stated at the first update."""
        self._inherited = covers
        self.window, self.ranges = window, TermRanges(window, columns, exclusive)
        self.stated: list[Cut] = []
        ranges = self.ranges
        self._terms = [np.flatnonzero(ranges.row_of == n) for n in range(len(ranges.rows))]
        flows = ~np.isin(ranges.variable_of, ranges.integers)
        self._flows = {n: terms[flows[terms]] for n, terms in enumerate(self._terms) if flows[terms].any()}
        # The modes along each integer's axis, the last repeated to fill the array.
        strides = np.cumprod([1, *(ranges.units[:0:-1] + 1)])[::-1, None]
        axes = np.minimum(np.arange(ranges.units.max() + 1), ranges.units[:, None]) * strides
        self._axes = axes, axes + len(ranges.modes) - 1 - axes[:, -1:]
        self._integer_columns = (ranges.integers[:, None] + np.arange(window.steps) * window.width).astype(np.int32)
        self._parts: dict[Cover, tuple[Indices, Indices]] = {}

    @property
    def has_any(self) -> bool:
        return bool(self.stated or self._inherited)

    def update(self, table: Array) -> None:
        """State every cut with the numbers of the window that has just been loaded."""
        self.ranges.update(table)
        for cut in self.stated:
            coefficients, limit = self._inequality(cut.cover)
            term, slot = np.nonzero(coefficients != cut.sent)
            self.window.change_cells(cut.rows[slot], cut.columns[term, slot], coefficients[term, slot])
            checked(self.window.highs.changeRowsBounds(len(limit), cut.rows, np.full(len(limit), -np.inf), limit))
            cut.sent = coefficients
        for cover in self._inherited:
            self._add(cover)
        self._inherited = ()

    def add_most_violated(self, solution: Array) -> bool:
        """Whether this LP solution, by slot, breaks any cut."""
        values, best, most = solution.ravel(), None, VIOLATION
        with np.errstate(invalid="ignore"):
            for cover in sorted(set(self._candidates(solution))):
                coefficients, limit = self._inequality(cover)
                excess = (coefficients * values[self._columns(cover)]).sum(axis=0) - limit
                if (violation := excess.clip(0).sum()) > most * (1 + 1e-9):
                    best, most = cover, violation
        if best is not None:
            self._add(best)
        return best is not None

    def _add(self, cover: Cover) -> None:
        (coefficients, limit), columns = self._inequality(cover), self._columns(cover)
        self.stated.append(Cut(cover, self.window.add_rows(columns.T, coefficients.T, limit), columns, coefficients))

    def remove(self, cuts: list[Cut]) -> None:
        """Only those that were added since any other row was."""
        gone = np.concatenate([cut.rows for cut in cuts])
        checked(self.window.highs.deleteRows(len(gone), gone))
        self.stated = [cut for cut in self.stated if cut.rows[0] not in gone]
        for cut in self.stated:
            cut.rows = cut.rows - np.int32((gone < cut.rows[0]).sum())

    def _split(self, cover: Cover) -> tuple[Indices, Indices]:
        """Its terms, and the row's other terms."""
        if cover not in self._parts:
            terms = np.array(cover.terms, np.int32)
            self._parts[cover] = terms, np.setdiff1d(self._terms[cover.row], terms)
        return self._parts[cover]

    def _columns(self, cover: Cover) -> Indices:
        return np.concatenate([self.ranges.columns[list(cover.terms)], self._integer_columns]).astype(np.int32)

    def _inequality(self, cover: Cover) -> tuple[Array, Array]:
        """The coefficients of its terms and then of the integers, and its upper limit, each by slot."""
        ranges, (terms, others) = self.ranges, self._split(cover)
        if cover.sign > 0:
            own, left = ranges.most[terms].sum(0), ranges.row_upper[cover.row] - ranges.least[others].sum(0)
        else:
            own, left = -ranges.least[terms].sum(0), ranges.most[others].sum(0) - ranges.row_lower[cover.row]
        ceilings = np.fmin(own, left)
        bounded = np.isfinite(ceilings).all(axis=0)
        ceilings = np.where(bounded, ceilings, 0)
        axes = self._axes[cover.others_on]
        rises = np.diff(ceilings[axes], axis=1)
        slopes = rises[:, 0]
        if rises.shape[1] > 1:
            # Of several units, only the one at which the other ceiling takes over gives a cut that the LP lacks.
            by_own = own[axes] < left[axes] - VIOLATION
            slopes = np.take_along_axis(rises, (by_own[:, 1:] != by_own[:, :1]).argmax(axis=1)[:, None], 1)[:, 0]
        slopes[np.abs(slopes) < SMALLEST_SLOPE] = 0
        limit = np.where(ranges.possible, ceilings - ranges.modes @ slopes, -np.inf).max(axis=0)
        limit = np.where(bounded & np.isfinite(limit), limit, np.inf)
        return np.concatenate([cover.sign * ranges.factors[terms], -slopes]), limit

    def _candidates(self, solution: Array) -> Iterator[Cover]:
        """A fractional step is taken as a mix of the modes around it, of which some are held by the row's limit."""
        ranges, integers = self.ranges, solution[:, self.ranges.integers]
        slots = np.flatnonzero(np.abs(integers - integers.round()).max(axis=1) > VIOLATION)
        weights = (1 - np.abs(ranges.modes[:, None] - integers[slots])).clip(0).prod(axis=2)
        below = np.floor(integers[slots] + VIOLATION).clip(0, ranges.units - 1)
        flows = (ranges.factors * solution.ravel()[ranges.columns])[:, slots]
        # The modes that are held: for each integer those at or below its value, or else those above it.
        lower = np.moveaxis(ranges.modes[:, None] <= below, 2, 0)
        lower = np.concatenate([lower, lower.min(axis=0, keepdims=True)]) if len(lower) > 1 else lower
        held = (np.concatenate([lower, ~lower]) * weights)[:, None]
        free = weights - held
        for row, terms in self._flows.items():
            least, most = ranges.least[terms][..., slots], ranges.most[terms][..., slots]
            stated = self.window.form.solved.rows[ranges.rows[row]]
            sides = [(1, stated.upper, least, most)]
            if stated.lower != stated.upper:
                sides.append((-1, stated.lower, -most, -least))
            for sign, limit, low, high in sides:
                if np.isfinite(limit.fixed):
                    expected = np.where(held > 0, held * low, 0) + np.where(free > 0, free * high, 0)
                    gains = sign * flows[terms] - expected.sum(axis=2)
                    chosen = np.concatenate([gains > VIOLATION, gains > -VIOLATION]).transpose(0, 2, 1)
                    for inside in set(map(tuple, chosen.reshape(-1, len(terms)).tolist())):
                        if covered := tuple(compress(terms.tolist(), inside)):
                            yield from (Cover(row, sign, covered, on) for on in (False, True)[: len(ranges.units)])
