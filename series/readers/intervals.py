"""From timestamps to intervals in UTC: order, length, time zone, daylight saving and duplicates."""

from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np
import pandas as pd

from ...schema import Array
from ..clock import Indices
from ..context import Warnings
from ..read_error import ReadError
from ..time_series import DAY, HOUR, count, distinct, duration, most_common
from ..zones import from_wall, to_wall

BILLING_PERIOD = 25 * DAY
"""Steps this long are months or bills, whose lengths differ."""
_RUN = 20
"""This many equal steps in a row count as the file's local step, and not as a pattern of gaps."""


@dataclass(frozen=True, eq=False)
class Readings:
    """Rows as the file has them."""

    name: str
    date: Indices
    time: Indices
    values: Array
    rows: Indices
    """Each one's row in the table."""
    offset: Array
    """Seconds ahead of UTC; NaN where the timestamp does not say."""
    length: Indices | None
    held: bool = False
    """Whether a row is written only on a change, so that each value holds until the next."""

    def take(self, which: np.ndarray) -> "Readings":
        length = None if self.length is None else self.length[which]
        date, time, rows = self.date[which], self.time[which], self.rows[which]
        return Readings(self.name, date, time, self.values[which], rows, self.offset[which], length, self.held)

    @property
    def wall(self) -> Indices:
        wall = self.date + self.time
        if self.held:
            return wall
        # Loggers drift by seconds, and some end an interval at 59 seconds past.
        rounded = (wall + 30) // 60 * 60
        return rounded if (rounded != wall).any() and len(distinct(rounded)) == len(distinct(wall)) else wall


@dataclass(frozen=True, eq=False)
class Intervals:
    start: Indices
    end: Indices
    values: Array
    rows: Indices


def _shown(wall: int | np.integer) -> str:
    return str(np.datetime64(int(wall), "s"))[:16].replace("T", " ")


def oldest_first(readings: Readings) -> Readings:
    """File order decides which of a repeated hour is the first, so reverse a file that runs backwards."""
    new_row = np.r_[True, np.diff(readings.rows) != 0]
    steps = np.diff(readings.wall[new_row])
    if (steps < 0).sum() <= (steps > 0).sum():
        return readings
    days = np.diff(readings.date[new_row])
    if (days < 0).sum() < (days > 0).sum() and (steps < 0).sum() <= 2 * (steps > 0).sum():
        return readings
    return readings.take(np.argsort(-readings.rows, kind="stable"))


def with_closing_midnights(readings: Readings) -> Readings:
    """Where each day's last row is 00:00 under that day's own date, it is the midnight that ends the day."""
    date, time = readings.date, readings.time
    closing = np.r_[False, (time[1:] == 0) & (date[1:] == date[:-1]) & (time[:-1] >= DAY - HOUR)]
    if closing.sum() <= 0.9 * (time == 0).sum() or (np.diff(time) > 0).mean() < 0.8:
        return readings
    return replace(readings, time=np.where(closing, DAY, time))


def is_irregular(readings: Readings) -> bool:
    """Whether the timestamps keep to no step, even roughly."""
    gaps = np.diff(distinct(readings.wall))
    if readings.length is not None or len(gaps) < 8 or (usual := np.median(gaps)) >= DAY - HOUR:
        return False
    on_a_grid = (gaps % max(gaps.min(), 300) == 0).mean() > 0.9
    return not on_a_grid and bool((abs(gaps - usual) <= usual / 4).mean() < 0.6)


def step_of(readings: Readings) -> int | None:
    """The usual length of an interval."""
    if readings.length is not None and (readings.length > 0).any():
        length = most_common(readings.length[readings.length > 0])
        return length + (1 if length % 60 == 59 else 60 if length % 300 == 240 else 0)
    steps = np.diff(distinct(readings.wall - np.nan_to_num(readings.offset).astype(np.int64)))
    if (
        len(steps)
        and steps.min() >= DAY - HOUR
        and (middle := np.quantile(steps, 0.5, method="lower")) >= BILLING_PERIOD
    ):
        return int(middle)
    return most_common(steps) if len(steps) else None


def infer_stamp(readings: Readings, step: int, warnings: Warnings) -> str:
    """Whether the timestamps mark the `start` or the `end` of their intervals, judged by their range."""
    if step >= DAY - HOUR:
        return "start"
    if (readings.time >= DAY).any() and not (readings.time == 0).any():
        return "end"
    wall = readings.wall
    first, last = wall.min() % DAY, wall.max() % DAY
    if first == step and last == 0:
        warnings.warn(
            f"{readings.name} runs from {_shown(wall.min())} to midnight, so each timestamp is taken as the end of "
            "its interval. Set stamp to start or end to settle it."
        )
        return "end"
    if first == step and np.ptp(wall) > 2 * DAY:
        warnings.warn(
            f"{readings.name} begins at {_shown(wall.min())}, as if its timestamps ended their intervals, but they "
            "are taken as starts. Set stamp to start or end to settle it."
        )
    return "start"


