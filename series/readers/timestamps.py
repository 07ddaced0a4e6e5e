"""Parsing of dates and times."""

import datetime as dt
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from operator import itemgetter
from typing import Literal

import numpy as np

from ...schema import Array
from ..clock import Indices
from ..time_series import DAY, typical_year
from ..units import normalise
from ..zones import parse_offset

DateOrder = Literal["day_first", "month_first"]

# English, Italian, Spanish, German and French, by their first letters.
_MONTHS = (
    "jan gen ene", "feb fev", "mar mrz maer", "apr abr avr", "may mag mai", "jun giu juin",
    "jul lug juil", "aug ago aou", "sep set", "oct ott okt", "nov", "dec dic dez",
)  # fmt: skip
_WORD = r"[^\W\d_]{3,10}\.?"
_COMPACT = r"(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])"
_DATE = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.] ?\d\d?[-/.] ?(?:\d{4}|\d\d(?![\d:]))"
    rf"|{_COMPACT}|\d\d?(?:st|nd|rd|th|er)?[-./ ]*(?:de )?{_WORD}[-/, ]*(?:de )?(?:\d{{4}}|\d\d(?![\d:]))"
    rf"|{_WORD} \d\d?(?:st|nd|rd|th)?,? \d{{4}}|\d{{4}}[- ]{_WORD}[- ]\d\d?"
    rf"|\d{{4}}-\d\d$|\d\d?/\d{{4}}$|{_WORD}[- ]\d{{4}}$|\d\d/\d\d(?= +\d\d:)"
)
_MERIDIEM = r" ?[ap]\.? ?m\b\.?"
_TIME = rf"\d\d?(?:[:.h]\d\d(?:[:.]\d\d(?:\.\d+)?)?(?:{_MERIDIEM})?|{_MERIDIEM})"
_ZONE = r"Z|[+-]\d\d(?::?\d\d)?|\(?(?:UTC|GMT) ?[+-]\d\d?(?::?\d\d)?\)?|\(?(?-i:[A-Z]{3,4})\)?"
_ZONE += r"|(?:(?-i:[A-Z]{3,5})|[+-]\d\d) ?[+-]\d\d:?\d\d|[+-]\d\d:?\d\d \(?(?-i:[A-Z]{3,5})\)?"
_TO = r" ?(?:[-–/~]|to|bis|a|à) ?"
_STAMP = re.compile(
    rf"(?:[^\W\d_]{{2,10}}\.?,? )??({_DATE})"
    rf"(?:(?:[T_:]|,? +(?:- |at )?|(?<=^\d{{8}}))({_TIME}|\d{{6}}|\d{{4}}|\d\d?)(?: ?(?:Uhr"
    rf"|h))?(?: ?({_ZONE}))?)?"
    rf"(?:\[[\w/]+\])?(?:{_TO}({_DATE})?[T ]*({_TIME})?(?: ?(?:{_ZONE}))?)?",
    re.IGNORECASE,
)
_TIMES = re.compile(rf"({_TIME})(?: ?Uhr)?(?:{_TO}({_TIME}))?(?: ?Uhr)?|H?(\d\d?) ?[-–] ?H?(\d\d?) ?h?", re.IGNORECASE)
_EPOCH = dt.date(1970, 1, 1).toordinal()


class TimestampError(ValueError):
    def __init__(self, position: int) -> None:
        super().__init__(position)
        self.position = position


class DateOrderError(ValueError):
    """The dates could have the day or the month first."""


@dataclass(frozen=True, eq=False)
class Timestamps:
    """Seconds on the file's own clock."""

    date: Indices
    """Midnight of each timestamp's date."""
    time: Indices
    """From that midnight; 24:00 is a whole day."""
    offset: Array | None = None
    """Ahead of UTC; NaN where a timestamp does not say."""
    length: Indices | None = None
    """Where the timestamps are ranges."""
    yearless: bool = False
    guessed_order: DateOrder | None = None


