"""Conversion of a file's values to interval means in levelgrid's units, with plausibility checks."""

import math

import numpy as np

from ...schema import Array
from ..clock import Indices
from ..context import Warnings
from ..read_error import ReadError
from ..time_series import HOUR, duration
from ..units import ACCUMULATED, Power, Quantity, unit_kinds
from .extract import ParsedSeries

_THOUSANDFOLD: dict[Quantity, tuple[str, str]] = {
    "price": ("per kWh", "EUR/MWh"),
    "co2": ("kg/kWh", "g/kWh"),
    "per_kw": ("kW/kW", "W/kW"),
}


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


def check_scale(parsed: ParsedSeries, values: Array, scale: float, quantity: Quantity, warnings: Warnings) -> None:
    """Warn of a `scale` that repeats a conversion, and of values that look like another unit even after it."""
    unit = parsed.unit
    if unit and unit.kind != "money":
        if unit.factor != 1 and quantity != "plain" and math.isclose(abs(scale), unit.factor):
            warnings.warn(
                f"{parsed.name} is in {unit.name}, which is converted already, and scale: {scale:g} converts it a "
                "second time. Remove scale unless that is meant."
            )
        return
    if quantity not in _THOUSANDFOLD:
        return
    sizes = abs(values * scale)
    if (sizes.max() if quantity == "per_kw" else np.median(sizes)) > 5:
        usual, like = _THOUSANDFOLD[quantity]
        warnings.warn(
            f"{parsed.name} states no unit for {parsed.label}; it is read as {usual}, but values up to "
            f"{sizes.max():g} look like {like.replace('EUR/', 'per ')}. If so, set unit to {like}."
        )


def per_kw_of_plant(
    parsed: ParsedSeries, values: Array, plant_kw: float | None, scale: float, warnings: Warnings
) -> Array:
    """Output per kW, from that of a plant whose size the file states."""
    if plant_kw in (None, 1) or (parsed.unit and parsed.unit.kind not in ("power", "energy")):
        return values
    assert plant_kw
    # A scale that does the same division is the user's own way of saying it.
    if any(math.isclose(scale * plant_kw, one, rel_tol=0.02) for one in ((1,) if parsed.unit else (1, 1e-3))):
        return values
    also = "" if scale == 1 else f" Then scale: {scale:g} applies as well."
    warnings.warn(
        f"{parsed.name} is the output of {plant_kw:g} kW, as its header says, so it is divided by that.{also}"
    )
    return values / plant_kw


def check_spikes(parsed: ParsedSeries, warnings: Warnings) -> None:
    """Warn of a few values far above all the rest of a load, as a stray digit or separator leaves."""
    series = parsed.series
    values = np.nan_to_num(abs(series.values if series else parsed.values))
    if len(values) < 8:
        return
    rest = np.partition(values, -(few := 2 if len(values) < 200 else 4))[-few]
    if values.max() > 20 * rest and np.median(values) > 0:
        at = int(values.argmax())
        when = series.label(series.start[at]) if series else f"value {at + 1}"
        warnings.warn(
            f"{parsed.name} has {values[at]:,.10g} at {when}, "
            f"{values[at] / rest:,.0f} times the highest of the rest. It is kept; check that it is not a slip."
        )
