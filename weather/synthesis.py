"""A year of hours made from twelve monthly means, with cloudy spells and calm spells."""

from functools import lru_cache

import numpy as np

from ..schema import Array
from ..series.clock import Indices
from ..series.read_error import ReadError
from ..series.time_series import HOUR, typical_year, year_start
from ..series.zones import fixed_zone
from .data import WeatherData
from .solar import SolarPosition, decompose_ghi, solar_position

_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_MONTH_OF_DAY = np.repeat(np.arange(12), _DAYS)
_MONTH = np.repeat(_MONTH_OF_DAY, 24)
_HOUR = np.tile(np.arange(24) + 0.5, 365)
_MAX_CLEARNESS = 0.82

Means = tuple[float, ...] | None


@lru_cache(maxsize=16)
def synthesise(
    ghi_kwh_per_m2_day: Means,
    temperature_c: Means,
    wind_m_s: Means,
    latitude: float | None,
    longitude: float,
    seed: int,
    daily_range_c: float = 7,
    weibull_k: float = 2,
) -> WeatherData:
    """A typical year in the standard time of its longitude. Each month keeps its mean exactly."""
    offset = round(longitude / 15) * HOUR
    start = year_start(typical_year(leap=False)) - offset + HOUR * np.arange(8760)
    # A random stream each, so that leaving one quantity out does not change the others.
    for_irradiance, for_temperature, for_wind = np.random.default_rng(seed).spawn(3)
    columns: dict[str, Array] = {}
    clearness = np.ones(365)
    if ghi_kwh_per_m2_day is not None:
        assert latitude is not None
        sun = solar_position(start, start + HOUR, latitude, longitude)
        columns["ghi"], clearness = _irradiance(np.array(ghi_kwh_per_m2_day), sun, for_irradiance)
        columns["dni"], columns["dhi"] = decompose_ghi(columns["ghi"], sun)
    if temperature_c is not None:
        columns["temperature_c"] = _temperature(np.array(temperature_c), daily_range_c * clearness, for_temperature)
    if wind_m_s is not None:
        columns["wind_m_s"] = _wind(np.array(wind_m_s), weibull_k, for_wind)
    zone = fixed_zone(offset)
    return WeatherData(
        "The synthetic year",
        "synthetic",
        start,
        HOUR,
        columns,
        zone,
        True,
        latitude=latitude,
        longitude=longitude,
    )


def _monthly(values: Array, month: Indices = _MONTH) -> Array:
    return np.bincount(month, values) / np.bincount(month)


def _ar1_noise(size: int, correlation: float, rng: np.random.Generator) -> Array:
    """A first-order autoregressive process with a standard normal distribution."""
    values = rng.standard_normal(size).tolist()
    fresh = (1 - correlation**2) ** 0.5
    for i in range(1, size):
        values[i] = correlation * values[i - 1] + fresh * values[i]
    return np.array(values)


def _ranks(values: Array, month: Indices) -> Array:
    """Each value's quantile within its month, so that every month has the whole distribution."""
    quantiles = np.empty(len(values))
    for number in range(12):
        within = month == number
        quantiles[within] = (values[within].argsort().argsort() + 0.5) / within.sum()
    return quantiles


def _irradiance(daily_kwh: Array, sun: SolarPosition, rng: np.random.Generator) -> tuple[Array, Array]:
    """Hourly GHI, and each day's clearness index relative to its month's."""
    ghi_extra = sun.dni_extra * sun.mean_cos_zenith
    target, most = daily_kwh * 1000 / 24, _monthly(ghi_extra)
    if (impossible := target > 0.8 * most + 1).any():
        month = int(impossible.argmax())
        raise ReadError(
            f"month {month + 1} has {daily_kwh[month]:g} kWh/m² a day, but a clear sky at this latitude gives under "
            f"{0.8 * most[month] * 0.024:.2f}. Give kWh/m² a day, from January, and check the latitude."
        )
    mean = np.clip(target / np.maximum(most, 1e-9), 0.08, 0.78)

    # Days: the exponential distribution of Bendt, Collares-Pereira and Rabl (1981), fitted to each mean.
    top = np.maximum(0.6313 + 0.267 * mean - 11.9 * (mean - 0.75) ** 8, mean + 0.03)
    slopes = np.linspace(-30, 30, 600)
    centres = 1 / (1 - np.exp(-slopes)) - 1 / slopes
    slope = np.interp((mean - 0.05) / (top - 0.05), centres, slopes)[_MONTH_OF_DAY]
    quantile = _ranks(_ar1_noise(365, 0.35, rng), _MONTH_OF_DAY)
    daily = 0.05 + (top[_MONTH_OF_DAY] - 0.05) * np.log1p(quantile * np.expm1(slope)) / slope
    # That spread is wider than in the typical years of Cardiff, Hong Kong and León, and the hours add to it.
    daily = 0.8 * daily + 0.2 * mean[_MONTH_OF_DAY]

    # Hours: a low sun is dimmer, and broken cloud varies most (after Graham and Hollands, 1990).
    day = np.repeat(daily, 24)
    trend = day * (0.72 + 0.4 * np.sqrt(sun.mean_cos_zenith))
    spread = 0.13 * np.sin(np.pi * np.minimum(day / 0.8, 1)) * np.minimum(day / 0.3, 1)
    ghi = np.clip(trend + spread * _ar1_noise(8760, 0.54, rng), 0.02, _MAX_CLEARNESS) * ghi_extra
    for _ in range(8):
        ghi = np.minimum(ghi, _MAX_CLEARNESS * ghi_extra)
        ghi *= (target / np.maximum(_monthly(ghi), 1e-9))[_MONTH]
    return ghi, daily / _monthly(daily, _MONTH_OF_DAY)[_MONTH_OF_DAY]


def _smooth(values: Array, lengths: Indices) -> Array:
    """Hourly linear interpolation between the midpoints of the periods, cyclic over the year."""
    return np.interp(np.arange(8760) + 0.5, 24 * (lengths.cumsum() - lengths / 2), values, period=8760)


def _temperature(means: Array, range_c: Array, rng: np.random.Generator) -> Array:
    days = np.ones(365, np.int64)
    swing = _smooth((range_c + range_c.mean()) / 2, days) / 2
    hourly = _smooth(2.2 * _ar1_noise(365, 0.7, rng), days) + swing * np.cos(2 * np.pi * (_HOUR - 15) / 24)
    # Smooth corrections first, so that the last one leaves no step between months.
    for _ in range(12):
        hourly += _smooth(means - _monthly(hourly), _DAYS)
    return hourly + (means - _monthly(hourly))[_MONTH]


def _wind(means: Array, weibull_k: float, rng: np.random.Generator) -> Array:
    # Gusty hours on top of weather systems that last for days; together, a lag-1 correlation near 0.85.
    noise = 0.6**0.5 * _ar1_noise(8760, 0.74, rng) + 0.4**0.5 * _ar1_noise(8760, 0.98, rng)
    noise += 0.48 * np.cos(2 * np.pi * (_HOUR - 15) / 24)  # a swing of a quarter of the mean, at k = 2
    speed = (-np.log1p(-_ranks(noise, _MONTH))) ** (1 / weibull_k)
    return speed * (means / _monthly(speed))[_MONTH]