def is_timestamp(cell: str) -> bool:
    """Whether the cell has a date, with or without a time."""
    match = _STAMP.fullmatch(cell) if 6 < len(cell) < 90 else None
    return match is not None and all(map(parse_month, _month_words(match[1])))


def is_time(cell: str) -> bool:
    """Whether the cell is a time of day or a range of them. 12.30 alone is a number."""
    return len(cell) < 40 and _TIMES.fullmatch(cell) is not None and not re.fullmatch(r"\d+\.\d+", cell)


def parse_month(word: str) -> int:
    """From 1; 0 if it is not a month."""
    word = normalise(word)
    return next((n for n, names in enumerate(_MONTHS, 1) if word.startswith(tuple(names.split()))), 0)


def _month_words(date: str) -> list[str]:
    return re.findall(r"[^\W\d_]{3,}", date)


def _each(cells: Sequence[str], parse: Callable[[str], float]) -> Array:
    """Parse each distinct cell once: a year of quarter hours has only 365 dates and 96 times."""
    known = dict.fromkeys(cells, 0.0)
    for cell in known:
        try:
            known[cell] = parse(cell)
        except (ValueError, OverflowError):
            raise TimestampError(cells.index(cell)) from None
    if len(known) == 1:
        return np.full(len(cells), known[cells[0]], float)
    return np.fromiter(map(known.__getitem__, cells), float, len(cells))


def _groups(pattern: re.Pattern[str], cells: Sequence[str]) -> list[tuple[str, ...]]:
    known: dict[str, tuple[str, ...]] = dict.fromkeys(cells, ())
    for cell in known:
        if (match := pattern.fullmatch(cell[:90])) is None:
            raise TimestampError(cells.index(cell))
        known[cell] = match.groups("")
    rows = list(map(known.__getitem__, cells))
    groups = map(itemgetter, range(pattern.groups))
    return [tuple(map(group, rows)) if any(map(group, known.values())) else ("",) * len(rows) for group in groups]


def parse_timestamps(cells: Sequence[str], order: DateOrder | None, likely: DateOrder | None = None) -> Timestamps:
    """Dates, each perhaps with a time, an offset and an end.

    `likely` is the order that the language suggests.
    """
    dates, times, zones, end_dates, end_times = _groups(_STAMP, cells)
    yearless = re.fullmatch(r"\d\d/\d\d", dates[0]) is not None
    if yearless:
        year = typical_year(leap="02/29" in dates or "29/02" in dates)
        dates = tuple(f"{date}/{year}" for date in dates)
    guessed = None
    if order is None:
        order, proven = _order(dates, likely)
        guessed = None if proven else order
    date = _each(dates, lambda text: _date(text, order)).astype(np.int64)
    time = _each(times, _time).astype(np.int64)
    if all(zone.startswith("-") for zone in zones) and _are_ends(time, zones):
        end_times, zones = tuple(zone[1:] for zone in zones), ()
    offset = _each(zones, _offset) if any(zones) else None
    length = None
    if all(end_dates):
        ends = _each(end_dates, lambda text: _date(text, order)) + _each(end_times, _time)
        length = ends.astype(np.int64) - date - time
    elif all(end_times):
        length = (_each(end_times, _time).astype(np.int64) - time) % DAY
    return Timestamps(date, time, offset, length, yearless, guessed)


def _are_ends(time: Indices, tails: Sequence[str]) -> bool:
    """Whether the tail of 00:00-00:15 is the end of a range: an offset would not follow the time."""
    if not all(re.fullmatch(r"-[\d:]+", tail) for tail in set(tails)):
        return False
    lengths = (_each(tails, lambda tail: _time(tail[1:])) - time) % DAY
    return bool(np.mean((lengths > 0) & (lengths <= 3600)) > 0.9 and (len(set(tails)) > 1 or len(tails) == 1))


