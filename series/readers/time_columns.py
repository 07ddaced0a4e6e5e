"""Parsing of one column as dates, times of day or integers. An error names its line."""

import re

import numpy as np

from ...schema import Array
from ..clock import Indices
from ..read_error import ReadError
from ..time_series import DAY, HOUR
from ..units import parse_unit
from .numbers import NumberError, parse_numbers
from .sheet import Sheet
from .timestamps import (
    DateOrder,
    DateOrderError,
    TimestampError,
    Timestamps,
    parse_month,
    parse_times,
    parse_timestamps,
)

_TIME_WORD = re.compile(
    r"\b(time(stamp)?|date(time)?|data|dataora|fecha|datum|zeit\w*|uhrzeit|horodat\w+|giorno|ora"
    r"|orario|hora|heure"
    r"|start|end|from|to|epoch|unix|index|ts|mtu|utc)\b"
)
_DAY_FIRST_WORD = re.compile(r"\b(data|giorno|ora|fecha|dia|hora|datum|zeit|uhrzeit|jour|heure|horodate)\b")
_SERIAL_EPOCH = 25569
_USUAL_STEPS = (60, 300, 600, 900, 1800, HOUR, DAY)


def unreadable(sheet: Sheet, column: int, row: int | np.integer, what: str = "a date or time") -> ReadError:
    return ReadError(
        f"{sheet.place(row)} has {sheet.columns[column][int(row)][:40]!r} under {sheet.label(column)}, which is not "
        f"{what} like the rest. Correct it; 2025-01-31 19:00 is always understood."
    )


def refuse_unknown_date_format(sheet: Sheet) -> None:
    """Refuse dates in an unknown format, so that the values are not read as having no timestamps."""
    for column, cells in enumerate(sheet.columns):
        dated = _TIME_WORD.search(sheet.keys[column]) or re.search(r"\d[-/:]\d.*\d[-/: ]\d", cells[0][:60])
        if sheet.kinds[column] == "text" and dated and re.search(r"\d", cells[0]) and len(set(cells)) > 1:
            raise ReadError(
                f"{sheet.place(0)} has {cells[0][:40]!r} under {sheet.label(column)}, a form of date that is not "
                "known. Write the dates as 2025-01-31 19:00."
            )


def plain(sheet: Sheet, column: int) -> Array:
    """Numbers with none missing."""
    try:
        values = parse_numbers(sheet.columns[column])
    except NumberError as error:
        raise unreadable(sheet, column, error.position) from None
    if np.isnan(values).any():
        raise unreadable(sheet, column, np.isnan(values).argmax())
    return values


def whole(sheet: Sheet, column: int, low: int, high: int) -> Indices:
    values = plain(sheet, column)
    if (wrong := (values < low) | (values > high) | (values % 1 != 0)).any():
        raise unreadable(sheet, column, wrong.argmax(), f"a whole number from {low} to {high}")
    return values.astype(np.int64)


def months(sheet: Sheet, column: int) -> Indices:
    if sheet.kinds[column] == "number":
        return whole(sheet, column, 1, 12)
    known = {cell: parse_month(cell) for cell in set(sheet.columns[column])}
    numbers = np.array([known[cell] for cell in sheet.columns[column]])
    if not numbers.all():
        raise unreadable(sheet, column, numbers.argmin(), "a month")
    return numbers


def times(sheet: Sheet, column: int) -> tuple[Indices, Indices | None]:
    try:
        return parse_times(sheet.columns[column])
    except TimestampError as error:
        raise unreadable(sheet, column, error.position, "a time") from None


def _as_seconds(values: Array) -> Array | None:
    """Spreadsheet serial dates, or Unix time in seconds or milliseconds."""
    for low, high, zero, unit in (
        (25_000, 80_000, _SERIAL_EPOCH, DAY),
        (3e8, 5e9, 0, 1),
        (3e11, 5e12, 0, 1e-3),
    ):
        if ((values > low) & (values < high)).all():
            seconds = (values - zero) * unit
            return np.round(seconds / 60) * 60 if unit == DAY else np.round(seconds)
    return None


def serial_columns(sheet: Sheet) -> list[int]:
    """The columns of numbers that are dates, by their heading or by their even steps."""
    found = []
    for column, kind in enumerate(sheet.kinds):
        named = _TIME_WORD.search(sheet.keys[column])
        if kind != "number" or sheet.kinds.count("number") < 2 or parse_unit(sheet.headings[column]):
            continue
        try:
            seconds = _as_seconds(parse_numbers(sheet.columns[column][:200]))
        except NumberError:
            continue
        if seconds is None:
            continue
        steps = abs(np.diff(seconds))
        if named or (column == 0 and len(steps) > 1 and np.isin(steps, _USUAL_STEPS).mean() > 0.9):
            found.append(column)
    return found


def stamps(sheet: Sheet, column: int, order: DateOrder | None) -> Timestamps:
    if sheet.kinds[column] == "number":
        values = plain(sheet, column)
        if (seconds := _as_seconds(values)) is None:
            raise unreadable(sheet, column, abs(values - np.median(values)).argmax())
        date, time = np.divmod(seconds.astype(np.int64), DAY)
        return Timestamps(date * DAY, time, np.zeros(len(date)) if values[0] > 1e8 else None)
    if order is None and (stated := re.search(r"\b(dd|gg|tt|jj) mm\b|\bmm dd\b(?<!yy mm dd)", sheet.keys[column])):
        order = "day_first" if stated[1] else "month_first"
    continental = _DAY_FIRST_WORD.search(" ".join(sheet.keys[column : column + 2]))
    try:
        return parse_timestamps(sheet.columns[column], order, "day_first" if continental else None)
    except TimestampError as error:
        raise unreadable(sheet, column, error.position) from None
    except DateOrderError as error:
        raise ReadError(
            f"{sheet.name} has dates such as {error}, with either the day or the month first. "
            "Set date_order to day_first or month_first.",
            "date_order",
        ) from None
