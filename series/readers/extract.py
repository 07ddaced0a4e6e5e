"""Extraction of one series, with its intervals, from a table."""

import json
import re
from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import lru_cache

import numpy as np
import pandas as pd

from ...schema import Array
from ..clock import Indices, local_time
from ..context import Warnings
from ..forms import FileSeries
from ..read_error import ReadError
from ..time_series import DAY, HOUR, TimeSeries, count, duration, typical_year, year_start
from ..units import ACCUMULATED, ELECTRIC_POWER, Power, Quantity, Unit, parse_unit, words
from ..zones import parse_zone, standard_zone
from . import selection
from .bills import dated_as_bills
from .interleaving import RowLabels, choose_rows, interleaved, registers_added, shared_label
from .intervals import (
    BILLING_PERIOD,
    Readings,
    count_from_midnight,
    infer_stamp,
    intervals,
    is_irregular,
    oldest_first,
    step_of,
    with_closing_midnights,
)
from .labels import FED_IN, match_label
from .publishers import Publisher, publisher_of
from .sheet import Sheet
from .time_axis import TimeAxis, find_time_axis

_NO_DATA = (-999, -999.9, -9999, -9999.9, -99999)


@dataclass(frozen=True, eq=False)
class ParsedSeries:
    """One series of a table, as written there."""

    name: str
    label: str
    values: Array
    unit: Unit | None
    series: TimeSeries | None
    """None where there are no timestamps. Its values are still in `unit`."""
    stamp: str = "start"
    zoned: bool = False
    """Whether the file or its publisher gives the zone."""
    rows: str | None = None
    warnings: tuple[str, ...] = ()
    held: bool = False
    """Whether each value holds until the next, however long that is."""
    exports: str | None = None
    """The key that would read the meter's exports, if it has any and they are not this series."""


