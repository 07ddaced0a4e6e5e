"""Checks of sense on a weather file, and what can be derived from it."""

from dataclasses import replace

import numpy as np

from ..schema import Array
from ..series.context import Warnings
from ..series.record import DAY, HOUR, ReadError, count, duration
from .source import LIGHT, Source
from .sun import Sun, split_global, sun_between

_POSSIBLE = {
    **dict.fromkeys(LIGHT, (-50, 1800)),
    "temperature_c": (-90, 65),
    "wind_m_s": (0, 90),
    "pressure_pa": (40_000, 115_000),
}
_TOLERATED_LAG = 25 * 60


def checked(source: Source, latitude: float | None, longitude: float | None) -> Source:
    """The source in the right units, with impossible values made gaps and the light split.

    The coordinates are the site's, which stand in where the file has none.
    """
    if not (abs(source.latitude or 0) <= 90 and abs(source.longitude or 0) <= 360):
        raise ReadError(f"{source.name} is at {source.latitude}, {source.longitude}, which is no place. Correct it.")
    if source.latitude is None or source.longitude is None:
        source = replace(source, latitude=latitude, longitude=longitude)
    warnings = Warnings(source.warnings)
    columns = dict(source.columns)
    if "u" in columns and "v" in columns and "wind_m_s" not in columns:
        columns["wind_m_s"] = np.hypot(columns["u"], columns["v"])
        source = replace(source, wind_height_m=10, headings={**source.headings, "wind_m_s": "u10 and v10"})
    if source.format == "ERA5":
        columns |= {key: _hourly(columns[key], source) for key in ("ghi", "beam_horizontal") if key in columns}
    if "beam_horizontal" in columns and "ghi" in columns:
        columns.setdefault("dhi", np.maximum(columns["ghi"] - columns["beam_horizontal"], 0))
    kept = {}
    for key in _POSSIBLE:
        if key in columns and np.isnan(columns[key]).all():
            warnings.warn(f"{source.name} has only missing values for {key}, which is left out.")
        elif key in columns:
            kept[key] = _possible(source.name, key, _in_units(source.name, key, columns[key], warnings), warnings)
    if not kept:
        raise ReadError(f"{source.name} has no usable weather. Check the download.")
    _check_air(source, kept, warnings)
    source = replace(source, columns=kept)
    if set(LIGHT) & set(kept):
        source = _with_light(source, warnings)
    if not source.columns:
        raise ReadError(f"{source.name} has no global light, temperature or wind. Download those.")
    return replace(source, warnings=tuple(warnings))


def _hourly(values: Array, source: Source) -> Array:
    """ERA5-Land sums its light through each UTC day, and ERA5 only through each hour."""
    first = source.start % DAY == HOUR
    rise = np.diff(values, prepend=np.nan)
    if first.any() and np.nanmax(values, initial=0) > 0 and not (rise[~first] < -1).any():
        return np.where(first, values, np.where(np.diff(source.start, prepend=0) == HOUR, rise, np.nan))
    return values


def _in_units(name: str, key: str, values: Array, warnings: Warnings) -> Array:
    middle = float(np.nanmedian(values))
    if key == "temperature_c" and 180 < middle < 340:
        warnings.warn(f"{name} has temperatures near {middle:.0f}, which must be kelvin; 273.15 is taken off.")
        return values - 273.15
    if key == "temperature_c" and middle > 45:
        raise ReadError(f"{name} has temperatures near {middle:.0f}. If they are Fahrenheit, add (F) to the heading.")
    if key == "pressure_pa":
        for unit, factor in (("hPa", 100), ("kPa", 1000), ("hundredths of a Pa", 0.01)):
            if 50_000 < middle * factor < 110_000:
                warnings.warn(f"{name} has pressures near {middle:g} Pa, which must be {unit}; they are converted.")
                return values * factor
    return values


def _possible(name: str, key: str, values: Array, warnings: Warnings) -> Array:
    low, high = _POSSIBLE[key]
    wrong = (values < low) | (values > high)
    if wrong.mean() > 0.2 and key != "pressure_pa":
        raise ReadError(
            f"{name} has {key} of {values[wrong][0]:g}, and {wrong.mean():.0%} of it is outside {low} "
            f"to {high}. "
            "State its unit in the heading, as in (J/m2) or (km/h)."
        )
    if wrong.any():
        warnings.warn(
            f"{name} has {count(wrong.sum(), 'impossible value')} of {key}, such as "
            f"{values[wrong][0]:g}, taken as missing."
        )
    values = np.where(wrong, np.nan, values)
    # Sensors and packed files read a little below zero at night.
    return np.maximum(values, 0) if key in LIGHT else values