def count_from_midnight(readings: Readings, step: int, ends: bool, zone: tzinfo) -> Readings:
    """Where intervals are numbered through a day of 23 or 25 hours, give them the offset of its midnight."""
    days, day = np.unique(readings.date, return_inverse=True)
    midnight, following = from_wall(days, zone)[0], from_wall(days + DAY, zone)[0]
    filled = ~np.isnan(readings.values)
    length = np.full(len(day), step) if readings.length is None else readings.length
    reach = readings.time + (0 if ends else length)
    offset = readings.offset.copy()
    for i in np.flatnonzero(following - midnight != DAY):
        reached = np.unique(reach[(day == i) & filled])
        unbroken = len(reached) and (np.diff(reached) == length[day == i][0]).all()
        if unbroken and (reached[-1] > DAY or (reached[-1] != DAY and len(reached) == ((day == i) & filled).sum())):
            offset[day == i] = days[i] - midnight[i]
    beyond = reach > np.where(np.isnan(offset), DAY, (following - midnight)[day])
    if (wrong := beyond & filled & (readings.values != 0)).any():
        raise ReadError(
            f"{readings.name} has more than 24 hours on {_shown(readings.date[wrong.argmax()])[:10]}, when the clocks "
            f"of {zone} do not go back. Set timezone to the file's zone.",
            "timezone",
        )
    return replace(readings, offset=offset).take(~beyond)


def _instants(wall: Indices, readings: Readings, zone: tzinfo) -> tuple[Indices, np.ndarray]:
    """Each wall time as an instant, and which of them the clock skips."""
    stated = ~np.isnan(readings.offset)
    first, last, skipped = from_wall(wall, zone)
    instants = np.where(stated, wall - np.nan_to_num(readings.offset).astype(np.int64), first)
    twice = np.flatnonzero((first != last) & ~skipped & ~stated)
    for time in np.unique(wall[twice]):
        rows = twice[wall[twice] == time]
        later = np.arange(len(rows)) >= len(rows) / 2 if len(rows) > 1 else np.array([False])
        if len(rows) > 2 and (other := readings.values[rows] != readings.values[rows[0]]).any():
            later = other
        instants[rows[later]] = last[rows[later]]
    return instants, skipped & ~stated


def intervals(readings: Readings, step: int, ends: bool, zone: tzinfo, padded: bool, warnings: Warnings) -> Intervals:
    """In order and without repeats. `padded` is for files that write a zero where there is no interval."""
    wall = readings.wall
    instants, skipped = _instants(wall, readings, zone)
    if ends and step <= HOUR:
        # At a clock change, an end is written either on the new clock or on that of its own interval.
        starts, other = _instants(wall - step, readings, zone)
        if _irregularity(starts, other, step) < _irregularity(instants, skipped, step):
            instants, skipped = starts + step, other
    if step >= DAY - HOUR:
        skipped[:] = False
    if (lost := skipped & (np.nan_to_num(readings.values) != 0)).any():
        warnings.warn(
            f"{readings.name} has {count(lost.sum(), 'value')} at times that the clocks of {zone} skip, such as "
            f"{_shown(wall[lost.argmax()])}; they are left out. If its clock never changes, set timezone to a fixed "
            "one such as UTC or UTC+1."
        )
    kept = np.flatnonzero(~skipped)
    if not len(kept):
        raise ReadError(f"{readings.name} has only times that {zone} skips. Set timezone.", "timezone")
    kept = kept[np.argsort(instants[kept], kind="stable")]
    if readings.held:
        return _held(instants[kept], readings.take(kept))
    instants, readings = _without_repeats(instants[kept], readings.take(kept), zone, padded, warnings)
    length = _lengths(instants, readings, step, ends, warnings)
    start = instants - length if ends else instants
    return Intervals(start, start + length, readings.values, readings.rows)


