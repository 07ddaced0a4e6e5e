"""Backward induction over the stored energy.

The value function is concave in the stored energy, so the first-order condition gives the policy: store until
the marginal value of storage equals that of consumption now. Each stage tabulates the marginal value over
storage levels, by quadrature over the next period's PV output, and reads off the available energy at which
each level is optimal (the endogenous grid method). There is no grid search.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...schema import Array
from .day import EMPTY, TIE_BREAK, Charging, Day, DayPeriod, DecisionRule, Policy
from .sun import quadrature

STORAGE_LEVELS = 96
QUADRATURE_NODES = 768
REFINEMENTS = 12

Curve = Callable[[Array], Array]


@dataclass(frozen=True)
class _Stage:
    """A period, solved."""

    day: Day
    period: DayPeriod
    rule: DecisionRule
    target_level: float
    """The level up to which a stored kWh is worth more than the period's price."""
    levels: Array
    marginal_value: Array
    """The marginal value of stored energy, at each of `levels`."""

    def marginal(self, available: Array) -> Array:
        """The marginal value of available energy, from this period on."""
        period = self.period
        if period.surplus_demand_kwh > period.demand_kwh:
            consumed = np.maximum(available - self.rule(available), period.demand_kwh)
            value = np.clip(period.utility.marginal(consumed), period.sell_price, period.price)
        else:
            spare = available - period.demand_kwh
            kept = np.clip(np.interp(spare, self.levels, self.marginal_value, right=0), period.sell_price, period.price)
            value = np.where(spare < self.target_level, period.price, kept)
        if self.day.charging is Charging.PV_ONLY:
            return np.where(
                available < self.target_level, np.interp(available, self.levels, self.marginal_value), value
            )
        return value


def backward_induction(day: Day, resolution: int = 1) -> Policy:
    """The policy of greatest expected welfare, from the evening back to the night."""
    stages = [_Stage(day, day.periods[-1], EMPTY, 0.0, np.zeros(1), np.zeros(1))]
    for period in reversed(day.periods[:-1]):
        stages.append(_solve(period, stages[-1], resolution))
    return tuple(stage.rule for stage in reversed(stages))


def _marginal_value_of_storage(following: _Stage, nodes: int) -> Curve:
    sun = quadrature(following.period.pv, nodes)
    phi = following.day.efficiency
    return lambda levels: phi * (following.marginal(phi * levels[:, None] + sun.kwh) * sun.weights).sum(-1)


def _solve(period: DayPeriod, following: _Stage, resolution: int) -> _Stage:
    day, nodes = following.day, QUADRATURE_NODES * resolution
    responds = period.surplus_demand_kwh > period.demand_kwh
    # A demand that does not respond makes the marginal value a staircase, with a step per node, which limits the
    # levels' accuracy.
    finer = 1 if responds or day.sells_at_price else 32
    marginal_value_at = _marginal_value_of_storage(following, nodes * finer)
    # The grid charges up to the first level. The home's surplus charges up to the second, and is sold beyond it.
    bought, kept = _break_even_level(period.price, marginal_value_at, day.battery_kwh), day.battery_kwh
    if period.sell_price > 0:
        kept = max(_break_even_level(period.sell_price, marginal_value_at, day.battery_kwh), bought)
    levels, marginal_value = _tabulate(
        _marginal_value_of_storage(following, nodes), day, [bought, kept], STORAGE_LEVELS * resolution
    )
    if responds:
        between = (levels >= bought) & (levels <= kept)
        stored = levels[between]
        with np.errstate(over="ignore"):
            consumed = period.utility.demand(np.clip(marginal_value[between], period.sell_price, period.price))
        available = stored + np.minimum(consumed, 1e300)
    else:
        stored = np.array([bought, kept])
        available = stored + period.demand_kwh
    if day.charging is Charging.PV_ONLY:
        available, stored = np.r_[0, bought, available], np.r_[0, bought, stored]
    return _Stage(day, period, DecisionRule(available, stored), bought, levels, marginal_value)


def _break_even_level(price: float, marginal_value_at: Curve, size_kwh: float) -> float:
    """The lowest level at which a further stored kWh is worth no more than the price."""
    low, high = 0.0, size_kwh
    pays_when_empty, pays_when_full = marginal_value_at(np.array([low, high])) > price * TIE_BREAK
    if not pays_when_empty:
        return low
    if pays_when_full:
        return high
    # Bisection, as the marginal value may jump across the price or equal it over a range.
    while high - low > 1e-12 * high + 1e-15:
        middle = (low + high) / 2
        low, high = (middle, high) if marginal_value_at(np.array([middle]))[0] > price * TIE_BREAK else (low, middle)
    return high


def _tabulate(marginal_value_at: Curve, day: Day, kinks: list[float], count: int) -> tuple[Array, Array]:
    """Storage levels and their marginal values, refined where the value falls fast."""
    levels = np.union1d(day.levels(day.battery_kwh, count), kinks)
    marginal_value = marginal_value_at(levels)
    for _ in range(REFINEMENTS):
        steep = np.flatnonzero(-np.diff(marginal_value) > marginal_value[0] / count)
        if not steep.size:
            break
        middles = (levels[steep] + levels[steep + 1]) / 2
        levels, marginal_value = (
            np.insert(levels, steep + 1, middles),
            np.insert(marginal_value, steep + 1, marginal_value_at(middles)),
        )
    return levels, marginal_value