def _check_air(source: Source, columns: dict[str, Array], warnings: Warnings) -> None:
    wind = columns.get("wind_m_s")
    if wind is not None and len(wind) >= 48 and np.nanmin(wind) == np.nanmax(wind):
        warnings.warn(
            f"{source.name} has a constant wind of {np.nanmax(wind):g} m/s, which is no measurement. "
            "For a wind turbine, give weather.wind_m_s."
        )
    pressure = columns.get("pressure_pa")
    if pressure is not None and source.altitude_m is not None and np.isfinite(pressure).sum() > 2000:
        implied = 44331 * (1 - (np.nanmean(pressure) / 101325) ** 0.1903)  # the standard atmosphere
        if abs(implied - source.altitude_m) > 300:
            warnings.warn(
                f"{source.name} states an altitude of {source.altitude_m:g} m, but its pressure is "
                "that of about "
                f"{round(implied, -1):.0f} m. Check site.altitude_m."
            )


def light_lag(source: Source, ghi: Array, longitude: float) -> float:
    """Seconds by which the centre of the day's light comes after solar noon."""
    from pvlib import solarposition

    middle = source.start + source.light_shift + source.step / 2
    day = (middle / DAY) % 365.2425 + 1
    solar = middle + longitude * 240 + 60 * solarposition.equation_of_time_spencer71(day)
    angle = 2 * np.pi * (solar % DAY / DAY - 0.5)
    return float(np.angle(np.nansum(ghi * np.exp(1j * angle)))) / (2 * np.pi) * DAY


def _with_light(source: Source, warnings: Warnings) -> Source:
    columns = dict(source.columns)
    light = {key: columns.pop(key) for key in LIGHT if key in columns}
    if source.latitude is None or source.longitude is None:
        return replace(source, columns={**light, **columns} if "ghi" in light else columns)
    if "ghi" in light and np.nansum(light["ghi"]) > 0 and (days := len(source.start) * source.step / DAY) >= 1:
        lag = light_lag(source, light["ghi"], source.longitude)
        if not source.light_timed and days >= 60 and abs(lag) < 1.25 * HOUR:
            source = replace(source, light_shift=source.light_shift - round(lag))
            warnings.warn(
                f"{source.name} does not say when in the hour its light was sampled; it is moved "
                f"{-lag / 60:+.0f} minutes to centre on noon."
            )
        elif abs(lag) > (_TOLERATED_LAG if days >= 60 else 2 * HOUR):
            warnings.warn(
                f"{source.name}: its sunshine is out of step with the sun, centred "
                f"{duration(round(abs(lag) / 60) * 60)} "
                f"{'after' if lag > 0 else 'before'} solar noon. It is used as it stands, which favours "
                f"{'west' if lag > 0 else 'east'} faces. Check the longitude, weather.timezone and "
                "weather.stamp."
            )
    start = source.start + source.light_shift
    sun = sun_between(start, start + source.step, source.latitude or 0, source.longitude or 0)
    return replace(source, columns={**_completed(source.name, light, sun, warnings), **columns})


def _completed(name: str, light: dict[str, Array], sun: Sun, warnings: Warnings) -> dict[str, Array]:
    """All three of global, direct and diffuse."""
    cosine = np.maximum(np.cos(np.radians(sun.zenith_deg)), 0)
    if "ghi" not in light:
        if len(light) < 2:
            warnings.warn(f"{name} has no global light (GHI), so its {next(iter(light))} is left out.")
            return {}
        light["ghi"] = light["dni"] * cosine + light["dhi"]
    ghi = light["ghi"]
    known = ~np.isnan(ghi)
    if len(ghi) > 1000 and (most := (sun.outside * sun.height)[known].sum()) > 0:
        clearness = ghi[known].sum() / most
        if not 0.1 < clearness < 0.85:
            warnings.warn(
                f"{name} has {clearness:.1%} of the light above the atmosphere, where 30 to 75% is usual. "
                "Check its unit and the latitude."
            )
    # A column of zeros under a bright sky was never measured.
    dni, dhi = (light.get(key) if np.nansum(light.get(key, 0)) > 0 else None for key in ("dni", "dhi"))
    derived = split_global(np.nan_to_num(ghi), sun)
    if dni is None and dhi is None:
        warnings.warn(f"{name} has only global light; direct and diffuse are derived from it by the Erbs model.")
    if dni is None and dhi is not None:
        dni = np.clip((ghi - dhi) / np.maximum(cosine, 0.05), 0, 0.8 * sun.outside) * (sun.lit > 0)
    if dhi is None and dni is not None:
        dhi = np.maximum(ghi - dni * cosine, 0)
    if dni is None or dhi is None:
        dni, dhi = derived
    lacking = known & np.isnan(dni + dhi)
    if (lacking & (ghi > 0)).any():
        warnings.warn(
            f"{name} lacks direct or diffuse light in {count(lacking.sum(), 'row')}; it is derived from the global."
        )
    dni, dhi = (
        np.where(known, np.where(lacking, made, own), np.nan) for own, made in zip((dni, dhi), derived, strict=True)
    )
    if (
        len(ghi) > 1000
        and np.nansum(ghi) > 0
        and abs((ratio := np.nansum(dni * cosine + dhi) / np.nansum(ghi)) - 1) > 0.1
    ):
        warnings.warn(f"{name}: its direct and diffuse light add up to {ratio:.0%} of its global. PV follows the two.")
    return {"ghi": ghi, "dni": dni, "dhi": dhi}
