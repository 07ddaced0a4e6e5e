"""The step model of the largest system, and how its limits move with each size.

It knows no device. The model is compiled for several designs and their numbers are compared. The result relaxes
the model of every design within the ranges: what is not linear in the sizes keeps its loosest value.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ....models.step import Rank
from ....models.system import EnergySystem
from ....schema import Array
from ...case.ems import Ems
from ..formulation.compiler import CompiledStep, compile_step
from ..formulation.scale import typical_price
from ..formulation.step_model import ConstraintRow, StepModel, Variable
from ..formulation.system import build_step

Limit = tuple[int, int]
"""A side, 0 for lower and 1 for upper, and an item: the variables come first, and then the rows."""
Cell = tuple[int, int, int]
"""A row, a variable and a lag."""


@dataclass(frozen=True)
class Probe:
    """One design, with every sized device present."""

    sizes: Array
    system: EnergySystem


@dataclass
class _Numbers:
    """One design's model, with the steps along the last axis."""

    limits: Array
    cost: Array
    cells: dict[Cell, Array]
    initial: Array

    @classmethod
    def of(cls, model: StepModel, table: Array) -> "_Numbers":
        items: list[Variable | ConstraintRow] = [*model.variables, *model.rows]
        limits = np.array([[item.lower.on(table) for item in items], [item.upper.on(table) for item in items]])
        cells = {(i, e.variable, e.lag): e.factor.on(table) for i, row in enumerate(model.rows) for e in row.entries}
        cost = np.array([variable.cost.on(table) for variable in model.variables])
        return cls(limits, cost, cells, np.array([variable.initial for variable in model.variables], float))

    def rescale(self, model: StepModel, owner: str, share: float) -> None:
        """Count an owner's units in those of the largest system: a unit of half the size is half a unit."""
        counts = {
            j
            for j, v in enumerate(model.variables)
            if v.name.owner == owner and (v.state == "commitment" or v.rank == Rank.LAST_RESORT)
        }
        rows = {i for i, row in enumerate(model.rows) if all(entry.variable in counts for entry in row.entries)}
        self.limits[:, [*counts, *(len(model.variables) + i for i in rows)]] *= share
        self.cost[list(counts)] /= share
        self.initial[list(counts)] *= share
        for cell in (cell for cell in self.cells if cell[1] in counts and cell[0] not in rows):
            self.cells[cell] = self.cells[cell] / share


def _same(one: Array, other: Array) -> bool:
    return np.array_equal(one, other) or bool(np.allclose(one, other, rtol=1e-6, atol=1e-9))


def _names(model: StepModel) -> list[object]:
    return [*(v.name for v in model.variables), *((r.name, [e[:2] for e in r.entries]) for r in model.rows)]


