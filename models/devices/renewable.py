"""Sources that give what the weather allows, and curtail freely."""

from abc import abstractmethod
from typing import Any

import numpy as np
from pydantic import Field

from ...schema import Amount, Array
from ...weather.solar import PlaneIrradiance, plane_of_array
from ..auditor import Auditor
from ..conditions import SiteConditions
from ..step import Block, Columns, Step
from .device import Device


class Renewable(Device):
    role = "source"
    renewable = True

    degradation_per_year: float = Field(0, ge=0, le=0.2, description="Share of its output lost each year.")

    @abstractmethod
    def available_kw(self, conditions: SiteConditions) -> Array:
        """What it could give in each step, when new."""

    @property
    def degradation_rate(self) -> Amount:
        return self.degradation_per_year

    @property
    def degrades(self) -> bool:
        return bool(np.any(self.degradation_per_year))

    def condition(self, age_years: Any, discharged_kwh: Any) -> Any:
        return (1 - self.degradation_per_year) ** age_years

    def series(self, conditions: SiteConditions) -> Columns:
        return {} if self.stated else {"available": self.available_kw(conditions) * conditions.condition}

    def within_step(self, b: Block, step: Step) -> None:
        b.output = step.variable(step.parameter("available"))
        step.report(**{f"{self.carrier}_kw": b.output})
        step.tie_break(-b.output)

    def complete(self, flows: Columns, series: Columns) -> Columns:
        return {"curtailed_kw": np.maximum(series["available"] - flows[f"{self.carrier}_kw"], 0)}

    def audit(self, check: Auditor) -> None:
        check.between("output", check.flows[f"{self.carrier}_kw"], 0, check.series["available"])


class BehindInverter(Device):
    grid_forming: bool = Field(
        False, description="Whether it runs in an outage with no battery, engine or hydro beside it."
    )

    @property
    def follows_grid(self) -> bool:
        return not self.grid_forming


class SolarCollector(Renewable):
    follows = {"available": "sun"}

    tilt_deg: float = Field(30, ge=0, le=90, description="Slope from the horizontal.")
    azimuth_deg: float | None = Field(
        None, ge=0, le=360, description="Clockwise from north, so 180 is south; by default towards the equator."
    )

    def irradiance(self, conditions: SiteConditions, instead: str) -> PlaneIrradiance:
        conditions.outdoors("ghi", instead)
        towards_equator = 180 if (conditions.weather.latitude or 0) >= 0 else 0
        azimuth = towards_equator if self.azimuth_deg is None else self.azimuth_deg
        if abs(azimuth - towards_equator) == 180 and self.tilt_deg > 0:
            conditions.warn(f"faces away from the equator: azimuth_deg runs from north, so it is {towards_equator}.")
        return plane_of_array(conditions.weather, self.tilt_deg, azimuth)
