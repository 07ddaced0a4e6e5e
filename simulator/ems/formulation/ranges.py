"""The range of a reported column in each step, from the bounds of its variables."""

from collections.abc import Iterable

import numpy as np

from ....models.carriers import CARRIERS
from ....schema import Array
from .compiler import CompiledStep
from .step_model import Entry, StepModel


def column_range(compiled: CompiledStep, table: Array, owner: str, name: str) -> Array:
    """The least and the most, by step. Only a flow at a bus can be negative."""
    offset, entries = compiled.reports[owner][name]
    ends = offset.on(table) + _sum(
        entries, table, {e.variable: _bounds(compiled.model, e.variable, table) for e in entries}
    )
    return ends if any(name == carrier.column for carrier in CARRIERS.values()) else np.maximum(ends, 0)


def _own_bounds(model: StepModel, j: int, table: Array) -> Array:
    return np.array([model.variables[j].lower.on(table), model.variables[j].upper.on(table)])


def _scaled(factor: Array, ends: Array) -> Array:
    return np.sort(factor * np.where(factor == 0, 0, ends), axis=0)


def _sum(entries: Iterable[Entry], table: Array, bounds: dict[int, Array]) -> Array:
    return sum((_scaled(e.factor.on(table), bounds[e.variable]) for e in entries), np.zeros((2, len(table))))


def _bounds(model: StepModel, j: int, table: Array) -> Array:
    """A variable with no upper bound, such as a CHP's heat, takes the one that its owner's rows imply."""
    bounds = _own_bounds(model, j, table)
    if np.isfinite(bounds).all():
        return bounds
    for row in (row for row in model.rows if row.within and row.name.owner == model.variables[j].name.owner):
        others = [entry for entry in row.entries if entry.variable != j]
        for factor in (entry.factor.on(table) for entry in row.entries if entry.variable == j):
            rest = _sum(others, table, {e.variable: _own_bounds(model, e.variable, table) for e in others})
            room = np.array([row.lower.on(table) - rest[1], row.upper.on(table) - rest[0]])
            if factor.all():
                bounds[1] = np.minimum(bounds[1], _scaled(1 / factor, room)[1])
    return bounds
