"""Heat pumps, reversible or not."""

from typing import Literal

import numpy as np
from pydantic import Field

from ...schema import Array
from ...series.spec import Series
from ..colours import PINK, RED
from ..conditions import SiteConditions
from ..step import Columns
from .capabilities import Conversion
from .converter import Converter
from .device import GivesCooling, GivesHeat, Problems, Size

# When2Heat (Ruhnau, Hirth and Praktiknjo, 2019): data-sheet COP against the lift, and its field correction.
COP_CURVES = {"air": (6.08, -0.0941, 0.000464), "ground": (10.29, -0.2084, 0.001322)}
FIELD_CORRECTION = 0.85
MIN_LIFT_K = 15


def cop_from_lift(source: str, lift_k: Array) -> Array:
    constant, linear, square = COP_CURVES[source]
    # Past its lowest point the parabola would have a larger lift improve the COP.
    lift = np.clip(lift_k, MIN_LIFT_K, -linear / (2 * square))
    return np.asarray(FIELD_CORRECTION * (constant + linear * lift + square * lift**2))


class HeatPump(Converter, GivesHeat, GivesCooling):
    """Makes heat from electricity and, if reversible, cooling. Its heat never drives an absorption chiller."""

    carrier = "heat"
    low_temperature = True
    follows = {"cop": "temperature", "eer": "temperature"}
    colours = (RED, PINK)

    type: Literal["heat_pump"]
    kw: Size | None = Field(None, description="Rated heat output.")
    cop: Series | None = Field(None, description="kW of heat per kW of electricity.")
    source: Literal["air", "ground"] | None = Field(
        None, description="In place of `cop`: the COP then follows the source's temperature."
    )
    source_c: Series | None = Field(
        None, description="The source's temperature; by default the air's, or for the ground the air's mean."
    )
    cooling_kw: Size | None = Field(None, description="Rated cooling, if it is reversible.")
    eer: Series | None = Field(None, description="kW of cooling per kW of electricity, if it is reversible.")

    @property
    def conversions(self) -> tuple[Conversion, ...]:
        heating = Conversion("electricity", "heat", "cop", self.kw)
        cooling = Conversion("electricity", "cooling", "eer", self.cooling_kw, "cooling_kw")
        return (heating,) if self.eer is None else (heating, cooling)

    @property
    def at_size_zero(self) -> dict[str, float]:
        return super().at_size_zero | ({} if self.cooling_kw is None else {"cooling_kw": 0})

    @property
    def left_out(self) -> bool:
        return super().left_out and not np.any(self.cooling_kw)

    def faults(self) -> Problems:
        yield from super().faults()
        if self.cop is None and (self.source is None or self.stated):
            yield "cop", "is missing. Give it" + ("." if self.stated else ", or source: air or ground.")
        if self.cop is not None and self.source is not None:
            yield "source", "is given as well as cop. Keep one of them."
        if self.cooling_kw and self.eer is None:
            yield "eer", "is missing, and cooling_kw needs it. Add it."
        if self.eer is not None and self.cooling_kw is None and self.stated is None:
            yield "cooling_kw", "is missing, and eer makes the pump reversible. Add it."

    def series(self, conditions: SiteConditions) -> Columns:
        cooling = {} if self.eer is None else {"eer": conditions.series("eer", self.eer, "plain", 0.1, 30)}
        if self.source is None:
            return {"cop": conditions.series("cop", self.cop, "plain", 0.1, 30)} | cooling
        if self.source_c is not None:
            source_c = conditions.series("source_c", self.source_c, "temperature", -60, 100)
        else:
            air_c = conditions.outdoors("temperature_c", "source_c")
            source_c = air_c if self.source == "air" else air_c.mean(keepdims=True)
            if self.source == "ground" and not conditions.clock.whole_years:
                conditions.warn(f"takes the period's mean of {source_c[0]:.1f} °C for the ground. Give source_c.")
        lift_k = (self.heat_supply_c or conditions.heat_supply_c) - source_c
        return {"cop": cop_from_lift(self.source, lift_k)} | cooling
