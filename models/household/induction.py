"""Backward induction over the stored energy.

The value of the rest of the day is concave in what is stored, so its slope decides everything: store until a
further kWh is worth no more later than it is now. Each step tabulates that slope over store levels, by
quadrature over the next period's sun, and reads off the energy at hand at which each level is the best one
(the endogenous grid method). No level is searched for among grid points.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...schema import Array
from .day import EMPTY, TIE, Charging, Day, Period, Policy, Rule, Surplus
from .sun import quadrature

STORE_LEVELS = 96
SUN_NODES = 768
REFINEMENTS = 12

Curve = Callable[[Array], Array]


@dataclass(frozen=True)
class _Stage:
    """A period, solved."""

    day: Day
    period: Period
    rule: Rule
    bought_level: float
    """The level up to which a stored kWh is worth more than the period's price."""
    levels: Array
    worth: Array
    """What a further stored kWh is worth, at each of `levels`."""

    def marginal(self, at_hand: Array) -> Array:
        """What a further kWh at hand is worth, from this period on."""
        period = self.period
        match self.day.surplus:
            case Surplus.SOLD:
                value = np.full_like(at_hand, period.price)
            case Surplus.CONSUMED:
                consumed = np.maximum(at_hand - self.rule(at_hand), period.wanted_kwh)
                value = np.minimum(period.utility.marginal(consumed), period.price)
            case Surplus.SPILLED:
                spare = at_hand - period.wanted_kwh
                kept = np.interp(spare, self.levels, self.worth, right=0)
                value = np.where(spare < self.bought_level, period.price, kept)
        if self.day.charging is Charging.PV_ONLY:
            return np.where(at_hand < self.bought_level, np.interp(at_hand, self.levels, self.worth), value)
        return value


def induce(day: Day, resolution: int = 1) -> Policy:
    """The policy of greatest expected welfare, from the evening back to the night."""
    stages = [_Stage(day, day.periods[-1], EMPTY, 0.0, np.zeros(1), np.zeros(1))]
    for period in reversed(day.periods[:-1]):
        stages.append(_solve(period, stages[-1], resolution))
    return tuple(stage.rule for stage in reversed(stages))


def _worth_of_storing(following: _Stage, nodes: int) -> Curve:
    sun = quadrature(following.period.sun, nodes)
    phi = following.day.efficiency
    return lambda levels: phi * (following.marginal(phi * levels[:, None] + sun.kwh) * sun.weights).sum(-1)


def _solve(period: Period, following: _Stage, resolution: int) -> _Stage:
    day, nodes = following.day, SUN_NODES * resolution
    # Spilling makes the worth a staircase with a step for each node, and the level is found only to a step.
    finer = 32 if day.surplus is Surplus.SPILLED else 1
    bought = _level_worth(period.price, _worth_of_storing(following, nodes * finer), day.battery_kwh)
    levels, worth = _tabulate(_worth_of_storing(following, nodes), day, bought, STORE_LEVELS * resolution)
    above = levels >= bought
    match day.surplus:
        case Surplus.SOLD:
            stored, at_hand = np.array([bought]), np.array([bought])
        case Surplus.CONSUMED:
            stored = levels[above]
            with np.errstate(over="ignore"):
                consumed = period.utility.demand(np.minimum(worth[above], period.price))
            at_hand = stored + np.minimum(consumed, 1e300)
        case Surplus.SPILLED:
            stored = np.array([bought, day.battery_kwh])
            at_hand = stored + period.wanted_kwh
    if day.charging is Charging.PV_ONLY:
        at_hand, stored = np.r_[0, bought, at_hand], np.r_[0, bought, stored]
    return _Stage(day, period, Rule(at_hand, stored), bought, levels, worth)


def _level_worth(price: float, worth_at: Curve, size_kwh: float) -> float:
    """The lowest level at which a further stored kWh is worth no more than the price."""
    low, high = 0.0, size_kwh
    pays_when_empty, pays_when_full = worth_at(np.array([low, high])) > price * TIE
    if not pays_when_empty:
        return low
    if pays_when_full:
        return high
    # Bisection, as the worth may jump across the price or run level with it.
    while high - low > 1e-12 * high + 1e-15:
        middle = (low + high) / 2
        low, high = (middle, high) if worth_at(np.array([middle]))[0] > price * TIE else (low, middle)
    return high


def _tabulate(worth_at: Curve, day: Day, bought_level: float, count: int) -> tuple[Array, Array]:
    """Store levels and their worth, with more levels where the worth falls fast."""
    # Even steps in a battery of ordinary size; widening ones in one that dwarfs a day's use.
    use_kwh = sum(period.wanted_kwh for period in day.periods)
    levels = use_kwh * np.expm1(np.linspace(0, np.log1p(day.battery_kwh / use_kwh), count + 1)[:-1])
    levels = np.union1d(levels, [bought_level, day.battery_kwh])
    worth = worth_at(levels)
    for _ in range(REFINEMENTS):
        steep = np.flatnonzero(-np.diff(worth) > worth[0] / count)
        if not steep.size:
            break
        middles = (levels[steep] + levels[steep + 1]) / 2
        levels, worth = np.insert(levels, steep + 1, middles), np.insert(worth, steep + 1, worth_at(middles))
    return levels, worth
