"""What a series needs in order to become one value per step."""

from dataclasses import dataclass, field

from ..schema import Array
from .clock import Clock
from .files import Files
from .issues import AsOf


class Warnings(list[str]):
    """Warnings for the user, each given once."""

    def warn(self, message: str) -> None:
        if message not in self:
            self.append(message)


@dataclass(frozen=True)
class NetMeter:
    """A file of a meter that also exports, as one field reads it."""

    path: str
    file: str
    exports: str | None
    """The key that reads the exports, such as `rows: Export`. None if they are what the field reads."""


@dataclass(frozen=True)
class Context:
    clock: Clock
    files: Files = field(default_factory=Files)
    warnings: Warnings = field(default_factory=Warnings)
    country: str | None = None
    """ISO code whose public holidays the profiles keep; by default that of the clock's zone."""
    temperature_c: Array | None = None
    """Outdoor temperature, which the profiles of heat and cooling follow."""
    year_temperature_c: Array | None = None
    """The same for each hour of the calendar year, where the period is not whole years."""
    net_meters: list[NetMeter] = field(default_factory=list)
    """Those that have been read so far."""
    as_of: AsOf | None = None
    """Where the series are forecasts."""
