"""The simulation clock: equal steps, each labelled by its start in the site's zone."""

from dataclasses import dataclass
from datetime import tzinfo
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Indices = NDArray[np.int64]

HOURS_PER_YEAR = 8760


@dataclass(frozen=True)
class Clock:
    """`steps` steps of `step_minutes` of real time from `start`, so a local day has 23, 24 or 25 hours."""

    start: pd.Timestamp
    steps: int
    step_minutes: int = 60

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Clock) and self._key == other._key

    @property
    def _key(self) -> tuple[object, ...]:
        # Timestamps in different zones are equal when they are the same instant; clocks are not.
        return self.start, self.timezone, self.steps, self.step_minutes

    @classmethod
    def of_year(cls, year: int, timezone: str, step_minutes: int = 60) -> "Clock":
        start, end = (local_time(pd.Timestamp(y, 1, 1), timezone) for y in (year, year + 1))
        return cls(start, (end - start) // pd.Timedelta(minutes=step_minutes), step_minutes)

    @property
    def timezone(self) -> str:
        return str(self.start.tz)

    @property
    def step_hours(self) -> float:
        return self.step_minutes / 60

    @property
    def hours(self) -> float:
        return self.steps * self.step_hours

    @property
    def end(self) -> pd.Timestamp:
        return self.start + pd.Timedelta(minutes=self.steps * self.step_minutes)

    @cached_property
    def index(self) -> pd.DatetimeIndex:
        """The start of every step, with its zone."""
        return pd.date_range(self.start, periods=self.steps, freq=f"{self.step_minutes}min", name="time")

    @cached_property
    def wall(self) -> pd.DatetimeIndex:
        """The local wall-clock time at the start of every step, with no zone."""
        return self.index.tz_localize(None)

    @cached_property
    def hour_of_day(self) -> Indices:
        return self.wall.hour.to_numpy(np.int64)

    @cached_property
    def weekday(self) -> Indices:
        """0 is Monday."""
        return self.wall.day_of_week.to_numpy(np.int64)

    @cached_property
    def month_of_year(self) -> Indices:
        """0 is January."""
        return self.wall.month.to_numpy(np.int64) - 1

    @cached_property
    def hour(self) -> Indices:
        """Which of the period's clock hours each step is in, counted from 0."""
        return (self.wall[0].minute + np.arange(self.steps) * self.step_minutes) // 60

    @cached_property
    def day(self) -> Indices:
        """Which of the period's local days each step is in, counted from 0."""
        return self._count("D")

    @cached_property
    def month(self) -> Indices:
        """Which of the period's calendar months each step is in, counted from 0."""
        return self._count("M")

    @cached_property
    def months(self) -> pd.PeriodIndex:
        """The calendar months that the period touches."""
        return pd.period_range(self.wall[0], periods=self.month[-1] + 1, freq="M")

    @cached_property
    def month_starts(self) -> Indices:
        """The first step of each calendar month that the period touches."""
        return np.flatnonzero(~continues(self.month))

    @cached_property
    def month_years(self) -> NDArray[np.float64]:
        """The period's length in years, split among its months by their hours."""
        return np.bincount(self.month) / self.steps * self.years

    @cached_property
    def whole_years(self) -> int:
        """How many years the period is, or 0 if it is not a whole number of them."""
        if self.hours in (HOURS_PER_YEAR, HOURS_PER_YEAR + 24):
            return 1
        first, last = self.start.tz_localize(None), self.end.tz_localize(None)
        count = last.year - first.year
        return count if first + pd.DateOffset(years=count) == last else 0

    @property
    def years(self) -> float:
        """The period's length in years, for scaling its totals."""
        return self.whole_years or self.hours / HOURS_PER_YEAR

    def label(self, step: int) -> str:
        """A step's local time, for a message."""
        return str(self.index[step].strftime("%Y-%m-%d %H:%M"))

    def _count(self, unit: str) -> Indices:
        numbers = self.wall.to_numpy().astype(f"datetime64[{unit}]").astype(np.int64)
        return np.maximum.accumulate(numbers - numbers[0])


def local_time(stamp: pd.Timestamp, timezone: str | tzinfo) -> pd.Timestamp:
    """A wall time in a zone: the first of a repeated hour, and the end of a skipped one."""
    if stamp.tzinfo is not None:
        return stamp.tz_convert(timezone)
    return stamp.tz_localize(timezone, ambiguous=True, nonexistent="shift_forward")


def continues(period: Indices) -> NDArray[np.bool_]:
    """For each step, whether it is in the same hour, day or month as the step before."""
    return np.r_[False, period[1:] == period[:-1]]
