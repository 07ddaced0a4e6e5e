"""One step of the model in matrix form. Every coefficient is a linear combination of the columns of one table."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ....models.step import StateKind, Worth
from ....schema import Array


class Coefficient(dict[int, float]):
    """The weight of each column of the table. Column 0 is all ones, so it holds the constant part."""

    def __add__(self, other: "Coefficient") -> "Coefficient":
        return Coefficient(
            {k: total for k in self.keys() | other.keys() if (total := self.get(k, 0) + other.get(k, 0))}
        )

    def __mul__(self, factor: float) -> "Coefficient":
        return Coefficient({column: weight * factor for column, weight in self.items() if factor})

    @property
    def varies(self) -> bool:
        return any(self)

    @property
    def fixed(self) -> float:
        return self.get(0, 0.0)

    def on(self, table: Array) -> Array:
        return sum((weight * table[:, column] for column, weight in self.items()), np.zeros(len(table)))


def constant(value: float) -> Coefficient:
    return Coefficient({0: float(value)} if value else {})


ZERO, ONE, INFINITY, MINUS_INFINITY = constant(0), constant(1), constant(np.inf), constant(-np.inf)


class Name(NamedTuple):
    """Of a variable or a row: its owner in the schedule, and its own name on that owner's block."""

    owner: str = ""
    name: str = ""


@dataclass(frozen=True)
class Variable:
    lower: Coefficient
    upper: Coefficient
    cost: Coefficient = field(default_factory=Coefficient)
    integer: bool = False
    within: bool = False
    """Whether it belongs to the constraints inside one step, rather than to those that link steps."""
    name: Name = field(default_factory=Name)
    state: StateKind | None = None
    initial: float = 0
    paid_once: bool = False
    worth: Worth | None = field(default=None, compare=False)
    first_cost: Coefficient = field(default_factory=Coefficient)
    """Where any variable has one, their sum is minimised before that of `cost`."""
    rank: int = 0
    """Above 0 for a shortfall. A higher rank is allowed only when the lower ones are not enough."""
    weight: float = 0
    """Of a shortfall, against others of its rank."""


class Entry(NamedTuple):
    variable: int
    lag: int
    factor: Coefficient


@dataclass(frozen=True)
class ConstraintRow:
    entries: tuple[Entry, ...]
    lower: Coefficient
    upper: Coefficient
    within: bool = False
    name: Name = field(default_factory=Name)


@dataclass(frozen=True)
class StepModel:
    variables: tuple[Variable, ...]
    rows: tuple[ConstraintRow, ...]
    exclusive: tuple[tuple[int, int], ...] = ()
    """Pairs of which at most one may be above zero, and which no row yet keeps apart."""

    @property
    def depth(self) -> int:
        """How many steps back it looks."""
        return max((entry.lag for row in self.rows for entry in row.entries), default=0)

    @property
    def integers(self) -> list[int]:
        return [j for j, variable in enumerate(self.variables) if variable.integer]

    @property
    def states(self) -> dict[Name, int]:
        """The variables that later steps read, each with its index."""
        return {variable.name: j for j, variable in enumerate(self.variables) if variable.state}

    @property
    def is_lexicographic(self) -> bool:
        return any(variable.first_cost for variable in self.variables)

    @property
    def ranks(self) -> list[int]:
        return sorted({variable.rank for variable in self.variables} - {0})

    def with_switches(self, pairs: Iterable[tuple[int, int]], integer: bool) -> "StepModel":
        """The model with a switch for each exclusive pair: at 1 only the first may flow, and at 0 only the second."""
        chosen, variables, rows = list(pairs), list(self.variables), list(self.rows)
        for one, other in chosen:
            switch, (owner, name) = len(variables), variables[one].name
            variables.append(Variable(ZERO, ONE, integer=integer, within=True, name=Name(owner, f"{name}_switch")))
            for j, sign in ((one, -1), (other, 1)):
                upper, row_name = variables[j].upper, Name(owner, f"{variables[j].name.name}_is_exclusive")
                entries = Entry(j, 0, ONE), Entry(switch, 0, upper * sign)
                rows.append(ConstraintRow(entries, MINUS_INFINITY, upper if sign > 0 else ZERO, True, row_name))
        left = tuple(pair for pair in self.exclusive if pair not in chosen)
        return replace(self, variables=tuple(variables), rows=tuple(rows), exclusive=left)
