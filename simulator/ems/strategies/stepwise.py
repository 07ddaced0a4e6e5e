"""The strategies that decide each step alone: `real_time`, the two rules, and a user's own."""

import math
from collections.abc import Iterator, Sequence
from numbers import Real

import numpy as np

from ....errors import nearest, refuse
from ....models.carriers import CARRIERS
from ....models.system import EnergySystem
from ....schema import Array
from ..interface import Controller, Situation
from .rules import ChpRule
from .simulation import Simulation


def _measured_series(system: EnergySystem) -> dict[str, Array]:
    series: dict[str, Array] = {}
    for site in system.sites:
        for name, carrier in CARRIERS.items():
            series[site.owner(f"demand.{carrier.column}")] = site.demand.get(name, np.zeros(1))
        if site.tariff is not None:
            series[site.owner("grid.buy_per_kwh")] = site.tariff.buy_price
            series[site.owner("grid.sell_per_kwh")] = site.tariff.sell_price
        series |= {f"{d.owner}.available_kw": d.series["available"] for d in site.devices if d.device.renewable}
    return series


def _situations(run: Simulation) -> Iterator[tuple[int, Situation]]:
    clock, series = run.system.clock, _measured_series(run.system)
    states = {
        f"{owner}.{name}": entries[0].variable
        for owner, columns in run.compiled.reports.items()
        for name, (_, entries) in columns.items()
        if name in ("level_kwh", "units_on")
    }
    run.stats.windows = clock.steps
    for step in range(clock.steps):
        if step % 240 == 0:
            run.progress("Dispatching", step / clock.steps)
        yield step, Situation(clock, step, series, states, run.past(step))


def run_rules(run: Simulation, rules: Sequence[ChpRule]) -> None:
    """With no rules, this is `real_time`."""
    held = tuple(key for rule in rules for key in rule.held)
    for step, now in _situations(run):
        run.carry_out(step, held, [point for rule in rules for point in rule.at(step, now)])


def run_controller(run: Simulation, controller: Controller) -> None:
    known = {
        f"{d.owner}.{name}": (d.owner, name)
        for d in run.system.devices()
        for name in run.compiled.reports.get(d.owner, ())
    }
    for step, now in _situations(run):
        set_points = controller(now)
        for name, value in set_points.items():
            if name not in known:
                raise refuse(
                    "", f"The strategy sets {name}, which is not a column that it can set. {nearest(name, known)}"
                )
            if not isinstance(value, Real) or not math.isfinite(value):
                raise refuse("", f"The strategy sets {name} to {value!r} at {now.time}. Return a finite number.")
        names = [name for name in known if name in set_points]
        run.carry_out(step, tuple(known[name] for name in names), [set_points[name] for name in names])
