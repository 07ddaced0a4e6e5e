"""The `weather` section of a case, and the weather that it gives."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from ..errors import Faults, InputError, nearest, refuse
from ..schema import Array, FieldError, Section
from ..series.align import align
from ..series.clock import Clock
from ..series.context import Context, Warnings
from ..series.forms import MonthlyValues, ZoneName
from ..series.read_error import ReadError, reported_at
from ..series.spec import Series, resolve
from .climates import CLIMATES, climate_key, climate_timezone
from .data import IRRADIANCE, WeatherData, align_irradiance
from .options import ReadOptions
from .solar import decompose_ghi, solar_position_on
from .synthesis import synthesise
from .weather import Weather

__all__ = ["MonthlyMeans", "WeatherSection", "climate_timezone", "load_weather"]

_FAR_KM = 100


class MonthlyMeans(Section):
    """Twelve means, from January, from which a year is synthesised."""

    ghi_kwh_per_m2_day: MonthlyValues | None = Field(default=None, description="Daily global horizontal irradiation.")
    temperature_c: MonthlyValues | None = Field(default=None, description="Outdoor temperature.")
    wind_m_s: MonthlyValues | None = Field(default=None, description="Wind speed at wind_height_m.")
    daily_range_c: float = Field(default=7, ge=0, le=30, description="From a mean day's coldest hour to its warmest.")
    weibull_k: float = Field(default=2, ge=1, le=5, description="Shape of the wind's distribution; lower is gustier.")

    @model_validator(mode="after")
    def _are_possible(self) -> Self:
        limits = {"ghi_kwh_per_m2_day": (0, 12), "temperature_c": (-70, 50), "wind_m_s": (0, 30)}
        if all(getattr(self, name) is None for name in limits):
            raise ValueError(f"has no means. Give twelve for any of {', '.join(limits)}.")
        for name, (low, high) in limits.items():
            for value in getattr(self, name) or ():
                if not low <= value <= high:
                    raise FieldError(name, f"has {value:g}; each must be from {low} to {high}. Check the unit.")
        return self


class WeatherSection(Section):
    """Where the weather comes from: a file, a built-in climate or monthly means, or series of your own."""

    file: str | None = Field(default=None, description="A weather file, or a glob of several years from one source.")
    climate: str | None = Field(default=None, description=f"A built-in synthetic year: {', '.join(CLIMATES)}.")
    monthly: MonthlyMeans | None = Field(default=None, description="Monthly means from which to synthesise a year.")
    wind_m_s: Series | None = Field(default=None, description="Wind speed; it replaces any other.")
    temperature_c: Series | None = Field(default=None, description="Outdoor temperature; it replaces any other.")
    ghi_w_per_m2: Series | None = Field(
        default=None, description="Global horizontal irradiance; it replaces any other, and is split into DNI and DHI."
    )
    wind_height_m: float = Field(
        default=10,
        gt=0,
        le=500,
        description="The height of the wind speeds, where the file does not state it.",
    )
    timezone: ZoneName | None = Field(
        default=None, description="The zone of the file's timestamps, if it is not as read."
    )
    stamp: Literal["start", "end"] | None = Field(
        default=None,
        description="Whether a plain table's timestamps mark the start or the end of their intervals.",
    )
    date_order: Literal["day_first", "month_first"] | None = Field(
        default=None, description="How to read a date such as 01/02/2025 in a plain table."
    )
    time: str | int | None = Field(
        default=None, description="Where several columns of a plain table hold dates, the one that dates the values."
    )
    seed: int = Field(default=0, ge=0, description="Picks the synthetic year; each seed has the same monthly means.")
    ghi_scale: float = Field(default=1, ge=0, le=3, description="Multiplies GHI, DNI and DHI.")
    wind_scale: float = Field(default=1, ge=0, le=10, description="Multiplies the wind speed, after mean_wind_m_s.")
    mean_wind_m_s: float | None = Field(
        default=None,
        ge=0,
        le=30,
        description="Rescales the wind to this mean: a year's, where the source has a year.",
    )

    @field_validator("file", mode="before")
    @classmethod
    def _path_as_text(cls, value: object) -> object:
        return str(value) if hasattr(value, "__fspath__") else value

    @field_validator("climate")
    @classmethod
    def _is_built_in(cls, name: str | None) -> str | None:
        if name is not None and climate_key(name) not in CLIMATES:
            raise ValueError(f"is {name}, which is not a built-in climate. {nearest(name, CLIMATES)}")
        return name and climate_key(name)

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        given = [name for name in ("file", "climate", "monthly") if getattr(self, name) is not None]
        if len(given) > 1:
            raise FieldError(given[1], f"cannot go with {given[0]}: the weather has one source. Remove one.")
        for name in ("timezone", "stamp", "date_order", "time"):
            if self.file is None and getattr(self, name) is not None:
                raise FieldError(name, "says how to read weather.file, which is not given. Remove it.")
        return self


def load_weather(
    section: WeatherSection | None,
    context: Context,
    latitude: float | None,
    longitude: float | None,
    altitude_m: float | None,
) -> Weather:
    """The weather on the context's clock. The site's coordinates, where given, override the source's."""
    clock = context.clock
    site = {"latitude": latitude, "longitude": longitude, "altitude_m": altitude_m}
    section = section or WeatherSection()
    faults = Faults()
    source = None
    columns: dict[str, Array] = {}
    own = [name for name in ("wind_m_s", "temperature_c") if getattr(section, name) is not None]
    with faults.gathering(), reported_at("weather.file" if section.file else "weather.monthly"):
        if source := _source(section, context, latitude, longitude):
            aligned, warnings = _aligned(source, clock, tuple(own))
            columns = {name: values.copy() for name, values in aligned.items()}
            for note in (*source.warnings, *warnings, *_distance(source, latitude, longitude)):
                if not any(f"weather.{name}" in note for name in own):
                    context.warnings.warn(note)
            site = {name: getattr(source, name) if value is None else value for name, value in site.items()}
    for name in own:
        with faults.gathering():
            columns[name] = _own_series(section, name, context)
    faults.raise_any()
    if section.ghi_w_per_m2 is not None:
        columns |= _own_irradiance(section.ghi_w_per_m2, context, site["latitude"], site["longitude"])

    for name in set(IRRADIANCE) & set(columns):
        columns[name] *= section.ghi_scale
    whole = {} if clock.whole_years else _whole_year(source, section, context)
    if "wind_m_s" in columns:
        columns["wind_m_s"] *= _wind_factor(section, whole.get("wind_m_s", columns["wind_m_s"]))
    elif section.mean_wind_m_s is not None:
        raise refuse("weather.mean_wind_m_s", "has no wind to rescale. Add a climate, a file or monthly means.")
    synthetic = source is not None and source.format == "synthetic"
    label = "series" if columns else "none"
    if source:
        label = f"synthetic year from {_origin(section)}" if synthetic else f"{source.name} ({source.format})"
    return Weather(
        clock,
        wind_height_m=_wind_height(section, None if "wind_m_s" in own else source, context.warnings),
        synthetic=synthetic,
        source=label,
        year_temperature_c=whole.get("temperature_c"),
        ghi=columns.get("ghi"),
        dni=columns.get("dni"),
        dhi=columns.get("dhi"),
        temperature_c=columns.get("temperature_c"),
        wind_m_s=columns.get("wind_m_s"),
        pressure_pa=columns.get("pressure_pa"),
        latitude=site["latitude"],
        longitude=site["longitude"],
        altitude_m=site["altitude_m"],
    )


