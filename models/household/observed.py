"""The four-period model on the days that were observed, with demand as it was.

These are the intermediate steps of the bridge between the household model and the hourly simulator.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from ...errors import SolveError
from ...schema import Array
from .day import Day, Policy


def bills_under_policy(day: Day, policy: Policy, demand_kwh: Array, pv_kwh: Array) -> Array:
    """Each day's bill, when the home sees a period's demand and PV output only when it starts.

    For a battery that the grid may charge.
    """
    stored, bills = np.zeros(len(demand_kwh)), np.zeros(len(demand_kwh))
    for period, rule, demand, pv in zip(day.periods, policy, demand_kwh.T, pv_kwh.T, strict=True):
        available = day.efficiency * stored + pv
        # The rule was made for the mean demand; a day that uses more has that much less available.
        stored = rule(available - (demand - period.demand_kwh))
        bills += period.bill(demand + stored - available)
    return bills


def bill_with_foresight(day: Day, demand_kwh: Array, pv_kwh: Array, *, loses_once: bool) -> float:
    """The bill of all these days, when each is known in advance: one linear programme.

    The model's battery loses 1 − φ of its content every period. With `loses_once` it loses that share of
    what it gives out, however long it held it, as the hourly simulator's does. No sale may earn more than a
    purchase costs.
    """
    count = len(demand_kwh)
    held, delivered = (1.0, day.efficiency) if loses_once else (day.efficiency, 1.0)
    one = sparse.eye_array(4 * count)
    carried = sparse.kron(sparse.eye_array(count), sparse.eye_array(4, k=-1))
    # The columns are the purchase, sale, charge, discharge and level of every period.
    shortfall = sparse.hstack([-one, one, one, -delivered * one, 0 * one])
    level_change = sparse.hstack([0 * one, 0 * one, -one, one, one - held * carried])
    prices = np.tile([period.price for period in day.periods], count)
    sell_prices = np.tile([period.sell_price for period in day.periods], count)
    upper = np.r_[np.full(16 * count, np.inf), np.tile([day.battery_kwh] * 3 + [0], count)]
    found = linprog(
        np.r_[prices, -sell_prices, np.zeros(12 * count)],
        A_ub=shortfall,
        b_ub=(pv_kwh - demand_kwh).ravel(),
        A_eq=level_change,
        b_eq=np.zeros(4 * count),
        bounds=np.c_[np.zeros_like(upper), upper],
    )
    if not found.success:
        raise SolveError(f"The household's days with foresight could not be solved: {found.message}")
    return float(found.fun)
