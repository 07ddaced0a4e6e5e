"""The step model, repeated over the period as a Pyomo model with readable names."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from pyomo.core import Block, ConcreteModel, Constraint, Integers, Objective, Reals, Set, Var
from pyomo.core.expr.numeric_expr import LinearExpression, MonomialTermExpression

from ....errors import SolveError
from ....models.carriers import CARRIERS
from ....models.step import Rank, Term
from ....models.system import EnergySystem
from ....schema import Array
from ...case.ems import Ems, Forecast
from ...progress import Progress, silent
from ..dispatch import completed, simulation
from ..formulation.builder import TYPICAL_PRICE
from ..formulation.compiler import CompiledStep, compile_step
from ..formulation.step_model import Name, StepModel
from ..formulation.system import build_step, scheduled_sites
from ..guide.bound import unmodelled
from ..guide.relaxation import initial_state
from ..solver.period import PeriodLp, period_lp
from ..solver.window import shortfall_weights
from ..strategies.planning import Planner
from ..strategies.simulation import Simulation

CHECK_LOOKAHEAD_HOURS = 12
_NOTHING = 1e-9


@dataclass(frozen=True)
class LinearColumn:
    """A column by step: a constant, and some of the step's variables, each times a factor."""

    constant: Array | float = 0.0
    terms: tuple[tuple[int, Array], ...] = ()

    def __add__(self, other: "LinearColumn") -> "LinearColumn":
        return LinearColumn(self.constant + other.constant, self.terms + other.terms)

    def __neg__(self) -> "LinearColumn":
        return LinearColumn(-self.constant, tuple((j, -factor) for j, factor in self.terms))


