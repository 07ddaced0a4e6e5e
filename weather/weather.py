"""The weather of a period, on its clock."""

from dataclasses import dataclass

from ..schema import Array
from ..series.clock import Clock


@dataclass(frozen=True, eq=False)
class Weather:
    """Means over each step. What the source does not give is None."""

    clock: Clock
    ghi: Array | None = None
    """Global horizontal irradiance, W/m²."""
    dni: Array | None = None
    """Direct normal irradiance, W/m²."""
    dhi: Array | None = None
    """Diffuse horizontal irradiance, W/m²."""
    temperature_c: Array | None = None
    wind_m_s: Array | None = None
    pressure_pa: Array | None = None
    wind_height_m: float = 10
    latitude: float | None = None
    longitude: float | None = None
    altitude_m: float | None = None
    synthetic: bool = False
    source: str = "none"
    year_temperature_c: Array | None = None
    """For a period that is not whole years, each hour of its calendar year: what `Context` takes."""