@lru_cache(maxsize=32)
def extract(sheet: Sheet, spec: FileSeries, quantity: Quantity, site_zone: tzinfo) -> ParsedSeries:
    warnings = Warnings(sheet.warnings)
    publisher = publisher_of(sheet)
    axis = find_time_axis(sheet, spec.date_order or publisher.date_order, spec.time or publisher.time_column)
    used = axis.used if axis else frozenset()
    candidates = selection.value_columns(sheet, used)
    labelled = None
    if axis:
        times = (axis.stamps.date + axis.stamps.time)[:: len(axis.interval_columns) or 1]
        labelled = interleaved(sheet, times, used)
    column, wanted_rows = spec.column, spec.rows
    if labelled and isinstance(column, str) and not match_label(column, sheet.headings):
        column, wanted_rows = None, wanted_rows or column
    if axis and axis.interval_columns:
        columns = list(axis.interval_columns)
    else:
        columns = [_column(sheet, column, candidates, publisher, quantity, warnings)]
    values = _numbers(sheet, columns, spec, warnings)

    rows, label = np.arange(len(sheet.lines)), None
    if labelled:
        rows, label = choose_rows(sheet.name, labelled, times, wanted_rows, publisher.rows, quantity, warnings)
    elif wanted_rows is not None:
        rows, label = _rows_with(sheet, wanted_rows), wanted_rows
    unit = _unit(sheet, columns, rows, spec, publisher, quantity, warnings)
    heading = sheet.label(columns[0]) if len(columns) == 1 else f"{len(columns)} intervals a day"
    if axis is None:
        if sheet.origins:
            warnings.warn(f"{sheet.name} have no dates, so they are joined in the order of their names.")
        _check_one_day(sheet)
        series = _from_start(sheet.name, values[rows], spec, site_zone)
        return ParsedSeries(sheet.name, heading, values[rows], unit, series, warnings=tuple(warnings))
    if spec.start is not None:
        raise ReadError(f"{sheet.name} has dates of its own. Remove start, which is for values with no timestamps.")

    named = spec.timezone or (None if axis.zone else publisher.timezone)
    zone = parse_zone(named) if named else axis.zone or site_zone
    readings = readings_of(sheet, axis, values, rows)
    if labelled:
        readings = registers_added(readings, labelled, bool(spec.cumulative))
    if publisher.sampled and (step := step_of(readings)):
        readings = replace(readings, time=readings.time // step * step)
    stamp = spec.stamp or publisher.stamp
    energy = unit.kind in ACCUMULATED if unit else isinstance(quantity, Power) or quantity == "plain"
    if energy and not spec.cumulative and readings.length is None and (step_of(readings) or 0) >= BILLING_PERIOD:
        readings, stamp = dated_as_bills(readings, axis.heading, stamp or axis.marks, warnings)
    held = spec.hold
    if held is None and spec.stamp != "end" and not spec.step_minutes:
        held = publisher.held or (not (unit and energy) and not spec.cumulative and is_irregular(readings))
    if held:
        readings, stamp = replace(readings, held=True, length=None), "start"
    series, stamp = to_time_series(readings, axis, zone, stamp, spec, publisher.padded, warnings)
    zoned = bool(named or axis.zone or not np.isnan(readings.offset).any())
    if spec.timezone and not np.isnan(readings.offset).any():
        warnings.warn(f"{sheet.name} gives the offset of every timestamp, so timezone has no effect.")
    exports = _exports(sheet, columns, candidates, labelled, rows, values) if quantity == ELECTRIC_POWER else None
    notes = (*axis.warnings, *warnings)
    return ParsedSeries(
        sheet.name, heading, readings.values, unit, series, stamp, zoned, label, notes, bool(held), exports
    )


def column_values(
    sheet: Sheet, spec: FileSeries, quantity: Quantity, used: frozenset[int], warnings: Warnings
) -> tuple[ParsedSeries, Indices]:
    """One column with no regard to its times, which are in the columns `used`; and the rows that it is from."""
    publisher = publisher_of(sheet)
    columns = [_column(sheet, spec.column, selection.value_columns(sheet, used), publisher, quantity, warnings)]
    rows = np.arange(len(sheet.lines)) if spec.rows is None else _rows_with(sheet, spec.rows)
    unit = _unit(sheet, columns, rows, spec, publisher, quantity, warnings)
    values = _numbers(sheet, columns, spec, warnings)[rows]
    return ParsedSeries(sheet.name, sheet.label(columns[0]), values, unit, None), rows


def _exports(
    sheet: Sheet, columns: list[int], candidates: list[int], labelled: RowLabels | None, rows: Indices, values: Array
) -> str | None:
    """The key that would read exports which are in the file, are not all zero, and are not being read."""
    if labelled:
        codes = [i for i, label in enumerate(labelled.labels) if FED_IN.search(words(label))]
        fed_in = np.isin(labelled.codes, codes)
        if not fed_in[rows].any() and np.nansum(abs(values.reshape(len(fed_in), -1)[fed_in])) > 0:
            names = [labelled.labels[i] for i in codes]
            return f"rows: {json.dumps(shared_label(names, labelled.labels) or names[0], ensure_ascii=False)}"
    found = [
        i
        for i in candidates
        if FED_IN.search(sheet.keys[i]) and (not (unit := sheet.unit(i)) or unit.kind in ("power", "energy"))
    ]
    names = [sheet.label(i) for i in found if re.search("[1-9]", "".join(set(sheet.columns[i])))]
    if not names or columns[0] in found:
        return None
    return f"column: {json.dumps(names if len(names) > 1 else names[0], ensure_ascii=False)}"


def _column(
    sheet: Sheet,
    wanted: str | int | None,
    candidates: list[int],
    publisher: Publisher,
    quantity: Quantity,
    warnings: Warnings,
) -> int:
    if wanted is not None:
        return selection.named_column(sheet, wanted, candidates)
    if publisher.column and len(candidates) > 1:
        warnings.warn(f"{sheet.name}: {publisher.column} is read. Set column to choose another.")
        return selection.named_column(sheet, publisher.column, candidates)
    return selection.choose_column(sheet, candidates, quantity, warnings)


def _numbers(sheet: Sheet, columns: list[int], spec: FileSeries, warnings: Warnings) -> Array:
    if len(columns) > 1:
        # As one column, row by row, so that all the cells are judged together.
        cells = [cell for row in zip(*(sheet.columns[i] for i in columns), strict=True) for cell in row]
        lines, origins = (np.repeat(part, len(columns)).tolist() for part in (sheet.lines, sheet.origins))
        sheet = replace(
            sheet,
            columns=(cells,),
            kinds=("number",),
            headings=("an interval",),
            lines=lines,
            origins=origins,
        )
        columns = [0]
    values = sheet.numbers(columns[0], spec.decimal, warnings)
    if (coded := np.isin(values, _NO_DATA)).any():
        warnings.warn(f"{sheet.name} has {count(coded.sum(), 'value')} of {values[coded][0]:g}, taken as missing.")
        values = np.where(coded, np.nan, values)
    return values


def _rows_with(sheet: Sheet, wanted: str) -> Indices:
    for cells in sheet.columns:
        labels = list(dict.fromkeys(cells))
        if len(labels) <= 5000 and len(found := match_label(wanted, labels)) == 1:
            return np.flatnonzero([cell == labels[found[0]] for cell in cells])
    raise ReadError(f"{sheet.name} has no rows labelled {wanted}. Remove rows, or correct it.", "rows")


def _unit(
    sheet: Sheet,
    columns: list[int],
    rows: Indices,
    spec: FileSeries,
    publisher: Publisher,
    quantity: Quantity,
    warnings: Warnings,
) -> Unit | None:
    if spec.unit is None:
        unit = selection.stated_unit(sheet, columns, rows, quantity, warnings)
        return unit if unit and unit.kind != "money" else parse_unit(publisher.unit or "") or unit
    given, stated = parse_unit(spec.unit), parse_unit(sheet.headings[columns[0]])
    if given and stated and stated.kind != "money" and stated != given:
        warnings.warn(f"{sheet.name} says {stated.name} in its heading, but is read in {given.name}, as unit says.")
    return given


def _check_one_day(sheet: Sheet) -> None:
    """Times of day with no dates are read in order, so they must start at midnight."""
    for cells, kind in zip(sheet.columns, sheet.kinds, strict=True):
        if (
            kind == "time"
            and not re.match(r"0?0[:.h-]|12(:00)* ?[aA]", cells[0])
            and not re.match(r"24|0?0:00", cells[-1])
        ):
            raise ReadError(f"{sheet.place(0)} has the time {cells[0]} and no date. Add dates, or start at 00:00.")
        if kind == "time":
            return


def _from_start(name: str, values: Array, spec: FileSeries, site_zone: tzinfo) -> TimeSeries | None:
    if spec.start is None:
        return None
    if spec.step_minutes is None:
        raise ReadError(f"{name} has no times. With start, set step_minutes too.", "step_minutes")
    zone = parse_zone(spec.timezone) if spec.timezone else site_zone
    first = int(local_time(pd.Timestamp(spec.start), zone).timestamp())
    edges = first + spec.step_minutes * 60 * np.arange(len(values) + 1)
    return TimeSeries(name, edges[:-1], edges[1:], values, zone)


def readings_of(sheet: Sheet, axis: TimeAxis, values: Array, rows: Indices) -> Readings:
    stamps = axis.stamps
    row = np.repeat(np.arange(len(sheet.lines)), len(axis.interval_columns) or 1)
    offset = np.full(len(row), np.nan) if stamps.offset is None else stamps.offset
    readings = Readings(sheet.name, stamps.date, stamps.time, values, row, offset, stamps.length)
    readings = readings if len(rows) == len(sheet.lines) else readings.take(np.isin(row, rows))
    return with_closing_midnights(oldest_first(readings))


def as_typical(readings: Readings, yearless: bool) -> Readings | None:
    """The readings in one year, if they have no year or take each month from a different one."""
    dates = pd.DatetimeIndex(readings.date.astype("datetime64[s]"))
    leap = bool(((dates.month == 2) & (dates.day == 29)).any())
    if not yearless:
        # A midnight that ends a month may carry the next month's date.
        inner = dates[dates.day == 15]
        if len(set(inner)) != 12 or len(set(inner.month)) != 12 or (inner.max() - inner.min()).days < 366:
            return None
    before = np.cumsum([0, 31, 28 + leap, 31, 30, 31, 30, 31, 31, 30, 31, 30])
    date = year_start(typical_year(leap)) + (before[dates.month - 1] + dates.day.to_numpy() - 1) * DAY
    if date[-1] + readings.time[-1] == year_start(typical_year(leap)) and len(date) > 1:
        date[-1] += (365 + leap) * DAY
    return replace(readings, date=date)


def to_time_series(
    readings: Readings,
    axis: TimeAxis,
    zone: tzinfo,
    stamp: str | None,
    spec: FileSeries,
    padded: bool,
    warnings: Warnings,
) -> tuple[TimeSeries, str]:
    """The readings as a series, and whether their timestamps were starts or ends."""
    typical = as_typical(readings, axis.stamps.yearless)
    if typical:
        readings, zone = typical, standard_zone(zone, 2025)
        warnings.warn(f"{readings.name} is a typical year, so it is aligned to the period by date, in {zone} all year.")
    step = (spec.step_minutes or 0) * 60 or axis.numbered or step_of(readings)
    if step is None:
        raise ReadError(
            f"{readings.name} has only one time, which shows no interval. Set step_minutes.", "step_minutes"
        )
    if stamp == "end" and axis.marks is None:
        # Only a column's place made it the start of a range, and what is stated outweighs that.
        readings = replace(readings, length=None)
    read_at_end = spec.cumulative and stamp == "end"
    if readings.length is not None:
        if spec.stamp == "end" and not axis.numbered and not read_at_end:
            warnings.warn(f"{readings.name} gives both the start and the end of each interval, so stamp has no effect.")
        stamp = "start"
    elif (
        stamp is None
        and axis.marks is None
        and axis.numbered
        and readings.time.min() > 0
        and readings.time.max() < DAY - HOUR
    ):
        raise ReadError(
            f"{readings.name} has neither hour 0 nor hour 24, so its hours could start or end their intervals. Set "
            "stamp to start or end.",
            "stamp",
        )
    stamp = stamp or axis.marks or infer_stamp(readings, step, warnings)
    if axis.numbered:
        readings = count_from_midnight(readings, step, stamp == "end", zone)
    found = intervals(readings, step, stamp == "end", zone, padded, warnings)
    if readings.held and spec.hold is None and not spec.cumulative:
        longest = (found.end - found.start).argmax()
        warnings.warn(
            f"{readings.name} is read as a log of changes: each value holds until the next, at most for "
            f"{duration(found.end[longest] - found.start[longest])}. If rows are missing instead, set hold to false."
        )
    return TimeSeries(
        readings.name, found.start, found.end, found.values, zone, typical is not None
    ), "end" if read_at_end else stamp