class WholePeriod:
    """What `perfect` solves, in arrays: with money alone as its cost, and a switch for every exclusive pair."""

    def __init__(self, system: EnergySystem, ems: Ems) -> None:
        self.system, self.ems = system, ems.model_copy(update={"forecast": Forecast.model_validate({})})
        run = self._simulation(self.ems)
        self.steps = system.clock.steps
        self.compiled: CompiledStep = compile_step(
            build_step(run.system, self.ems, "plan", forecast=run.is_forecast), tie_breaks=False
        )
        self.model: StepModel = self.compiled.model.with_switches(self.compiled.model.exclusive, integer=True)
        self.table = self.compiled.window_table(self.compiled.data(self.steps))

    def _simulation(self, ems: Ems, progress: Progress = silent) -> Simulation:
        return simulation(self.system, ems, "perfect", None, progress)[0]

    @cached_property
    def lp(self) -> PeriodLp:
        return period_lp(self.model, self.table, initial_state(self.model))

    @cached_property
    def constant_cost(self) -> float:
        system = self.system
        # Under one meter, a member with no variables has no bill of its own.
        cost, co2_kg = unmodelled(replace(system, members=()) if self._has_one_meter else system)
        return cost + (0 if self.ems.objective == "co2" else self.ems.co2_price_per_kg * co2_kg)

    @cached_property
    def _has_one_meter(self) -> bool:
        """Whether the members are connected to the bus behind the top-level meter."""
        meter = dict.fromkeys(self.compiled.reports.get("grid", ()), np.zeros(1))
        return self.system.site.tariff is not None and bool(self.system.scheme.connected_kw(meter))

    def digest(self) -> str:
        """The same for two cases only if a schedule of one is a schedule of the other, at the same cost."""
        lp, clock = self.lp, self.system.clock
        names = _names(self.model)
        digest = hashlib.sha256(repr((names, str(clock.start), clock.step_minutes)).encode())
        digest.update(f"{self.compiled.money:.9g} {self.constant_cost:.9g}".encode())
        for vector in (lp.cost, lp.lower, lp.upper, lp.row_lower, lp.row_upper, lp.matrix.data):
            digest.update(vector.astype(np.float32).tobytes())
        return digest.hexdigest()

    def reported(self) -> dict[tuple[str, str], LinearColumn]:
        return {
            (owner, name): LinearColumn(
                offset.on(self.table), tuple((e.variable, e.factor.on(self.table)) for e in entries)
            )
            for owner, columns in self.compiled.reports.items()
            for name, (offset, entries) in columns.items()
        }

    def is_total(self, owner: str, name: str) -> bool:
        """Whether the hourly column of this name is that of all meters together."""
        meters = owner == "grid" and name in ("import_kw", "export_kw") and not self._has_one_meter
        return bool(self.system.members) and (meters or owner in ("demand", "unserved"))

    def columns(self) -> dict[str, LinearColumn]:
        """Every hourly column that is linear in the variables."""
        system, found = self.system, self.reported()
        scheduled = {site.member for site in scheduled_sites(system)}
        for site in system.sites:
            if site.member not in scheduled and site.tariff is not None:
                found |= {
                    (o, name): LinearColumn(kw)
                    for o, flows in site.passive_flows().items()
                    for name, kw in flows.items()
                }
            for name, carrier in CARRIERS.items():
                found[site.owner("demand"), carrier.column] = LinearColumn(site.demand.get(name, 0.0))
                found.setdefault((site.owner("unserved"), carrier.column), LinearColumn())
            for name in ("import_kw", "export_kw"):
                found.setdefault((site.owner("grid"), name), LinearColumn())
            for d in (d for d in site.devices if d.device.renewable):
                unused = LinearColumn(d.series["available"]) + -found[d.owner, CARRIERS[d.device.carrier].column]
                found.setdefault((d.owner, "curtailed_kw"), unused)
        for owner, name in [key for key in found if self.is_total(*key)]:
            found[owner, name] = sum((found[site.owner(owner), name] for site in system.sites), LinearColumn())
        return {f"{owner}.{name}": column for (owner, name), column in found.items()}

    def caps(self, progress: Progress) -> Iterator[tuple[str, Array, float]]:
        """What `perfect` makes least before cost: a name, its weights by step and variable, and that least."""
        model = self.compiled.model
        weights = {rank: shortfall_weights(model, rank, self.steps) for rank in model.ranks}
        best = None
        if model.is_lexicographic or (
            weights and not self._serves_everything(np.sum([*weights.values()], axis=0), progress)
        ):
            Planner(run := self._simulation(self.ems, progress), None).perfect()
            best = run.solution
        for rank, weight in weights.items():
            least = 0.0 if best is None else float((weight * best).sum())
            yield (
                "least_unserved" if rank == Rank.DEMAND else f"least_{Rank(rank).name.lower()}",
                weight,
                _with_slack(least),
            )
        if best is not None and model.is_lexicographic:
            kg = np.column_stack([variable.first_cost.on(self.table) for variable in model.variables]) / TYPICAL_PRICE
            yield "least_co2", kg, _with_slack(float((kg * best).sum()))

    def _serves_everything(self, weights: Array, progress: Progress) -> bool:
        """Whether a rough schedule, day by day, does. Unlike a proof for the whole period, its time is linear."""
        rough = {"window_hours": None, "lookahead_hours": CHECK_LOOKAHEAD_HOURS, "guide": False, "mip_gap": 0.1}
        planner = Planner(run := self._simulation(self.ems.model_copy(update=rough), progress), None)
        planner.forecaster = None
        try:
            planner.day_ahead()
        except SolveError:
            return False
        return bool((weights * run.solution).sum() < _NOTHING)

    def schedule(self, model: Term) -> dict[str, dict[str, Array]]:
        """The columns that a model built from this one holds."""
        found: dict[str, dict[str, Array]] = {owner: {} for owner in self.compiled.reports}
        for (owner, name), column in self.reported().items():
            if self.is_total(owner, name):
                parts = (factor * values_of(self._variable(model, j).values()) for j, factor in column.terms)
                values = sum(parts, np.zeros(self.steps) + column.constant)
            else:
                values = values_of(model.flow[f"{owner}.{name}", step] for step in range(self.steps))
            if all(self.model.variables[j].integer for j, _ in column.terms):
                values = np.where(np.abs(values - values.round()) < 1e-4, values.round(), values)
            found[owner][name] = np.where(np.abs(values) < 1e-7, 0, values)
        return completed(self.system, found)

    def _variable(self, model: Term, j: int) -> Term:
        owner, name = self.model.variables[j].name
        return model.part[owner].component(name)