def _held(instants: Indices, readings: Readings) -> Intervals:
    """Each value until the next, and the last as long as any other up to a day, to a whole hour.

    Of changes within one second, the last counts.
    """
    last = np.r_[np.diff(instants) > 0, True]
    start = instants[last]
    end = np.r_[start[1:], ((start[-1] + min(np.diff(start).max(initial=0), DAY)) // HOUR + 1) * HOUR]
    return Intervals(start, end, readings.values[last], readings.rows[last])


def _irregularity(instants: Indices, skipped: np.ndarray, step: int) -> int:
    return int(skipped.sum() + (np.diff(np.sort(instants[~skipped])) != step).sum())


def _without_repeats(
    instants: Indices, readings: Readings, zone: tzinfo, padded: bool, warnings: Warnings
) -> tuple[Indices, Readings]:
    new = np.r_[True, np.diff(instants) > 0]
    if new.all():
        return instants, readings
    first = np.flatnonzero(new)
    values = readings.values
    if padded:
        group = np.cumsum(new) - 1
        values = np.where((values == 0) & (np.fmax.reduceat(abs(values), first) > 0)[group], np.nan, values)
    low, high = np.fmin.reduceat(values, first), np.fmax.reduceat(values, first)
    given = np.add.reduceat((~np.isnan(values)).astype(int), first)
    clash = high > low

    def when(which: np.ndarray) -> str:
        return _shown(to_wall(instants[first][which][:1], zone)[0])

    if clash.any():
        i = clash.argmax()
        problem = (
            f"{readings.name} has different values for the same time at {count(clash.sum(), 'stamp')}, first "
            f"{low[i]:g} and {high[i]:g} at {when(clash)}"
        )
        remedy = (
            "If these are clock changes, set timezone to the file's zone; if not, keep one series' rows. "
            "For a forecast with overlapping issues, set issued."
        )
        if clash.mean() > 0.01:
            raise ReadError(f"{problem}. {remedy}", "timezone")
        warnings.warn(f"{problem}; the mean is taken. {remedy}")
    if (same := (given > 1) & ~clash & ~(padded & (high == 0))).any():
        repeats = count((given[same] - 1).sum(), "row")
        warnings.warn(f"{readings.name} repeats {repeats}, first at {when(same)}; each is counted once.")
    return instants[first], replace(readings.take(first), values=(low + high) / 2)


def _lengths(instants: Indices, readings: Readings, step: int, ends: bool, warnings: Warnings) -> Indices:
    if len(instants) == 1:
        return np.array([step])
    gaps = np.diff(instants)
    unbounded = np.iinfo(np.int32).max
    room = np.r_[unbounded, gaps] if ends else np.r_[gaps, unbounded]
    if readings.length is not None:
        # Across a clock change, a range's own length is an hour out.
        stated = readings.length
        usual = (stated <= 0) | (abs(stated - step) <= 60) | ((abs(stated - step) == HOUR) & (step <= HOUR))
        length = np.where(usual, step, stated)
        length = np.where((stated <= 0) & (stated + HOUR == room), room, length)
    else:
        # Markets and meters change their step part-way through a file.
        starts = np.flatnonzero(np.r_[True, np.diff(gaps) != 0])
        sizes = np.diff(np.r_[starts, len(gaps)])
        runs = sizes >= _RUN
        if step < DAY - HOUR:
            # At either end of the file a shorter run will do, of a step that meters use.
            edges = np.array([0, -1])
            runs[edges] |= (sizes[edges] >= 3) & np.isin(gaps[starts[edges]], (300, 600, 900, 1800, HOUR))
            runs |= runs.any() & (sizes >= 3) & (gaps[starts] == step)
        steady = pd.Series(np.where(np.repeat(runs, sizes), gaps, np.nan))
        local = steady.ffill().bfill().fillna(step).to_numpy(np.int64)
        length = np.r_[local[0], local] if ends else np.r_[local, local[-1]]
        if len(steps := distinct(local)) > 1:
            warnings.warn(f"{readings.name} changes its step: {' and '.join(map(duration, steps[:4]))}.")
    if step >= DAY - HOUR:
        # Days and months differ in length.
        billed = step >= BILLING_PERIOD and readings.length is None
        length = np.where(room <= length * (1.6 if billed else 1.12), room, length)
        if billed:
            length[0 if ends else -1] = _outer_period(readings, gaps, step, ends)
        return np.minimum(length, room)
    # A clock that drifts by a minute or two leaves no gap.
    drifting = abs(room - length) <= np.minimum(length // 5, 120)
    length = np.where(drifting, room, length)
    whole_steps = (drifting[1:] if ends else drifting[:-1]) | (gaps % np.minimum(length[:-1], length[1:]) == 0)
    if (short := room < length).any() or not whole_steps.all():
        warnings.warn(
            f"{readings.name} has timestamps off its step of {duration(step)}, and {count(short.sum(), 'interval')} "
            "shorter than that. Each value holds until the next, for one step at most."
        )
    return np.minimum(length, room)


def _outer_period(readings: Readings, gaps: Indices, step: int, ends: bool) -> int:
    """The length that no date gives: of the first period if dates are ends, and of the last if they are starts."""
    dates = pd.DatetimeIndex(readings.date.astype("datetime64[s]"))
    if (dates.day == dates.day[0]).all():
        date = dates[0 if ends else -1]
        other = date + pd.DateOffset(months=round(step / (30.4 * DAY)) * (-1 if ends else 1))
        return int(abs((other - date).total_seconds()))
    return round(float(gaps[gaps <= 1.6 * step].mean()) / DAY) * DAY
