"""The longest that one battery and one tank can carry a load, with the best use of both.

It is a dynamic programme over the battery's level, run for all starts at once. The engines burn only what they must,
and each step records how much more they could have left in the battery, and for what fuel. When the battery runs out,
the cheapest of those options is taken up in retrospect. Options that the battery had no room for lapse, the dearest
first. This is exact for engines whose fuel is in proportion to their output, and stores with no self-discharge.
Otherwise the prices are approximate. An engine with a minimum load may run for part of a step, if the battery can carry
the load for the rest.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ....models.devices.capabilities import Standby
from ....schema import Array
from .backup import TOLERANCE_KWH, Backup, StoredEnergy, Tank, output

if TYPE_CHECKING:
    from scipy.sparse import csr_array

PRICE_LADDER = np.r_[0, 0.5, 1.04 ** np.arange(-4, 14), 1.8, 2, 2.4, 3.2, 5, 15, 1e6]
"""The prices in fuel at which options are held, as multiples of the lowest that an engine has at the margin."""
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
    prices, offers, ageing = _by_price_class(options, battery, tank, steps)
    # Row k of `offers` and of `held` is the energy to be had at the k-th price or less.
    offers = np.array([backup.wrapped(row, steps) for row in offers])
    held, lacking, rises = np.zeros((len(prices), starts)), np.zeros((len(prices), starts)), np.diff(prices)
    level, fuel = battery.start_kwh + np.zeros(starts), tank.start_kwh + np.zeros(starts)
    alive, survived = np.ones(starts, bool), np.zeros(starts)
    for step in range(steps):
        now = slice(step, step + starts)
        level, fuel = level * battery.kept + gain[now], fuel * tank.kept - burnt[now]
        needed = np.maximum(-level, 0)
        level = np.minimum(level + needed, battery.capacity_kwh)
        if ageing is not None:
            held = ageing @ held
        held += offers[:, now]
        held -= needed
        np.minimum(held, 0, out=lacking)
        held -= lacking
        np.minimum(held, battery.capacity_kwh - level, out=held)
        fuel += np.einsum("k,ks->s", rises, lacking[:-1]) - prices[0] * needed
        alive &= (lacking[-1] >= -TOLERANCE_KWH) & (fuel >= -TOLERANCE_KWH)
        if not alive.any():
            break
        survived += alive
    return survived


def _choices(backup: Backup, battery: StoredEnergy, engines: list[Standby]) -> tuple[Choice, list[Choice]]:
    """What burns the least fuel in each step, and the options on top of that."""
    deficit, hours = backup.deficit_kw, backup.step_hours
    most = sum((engine.units * engine.max_kw for engine in engines), np.zeros(1))
    low = np.maximum(deficit - battery.kw, 0)
    high = np.maximum(np.minimum(most, deficit + battery.kw), low)
    kw = np.clip(np.array(np.broadcast_arrays(*_corners(engines, low, deficit, high))), low, high)
    spare = np.minimum(kw - deficit, battery.kw)
    gains = hours * np.where(spare > 0, spare * battery.efficiency, spare / battery.efficiency)
    least, options = _lower_hull(gains, hours * _fuel_kw(engines, kw))
    too_weak = (low - most) * hours > TOLERANCE_KWH
    # No tank holds the fuel for a step that the sources are too weak for.
    return Choice(least.gain_kwh, np.where(too_weak, 1e30, least.fuel_kwh)), options


def _corners(engines: list[Standby], low: Array, deficit: Array, high: Array) -> Iterator[Array]:
    """The outputs at which fuel against the battery's level can bend: where it turns to charge, and at a unit's limits.

    Each kind of engine is taken alone, and on top of those that are more efficient.
    """
    yield from (low, deficit, high)
    before = np.zeros(1)
    for engine in engines:
        size = np.maximum(engine.max_kw, 1e-9)
        for base in (0, before) if before.any() else (0,):
            first, middle, last = ((kw - base) / size for kw in (low, deficit, high))
            counts = (np.ceil(first), np.floor(middle), np.ceil(middle), np.floor(last))
            units = [np.minimum(np.maximum(count, 1), engine.units) for count in counts]
            yield base + units[0] * engine.min_kw
            yield from (base + count * size for count in units[: 1 if engine.units.max() <= 1 else None])
        before = before + engine.units * engine.max_kw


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


def _class_prices(engines: list[Standby], efficiency: float, most_drift: float) -> Array:
    """They depend on no size: classes that moved with one would let a larger battery come out worse.

    They include each engine's marginal price, for sparing the battery and for charging it. `most_drift` is how many
    times dearer an option can become.
    """
    slopes = np.array([[engine.fuel_slope.min(), engine.fuel_slope.max()] for engine in engines]).ravel()
    marginal = np.r_[slopes * efficiency, slopes / efficiency]
    prices = np.unique(np.r_[marginal, max(marginal.min(), 0.1) * PRICE_LADDER].round(12))
    if any(engine.min_kw.any() or engine.fuel_idle.any() for engine in engines):
        return prices
    return prices[: np.searchsorted(prices, marginal.max() * most_drift) + 1]


def _by_price_class(
    options: list[Choice], battery: StoredEnergy, tank: Tank, steps: int
) -> tuple[Array, Array, "csr_array | None"]:
    """The prices in use, what each step offers at each price or less, and the matrix that ages such offers by a step.

    An option is split between the prices on either side of its own, which keeps both its energy and its fuel. A
    battery's self-discharge makes it dearer as it ages, and a tank's makes it cheaper, so it is then split again.
    """
    if not options:
        return np.zeros(1), np.zeros((1, 1)), None
    gains, fuels = np.array([one.gain_kwh for one in options]), np.array([one.fuel_kwh for one in options])
    own, drift = fuels / np.maximum(gains, 1e-12), tank.kept / max(battery.kept, 1e-9)
    prices = _class_prices(tank.engines, battery.efficiency, np.exp(np.clip(steps * np.log(drift + 1e-30), 0, 20)))
    parts = np.array([(gains * np.interp(own, prices, unit)).sum(axis=0) for unit in np.eye(len(prices))])
    used = parts.max(axis=1) > 1e-9
    used[parts.max(axis=1).argmax()] = True
    if drift != 1:
        way = slice(None, None, 1 if drift > 1 else -1)
        used = np.logical_or.accumulate(used[way])[way]
    prices, units = prices[used], np.eye(used.sum())
    if battery.kept == tank.kept == 1:
        return prices, parts[used].cumsum(axis=0), None
    from scipy.sparse import csr_array

    moves = battery.kept * np.array([np.interp(prices * drift, prices, unit) for unit in units])
    # It is sparse, and a dense product would start threads that cost far more than they save.
    ageing = csr_array(-np.diff(moves.cumsum(axis=0), axis=1, append=0).round(14))
    return prices, parts[used].cumsum(axis=0), ageing
