"""From the Pyomo model of a step to its matrix form."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np
from pyomo.core import Constraint
from pyomo.core.expr import numeric_expr as nodes
from pyomo.repn import generate_standard_repn

from ....models.step import Schedule, Term
from ....schema import Array
from .builder import TYPICAL_PRICE, Parameter, StepBuilder
from .scale import rounded
from .step_model import (
    INFINITY,
    MINUS_INFINITY,
    ZERO,
    Coefficient,
    ConstraintRow,
    Entry,
    Name,
    StepModel,
    constant,
)

Linear = tuple[Coefficient, tuple[Entry, ...]]
Derived = tuple[Callable[[Array, Array], Array], Coefficient, Coefficient]


@dataclass(frozen=True)
class CompiledStep:
    model: StepModel
    parameters: tuple[Parameter, ...]
    derived: tuple[Derived, ...]
    """The table's columns after the parameters: products, ratios and extremes of earlier ones."""
    reports: dict[str, dict[str, Linear]]
    money: float
    """What one unit of the objective is worth, in the case's currency."""
    stated_variables: int
    """How many of the model's variables come from Pyomo. Switches follow them."""

    def data(self, steps: int, changes: Mapping[str, Array | float] | None = None) -> Array:
        """The true value of every parameter, by step. `changes` replaces some by name, such as `battery.kwh`."""
        data = np.column_stack([np.empty((steps, 0)), *(parameter.values for parameter in self.parameters)])
        for name, values in (changes or {}).items():
            data[:, [parameter.name for parameter in self.parameters].index(name)] = values
        return data

    def table(self, data: Array) -> Array:
        """A column of ones, the parameters, and what is derived from them."""
        first = 1 + len(self.parameters)
        table = np.ones((len(data), first + len(self.derived)))
        table[:, 1:first] = data
        for column, (operation, left, right) in enumerate(self.derived, first):
            table[:, column] = operation(left.on(table), right.on(table))
        return table

    def window_table(self, data: Array, guided: bool = False) -> Array:
        """The table of a run of steps, in which what counts only `at_end` is cleared from all but the last."""
        data = self.unclosed(data) if guided else data.copy()
        data[:-1, [parameter.at_end for parameter in self.parameters]] = 0
        return self.table(data)

    def unclosed(self, data: Array) -> Array:
        """The data with no bill closed before its time."""
        return np.where([parameter.provisional for parameter in self.parameters], 0, data)

    def column(self, owner: str, name: str, table: Array, solution: Array) -> Array:
        offset, entries = self.reports[owner][name]
        values = sum((e.factor.on(table) * solution[:, e.variable] for e in entries), offset.on(table))
        return np.where(np.abs(values) < 1e-7, 0, values)

    def schedule(self, table: Array, solution: Array) -> Schedule:
        return {o: {name: self.column(o, name, table, solution) for name in names} for o, names in self.reports.items()}


def _operands(term: Term) -> list[Term]:
    """Pyomo nests a sum of parameters as deep as it is long, so its terms are gathered without recursion."""
    if not isinstance(term, nodes.SumExpression):
        return list(term.args)
    found, waiting = [], [term]
    while waiting:
        if isinstance(last := waiting.pop(), nodes.SumExpression):
            waiting.extend(reversed(last.args))
        else:
            found.append(last)
    return found