def _origin(section: WeatherSection) -> str:
    return f"the monthly means of {CLIMATES[section.climate].title}" if section.climate else "monthly means"


def _source(
    section: WeatherSection, context: Context, latitude: float | None, longitude: float | None
) -> WeatherData | None:
    if section.file is not None:
        from .reader import read_weather

        options = ReadOptions(
            context.clock.timezone,
            section.timezone,
            section.stamp,
            section.date_order,
            latitude,
            longitude,
            section.wind_height_m,
            section.time,
        )
        return read_weather(context.files.read(section.file, "weather.file"), options)
    if section.climate is not None:
        source = CLIMATES[section.climate].year(section.seed)
    elif means := section.monthly:
        if means.ghi_kwh_per_m2_day is not None and (latitude is None or longitude is None):
            raise refuse(
                "weather.monthly",
                "has irradiation, which needs the sun's position. Add site.latitude and site.longitude.",
            )
        meridian = context.clock.start.utcoffset().total_seconds() / 240 if longitude is None else longitude
        source = synthesise(
            *(means.ghi_kwh_per_m2_day, means.temperature_c, means.wind_m_s),
            *(latitude, meridian, section.seed, means.daily_range_c, means.weibull_k),
        )
        source = source if longitude is not None else replace(source, longitude=None)
    else:
        return None
    context.warnings.warn(
        f"The weather is synthetic: a year made from {_origin(section)}, with seed {section.seed}. "
        "For a design, give a measured or typical year as weather.file."
    )
    return source