def parse_times(cells: Sequence[str]) -> tuple[Indices, Indices | None]:
    """Seconds from midnight, and the lengths if they are ranges."""
    starts, ends, first_hours, last_hours = _groups(_TIMES, cells)
    starts, ends = (starts, ends) if any(starts) else (first_hours, last_hours)
    if not all(starts):
        raise TimestampError(starts.index(""))
    time = _each(starts, _time).astype(np.int64)
    return time, (_each(ends, _time).astype(np.int64) - time) % DAY if all(ends) else None


def _order(dates: Sequence[str], likely: DateOrder | None) -> tuple[DateOrder, bool]:
    """Which of day and month comes first, and whether the dates prove it."""
    open_dates = [date for date in dict.fromkeys(dates) if re.fullmatch(r"\d\d?[-/.] ?\d\d?[-/.] ?\d+", date)]
    pairs = [[int(part) for part in re.findall(r"\d+", date)[:2]] for date in open_dates]
    days, months = sum(a > 12 for a, _ in pairs), sum(b > 12 for _, b in pairs)
    proofs = [date for date, pair in zip(open_dates, pairs, strict=True) if max(pair) > 12]
    lone = len(proofs) == 1 and len(dates) > 2 * len(open_dates) > 4 and dates.count(proofs[0]) == 1
    # One row may be a slip, so the days that follow each other outweigh it.
    if lone and (order := _consecutive([date for date in open_dates if date != proofs[0]])):
        return order, order == ("day_first" if days else "month_first")
    if days or months:
        return "day_first" if days >= months else "month_first", True
    if all(a == b for a, b in pairs) or "." in open_dates[0]:
        return "day_first", True
    if likely:
        return likely, False
    # Several rows a day on days that follow each other, and not on one day of each month.
    if len(dates) > 2 * len(open_dates) > 2 and (order := _consecutive(open_dates)):
        return order, False
    raise DateOrderError(next(date for date, (a, b) in zip(open_dates, pairs, strict=True) if a != b))


def _consecutive(dates: list[str]) -> DateOrder | None:
    """The order in which these distinct dates are days that follow each other."""
    orders: tuple[DateOrder, ...] = ("day_first", "month_first")
    return next((o for o in orders if np.ptp(_each(dates, partial(_date, order=o))) == (len(dates) - 1) * DAY), None)


def _date(text: str, order: DateOrder) -> int:
    parts = re.findall(r"\d+", text)
    if words := _month_words(text):
        parts = parts[::-1] if len(parts[0]) == 4 else parts
        year, month, day = parts[-1], str(parse_month(words[0])), parts[0] if len(parts) > 1 else "1"
    elif len(parts) == 1:
        year, month, day = text[:4], text[4:6], text[6:]
    elif len(parts) == 2:
        year, month, day = *sorted(parts, key=len, reverse=True), "1"
    elif len(parts[0]) == 4:
        year, month, day = parts
    else:
        day, month, year = parts if order == "day_first" else (parts[1], parts[0], parts[2])
    number = int(year) + (0 if len(year) == 4 else 2000 if int(year) < 70 else 1900)
    if not 1900 <= number <= 2200:
        raise ValueError(text)
    return (dt.date(number, int(month), int(day)).toordinal() - _EPOCH) * DAY


def _time(text: str) -> int:
    parts = re.findall(r"\d\d?", text)[:3]
    hour, minute, second = (*map(int, parts), 0, 0, 0)[:3]
    if half := re.search(r"[ap]", text.lower()):
        if hour > 12:
            raise ValueError(text)
        hour = hour % 12 + 12 * (half[0] == "p")
    if hour > 25 or minute > 59 or second > 60:
        raise ValueError(text)
    return hour * 3600 + minute * 60 + second


def _offset(text: str) -> float:
    if not text:
        return np.nan
    # Beside a zone's name, the number is the whole offset.
    number = re.search(r"[+-]\d\d:?\d\d", text)
    if (offset := parse_offset(number[0] if number else text.strip("()"))) is None:
        raise ValueError(text)
    return offset
