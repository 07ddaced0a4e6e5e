"""Flows that need no column, once the bounds that are seldom reached are left out.

One that only makes up a balance, such as a boiler's heat, is the row's own slack. One whose surplus can be sold at a
gain, such as PV's output, is at its upper bound.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ..formulation.step_model import INFINITY, MINUS_INFINITY, ZERO, Coefficient, StepModel


class Eliminated(NamedTuple):
    """The flow is this number, less a weighted sum of other variables. It keeps its place, fixed at zero."""

    limit: Coefficient
    weights: dict[int, float]
    loss: Coefficient = ZERO
    """That holds only where this is not above zero."""


def without_slacks(model: StepModel, loose: Sequence[int]) -> tuple[StepModel, dict[int, Eliminated]]:
    """Of the `loose` flows that are in one balance alone, the first is its slack. The limits' cost is left out."""
    variables, rows, gone = list(model.variables), list(model.rows), dict[int, Eliminated]()
    uses = Counter(entry.variable for row in rows for entry in row.entries)
    paired = {j for pair in model.exclusive for j in pair}
    for i, row in enumerate(model.rows):
        if not row.within or row.lower != row.upper or any(entry.factor.varies for entry in row.entries):
            continue
        factors, limit = {entry.variable: entry.factor.fixed for entry in row.entries if entry.factor}, row.upper
        alone = [j for j in loose if j in factors and uses[j] == 1]
        for j in (j for j in list(factors) if uses[j] == 1 and j not in paired and j not in loose):
            flow, outlet = variables[j], next((k for k in alone if factors[k] * factors[j] < 0), None)
            if outlet is not None and flow.upper.varies and not (flow.integer or flow.rank or flow.cost.varies):
                gone[j] = Eliminated(
                    flow.upper, {}, flow.cost + variables[outlet].cost * (-factors[j] / factors[outlet])
                )
                variables[outlet] = replace(variables[outlet], upper=INFINITY)
                limit += flow.upper * -factors.pop(j)
        if alone:
            own = factors.pop(slack := alone[0])
            gone[slack] = Eliminated(limit * (1 / own), {k: factor / own for k, factor in factors.items()})
            others = (
                entry._replace(factor=entry.factor * (1 / own)) for entry in row.entries if entry.variable in factors
            )
            rows[i] = replace(row, entries=tuple(others), lower=MINUS_INFINITY, upper=gone[slack].limit)
            for k, weight in gone[slack].weights.items():
                variables[k] = replace(variables[k], cost=variables[k].cost + variables[slack].cost * -weight)
    kept = (replace(variable, upper=ZERO) if j in gone else variable for j, variable in enumerate(variables))
    return replace(model, variables=tuple(kept), rows=tuple(rows)), gone
