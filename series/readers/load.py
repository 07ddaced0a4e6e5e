"""Load a series from a file, or a dated one from Python, and align it to the clock."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ...schema import Array
from ..align import YearShift, align, align_untimed, untimed_step
from ..clock import Clock
from ..context import Context, Warnings
from ..files import DataFile
from ..forms import Dated, FileSeries
from ..read_error import reported_at
from ..time_series import DAY, HOUR, count
from ..units import Quantity, parse_unit
from .conversion import converted, differenced
from .extract import extract
from .layout import read_sheet
from .raw_table import gc_paused
from .sheet import Sheet

_YEAR_SHIFTS: dict[Quantity, YearShift] = {
    "per_kw": "solar_weeks",
    "temperature": "date",
    "speed": "date",
    "flow": "date",
}


def file_values(spec: FileSeries, context: Context, path: str, quantity: Quantity) -> Array:
    files = context.files.read(spec.file, f"{path}.file")
    # Members that differ only in size share one reading.
    shape = spec.model_copy(update={"annual_kwh": spec.annual_kwh and 1.0, "scale": 1.0, "add": 0.0})
    with reported_at(path):
        values, warnings = _file_values(files, shape, quantity, context.clock)
    for note in warnings:
        context.warnings.warn(note)
    return values


@lru_cache(maxsize=64)
@gc_paused()
def _file_values(
    files: tuple[DataFile, ...], spec: FileSeries, quantity: Quantity, clock: Clock
) -> tuple[Array, Warnings]:
    return _aligned(read_sheet(files, spec.sheet), spec, quantity, clock)


def dated_values(spec: Dated, context: Context, path: str, quantity: Quantity) -> Array:
    cells = ["" if value is None else repr(value) for value in spec.values]
    sheet = Sheet(path, "dated", ("time", "value"), ("stamp", "number"), (spec.times, cells), range(1, len(cells) + 1))
    step = context.clock.step_minutes if len(cells) == 1 else None
    how = FileSeries(file=path, stamp="start", decimal="point", step_minutes=step)
    with reported_at(path):
        parsed = extract(sheet, how, "plain", context.clock.start.tz)
        assert parsed.series
        for note in parsed.warnings:
            context.warnings.warn(note)
        return align(parsed.series, context.clock, context.warnings, _YEAR_SHIFTS.get(quantity, "weeks"))


def _aligned(sheet: Sheet, spec: FileSeries, quantity: Quantity, clock: Clock) -> tuple[Array, Warnings]:
    parsed = extract(sheet, spec, quantity, clock.start.tz)
    warnings = Warnings(parsed.warnings)
    parsed = differenced(parsed, spec.cumulative, quantity, warnings)
    if spec.cumulative and parsed.unit is None:
        warnings.warn(f"{parsed.name} states no unit for {parsed.label}; it is read as kWh. Set unit to settle it.")
        parsed = replace(parsed, unit=parse_unit("kWh"))
    shape_only = spec.annual_kwh is not None
    if series := parsed.series:
        values = converted(parsed, series.end - series.start, quantity, shape_only, warnings)
        return align(replace(series, values=values), clock, warnings, _YEAR_SHIFTS.get(quantity, "weeks")), warnings
    parsed = replace(parsed, values=_with_empty_lines(parsed.values, sheet, clock, warnings))
    size = len(parsed.values)
    given = spec.step_minutes and spec.step_minutes * 60
    if not given and "time" in sheet.kinds and size in (48, 96) and size != clock.steps:
        given = DAY // size
    values = converted(parsed, given or untimed_step(size, clock) or HOUR, quantity, shape_only, warnings)
    return np.asarray(align_untimed(values, clock, parsed.name, warnings, given)), warnings


def _with_empty_lines(values: Array, sheet: Sheet, clock: Clock, warnings: Warnings) -> Array:
    """With no timestamps, empty lines count as missing values only if that makes the count fit the period."""
    if sheet.origins or len(values) != len(sheet.lines):
        return values
    places = np.array(sheet.lines) - sheet.lines[0]
    size = int(places[-1]) + 1
    if size == len(values) or (np.diff(places) > 1).all():
        return values
    if untimed_step(len(values), clock) or not untimed_step(size, clock):
        warnings.warn(f"{sheet.name} has {count(size - len(values), 'empty line')} among its values, left out.")
        return values
    spread = np.full(size, np.nan)
    spread[places] = values
    return spread
