"""The convex hull of a step over its integers: a formulation whose LP relaxation is nearly always integral.

Each combination of the step's integers is a mode with a weight, and the weights add up to 1. The step's flows
are split among the modes, and each part meets the step's constraints by itself, with their limits scaled by its
weight (Balas, 1985). The constraints that link steps see only the sums.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from itertools import product

from ..formulation.step_model import (
    INFINITY,
    MINUS_INFINITY,
    ONE,
    ZERO,
    Coefficient,
    ConstraintRow,
    Entry,
    StepModel,
    Variable,
)
from .slacks import Eliminated, without_slacks

Parts = tuple[tuple[int, float], ...]


@dataclass(frozen=True)
class Formulation:
    """A model as the solver gets it, and the map back to the model as it was stated."""

    stated: StepModel
    solved: StepModel
    """Its first rows are the stated rows that link steps, in their order."""
    parts: tuple[Parts, ...]
    """Each stated variable as a weighted sum of solved ones."""
    modes: dict[int, dict[int, int]] = field(default_factory=dict)
    """By the variable that is a mode's weight: the value of each stated integer in that mode."""
    unsplit: tuple[int, ...] = ()
    """Stated flows of which each part may have the whole upper bound. That saves a row a mode, and is a relaxation."""
    eliminated: dict[int, Eliminated] = field(default_factory=dict)
    """The stated flows that have no column. Each is its limit plus the sum of its parts."""


def plain(model: StepModel) -> Formulation:
    ordered = replace(model, rows=tuple(sorted(model.rows, key=lambda row: row.within)))
    return Formulation(model, ordered, tuple(((j, 1.0),) for j in range(len(model.variables))))


def count_modes(model: StepModel) -> float:
    """Infinite if an integer's bounds vary from step to step, as its modes then cannot be listed."""
    if any(model.variables[j].lower or model.variables[j].upper.varies for j in model.integers):
        return math.inf
    return math.prod(int(model.variables[j].upper.fixed) + 1 for j in model.integers)


def hull(stated: StepModel, shortfalls: bool, unsplit: Sequence[int] = ()) -> Formulation:
    """Most windows need no `shortfalls`, and are smaller without them. `unsplit` has the most used flows first."""
    model, eliminated = without_slacks(stated, () if shortfalls else unsplit)
    kept = [j for j, variable in enumerate(model.variables) if shortfalls or not variable.rank]
    flows = [
        j for j in kept if model.variables[j].within and not model.variables[j].integer and model.variables[j].upper
    ]
    variables: list[Variable] = []
    parts: list[list[tuple[int, float]]] = [[] for _ in model.variables]
    for j in (j for j in kept if not model.variables[j].within):
        parts[j].append((len(variables), 1.0))
        variables.append(model.variables[j])

    rows, modes = [], {}
    for values in product(*(range(int(model.variables[j].upper.fixed) + 1) for j in model.integers)):
        mode, weight = dict(zip(model.integers, values, strict=True)), len(variables)
        modes[weight] = mode
        free, constraints = _in_mode(model, mode, flows, unsplit)
        floors, constraints = _above_floors(model, constraints)
        fixed, places = mode | floors, {}
        variables.append(Variable(ZERO, ONE, sum((model.variables[j].cost * k for j, k in fixed.items()), ZERO)))
        for j in free:
            places[j] = len(variables)
            parts[j].append((len(variables), 1.0))
            variable = model.variables[j]
            lower = MINUS_INFINITY if variable.lower else ZERO
            variables.append(replace(variable, lower=lower, upper=variable.upper if j in unsplit else INFINITY))
        for j, k in fixed.items():
            parts[j] += [(weight, float(k))] if k else []
        for row in constraints:
            rows += _scaled(tuple(Entry(places[e.variable], 0, e.factor) for e in row.entries), row, weight)

    links = [
        replace(row, entries=tuple(Entry(p, e.lag, e.factor * k) for e in row.entries for p, k in parts[e.variable]))
        for row in model.rows
        if not row.within
    ]
    one_mode = ConstraintRow(tuple(Entry(weight, 0, ONE) for weight in modes), ONE, ONE)
    for j, flow in eliminated.items():
        parts[j] = [(part, -weight * k) for other, weight in flow.weights.items() for part, k in parts[other]]
    solved = StepModel(tuple(variables), (*links, one_mode, *rows))
    return Formulation(stated, solved, tuple(map(tuple, parts)), modes, tuple(unsplit), eliminated)


