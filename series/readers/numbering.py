"""Intervals that are numbered through each day: hours, half hours or quarter hours, or a change between them."""

import numpy as np
import pandas as pd

from ..clock import Indices
from ..time_series import HOUR

_STEPS = (HOUR, 1800, 900)


def daily_steps(date: Indices, number: Indices) -> Indices:
    """The length of each row's interval, judged day by day."""
    days, day = np.unique(date, return_inverse=True)
    present = np.zeros((len(days), 101), bool)
    present[day, number] = True
    # It takes three numbers past a step's last to rule that step out, so that a stray one does not.
    fitting = [present[:, 25 * HOUR // step + 1 :].sum(axis=1) < 3 for step in _STEPS]
    own = np.select(fitting, _STEPS)
    whole = present.sum(axis=1) * own >= 22 * HOUR
    if not whole.any():
        return np.full(len(date), next(step for step in _STEPS if number.max() * step <= 25 * HOUR))
    # A lone day of fewer intervals after a finer one is a day cut short, and not a return to hours.
    before, after = np.r_[HOUR, own[:-1]], np.r_[own[1:], 0]
    whole &= ~((own > before) & (own > after) & np.r_[False, whole[:-1]])
    nearby = pd.Series(np.where(whole, own, np.nan)).ffill().bfill().to_numpy(np.int64)
    return np.minimum(own, nearby)[day]
