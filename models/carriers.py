"""The forms of energy that a site balances: one row each, with what it would cost otherwise and its exergy."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from ..schema import Amount, Array, Efficiency, LedgerOnly, Money, Section
from ..series.units import ELECTRIC_POWER, Power

KELVIN = 273.15


class Reference(Section):
    """What other carriers would cost otherwise. It prices the credits, and what the baseline has no device for."""

    heat_per_kwh: Money | None = Field(None, description="Cost of heat; by default that of a boiler.")
    fuel: str | None = Field(None, description="That boiler's fuel; by default the case's only one.")
    boiler_efficiency: Annotated[float, Field(gt=0, le=1.11), LedgerOnly] = Field(0.85, description="Its efficiency.")
    cooling_per_kwh: Money | None = Field(None, description="Cost of cooling; by default that of a chiller.")
    chiller_eer: Annotated[float, Field(gt=0, le=30), LedgerOnly] = Field(2.8, description="It runs at the buy price.")
    hydrogen_per_kwh: Money | None = Field(None, description="Cost of hydrogen; by default that of an electrolyser.")
    electrolyser_efficiency: Annotated[Efficiency, LedgerOnly] = Field(0.6, description="It runs at the buy price.")
    capex: Money = Field(0, description="Capital that the baseline would need, such as a new boiler.")
    opex_per_year: Money = Field(0, description="The baseline's yearly upkeep.")


class Exergy(Section):
    """The work that heat and cooling are worth."""

    cooling: Literal["book", "textbook"] = Field("book", description="1 − Ts/Ta, or the textbook's Ta/Ts − 1.")
    ambient: Literal["fixed", "outdoor"] = Field(
        "fixed", description="Ta: 18 °C for heat and 26 °C for cooling, or each step's outdoor temperature."
    )


@dataclass(frozen=True)
class ReferenceSupply:
    """How a carrier is priced: at `reference.NAME_per_kwh`, or else as made from fuel or from bought electricity."""

    source: Literal["fuel", "grid"]
    equipment: str = ""
    """What would make it, such as a boiler."""
    efficiency_key: str = ""
    """The field of `Reference` that gives that equipment's efficiency."""

    def efficiency(self, reference: Reference) -> Amount:
        return getattr(reference, self.efficiency_key) if self.efficiency_key else 1.0


@dataclass(frozen=True)
class Temperature:
    """The level at which a thermal carrier is supplied, and the Carnot factor that follows from it."""

    supply_c: float
    """By default."""
    supply_type: Any
    """The annotation of a `NAME_supply_c` field, with its range."""
    ambient_c: float
    carnot_factor: Callable[[Amount, Exergy], Amount]
    """From the ambient over the supply temperature, in kelvin (de Simón-Martín and others, 2022, eq. 2.78, 2.79)."""


@dataclass(frozen=True)
class Carrier:
    quantity: Power
    """Its name, and how a series of it is read."""
    indicator: str
    """The key of its levelised cost."""
    exergy: float | Temperature
    """Per kWh."""
    reference: ReferenceSupply
    shortfall_weight: float
    """How much an unserved kWh counts against other carriers'."""
    colour: str

    @cached_property
    def name(self) -> str:
        return self.quantity.carrier

    @cached_property
    def column(self) -> str:
        """Its flow in a schedule, positive into the bus."""
        return f"{self.name}_kw"

    @property
    def temperature(self) -> Temperature | None:
        return self.exergy if isinstance(self.exergy, Temperature) else None

    def given_price(self, reference: Reference) -> Amount | None:
        """The reference price, where the case states it outright."""
        return getattr(reference, f"{self.name}_per_kwh", None)

    def is_priced_in(self, reference: Reference) -> bool:
        """Whether the case writes down how the baseline gets it."""
        written = {key for key in reference.model_fields_set if getattr(reference, key) is not None}
        return bool(written & {f"{self.name}_per_kwh", self.reference.efficiency_key, "capex"})

    def supply_c(self, *sections: Section) -> Amount | None:
        """From the first of these sections that gives it."""
        given = (getattr(section, f"{self.name}_supply_c", None) for section in sections)
        return next((celsius for celsius in given if celsius is not None), None)

    def exergy_factor(self, supply_c: Amount, settings: Exergy, outdoor_c: Array | None) -> Array:
        if not isinstance(self.exergy, Temperature):
            return np.full(1, self.exergy)
        ambient_c = outdoor_c if settings.ambient == "outdoor" and outdoor_c is not None else self.exergy.ambient_c
        factor = self.exergy.carnot_factor((ambient_c + KELVIN) / (supply_c + KELVIN), settings)
        return np.atleast_1d(np.maximum(factor, 0))


HeatSupply = Annotated[float, Field(gt=18, le=600)]
CoolingSupply = Annotated[float, Field(ge=-80, lt=26)]


def _heat_factor(ambient_over_supply: Amount, settings: Exergy) -> Amount:
    return 1 - ambient_over_supply


def _cooling_factor(ambient_over_supply: Amount, settings: Exergy) -> Amount:
    return ambient_over_supply - 1 if settings.cooling == "textbook" else 1 - 1 / ambient_over_supply


# Electricity weighs most, so that it is not withheld from its demand in order to run a heat pump.
ELECTRICITY = Carrier(ELECTRIC_POWER, "lcoe", 1.0, ReferenceSupply("grid"), 10, "#1c2733")
HEAT = Carrier(
    Power("heat", "heating", r"\bheat(ing)?\b|\bcalor|\bwarme|\bchaleur|\btermic"),
    "lcoh",
    Temperature(60, HeatSupply, 18, _heat_factor),
    ReferenceSupply("fuel", "boiler", "boiler_efficiency"),
    1,
    "#D55E00",
)
COOLING = Carrier(
    Power("cooling", "cooling", r"\bcool|\bfreddo|\bfrio|\bkalte|\bfroid"),
    "lcoc",
    Temperature(7, CoolingSupply, 26, _cooling_factor),
    ReferenceSupply("grid", "chiller", "chiller_eer"),
    1,
    "#0072B2",
)
# In kWh of its lower heating value.
HYDROGEN = Carrier(
    Power("hydrogen", None, r"\bhydrog|\bh2\b|\bh?idrogen|\bwasserstoff"),
    "lcoh2",
    0.98,
    ReferenceSupply("grid", "electrolyser", "electrolyser_efficiency"),
    1,
    "#009E73",
)

CARRIERS: dict[str, Carrier] = {carrier.name: carrier for carrier in (ELECTRICITY, HEAT, COOLING, HYDROGEN)}
"""By name. Elsewhere a carrier is given by its name, as in a case file and a result."""
NON_ELECTRIC: dict[str, Carrier] = {name: carrier for name, carrier in CARRIERS.items() if carrier is not ELECTRICITY}
"""Those that the costs of electricity take a credit for."""
