"""Combined heat and power."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np
from pydantic import Field, model_validator

from ...schema import Array, Fraction
from ..auditor import Auditor
from ..colours import PINK
from ..conditions import SiteConditions
from ..step import Block, Columns, Step
from .capabilities import Cogeneration, Standby
from .device import BurnsFuel, GivesHeat, Problems
from .engine import Engine, generated_kw

# EnergyPlus's fit. The efficiency at the minimum load is on the fuel line through 24.6% at half load.
CAPSTONE_C65 = {
    "kw": 65,
    "electric_efficiency": 0.29,
    "heat_efficiency": 0.4975,
    "min_load": 0.46,
    "min_load_electric_efficiency": 0.2397,
}


def capstone_c65_derating(air_c: Array, altitude_m: float) -> tuple[Array, Array]:
    """Factors on power and on electric efficiency, from EnergyPlus's fit."""
    by_air = 1.2027697 - 9.671305e-3 * air_c - 4.860793e-6 * air_c**2
    by_altitude = (-1.542394e-4 + 9.111418e-9 * altitude_m + 8.797885e-7 * air_c) * altitude_m
    efficiency = 1.0402217 - 1.7314e-3 * air_c - 6.49704e-5 * air_c**2 + 5.133175e-7 * air_c**3
    return np.clip(by_air + by_altitude, 0, 1), efficiency


class CHP(Engine, BurnsFuel, GivesHeat):
    """Engines or turbines whose heat is recovered."""

    colours = (PINK,)

    type: Literal["chp"]
    preset: Literal["capstone_c65"] | None = Field(
        None, description="Fills in the size and efficiencies, and derates by temperature and altitude."
    )
    heat_efficiency: Fraction = Field(description="Heat over fuel, at full load.")
    min_load_heat_efficiency: Fraction | None = Field(
        None, description="At the minimum load; by default as at full load."
    )
    dump_heat: bool = Field(True, description="Whether heat that is not wanted may bypass the recovery.")

    @model_validator(mode="before")
    @classmethod
    def _apply_preset(cls, given: Any) -> Any:
        return CAPSTONE_C65 | given if isinstance(given, dict) and given.get("preset") else given

    @property
    def products(self) -> tuple[str, ...]:
        return "electricity", "heat"

    def cogeneration(self, series: Columns) -> Cogeneration:
        curves = (series[name] for name in ("min_kw", "max_kw", "heat_idle", "heat_slope"))
        return Cogeneration(self.units, self.committed, self.electric_efficiency, *curves)

    def standby(self, series: Columns) -> Standby:
        heat = None if self.dump_heat else (series["heat_idle"], series["heat_slope"])
        return replace(super().standby(series), heat=heat)

    def faults(self) -> Problems:
        yield from super().faults()
        if (total := self.electric_efficiency + self.heat_efficiency) > 1.11:
            yield ("heat_efficiency", f"and electric_efficiency add up to {total:g}; the most is 1.11. Lower one.")
        if self.stated is None or (heat_kwh := self.stated.output_kwh("heat")) is None:
            return
        if not self.heat_efficiency:
            yield "heat_efficiency", "is 0, but stated.heat_kwh is given. Correct one of them."
        elif self.rated_kw or self.stated.equivalent_hours is None:
            most = 8760 * self.stated_kw("electricity").item() * self.heat_efficiency / self.electric_efficiency
            if heat_kwh > most * 1.001:
                yield "stated.heat_kwh", f"is more than the {most:,.0f} kWh that its electricity brings. Lower it."

    def stated_kw(self, carrier: str) -> Any:
        """If only its heat is stated, its electricity follows from the efficiencies."""
        kw = super().stated_kw(carrier)
        if kw is None and carrier == "electricity":
            return self.stated_kw("heat") * self.electric_efficiency / self.heat_efficiency
        return kw

    def derating(self, conditions: SiteConditions) -> tuple[Array, Array]:
        if self.preset is None or self.derating_per_c or self.derating_per_100_m:
            return super().derating(conditions)
        air_c = conditions.weather.temperature_c
        if air_c is None:
            conditions.warn("runs at 15 °C all year, as the case gives no outdoor temperature.")
        return capstone_c65_derating(np.full(1, 15.0) if air_c is None else air_c, conditions.weather.altitude_m or 0)

    def per_kw_of_output(self) -> dict[str, tuple[float, float]]:
        flows = super().per_kw_of_output()
        low = self.heat_efficiency if self.min_load_heat_efficiency is None else self.min_load_heat_efficiency
        return flows | {"heat": (flows["fuel"][0] * self.heat_efficiency, flows["fuel"][1] * low)}

    def stated_flows(self, series: Columns) -> Columns:
        flows = super().stated_flows(series)
        made, useful = flows["fuel_kw"] * self.heat_efficiency, self.stated_kw("heat")
        heat = made if useful is None else np.minimum(useful, made)
        return flows | {"heat_kw": heat, "dumped_heat_kw": made - heat}

    def within_step(self, b: Block, step: Step) -> None:
        super().within_step(b, step)
        made = self.flow("heat", b, step)
        b.heat = step.variable()
        step.report(heat_kw=b.heat, dumped_heat_kw=made - b.heat)

        @b.Constraint()
        def heat_recovery(b: Block) -> Any:
            return b.heat <= made if self.dump_heat else b.heat == made

    def audit(self, check: Auditor) -> None:
        super().audit(check)
        flows, series = check.flows, check.series
        made = flows["units_on"] * series["heat_idle"] + generated_kw(flows) * series["heat_slope"]
        check.between("useful heat", flows["heat_kw"], 0 if self.dump_heat else made, made)
        check.equal("useful and dumped heat", flows["heat_kw"] + flows["dumped_heat_kw"], made)
