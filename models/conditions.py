"""The weather, fuels and price levels from which a device or a meter resolves its series."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..errors import refuse
from ..schema import Amount, Array
from ..series.clock import Clock
from ..series.context import Context
from ..series.forms import Daily, Profile
from ..series.spec import Quantity, Sum, resolve
from ..weather.weather import Weather

WEATHER_NAMES = {
    "ghi": ("sunshine", "ghi_kwh_per_m2_day"),
    "temperature_c": ("the outdoor temperature", "temperature_c"),
    "wind_m_s": ("the wind speed", "wind_m_s"),
}
"""By series: its name in words, and its key under `weather.monthly`."""


@dataclass(frozen=True)
class FuelSupply:
    price_per_kwh: Array
    co2_kg_per_kwh: float | None


@dataclass(frozen=True)
class SiteConditions:
    """`path` is the section being resolved, so that a fault can name its field."""

    context: Context
    weather: Weather
    stated: bool = False
    fuels: dict[str, FuelSupply] = field(default_factory=dict)
    price_levels: dict[str, Amount] = field(default_factory=dict)
    """By carrier or fuel, this year's prices over the first year's."""
    heat_supply_c: float = 60
    condition: float = 1
    """The share of the device's capacity that is left after degradation."""
    path: str = ""

    @property
    def clock(self) -> Clock:
        return self.context.clock

    def at(self, path: str, **changes: Any) -> "SiteConditions":
        return replace(self, path=path, **changes)

    def warn(self, message: str) -> None:
        self.context.warnings.warn(f"{self.path} {message}")

    def series(
        self, key: str, spec: Any, quantity: Quantity, low: float = -np.inf, high: float = np.inf, hint: str = ""
    ) -> Array:
        """One value per step, which must lie between `low` and `high`."""
        path = f"{self.path}.{key}"
        if self.stated:
            values = _stated_value(spec, path)
        elif isinstance(spec, float | int):
            values = np.broadcast_to(float(spec), self.clock.steps)
        else:
            values = resolve(spec, self.context, path, quantity)
        if (outside := (values < low) | (values > high)).any():
            step = int(outside.argmax())
            when = "" if self.stated or isinstance(spec, float | int) else f" at {self.clock.label(step)}"
            allowed = f"at least {low:g}" if high == np.inf else f"between {low:g} and {high:g}"
            raise refuse(path, f"is {values.flat[step]:g}{when}; it must be {allowed}. {hint or 'Correct it.'}")
        return values

    def outdoors(self, name: str, instead: str = "") -> Array:
        """A weather series that the device cannot do without."""
        values: Array | None = getattr(self.weather, name)
        if values is None:
            words, monthly = WEATHER_NAMES[name]
            raise refuse(
                self.path,
                f"needs {words}, which the case does not give. Give weather.file, "
                f"weather.climate or weather.monthly.{monthly}{f', or {instead}' if instead else ''}.",
            )
        if name == "ghi" and (self.weather.latitude is None or self.weather.longitude is None):
            raise refuse(self.path, "needs the sun's position. Give site.latitude and site.longitude.")
        return values


def _stated_value(spec: Any, path: str) -> Array:
    """A stated case is one step a year long, so only a constant or a yearly total means anything."""
    if isinstance(spec, float | int | np.ndarray):
        return np.atleast_1d(spec).astype(float)
    if isinstance(spec, Daily) and spec.annual_kwh is None and len(set(spec.daily)) == 1:
        return np.atleast_1d(spec.daily[0] * spec.scale + spec.add)
    if spec.annual_kwh is not None:
        return np.atleast_1d(spec.annual_kwh / 8760 * spec.scale + spec.add)
    if isinstance(spec, Profile) and spec.monthly_kwh is not None:
        return np.atleast_1d(sum(spec.monthly_kwh) / 8760 * spec.scale + spec.add)
    if isinstance(spec, Sum):
        total = sum(_stated_value(term, f"{path}.sum.{n}") for n, term in enumerate(spec.sum))
        return np.atleast_1d(total * spec.scale + spec.add)
    raise refuse(
        path, "changes by the hour, but a case of stated devices has no hours. Give a number or {annual_kwh: }."
    )
