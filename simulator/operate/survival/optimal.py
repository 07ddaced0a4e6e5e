"""The longest that one battery and one tank can carry a load, with the best use of both.

It is a dynamic programme over the battery's level, run for all starts at once. The engines burn only what they must,
and each step records how much more they could have left in the battery, and for what fuel. When the battery runs out,
the cheapest of those options is taken up in retrospect. Options that the battery had no room for lapse, the dearest
first. This is exact for engines whose fuel is in proportion to their output. One with a minimum load may run for part
of a step, if the battery can carry the load for the rest.
"""

from dataclasses import dataclass

import numpy as np

from ....models.devices.capabilities import Standby
from ....schema import Array
from .backup import TOLERANCE_KWH, Backup, StoredEnergy, Tank, output

PRICE_CLASSES = 6
"""Options are held at no more than this many prices in fuel."""
NO_BATTERY = StoredEnergy(np.zeros(1), 0, 0, 1, 1)
NO_TANK = Tank([], np.zeros(1), 0)


@dataclass(frozen=True)
class Choice:
    """In each step: kWh added to the battery's level, and the kWh of fuel that go with them."""

    gain_kwh: Array
    fuel_kwh: Array


def steps_survived(backup: Backup, battery: StoredEnergy, tank: Tank, steps: int) -> Array:
    starts = len(backup.deficit_kw)
    least, options = _choices(backup, battery, tank.engines)
    gain, burnt = backup.wrapped(least.gain_kwh, steps), backup.wrapped(least.fuel_kwh, steps)
    offers = [(backup.wrapped(one.gain_kwh, steps), backup.wrapped(one.fuel_kwh, steps)) for one in options]
    level, fuel = battery.start_kwh + np.zeros(starts), tank.start_kwh + np.zeros(starts)
    held = [(np.zeros(starts), np.zeros(starts)) for _ in offers]
    alive, survived = np.ones(starts, bool), np.zeros(starts)
    for step in range(steps):
        now = slice(step, step + starts)
        level, fuel = level * battery.kept + gain[now], fuel * tank.kept - burnt[now]
        needed = np.maximum(-level, 0)
        level = np.minimum(level + needed, battery.capacity_kwh)
        room = battery.capacity_kwh - level
        for (energy, cost), (more_energy, more_cost) in zip(held, offers, strict=True):
            energy *= battery.kept
            energy += more_energy[now]
            price = (cost + more_cost[now]) / (energy + 1e-30)
            taken = np.minimum(needed, energy)
            needed -= taken
            fuel -= taken * price
            np.minimum(energy - taken, room, out=energy)
            room -= energy
            np.multiply(energy, price, out=cost)
        alive &= (needed <= TOLERANCE_KWH) & (fuel >= -TOLERANCE_KWH)
        if not alive.any():
            break
        survived += alive
    return survived


def _choices(backup: Backup, battery: StoredEnergy, engines: list[Standby]) -> tuple[Choice, list[Choice]]:
    """What burns the least fuel in each step, and the options on top of that by price class, the cheapest first."""
    deficit, hours = backup.deficit_kw, backup.step_hours
    most = sum((engine.units * engine.max_kw for engine in engines), np.zeros(1))
    low = np.maximum(deficit - battery.kw, 0)
    high = np.maximum(np.minimum(most, deficit + battery.kw), low)
    # Fuel against output has its corners where the battery turns from discharge to charge, and at a unit's limits.
    corners = [low, deficit, high]
    for engine in engines:
        size = np.maximum(engine.max_kw, 1e-9)
        first, last = np.maximum(np.ceil(low / size), 1), np.floor(high / size)
        corners += [first * engine.min_kw, first * size, last * size]
    kw = np.clip(np.array(np.broadcast_arrays(*corners)), low, high)
    spare = np.minimum(kw - deficit, battery.kw)
    gains = hours * np.where(spare > 0, spare * battery.efficiency, spare / battery.efficiency)
    least, options = _lower_hull(gains, hours * _fuel_kw(engines, kw))
    too_weak = (low - most) * hours > TOLERANCE_KWH
    # No tank holds the fuel for a step that the sources are too weak for.
    return Choice(least.gain_kwh, np.where(too_weak, 1e30, least.fuel_kwh)), _by_price_class(options)


def _fuel_kw(engines: list[Standby], kw: Array) -> Array:
    """The least, with each kind of engine in turn loaded first."""
    totals = []
    for first in range(len(engines)):
        left, total = kw, np.zeros_like(kw)
        for engine in (engines[first], *engines[:first], *engines[first + 1 :]):
            given, fuel = output(engine, left)
            left, total = left - given, total + fuel
        totals.append(total)
    return np.min(totals, axis=0) if totals else np.zeros_like(kw)


def _lower_hull(gains: Array, fuels: Array) -> tuple[Choice, list[Choice]]:
    """Of each step's points, which run along the first axis: the one with the least fuel, and the edges from it."""
    steps = np.arange(gains.shape[1])
    at = np.where(fuels <= fuels.min(axis=0) * (1 + 1e-12), gains, -np.inf).argmax(axis=0)
    least, edges = Choice(gains[at, steps], fuels[at, steps]), []
    while (further := gains > gains[at, steps] + 1e-9).any():
        more, dearer = gains - gains[at, steps], fuels - fuels[at, steps]
        best = np.where(further, dearer / np.maximum(more, 1e-9), np.inf).argmin(axis=0)
        at = np.where(further.any(axis=0), best, at)
        edges.append(Choice(more[at, steps], dearer[at, steps]))
    return least, edges


def _by_price_class(options: list[Choice]) -> list[Choice]:
    if not options:
        return []
    gains, fuels = np.array([one.gain_kwh for one in options]), np.array([one.fuel_kwh for one in options])
    prices = fuels / np.maximum(gains, 1e-12)
    offered = prices[gains > 0]
    levels = np.sort(offered[np.unique(offered.round(7), return_index=True)[1]])
    if len(levels) > PRICE_CLASSES:
        levels = np.unique(np.quantile(offered, np.linspace(0, 1, PRICE_CLASSES)))
    # An option is split between the prices on either side of its own, which keeps both its energy and its fuel.
    parts = [(gains * np.interp(prices, levels, unit)).sum(axis=0) for unit in np.eye(len(levels))]
    return [Choice(kwh, kwh * price) for kwh, price in zip(parts, levels, strict=True)]
