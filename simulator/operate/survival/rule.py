"""Any number of batteries and tanks under a fixed order of use, for all starts at once."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ....models.devices.capabilities import Standby
from ....schema import Array
from .backup import TOLERANCE_KWH, Backup, output


def steps_survived(backup: Backup, steps: int, engines_first: bool) -> Array:
    """A surplus charges the batteries, and then fills the tanks that it can. Engines do not charge."""
    state, starts = _Outages(backup, steps), len(backup.deficit_kw)
    alive, survived, deficit = np.ones(starts, bool), np.zeros(starts), backup.wrapped(backup.deficit_kw, steps)
    for step in range(steps):
        now = slice(step, step + starts)
        short = np.maximum(deficit[now], 0)
        state.store(short - deficit[now], now)
        short = state.discharge(state.burn(short, now)) if engines_first else state.burn(state.discharge(short), now)
        state.spill()
        alive &= short * backup.step_hours <= TOLERANCE_KWH
        if not alive.any():
            break
        survived += alive
    return survived


class _Outages:
    """The energy that is left in the outage from each start."""

    def __init__(self, backup: Backup, steps: int) -> None:
        self.hours, self.tanks, nothing = backup.step_hours, backup.tanks, np.zeros(len(backup.deficit_kw))
        # The battery that lasts longest at full power goes first, which keeps the most power in hand.
        self.batteries = sorted(backup.batteries, key=lambda one: one.kw / one.capacity_kwh)
        self.levels = [one.start_kwh + nothing for one in self.batteries]
        self.fuels = [tank.start_kwh + nothing for tank in self.tanks]

        def wrapped(series: Array | None) -> Array:
            values = np.atleast_1d(0.0 if series is None else series)
            return values[:1] if values.min() == values.max() else backup.wrapped(values, steps)

        self.engines = [[_mapped(engine, wrapped) for engine in tank.engines] for tank in self.tanks]
        self.inflows = [wrapped(tank.inflow_kw) for tank in self.tanks]
        self.fillers = [[(kw, wrapped(ratio)) for kw, ratio in tank.fillers] for tank in self.tanks]

    def store(self, surplus_kw: Array, now: slice) -> None:
        for battery, level in zip(self.batteries, self.levels, strict=True):
            level *= battery.kept
            room_kw = (battery.capacity_kwh - level) / (battery.efficiency * self.hours)
            charge = np.minimum(np.minimum(surplus_kw, battery.kw), room_kw)
            level += charge * (battery.efficiency * self.hours)
            surplus_kw = surplus_kw - charge
        for tank, fuel, inflow, fillers in zip(self.tanks, self.fuels, self.inflows, self.fillers, strict=True):
            fuel *= tank.kept
            fuel += _at(inflow, now) * self.hours
            for kw, ratio in fillers:
                fuel += np.minimum(surplus_kw, kw) * (_at(ratio, now) * self.hours)
                surplus_kw = np.maximum(surplus_kw - kw, 0)

    def discharge(self, short_kw: Array) -> Array:
        for battery, level in zip(self.batteries, self.levels, strict=True):
            kw = np.minimum(np.minimum(short_kw, battery.kw), level * (battery.efficiency / self.hours))
            level -= kw * (self.hours / battery.efficiency)
            short_kw = short_kw - kw
        return short_kw

    def burn(self, short_kw: Array, now: slice) -> Array:
        for fuel, engines in zip(self.fuels, self.engines, strict=True):
            for engine in engines:
                kw, fuel_kw = output(_mapped(engine, lambda series: _at(series, now)), short_kw)
                running = np.clip(fuel / np.maximum(fuel_kw * self.hours, 1e-12), 0, 1)
                fuel -= running * fuel_kw * self.hours
                short_kw = short_kw - running * kw
        return short_kw

    def spill(self) -> None:
        for tank, fuel in zip(self.tanks, self.fuels, strict=True):
            np.minimum(fuel, tank.capacity_kwh, out=fuel)


def _at(series: Array, now: slice) -> Array:
    return series if len(series) == 1 else series[now]


def _mapped(engine: Standby, change: Callable[[Array], Array]) -> Standby:
    names = ("units", "min_kw", "max_kw", "fuel_idle", "fuel_slope")
    changed: dict[str, Any] = {name: change(getattr(engine, name)) for name in names}
    return replace(engine, **changed)
