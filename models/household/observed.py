"""The four-period model on the days that were observed, with demand as it was.

These are the intermediate steps of the bridge between the household model and the hourly simulator.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from ...errors import SolveError
from ...schema import Array
from .calibrate import ObservedDays
from .day import Day, Policy, Surplus


def bills_under_policy(day: Day, policy: Policy, demand_kwh: Array, pv_kwh: Array) -> Array:
    """Each day's bill, when the home sees a period's demand and PV output only when it starts.

    For a battery that the grid may charge.
    """
    stored, bills = np.zeros(len(demand_kwh)), np.zeros(len(demand_kwh))
    for period, rule, demand, pv in zip(day.periods, policy, demand_kwh.T, pv_kwh.T, strict=True):
        available = day.efficiency * stored + pv
        # The rule was made for the mean demand; a day that uses more has that much less available.
        stored = rule(available - (demand - period.demand_kwh))
        exchange = demand + stored - available
        bills += period.price * (exchange if day.surplus is Surplus.SOLD else np.maximum(exchange, 0))
    return bills


def mean_bill_with_foresight(day: Day, record: ObservedDays, *, loses_once: bool) -> float:
    """The mean daily bill, when each day is known in advance: one linear programme over all days.

    The model's battery loses 1 − φ of its content every period. With `loses_once` it loses that share of
    what it gives out, however long it held it, as the hourly simulator's does.
    """
    count = len(record.demand_kwh)
    held, delivered = (1.0, day.efficiency) if loses_once else (day.efficiency, 1.0)
    one = sparse.eye_array(4 * count)
    carried = sparse.kron(sparse.eye_array(count), sparse.eye_array(4, k=-1))
    # The columns are the grid exchange, charge, discharge and level of every period.
    shortfall = sparse.hstack([-one, one, -delivered * one, 0 * one])
    level_change = sparse.hstack([0 * one, -one, one, one - held * carried])
    prices = np.tile([period.price for period in day.periods], count)
    free = np.full(4 * count, np.inf)
    lower = np.r_[-free if day.surplus is Surplus.SOLD else np.zeros(4 * count), np.zeros(12 * count)]
    upper = np.r_[free, free, free, np.tile([day.battery_kwh] * 3 + [0], count)]
    found = linprog(
        np.r_[prices, np.zeros(12 * count)],
        A_ub=shortfall,
        b_ub=(record.pv_kwh - record.demand_kwh).ravel(),
        A_eq=level_change,
        b_eq=np.zeros(4 * count),
        bounds=np.c_[lower, upper],
    )
    if not found.success:
        raise SolveError(f"The household's days with foresight could not be solved: {found.message}")
    return float(found.fun) / count
