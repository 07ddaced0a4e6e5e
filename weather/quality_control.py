"""Quality control of weather data, and derivation of missing variables."""

from dataclasses import replace

import numpy as np

from ..schema import Array
from ..series.context import Warnings
from ..series.read_error import ReadError
from ..series.time_series import DAY, HOUR, count, duration
from .data import IRRADIANCE, WeatherData
from .solar import SolarPosition, decompose_ghi, solar_position

_PHYSICAL_LIMITS = {
    **dict.fromkeys(IRRADIANCE, (-50, 1800)),
    "temperature_c": (-90, 65),
    "wind_m_s": (0, 90),
    "pressure_pa": (40_000, 115_000),
}
_TOLERATED_LAG = 25 * 60
_TOLERATED_CLOSURE = 0.03


def quality_control(source: WeatherData, latitude: float | None, longitude: float | None) -> WeatherData:
    """Correct the units, turn impossible values into gaps, and complete GHI, DNI and DHI.

    The coordinates are the site's, which stand in where the file has none.
    """
    if not (abs(source.latitude or 0) <= 90 and abs(source.longitude or 0) <= 360):
        raise ReadError(
            f"{source.name} is at {source.latitude}, {source.longitude}, which is not a valid location. Correct it."
        )
    if source.latitude is None or source.longitude is None:
        source = replace(source, latitude=latitude, longitude=longitude)
    warnings = Warnings(source.warnings)
    columns = dict(source.columns)
    if "u" in columns and "v" in columns and "wind_m_s" not in columns:
        columns["wind_m_s"] = np.hypot(columns["u"], columns["v"])
        source = replace(source, wind_height_m=10, headings={**source.headings, "wind_m_s": "u10 and v10"})
    if source.format == "ERA5":
        columns |= {key: _deaccumulate(columns[key], source) for key in ("ghi", "beam_horizontal") if key in columns}
    if "beam_horizontal" in columns and "ghi" in columns:
        columns.setdefault("dhi", np.maximum(columns["ghi"] - columns["beam_horizontal"], 0))
    kept = {}
    for key in _PHYSICAL_LIMITS:
        if key in columns and np.isnan(columns[key]).all():
            warnings.warn(f"{source.name} has only missing values for {key}, which is left out.")
        elif key in columns:
            kept[key] = _within_limits(
                source.name, key, _correct_units(source.name, key, columns[key], warnings), warnings
            )
    if not kept:
        raise ReadError(f"{source.name} has no usable weather. Check the download.")
    _check_wind_and_pressure(source, kept, warnings)
    source = replace(source, columns=kept)
    if set(IRRADIANCE) & set(kept):
        source = _check_irradiance(source, warnings)
    if not source.columns:
        raise ReadError(f"{source.name} has no global irradiance, temperature or wind. Download those.")
    return replace(source, warnings=tuple(warnings))


def _deaccumulate(values: Array, source: WeatherData) -> Array:
    """ERA5-Land accumulates irradiation through each UTC day, and ERA5 only through each hour."""
    first = source.start % DAY == HOUR
    rise = np.diff(values, prepend=np.nan)
    if first.any() and np.nanmax(values, initial=0) > 0 and not (rise[~first] < -1).any():
        return np.where(first, values, np.where(np.diff(source.start, prepend=0) == HOUR, rise, np.nan))
    return values


def _correct_units(name: str, key: str, values: Array, warnings: Warnings) -> Array:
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


def _within_limits(name: str, key: str, values: Array, warnings: Warnings) -> Array:
    low, high = _PHYSICAL_LIMITS[key]
    wrong = (values < low) | (values > high)
    if wrong.mean() > 0.2 and key != "pressure_pa":
        raise ReadError(
            f"{name} has {key} of {values[wrong][0]:g}, and {wrong.mean():.0%} of it is outside {low} to {high}. "
            "State its unit in the heading, as in (J/m2) or (km/h)."
        )
    if wrong.any():
        warnings.warn(
            f"{name} has {count(wrong.sum(), 'impossible value')} of {key}, such as "
            f"{values[wrong][0]:g}, taken as missing."
        )
    values = np.where(wrong, np.nan, values)
    # Sensors and packed files read a little below zero at night.
    return np.maximum(values, 0) if key in IRRADIANCE else values


def _check_wind_and_pressure(source: WeatherData, columns: dict[str, Array], warnings: Warnings) -> None:
    wind = columns.get("wind_m_s")
    if wind is not None and len(wind) >= 48 and np.nanmin(wind) == np.nanmax(wind):
        warnings.warn(
            f"{source.name} has a constant wind of {np.nanmax(wind):g} m/s, which cannot be measured data. "
            "For a wind turbine, give weather.wind_m_s."
        )
    pressure = columns.get("pressure_pa")
    if pressure is not None and source.altitude_m is not None and np.isfinite(pressure).sum() > 2000:
        implied = 44331 * (1 - (np.nanmean(pressure) / 101325) ** 0.1903)  # the standard atmosphere
        if abs(implied - source.altitude_m) > 300:
            warnings.warn(
                f"{source.name} states an altitude of {source.altitude_m:g} m, but its pressure is that of about "
                f"{round(implied, -1):.0f} m. Check site.altitude_m."
            )