class SizedModel:
    """`probes` are the largest design, then that with each size small in turn, then some that check linearity."""

    def __init__(self, probes: Iterable[Probe], owners: Sequence[str], ems: Ems) -> None:
        """`owners` has the device of each size."""
        designs = iter(probes)
        largest = next(designs)
        self.system, self.high, self.owners = largest.system, largest.sizes, owners
        self._ems = ems.model_copy(update={"objective": "cost", "co2_price_per_kg": 0.0})
        self._money = typical_price(self.system)
        self.compiled, self.table = self._compiled(self.system)
        self.model = self.compiled.model
        self.is_relaxation = True
        """False if a size changes the model in a way that the largest system's does not cover."""
        self.slopes: dict[Limit, dict[int, Array]] = {}
        """For each limit that moves: by size, its change for one more unit, at each step."""
        self.initial_slopes = np.zeros((len(owners), len(self.model.variables)))
        self.dropped: set[Limit] = set()
        """The limits that are neither linear nor loosest in the largest system."""
        self._largest = _Numbers.of(self.model, self.table)
        self._rescaled: list[int] = []
        self._nonlinear: set[Limit] = set()
        for number, probe in enumerate(designs):
            self._compare(probe, number if number < len(owners) else None)
        self.dropped &= self._nonlinear
        self.slopes = {limit: slopes for limit, slopes in self.slopes.items() if limit not in self._nonlinear}
        del self._largest

    @property
    def in_model(self) -> list[bool]:
        """Whether each size moves a limit in proportion."""
        return [any(size in slopes for slopes in self.slopes.values()) for size in range(len(self.owners))]

    def _compiled(self, system: EnergySystem) -> tuple[CompiledStep, Array]:
        compiled = compile_step(build_step(system, self._ems, "plan", parametric=True, money=self._money), False)
        return compiled, np.asfortranarray(compiled.window_table(compiled.data(system.clock.steps), guided=True))

    def _compare(self, probe: Probe, size: int | None) -> None:
        """Take the slopes of one size from a probe, or else check all slopes against it."""
        compiled, table = self._compiled(probe.system)
        if _names(compiled.model) != _names(self.model) or table.shape != self.table.shape:
            self.is_relaxation = False
            return
        numbers, largest, change = _Numbers.of(compiled.model, table), self._largest, probe.sizes - self.high
        if size is not None and self._changes_a_unit(numbers, self.owners[size]):
            self._rescaled.append(size)
        for other in self._rescaled:
            numbers.rescale(self.model, self.owners[other], probe.sizes[other] / self.high[other])
        self.is_relaxation &= self._matrix_is_tighter(numbers) and self._costs_are_higher(numbers)
        self._nonlinear |= self._kinked(table)
        if size is not None:
            self.initial_slopes[size] = (numbers.initial - largest.initial) / change[size]
        self.is_relaxation &= _same(numbers.initial, largest.initial + change @ self.initial_slopes)

        moved = {(int(side), int(item)) for side, item in np.argwhere((numbers.limits != largest.limits).any(axis=-1))}
        for limit in moved if size is not None else moved | self.slopes.keys():
            here, there = numbers.limits[limit], largest.limits[limit]
            if _same(here, there) and limit not in self.slopes:
                continue
            if not _same(np.maximum(here, there) if limit[0] else np.minimum(here, there), there):
                self.dropped.add(limit)
            if not np.isfinite([here, there]).all():
                self._nonlinear.add(limit)
            elif size is not None:
                self.slopes.setdefault(limit, {})[size] = (here - there) / change[size]
            else:
                expected = there + sum(change[n] * slope for n, slope in self.slopes.get(limit, {}).items())
                if np.abs(here - expected).max() > 1e-9 * np.abs(there).max() + 1e-12:
                    self._nonlinear.add(limit)

    def _changes_a_unit(self, numbers: _Numbers, owner: str) -> bool:
        variables = self.model.variables
        return any(
            variables[j].name.owner == owner and variables[j].state == "commitment" and not _same(factor, largest)
            for (_, j, _), factor, largest in zip(
                numbers.cells, numbers.cells.values(), self._largest.cells.values(), strict=True
            )
        )

    def _matrix_is_tighter(self, numbers: _Numbers) -> bool:
        """Whether each row allows no more than it does with the largest system's factors."""
        limits, first_row = self._largest.limits, len(self.model.variables)
        for cell, factor in numbers.cells.items():
            (i, j, _), largest = cell, self._largest.cells[cell]
            if _same(factor, largest):
                continue
            if j >= self.compiled.stated_variables:
                # A switch's factor is the bound of a flow, so the row must keep its limit too.
                self._nonlinear.add((1, first_row + i))
                continue
            has_lower, has_upper = (np.isfinite(side).any() for side in limits[:, first_row + i])
            loosens = (not has_upper or (largest <= factor).all()) and (not has_lower or (largest >= factor).all())
            if not loosens or limits[0, j].min() < 0:
                return False
        return True

    def _costs_are_higher(self, numbers: _Numbers) -> bool:
        pairs = zip(numbers.cost, self._largest.cost, self._largest.limits[0], strict=False)
        # Costs are rounded, and a rescaled one shows that.
        return all(
            np.allclose(cost, largest, rtol=1e-5, atol=1e-5) or (lower.min() >= 0 and (cost >= largest - 1e-5).all())
            for cost, largest, lower in pairs
            if not np.array_equal(cost, largest)
        )

    def _kinked(self, table: Array) -> set[Limit]:
        """The limits with a minimum or a maximum that a size changes. They could look linear at a few designs."""
        columns: set[int] = set()
        for column, (operation, left, right) in enumerate(self.compiled.derived, 1 + len(self.compiled.parameters)):
            kinks = operation in (np.minimum, np.maximum) or not columns.isdisjoint([*left, *right])
            if kinks and not np.array_equal(table[:, column], self.table[:, column]):
                columns.add(column)
        items: list[Variable | ConstraintRow] = [*self.model.variables, *self.model.rows]
        sides = (
            (side, n, limit) for n, item in enumerate(items) for side, limit in enumerate((item.lower, item.upper))
        )
        return {(side, n) for side, n, limit in sides if not columns.isdisjoint(limit)}
