"""A table's time axis: dates, hours, ranges, or one column for each interval of the day."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, tzinfo
from functools import lru_cache

import numpy as np
import pandas as pd

from ...schema import Array
from ..clock import Indices
from ..context import Warnings
from ..read_error import ReadError
from ..time_series import DAY, HOUR, seconds, typical_year
from ..units import parse_unit
from ..zones import parse_offset, parse_zone, zone_in_heading
from . import time_columns
from .date_columns import choose_clock_columns, choose_date_columns, is_zoned, lengths_between, marked_as
from .numbering import STEP_BY_COUNT, daily_steps, usual_step
from .numbers import is_missing
from .sheet import Sheet
from .timestamps import DateOrder, Timestamps
from .wide_format import interval_columns

_PARTS = {
    "year": r"year|yr|yyyy|anno|ano|jahr|annee",
    "month": r"month|mo|mon|mese|mes|monat|mois",
    "day": r"day|dy|day of month|giorno|dia|tag|jour",
    "minute": r"minutes?|min|minut[oi]",
    "period": r"(settlement ?|trading )?(period[oe]?|interval(lo|o)?)|quarter( hour)?|quarto( d ora)?"
    r"|viertelstunde",
    "hour": r"(he|hours?|hr|ora|ore|hora|stunde|heure)( ?(hour|ending|beginning|end|start|of day|utc"
    r"|lst|cet|[01] 2[345]))*",
}


@dataclass(frozen=True, eq=False)
class TimeAxis:
    stamps: Timestamps
    used: frozenset[int]
    """The columns that hold time."""
    marks: str | None = None
    """Whether the table shows that its timestamps mark the start or the end."""
    zone: tzinfo | None = None
    numbered: int | None = None
    """The length of an interval, where they are counted from midnight and so may run to 23 or 25 hours."""
    interval_columns: tuple[int, ...] = ()
    """With one row a day, the columns of values; each of their cells has a timestamp, row by row."""
    warnings: tuple[str, ...] = ()
    heading: str = ""
    """That of the dates, as plain words."""


@lru_cache(maxsize=8)
def find_time_axis(sheet: Sheet, order: DateOrder | None, time_column: str | int | None = None) -> TimeAxis | None:
    """None if the table has no dates."""
    warnings = Warnings()
    parts = _parts(sheet)
    dated = [i for i, kind in enumerate(sheet.kinds) if kind == "stamp"] or time_columns.serial_columns(sheet)
    end = None
    if dated:
        has_hours = "time" in sheet.kinds or bool(parts.keys() & {"hour", "period"})
        chosen = choose_date_columns(sheet, dated, time_column, order, has_hours, warnings)
        main, end = chosen.main, chosen.end
        stamps = time_columns.stamps(sheet, main, order)
    elif "month" in parts and parts.keys() & {"day", "hour", "year"}:
        main = parts["month"]
        stamps = _from_parts(sheet, parts, warnings)
    else:
        time_columns.refuse_unknown_date_format(sheet)
        return None
    if stamps.guessed_order:
        warnings.warn(
            f"{sheet.name}: dates such as {sheet.columns[main][-1][:10]} are read with the "
            f"{stamps.guessed_order.replace('_', ' ')}. Set date_order to day_first or month_first to settle it."
        )
    used = frozenset({*dated, *parts.values()})
    axis = TimeAxis(stamps, used, marked_as(sheet.keys[main]), _zone(sheet, main, dated, warnings))
    if not stamps.time.any() and stamps.length is None:
        axis = _wide_format(sheet, axis) or _with_times(sheet, axis, parts, time_column, warnings)
    if axis.stamps.length is not None:
        axis = replace(axis, marks="start")
    elif end is not None and axis.stamps is stamps:
        length = lengths_between(stamps, time_columns.stamps(sheet, end, order or stamps.guessed_order))
        axis = replace(axis, stamps=replace(stamps, length=_with_last_day(stamps, length)))
    return replace(_with_zone_column(sheet, axis), warnings=tuple(warnings), heading=sheet.keys[main])


def _with_last_day(stamps: Timestamps, length: Indices) -> Indices:
    """Bills run to the end of their last day where the next one starts on the day after."""
    if stamps.time.any() or (length % DAY).any():
        return length
    ends = stamps.date + length
    return (
        length + DAY
        if np.isin(ends + DAY, stamps.date).sum() > np.isin(ends[length > 0], stamps.date).sum()
        else length
    )


def _parts(sheet: Sheet) -> dict[str, int]:
    """The columns of the year, month, day, hour and so on."""
    if not any(sheet.headings) and len(sheet.columns) > 4:
        patterns = (r"(19|20)\d\d", r"0?[1-9]|1[0-2]", r"[0-3]?\d", r"\d{1,3}")
        leading = zip(patterns, sheet.columns, strict=False)
        if all(re.fullmatch(pattern, cell) for pattern, column in leading for cell in set(column)):
            return {"year": 0, "month": 1, "day": 2, "hour": 3}
    return {
        part: column
        for column, key in reversed(list(enumerate(sheet.keys)))
        for part, pattern in _PARTS.items()
        if sheet.kinds[column] == "number" or (part, sheet.kinds[column]) == ("month", "text")
        if re.fullmatch(pattern, key) and not parse_unit(sheet.headings[column])
    }


def _zone(sheet: Sheet, main: int, dated: list[int], warnings: Warnings) -> tzinfo | None:
    if is_zoned(sheet, main) or "local" in sheet.keys[main]:
        return zone_in_heading(sheet.headings[main])
    for other in dated:
        if "local" in sheet.keys[other] and sheet.columns[other] != sheet.columns[main]:
            warnings.warn(f"{sheet.name}: {sheet.label(main)} is not its local time, so it is read as UTC.")
            return UTC
    return None


def _with_zone_column(sheet: Sheet, axis: TimeAxis) -> TimeAxis:
    """Apply a column that gives each row's zone or offset."""
    for column, key in enumerate(sheet.keys):
        if not re.fullmatch(r"time ?zone|tz|tz cd|utc offset|zeitzone", key) or axis.stamps.offset is not None:
            continue
        names = sheet.columns[column]
        offsets = {name: parse_offset(f"+{name}" if name[:1].isdigit() else name) for name in set(names)}
        axis = replace(axis, used=axis.used | {column})
        if len(offsets) == 1:
            with suppress(ValueError):
                return replace(axis, zone=parse_zone(names[0]))
        if None in offsets.values():
            raise time_columns.unreadable(sheet, column, [offsets[name] for name in names].index(None), "an offset")
        offset = np.repeat(np.array([offsets[name] for name in names], float), len(axis.interval_columns) or 1)
        return replace(axis, stamps=replace(axis.stamps, offset=offset))
    return axis


