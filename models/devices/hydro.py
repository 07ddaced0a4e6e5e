"""Run-of-river hydro."""

from typing import Literal

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

from ...schema import Array, Efficiency, Fraction
from ...series.spec import Series
from ..conditions import SiteConditions
from ..step import Columns
from .device import Problems, Size
from .renewable import Renewable

KW_PER_M3_S_AND_M = 9.81


class Hydro(Renewable):
    """A run-of-river turbine, driven by a flow or an output series."""

    carrier = "electricity"
    in_system_lcoe = True
    follows = {"available": "wind"}

    type: Literal["hydro"]
    kw: Size | None = Field(None, description="Rated power.")
    flow_m3_s: Series | None = Field(None, description="The river's flow.")
    head_m: PositiveFloat | None = Field(None, description="Net head.")
    efficiency: Efficiency = Field(0.8, description="From water to wire.")
    residual_flow_m3_s: NonNegativeFloat = Field(0, description="Flow that must stay in the river.")
    min_flow_share: Fraction = Field(0, description="Share of the rated flow below which it stands still.")
    output_per_kw: Series | None = Field(None, description="kW per kW of rating, in place of the flow.")

    def faults(self) -> Problems:
        yield from super().faults()
        if self.stated is None and (self.flow_m3_s is None) == (self.output_per_kw is None):
            yield "flow_m3_s", "or output_per_kw gives the output. Give one of them."
        if self.flow_m3_s is not None and self.head_m is None:
            yield "head_m", "is missing, and flow_m3_s needs it. Add the net head in metres."

    @property
    def proportional_series(self) -> dict[str, str]:
        return {} if self.output_per_kw is None else {"available": "kw"}

    def forms_grid(self, series: Columns) -> bool:
        return True

    def available_kw(self, conditions: SiteConditions) -> Array:
        assert self.kw is not None
        if self.output_per_kw is not None:
            return self.kw * conditions.series("output_per_kw", self.output_per_kw, "per_kw", 0, 1)
        assert self.head_m is not None
        flow = conditions.series("flow_m3_s", self.flow_m3_s, "flow", 0) - self.residual_flow_m3_s
        power = KW_PER_M3_S_AND_M * self.head_m * self.efficiency * flow
        return np.where(power >= self.min_flow_share * self.kw, np.minimum(power, self.kw), 0)
