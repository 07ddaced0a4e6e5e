"""From the Pyomo statement of a step to its matrix form."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from pyomo.core import Constraint
from pyomo.core.expr import numeric_expr as nodes
from pyomo.repn import generate_standard_repn

from ....models.step import Schedule, Term
from ....schema import Array
from .builder import Parameter, StepBuilder
from .step_model import INFINITY, MINUS_INFINITY, ZERO, Entry, Number, Row, StepModel, Variable, constant

Linear = tuple[Number, tuple[Entry, ...]]
Derived = tuple[Callable[[Array, Array], Array], Number, Number]


@dataclass(frozen=True)
class Programme:
    model: StepModel
    givens: tuple[Parameter, ...]
    derived: tuple[Derived, ...]
    """The table's columns after the givens: products, ratios and extremes of earlier ones."""
    reports: dict[str, dict[str, Linear]]
    stated_variables: int
    """How many of the model's variables come from Pyomo. Switches follow them."""

    def data(self, steps: int) -> Array:
        """The true value of every given, by step."""
        return np.column_stack([np.empty((steps, 0)), *(given.values for given in self.givens)])

    def table(self, data: Array) -> Array:
        """A column of ones, the givens, and what is derived from them."""
        first = 1 + len(self.givens)
        table = np.ones((len(data), first + len(self.derived)))
        table[:, 1:first] = data
        for column, (operation, left, right) in enumerate(self.derived, first):
            table[:, column] = operation(left.on(table), right.on(table))
        return table

    def column(self, owner: str, name: str, table: Array, solution: Array) -> Array:
        offset, entries = self.reports[owner][name]
        values = sum((e.factor.on(table) * solution[:, e.variable] for e in entries), offset.on(table))
        return np.where(np.abs(values) < 1e-7, 0, values)

    def schedule(self, table: Array, solution: Array) -> Schedule:
        return {o: {name: self.column(o, name, table, solution) for name in names} for o, names in self.reports.items()}


class _Compiler:
    def __init__(self, builder: StepBuilder) -> None:
        self.columns = {id(parameter): column for column, parameter in enumerate(builder.parameters, 1)}
        self.derived: list[Derived] = []
        self.places = {id(declared.variable): (j, 0) for j, declared in enumerate(builder.variables)}
        for (_, lag), (variable, stand_in) in builder.earlier.items():
            self.places[id(stand_in)] = self.places[id(variable)][0], lag

    def number(self, term: Term, absent: Number = ZERO) -> Number:
        if term is None:
            return absent
        if isinstance(term, int | float | np.number):
            return constant(float(term))
        if id(term) in self.columns:
            return Number({self.columns[id(term)]: 1.0})
        if term.is_constant():
            return constant(term())
        parts = [self.number(argument) for argument in term.args]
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

    def derive(self, operation: Any, left: Number, right: Number) -> Number:
        if not (left.varies or right.varies):
            return constant(operation(left.fixed, right.fixed))
        if (operation, left, right) not in self.derived:
            self.derived.append((operation, left, right))
        return Number({1 + len(self.columns) + self.derived.index((operation, left, right)): 1.0})

    def linear(self, term: Term) -> Linear:
        terms = generate_standard_repn(term, compute_values=False, quadratic=False)
        if terms.nonlinear_expr is not None:
            raise TypeError(f"The programme must be linear in its variables, and this is not: {term}")
        pairs = zip(terms.linear_vars, terms.linear_coefs, strict=True)
        return self.number(terms.constant), tuple(Entry(*self.places[id(x)], self.number(k)) for x, k in pairs)

    def row(self, constraint: Any, within: bool) -> Row:
        offset, entries = self.linear(constraint.body)
        lower, upper = self.number(constraint.lower, MINUS_INFINITY), self.number(constraint.upper, INFINITY)
        return Row(entries, lower + offset * -1, upper + offset * -1, within)


def compile_statement(builder: StepBuilder) -> Programme:
    compiler = _Compiler(builder)
    costs = {entry.variable: entry.factor for entry in compiler.linear(sum(builder.objective))[1]}
    variables = tuple(
        Variable(
            compiler.number(declared.variable.lower, MINUS_INFINITY),
            compiler.number(declared.variable.upper, INFINITY),
            costs.get(j, ZERO),
            declared.variable.is_integer(),
            declared.within,
            declared.initial,
            declared.rank,
            declared.weight,
        )
        for j, declared in enumerate(builder.variables)
    )
    constraints = builder.model.component_data_objects(Constraint)
    rows = tuple(compiler.row(c, id(c) in builder.within_constraints) for c in constraints)
    pairs = {(compiler.places[id(a)][0], compiler.places[id(b)][0]): likely for a, b, likely in builder.exclusive}
    pairs = {pair: likely for pair, likely in pairs.items() if all(variables[j].upper for j in pair)}
    model = StepModel(variables, rows, tuple(pairs)).with_switches((p for p in pairs if pairs[p]), whole=True)
    reports = {o: {name: compiler.linear(term) for name, term in terms.items()} for o, terms in builder.reports.items()}
    return Programme(model, tuple(builder.givens), tuple(compiler.derived), reports, len(variables))