def _from_parts(sheet: Sheet, parts: dict[str, int], warnings: Warnings) -> Timestamps:
    month = time_columns.months(sheet, parts["month"])
    if "day" in parts:
        day = time_columns.whole(sheet, parts["day"], 1, 31)
    elif "hour" in parts:
        day = _counted_days(month, time_columns.plain(sheet, parts["hour"]))
        warnings.warn(
            f"{sheet.name} has months and hours but no days; they are counted, from day {day[0]} of month {month[0]}."
        )
    else:
        day = np.ones_like(month)
    leap = bool(((month == 2) & (day == 29)).any())
    year = time_columns.whole(sheet, parts["year"], 1900, 2200) if "year" in parts else typical_year(leap)
    dates = pd.to_datetime(pd.DataFrame({"year": year, "month": month, "day": day}), errors="coerce")
    if dates.hasnans:
        raise time_columns.unreadable(
            sheet, parts.get("day", parts["month"]), dates.isna().argmax(), "a day of its month"
        )
    return Timestamps(seconds(pd.DatetimeIndex(dates)), np.zeros_like(month), yearless="year" not in parts)


def _counted_days(month: Indices, hour: Array) -> Indices:
    days = np.r_[0, np.cumsum(np.diff(hour) < 0)]
    new_month = np.r_[True, np.diff(month) != 0]
    day = days - np.maximum.accumulate(np.where(new_month, days, 0)) + 1
    if new_month[1:].any():
        # The first month may start part-way, so it is counted back from its end.
        rest = int(new_month[1:].argmax()) + 1
        day[:rest] += max(pd.Timestamp(2001, month[0], 1).days_in_month - day[rest - 1], 0)
    return day


def _with_times(
    sheet: Sheet, axis: TimeAxis, parts: dict[str, int], wanted: str | int | None, warnings: Warnings
) -> TimeAxis:
    """Add the time of day, where the timestamps are only dates."""
    clocks = [i for i, kind in enumerate(sheet.kinds) if kind == "time"]
    counter = None if clocks else _counter(sheet, axis, parts)
    if counter is not None and all(re.fullmatch(r"\d\d?\.[0-5][05]", cell) for cell in sheet.columns[counter]):
        clocks = [counter]
    length = None
    if clocks:
        chosen = choose_clock_columns(sheet, clocks, wanted)
        column = chosen.main
        time, length = time_columns.times(sheet, column)
        if length is None and chosen.end is not None:
            length = (time_columns.times(sheet, chosen.end)[0] - time) % DAY
        # Hours 01:00 to 24:00, and ranges such as 00-01, run on to 25 on the day that the clocks go back.
        counted = (
            ":" not in sheet.columns[column][0] if length is not None else time.min() > 0 and time.max() >= DAY - HOUR
        )
        numbered = usual_step(time) if counted or time.max() > DAY else None
    elif counter is not None:
        column = counter
        time, numbered, length = _numbered(sheet, column, parts, axis.stamps.date)
    else:
        return _counted_rows(sheet, axis, warnings)
    marks = marked_as(sheet.keys[column]) or axis.marks
    if not clocks and marks is None and time.min() == numbered and time.max() >= DAY - HOUR:
        marks = "end"
    stamps = replace(axis.stamps, time=time, length=length)
    zone = zone_in_heading(sheet.headings[column]) or axis.zone
    return TimeAxis(stamps, axis.used | {column, *clocks}, marks, zone, numbered)


