"""Capacity expansion: the step model on representative days, with the sizes as variables. It gives a first design.

It knows no device. The model is compiled once, with its sizes as parameters, and its bounds are taken to be linear
between each size's two ends. Integers within a step are relaxed, and the matrix is that of the largest system.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize, sparse

from ...models.carriers import ELECTRICITY
from ...models.system import EnergySystem
from ...schema import Array
from ..case.ems import Ems
from ..case.studies import Require
from .formulation.builder import TYPICAL_PRICE
from .formulation.compiler import compile_step
from .formulation.step_model import ZERO, ConstraintRow, Variable
from .formulation.system import build_step
from .solver.period import period_lp

DAYS = 45
SECONDS = 120
REQUIREMENT_PENALTY = 1e3
"""The cost of missing a requirement by its own size, over that of the site. It keeps the LP feasible."""

Sum = tuple[Array, float]
"""A yearly total: the factor on each of the operation's columns, and a constant."""


@dataclass(frozen=True)
class SizeChoice:
    """One size. It is known at `small`, which is above zero so that its device is still in the system."""

    low: float
    high: float
    integer: bool
    small: float
    system: EnergySystem
    """With this size small, and the others high."""
    cost_per_year: float
    capex: float
    """Both for one more unit of it."""


def representative_steps(system: EnergySystem, table: Array) -> tuple[np.ndarray, Array]:
    """Evenly spaced days, starting where their means are nearest the period's, and each carrier's day of peak demand.

    The even days weigh the same, so that a store gains nothing by carrying energy from one to the next.
    """
    day = system.clock.day - system.clock.day[0]
    stride = max(round((day[-1] + 1) / DAYS), 1)
    stride += stride % 7 == 0
    table = table[:, np.isfinite(table).all(axis=0)]
    scores = (table - table.mean(axis=0)) / np.maximum(table.std(axis=0), 1e-9)
    start = min(range(stride), key=lambda first: np.square(scores[day % stride == first].mean(axis=0)).sum())
    even = day % stride == start
    peaks = [day[np.argmax(kw)] for kw in system.site.demand.values()]
    peaks += [day[outage.first] for p in system.sites if p.tariff for outage in p.tariff.outages]
    peak = np.isin(day, peaks) & ~even
    steps = np.flatnonzero(even | peak)
    return steps, np.where(even, (len(day) - peak.sum()) / even.sum(), 1.0)[steps]


