"""One step of the programme in matrix form. Every figure in it is a linear blend of the columns of one table."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ....schema import Array


class Number(dict[int, float]):
    """The weight of each column of the table. Column 0 is all ones, so it holds the constant part."""

    def __add__(self, other: "Number") -> "Number":
        return Number({k: total for k in self.keys() | other.keys() if (total := self.get(k, 0) + other.get(k, 0))})

    def __mul__(self, factor: float) -> "Number":
        return Number({column: weight * factor for column, weight in self.items() if factor})

    @property
    def varies(self) -> bool:
        return any(self)

    @property
    def fixed(self) -> float:
        return self.get(0, 0.0)

    def on(self, table: Array) -> Array:
        return sum((weight * table[:, column] for column, weight in self.items()), np.zeros(len(table)))


def constant(value: float) -> Number:
    return Number({0: float(value)} if value else {})


ZERO, ONE, INFINITY, MINUS_INFINITY = constant(0), constant(1), constant(np.inf), constant(-np.inf)


@dataclass(frozen=True)
class Variable:
    lower: Number
    upper: Number
    cost: Number = field(default_factory=Number)
    whole: bool = False
    within: bool = False
    initial: float = 0
    rank: int = 0
    weight: float = 0


class Entry(NamedTuple):
    variable: int
    lag: int
    factor: Number


@dataclass(frozen=True)
class Row:
    entries: tuple[Entry, ...]
    lower: Number
    upper: Number
    within: bool = False


@dataclass(frozen=True)
class StepModel:
    variables: tuple[Variable, ...]
    rows: tuple[Row, ...]
    exclusive: tuple[tuple[int, int], ...] = ()
    """Pairs of which at most one may be above zero, and which no row yet keeps apart."""

    @property
    def depth(self) -> int:
        """How many steps back it looks."""
        return max((entry.lag for row in self.rows for entry in row.entries), default=0)

    @property
    def wholes(self) -> list[int]:
        return [j for j, variable in enumerate(self.variables) if variable.whole]

    @property
    def ranks(self) -> list[int]:
        return sorted({variable.rank for variable in self.variables} - {0})

    def with_switches(self, pairs: Iterable[tuple[int, int]], whole: bool) -> "StepModel":
        """The model with a variable for each pair, which lets the first flow at 1 and the second at 0."""
        chosen, variables, rows = list(pairs), list(self.variables), list(self.rows)
        for one, other in chosen:
            switch, most_one, most_other = len(variables), variables[one].upper, variables[other].upper
            variables.append(Variable(ZERO, ONE, whole=whole, within=True))
            rows.append(Row((Entry(one, 0, ONE), Entry(switch, 0, most_one * -1)), MINUS_INFINITY, ZERO, True))
            rows.append(Row((Entry(other, 0, ONE), Entry(switch, 0, most_other)), MINUS_INFINITY, most_other, True))
        left = tuple(pair for pair in self.exclusive if pair not in chosen)
        return replace(self, variables=tuple(variables), rows=tuple(rows), exclusive=left)
