"""Solar collectors, by the quadratic efficiency curve of ISO 9806."""

from typing import Any, Literal

import numpy as np
from pydantic import Field, NonNegativeFloat

from ...schema import Amount, Array, Efficiency, Money
from ..conditions import SiteConditions
from .device import GivesHeat, Size
from .renewable import SolarCollector


class SolarThermal(SolarCollector, GivesHeat):
    """Solar collectors. The default curve is that of a glazed flat plate."""

    carrier = "heat"
    sizes = ("area_m2",)
    needed_to_dispatch = ("area_m2",)

    type: Literal["solar_thermal"]
    area_m2: Size | None = Field(None, description="Collector area, as the curve counts it.")
    capex_per_m2: Money | None = Field(None, description="Capital cost per m², in place of `capex`.")
    optical_efficiency: Efficiency = Field(0.75, description="Efficiency with no loss of heat.")
    loss_w_per_m2_k: NonNegativeFloat = Field(3.5, description="Linear loss coefficient.")
    loss_w_per_m2_k2: NonNegativeFloat = Field(0.015, description="Quadratic loss coefficient.")
    temperature_rise_k: NonNegativeFloat = Field(10, description="From the collector's inlet to its outlet.")

    @property
    def shown_sizes(self) -> dict[str, Amount]:
        return {} if self.area_m2 is None else {"m²": self.area_m2}

    def unit_costs(self, prefix: str) -> dict[str, tuple[str, Any]]:
        by_area = {"capex_per_m2": ("area_m2", self.area_m2)} if prefix == "capex" else {}
        return super().unit_costs(prefix) | by_area

    @property
    def proportional_series(self) -> dict[str, str]:
        return {"available": "area_m2"}

    def available_kw(self, conditions: SiteConditions) -> Array:
        from pvlib import iam

        assert self.area_m2 is not None
        irradiance = self.irradiance(conditions, "")
        absorbed = irradiance.direct * np.nan_to_num(iam.ashrae(irradiance.incidence_deg, b=0.1)) + irradiance.diffuse
        fluid_c = (self.heat_supply_c or conditions.heat_supply_c) - self.temperature_rise_k / 2
        above_air = np.maximum(fluid_c - conditions.outdoors("temperature_c"), 0)
        lost = self.loss_w_per_m2_k * above_air + self.loss_w_per_m2_k2 * above_air**2
        return self.area_m2 * np.maximum(self.optical_efficiency * absorbed - lost, 0) / 1000
