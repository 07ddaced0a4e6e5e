"""A time series in its own intervals, before it is aligned to the clock."""

from dataclasses import dataclass
from datetime import UTC, tzinfo

import numpy as np
import pandas as pd

from ..schema import Array
from .clock import Indices

HOUR = 3600
DAY = 24 * HOUR
WEEK = 7 * DAY


@dataclass(frozen=True, eq=False)
class TimeSeries:
    """Mean values over intervals, which are in order and do not overlap.

    Times are seconds since 1970 in UTC.
    """

    name: str
    start: Indices
    end: Indices
    values: Array
    """NaN where a value is missing."""
    zone: tzinfo = UTC
    """The zone in which messages show its times."""
    typical: bool = False
    """Whether it is a typical year, tied to no calendar year. Its zone is then a fixed offset."""

    @property
    def step(self) -> int:
        return most_common(self.end - self.start)

    def label(self, second: int | np.integer) -> str:
        time = pd.Timestamp(int(second), unit="s", tz="UTC").tz_convert(self.zone)
        return str(time.strftime("%d %b %H:%M" if self.typical else "%Y-%m-%d %H:%M"))

    @property
    def span(self) -> str:
        return f"{self.label(self.start[0])} to {self.label(self.end[-1])}"


def distinct(values: Indices) -> Indices:
    """Sorted, without repeats. Times are nearly in order, so sorting beats the hashing of `np.unique`."""
    ordered = np.sort(values, kind="stable")
    return ordered[np.diff(ordered, prepend=ordered[:1] - 1) > 0]


def most_common(values: np.ndarray) -> int:
    """The most frequent value; the smallest, in a tie."""
    found, counts = np.unique(values, return_counts=True)
    return int(found[counts.argmax()])


def seconds(times: pd.DatetimeIndex) -> Indices:
    """Seconds since 1970: in UTC if the times have a zone, and on their own clock if not."""
    return np.asarray(times.as_unit("s").asi8, np.int64)


def year_start(year: int) -> int:
    return int(np.datetime64(f"{year:04d}-01-01", "s").astype(np.int64))


def year_of(times: Indices) -> Indices:
    return times.astype("datetime64[s]").astype("datetime64[Y]").astype(np.int64) + 1970


def typical_year(leap: bool) -> int:
    """The placeholder year that dates a typical year."""
    return 2004 if leap else 2001


def duration(length: float) -> str:
    """Seconds, for a message."""
    for size, least, name in ((DAY, 2 * DAY, "day"), (HOUR, HOUR, "hour"), (60, 60, "minute")):
        if length >= least:
            return count(round(length / size, 2), name)
    return count(length, "second")


def count(number: float | np.integer, noun: str) -> str:
    return f"{number:,.10g} {noun}{'' if number == 1 else 's'}"
