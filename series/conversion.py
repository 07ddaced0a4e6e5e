"""A series as written to means in levelgrid's units, with checks of sense."""

import re
from dataclasses import replace

import numpy as np

from ..schema import Array
from .clock import Indices
from .context import Warnings
from .extract import Extract
from .record import DAY, HOUR, ReadError, count, duration
from .units import ACCUMULATED, CARRIERS, KINDS, Quantity

_REGISTER = re.compile(r"regist|cumul|zahlerstand|lettura|lectura|\bindex\b|meter read|\btotal")


def differenced(found: Extract, cumulative: bool | None, quantity: Quantity, warnings: Warnings) -> Extract:
    """A meter's running total as the energy between its readings."""
    record = found.record
    values = record.values if record else found.values
    known = np.flatnonzero(~np.isnan(values))
    rises = np.diff(values[known])
    if not cumulative:
        energy = quantity in CARRIERS and (found.unit is None or found.unit.kind == "energy")
        if cumulative is None and energy and len(rises) >= 23 and (rises >= 0).all() and (rises > 0).mean() > 0.3:
            message = f"{found.name} never falls, like a meter's running total. Set cumulative to true or false."
            if _REGISTER.search(found.label.lower()) or values[known[0]] > 100 * rises.mean():
                raise ReadError(message, "cumulative")
            warnings.warn(f"{message} It is read as it stands.")
        return found
    if not len(rises) or (rises < 0).any():
        where = f" at {record.label(record.start[known[rises.argmin() + 1]])}" if record and len(rises) else ""
        raise ReadError(
            f"{found.name} is not a running total: it fails to rise{where}. Correct it, or remove cumulative."
        )
    if record is None:
        return replace(found, values=np.diff(values))
    times = (record.end if found.stamp == "end" else record.start)[known]
    if (long := np.diff(times) > record.step * 1.12).any():
        warnings.warn(f"{found.name} skips readings {count(long.sum(), 'time')}; the energy between is spread evenly.")
    rises = np.where(np.diff(times) > max(DAY, record.step * 1.12), np.nan, rises)
    return replace(found, values=rises, record=replace(record, start=times[:-1], end=times[1:], values=rises))


def converted(
    found: Extract, lengths: Indices | int, quantity: Quantity, shape_only: bool, warnings: Warnings
) -> Array:
    """The values in levelgrid's unit, as means over intervals of these lengths."""
    values = found.record.values if found.record else found.values
    unit, kinds = found.unit, KINDS.get(quantity)
    if unit and unit.kind == "money" and quantity == "price":
        unit = None
    if unit and kinds and unit.kind not in kinds and not shape_only:
        raise ReadError(
            f"{found.name}: {found.label} is in {unit.name}, which is not a unit of "
            f"{quantity.replace('_', ' ')}. "
            "Set column to another, or set unit.",
            "unit",
        )
    if unit is None:
        if not shape_only:
            _check_without_unit(found, values, int(np.median(lengths)), quantity, warnings)
        return values
    if quantity == "plain":
        return values
    values = values * unit.factor + unit.offset
    return values * (HOUR / lengths) if unit.kind in ACCUMULATED else values


def _check_without_unit(found: Extract, values: Array, step: int, quantity: Quantity, warnings: Warnings) -> None:
    known = values[~np.isnan(values)]
    if not len(known):
        return
    middle, opening = float(np.median(abs(known))), f"{found.name} states no unit for {found.label}"
    if quantity in CARRIERS:
        if step != HOUR and found.record:
            raise ReadError(
                f"{opening}, and at steps of {duration(step)} kW and kWh differ. Set unit to kW or kWh.",
                "unit",
            )
        if len(known) >= 8760 and abs(known.sum() - 1) < 1e-3:
            warnings.warn(f"{found.name} sums to 1, like shares of a year. Set annual_kwh to give it a size.")
        elif step != HOUR or found.record:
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
