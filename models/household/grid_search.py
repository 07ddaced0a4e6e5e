"""Backward induction by search, for a day on which a sale earns more than a purchase costs.

The value of energy is then not concave, so the first-order condition does not give the policy, which may jump.
"""

import numpy as np

from ...schema import Array
from .day import EMPTY, Charging, Day, DayPeriod, DecisionRule, Policy
from .sun import quadrature

STORAGE_LEVELS = 384
AVAILABLE_LEVELS = 768
QUADRATURE_NODES = 192


def grid_search(day: Day, resolution: int = 1) -> Policy:
    """The policy of greatest expected welfare, from the evening back to the night."""
    levels = day.levels(day.battery_kwh, STORAGE_LEVELS * resolution)
    later, rules = np.zeros_like(levels), []
    for period in reversed(day.periods):
        sun = quadrature(period.pv, QUADRATURE_NODES * resolution)
        available = day.levels(day.battery_kwh + sun.kwh.max(), AVAILABLE_LEVELS * resolution)
        if period is day.periods[-1]:
            rule, value = EMPTY, period.welfare(available)
        else:
            stored, value = _best_levels(day, period, available, levels, later)
            rule = _rule(available, stored, np.diff(levels).max())
        rules.append(rule)
        later = (np.interp(day.efficiency * levels[:, None] + sun.kwh, available, value) * sun.weights).sum(-1)
    return tuple(reversed(rules))


def _best_levels(day: Day, period: DayPeriod, available: Array, levels: Array, later: Array) -> tuple[Array, Array]:
    """For each available energy: the level to store, and the welfare from this period on."""
    stored = np.broadcast_to(levels, (available.size, levels.size))
    if day.charging is Charging.PV_ONLY:
        stored = np.minimum(stored, available[:, None])
    values = period.welfare(available[:, None] - stored) + np.interp(stored, levels, later)
    # The lowest of levels that are equally good, so that rounding never cycles the battery for nothing.
    best = (values >= values.max(axis=1, keepdims=True) - 1e-11 * period.price).argmax(axis=1)
    rows = np.arange(available.size)
    return stored[rows, best], values[rows, best]


def _rule(available: Array, stored: Array, step_kwh: float) -> DecisionRule:
    """A jump stays a jump: a level between its two sides would be worse than either."""
    jumps = np.flatnonzero(np.abs(np.diff(stored)) > np.diff(available) + 2 * step_kwh) + 1
    return DecisionRule(np.insert(available, jumps, available[jumps]), np.insert(stored, jumps, stored[jumps - 1]))
