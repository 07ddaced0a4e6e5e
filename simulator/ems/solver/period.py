"""The LP relaxation of any run of steps, as sparse arrays whose rows and columns are found by name."""

from collections.abc import Mapping
from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse

from ....schema import Array
from ..formulation.step_model import Name, StepModel
from .highs import checked, new_highs
from .hull import plain
from .tiling import Tiling


@dataclass(frozen=True)
class PeriodLp:
    """Variable j in step t is column j × `steps` + t, and rows are laid out alike."""

    model: StepModel
    steps: int
    cost: Array
    lower: Array
    upper: Array
    matrix: sparse.csr_array
    row_lower: Array
    row_upper: Array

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
    matrix = sparse.csr_array((values, (at_row, at_column)), (len(rows), len(columns)))[rows][:, columns]
    bounds = tiling.cost[columns], tiling.lower[columns], tiling.upper[columns]
    return PeriodLp(model, steps, *bounds, matrix, tiling.row_lower[rows], tiling.row_upper[rows])


def load_lp(lp: PeriodLp, options: Mapping[str, object]) -> highspy.Highs:
    """The LP may have gained columns and rows since it was laid out."""
    highs, matrix = new_highs(options), lp.matrix.tocsc()
    rows, columns = matrix.shape
    layout = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0
    vectors = lp.cost, lp.lower, lp.upper, lp.row_lower, lp.row_upper
    entries = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data
    checked(highs.passModel(columns, rows, matrix.nnz, *layout, *vectors, *entries, np.zeros(columns, np.int32)))
    return highs
