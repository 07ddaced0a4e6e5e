"""A first design: the step programme on representative days, with the sizes as columns.

It knows no device. The programme is compiled with each size at both ends of its range, and a bound that differs is
taken to be linear in that size. Whole numbers within a step are relaxed, and the matrix is that of the largest plant.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize, sparse

from ...models.system import EnergySystem
from ...schema import Array
from ..case.ems import Ems
from ..case.studies import Require
from .formulation.builder import TYPICAL_PRICE
from .formulation.compiler import Programme, compile_statement
from .formulation.step_model import Number
from .formulation.system import build_step

DAYS = 45
SECONDS = 120
MISSING_A_REQUIREMENT = 1e3
"""The cost of missing a requirement by its own size, over that of the site. It keeps the programme feasible."""

Sum = tuple[Array, float]
"""A yearly total: the factor on each of the operation's columns, and a constant."""


@dataclass(frozen=True)
class Choice:
    """One size. It is known at `small`, which is above zero so that its device is still in the plant."""

    low: float
    high: float
    whole: bool
    small: float
    system: EnergySystem
    """With this size small, and the others high."""
    cost_per_year: float
    capex: float
    """Both for one more unit of it."""


class _Compiled:
    def __init__(self, system: EnergySystem, ems: Ems) -> None:
        builder = build_step(system, ems, "plan")
        self.money = builder.money_scale / TYPICAL_PRICE
        self.programme: Programme = compile_statement(builder)
        self.table = self.programme.table(self.programme.data(system.clock.steps))

    def limits(self, steps: np.ndarray) -> Array:
        """Lower, then upper: by variable and then by row, at each step."""
        items, table = (*self.programme.model.variables, *self.programme.model.rows), self.table[steps]
        return np.array([[getattr(item, side).on(table) for item in items] for side in ("lower", "upper")])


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
    """Its columns are the variables, each at every step; then the sizes; then what each requirement is missed by."""

    def __init__(self, largest: EnergySystem, smallest: EnergySystem, choices: Sequence[Choice], ems: Ems) -> None:
        ems = ems.model_copy(update={"objective": "cost", "co2_price_per_kg": 0.0})
        self.system, self.choices, self.top = largest, choices, _Compiled(largest, ems)
        self.model = self.top.programme.model
        self.steps, self.weights = representative_steps(largest, self.top.table)
        self.table, self.limits = self.top.table[self.steps], self.top.limits(self.steps)
        self.high = np.array([choice.high for choice in choices], float)
        self.slopes = np.array([self._change(c.system, ems) / (c.small - c.high) for c in choices])

        # A limit such as the most that the meter could export is not linear in the sizes, and a straight line would
        # cut designs off. It stays where the largest plant has it.
        def change_at(sizes: Sequence[float]) -> Array:
            return np.tensordot(sizes - self.high, self.slopes, 1)

        bent = ~np.isclose(change_at([c.small for c in choices]), self._change(smallest, ems), 1e-4, 1e-6).all(-1)
        lower, upper = self.limits + change_at([c.low for c in choices])
        self.slopes[:, bent | (upper < lower - 1e-3 * np.abs(self.slopes).max(axis=(0, 1)) - 1e-6).any(-1)] = 0
        self.felt = [bool(slope.any()) for slope in self.slopes]
        """Whether the programme gains anything from each size."""

    def _change(self, system: EnergySystem, ems: Ems) -> Array:
        limits, finite = _Compiled(system, ems).limits(self.steps), np.isfinite(self.limits)
        if limits.shape != self.limits.shape:
            return np.zeros_like(self.limits)
        return np.subtract(limits, self.limits, out=np.zeros_like(limits), where=finite & np.isfinite(limits))

    def _matrix(self) -> sparse.csr_array:
        """Each variable by itself, and then the rows. The last step comes before the first."""
        count, width = len(self.steps), len(self.model.variables)
        at, parts = np.arange(count), []
        for i, row in enumerate(self.model.rows):
            for entry in row.entries:
                factor = entry.factor.on(self.table)
                if entry.lag and entry.factor.varies:
                    # A month's running total starts again even if the first of the month is not among the days.
                    whole, since = entry.factor.on(self.top.table), np.r_[0, self.steps[:-1] + 1]
                    factor = factor * np.minimum.reduceat((whole != 0)[: self.steps[-1] + 1], since)
                parts.append((factor, i * count + at, entry.variable * count + (at - entry.lag) % count))
        values, rows, columns = (np.concatenate(part) for part in zip(*parts, strict=True))
        stated = sparse.coo_array((values, (rows, columns)), (len(self.model.rows) * count, width * count))
        return sparse.vstack([sparse.eye_array(width * count), stated], "csr")

    def _costs(self) -> Array:
        """A rise in the month's peak is paid once, however many days its own stands for."""
        variables = self.model.variables
        once = {
            entry.variable
            for row in self.model.rows
            if any(e.lag and e.factor.varies for e in row.entries)
            and not any(variables[e.variable].within for e in row.entries)
            for entry in row.entries
        }
        costs = [v.cost.on(self.table) * (1 if j in once else self.weights) for j, v in enumerate(variables)]
        return np.concatenate(costs) * self.top.money / self.system.clock.years

    def _yearly(self, terms: Iterator[tuple[str, str, Array | float]]) -> Sum:
        """Of some reported columns, each times a factor."""
        clock, factors, constant = self.system.clock, np.zeros((len(self.model.variables), len(self.steps))), 0.0
        for owner, column, factor in terms:
            offset, entries = self.top.programme.reports.get(owner, {}).get(column, (Number(), ()))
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
            if "electricity" in d.device.products or d.device.type == "battery":
                yield d.owner, "electricity_kw", -share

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
        matrix, count, sizes = self._matrix(), len(self.steps), len(self.choices)
        wanted = list(self._requirements(require, capex_at_high))
        columns, spare = matrix.shape[1], len(wanted)
        limits, slopes = self.limits.reshape(2, -1), self.slopes.reshape(sizes, 2, -1)
        moving = np.repeat(self.slopes.any(axis=(0, 3)), count, axis=-1)
        steady = np.where(moving, [[-np.inf], [np.inf]], limits)

        def rows(of_operation: sparse.csr_array, of_sizes: Array, of_spare: Array | None = None) -> sparse.csr_array:
            last = sparse.csr_array((len(of_sizes), spare) if of_spare is None else of_spare)
            return sparse.hstack([of_operation, sparse.csr_array(of_sizes), last], "csr")

        stated = matrix[columns:]
        constraints = [(rows(stated, np.zeros((stated.shape[0], sizes))), *steady[:, columns:])]
        for side in (0, 1):
            chosen = np.flatnonzero(moving[side])
            limit = limits[side, chosen] - self.high @ slopes[:, side, chosen]
            ends = (-np.inf, limit) if side else (limit, np.inf)
            constraints.append((rows(matrix[chosen], -slopes[:, side, chosen].T), *ends))
        of_operation, of_sizes, most, scales = map(np.array, zip(*wanted, strict=True))
        constraints.append((rows(sparse.csr_array(of_operation), of_sizes, -np.eye(spare)), -np.inf, most))

        costs, yearly = self._costs(), np.array([choice.cost_per_year for choice in self.choices])
        site = np.abs(yearly) @ self.high + scales[0] * 100 * self.top.money * TYPICAL_PRICE
        found = optimize.milp(
            np.r_[costs, yearly, MISSING_A_REQUIREMENT * site / scales],
            constraints=[optimize.LinearConstraint(*one) for one in constraints if one[0].shape[0]],
            integrality=np.r_[np.zeros(columns), [choice.whole for choice in self.choices], np.zeros(spare)],
            bounds=optimize.Bounds(
                np.r_[steady[0, :columns], low, np.zeros(spare)],
                np.r_[steady[1, :columns], high, np.full(spare, np.inf)],
            ),
            options={"time_limit": SECONDS, "mip_rel_gap": 1e-3},
        )
        return None if found.x is None else np.asarray(found.x[columns : columns + sizes])
