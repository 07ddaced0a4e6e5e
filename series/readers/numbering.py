"""Intervals that are numbered through each day: hours, half hours or quarter hours, or a change between them."""

import numpy as np
import pandas as pd

from ..clock import Indices
from ..time_series import HOUR, most_common

_STEPS = (HOUR, 1800, 900)
# How many intervals a day has, with those of the days on which the clocks change.
STEP_BY_COUNT = {hours * HOUR // step: step for hours in (23, 24, 25) for step in _STEPS}


def usual_step(time: Indices) -> int:
    steps = np.diff(np.unique(time))
    return most_common(steps) if len(steps) else HOUR


def daily_steps(date: Indices, number: Indices, counted: np.ndarray | slice = slice(None)) -> Indices:
    """The length of each row's interval, judged day by day from the `counted` rows."""
    days, day = np.unique(date, return_inverse=True)
    present = np.zeros((len(days), 101), bool)
    present[day[counted], number[counted]] = True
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
