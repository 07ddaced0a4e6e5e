"""Load a series from a file, or a dated one from Python, and align it to the clock."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ...schema import Array
from ..align import YearShift, align, align_untimed, untimed_step
from ..clock import Clock
from ..context import Context, NetMeter, Warnings
from ..files import DataFile
from ..forms import Dated, FileSeries
from ..read_error import ReadError, reported_at
from ..time_series import DAY, HOUR, TimeSeries, count
from ..units import Power, Quantity, words
from .conversion import check_scale, check_spikes, converted, per_kw_of_plant
from .extract import ParsedSeries, extract
from .intervals import BILLING_PERIOD
from .labels import FED_IN, GENERATED
from .layout import read_sheet
from .night import with_dark_nights
from .publishers import stated_array_kw
from .raw_table import gc_paused
from .registers import check_not_register, differenced
from .sheet import Sheet

_YEAR_SHIFTS: dict[Quantity, YearShift] = {
    "per_kw": "solar_weeks",
    "temperature": "date",
    "speed": "date",
    "irradiance": "date",
    "flow": "date",
}


def file_values(spec: FileSeries, context: Context, path: str, quantity: Quantity) -> Array:
    files = context.files.read(spec.file, f"{path}.file")
    # Members that differ only in size share one reading.
    shape = spec.model_copy(update={"annual_kwh": spec.annual_kwh and 1.0, "scale": 1.0, "add": 0.0})
    with reported_at(path):
        values, parsed, plant_kw, warnings = _file_values(files, shape, quantity, context.clock)
    for note in warnings:
        context.warnings.warn(note)
    if parsed.exports or FED_IN.search(words(parsed.rows or parsed.label)):
        context.net_meters.append(NetMeter(path, spec.file, parsed.exports))
    if spec.annual_kwh is None:
        if quantity == "per_kw":
            values = per_kw_of_plant(parsed, values, plant_kw, spec.scale, context.warnings)
        check_scale(parsed, values, spec.scale, quantity, context.warnings)
    return values


@lru_cache(maxsize=64)
@gc_paused()
def _file_values(
    files: tuple[DataFile, ...], spec: FileSeries, quantity: Quantity, clock: Clock
) -> tuple[Array, ParsedSeries, float | None, Warnings]:
    """The values on the clock, the series as written, and the size of the plant that it is of."""
    sheet = read_sheet(files, spec.sheet)
    parsed = extract(sheet, spec, quantity, clock.start.tz)
    warnings = Warnings(parsed.warnings)
    if spec.cumulative:
        parsed = differenced(parsed, warnings)
    elif spec.cumulative is None:
        check_not_register(parsed, quantity, warnings)
    if isinstance(quantity, Power) and not parsed.held:
        check_spikes(parsed, warnings)
    values = (
        _timed(parsed, spec, quantity, clock, warnings)
        if parsed.series
        else _untimed(parsed, sheet, spec, quantity, clock, warnings)
    )
    return values, parsed, _plant_kw(files, sheet, spec) if quantity == "per_kw" else None, warnings


def _plant_kw(files: tuple[DataFile, ...], sheet: Sheet, spec: FileSeries) -> float | None:
    size = stated_array_kw(sheet)
    for file in files[1:] if size else ():
        if stated_array_kw(read_sheet((file,), spec.sheet)) != size:
            raise ReadError(
                f"{file.name} is not for a plant of {size:g} kW, as {files[0].name} is. Narrow the pattern."
            )
    return size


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


def _timed(parsed: ParsedSeries, spec: FileSeries, quantity: Quantity, clock: Clock, warnings: Warnings) -> Array:
    series = parsed.series
    assert series
    values = converted(parsed, series.end - series.start, quantity, spec.annual_kwh is not None, warnings)
    series = replace(series, values=values)
    if quantity == "per_kw" or (isinstance(quantity, Power) and GENERATED.search(words(parsed.rows or parsed.label))):
        series = with_dark_nights(series, clock.start.tz, warnings)
    if isinstance(quantity, Power) and series.step >= BILLING_PERIOD:
        warnings.warn(
            f"{series.name} has no hours, so peaks and self-consumption are lost. To give twelve bills the shape of "
            "a day, write {profile: homes, monthly_kwh: [...]}."
        )
    if spec.hold is None and not spec.cumulative and _never_repeats(series):
        warnings.warn(
            f"{series.name} skips rows and never repeats a value. If it is written only on a change, set hold to true."
        )
    return align(series, clock, warnings, _YEAR_SHIFTS.get(quantity, "weeks"))


def _never_repeats(series: TimeSeries) -> bool:
    return (series.start[1:] > series.end[:-1]).sum() >= 3 and bool((np.diff(series.values) != 0).all())


def _untimed(
    parsed: ParsedSeries, sheet: Sheet, spec: FileSeries, quantity: Quantity, clock: Clock, warnings: Warnings
) -> Array:
    parsed = replace(parsed, values=_with_empty_lines(parsed.values, sheet, clock, warnings))
    size = len(parsed.values)
    given = spec.step_minutes and spec.step_minutes * 60
    if not given and "time" in sheet.kinds and size in (48, 96) and size != clock.steps:
        given = DAY // size
    step = given or untimed_step(size, clock) or HOUR
    values = converted(parsed, step, quantity, spec.annual_kwh is not None, warnings)
    return np.asarray(align_untimed(values, clock, parsed.name, warnings, given))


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
