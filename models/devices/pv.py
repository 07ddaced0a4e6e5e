"""Photovoltaics, by pvlib's PVWatts models (Dobos, 2014)."""

from typing import Any, Literal

import numpy as np
from pydantic import Field, PositiveFloat

from ...schema import Array, Efficiency, Fraction
from ...series.spec import Series
from ..colours import ORANGE, YELLOW
from ..conditions import SiteConditions
from .device import Size
from .renewable import BehindInverter, SolarCollector
from .wind import GRASS_ROUGHNESS_M, at_hub

# Sandia's cell temperature model, for glass and polymer on an open rack.
OPEN_RACK = {"a": -3.56, "b": -0.075, "deltaT": 3}
STILL_AIR_M_S = 1.0
# It is fitted to the wind at 10 m. The log law brings other heights there, and fails close to the ground.
SANDIA_WIND_HEIGHT_M = 10
LOWEST_WIND_HEIGHT_M = 1


class PV(SolarCollector, BehindInverter):
    """Solar panels and their inverter."""

    carrier = "electricity"
    in_system_lcoe = True
    photovoltaic = True
    reserve_key = "pv"
    colours = (ORANGE, YELLOW)

    type: Literal["pv"]
    kw: Size | None = Field(None, description="Peak DC power.")
    losses: Fraction = Field(0.14, description="Soiling, shade, mismatch and wiring.")
    inverter_efficiency: Efficiency = Field(0.96, description="Nominal efficiency.")
    ac_kw: PositiveFloat | None = Field(None, description="The inverter's limit; by default `kw`.")
    power_change_per_c: float = Field(-0.0037, ge=-0.01, le=0, description="For each °C of cell above 25.")
    output_per_kw: Series | None = Field(None, description="AC kW per kW of peak, in place of the weather.")

    @property
    def ac_rating_kw(self) -> Any:
        return self.kw if self.ac_kw is None else self.ac_kw

    @property
    def proportional_series(self) -> dict[str, str]:
        return {"available": "kw"} if self.ac_kw is None else {}

    def available_kw(self, conditions: SiteConditions) -> Array:
        assert self.kw is not None
        if self.output_per_kw is not None:
            hint = "For W per kW, add scale: 0.001. For the output of a whole array, add a scale of 1 over its kW."
            per_kw = conditions.series("output_per_kw", self.output_per_kw, "per_kw", 0, 1.5, hint)
            return np.minimum(self.kw * per_kw, self.ac_kw or np.inf)

        from pvlib import iam, inverter, pvsystem, temperature

        irradiance, wind = self.irradiance(conditions, "output_per_kw"), conditions.weather.wind_m_s
        if wind is not None:
            height_m = max(conditions.weather.wind_height_m, LOWEST_WIND_HEIGHT_M)
            wind = at_hub(wind, height_m, SANDIA_WIND_HEIGHT_M, GRASS_ROUGHNESS_M)
        cell_c = temperature.sapm_cell(
            irradiance.direct + irradiance.diffuse,
            conditions.outdoors("temperature_c"),
            STILL_AIR_M_S if wind is None else wind,
            **OPEN_RACK,
        )
        absorbed = irradiance.direct * np.nan_to_num(iam.physical(irradiance.incidence_deg)) + irradiance.diffuse
        dc_kw = pvsystem.pvwatts_dc(absorbed, cell_c, self.kw, self.power_change_per_c) * (1 - self.losses)
        limit_dc_kw = (self.ac_kw or self.kw) / self.inverter_efficiency
        return np.asarray(inverter.pvwatts(dc_kw, limit_dc_kw, self.inverter_efficiency))
