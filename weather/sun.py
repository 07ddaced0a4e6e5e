"""Where the sun is, and the light that reaches a tilted plane."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from ..schema import Array
from ..series.clock import Clock, Indices
from ..series.record import seconds
from .weather import Weather

SOLAR_CONSTANT = 1366.1


@dataclass(frozen=True, eq=False)
class Sun:
    """The sun in the middle of each interval or, where it rises or sets, of the part that is lit."""

    zenith_deg: Array
    azimuth_deg: Array
    lit: Array
    """The share of the interval in which the sun is up."""
    outside: Array
    """Normal irradiance above the atmosphere, W/m²."""

    @property
    def height(self) -> Array:
        """The interval's mean cosine of the zenith angle, with night as zero."""
        return np.maximum(np.cos(np.radians(self.zenith_deg)), 0) * self.lit


@dataclass(frozen=True, eq=False)
class PlaneLight:
    direct: Array
    """W/m² on the plane."""
    diffuse: Array
    """From the sky and the ground, W/m² on the plane."""
    incidence_deg: Array


def _times(instants: Indices | Array) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(instants.astype(np.int64).astype("datetime64[s]"), tz="UTC").as_unit("ns")


def sun_between(start: Indices, end: Indices, latitude: float, longitude: float) -> Sun:
    """The sun for intervals given in seconds since 1970."""
    from pvlib import irradiance, solarposition

    edges, position = np.unique(np.r_[start, end], return_inverse=True)
    elevation = solarposition.ephemeris(_times(edges), latitude, longitude)["apparent_elevation"].to_numpy()
    first, last = elevation[position[: len(start)]], elevation[position[len(start) :]]
    lit = (np.maximum(first, 0) + np.maximum(last, 0)) / np.maximum(abs(first) + abs(last), 1e-9)
    middle = np.where(lit == 0, 0.5, np.where(first > 0, lit / 2, 1 - lit / 2))
    times = _times(start + middle * (end - start))
    sun = solarposition.ephemeris(times, latitude, longitude)
    outside = irradiance.get_extra_radiation(times.day_of_year.to_numpy(), SOLAR_CONSTANT)
    return Sun(sun["apparent_zenith"].to_numpy(), sun["azimuth"].to_numpy(), lit, np.asarray(outside))


@lru_cache(maxsize=16)
def sun_on(clock: Clock, latitude: float, longitude: float) -> Sun:
    start = seconds(clock.index)
    return sun_between(start, start + clock.step_minutes * 60, latitude, longitude)


def split_global(ghi: Array, sun: Sun) -> tuple[Array, Array]:
    """Direct normal and diffuse light from the global, after Erbs, Klein and Duffie (1982)."""
    from pvlib import irradiance

    lit = np.maximum(sun.lit, 1e-3)
    # erbs takes the day only for the sun's distance, so scale the light to that of one day instead.
    distance = sun.outside / irradiance.get_extra_radiation(1, SOLAR_CONSTANT)
    parts = irradiance.erbs(ghi / lit / distance, sun.zenith_deg, 1)
    dni = np.minimum(np.asarray(parts["dni"]) * distance, 0.8 * sun.outside) * sun.lit
    return dni, np.maximum(ghi - dni * np.maximum(np.cos(np.radians(sun.zenith_deg)), 0), 0)


def _transposed(
    ghi: Array, dni: Array, dhi: Array, sun: Sun, tilt_deg: float, azimuth_deg: float, albedo: float
) -> PlaneLight:
    from pvlib import atmosphere, irradiance

    incidence = irradiance.aoi(tilt_deg, azimuth_deg, sun.zenith_deg, sun.azimuth_deg)
    direct = np.where(sun.zenith_deg < 90, dni * np.maximum(np.cos(np.radians(incidence)), 0), 0)
    with np.errstate(invalid="ignore", divide="ignore"):
        airmass = atmosphere.get_relative_airmass(sun.zenith_deg)
        sky = irradiance.perez(tilt_deg, azimuth_deg, dhi, dni, sun.outside, sun.zenith_deg, sun.azimuth_deg, airmass)
    # The model is not fitted at the horizon, nor defined in twilight: there the sky is uniform.
    sky = np.where((sun.zenith_deg < 87.5) & np.isfinite(sky), sky, irradiance.isotropic(tilt_deg, dhi))
    return PlaneLight(direct, sky + irradiance.get_ground_diffuse(tilt_deg, ghi, albedo), incidence)


@lru_cache(maxsize=64)
def on_plane(weather: Weather, tilt_deg: float, azimuth_deg: float, albedo: float = 0.2) -> PlaneLight:
    """The light on a plane, with the sky of Perez et al. (1990). An azimuth of 180 is south."""
    assert weather.ghi is not None and weather.latitude is not None and weather.longitude is not None
    sun = sun_on(weather.clock, weather.latitude, weather.longitude)
    dni, dhi = weather.dni, weather.dhi
    if dni is None or dhi is None:
        dni, dhi = split_global(weather.ghi, sun)
    light = _transposed(weather.ghi, dni, dhi, sun, tilt_deg, azimuth_deg, albedo)
    for shared in (light.direct, light.diffuse, light.incidence_deg):
        shared.flags.writeable = False
    return light


def global_from_plane(plane: Array, sun: Sun, tilt_deg: float, azimuth_deg: float) -> Array:
    """The global light that would put so much on a plane.

    All hours are bisected together; pvlib's own inverse solves them one at a time.
    """
    low, high = np.zeros(len(plane)), 0.85 * sun.outside * sun.height + 10
    for _ in range(16):
        ghi = (low + high) / 2
        light = _transposed(ghi, *split_global(ghi, sun), sun, tilt_deg, azimuth_deg, 0.2)
        dim = light.direct + light.diffuse < plane
        low, high = np.where(dim, ghi, low), np.where(dim, high, ghi)
    return np.where(np.isnan(plane), np.nan, low)
