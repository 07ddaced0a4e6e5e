"""A table of forecasts, in which each row has the time that it is for and the time at which it was issued."""

from datetime import tzinfo
from functools import lru_cache

import numpy as np
import pandas as pd

from ...errors import refuse
from ...schema import Array
from ..clock import Clock, Indices
from ..context import Context, Warnings
from ..files import DataFile
from ..forms import FileSeries
from ..issues import Issues
from ..read_error import ReadError, reported_at
from ..time_series import count, distinct, most_common, seconds
from ..units import Quantity
from ..zones import parse_zone, zone_in_heading
from . import time_columns
from .conversion import check_scale, converted
from .extract import ParsedSeries, column_values
from .labels import label_list, matching_columns
from .layout import read_sheet
from .sheet import Sheet

_NOT_WITH_ISSUED = ("annual_kwh", "cumulative", "hold", "start")


def issued_values(spec: FileSeries, context: Context, path: str, quantity: Quantity) -> Array:
    """The forecast as of the context's moment."""
    if context.as_of is None or len(context.as_of.known) != context.clock.steps:
        raise refuse(f"{path}.issued", "is only for a forecast. Remove it, or put this under ems.forecast.series.")
    for key in (key for key in _NOT_WITH_ISSUED if getattr(spec, key) is not None):
        raise refuse(f"{path}.{key}", "cannot go with issued, as each issue is read on its own. Remove it.")
    with reported_at(path):
        issues, warnings = _issues(context.files.read(spec.file, f"{path}.file"), spec, quantity, context.clock)
    for note in warnings:
        context.warnings.warn(note)
    context.as_of.read.append((path, issues))
    return issues.as_of(context.as_of.known)


@lru_cache(maxsize=16)
def _issues(files: tuple[DataFile, ...], spec: FileSeries, quantity: Quantity, clock: Clock) -> tuple[Issues, Warnings]:
    sheet = read_sheet(files, spec.sheet)
    warnings, dated = Warnings(sheet.warnings), [i for i, kind in enumerate(sheet.kinds) if kind == "stamp"]
    issue_column = _dated_column(sheet, dated, spec.issued, "issued")
    time_column = _dated_column(sheet, [i for i in dated if i != issue_column], spec.time, "time")
    parsed, rows = column_values(sheet, spec, quantity, frozenset(dated), warnings)
    # In the hour that the clocks repeat, an issue is taken to be the later one.
    made = _instants(sheet, issue_column, rows, spec, clock, warnings, None)
    times = _instants(sheet, time_column, rows, spec, clock, warnings, made)
    order = np.lexsort((times, made))
    made, times, rows = made[order], times[order], rows[order]
    if (twice := np.flatnonzero((np.diff(made) == 0) & (np.diff(times) == 0))).size:
        raise ReadError(
            f"{sheet.place(rows[twice[0] + 1])} repeats a time within one issue. Remove it, or set rows to choose "
            "one series."
        )
    lengths = _lengths(made, times, spec, clock)
    parsed = ParsedSeries(parsed.name, parsed.label, parsed.values[order], parsed.unit, None)
    if parsed.unit is None and not isinstance(quantity, str) and (lengths != 3600).any():
        raise ReadError(f"{sheet.name} states no unit for {parsed.label}. Set unit to kW or kWh.", "unit")
    values = converted(parsed, lengths, quantity, False, warnings)
    given = ~np.isnan(values)
    starts = times - lengths * (spec.stamp == "end")
    issues = _on_the_clock(made[given], starts[given], lengths[given], values[given], clock)
    if not len(issues.step) or np.median(made - times) > 0:
        raise ReadError(
            f"{sheet.name} has no forecasts for the period from {clock.label(0)} that were issued before "
            "their time. Check its dates, and that time and issued are not swapped."
        )
    check_scale(parsed, issues.values, spec.scale, quantity, warnings)
    if (lacking := np.flatnonzero(issues.first_known(clock.steps) == clock.steps)).size:
        warnings.warn(
            f"{sheet.name} has no forecast for {count(len(lacking), 'step')}, first at {clock.label(lacking[0])}. "
            "Persistence stands in."
        )
    return issues, warnings


