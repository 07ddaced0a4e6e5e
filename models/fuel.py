"""Fuels, on the lower heating value."""

from collections.abc import Iterator

from pydantic import Field, NonNegativeFloat, PositiveFloat

from ..schema import Section
from ..series.spec import Series


class Fuel(Section):
    """A fuel's price and emissions, on the lower heating value."""

    price_per_kwh: Series | None = Field(None, description="Price of a kWh of fuel.")
    price_per_sm3: Series | None = Field(None, description="Price of a standard cubic metre, in its place.")
    kwh_per_sm3: PositiveFloat | None = Field(None, description="Heating value; Italian gas has 9.79.")
    co2_kg_per_kwh: NonNegativeFloat | None = Field(None, description="Emissions of a kWh of fuel.")

    def faults(self) -> Iterator[tuple[str, str]]:
        if self.price_per_kwh is None and self.price_per_sm3 is None:
            yield "price_per_kwh", "is missing. Give it, or price_per_sm3 with kwh_per_sm3."
        if self.price_per_kwh is not None and self.price_per_sm3 is not None:
            yield "price_per_sm3", "is given as well as price_per_kwh. Keep one of them."
        if self.price_per_sm3 is not None and self.kwh_per_sm3 is None:
            yield "kwh_per_sm3", "is missing, and price_per_sm3 needs it. Italian natural gas has 9.79."
