"""Identical units that turn fuel into electricity, and are started and stopped."""

import math
from typing import Any, ClassVar

import numpy as np
from pydantic import Field, NonNegativeFloat

from ...errors import refuse
from ...schema import Array, Efficiency, Fraction
from ..auditor import Auditor, previous
from ..conditions import SiteConditions
from ..step import Block, Columns, Step
from .capabilities import Charge, drawn_from
from .device import Device, Problems, Size

ISO_AIR_C = 15


class Engine(Device):
    role = "source"
    carrier = "electricity"
    planned = True
    in_system_lcoe = True
    sizes = ("units", "kw")
    draws: ClassVar[str] = "fuel"
    """What it runs on: a fuel, which is bought, or a carrier from its bus."""
    follows = dict.fromkeys(("max_kw", "min_kw", "fuel_idle", "fuel_slope", "heat_idle", "heat_slope"), "temperature")

    units: int = Field(1, ge=0, le=1000, description="How many identical units.")
    kw: Size | None = Field(None, description="Electric power of one unit.")
    electric_efficiency: Efficiency = Field(description="At full load.")
    min_load: Fraction = Field(0, description="Minimum output of a running unit, as a share of `kw`.")
    min_load_electric_efficiency: Efficiency | None = Field(
        None, description="At the minimum load; by default as at full load. Fuel is linear between the two."
    )
    start_cost: NonNegativeFloat = Field(0, description="For each start of one unit.")
    min_up_hours: float = Field(0, ge=0, le=168, description="Minimum up time of a started unit.")
    min_down_hours: float = Field(0, ge=0, le=168, description="Minimum down time of a stopped unit.")
    initially_on: int = Field(0, ge=0, description="Units running at the start, free to switch.")
    derating_per_c: float = Field(0, ge=0, le=0.03, description="Share of power lost for each °C above 15.")
    derating_per_100_m: float = Field(0, ge=0, le=0.03, description="Share of power lost per 100 m of altitude.")

    @property
    def committed(self) -> bool:
        """Whether the number of running units matters to the schedule."""
        return bool(self.min_load or self.start_cost or self.min_up_hours or self.min_down_hours)

    @property
    def proportional_series(self) -> dict[str, str]:
        return dict.fromkeys(("max_kw", "min_kw", "fuel_idle", "heat_idle"), "kw")

    def faults(self) -> Problems:
        yield from super().faults()
        if 0 < self.units < self.initially_on:
            yield "initially_on", f"is {self.initially_on}, but units is {self.units}. Lower it."
        low = self.min_load_electric_efficiency
        if low is not None and self.min_load < 1 and self.min_load / low > 1 / self.electric_efficiency:
            yield ("min_load_electric_efficiency", "would burn more fuel at min_load than at full load. Raise it.")

    def derating(self, conditions: SiteConditions) -> tuple[Array, Array]:
        """Factors on its power and on its electric efficiency."""
        power = np.ones(1)
        if self.derating_per_c:
            warmer = np.maximum(conditions.outdoors("temperature_c", "weather.temperature_c") - ISO_AIR_C, 0)
            power = power * (1 - self.derating_per_c * warmer)
        if self.derating_per_100_m:
            if conditions.weather.altitude_m is None:
                raise refuse(f"{conditions.path}.derating_per_100_m", "needs the altitude. Give site.altitude_m.")
            power = power * (1 - self.derating_per_100_m * max(conditions.weather.altitude_m, 0) / 100)
        return np.maximum(power, 0), np.ones(1)

    def linear_fit(self, at_full: float, at_min_load: float) -> tuple[float, float]:
        """Intercept and slope, against the load, of a flow that is given per kW of output at two loads."""
        if self.min_load in (0, 1):
            return 0.0, at_full
        slope = (at_full - at_min_load * self.min_load) / (1 - self.min_load)
        return at_full - slope, slope

    def per_kw_of_output(self) -> dict[str, tuple[float, float]]:
        """Its other flows, at full and at minimum load."""
        low = self.min_load_electric_efficiency or self.electric_efficiency
        return {"fuel": (1 / self.electric_efficiency, 1 / low)}

    def series(self, conditions: SiteConditions) -> Columns:
        series = super().series(conditions)
        if self.stated:
            return series
        assert self.kw is not None
        if self.min_load_electric_efficiency is not None and not self.min_load:
            conditions.warn("has no min_load, so min_load_electric_efficiency has no effect.")
        power, efficiency = self.derating(conditions)
        series |= {"max_kw": self.kw * power, "min_kw": self.kw * np.minimum(self.min_load, power)}
        for name, points in self.per_kw_of_output().items():
            idle, slope = self.linear_fit(*points)
            series |= {f"{name}_idle": idle * self.kw * power / efficiency, f"{name}_slope": slope / efficiency}
        return series

    def charges(self, series: Columns) -> list[Charge]:
        starts = [Charge("starts", "starts", self.start_cost)] if self.committed and not self.stated else []
        return super().charges(series) + starts

    def stated_flows(self, series: Columns) -> Columns:
        flows = super().stated_flows(series)
        return flows | drawn_from(self.draws, flows["electricity_kw"] / self.electric_efficiency)

    def flow(self, name: str, b: Block, step: Step) -> Any:
        idle = step.parameter(f"{name}_idle") * b.units_on if self.committed else 0
        return idle + step.parameter(f"{name}_slope") * b.power

    def within_step(self, b: Block, step: Step) -> None:
        b.power = step.variable(step.size("units") * step.parameter("max_kw"))
        if self.committed:
            b.units_on = step.variable(step.size("units"), integer=True, state="commitment", initial=self.initially_on)
            step.report(units_on=b.units_on)
            step.tie_break(b.units_on)

            @b.Constraint()
            def maximum_load(b: Block) -> Any:
                return b.power <= step.parameter("max_kw") * b.units_on

            @b.Constraint()
            def minimum_load(b: Block) -> Any:
                return b.power >= step.parameter("min_kw") * b.units_on

        step.report(electricity_kw=b.power, **drawn_from(self.draws, self.flow("fuel", b, step)))
        step.tie_break(2 * b.power)

    def across_steps(self, b: Block, step: Step) -> None:
        if not self.committed:
            return
        up, down = (math.ceil(hours / step.hours - 1e-9) for hours in (self.min_up_hours, self.min_down_hours))
        b.starts = step.variable(step.size("units"), state="commitment")
        step.report(starts=b.starts)
        step.tie_break(10 * b.starts)

        def started_within(steps: int) -> Any:
            return sum(step.before(b.starts, back) for back in range(steps))

        @b.Constraint()
        def start_up(b: Block) -> Any:
            return b.starts >= b.units_on - step.before(b.units_on)

        if up > 1:
            # A unit whose output has nowhere to go must stop, even within its minimum up time.
            b.forced_off = step.shortfall(last_resort=True)
            step.report(forced_off=b.forced_off)

            @b.Constraint()
            def minimum_up_time(b: Block) -> Any:
                return started_within(up) <= b.units_on + b.forced_off

        if down > 1:

            @b.Constraint()
            def minimum_down_time(b: Block) -> Any:
                return started_within(down) <= step.size("units") - step.before(b.units_on, down)

    def complete(self, flows: Columns, series: Columns) -> Columns:
        needed = np.ceil(flows["electricity_kw"] / np.maximum(series["max_kw"], 1e-9) - 1e-6) + 0.0
        on = flows.get("units_on", needed)
        return {"units_on": on, "starts": np.maximum(on - previous(on, self.initially_on), 0)}

    def audit(self, check: Auditor) -> None:
        flows, series = check.flows, check.series
        on, power = flows["units_on"], flows["electricity_kw"]
        check.equal("units running", on, np.clip(on.round(), 0, self.units))
        check.between("power", power, on * series["min_kw"], on * series["max_kw"])
        used = flows["fuel_kw"] if self.draws == "fuel" else -flows[f"{self.draws}_kw"]
        check.equal(self.draws, used, on * series["fuel_idle"] + power * series["fuel_slope"])
        change = np.diff(on, prepend=self.initially_on)
        for what, switched, hours, room in (
            ("units within their minimum up time", change.clip(0), self.min_up_hours, on + flows.get("forced_off", 0)),
            ("units within their minimum down time", (-change).clip(0), self.min_down_hours, self.units - on),
        ):
            span = np.ones(max(1, math.ceil(round(hours / check.clock.step_hours, 6))))
            check.between(what, np.convolve(switched, span)[: len(on)], 0, room)
