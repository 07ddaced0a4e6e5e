"""Conversion of a file's values to interval means in levelgrid's units, with plausibility checks."""

import re
from dataclasses import replace

import numpy as np

from ...schema import Array
from ..clock import Indices
from ..context import Warnings
from ..read_error import ReadError
from ..time_series import DAY, HOUR, count, duration
from ..units import ACCUMULATED, Power, Quantity, unit_kinds
from .extract import ParsedSeries

_REGISTER = re.compile(r"regist|cumul|zahlerstand|lettura|lectura|\bindex\b|meter read|\btotal")


def differenced(parsed: ParsedSeries, cumulative: bool | None, quantity: Quantity, warnings: Warnings) -> ParsedSeries:
    """Difference a cumulative meter register into the energy between its readings."""
    series = parsed.series
    values = series.values if series else parsed.values
    known = np.flatnonzero(~np.isnan(values))
    rises = np.diff(values[known])
    if not cumulative:
        energy = isinstance(quantity, Power) and (parsed.unit is None or parsed.unit.kind == "energy")
        if cumulative is None and energy and len(rises) >= 23 and (rises >= 0).all() and (rises > 0).mean() > 0.3:
            message = f"{parsed.name} never falls, like a meter's running total. Set cumulative to true or false."
            if _REGISTER.search(parsed.label.lower()) or values[known[0]] > 100 * rises.mean():
                raise ReadError(message, "cumulative")
            warnings.warn(f"{message} It is read as it stands.")
        return parsed
    if not len(rises) or (rises < 0).any():
        where = f" at {series.label(series.start[known[rises.argmin() + 1]])}" if series and len(rises) else ""
        raise ReadError(
            f"{parsed.name} is not a running total: it fails to rise{where}. Correct it, or remove cumulative."
        )
    if series is None:
        return replace(parsed, values=np.diff(values))
    times = (series.end if parsed.stamp == "end" else series.start)[known]
    if (long := np.diff(times) > series.step * 1.12).any():
        warnings.warn(f"{parsed.name} skips readings {count(long.sum(), 'time')}; the energy between is spread evenly.")
    rises = np.where(np.diff(times) > max(DAY, series.step * 1.12), np.nan, rises)
    return replace(parsed, values=rises, series=replace(series, start=times[:-1], end=times[1:], values=rises))


def converted(
    parsed: ParsedSeries, lengths: Indices | int, quantity: Quantity, shape_only: bool, warnings: Warnings
) -> Array:
    """The values in levelgrid's unit, as means over intervals of these lengths."""
    values = parsed.series.values if parsed.series else parsed.values
    unit, kinds = parsed.unit, unit_kinds(quantity)
    if unit and unit.kind == "money" and quantity == "price":
        unit = None
    if unit and kinds and unit.kind not in kinds and not shape_only:
        raise ReadError(
            f"{parsed.name}: {parsed.label} is in {unit.name}, which is not a unit of "
            f"{str(quantity).replace('_', ' ')}. Set column to another, or set unit.",
            "unit",
        )
    if unit is None:
        if not shape_only:
            _check_without_unit(parsed, values, int(np.median(lengths)), quantity, warnings)
        return values
    if quantity == "plain":
        return values
    values = values * unit.factor + unit.offset
    return values * (HOUR / lengths) if unit.kind in ACCUMULATED else values


def _check_without_unit(parsed: ParsedSeries, values: Array, step: int, quantity: Quantity, warnings: Warnings) -> None:
    known = values[~np.isnan(values)]
    if not len(known):
        return
    middle, opening = float(np.median(abs(known))), f"{parsed.name} states no unit for {parsed.label}"
    if isinstance(quantity, Power):
        if step != HOUR and parsed.series:
            raise ReadError(
                f"{opening}, and at steps of {duration(step)} kW and kWh differ. Set unit to kW or kWh.",
                "unit",
            )
        if len(known) >= 8760 and abs(known.sum() - 1) < 1e-3:
            warnings.warn(f"{parsed.name} sums to 1, like shares of a year. Set annual_kwh to give it a size.")
        elif step != HOUR or parsed.series:
            warnings.warn(f"{opening}; it is read as kW. Set unit to settle it.")
    elif quantity == "temperature" and middle > 180:
        raise ReadError(f"{opening}, and {middle:.0f} looks like kelvin. Set unit to K.", "unit")
    elif quantity in ("price", "co2", "per_kw") and (middle > 5 or (quantity == "per_kw" and known.max() > 5)):
        usual, like = {
            "price": ("per kWh", "EUR/MWh"),
            "co2": ("kg/kWh", "g/kWh"),
            "per_kw": ("kW/kW", "W/kW"),
        }[quantity]
        warnings.warn(
            f"{opening}; it is read as {usual}, but values up to {known.max():g} look like "
            f"{like.replace('EUR/', 'per ')}. If so, set unit to {like}."
        )