@lru_cache(maxsize=16)
def _aligned(source: WeatherData, clock: Clock, replaced: tuple[str, ...]) -> tuple[dict[str, Array], Warnings]:
    warnings = Warnings()
    # Unless irradiance has gaps of its own, its warnings would only repeat those of the other columns.
    shared = source.columns.keys() - {*IRRADIANCE, *replaced} and not np.isnan(source.columns.get("ghi", 0)).any()
    columns = align_irradiance(source, clock, Warnings() if shared else warnings) if "ghi" in source.columns else {}
    for name in source.columns:
        if name in (*IRRADIANCE, *replaced):
            continue
        try:
            columns[name] = align(source.series(name), clock, warnings, "date")
        except ReadError as error:
            if name != "pressure_pa":
                raise
            warnings.warn(f"The pressure is left out. {error}")
    return columns, warnings


def _own_series(section: WeatherSection, name: str, context: Context) -> Array:
    path = f"weather.{name}"
    wind = name == "wind_m_s"
    values = resolve(getattr(section, name), context, path, "speed" if wind else "temperature")
    low, high, unit = (0, 120, "m/s") if wind else (-90, 65, "°C")
    if (wrong := (values < low) | (values > high)).any():
        step = int(wrong.argmax())
        hint = "For kelvin, write add: -273.15." if not wind and values.min() > 180 else "Check its unit."
        raise refuse(
            path,
            f"is {values[step]:g} at {context.clock.label(step)}; it must be {low} to {high} {unit}. {hint}",
        )
    return values


def _own_irradiance(
    spec: Series, context: Context, latitude: float | None, longitude: float | None
) -> dict[str, Array]:
    path = "weather.ghi_w_per_m2"
    if latitude is None or longitude is None:
        raise refuse(path, "needs the sun's position. Add site.latitude and site.longitude.")
    ghi = resolve(spec, context, path, "irradiance")
    if (wrong := (ghi < -10) | (ghi > 1500)).any():
        step = int(wrong.argmax())
        raise refuse(
            path, f"is {ghi[step]:g} at {context.clock.label(step)}; it must be 0 to 1500 W/m². Check its unit."
        )
    ghi, sun = np.maximum(ghi, 0), solar_position_on(context.clock, latitude, longitude)
    if ghi[sun.daylight_fraction == 0].sum() > 0.02 * ghi.sum() + 0.01 * len(ghi):
        context.warnings.warn(f"{path} has sunshine at night. Check its timezone and stamp, and the site's longitude.")
    dni, dhi = decompose_ghi(ghi, sun)
    return {"ghi": ghi, "dni": dni, "dhi": dhi}


def _whole_year(source: WeatherData | None, section: WeatherSection, context: Context) -> dict[str, Array]:
    """Temperature and wind over the calendar year of a shorter period, where available."""
    clock = Clock.of_year(context.clock.start.year, context.clock.timezone)
    found = {}
    for name in ("temperature_c", "wind_m_s"):
        with suppress(ReadError, InputError):
            if getattr(section, name) is not None:
                found[name] = _own_series(section, name, replace(context, clock=clock, warnings=Warnings()))
            elif source and name in source.columns:
                found[name] = align(source.series(name), clock, Warnings(), "date")
    return found


def _wind_factor(section: WeatherSection, wind: Array) -> float:
    if section.mean_wind_m_s is None:
        return section.wind_scale
    if not wind.any():
        raise refuse("weather.mean_wind_m_s", "cannot rescale a wind that is always 0. Give other weather.")
    return section.wind_scale * section.mean_wind_m_s / float(wind.mean())


def _wind_height(section: WeatherSection, source: WeatherData | None, warnings: Warnings) -> float:
    if source is None or source.wind_height_m is None:
        return section.wind_height_m
    if "wind_height_m" in section.model_fields_set and section.wind_height_m != source.wind_height_m:
        warnings.warn(
            f"The wind of {source.name} is at {source.wind_height_m:g} m, but is taken to be at "
            f"weather.wind_height_m, {section.wind_height_m:g} m. Remove that key unless this is meant."
        )
        return section.wind_height_m
    return source.wind_height_m


def _distance(source: WeatherData, latitude: float | None, longitude: float | None) -> list[str]:
    if source.latitude is None or source.longitude is None or latitude is None or longitude is None:
        return []
    here, there, apart = map(math.radians, (latitude, source.latitude, longitude - source.longitude))
    cosine = math.sin(here) * math.sin(there) + math.cos(here) * math.cos(there) * math.cos(apart)
    if (km := 6371 * math.acos(max(-1, min(cosine, 1)))) <= _FAR_KM:
        return []
    return [
        f"{source.name} is for {source.latitude:g}, {source.longitude:g}, which is {km:,.0f} km from the site at "
        f"{latitude:g}, {longitude:g}. Check the signs (south and west are negative), or use nearer weather."
    ]
