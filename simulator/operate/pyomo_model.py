"""A case's Pyomo model, and the run whose first year is the schedule that the model holds."""

import time
from dataclasses import dataclass, replace

import numpy as np
from pyomo.core import Constraint

from ...errors import AuditError, SolveError, refuse, refuse_argument
from ...models.community.scheme import Scheme
from ...models.step import Term
from ...models.system import EnergySystem
from ...schema import Array
from ..case.resolve import resolve_system
from ..case.schema import Case
from ..ems.interface import Dispatched, SolverStats
from ..ems.whole_period.build import WholePeriod, build_model
from ..ems.whole_period.solve import broken_constraint, solve_model
from ..progress import Progress, silent
from .audited import YearRun, audited
from .recorded import Recorded, device_outputs
from .year import with_settled_scheme


@dataclass
class Origin:
    """What a model was built from. It stays with the model, and with its clones, as `levelgrid`."""

    digest: str
    scheme: Scheme | None
    """With the parameters that were chosen, where the case leaves them open."""
    constraints: frozenset[str]
    """The names of those that it was built with."""
    solved: Array | None = None
    """The flows that levelgrid last left in it."""


def pyomo_model(case: Case, progress: Progress = silent) -> Term:
    if not case.is_dispatched:
        raise refuse("", f"A {case.kind} case is not dispatched, so it has no model.")
    system = resolve_system(case)
    whole = WholePeriod(system, case.ems)
    if not whole.model.variables:
        raise refuse("", "This case has nothing to schedule, so it has no model. Add a store or an engine.")
    digest, scheme = whole.digest(), None
    if system.scheme.is_open:
        whole = WholePeriod(with_settled_scheme(case, system, "perfect", progress).system, case.ems)
        scheme = whole.system.scheme
    model = build_model(whole, progress)
    model.levelgrid = Origin(digest, scheme, frozenset(one.name for one in model.component_objects(Constraint)))
    return model


class ModelSchedule(Recorded):
    def __init__(self, model: Term) -> None:
        if not isinstance(getattr(model, "levelgrid", None), Origin):
            raise refuse_argument("strategy", "This model is not one of levelgrid's. Start from pyomo_model(case).")
        self.model, self.name = model, str(model.local_name)

    def _flows(self) -> Array | None:
        """None if it holds none."""
        values = np.array([variable.value for variable in self.model.flow.values()], float)
        holds = any(flow.value is not None and not flow.fixed for flow in self.model.flow.values())
        return values if holds else None

    def _are_left_over(self, held: Array, solved: Array | None) -> bool:
        free = [not flow.fixed for flow in self.model.flow.values()]
        return solved is not None and np.array_equal(held[free], solved[free], equal_nan=True)

    def first_year(self, case: Case, system: EnergySystem, progress: Progress) -> YearRun:
        began, model, whole = time.perf_counter(), self.model, WholePeriod(system, case.ems)
        origin: Origin = model.levelgrid
        if not whole.model.variables or whole.digest() != origin.digest:
            message = (
                "This model was built from another case, or one with other inputs. Build it with pyomo_model(case)."
            )
            raise refuse_argument("strategy", message)
        if origin.scheme is not None:
            whole = WholePeriod(replace(system, scheme=origin.scheme), case.ems)
        stats = SolverStats(windows=1, worst_gap=np.inf)
        # Values that were left by the last run may be from before its user changed the model.
        if (held := self._flows()) is None or self._are_left_over(held, origin.solved):
            stats = solve_model(model, case.ems, progress)
            origin.solved = self._flows()
        try:
            run = audited(whole.system, Dispatched(whole.schedule(model), stats, time.perf_counter() - began))
        except AuditError as error:
            remedy = "Check that it was solved to a feasible point, and that none of its own constraints was removed."
            raise SolveError(
                f"The model's schedule fails the audit, so it is not priced. {remedy}\n{error.listed}"
            ) from None
        if (broken := broken_constraint(model, origin.constraints)) is not None:
            raise SolveError(f"The values that the model holds break {broken}. Solve it again.")
        self.set_points = device_outputs(whole.system, run.operation.schedule)
        return run
