"""What a series needs in order to become one value per step."""

from dataclasses import dataclass, field

from ..schema import Array
from .clock import Clock
from .files import Files


class Warnings(list[str]):
    """Warnings for the user, each given once."""

    def warn(self, message: str) -> None:
        if message not in self:
            self.append(message)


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
