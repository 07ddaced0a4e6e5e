"""Solar position, decomposition of GHI, and transposition to the plane of array."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from ..schema import Array
from ..series.clock import Clock, Indices
from ..series.time_series import seconds
from .weather import Weather

SOLAR_CONSTANT = 1366.1


@dataclass(frozen=True, eq=False)
class SolarPosition:
    """At the middle of each interval or, at sunrise and sunset, of its daylight part."""

    zenith_deg: Array
    azimuth_deg: Array
    daylight_fraction: Array
    """The share of the interval in which the sun is up."""
    dni_extra: Array
    """Extraterrestrial normal irradiance, W/m²."""

    @property
    def cos_zenith(self) -> Array:
        """Zero while the sun is below the horizon."""
        return np.maximum(np.cos(np.radians(self.zenith_deg)), 0)

    @property
    def mean_cos_zenith(self) -> Array:
        """The interval's mean cosine of the zenith angle, with night as zero."""
        return self.cos_zenith * self.daylight_fraction


@dataclass(frozen=True, eq=False)
class PlaneIrradiance:
    direct: Array
    """W/m² on the plane."""
    diffuse: Array
    """From the sky and the ground, W/m² on the plane."""
    incidence_deg: Array


def _times(instants: Indices | Array) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(instants.astype(np.int64).astype("datetime64[s]"), tz="UTC").as_unit("ns")


def solar_position(start: Indices, end: Indices, latitude: float, longitude: float) -> SolarPosition:
    """The solar position for intervals given in seconds since 1970."""
    from pvlib import irradiance, solarposition

    edges, position = np.unique(np.r_[start, end], return_inverse=True)
    elevation = solarposition.ephemeris(_times(edges), latitude, longitude)["apparent_elevation"].to_numpy()
    first, last = elevation[position[: len(start)]], elevation[position[len(start) :]]
    daylight_fraction = (np.maximum(first, 0) + np.maximum(last, 0)) / np.maximum(abs(first) + abs(last), 1e-9)
    middle = np.where(
        daylight_fraction == 0, 0.5, np.where(first > 0, daylight_fraction / 2, 1 - daylight_fraction / 2)
    )
    times = _times(start + middle * (end - start))
    sun = solarposition.ephemeris(times, latitude, longitude)
    dni_extra = irradiance.get_extra_radiation(times.day_of_year.to_numpy(), SOLAR_CONSTANT)
    return SolarPosition(
        sun["apparent_zenith"].to_numpy(), sun["azimuth"].to_numpy(), daylight_fraction, np.asarray(dni_extra)
    )


@lru_cache(maxsize=16)
def solar_position_on(clock: Clock, latitude: float, longitude: float) -> SolarPosition:
    start = seconds(clock.index)
    return solar_position(start, start + clock.step_minutes * 60, latitude, longitude)


def decompose_ghi(ghi: Array, sun: SolarPosition) -> tuple[Array, Array]:
    """DNI and DHI from GHI, after Erbs, Klein and Duffie (1982)."""
    from pvlib import irradiance

    daylight_fraction = np.maximum(sun.daylight_fraction, 1e-3)
    # erbs takes the day only for the sun's distance, so scale the irradiance to that of one day instead.
    distance = sun.dni_extra / irradiance.get_extra_radiation(1, SOLAR_CONSTANT)
    parts = irradiance.erbs(ghi / daylight_fraction / distance, sun.zenith_deg, 1)
    dni = np.minimum(np.asarray(parts["dni"]) * distance, 0.8 * sun.dni_extra) * sun.daylight_fraction
    return dni, np.maximum(ghi - dni * sun.cos_zenith, 0)


def _transposed(
    ghi: Array, dni: Array, dhi: Array, sun: SolarPosition, tilt_deg: float, azimuth_deg: float, albedo: float
) -> PlaneIrradiance:
    from pvlib import atmosphere, irradiance

    incidence = irradiance.aoi(tilt_deg, azimuth_deg, sun.zenith_deg, sun.azimuth_deg)
    direct = np.where(sun.zenith_deg < 90, dni * np.maximum(np.cos(np.radians(incidence)), 0), 0)
    with np.errstate(invalid="ignore", divide="ignore"):
        airmass = atmosphere.get_relative_airmass(sun.zenith_deg)
        sky = irradiance.perez(tilt_deg, azimuth_deg, dhi, dni, sun.dni_extra, sun.zenith_deg, sun.azimuth_deg, airmass)
    # The model is not fitted at the horizon, nor defined in twilight: there the sky is isotropic.
    sky = np.where((sun.zenith_deg < 87.5) & np.isfinite(sky), sky, irradiance.isotropic(tilt_deg, dhi))
    return PlaneIrradiance(direct, sky + irradiance.get_ground_diffuse(tilt_deg, ghi, albedo), incidence)


@lru_cache(maxsize=64)
def plane_of_array(weather: Weather, tilt_deg: float, azimuth_deg: float, albedo: float = 0.2) -> PlaneIrradiance:
    """Plane-of-array irradiance, by the sky model of Perez et al. (1990). An azimuth of 180 is south."""
    assert weather.ghi is not None and weather.latitude is not None and weather.longitude is not None
    sun = solar_position_on(weather.clock, weather.latitude, weather.longitude)
    dni, dhi = weather.dni, weather.dhi
    if dni is None or dhi is None:
        dni, dhi = decompose_ghi(weather.ghi, sun)
    poa = _transposed(weather.ghi, dni, dhi, sun, tilt_deg, azimuth_deg, albedo)
    for shared in (poa.direct, poa.diffuse, poa.incidence_deg):
        shared.flags.writeable = False
    return poa


def ghi_from_plane(plane: Array, sun: SolarPosition, tilt_deg: float, azimuth_deg: float) -> Array:
    """Reverse transposition: the GHI that gives this plane-of-array irradiance.

    All hours are bisected together; pvlib's own inverse solves them one at a time.
    """
    low, high = np.zeros(len(plane)), 0.85 * sun.dni_extra * sun.mean_cos_zenith + 10
    for _ in range(16):
        ghi = (low + high) / 2
        poa = _transposed(ghi, *decompose_ghi(ghi, sun), sun, tilt_deg, azimuth_deg, 0.2)
        too_low = poa.direct + poa.diffuse < plane
        low, high = np.where(too_low, ghi, low), np.where(too_low, high, ghi)
    return np.where(np.isnan(plane), np.nan, low)