def _in_mode(
    model: StepModel, mode: dict[int, int], free: list[int], unsplit: Collection[int]
) -> tuple[list[int], list[ConstraintRow]]:
    """The flows that can run with the integers fixed, and their constraints, bounds included."""
    while True:
        rows = []
        for row in (row for row in model.rows if row.within):
            moved = sum((e.factor * -mode[e.variable] for e in row.entries if e.variable in mode), ZERO)
            entries = tuple(e for e in row.entries if e.variable in free and e.factor)
            rows.append(ConstraintRow(entries, row.lower + moved, row.upper + moved))
        stopped = {row.entries[0].variable for row in rows if _stops(row, model)}
        if not stopped:
            break
        free = [j for j in free if j not in stopped]

    rows = [row for row in rows if row.entries or not _always_holds(row)]
    # One row bounds both flows of a pair, and more tightly than one for each.
    without_own_row = set(unsplit)
    for pair in (pair for pair in model.exclusive if all(j in free and j not in unsplit for j in pair)):
        if (upper := model.variables[pair[0]].upper) == model.variables[pair[1]].upper:
            rows.append(ConstraintRow(tuple(Entry(j, 0, ONE) for j in pair), MINUS_INFINITY, upper))
            without_own_row.update(pair)
    for j in free:
        variable = model.variables[j]
        lower = variable.lower or MINUS_INFINITY
        needs_no_row = j in without_own_row or any(_bounds(row, j, variable.upper) for row in rows)
        upper = INFINITY if needs_no_row else variable.upper
        rows.append(ConstraintRow((Entry(j, 0, ONE),), lower, upper))
    return free, rows


def _above_floors(model: StepModel, rows: list[ConstraintRow]) -> tuple[dict[int, float], list[ConstraintRow]]:
    """A flow with a fixed minimum in a mode is counted from there, which saves that row. Gives those minimums too."""
    floors, others = dict[int, float](), []
    for row in rows:
        j, factor = (row.entries[0].variable, row.entries[0].factor) if len(row.entries) == 1 else (None, ZERO)
        is_floor = factor.fixed < 0 and row.upper.fixed < 0 and row.lower == MINUS_INFINITY
        if j is None or j in floors or not is_floor or factor.varies or row.upper.varies or model.variables[j].lower:
            others.append(row)
        else:
            floors[j] = row.upper.fixed / factor.fixed
    moves = (sum((e.factor * -floors[e.variable] for e in row.entries if e.variable in floors), ZERO) for row in others)
    return floors, [replace(r, lower=r.lower + m, upper=r.upper + m) for r, m in zip(others, moves, strict=True)]


def _always_holds(row: ConstraintRow) -> bool:
    return not (row.lower.varies or row.upper.varies) and row.lower.fixed <= 0 <= row.upper.fixed


def _alone(row: ConstraintRow) -> Coefficient | None:
    """The upper bound that a row puts on its only variable, if it is of that kind."""
    if len(row.entries) != 1 or row.entries[0].factor.varies:
        return None
    factor = row.entries[0].factor.fixed
    return (row.upper if factor > 0 else row.lower) * (1 / factor)


def _stops(row: ConstraintRow, model: StepModel) -> bool:
    return _alone(row) == ZERO and not model.variables[row.entries[0].variable].lower


def _bounds(row: ConstraintRow, j: int, upper: Coefficient) -> bool:
    """Whether a row already holds a variable at or below a share of this bound, whatever the data."""
    bound = _alone(row)
    if bound is None or row.entries[0].variable != j or len(upper) != 1 or bound.keys() != upper.keys():
        return False
    return all(0 <= bound[column] <= weight for column, weight in upper.items())


def _scaled(entries: tuple[Entry, ...], row: ConstraintRow, weight: int) -> list[ConstraintRow]:
    """A row's limits, each times a mode's weight."""
    if row.lower == row.upper:
        sides = [(row.upper, ZERO, ZERO)]
    else:
        sides = [(row.lower, ZERO, INFINITY), (row.upper, MINUS_INFINITY, ZERO)]
    return [
        ConstraintRow((*entries, Entry(weight, 0, limit * -1)), lower, upper)
        for limit, lower, upper in sides
        if math.isfinite(limit.fixed)
    ]
