"""Weather in its own time steps, as a file or the synthesiser gives it, and its alignment to the clock."""

from dataclasses import dataclass, field, replace
from datetime import UTC, tzinfo

import numpy as np

from ..schema import Array
from ..series.align import align
from ..series.clock import Clock, Indices
from ..series.context import Warnings
from ..series.time_series import TimeSeries, seconds
from .solar import solar_position

IRRADIANCE = ("ghi", "dni", "dhi")
_QUARTER = 900


@dataclass(frozen=True, eq=False)
class WeatherData:
    name: str
    format: str
    start: Indices
    """When each row's interval starts, in seconds since 1970 in UTC."""
    step: int
    columns: dict[str, Array]
    """By the names and in the units of `Weather`; NaN where a value is missing."""
    zone: tzinfo = UTC
    typical: bool = False
    irradiance_offset: int = 0
    """Seconds by which the irradiance's interval is later than its row's."""
    irradiance_offset_known: bool = True
    """False where the format samples its irradiance at an instant of the hour that the file does not give."""
    latitude: float | None = None
    longitude: float | None = None
    altitude_m: float | None = None
    wind_height_m: float | None = None
    headings: dict[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def series(self, column: str) -> TimeSeries:
        start = self.start + (self.irradiance_offset if column in IRRADIANCE else 0)
        following = np.r_[start[1:], start[-1] + self.step]
        # Hours of solar time are a minute longer or shorter now and then.
        end = np.where(following - start <= self.step + self.step // 60, following, start + self.step)
        values = self.columns[column]
        name = f"{self.name} ({column})" if np.isnan(values).any() else self.name
        return TimeSeries(name, start, end, values, self.zone, self.typical)

    def with_warnings(self, *warnings: str) -> "WeatherData":
        return replace(self, warnings=(*self.warnings, *warnings))


def align_irradiance(source: WeatherData, clock: Clock, warnings: Warnings) -> dict[str, Array]:
    """The irradiance on the clock.

    Where steps cut the source's intervals, it is distributed in proportion to the cosine of the zenith angle.
    """
    by_name = {name: source.series(name) for name in IRRADIANCE if name in source.columns}
    start, end = by_name["ghi"].start, by_name["ghi"].end
    aligned = clock.step_minutes * 60 % source.step == 0 and (start[0] - seconds(clock.index[:1])[0]) % source.step == 0
    if not aligned and source.step > _QUARTER and source.latitude is not None and source.longitude is not None:
        cuts = (start // _QUARTER * _QUARTER)[:, None] + _QUARTER * np.arange(-(-source.step // _QUARTER) + 2)
        cuts = np.clip(cuts, start[:, None], end[:, None])
        real = np.diff(cuts) > 0
        row, first, last = np.nonzero(real)[0], cuts[:, :-1][real], cuts[:, 1:][real]
        sun = solar_position(first, last, source.latitude, source.longitude)
        for name, series in by_name.items():
            # A tiny weight keeps twilight irradiance, when the sun is down for the whole interval.
            weight = (sun.daylight_fraction if name == "dni" else sun.mean_cos_zenith) + 1e-9
            mean = np.bincount(row, weight * (last - first)) / (end - start)
            by_name[name] = replace(series, start=first, end=last, values=(series.values / mean)[row] * weight)
    return {name: np.round(align(series, clock, warnings, "date"), 4) for name, series in by_name.items()}
