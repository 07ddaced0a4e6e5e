"""Solar output that is logged only by day: its nights are zeros, and not gaps."""

from dataclasses import replace
from datetime import tzinfo

import numpy as np

from ..context import Warnings
from ..time_series import DAY, HOUR, TimeSeries, count
from ..zones import from_wall, to_wall

_LONGEST_NIGHT = 20 * HOUR


def with_dark_nights(series: TimeSeries, zone: tzinfo, warnings: Warnings) -> TimeSeries:
    """Zeros in each gap that spans a night, if the series never has output near midnight in the site's `zone`."""
    known = ~np.isnan(series.values)
    start, end, values = series.start[known], series.end[known], series.values[known]
    if not len(values) or series.step > HOUR:
        return series
    wall = to_wall(start, zone)
    hour = wall % DAY // HOUR
    if (values[(hour < 3) | (hour >= 23)] > 0.01 * values.max()).any():
        return series
    dawn, dusk = from_wall(wall[[0, -1]] // DAY * DAY + np.array([0, DAY]), zone)[0]
    after, until = np.r_[dawn, end], np.r_[start, dusk]
    opens, closes = to_wall(after, zone), to_wall(until, zone)
    # A gap is of the night if it touches the hours from 23:00 to 03:00.
    nightly = ((opens + HOUR) % DAY < 4 * HOUR) | ((closes + HOUR) // DAY > (opens + HOUR) // DAY)
    dark = nightly & (until > after) & (until - after <= _LONGEST_NIGHT)
    # The first morning and the last evening may lie outside the download, unless the log starts and stops with the sun.
    faint = values[[0, -1]] <= 0.2 * values.max()
    like_others = dark[1:-1].any()
    dark[0] &= faint[0] or not known[0] or (like_others and hour[0] <= hour[1:][dark[1:-1]].max())
    dark[-1] &= faint[1] or not known[-1] or (like_others and hour[-1] >= hour[:-1][dark[1:-1]].min())
    if not dark.any():
        return series
    warnings.warn(f"{series.name} has no values through {count(dark.sum(), 'night')}, which are taken as no output.")
    # In pieces of its own step, so that the series keeps that step.
    step = max(series.step, 300)
    pieces = -(-(until - after)[dark] // step)
    into = np.arange(pieces.sum()) - np.repeat(pieces.cumsum() - pieces, pieces)
    new = np.repeat(after[dark], pieces) + step * into
    start, end = np.r_[start, new], np.r_[end, np.minimum(new + step, np.repeat(until[dark], pieces))]
    order = np.argsort(start, kind="stable")
    return replace(series, start=start[order], end=end[order], values=np.r_[values, np.zeros(len(new))][order])