def solar_noon_lag(source: WeatherData, ghi: Array, longitude: float) -> float:
    """Seconds by which the centroid of daily irradiance comes after solar noon."""
    from pvlib import solarposition

    middle = source.start + source.irradiance_offset + source.step / 2
    day = (middle / DAY) % 365.2425 + 1
    solar = middle + longitude * 240 + 60 * solarposition.equation_of_time_spencer71(day)
    angle = 2 * np.pi * (solar % DAY / DAY - 0.5)
    return float(np.angle(np.nansum(ghi * np.exp(1j * angle)))) / (2 * np.pi) * DAY


def _check_irradiance(source: WeatherData, warnings: Warnings) -> WeatherData:
    columns = dict(source.columns)
    components = {key: columns.pop(key) for key in IRRADIANCE if key in columns}
    if source.latitude is None or source.longitude is None:
        return replace(source, columns={**components, **columns} if "ghi" in components else columns)
    if (
        "ghi" in components
        and np.nansum(components["ghi"]) > 0
        and (days := len(source.start) * source.step / DAY) >= 1
    ):
        lag = solar_noon_lag(source, components["ghi"], source.longitude)
        if not source.irradiance_offset_known and days >= 60 and abs(lag) < 1.25 * HOUR:
            source = replace(source, irradiance_offset=source.irradiance_offset - round(lag))
            warnings.warn(
                f"{source.name} does not say when in the hour its irradiance was sampled; it is moved "
                f"{-lag / 60:+.0f} minutes to centre on noon."
            )
        elif abs(lag) > (_TOLERATED_LAG if days >= 60 else 2 * HOUR):
            warnings.warn(
                f"{source.name}: its sunshine is out of step with the sun, centred "
                f"{duration(round(abs(lag) / 60) * 60)} {'after' if lag > 0 else 'before'} solar noon. It is used as "
                f"it stands, which favours {'west' if lag > 0 else 'east'} faces. Check the longitude, "
                "weather.timezone and weather.stamp."
            )
    start = source.start + source.irradiance_offset
    sun = solar_position(start, start + source.step, source.latitude or 0, source.longitude or 0)
    return replace(source, columns={**_complete_components(source.name, components, sun, warnings), **columns})


def _complete_components(
    name: str, components: dict[str, Array], sun: SolarPosition, warnings: Warnings
) -> dict[str, Array]:
    """GHI, DNI and DHI, with those that are missing derived from the others."""
    cosine = sun.cos_zenith
    if "ghi" not in components:
        if len(components) < 2:
            warnings.warn(f"{name} has no global irradiance (GHI), so its {next(iter(components))} is left out.")
            return {}
        components["ghi"] = components["dni"] * cosine + components["dhi"]
    ghi = components["ghi"]
    known = ~np.isnan(ghi)
    if len(ghi) > 1000 and (most := (sun.dni_extra * sun.mean_cos_zenith)[known].sum()) > 0:
        clearness = ghi[known].sum() / most
        if not 0.1 < clearness < 0.85:
            warnings.warn(
                f"{name} has {clearness:.1%} of the extraterrestrial irradiation, where 30 to 75% is usual. "
                "Check its unit and the latitude."
            )
    # A column of zeros under a bright sky means that it was not measured.
    dni, dhi = (components.get(key) if np.nansum(components.get(key, 0)) > 0 else None for key in ("dni", "dhi"))
    derived = decompose_ghi(np.nan_to_num(ghi), sun)
    if dni is None and dhi is None:
        warnings.warn(f"{name} has only global irradiance; direct and diffuse are derived from it by the Erbs model.")
    if dni is None and dhi is not None:
        dni = np.clip((ghi - dhi) / np.maximum(cosine, 0.05), 0, 0.8 * sun.dni_extra) * (sun.daylight_fraction > 0)
    if dhi is None and dni is not None:
        dhi = np.maximum(ghi - dni * cosine, 0)
    if dni is None or dhi is None:
        dni, dhi = derived
    lacking = known & np.isnan(dni + dhi)
    if (lacking & (ghi > 0)).any():
        warnings.warn(f"{name} lacks DNI or DHI in {count(lacking.sum(), 'row')}; they are derived from GHI.")
    dni, dhi = (
        np.where(known, np.where(lacking, made, own), np.nan) for own, made in zip((dni, dhi), derived, strict=True)
    )
    return _closed(name, {"ghi": ghi, "dni": dni, "dhi": dhi}, sun, warnings)


def _closed(name: str, components: dict[str, Array], sun: SolarPosition, warnings: Warnings) -> dict[str, Array]:
    """Scale DNI and DHI where they do not add up to GHI, which is the best known of the three."""
    ghi, dni, dhi = (components[key] for key in IRRADIANCE)
    summed = dni * sun.cos_zenith + dhi
    if (ghi > 0).sum() < 48 or abs((ratio := np.nansum(summed) / np.nansum(ghi)) - 1) <= _TOLERATED_CLOSURE:
        return components
    warnings.warn(f"{name}: its DNI and DHI add up to {ratio:.0%} of its GHI, so they are scaled to match it.")
    factor = np.clip(ghi / np.maximum(summed, 1), 0, 2)
    dni = np.minimum(dni * factor, np.maximum(dni, 0.8 * sun.dni_extra))
    return {"ghi": ghi, "dni": dni, "dhi": np.maximum(ghi - dni * sun.cos_zenith, 0)}