def _names(model: StepModel) -> list[Name]:
    return [variable.name for variable in model.variables] + [row.name for row in model.rows]


def _with_slack(least: float) -> float:
    return 0.0 if abs(least) < _NOTHING else least + 1e-8 * abs(least) + 1e-6


def values_of(variables: Iterator[Term]) -> Array:
    """A solver gives no value to a variable that nothing uses. It takes the one nearest to 0."""
    return np.array([min(max(0, v.lb or 0), v.ub or 0) if v.value is None else v.value for v in variables], float)


def _linear(factors: list[float], variables: list[Term], constant: float = 0.0) -> Term:
    terms = [MonomialTermExpression(pair) for pair in zip(factors, variables, strict=True)]
    return LinearExpression([constant, *terms] if constant else terms)


def _finite(values: Array) -> list[float | None]:
    return np.where(np.isfinite(values), values, None).tolist()  # type: ignore[call-overload]


def build_model(whole: WholePeriod, progress: Progress = silent) -> Term:
    lp, steps, caps = whole.lp, whole.steps, list(whole.caps(progress))
    model = ConcreteModel(name="model")
    model.steps = Set(initialize=range(steps))
    model.part = Block(list(dict.fromkeys(name.owner for name in _names(lp.model))))

    variables, bounds = [], zip(_finite(lp.lower), _finite(lp.upper), strict=True)
    for variable in lp.model.variables:
        made = Var(model.steps, domain=Integers if variable.integer else Reals)
        model.part[variable.name.owner].add_component(variable.name.name, made)
        for one, (lower, upper) in zip(made.values(), bounds, strict=False):
            one.lower, one.upper = lower, upper
            variables.append(one)

    starts, places, factors = (part.tolist() for part in (lp.matrix.indptr, lp.matrix.indices, lp.matrix.data))
    lowers, uppers = _finite(lp.row_lower), _finite(lp.row_upper)
    for number, row in enumerate(lp.model.rows):
        model.part[row.name.owner].add_component(row.name.name, rows := Constraint(model.steps))
        for step, i in enumerate(range(number * steps, (number + 1) * steps)):
            if starts[i] < starts[i + 1] and (lowers[i], uppers[i]) != (None, None):
                span = slice(starts[i], starts[i + 1])
                body = _linear(factors[span], [variables[j] for j in places[span]])
                rows[step] = (body, uppers[i]) if lowers[i] == uppers[i] else (lowers[i], body, uppers[i])
        progress("Building the model", (number + 1) / len(lp.model.rows))

    def weighted(by_variable: Array, constant: float = 0.0) -> Term:
        used = np.flatnonzero(by_variable)
        return _linear(by_variable[used].tolist(), [variables[j] for j in used.tolist()], constant)

    for name, weights, cap in caps:
        model.add_component(name, Constraint(expr=weighted(weights.T.ravel()) <= cap))
    model.cost = Objective(expr=weighted(lp.cost * whole.compiled.money, whole.constant_cost))
    _add_flows(model, whole.columns(), variables, steps)
    return model


def _add_flows(model: Term, columns: dict[str, LinearColumn], variables: list[Term], steps: int) -> None:
    model.columns = Set(initialize=list(columns))
    model.flow, model.flow_is = Var(model.columns, model.steps), Constraint(model.columns, model.steps)
    for name, column in columns.items():
        factors = np.column_stack([np.ones(steps), *(-factor for _, factor in column.terms)]).tolist()
        for step, constant in enumerate(np.broadcast_to(column.constant, steps).tolist()):
            flow = model.flow[name, step]
            if column.terms:
                parts = [flow, *(variables[j * steps + step] for j, _ in column.terms)]
                model.flow_is[name, step] = _linear(factors[step], parts), constant
            else:
                flow.fix(constant)
