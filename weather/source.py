"""Weather in its own time steps, as a file or the synthesiser gives it, and its way onto the clock."""

from dataclasses import dataclass, field, replace
from datetime import UTC, tzinfo

import numpy as np

from ..schema import Array
from ..series.align import lay
from ..series.clock import Clock, Indices
from ..series.context import Warnings
from ..series.record import Record, seconds
from .sun import sun_between

LIGHT = ("ghi", "dni", "dhi")
_QUARTER = 900


@dataclass(frozen=True, eq=False)
class Source:
    name: str
    format: str
    start: Indices
    """When each row's interval starts, in seconds since 1970 in UTC."""
    step: int
    columns: dict[str, Array]
    """By the names and in the units of `Weather`; NaN where a value is missing."""
    zone: tzinfo = UTC
    typical: bool = False
    light_shift: int = 0
    """Seconds by which the interval of the light is later than that of its row."""
    light_timed: bool = True
    """False where the format samples its light at an instant of the hour that the file does not give."""
    latitude: float | None = None
    longitude: float | None = None
    altitude_m: float | None = None
    wind_height_m: float | None = None
    headings: dict[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def record(self, column: str) -> Record:
        start = self.start + (self.light_shift if column in LIGHT else 0)
        end = np.minimum(start + self.step, np.r_[start[1:], start[-1] + self.step])
        values = self.columns[column]
        name = f"{self.name} ({column})" if np.isnan(values).any() else self.name
        return Record(name, start, end, values, self.zone, self.typical)

    def noting(self, *warnings: str) -> "Source":
        return replace(self, warnings=(*self.warnings, *warnings))


def lay_light(source: Source, clock: Clock, warnings: Warnings) -> dict[str, Array]:
    """The light on the clock.

    Where steps cut the source's intervals, it is shared out by the sun's height.
    """
    records = {name: source.record(name) for name in LIGHT if name in source.columns}
    start, end = records["ghi"].start, records["ghi"].end
    aligned = clock.step_minutes * 60 % source.step == 0 and (start[0] - seconds(clock.index[:1])[0]) % source.step == 0
    if not aligned and source.step > _QUARTER and source.latitude is not None and source.longitude is not None:
        cuts = (start // _QUARTER * _QUARTER)[:, None] + _QUARTER * np.arange(-(-source.step // _QUARTER) + 2)
        cuts = np.clip(cuts, start[:, None], end[:, None])
        real = np.diff(cuts) > 0
        row, first, last = np.nonzero(real)[0], cuts[:, :-1][real], cuts[:, 1:][real]
        sun = sun_between(first, last, source.latitude, source.longitude)
        for name, record in records.items():
            # A trace of weight keeps twilight, when the sun is down for the whole interval.
            weight = (sun.lit if name == "dni" else sun.height) + 1e-9
            mean = np.bincount(row, weight * (last - first)) / (end - start)
            records[name] = replace(record, start=first, end=last, values=(record.values / mean)[row] * weight)
    return {name: np.round(lay(record, clock, warnings, "date"), 4) for name, record in records.items()}
