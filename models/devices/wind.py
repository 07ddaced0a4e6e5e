"""Wind turbines, by power curve."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, PlainValidator, PositiveFloat, WithJsonSchema, model_validator

from ...errors import nearest, refuse
from ...schema import Array
from ...series.readers.power_curve import read_power_curve
from ..colours import BLUE, SKY
from ..conditions import SiteConditions
from .device import Problems, Size
from .renewable import BehindInverter, Renewable

# Nameplate kW, and kW at 0, 1, 2 … m/s, rounded from the measured curves in NREL's turbine archive.
TURBINES: dict[str, tuple[float, tuple[float, ...]]] = {
    "skystream_3_7": (2.4, (0, 0, 0, 0, .08, .2, .39, .65, .97, 1.34, 1.75, 2.11, 2.31, 2.4, 2.42, 2.41, 2.39)),
    "sd6": (6, (0, 0, 0, .04, .18, .49, 1.03, 1.73, 2.67, 3.57, 4.42, 5.17, 5.63, 5.96, 6.03, 6.06, 6.1)),
    "bergey_excel_10": (
        10,
        (0, 0, 0, .1, .4, .85, 1.51, 2.4, 3.6, 5.07, 6.86, 8.86, 10.89, 12.02, 12.4, 12.5, 12.55, 12.5, 12.44,
         12.21, 11.99),
    ),
    "nps_100c_24": (
        95,
        (0, 0, 0, 1.2, 7.2, 14.5, 24.7, 37.9, 58.7, 74.8, 85.1, 90.2, 94.7, 95.3, 95.1, 94.2, 92.9, 91.2, 88.9,
         87.1, 84.1, 81.3, 78.6, 76.1, 74.3, 71.7),
    ),
}  # fmt: skip
# The measurements stop before the turbines do, so a named curve keeps its last value up to this speed.
CUT_OUT_M_S = 25.0
STANDARD_AIR_KG_M3 = 1.225
DRY_AIR_J_KG_K = 287.05
GRASS_ROUGHNESS_M = 0.03


def _curve(value: Any) -> str | list[list[float]]:
    if isinstance(value, dict) and set(value) == {"file"}:
        value = value["file"]
    if isinstance(value, str):
        return value
    try:
        points = np.array(value, float)
    except (TypeError, ValueError):
        points = np.empty(0)
    if points.ndim != 2 or points.shape[1] != 2 or len(points) < 2 or not np.isfinite(points).all():
        raise ValueError("is not a curve. Give pairs such as [[3, 0], [11, 10]], a file or a turbine's name.")
    if (np.diff(points[:, 0]) <= 0).any():
        raise ValueError("has speeds that do not rise. List the pairs of m/s and kW from calm to storm.")
    return list(points.tolist())


PowerCurve = Annotated[
    str | list[list[float]], PlainValidator(_curve), WithJsonSchema({"type": ["string", "array", "object"]})
]


def at_hub(speed_m_s: Array, height_m: float, hub_height_m: float, roughness_m: float) -> Array:
    """The log law."""
    return speed_m_s * float(np.log(hub_height_m / roughness_m) / np.log(height_m / roughness_m))


class Wind(Renewable, BehindInverter):
    """Identical wind turbines."""

    carrier = "electricity"
    in_system_lcoe = True
    sizes = ("units", "kw")
    needed_to_dispatch = ("kw", "power_curve", "hub_height_m")
    follows = {"available": "wind"}
    reserve_key = "wind"
    colours = (BLUE, SKY)

    type: Literal["wind"]
    units: int = Field(1, ge=0, le=1000, description="How many turbines.")
    kw: Size | None = Field(None, description="Nameplate of one unit. It prices the turbine; the curve runs it.")
    power_curve: PowerCurve | None = Field(
        None, description=f"Pairs of m/s and kW, a file, or one of {', '.join(TURBINES)}."
    )
    hub_height_m: PositiveFloat | None = Field(None, description="Height of the hub above the ground.")
    roughness_m: float = Field(
        GRASS_ROUGHNESS_M, gt=0, le=5, description="Roughness length: 0.03 for grass, 1 for a town."
    )

    @model_validator(mode="before")
    @classmethod
    def _nameplate(cls, given: Any) -> Any:
        curve = given.get("power_curve") if isinstance(given, dict) else None
        return {"kw": TURBINES[curve][0]} | given if isinstance(curve, str) and curve in TURBINES else given

    def faults(self) -> Problems:
        yield from super().faults()
        if self.hub_height_m is not None and self.hub_height_m <= self.roughness_m:
            yield "hub_height_m", f"is not above roughness_m ({self.roughness_m:g}). Correct one of them."

    @property
    def proportional_series(self) -> dict[str, str]:
        return {"available": "units"}

    def available_kw(self, conditions: SiteConditions) -> Array:
        assert self.kw is not None and self.hub_height_m is not None
        weather, (speeds, powers) = conditions.weather, self._points(conditions)
        measured = conditions.outdoors("wind_m_s", "weather.wind_m_s")
        if weather.wind_height_m <= self.roughness_m:
            raise refuse(f"{conditions.path}.roughness_m", "is not below weather.wind_height_m. Correct one of them.")
        speed = at_hub(measured, weather.wind_height_m, self.hub_height_m, self.roughness_m)
        effective = speed
        if weather.pressure_pa is not None:
            air_k = 273.15 + (15 if weather.temperature_c is None else weather.temperature_c)
            # IEC 61400-12: thinner air acts as a slower wind.
            effective = speed * np.cbrt(weather.pressure_pa / (DRY_AIR_J_KG_K * air_k) / STANDARD_AIR_KG_M3)
        stopped = speed > speeds[-1]
        if stopped.any() and speeds[-1] < CUT_OUT_M_S:
            hours = stopped.sum() * conditions.clock.step_hours
            conditions.warn(f"gives nothing for {hours:g} hours of wind beyond its curve's end at {speeds[-1]:g} m/s.")
        return self.units * np.where(stopped, 0, np.interp(effective, speeds, np.maximum(powers, 0), left=0))

    def _points(self, conditions: SiteConditions) -> tuple[Array, Array]:
        assert self.kw is not None and self.power_curve is not None
        curve, path = self.power_curve, f"{conditions.path}.power_curve"
        if isinstance(curve, str) and curve in TURBINES:
            nameplate, table = TURBINES[curve]
            if self.kw != nameplate:
                conditions.warn(f"is priced at {self.kw:g} kW but runs on the curve of a {nameplate:g} kW turbine.")
            return np.r_[np.arange(len(table) - 1), len(table) - 1 - 1e-9, CUT_OUT_M_S], np.r_[table, table[-1]]
        if not isinstance(curve, str):
            speeds, powers = np.array(curve).T
        elif "." in curve or "*" in curve:
            speeds, powers = read_power_curve(
                conditions.context.files.read_one(curve, path), path, conditions.context.warnings
            )
        else:
            raise refuse(path, f"is {curve}, which is not a known turbine or a file. {nearest(curve, TURBINES)}")
        if powers.max() > 1.05 * self.kw:
            conditions.warn(
                f"has a power curve that reaches {powers.max():g} kW, above its nameplate of {self.kw:g} kW. "
                "The curve is used as it is; check its unit."
            )
        if powers.min() < 0:
            conditions.warn(f"has a power curve that falls to {powers.min():g} kW; that draw is counted as zero.")
        return speeds, powers
