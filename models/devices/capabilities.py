"""How a device describes what it can do to the rules and constraints that span several devices."""

from dataclasses import dataclass
from typing import Any, Literal

from ...schema import Amount, Array


@dataclass(frozen=True)
class Charge:
    """A price, and emissions, on one of a device's columns: per kWh of a `_kw` column, else per count."""

    item: Literal["fuel", "variable", "starts", "servicing", "purchases", "sales"]
    column: str
    price: Array | float
    co2_kg: Array | float | None = 0.0


@dataclass(frozen=True)
class Conversion:
    """Up to `kw` of `product`, at the series named `ratio` times what is drawn of `source`."""

    source: str
    product: str
    ratio: str
    kw: Any
    size_key: str = "kw"
    """The field that gives `kw`."""
    kw_per_size: Any = 1
    """`kw` over that field, where the field rates what is drawn."""


@dataclass(frozen=True)
class Storage:
    """A store's power and losses. Its series `floor_kwh`, `ceiling_kwh` and `initial_kwh` give its levels."""

    kw: float
    one_way_efficiency: float
    loss_per_hour: float


@dataclass(frozen=True)
class RunningLife:
    """A life that ends after so many running hours of each unit, or so many years if that is sooner."""

    units: int
    hours: Amount
    years: Amount
    hours_left: Amount
    years_left: Amount
    """Both of the units that the project starts with."""


@dataclass(frozen=True)
class Cogeneration:
    """Identical CHP units. One that runs gives `heat_idle`, and `heat_slope` for each kW of electricity."""

    units: int
    committed: bool
    electric_efficiency: float
    min_kw: Array
    max_kw: Array
    heat_idle: Array
    heat_slope: Array


@dataclass(frozen=True)
class Standby:
    """Identical units that run at will in an outage. One draws `fuel_idle`, and `fuel_slope` for each kW."""

    draws: str
    """`fuel`, a carrier, or what its own reservoir holds."""
    units: Array
    min_kw: Array
    max_kw: Array
    fuel_idle: Array
    fuel_slope: Array
    heat: tuple[Array, Array] | None = None
    """The heat that must find a use, likewise as a part for running and a part for each kW."""
    reservoir: tuple[float, Array] | None = None
    """Its capacity in kWh, and its inflow in kW."""


def drawn_from(source: str, amount: Any) -> dict[str, Any]:
    """The column of a device's input. Fuel is counted positive; a carrier drawn from a bus, negative."""
    return {f"{source}_kw": amount if source == "fuel" else -amount}
