"""What a day comes to, on average over the sun, under a policy."""

from dataclasses import dataclass, fields

import numpy as np

from ...schema import Array
from .day import Day, Policy, Surplus
from .sun import quadrature

SUN_NODES = 256


@dataclass(frozen=True, eq=False)
class Flows:
    """Expected amounts, one for each period of the day."""

    consumption_kwh: Array
    pv_kwh: Array
    purchases_kwh: Array
    sales_kwh: Array
    curtailed_kwh: Array
    stored_kwh: Array
    bill: Array
    """Purchases less sales, in money."""
    utility: Array
    """Of what is consumed, less that of the observed consumption, in money."""

    @property
    def welfare(self) -> float:
        return float((self.utility - self.bill).sum())


def expect(day: Day, policy: Policy, resolution: int = 1) -> Flows:
    """Follow the policy through every pair of morning and afternoon sun."""
    stored, weights = np.zeros(1), np.ones(1)
    by_period = []
    for period, rule in zip(day.periods, policy, strict=True):
        sun = quadrature(period.sun, SUN_NODES * resolution)
        at_hand = np.add.outer(day.efficiency * stored, sun.kwh).ravel()
        weights = np.outer(weights, sun.weights).ravel()
        stored = rule(at_hand)
        spare = at_hand - stored - period.wanted_kwh
        purchases, surplus = _mean(np.maximum(-spare, 0), weights), np.maximum(spare, 0)
        extra, sales, curtailed = (
            _mean(surplus, weights) if day.surplus is way else 0.0
            for way in (Surplus.CONSUMED, Surplus.SOLD, Surplus.SPILLED)
        )
        if extra:
            utility = _mean(period.utility.value(period.wanted_kwh + surplus), weights)
        else:
            utility = float(period.utility.value(np.array(period.wanted_kwh)))
        bill = period.price * (purchases - sales)
        pv, kept = _mean(sun.kwh, sun.weights), _mean(stored, weights)
        by_period.append((period.wanted_kwh + extra, pv, purchases, sales, curtailed, kept, bill, utility))
        if stored.min() == stored.max():
            # Every history has led to the same level, so one stands for them all.
            stored, weights = stored[:1], np.ones(1)
    return Flows(*np.array(by_period).T)


def total(flows: list[Flows], days: list[float]) -> Flows:
    """The sum over seasons, each day's flows counted as often as it occurs."""
    return Flows(*(np.dot(days, [getattr(one, field.name) for one in flows]) for field in fields(Flows)))


def _mean(values: Array, weights: Array) -> float:
    # Not a BLAS dot product, which starts threads for vectors of this length and loses by it.
    return float((values * weights).sum())
