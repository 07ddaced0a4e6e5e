"""Alignment to the clock: gap filling, shifting from other years, and energy-conserving resampling."""

from calendar import isleap
from dataclasses import replace
from typing import Literal

import numpy as np

from ..schema import Array
from .clock import Clock, Indices
from .context import Warnings
from .read_error import ReadError
from .time_series import DAY, HOUR, WEEK, TimeSeries, count, duration, seconds, typical_year, year_of, year_start
from .zones import fixed_zone, from_wall, to_wall

MAX_GAP = DAY
_INTERPOLATED_GAP = 2 * HOUR
_YEAR = 365.2425 * DAY

YearShift = Literal["weeks", "solar_weeks", "date"]
"""How data from another year is shifted: by weeks of the local clock, by weeks of real time, or by date."""


def align(series: TimeSeries, clock: Clock, warnings: Warnings, move: YearShift = "weeks") -> Array:
    """The series' mean over each step of the clock."""
    known = ~np.isnan(series.values)
    if not known.any():
        raise ReadError(f"{series.name} has no values. Choose another column or file.")
    written = series
    if not known.all():
        series = replace(series, start=series.start[known], end=series.end[known], values=series.values[known])
    length = clock.step_minutes * 60
    starts = _source_times(series, written, clock, warnings, move)
    edges, values, filled = _fill_gaps(series)
    if starts.min() < edges[0] or starts.max() + length > edges[-1]:
        raise _uncovered(series, clock, written)
    missing = np.isnan(values)
    if missing.any() and (lacking := _means(edges, missing.astype(float), starts, length) > 0).any():
        first = starts[lacking.argmax()]
        gap = np.flatnonzero(missing & (edges[1:] > first))[0]
        raise ReadError(
            f"{series.name} has no values for {duration(edges[gap + 1] - edges[gap])}, from "
            f"{series.label(edges[gap])} to {series.label(edges[gap + 1])}; gaps of up to 24 hours are filled. It "
            f"spans {series.span}. Fill the gap, or choose a period without it."
        )
    if filled.any() and (share := _means(edges, filled.astype(float), starts, length)).any():
        if share.mean() > 0.5:
            raise ReadError(
                f"{series.name} has values for only {1 - share.mean():.0%} of the period, too little to fill the rest "
                f"from. Its values span {series.span}. If a row is written only on a change, set hold to true; if "
                "not, choose another period or give more data."
            )
        warnings.warn(
            f"{series.name} lacks {duration(round(share.sum() * length))} of the period, starting at "
            f"{clock.label(int((share > 0).argmax()))}. Gaps are filled from the values beside them or, "
            "past two hours, from the day before or after."
        )
    if series.step > HOUR:
        warnings.warn(f"{series.name} has one value for every {duration(series.step)}, so it is flat within each.")
    return _means(edges, np.nan_to_num(values), starts, length)


def _uncovered(series: TimeSeries, clock: Clock, written: TimeSeries) -> ReadError:
    """`written` is the series with its empty rows."""
    if written.start[0] <= clock.start.timestamp() and clock.end.timestamp() <= written.end[-1]:
        return ReadError(
            f"{series.name} has rows for the whole period, but values only from {series.span}; the rest are empty. "
            "Fill them, or choose a period within that span."
        )
    return ReadError(
        f"{series.name} spans {series.span}, which does not cover the period, {clock.label(0)} to "
        f"{clock.end:%Y-%m-%d %H:%M}. Set the period's start and hours within that span, or give more data."
    )


def _means(edges: Indices, values: Array, starts: Indices, length: int) -> Array:
    first = np.searchsorted(edges, starts, side="right") - 1
    last = np.searchsorted(edges, starts + length, side="left") - 1
    if (first == last).all():
        return values[first]
    # Each step is summed on its own: a running total would smear rounding errors over exact zeros.
    sums = np.add.reduceat(np.r_[values * np.diff(edges), 0], np.c_[first, last].ravel())[::2]
    sums += values[last] * (starts + length - edges[last]) - values[first] * (starts - edges[first])
    return np.where(first == last, values[first], sums / length)


def _is_whole_year(series: TimeSeries) -> bool:
    return bool(series.end[-1] - series.start[0] >= 52 * WEEK - DAY)


def _margin(series: TimeSeries) -> int:
    """How far past its ends a series may be extrapolated, as when a year in UTC serves a local year."""
    extent = int(series.end[-1] - series.start[0])
    return MAX_GAP if extent >= 20 * DAY else extent // 20 // series.step * series.step