def _counter(sheet: Sheet, axis: TimeAxis, parts: dict[str, int]) -> int | None:
    """The column of numbers that gives the time of day: by its heading, or by its counting up."""
    if "period" in parts and ("hour" not in parts or _periods(sheet, parts).max() > 25):
        return parts["period"]
    if "hour" in parts:
        return parts["hour"]
    free = [i for i, kind in enumerate(sheet.kinds) if kind == "number" and i not in axis.used]
    for column in free:
        if re.fullmatch(r"time|zeit|uhrzeit|orario", sheet.keys[column]):
            return column
    for column in free if len(free) > 1 and (np.diff(axis.stamps.date) == 0).any() else ():
        seen = set(sheet.columns[column])
        if all(re.fullmatch(r"\d{1,3}", cell) for cell in seen) and len(seen) in STEP_BY_COUNT:
            numbers = sorted(map(int, seen))
            if numbers[0] <= 1 and numbers[-1] - numbers[0] == len(numbers) - 1:
                return column
    return None


def _periods(sheet: Sheet, parts: dict[str, int]) -> Indices:
    """The numbers of the periods. Days from before a market had periods have only their hours."""
    column = parts["period"]
    if "hour" in parts:
        pairs = zip(sheet.columns[column], sheet.columns[parts["hour"]], strict=True)
        counts_from_zero = {"0", "1"} <= set(sheet.columns[column]) and "0" in sheet.columns[parts["hour"]]
        cells = [hour if is_missing(own) or (own == "0" and not counts_from_zero) else own for own, hour in pairs]
        sheet = replace(sheet, columns=(*sheet.columns[:column], cells, *sheet.columns[column + 1 :]))
    return time_columns.whole(sheet, column, 0, 100)


def _numbered(
    sheet: Sheet, column: int, parts: dict[str, int], date: Indices
) -> tuple[Indices, int | None, Indices | None]:
    """Seconds from midnight; the length of an interval if the numbers count them; and each one's, if that changes."""
    periods = column == parts.get("period")
    values = _periods(sheet, parts) if periods and "hour" in parts else time_columns.plain(sheet, column)
    if values.min() >= 0 and values.max() <= 1 and (values % 1).any():
        return np.round(values * 1440).astype(np.int64) * 60, None, None
    if "minute" in parts:
        hours, minutes = time_columns.whole(sheet, column, 0, 24), time_columns.whole(sheet, parts["minute"], 0, 60)
        return hours * HOUR + minutes * 60, None, None
    if (values >= 100).mean() > 0.3 and (values % 100 < 60).all():
        clock = time_columns.whole(sheet, column, 0, 240_000) // (100 if values.max() > 2400 else 1)
        return clock // 100 * HOUR + clock % 100 * 60, None, None
    number = _periods(sheet, parts) if periods else time_columns.whole(sheet, column, 0, 100)
    if periods and number.max() < 23:
        raise ReadError(f"{sheet.name} numbers its periods, but has no whole day to show their length. Add one.")
    if not periods and "period" in parts and _are_quarters(quarter := _periods(sheet, parts), date, number):
        return (number - (number.min() > 0)) * HOUR + (quarter - 1) * 900, 900, np.full(len(number), 900)
    steps = daily_steps(date, number)
    if (beyond := number * steps > 25 * HOUR).any():
        raise time_columns.unreadable(sheet, column, beyond.argmax(), "the number of an interval of its day")
    if steps.min() == steps.max():
        return number * steps, int(steps[0]), None
    return (number - (number.min() > 0)) * steps, int(steps.min()), steps


def _are_quarters(period: Indices, date: Indices, hour: Indices) -> bool:
    """Whether the periods count the four quarters of each hour, and are not those of a tariff."""
    return set(period.tolist()) == {1, 2, 3, 4} and len(np.unique(date + hour)) * 3 < len(hour)


def _wide_format(sheet: Sheet, axis: TimeAxis) -> TimeAxis | None:
    if (wide := interval_columns(sheet, axis.used, axis.stamps)) is None:
        return None
    return TimeAxis(wide.stamps, axis.used | set(wide.columns), wide.marks, axis.zone, wide.numbered, wide.columns)


def _counted_rows(sheet: Sheet, axis: TimeAxis, warnings: Warnings) -> TimeAxis:
    """Where each date is simply repeated for each of its intervals."""
    date = axis.stamps.date
    rows = pd.Series(date).groupby(date)
    steps = {STEP_BY_COUNT.get(size) for size in rows.size()}
    labelled = any(len(set(c[:100])) > 3 for c, kind in zip(sheet.columns, sheet.kinds, strict=True) if kind == "text")
    if len(steps) > 1 or (step := steps.pop()) is None or labelled or (np.diff(date) < 0).any():
        return axis
    warnings.warn(f"{sheet.name} has dates but no times, so each day's rows are taken in order from midnight.")
    stamps = replace(axis.stamps, time=rows.cumcount().to_numpy() * step)
    return replace(axis, stamps=stamps, marks="start", numbered=step)
