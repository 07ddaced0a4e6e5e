"""A flow that only makes up a balance, such as a boiler's heat, needs no column: the row's own slack stands for it."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from ..formulation.step_model import MINUS_INFINITY, ZERO, Coefficient, StepModel


class Slack(NamedTuple):
    """The flow is this limit, less a weighted sum of the row's other variables."""

    limit: Coefficient
    weights: dict[int, float]


def without_slacks(model: StepModel, flows: Iterable[int]) -> tuple[StepModel, dict[int, Slack]]:
    """Of these flows, the first in each balance that is in no other row. It loses its upper bound.

    Each keeps its place, fixed at zero. Its cost moves to the other variables, but for that of the limit.
    """
    variables, rows, slacks = list(model.variables), list(model.rows), dict[int, Slack]()
    uses = Counter(entry.variable for row in rows for entry in row.entries)
    row_of = {entry.variable: i for i, row in enumerate(rows) for entry in row.entries}
    for j in (j for j in flows if uses[j] == 1):
        row = rows[row_of[j]]
        if row.lower != row.upper or any(entry.factor.varies for entry in row.entries):
            continue
        own = next(entry.factor.fixed for entry in row.entries if entry.variable == j)
        if not own:
            continue
        others = tuple(entry._replace(factor=entry.factor * (1 / own)) for entry in row.entries if entry.variable != j)
        slacks[j] = Slack(row.upper * (1 / own), {entry.variable: entry.factor.fixed for entry in others})
        rows[row_of[j]] = replace(row, entries=others, lower=MINUS_INFINITY, upper=slacks[j].limit)
        for k, weight in slacks[j].weights.items():
            variables[k] = replace(variables[k], cost=variables[k].cost + variables[j].cost * -weight)
        variables[j] = replace(variables[j], upper=ZERO)
    return replace(model, variables=tuple(variables), rows=tuple(rows)), slacks
