"""Solving a Pyomo model with HiGHS, whatever its user has added, and checking the values that it holds."""

import highspy
import numpy as np
from pyomo.core import Constraint, Objective, value
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler

from ....errors import SolveError, refuse_argument
from ....models.auditor import TOLERANCE
from ....models.step import Term
from ...case.ems import Ems
from ...progress import Progress
from ..interface import SolverStats
from ..solver.highs import INFEASIBLE, checked, failure, new_highs, run_watched
from ..strategies.planning import PERFECT_SECONDS

# Pyomo 6.11 renamed the option.
_MIXED_FORM = (
    {"format": "MIXED_STANDARD_FORM"} if "format" in LinearStandardFormCompiler.CONFIG else {"mixed_form": True}
)
_INFEASIBLE = (
    "No schedule meets the model's constraints. Loosen those that you added. To let demand go unserved instead, "
    "deactivate model.least_unserved and add a price of it to model.cost."
)


def solve_model(model: Term, ems: Ems, progress: Progress) -> SolverStats:
    """The values are left in the model."""
    if len(list(model.component_data_objects(Objective, active=True))) != 1:
        raise refuse_argument(
            "strategy", "The model must have one active objective. Add to model.cost, or deactivate it."
        )
    try:
        form = LinearStandardFormCompiler().write(model, **_MIXED_FORM)
    except Exception as error:
        if "infeasible" in f"{type(error).__name__} {error}".lower():
            raise SolveError(_INFEASIBLE) from error
        message = f"HiGHS cannot solve this model: {error} Solve it with a solver that can, and pass it again."
        raise refuse_argument("strategy", message) from error
    seconds = ems.time_limit_s or PERFECT_SECONDS
    highs = new_highs({"mip_rel_gap": ems.mip_gap, "time_limit": float(seconds)})
    matrix, kinds = form.A.tocsc(), np.array([row.bound_type for row in form.rows])
    lower, upper = np.array([variable.bounds for variable in form.columns], float).reshape(-1, 2).T
    bounds = np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)
    limits = np.where(kinds <= 0, form.rhs, -np.inf), np.where(kinds >= 0, form.rhs, np.inf)
    integer = np.array([variable.is_integer() for variable in form.columns], np.int32)
    layout = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), float(form.c_offset[0])
    entries = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data.astype(float)
    sizes = len(form.columns), len(form.rows), matrix.nnz
    checked(highs.passModel(*sizes, *layout, form.c.toarray()[0], *bounds, *limits, *entries, integer))

    def tick(elapsed: float) -> None:
        progress("Solving the model, up to its time limit", elapsed / seconds)

    status, info = run_watched(highs, tick), highs.getInfo()
    if status in INFEASIBLE:
        raise SolveError(_INFEASIBLE)
    solved = status == highspy.HighsModelStatus.kOptimal
    if not (
        solved or (integer.any() and info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible)
    ):
        raise SolveError(f"The model was not solved: {failure(highs, status)}.")
    stats = SolverStats(1, info.mip_gap if integer.any() else 0, 1, [] if solved else [0])
    values = np.array(highs.getSolution().col_value)
    if len(whole := np.flatnonzero(integer).astype(np.int32)):
        # A switch that is off within the solver's tolerance would let a little through.
        highs.changeColsBounds(len(whole), whole, values[whole].round(), values[whole].round())
        highs.changeColsIntegrality(len(whole), whole, np.zeros(len(whole), np.uint8))
        highs.setOptionValue("time_limit", np.inf)
        if run_watched(highs, tick) == highspy.HighsModelStatus.kOptimal:
            values = np.array(highs.getSolution().col_value)
    for variable, found in zip(form.columns, values.tolist(), strict=True):
        variable.set_value(found, skip_validation=True)
    return stats


def broken_constraint(model: Term, own: frozenset[str]) -> str | None:
    """The first constraint that the model's values break, other than those named in `own`, or a bound on a flow."""
    for component in model.component_objects(Constraint, active=True):
        for row in () if component.name in own else (row for row in component.values() if row.active):
            if not _within(value(row.body, exception=False), row.lb, row.ub):
                return str(row.name)
    return next((f"the bounds of {v.name}" for v in model.flow.values() if not _within(v.value, v.lb, v.ub)), None)


def _within(found: float | None, lower: float | None, upper: float | None) -> bool:
    if found is None:
        return lower is None and upper is None
    slack = 10 * TOLERANCE * (1 + abs(found))
    return (lower is None or found >= lower - slack) and (upper is None or found <= upper + slack)
