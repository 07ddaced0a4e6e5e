"""A case's settings for reading a weather file."""

from dataclasses import dataclass
from datetime import tzinfo
from typing import Literal

from ..series.readers.timestamps import DateOrder
from ..series.zones import parse_zone


@dataclass(frozen=True)
class ReadOptions:
    site_timezone: str = "UTC"
    timezone: str | None = None
    stamp: Literal["start", "end"] | None = None
    date_order: DateOrder | None = None
    latitude: float | None = None
    longitude: float | None = None
    wind_height_m: float = 10
    time_column: str | int | None = None

    def zone(self, stated: tzinfo) -> tzinfo:
        """The zone set in the case overrides the one that the file states."""
        return parse_zone(self.timezone) if self.timezone else stated
