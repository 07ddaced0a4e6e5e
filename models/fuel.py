"""Fuels, on the lower heating value."""

from collections.abc import Iterator
from dataclasses import dataclass

from pydantic import Field, NonNegativeFloat, PositiveFloat

from ..schema import Amount, Section
from ..series.spec import Series

KWH_PER_MMBTU = 293.07107
LITRES_PER_US_GALLON = 3.785411784


@dataclass(frozen=True)
class FuelUnit:
    """A unit that fuel is bought in. One of mass or volume has no `kwh`: the case gives its `kwh_per_`."""

    kwh: float | None = None
    higher_heating_value: bool = False
    example: str = ""


UNITS = {
    "kwh": FuelUnit(1),
    "sm3": FuelUnit(example="Italian natural gas has 9.79"),
    "mmbtu": FuelUnit(KWH_PER_MMBTU, higher_heating_value=True),
    "therm": FuelUnit(KWH_PER_MMBTU / 10, higher_heating_value=True),
    "litre": FuelUnit(example="Diesel has about 9.96"),
    "gallon": FuelUnit(example="A US gallon of diesel has about 37.7"),
    "kg": FuelUnit(example="Wood pellets have about 4.8, and propane 12.9"),
}


class Fuel(Section):
    """A fuel's price, in one unit, and its emissions. A kWh is on the lower heating value."""

    price_per_kwh: Series | None = Field(None, description="Price of a kWh of fuel.")
    price_per_sm3: Series | None = Field(None, description="Price of a standard cubic metre, in its place.")
    kwh_per_sm3: PositiveFloat | None = Field(None, description="Heating value; Italian gas has 9.79.")
    price_per_mmbtu: Series | None = Field(None, description="Price of a million Btu, on the higher heating value.")
    price_per_therm: Series | None = Field(None, description="Price of a therm, on the higher heating value.")
    lower_to_higher: float = Field(
        0.9, ge=0.5, le=1, description="Lower over higher heating value, for a price per MMBtu or therm."
    )
    price_per_litre: Series | None = Field(None, description="Price of a litre.")
    kwh_per_litre: PositiveFloat | None = Field(None, description="Heating value of a litre; results then give litres.")
    price_per_gallon: Series | None = Field(None, description="Price of a gallon.")
    kwh_per_gallon: PositiveFloat | None = Field(None, description="Heating value of that gallon.")
    price_per_kg: Series | None = Field(None, description="Price of a kilogram.")
    kwh_per_kg: PositiveFloat | None = Field(None, description="Heating value of a kilogram.")
    co2_kg_per_kwh: NonNegativeFloat | None = Field(None, description="Emissions of a kWh of fuel.")
    tank_litres: NonNegativeFloat | None = Field(None, description="What each outage has to burn; by default no limit.")

    @property
    def tank_kwh(self) -> float | None:
        """None if there is no tank, or the fuel is no liquid."""
        per_litre = self.kwh_per_litre or (self.kwh_per_gallon and self.kwh_per_gallon / LITRES_PER_US_GALLON)
        return None if self.tank_litres is None or per_litre is None else self.tank_litres * per_litre

    @property
    def priced_units(self) -> list[str]:
        """The units in which a price is given. A valid fuel has one."""
        return [name for name in UNITS if getattr(self, f"price_per_{name}") is not None]

    def kwh_per(self, name: str) -> Amount:
        """The lower heating value of one unit."""
        unit = UNITS[name]
        if unit.kwh is None:
            return getattr(self, f"kwh_per_{name}")
        return unit.kwh * (self.lower_to_higher if unit.higher_heating_value else 1)

    def faults(self) -> Iterator[tuple[str, str]]:
        if self.tank_litres is not None and self.tank_kwh is None:
            yield "tank_litres", f"is for a liquid fuel. Add kwh_per_litre, or remove it. {UNITS['litre'].example}."
        if not self.priced_units:
            keys = ", ".join(f"price_per_{name}" for name in UNITS if name != "kwh")
            yield "price_per_kwh", f"is missing. Give it, or one of {keys}."
            return
        name, *others = self.priced_units
        for other in others:
            yield f"price_per_{other}", f"is given as well as price_per_{name}. Keep one of them."
        if self.kwh_per(name) is None:
            yield f"kwh_per_{name}", f"is missing, and price_per_{name} needs it. {UNITS[name].example}."
        if "lower_to_higher" in self.model_fields_set and not UNITS[name].higher_heating_value:
            yield "lower_to_higher", f"is only for a price per MMBtu or therm, not for price_per_{name}. Remove it."
