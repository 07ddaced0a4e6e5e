"""Any number of batteries and tanks under a simple order of use, for many starts at once."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ....models.devices.capabilities import Standby
from ....schema import Amount, Array
from .backup import TOLERANCE_KWH, Backup, StoredEnergy, output

Order = Literal["longest_first", "batteries_first", "engines_first"]
Indices = NDArray[np.intp]


def steps_survived(backup: Backup, steps: int, order: Order, starts: Indices) -> Array:
    """A surplus charges the batteries, and then fills the tanks that it can. Engines do not charge."""
    state, deficit = _Outages(backup, steps, starts), backup.wrapped(backup.deficit_kw, steps)
    alive, survived = np.ones(len(starts), bool), np.zeros(len(starts))
    for step in range(steps):
        now = starts + step
        short = np.maximum(deficit[now], 0)
        state.store(short - deficit[now], now)
        if order == "longest_first":
            short = state.share(short, now)
        elif order == "engines_first":
            short = state.discharge(state.burn(short, now))
        else:
            short = state.burn(state.discharge(short), now)
        state.spill()
        alive &= short * backup.step_hours <= TOLERANCE_KWH
        if not alive.any():
            break
        survived += alive
    return survived


def longest_first(wanted_kw: Array, kw: Array, lasts: Array) -> Array:
    """The power of each source, along the first axis, if each `lasts` that many steps at its full `kw`.

    Those that last longest are drawn down together, which keeps the most power in hand. No other sharing carries
    a load for longer from sources that nothing refills (Evans, Tindemans and Angeli, IEEE Trans. Power Systems, 2019).
    """
    # The power given by drawing all down to a level is linear between the levels at which a source starts or is full.
    ends = np.concatenate([lasts, np.maximum(lasts - 1, 0)])
    given = np.zeros_like(ends)
    for own_kw, own in zip(kw, lasts, strict=True):
        given += own_kw * np.clip(own - ends, 0, 1)
    low = (ends * (given >= wanted_kw)).max(axis=0)
    spare_kw = (kw * np.clip(lasts - low, 0, 1)).sum(axis=0) - wanted_kw
    slope = (kw * ((lasts > low) & (lasts - 1 <= low))).sum(axis=0)
    level = low + np.maximum(spare_kw, 0) / np.maximum(slope, 1e-12)
    return np.asarray(kw * np.clip(lasts - level, 0, 1))


class _Outages:
    """The energy that is left in the outage from each start."""

    def __init__(self, backup: Backup, steps: int, starts: Indices) -> None:
        self.hours, self.tanks, nothing = backup.step_hours, backup.tanks, np.zeros(len(backup.deficit_kw))
        # The battery that lasts longest at full power goes first, which keeps the most power in hand.
        self.batteries = sorted(backup.batteries, key=lambda one: one.kw / one.capacity_kwh)
        self.levels = [(one.start_kwh + nothing)[starts] for one in self.batteries]
        self.fuels = [(tank.start_kwh + nothing)[starts] for tank in self.tanks]

        def wrapped(series: Array | None) -> Array:
            values = np.atleast_1d(0.0 if series is None else series)
            return values[:1] if values.min() == values.max() else backup.wrapped(values, steps)

        self.engines = [[_mapped(engine, wrapped) for engine in tank.engines] for tank in self.tanks]
        self.inflows = [wrapped(tank.inflow_kw) for tank in self.tanks]
        self.fillers = [[(kw, wrapped(ratio)) for kw, ratio in tank.fillers] for tank in self.tanks]

    def store(self, surplus_kw: Array, now: Indices) -> None:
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

    def share(self, short_kw: Array, now: Indices) -> Array:
        """Among all batteries and tanks at once."""
        powers: list[Amount] = [battery.kw for battery in self.batteries]
        drains: list[Amount] = [battery.kw / battery.efficiency for battery in self.batteries]
        running = [self._running(engines, now) for engines in self.engines]
        for engines in running:
            powers.append(sum(e.units * e.max_kw for e in engines))
            drains.append(sum(e.units * (e.fuel_idle + e.fuel_slope * e.max_kw) for e in engines))
        kw, drain = (np.array(np.broadcast_arrays(short_kw, *rows)[1:]) for rows in (powers, drains))
        lasts = np.array([*self.levels, *self.fuels]) / np.maximum(drain * self.hours, 1e-12) * (kw > 0)
        shares, count = longest_first(short_kw, kw, lasts), len(self.batteries)
        given = [
            *map(self._discharged, self.batteries, self.levels, shares),
            *map(self._burnt, running, self.fuels, shares[count:]),
        ]
        return np.asarray(np.maximum(short_kw - sum(given), 0))

    def discharge(self, short_kw: Array) -> Array:
        for battery, level in zip(self.batteries, self.levels, strict=True):
            short_kw = short_kw - self._discharged(battery, level, short_kw)
        return short_kw

    def burn(self, short_kw: Array, now: Indices) -> Array:
        for fuel, engines in zip(self.fuels, self.engines, strict=True):
            short_kw = short_kw - self._burnt(self._running(engines, now), fuel, short_kw)
        return short_kw

    def _running(self, engines: list[Standby], now: Indices) -> list[Standby]:
        return [_mapped(engine, lambda series: _at(series, now)) for engine in engines]

    def _discharged(self, battery: StoredEnergy, level: Array, wanted_kw: Array) -> Array:
        kw = np.minimum(np.minimum(wanted_kw, battery.kw), level * (battery.efficiency / self.hours))
        level -= kw * (self.hours / battery.efficiency)
        return kw

    def _burnt(self, engines: list[Standby], fuel: Array, wanted_kw: Array) -> Array:
        """The power that one tank's engines give."""
        given = np.zeros_like(wanted_kw)
        for engine in engines:
            kw, fuel_kw = output(engine, wanted_kw - given)
            running = np.clip(fuel / np.maximum(fuel_kw * self.hours, 1e-12), 0, 1)
            fuel -= running * fuel_kw * self.hours
            given += running * kw
        return given

    def spill(self) -> None:
        for tank, fuel in zip(self.tanks, self.fuels, strict=True):
            np.minimum(fuel, tank.capacity_kwh, out=fuel)


def _at(series: Array, now: Indices) -> Array:
    return series if len(series) == 1 else series[now]


def _mapped(engine: Standby, change: Callable[[Array], Array]) -> Standby:
    names = ("units", "min_kw", "max_kw", "fuel_idle", "fuel_slope")
    changed: dict[str, Any] = {name: change(getattr(engine, name)) for name in names}
    return replace(engine, **changed)
