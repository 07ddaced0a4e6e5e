"""A file's series, or a dated one from Python, on the clock."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..schema import Array
from .align import Move, bare_interval, lay, lay_bare
from .clock import Clock
from .context import Context, Warnings
from .conversion import converted, differenced
from .extract import extract
from .files import DataFile
from .forms import Dated, FileSeries
from .grid import collector_paused
from .layout import sheet_of
from .record import DAY, HOUR, blaming, count
from .sheet import Sheet
from .units import Quantity, unit_named

_MOVES: dict[str, Move] = {"per_kw": "solar_weeks", "temperature": "date", "speed": "date", "flow": "date"}


def file_values(spec: FileSeries, context: Context, path: str, quantity: Quantity) -> Array:
    files = context.files.read(spec.file, f"{path}.file")
    # Members that differ only in size share one reading.
    shape = spec.model_copy(update={"annual_kwh": spec.annual_kwh and 1.0, "scale": 1.0, "add": 0.0})
    with blaming(path):
        values, warnings = _file_values(files, shape, quantity, context.clock)
    for note in warnings:
        context.warnings.warn(note)
    return values


@lru_cache(maxsize=64)
@collector_paused()
def _file_values(
    files: tuple[DataFile, ...], spec: FileSeries, quantity: Quantity, clock: Clock
) -> tuple[Array, Warnings]:
    return _laid(sheet_of(files, spec.sheet), spec, quantity, clock)


def dated_values(spec: Dated, context: Context, path: str, quantity: Quantity) -> Array:
    cells = ["" if value is None else repr(value) for value in spec.values]
    sheet = Sheet(path, "dated", ("time", "value"), ("stamp", "number"), (spec.times, cells), range(1, len(cells) + 1))
    step = context.clock.step_minutes if len(cells) == 1 else None
    how = FileSeries(file=path, stamp="start", decimal="point", step_minutes=step)
    with blaming(path):
        found = extract(sheet, how, "plain", context.clock.start.tz)
        assert found.record
        for note in found.warnings:
            context.warnings.warn(note)
        return lay(found.record, context.clock, context.warnings, _MOVES.get(quantity, "weeks"))


def _laid(sheet: Sheet, spec: FileSeries, quantity: Quantity, clock: Clock) -> tuple[Array, Warnings]:
    found = extract(sheet, spec, quantity, clock.start.tz)
    warnings = Warnings(found.warnings)
    found = differenced(found, spec.cumulative, quantity, warnings)
    if spec.cumulative and found.unit is None:
        warnings.warn(f"{found.name} states no unit for {found.label}; it is read as kWh. Set unit to settle it.")
        found = replace(found, unit=unit_named("kWh"))
    shape_only = spec.annual_kwh is not None
    if record := found.record:
        values = converted(found, record.end - record.start, quantity, shape_only, warnings)
        return lay(replace(record, values=values), clock, warnings, _MOVES.get(quantity, "weeks")), warnings
    found = replace(found, values=_with_empty_lines(found.values, sheet, clock, warnings))
    size = len(found.values)
    given = spec.step_minutes and spec.step_minutes * 60
    if not given and "time" in sheet.kinds and size in (48, 96) and size != clock.steps:
        given = DAY // size
    values = converted(found, given or bare_interval(size, clock) or HOUR, quantity, shape_only, warnings)
    return np.asarray(lay_bare(values, clock, found.name, warnings, given)), warnings


def _with_empty_lines(values: Array, sheet: Sheet, clock: Clock, warnings: Warnings) -> Array:
    """Among bare values, an empty line is a missing one if only that makes their number right."""
    if sheet.origins or len(values) != len(sheet.lines):
        return values
    places = np.array(sheet.lines) - sheet.lines[0]
    size = int(places[-1]) + 1
    if size == len(values) or (np.diff(places) > 1).all():
        return values
    if bare_interval(len(values), clock) or not bare_interval(size, clock):
        warnings.warn(f"{sheet.name} has {count(size - len(values), 'empty line')} among its values, left out.")
        return values
    spread = np.full(size, np.nan)
    spread[places] = values
    return spread