class _Compiler:
    def __init__(self, builder: StepBuilder) -> None:
        self.columns = {id(parameter): column for column, parameter in enumerate(builder.pyomo_parameters, 1)}
        self.derived: list[Derived] = []
        self.places = {key: (j, 0) for j, key in enumerate(builder.variables)}
        for (_, lag), (variable, stand_in) in builder.earlier.items():
            self.places[id(stand_in)] = self.places[id(variable)][0], lag

    def number(self, term: Term, absent: Coefficient = ZERO) -> Coefficient:
        if term is None:
            return absent
        if isinstance(term, int | float | np.number):
            return constant(float(term))
        if id(term) in self.columns:
            return Coefficient({self.columns[id(term)]: 1.0})
        if term.is_constant():
            return constant(term())
        parts = [self.number(argument) for argument in _operands(term)]
        if isinstance(term, nodes.SumExpression):
            return sum(parts, ZERO)
        if isinstance(term, nodes.NegationExpression):
            return parts[0] * -1
        if isinstance(term, nodes.ProductExpression):
            left, right = sorted(parts, key=lambda part: part.varies)
            return self.derive(np.multiply, left, right) if left.varies else right * left.fixed
        if isinstance(term, nodes.DivisionExpression):
            return self.derive(np.divide, *parts) if parts[1].varies else parts[0] * (1 / parts[1].fixed)
        extreme = {nodes.NPV_MinExpression: np.minimum, nodes.NPV_MaxExpression: np.maximum}[type(term)]
        return reduce(lambda left, right: self.derive(extreme, left, right), parts)

    def derive(self, operation: Callable[[Any, Any], Any], left: Coefficient, right: Coefficient) -> Coefficient:
        if not (left.varies or right.varies):
            return constant(operation(left.fixed, right.fixed))
        if (operation, left, right) not in self.derived:
            self.derived.append((operation, left, right))
        return Coefficient({1 + len(self.columns) + self.derived.index((operation, left, right)): 1.0})

    def linear(self, term: Term) -> Linear:
        terms = generate_standard_repn(term, compute_values=False, quadratic=False)
        if terms.nonlinear_expr is not None:
            raise TypeError(f"The model must be linear in its variables, and this is not: {term}")
        pairs = zip(terms.linear_vars, terms.linear_coefs, strict=True)
        return self.number(terms.constant), tuple(Entry(*self.places[id(x)], self.number(k)) for x, k in pairs)

    def row(self, constraint: Term, within: bool, name: Name) -> ConstraintRow:
        offset, entries = self.linear(constraint.body)
        lower, upper = self.number(constraint.lower, MINUS_INFINITY), self.number(constraint.upper, INFINITY)
        return ConstraintRow(entries, lower + offset * -1, upper + offset * -1, within, name)


def _rounded(cost: Array, _: Array) -> Array:
    return rounded(cost)


def compile_step(builder: StepBuilder, tie_breaks: bool = True) -> CompiledStep:
    """Without `tie_breaks`, the costs are money alone."""
    compiler = _Compiler(builder)
    costs, first_costs = (
        {entry.variable: entry.factor for entry in compiler.linear(sum(terms))[1]}
        for terms in (builder.objective + (builder.tie_breaks if tie_breaks else []), builder.first_objective)
    )
    variables = tuple(
        replace(
            declared,
            lower=compiler.number(variable.lower, MINUS_INFINITY),
            upper=compiler.number(variable.upper, INFINITY),
            cost=compiler.derive(_rounded, costs.get(j, ZERO), ZERO),
            first_cost=first_costs.get(j, ZERO),
            name=builder.name_of(variable),
        )
        for j, (variable, declared) in enumerate(builder.variables.values())
    )
    constraints = builder.model.component_data_objects(Constraint)
    rows = tuple(compiler.row(c, id(c) in builder.within_constraints, builder.name_of(c)) for c in constraints)
    pairs = {(compiler.places[id(a)][0], compiler.places[id(b)][0]): likely for a, b, likely in builder.exclusive}
    pairs = {pair: likely for pair, likely in pairs.items() if all(variables[j].upper for j in pair)}
    model = StepModel(variables, rows, tuple(pairs)).with_switches((p for p in pairs if pairs[p]), integer=True)
    reports = {o: {name: compiler.linear(term) for name, term in terms.items()} for o, terms in builder.reports.items()}
    return CompiledStep(
        model,
        tuple(builder.parameters),
        tuple(compiler.derived),
        reports,
        builder.money_scale / TYPICAL_PRICE,
        len(variables),
    )
