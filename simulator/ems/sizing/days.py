"""Representative days, on which a first design is found quickly."""

import numpy as np

from ....models.system import EnergySystem
from ....schema import Array
from ....series.clock import Indices
from ..formulation.compiler import CompiledStep

DAYS = 28


def representative_steps(system: EnergySystem, table: Array) -> tuple[Indices, Array]:
    """Evenly spaced days, starting where their means are nearest the period's, and each carrier's day of peak demand.

    With each step's weight. The even days weigh the same, so a store gains nothing by carrying energy between them.
    """
    day = system.clock.day - system.clock.day[0]
    stride = max(round((day[-1] + 1) / DAYS), 1)
    stride += stride % 7 == 0
    table = table[:, np.isfinite(table).all(axis=0)]
    table = table[:, np.ptp(table, axis=0) > 0]
    scores = (table - table.mean(axis=0)) / table.std(axis=0)
    # A series that several columns are made from counts once.
    scores = scores[:, np.unique(np.round(np.arange(len(day)) @ scores / len(day), 6), return_index=True)[1]]
    start = min(range(stride), key=lambda first: np.square(scores[day % stride == first].mean(axis=0)).sum())
    even = day % stride == start
    peaks = [day[np.argmax(kw)] for kw in system.site.demand.values()]
    peaks += [day[outage.first] for site in system.sites if site.tariff for outage in site.tariff.outages]
    peak = np.isin(day, peaks) & ~even
    steps = np.flatnonzero(even | peak)
    return steps, np.where(even, (len(day) - peak.sum()) / even.sum(), 1.0)[steps]


def sampled_table(compiled: CompiledStep, month: Indices, steps: Indices) -> Array:
    """The days' rows. Each month's bill closes in its last step among them, and its totals restart after that."""
    data, model = compiled.data(len(month)), compiled.model
    last = steps[np.r_[month[steps][1:] != month[steps][:-1], True]]
    closed = np.where([parameter.at_end for parameter in compiled.parameters], 0, data)
    closed[last] = np.where([parameter.provisional for parameter in compiled.parameters], data[last], closed[last])
    table = compiled.table(closed)
    sampled, since = table[steps], np.r_[0, steps[:-1] + 1]
    totals = {j for j in model.states.values() if model.variables[j].state in ("total", "peak")}
    for entry in (e for row in model.rows for e in row.entries if e.lag and e.variable in totals):
        for column in entry.factor.keys() - {0}:
            sampled[:, column] *= np.minimum.reduceat(table[: steps[-1] + 1, column] != 0, since)
    return sampled