def _dated_column(sheet: Sheet, dated: list[int], wanted: str | int | None, key: str) -> int:
    found = dated if wanted is None else [i for i in matching_columns(sheet, wanted) if i in dated]
    if len(found) == 1:
        return found[0]
    if not dated:
        raise ReadError(f"{sheet.name} needs two columns of dates: when a value was issued, and what time it is for.")
    problem = "several columns of dates" if wanted is None else f"no one column of dates named {wanted}"
    raise ReadError(
        f"{sheet.name} has {problem}. Set {key} to one of: {label_list([sheet.label(i) for i in dated])}.", key
    )


def _instants(
    sheet: Sheet, column: int, rows: Indices, spec: FileSeries, clock: Clock, warnings: Warnings, made: Indices | None
) -> Indices:
    """Seconds since 1970. With `made`, a time that the clocks repeat is the earlier one where an issue first has it."""
    stamps = time_columns.stamps(sheet, column, spec.date_order)
    if stamps.guessed_order:
        warnings.warn(
            f"{sheet.name}: dates such as {sheet.columns[column][-1][:10]} are read with the "
            f"{stamps.guessed_order.replace('_', ' ')}. Set date_order to day_first or month_first to settle it."
        )
    wall = (stamps.date + stamps.time)[rows]
    zone: tzinfo = (
        parse_zone(spec.timezone) if spec.timezone else zone_in_heading(sheet.headings[column]) or clock.start.tz
    )
    earlier = np.zeros(len(wall), bool) if made is None else ~pd.DataFrame(np.c_[made, wall]).duplicated()
    local = pd.DatetimeIndex(wall.astype("datetime64[s]"))
    instants = seconds(local.tz_localize(zone, ambiguous=np.asarray(earlier), nonexistent="shift_forward"))
    if stamps.offset is None:
        return instants
    offset = stamps.offset[rows]
    return np.where(np.isnan(offset), instants, wall - np.nan_to_num(offset).astype(np.int64))


def _lengths(made: Indices, times: Indices, spec: FileSeries, clock: Clock) -> Indices:
    """A value lasts until its issue's next, as the later part of an issue is often coarser. Its last is as long."""
    if spec.step_minutes:
        return np.full(len(times), spec.step_minutes * 60)
    gaps = np.where(np.diff(made) == 0, np.diff(times), 0)
    after, before = np.r_[gaps, 0], np.r_[0, gaps]
    own, other = (before, after) if spec.stamp == "end" else (after, before)
    spacing = gaps[gaps > 0] if gaps.any() else np.diff(distinct(times))
    usual = most_common(spacing) if len(spacing) else clock.step_minutes * 60
    return np.where(own > 0, own, np.where(other > 0, other, usual))


def _on_the_clock(made: Indices, starts: Indices, lengths: Indices, values: Array, clock: Clock) -> Issues:
    """Each issue's mean over every step that it covers whole."""
    length, origin = clock.step_minutes * 60, int(clock.start.timestamp())
    made, starts = made - origin, starts - origin
    first, last = np.clip(starts // length, 0, clock.steps), np.clip(-(-(starts + lengths) // length), 0, clock.steps)
    row = np.repeat(np.arange(len(made)), last - first)
    step = first[row] + np.arange(len(row)) - np.repeat(np.cumsum(last - first) - (last - first), last - first)
    overlap = np.minimum((starts + lengths)[row], (step + 1) * length) - np.maximum(starts[row], step * length)
    parts = pd.DataFrame({"step": step, "made": made[row], "seconds": overlap, "sum": overlap * values[row]})
    means = parts.groupby(["step", "made"], as_index=False).sum()
    means["known"] = np.maximum(-(-means["made"] // length), 0)
    means = means[(means["seconds"] >= length) & (means["known"] <= means["step"])]
    means = means.drop_duplicates(["step", "known"], keep="last")
    return Issues(means["step"].to_numpy(), means["known"].to_numpy(), (means["sum"] / means["seconds"]).to_numpy())
