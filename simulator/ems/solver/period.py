"""The LP relaxation of any run of steps, as sparse arrays whose rows and columns are found by name."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import highspy
import numpy as np

from ....schema import Array
from ....series.clock import Indices
from ..formulation.step_model import Name, StepModel
from .highs import checked, new_highs
from .hull import plain
from .tiling import Tiling

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True)
class Lp:
    cost: Array
    lower: Array
    upper: Array
    triplets: tuple[Indices, Indices, Array]
    """The row, column and value of each entry of the matrix. Entries in one place add up."""
    row_lower: Array
    row_upper: Array

    @cached_property
    def matrix(self) -> "csr_array":
        # Any import of SciPy makes Pyomo load scipy.stats, which takes longer than dispatching a simple year.
        from scipy.sparse import csr_array

        rows, columns, values = self.triplets
        return csr_array((values, (rows, columns)), (len(self.row_lower), len(self.cost)))


@dataclass(frozen=True)
class PeriodLp(Lp):
    """Variable j in step t is column j × `steps` + t, and rows are laid out alike."""

    model: StepModel
    steps: int

    def columns(self, owner: str, name: str) -> slice:
        return self._span([variable.name for variable in self.model.variables].index(Name(owner, name)))

    def rows(self, owner: str, name: str) -> slice:
        return self._span([row.name for row in self.model.rows].index(Name(owner, name)))

    def _span(self, index: int) -> slice:
        return slice(index * self.steps, (index + 1) * self.steps)


def period_lp(model: StepModel, table: Array, past: Array | None = None) -> PeriodLp:
    """`past` holds the variables of the steps before. Without it, the last step comes before the first.

    Shortfalls are free of cost and within their bounds: the caller prices or limits them.
    """
    steps, form = len(table), plain(model)
    tiling = Tiling(form, steps, table.shape[1], cyclic=past is None)
    tiling.fill(table, np.empty((0, 0)) if past is None else past, 0, model.ranks)
    # The tiling goes step by step, and has the rows that link steps first.
    place = {id(row): i for i, row in enumerate(form.solved.rows)}
    rows = np.add.outer([place[id(row)] for row in model.rows], np.arange(steps) * tiling.height).astype(int).ravel()
    columns = np.add.outer(np.arange(tiling.width), np.arange(steps) * tiling.width).ravel()
    at_row, at_column, values = tiling.triplets()
    triplets = _inverse(rows)[at_row], _inverse(columns)[at_column], values
    bounds = tiling.cost[columns], tiling.lower[columns], tiling.upper[columns]
    return PeriodLp(*bounds, triplets, tiling.row_lower[rows], tiling.row_upper[rows], model, steps)


def load_lp(lp: Lp, options: Mapping[str, object]) -> highspy.Highs:
    """The LP may have gained columns and rows since it was laid out."""
    highs, rows, columns = new_highs(options), len(lp.row_lower), len(lp.cost)
    at_row, at_column, values = lp.triplets
    places, place = np.unique(at_column * rows + at_row, return_inverse=True)
    starts = np.searchsorted(places, np.arange(columns + 1) * rows)
    entries = starts.astype(np.int32), (places % rows).astype(np.int32), np.bincount(place, values)
    layout = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0
    vectors = lp.cost, lp.lower, lp.upper, lp.row_lower, lp.row_upper
    checked(highs.passModel(columns, rows, len(places), *layout, *vectors, *entries, np.zeros(columns, np.int32)))
    return highs


def _inverse(permutation: Indices) -> Indices:
    inverse = np.empty_like(permutation)
    inverse[permutation] = np.arange(len(permutation))
    return inverse