def _source_times(
    series: TimeSeries, written: TimeSeries, clock: Clock, warnings: Warnings, move: YearShift
) -> Indices:
    """When each step starts, in the series' time."""
    starts = seconds(clock.index)
    length = clock.step_minutes * 60
    low, high = int(series.start[0]), int(series.end[-1]) - length
    if series.typical:
        return _in_typical_year(series, clock, warnings)

    def outside(times: Indices, margin: int = 0) -> np.ndarray:
        return (times < low - margin) | (times > high + margin)

    if not outside(starts, _margin(series)).any():
        return starts

    def moved(times: Indices, years: int) -> Indices:
        if move == "date":
            return _same_date(times, year_of(times) + years)
        shift = round(years * _YEAR / WEEK) * WEEK
        if move == "solar_weeks":
            return times + shift
        return from_wall(to_wall(times, clock.start.tz) + shift, clock.start.tz)[0]

    # The nearest year that the series holds all of, give or take the days that a move by weeks loses.
    # Part of a year is taken from where a run of the whole year would take it.
    whole = starts
    if _is_whole_year(series) and clock.hours * HOUR < 52 * WEEK:
        whole = seconds(Clock.of_year(clock.start.year, clock.timezone, clock.step_minutes).index)
    choices = range(int((low - whole[-1]) // _YEAR), int((high - whole[0]) // _YEAR) + 2)
    days = whole[:: DAY // length]
    years = min(choices, key=lambda n: (max(outside(days + round(n * _YEAR)).sum(), 7), abs(n)))
    if _is_whole_year(series) and not outside(whole, -DAY).all():
        years = 0
    sources = moved(starts, years) if years else starts.copy()
    wrapped = outside(sources)
    if not _is_whole_year(series):
        if not years or outside(sources, _margin(series)).any():
            raise _uncovered(series, clock, written)
        wrapped[:] = False
    else:
        for _ in range(int(clock.years) + 2):
            for side, direction in ((sources < low, 1), (sources > high + length - 1, -1)):
                if side.any():
                    sources[side] = moved(sources[side], direction)
    kept = "its dates" if move == "date" else "its weekdays"
    amount = count(abs(years), "year") if move == "date" else count(abs(round(years * _YEAR / WEEK)), "week")
    parts = [f"it is moved {'back' if years > 0 else 'forward'} by {amount}"] if years else []
    if wrapped.any():
        parts.append(f"{duration(wrapped.sum() * length)} wrap round to the same season of another year in it")
    warnings.warn(f"{series.name} spans {series.span}, not the period: {', and '.join(parts)}. It keeps {kept}.")
    return sources


def _same_date(times: Indices, years: Indices | int) -> Indices:
    """The same date and time in other years; 29 February becomes the 28th where it must."""
    month = times.astype("datetime64[s]").astype("datetime64[M]")
    into = times - month.astype("datetime64[s]").astype(np.int64)
    target = month + ((years - year_of(times)) * 12).astype("timedelta64[M]")
    first, following = (m.astype("datetime64[s]").astype(np.int64) for m in (target, target + 1))
    return first + into - DAY * (first + into >= following)


def _in_typical_year(series: TimeSeries, clock: Clock, warnings: Warnings) -> Indices:
    offset = int(to_wall(series.start[:1], series.zone)[0] - series.start[0])
    year = int(year_of(series.start[[len(series.start) // 2]] + offset)[0])
    wall = clock.wall
    if not isleap(year) and ((wall.month == 2) & (wall.day == 29)).any():
        warnings.warn(f"{series.name.partition(' (')[0]} has no 29 February, so the 28th is used twice.")
    if isleap(year) and ((wall.month == 3) & (wall.day == 1) & ~wall.is_leap_year)[DAY // 900 :].any():
        warnings.warn(f"{series.name.partition(' (')[0]} has a 29 February, which the period lacks; it is left out.")
    return _same_date(seconds(clock.index) + offset, year) - offset


def _fill_gaps(series: TimeSeries) -> tuple[Indices, Array, np.ndarray]:
    """The edges and values of contiguous intervals, and which were filled. A long gap is one NaN."""
    start, end, values = series.start, series.end, series.values
    step, margin = series.step, _margin(series)
    if series.typical and _is_whole_year(series):
        # A typical year is cyclic: its last day precedes its first.
        turn = (365 + isleap(int(year_of(start[[len(start) // 2]])[0]))) * DAY
        head = (start < start[0] + DAY) & (start + turn >= end[-1])
        tail = (end > end[-1] - DAY) & (end - turn <= start[0])
        start, end = (np.r_[times[tail] - turn, times, times[head] + turn] for times in (start, end))
        values = np.r_[values[tail], values, values[head]]
    gap_start, gap_end = np.r_[start[0] - margin, end], np.r_[start, end[-1] + margin]
    gaps = np.flatnonzero(gap_end > gap_start)
    size = (gap_end - gap_start)[gaps]
    grain = max(step, 300)
    pieces = np.where(size > MAX_GAP, 1, -(-size // grain))
    gap = np.repeat(np.arange(len(gaps)), pieces)
    new = gap_start[gaps][gap] + grain * (np.arange(len(gap)) - np.repeat(pieces.cumsum() - pieces, pieces))
    middle = (new + np.minimum(new + grain, gap_end[gaps][gap])) // 2
    guess = np.interp(middle, (start + end) / 2, values)
    for away in (DAY, -DAY):
        at = np.maximum(np.searchsorted(start, middle + away, side="right") - 1, 0)
        usable = (start[at] <= middle + away) & (middle + away < end[at]) & (size[gap] > _INTERPOLATED_GAP)
        guess = np.where(usable, values[at], guess)
    guess[size[gap] > MAX_GAP] = np.nan
    order = np.argsort(np.r_[start, new], kind="stable")
    edges = np.r_[np.r_[start, new][order], end[-1] + margin]
    return edges, np.r_[values, guess][order], order >= len(start)


def untimed_year_step(size: int) -> int | None:
    """The seconds between values, if this many make a year at a usual interval."""
    for days in (365, 366):
        for step in (3600, 1800, 900, 600, 300, 60):
            if size * step == days * DAY:
                return step
    return None


def untimed_step(size: int, clock: Clock) -> int | None:
    """The seconds between values with no timestamps, where their count implies it."""
    if size == clock.steps:
        return clock.step_minutes * 60
    return HOUR if size in (24, clock.hours) else untimed_year_step(size)


def align_untimed(values: Array, clock: Clock, name: str, warnings: Warnings, step: int | None = None) -> Array:
    """Values with no timestamps: one for each step, or else a day, the period's hours or a calendar year."""
    size = len(values)
    given, step = step, step or untimed_step(size, clock)
    first = int(seconds(clock.index[:1])[0])
    lengths = np.arange(size + 1) * (step or 0)
    if step and size * step == clock.hours * HOUR:
        if size != clock.steps and not given:
            warnings.warn(f"{name} has {size:,} values for {clock.steps:,} steps; each is taken as {duration(step)}.")
        if size * step >= 365 * DAY and clock.start.day_of_year != 1:
            warnings.warn(f"{name} has no dates, so its first value is taken as {clock.label(0)}, not 1 January.")
        if size == clock.steps and not np.isnan(values).any():
            return values
        return align(
            TimeSeries(name, first + lengths[:-1], first + lengths[1:], values, clock.start.tz), clock, warnings
        )
    if step and size * step == DAY and not np.isnan(values).any():
        warnings.warn(f"{name} has {size} values, which are taken as one day that repeats.")
        return _means(lengths, values, seconds(clock.wall) % DAY // 900 * 900, clock.step_minutes * 60)
    if step and size * step in (365 * DAY, 366 * DAY):
        warnings.warn(
            f"{name} has {size:,} values for {clock.steps:,} steps; they are taken as a year from 1 January, "
            f"each for {duration(step)}."
        )
        offset = clock.start.replace(month=1, day=1, hour=12).utcoffset().total_seconds()
        first = year_start(typical_year(size * step > 365 * DAY)) - int(offset)
        series = TimeSeries(name, first + lengths[:-1], first + lengths[1:], values, fixed_zone(offset), True)
        return align(series, clock, warnings)
    bills = " Twelve bills in kWh are {profile: homes, monthly_kwh: [...]}." if size == 12 else ""
    raise ReadError(
        f"{name} has {count(size, 'value')} and no times, but the period has {count(clock.steps, 'step')}. Give one "
        f"value for each step, 24 for a day, or a whole year; a file also takes start and step_minutes.{bills}"
    )