class Expansion:
    """Its columns are those of the days' LP, then the sizes, then each requirement's slack."""

    def __init__(self, largest: EnergySystem, smallest: EnergySystem, choices: Sequence[SizeChoice], ems: Ems) -> None:
        self.system, self.choices = largest, choices
        self.ems = ems.model_copy(update={"objective": "cost", "co2_price_per_kg": 0.0})
        # The days are chosen on the series that vary, which are the columns of the model that a window solves.
        windowed, steps = compile_step(build_step(largest, self.ems, "plan")), largest.clock.steps
        self.steps, self.weights = representative_steps(largest, windowed.table(windowed.data(steps)))
        self.compiled = compile_step(build_step(largest, self.ems, "plan", parametric=True))
        self.model = self.compiled.model
        self.table = self._sampled(self.compiled.table(self._closed(self.compiled.data(steps))))
        self.lp = period_lp(self.model, self.table)
        self.limits = self._limits(self.table)
        self.high = np.array([choice.high for choice in choices], float)
        self.slopes = np.array([self._change(c.system) / (c.small - c.high) for c in choices])

        # A limit such as the meter's maximum export is not linear in the sizes, and a straight line would cut
        # designs off. It keeps its value in the largest system.
        def change_at(sizes: Sequence[float]) -> Array:
            return np.tensordot(sizes - self.high, self.slopes, 1)

        nonlinear = ~np.isclose(change_at([c.small for c in choices]), self._change(smallest), 1e-4, 1e-6).all(-1)
        lower, upper = self.limits + change_at([c.low for c in choices])
        self.slopes[:, nonlinear | (upper < lower - 1e-3 * np.abs(self.slopes).max(axis=(0, 1)) - 1e-6).any(-1)] = 0
        self.in_model = [bool(slope.any()) for slope in self.slopes]
        """Whether each size moves any bound."""

    def _closed(self, data: Array) -> Array:
        """The data with each month's bill closed in the last of its steps that is among the days."""
        month = self.system.clock.month[self.steps]
        last, closed = self.steps[np.r_[month[1:] != month[:-1], True]], self.compiled.unclosed(data)
        closed[last] = data[last]
        return closed

    def _sampled(self, table: Array) -> Array:
        """The days' rows. A running total restarts even if the first step of its period is not among them."""
        sampled, since = table[self.steps], np.r_[0, self.steps[:-1] + 1]
        totals = {j for j in self.model.states.values() if self.model.variables[j].state in ("total", "peak")}
        for entry in (e for row in self.model.rows for e in row.entries if e.lag and e.variable in totals):
            for column in entry.factor:
                sampled[:, column] *= np.minimum.reduceat(table[: self.steps[-1] + 1, column] != 0, since)
        return sampled

    def _limits(self, table: Array) -> Array:
        """Lower, then upper: by variable and then by row, at each step."""
        items: list[Variable | ConstraintRow] = [*self.model.variables, *self.model.rows]
        return np.array([[item.lower.on(table) for item in items], [item.upper.on(table) for item in items]])

    def _change(self, system: EnergySystem) -> Array:
        """How the limits move when the parameters take another system's values. Zero if it has other parameters."""
        parameters, change = (
            build_step(system, self.ems, "plan", parametric=True).parameters,
            np.zeros_like(self.limits),
        )
        if [p.name for p in parameters] != [p.name for p in self.compiled.parameters]:
            return change
        limits = self._limits(
            self.compiled.table(self._closed(np.column_stack([p.values for p in parameters]))[self.steps])
        )
        return np.subtract(limits, self.limits, out=change, where=np.isfinite(self.limits) & np.isfinite(limits))

    def _costs(self) -> Array:
        weights = [np.ones_like(self.weights) if v.paid_once else self.weights for v in self.model.variables]
        return self.lp.cost * np.concatenate(weights) * self.compiled.money / self.system.clock.years

    def _yearly(self, terms: Iterator[tuple[str, str, Array | float]]) -> Sum:
        """Of some reported columns, each times a factor."""
        clock, factors, constant = self.system.clock, np.zeros((len(self.model.variables), len(self.steps))), 0.0
        for owner, column, factor in terms:
            offset, entries = self.compiled.reports.get(owner, {}).get(column, (ZERO, ()))
            weight = np.broadcast_to(factor, clock.steps)[self.steps] * self.weights / clock.years
            weight = weight * (clock.step_hours if column.endswith("_kw") else 1)
            constant += float(offset.on(self.table) @ weight)
            for entry in entries:
                factors[entry.variable] += entry.factor.on(self.table) * weight
        return factors.ravel(), constant

    def _emissions(self) -> Iterator[tuple[str, str, Array | float]]:
        for d in self.system.devices():
            yield from ((d.owner, c.column, c.co2_kg) for c in d.device.charges(d.series) if c.co2_kg is not None)
        for p in self.system.sites:
            if p.tariff is not None and p.tariff.co2 is not None:
                yield p.owner("grid"), "import_kw", p.tariff.co2

    def _imports_beyond(self, share: float) -> Iterator[tuple[str, str, Array | float]]:
        """What is bought, less a share of the electricity that is used."""
        for p in self.system.sites:
            yield from ((p.owner("grid"), "import_kw", 1 - share), (p.owner("grid"), "export_kw", share))
        for d in self.system.devices():
            if ELECTRICITY.name in d.device.products or d.device.stores_electricity:
                yield d.owner, ELECTRICITY.column, -share

    def _requirements(self, require: Require, capex_at_high: float) -> Iterator[tuple[Array, Array, float, float]]:
        """Each row's factors on the operation and on the sizes, its upper limit, and its scale."""
        clock, no_size = self.system.clock, np.zeros(len(self.choices))
        hours = clock.step_hours / clock.years
        demand = max(sum(float(np.sum(kw)) for p in self.system.sites for kw in p.demand.values()) * hours, 1)
        short = np.outer([variable.rank > 0 for variable in self.model.variables], self.weights * hours).ravel()
        yield short, no_size, require.max_unserved_share * demand, demand / 100
        if require.max_co2_kg is not None:
            factors, constant = self._yearly(self._emissions())
            yield factors, no_size, require.max_co2_kg - constant, max(require.max_co2_kg, demand / 100)
        if require.min_self_sufficiency is not None:
            factors, constant = self._yearly(self._imports_beyond(1 - require.min_self_sufficiency))
            yield factors, no_size, -constant, demand
        if require.max_capex is not None:
            capex = np.array([choice.capex for choice in self.choices])
            yield 0 * short, capex, require.max_capex - capex_at_high + capex @ self.high, max(require.max_capex, 1)

    def solve(self, require: Require, capex_at_high: float, low: Array, high: Array) -> Array | None:
        """The sizes within these bounds that cost least. None if the solver finds none."""
        count, sizes = len(self.steps), len(self.choices)
        # A variable's bound that moves with a size becomes a row, so the identity is stacked above the matrix.
        matrix = sparse.vstack([sparse.eye_array(len(self.lp.cost)), self.lp.matrix], "csr")
        requirements = list(self._requirements(require, capex_at_high))
        columns, slacks = matrix.shape[1], len(requirements)
        limits, slopes = self.limits.reshape(2, -1), self.slopes.reshape(sizes, 2, -1)
        moving = np.repeat(self.slopes.any(axis=(0, 3)), count, axis=-1)
        fixed = np.where(moving, [[-np.inf], [np.inf]], limits)

        def rows(of_operation: sparse.csr_array, of_sizes: Array, of_slacks: Array | None = None) -> sparse.csr_array:
            last = sparse.csr_array((len(of_sizes), slacks) if of_slacks is None else of_slacks)
            return sparse.hstack([of_operation, sparse.csr_array(of_sizes), last], "csr")

        constraints = [(rows(self.lp.matrix, np.zeros((len(self.lp.row_lower), sizes))), *fixed[:, columns:])]
        for side in (0, 1):
            chosen = np.flatnonzero(moving[side])
            limit = limits[side, chosen] - self.high @ slopes[:, side, chosen]
            ends = (-np.inf, limit) if side else (limit, np.inf)
            constraints.append((rows(matrix[chosen], -slopes[:, side, chosen].T), *ends))
        of_operation, of_sizes, caps, scales = map(np.array, zip(*requirements, strict=True))
        constraints.append((rows(sparse.csr_array(of_operation), of_sizes, -np.eye(slacks)), -np.inf, caps))

        costs, yearly = self._costs(), np.array([choice.cost_per_year for choice in self.choices])
        site = np.abs(yearly) @ self.high + scales[0] * 100 * self.compiled.money * TYPICAL_PRICE
        found = optimize.milp(
            np.r_[costs, yearly, REQUIREMENT_PENALTY * site / scales],
            constraints=[optimize.LinearConstraint(*one) for one in constraints if one[0].shape[0]],
            integrality=np.r_[np.zeros(columns), [choice.integer for choice in self.choices], np.zeros(slacks)],
            bounds=optimize.Bounds(
                np.r_[fixed[0, :columns], low, np.zeros(slacks)],
                np.r_[fixed[1, :columns], high, np.full(slacks, np.inf)],
            ),
            options={"time_limit": SECONDS, "mip_rel_gap": 1e-3},
        )
        return None if found.x is None else np.asarray(found.x[columns : columns + sizes])
