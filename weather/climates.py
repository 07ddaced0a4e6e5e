"""Built-in climates: monthly means, from which a year is synthesised with no download."""

from dataclasses import dataclass, replace
from functools import lru_cache

from ..errors import nearest, refuse
from ..series.units import normalise
from .data import WeatherData
from .synthesis import synthesise


@dataclass(frozen=True)
class Climate:
    title: str
    timezone: str
    latitude: float
    longitude: float
    altitude_m: float
    ghi_kwh_per_m2_day: tuple[float, ...]
    temperature_c: tuple[float, ...]
    wind_m_s: tuple[float, ...] | None
    """At 10 m."""
    daily_range_c: float

    def year(self, seed: int) -> WeatherData:
        return _year(self, seed)


@lru_cache(maxsize=16)
def _year(climate: Climate, seed: int) -> WeatherData:
    means = climate.ghi_kwh_per_m2_day, climate.temperature_c, climate.wind_m_s
    source = synthesise(*means, climate.latitude, climate.longitude, seed, climate.daily_range_c)
    return replace(source, name=f"The climate of {climate.title}", altitude_m=climate.altitude_m, wind_height_m=10)


CLIMATES = {
    # Genoa and Dublin: means of ASHRAE's typical years.
    "genoa": Climate(
        "Genoa",
        "Europe/Rome",
        44.42,
        8.85,
        3,
        (1.33, 2.01, 3.40, 4.24, 5.14, 5.74, 6.24, 5.24, 3.95, 2.55, 1.43, 1.18),
        (9.6, 8.3, 11.4, 13.7, 17.8, 20.9, 24.7, 24.9, 21.2, 17.4, 12.8, 9.8),
        (5.31, 5.23, 3.74, 2.81, 4.21, 2.26, 2.30, 2.52, 3.15, 3.31, 6.00, 5.34),
        daily_range_c=5.5,
    ),
    "dublin": Climate(
        "Dublin",
        "Europe/Dublin",
        53.43,
        -6.25,
        85,
        (0.62, 1.24, 2.23, 3.40, 4.56, 4.93, 4.60, 3.85, 2.62, 1.62, 0.82, 0.49),
        (5.8, 4.8, 6.8, 8.5, 10.5, 13.5, 15.6, 14.6, 13.2, 10.5, 7.2, 6.2),
        (3.06, 5.72, 5.17, 6.35, 4.28, 3.98, 3.93, 4.51, 5.55, 6.61, 4.37, 5.03),
        daily_range_c=5,
    ),
    # Means of the SWEC typical year. Its wind is a constant, not a measurement, so this climate has none.
    "leon": Climate(
        "León",
        "Europe/Madrid",
        42.59,
        -5.65,
        840,
        (1.77, 2.56, 3.75, 4.79, 5.78, 6.57, 7.07, 6.24, 4.55, 3.06, 2.04, 1.53),
        (3.1, 4.4, 6.6, 8.6, 12.1, 16.4, 19.6, 19.1, 16.7, 11.8, 6.8, 3.8),
        None,
        daily_range_c=11.0,
    ),
    # Means of the TMYx typical year.
    "cardiff": Climate(
        "Cardiff",
        "Europe/London",
        51.48,
        -3.18,
        52,
        (0.76, 1.55, 2.54, 3.91, 4.77, 5.67, 5.06, 4.53, 3.3, 1.82, 0.88, 0.61),
        (6.7, 6.6, 7.2, 9.7, 12.5, 15.6, 16.8, 17.2, 15.3, 11.4, 8.8, 7.0),
        (5.34, 4.44, 4.45, 3.91, 5.14, 3.57, 3.46, 2.98, 4.01, 4.28, 3.94, 5.66),
        daily_range_c=4.4,
    ),
    # Means of City University of Hong Kong's typical year.
    "hong_kong": Climate(
        "Hong Kong",
        "Asia/Hong_Kong",
        22.32,
        114.17,
        65,
        (2.54, 2.69, 2.91, 3.37, 3.67, 3.86, 4.93, 4.33, 4.0, 4.05, 3.46, 3.06),
        (16.1, 16.3, 19.0, 22.6, 26.1, 27.9, 28.8, 28.4, 27.5, 25.3, 21.5, 17.1),
        (2.79, 3.65, 2.89, 3.41, 2.55, 3.34, 3.02, 2.84, 3.68, 3.12, 2.94, 2.86),
        daily_range_c=2.7,
    ),
}


def climate_key(name: str) -> str:
    return normalise(name).replace(" ", "_").replace("-", "_")


def climate_timezone(name: str) -> str:
    """The zone of a built-in climate."""
    if climate_key(name) not in CLIMATES:
        raise refuse("weather.climate", f"is {name}, which is not built in. {nearest(name, CLIMATES)}")
    return CLIMATES[climate_key(name)].timezone
