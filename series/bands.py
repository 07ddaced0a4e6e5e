"""Bands of the week and year: a user's own, and those of the Italian and Spanish tariffs."""

from functools import lru_cache
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import Field, field_validator

from ..errors import nearest
from ..schema import Section
from .calendar import Mask, holiday_mask
from .clock import Clock
from .context import Context

WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
DAYS: dict[str, tuple[int, ...]] = {
    "all": tuple(range(7)),
    "weekdays": tuple(range(5)),
    "weekends": (5, 6),
    "workdays": tuple(range(5)),
    "holidays": (),
    **{name: (number,) for number, name in enumerate(WEEK)},
}
_DAY_ALIASES = {"weekday": "weekdays", "weekend": "weekends", **{name[:3]: name for name in WEEK}}

# Month × 100 + day. The tariffs fix these lists, which are not quite the public holidays.
_ITALIAN_HOLIDAYS = (101, 106, 425, 501, 602, 815, 1101, 1208, 1225, 1226)
_SPANISH_HOLIDAYS = (101, 106, 501, 815, 1012, 1101, 1206, 1208, 1225)
_SPANISH_PEAK_BAND = (1, 1, 2, 4, 4, 3, 1, 3, 3, 4, 2, 1)
"""By month, the band of the peak hours in the peninsula's 3.0TD and 6.1TD. The shoulder hours take the next."""

BandSet = Literal["italy", "spain", "spain_3.0td"]
BAND_NAMES: dict[BandSet, tuple[str, ...]] = {
    "italy": ("F1", "F2", "F3"),
    "spain": ("P1", "P2", "P3"),
    "spain_3.0td": ("P1", "P2", "P3", "P4", "P5", "P6"),
}

Hour = Annotated[float, Field(ge=0, le=24)]


class Band(Section):
    """The steps that start in certain months, days and hours of the local clock."""

    months: tuple[Annotated[int, Field(ge=1, le=12)], ...] = Field(
        default=tuple(range(1, 13)), description="The months, from 1 for January."
    )
    days: tuple[str, ...] = Field(
        default=("all",),
        description="all, weekdays, weekends, workdays (weekdays but not public holidays), holidays, "
        "or named days such as [mon, sat].",
    )
    hours: tuple[tuple[Hour, Hour], ...] = Field(
        default=((0, 24),),
        description="Pairs [from, to), such as [[8, 12], [17, 21]]; [22, 6] runs through midnight.",
    )

    @field_validator("months", "days", mode="before")
    @classmethod
    def _one_is_a_list(cls, value: object) -> object:
        return [value] if isinstance(value, str | int) else value

    @field_validator("hours", mode="before")
    @classmethod
    def _one_pair_is_a_list(cls, value: object) -> object:
        if isinstance(value, list | tuple) and value and not isinstance(value[0], list | tuple):
            if len(value) != 2:
                raise ValueError(f"is {list(value)}; it takes pairs of from and to, as in [[8, 12], [17, 21]].")
            return [value]
        return value

    @field_validator("months", "days", "hours")
    @classmethod
    def _is_not_empty(cls, value: tuple[object, ...]) -> tuple[object, ...]:
        if not value:
            raise ValueError("is empty, so the band would never hold. Leave it out to mean all.")
        return value

    @field_validator("hours")
    @classmethod
    def _hours_have_a_length(cls, hours: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
        for first, last in hours:
            if first == last:
                raise ValueError(f"has [{first:g}, {last:g}], which is empty. A whole day is [0, 24].")
        return hours

    @field_validator("days")
    @classmethod
    def _days_are_known(cls, days: tuple[str, ...]) -> tuple[str, ...]:
        names = tuple(_DAY_ALIASES.get(day.lower(), day.lower()) for day in days)
        for name in names:
            if name not in DAYS:
                raise ValueError(f"has {name}, which is not a kind of day. {nearest(name, DAYS)}")
        return names

    def mask(self, context: Context) -> Mask:
        """Which steps are in the band."""
        clock = context.clock
        days = np.zeros(clock.steps, bool)
        for name in self.days:
            chosen = np.isin(clock.weekday, DAYS[name])
            if name == "holidays":
                chosen = holiday_mask(context)
            elif name == "workdays":
                chosen &= ~holiday_mask(context)
            days |= chosen
        return days & np.isin(clock.month_of_year + 1, self.months) & _within(clock, *self.hours)


def _within(clock: Clock, *pairs: tuple[float, float]) -> Mask:
    hour = clock.hour_of_day + clock.wall.minute.to_numpy() / 60
    inside = [(hour >= a) & (hour < b) if a < b else (hour >= a) | (hour < b) for a, b in pairs]
    return np.logical_or.reduce(inside)


@lru_cache(maxsize=8)
def national_bands(name: BandSet, clock: Clock) -> dict[str, Mask]:
    """The steps of each of `BAND_NAMES`, by the site's own clock."""
    date = (clock.month_of_year + 1) * 100 + clock.wall.day.to_numpy()
    working = (clock.weekday < 5) & ~np.isin(date, _SPANISH_HOLIDAYS)
    if name == "spain_3.0td":
        number = np.array(_SPANISH_PEAK_BAND)[clock.month_of_year] + ~_within(clock, (9, 14), (18, 22))
        number = np.where(working & _within(clock, (8, 24)), number, 6)
        return {band: number == n for n, band in enumerate(BAND_NAMES[name], 1)}
    if name == "spain":
        peak = working & _within(clock, (10, 14), (18, 22))
        shoulder = working & _within(clock, (8, 24)) & ~peak
        return {"P1": peak, "P2": shoulder, "P3": ~(peak | shoulder)}
    years = range(clock.wall[0].year, clock.wall[-1].year + 1)
    easter_mondays = [pd.Timestamp(year, 1, 1) + pd.offsets.Easter() + pd.Timedelta(days=1) for year in years]
    ordinary = ~np.isin(date, _ITALIAN_HOLIDAYS) & ~clock.wall.normalize().isin(easter_mondays)
    peak = ordinary & (clock.weekday < 5) & _within(clock, (8, 19))
    shoulder = ordinary & (clock.weekday < 6) & _within(clock, (7, 23)) & ~peak
    return {"F1": peak, "F2": shoulder, "F3": ~(peak | shoulder)}
