"""A day's expected flows under a policy, over the distribution of PV output."""

from dataclasses import dataclass, fields

import numpy as np

from ...schema import Array
from .day import Day, Policy, Surplus
from .sun import quadrature

QUADRATURE_NODES = 256


@dataclass(frozen=True, eq=False)
class ExpectedFlows:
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
    """Relative to the utility of the observed consumption, in money."""

    @property
    def welfare(self) -> float:
        return float((self.utility - self.bill).sum())


def expected_flows(day: Day, policy: Policy, resolution: int = 1) -> ExpectedFlows:
    """Follow the policy through every pair of morning and afternoon PV outputs."""
    stored, weights = np.zeros(1), np.ones(1)
    by_period = []
    for period, rule in zip(day.periods, policy, strict=True):
        sun = quadrature(period.pv, QUADRATURE_NODES * resolution)
        available = np.add.outer(day.efficiency * stored, sun.kwh).ravel()
        weights = np.outer(weights, sun.weights).ravel()
        stored = rule(available)
        own = available - stored
        consumed = period.consumption(own)
        purchases, surplus = (_mean(np.maximum(kwh, 0), weights) for kwh in (consumed - own, own - consumed))
        sales, curtailed = (surplus, 0.0) if day.surplus is Surplus.SOLD else (0.0, surplus)
        if consumed.min() == consumed.max():
            used, utility = float(consumed[0]), float(period.utility.value(consumed[0]))
        else:
            used, utility = _mean(consumed, weights), _mean(period.utility.value(consumed), weights)
        bill = period.price * purchases - period.sell_price * sales
        pv, kept = _mean(sun.kwh, sun.weights), _mean(stored, weights)
        by_period.append((used, pv, purchases, sales, curtailed, kept, bill, utility))
        if stored.min() == stored.max():
            # All paths have reached the same level, so they merge into one.
            stored, weights = stored[:1], np.ones(1)
    return ExpectedFlows(*np.array(by_period).T)


def total(flows: list[ExpectedFlows], days: list[float]) -> ExpectedFlows:
    """The sum over seasons, each day's flows counted as often as it occurs."""
    return ExpectedFlows(
        *(np.dot(days, [getattr(one, field.name) for one in flows]) for field in fields(ExpectedFlows))
    )


def _mean(values: Array, weights: Array) -> float:
    # Not a BLAS dot product, which starts threads for vectors of this length and loses by it.
    return float((values * weights).sum())
