"""Making, storing and using hydrogen, in kWh of its lower heating value."""

from typing import Literal

import numpy as np
from pydantic import Field

from ...schema import Array, Efficiency
from ..conditions import SiteConditions
from ..step import Columns
from .capabilities import Conversion
from .converter import Converter
from .device import Size
from .engine import Engine
from .store import Store


class Electrolyser(Converter):
    """Makes hydrogen from electricity, at any load."""

    carrier = "hydrogen"

    type: Literal["electrolyser"]
    kw: Size | None = Field(None, description="Rated electric input.")
    efficiency: Efficiency = Field(0.6, description="Hydrogen, on its lower heating value, over electricity.")

    @property
    def conversions(self) -> tuple[Conversion, ...]:
        output_kw = None if self.kw is None else self.kw * self.efficiency
        return (Conversion("electricity", "hydrogen", "efficiency", output_kw, kw_per_size=self.efficiency),)

    def series(self, conditions: SiteConditions) -> Columns:
        return {"efficiency": np.atleast_1d(self.efficiency)}

    def stated_kw(self, carrier: str) -> Array | None:
        """Its `equivalent_hours` are at the rated input."""
        assert self.stated is not None
        kw = super().stated_kw(carrier)
        return kw if kw is None or self.stated.equivalent_hours is None else kw * self.efficiency


class HydrogenStore(Store):
    """Stores hydrogen. Its round trip stands for compression and leaks."""

    carrier = "hydrogen"

    type: Literal["hydrogen_store"]


class FuelCell(Engine):
    """An engine that runs on the site's own hydrogen. For hydrogen that is bought, give a `generator` that fuel."""

    draws = "hydrogen"

    type: Literal["fuel_cell"]

    def electricity_per_kwh(self, carrier: str) -> float:
        return self.electric_efficiency if carrier == self.draws else 0.0
