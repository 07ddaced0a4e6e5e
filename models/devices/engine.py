"""Identical units that turn fuel into electricity, and are started and stopped."""

import math
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field, NonNegativeFloat

from ...errors import refuse
from ...schema import Amount, Array, Efficiency, Fraction, LedgerOnly
from ...series.spec import Series
from ..auditor import Auditor, previous
from ..conditions import SiteConditions
from ..step import Block, Columns, Rank, Step, Term
from .capabilities import Charge, RunningLife, Standby, drawn_from
from .device import Device, Problems, Size

ISO_AIR_C = 15
LONGEST_LIFE_YEARS = 100
WHOLE_UNIT_TOLERANCE = 0.011
"""So that an availability of 0.33 is one unit of three."""
DUMPED = "dumped_electricity_kw"


class Engine(Device):
    role = "source"
    carrier = "electricity"
    planned = True
    in_system_lcoe = True
    is_engine = True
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
    availability: Series | None = Field(
        None, description="Planned downtime: in each step, the share of its units that can run, from 0 to 1."
    )
    opex_per_running_hour: NonNegativeFloat = Field(0, description="Servicing, for each hour that one unit runs.")
    life_hours: Annotated[float, Field(ge=500, le=1e6), LedgerOnly] | None = Field(
        None,
        description="Running hours that one unit lasts. It is replaced then, or at a given `life_years` if sooner.",
    )
    age_hours: Annotated[float, Field(ge=0), LedgerOnly] | None = Field(
        None, description="Of an existing engine with `life_hours`: what each unit has run already; by default 0."
    )
    derating_per_c: float = Field(0, ge=0, le=0.03, description="Share of power lost for each °C above 15.")
    derating_per_100_m: float = Field(0, ge=0, le=0.03, description="Share of power lost per 100 m of altitude.")

    @property
    def committed(self) -> bool:
        """Whether the number of running units matters to the schedule."""
        limits = self.min_load or self.min_up_hours or self.min_down_hours
        return bool(limits or self.start_cost or self.opex_per_running_hour)

    @property
    def running_life(self) -> RunningLife | None:
        if self.life_hours is None:
            return None
        years = np.inf if self.life_years is None else self.life_years
        hours_left = self.life_hours - (0 if self.age_hours is None else self.age_hours)
        return RunningLife(self.units, self.life_hours, years, np.maximum(hours_left, 1e-3), super().years_left(years))

    @property
    def use_column(self) -> str:
        return "units_on" if self.running_life else super().use_column

    def _lasts(self, hours: Amount, years: Amount, unit_hours_per_year: Amount) -> Amount:
        by_hours = hours * self.units / np.maximum(unit_hours_per_year, 1e-9)
        return np.minimum(np.minimum(by_hours, years), LONGEST_LIFE_YEARS)

    def lifetime(self, project_years: int, yearly_use: Any) -> Any:
        if (life := self.running_life) is None:
            return super().lifetime(project_years, yearly_use)
        return self._lasts(life.hours, life.years, yearly_use)

    def years_left(self, life_years: Amount, yearly_use: Amount = 0.0) -> Amount:
        if (life := self.running_life) is None:
            return super().years_left(life_years)
        return self._lasts(life.hours_left, life.years_left, yearly_use)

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
        for key in ("availability", "opex_per_running_hour", "life_hours") if self.stated else ():
            if getattr(self, key) != type(self).model_fields[key].default:
                yield key, "needs running hours, which a stated engine does not have. Remove it, or dispatch the case."
        if self.age_hours is None:
            return
        if not self.existing:
            yield "age_hours", "is given, but the engine is new. Add existing: true, or remove it."
        elif self.life_hours is None:
            yield "life_hours", "is missing, and age_hours needs it. Add the running hours that one unit lasts."
        elif self.age_hours >= self.life_hours:
            message = f"is {self.age_hours:g}, so its life of {self.life_hours:g} hours is over."
            yield "age_hours", f"{message} Raise life_hours to when it will be replaced, or give it as a new engine."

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
        if self.opex_per_running_hour:
            series["servicing_per_step"] = np.full(1, self.opex_per_running_hour * conditions.clock.step_hours)
        if self.availability is not None:
            series["units_available"] = self._units_available(conditions)
        return series

    def _units_available(self, conditions: SiteConditions) -> Array:
        units = self.units * conditions.series("availability", self.availability, "plain", 0, 1)
        whole = np.floor(units + WHOLE_UNIT_TOLERANCE)
        if (lost := units - whole > WHOLE_UNIT_TOLERANCE).any():
            first = int(lost.argmax())
            conditions.warn(
                f"has an availability of {units[first] / self.units:g} at {conditions.clock.label(first)}, which lets "
                f"{whole[first]:g} of its {self.units} unit(s) run. It is a timetable of whole units, not an uptime."
            )
        return whole

    def charges(self, series: Columns) -> list[Charge]:
        charges = super().charges(series)
        if self.committed and not self.stated:
            charges.append(Charge("starts", "starts", self.start_cost))
            if self.min_load and self.variable_cost_per_kwh:
                charges.append(Charge("variable", DUMPED, self.variable_cost_per_kwh))
            if self.opex_per_running_hour:
                charges.append(Charge("servicing", "units_on", series["servicing_per_step"]))
        return charges

    def standby(self, series: Columns) -> Standby:
        units = series.get("units_available", np.full(1, self.units))
        return Standby(self.draws, units, series["min_kw"], series["max_kw"], series["fuel_idle"], series["fuel_slope"])

    def stated_flows(self, series: Columns) -> Columns:
        flows = super().stated_flows(series)
        return flows | drawn_from(self.draws, flows["electricity_kw"] / self.electric_efficiency)

    def flow(self, name: str, b: Block, step: Step) -> Any:
        idle = step.parameter(f"{name}_idle") * b.units_on if self.committed else 0
        return idle + step.parameter(f"{name}_slope") * self.generated(b)

    def generated(self, b: Block) -> Term:
        """What reaches the bus, and what is dumped."""
        return b.power + b.dumped if self.min_load else b.power

    def within_step(self, b: Block, step: Step) -> None:
        available = step.size("units") if self.availability is None else step.parameter("units_available")
        b.power = step.variable(available * step.parameter("max_kw"))
        if self.min_load:
            b.dumped = step.shortfall(step.size("units") * step.parameter("min_kw"), rank=Rank.DUMP)
        if self.committed or step.holds_reserve:
            b.units_on = step.variable(step.size("units"), integer=True, state="commitment", initial=self.initially_on)
            step.report(units_on=b.units_on)
            step.tie_break(b.units_on)

            @b.Constraint()
            def maximum_load(b: Block) -> Any:
                return self.generated(b) <= step.parameter("max_kw") * b.units_on

            @b.Constraint()
            def minimum_load(b: Block) -> Any:
                return self.generated(b) >= step.parameter("min_kw") * b.units_on

            if self.availability is not None:
                step.require("planned_downtime", b.units_on <= available)

        step.report(electricity_kw=b.power, **drawn_from(self.draws, self.flow("fuel", b, step)))
        if self.min_load:
            step.require("dumps_only_its_minimum_load", b.dumped <= step.parameter("min_kw") * b.units_on)
            step.report(**{DUMPED: b.dumped})
        step.tie_break(2 * b.power)

    def offer_reserve(self, b: Block, step: Step) -> Term:
        """What it dumps is no reserve, or it would dump so as to make curtailed output count as some."""
        return step.parameter("max_kw") * b.units_on - self.generated(b)

    def reserve_kw(self, flows: Columns, series: Columns) -> Array:
        return flows["units_on"] * series["max_kw"] - generated_kw(flows)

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
            # A unit whose heat has nowhere to go must stop, even within its minimum up time.
            b.forced_off = step.shortfall(rank=Rank.LAST_RESORT)
            step.report(forced_off=b.forced_off)
            withdrawn = (
                self._withdrawn(step.series("units_available")) if self.availability is not None else np.zeros(1)
            )
            excused = step.data(np.convolve(withdrawn, np.ones(up - 1))[: len(withdrawn)])

            @b.Constraint()
            def minimum_up_time(b: Block) -> Any:
                return started_within(up) <= b.units_on + b.forced_off + excused

            if withdrawn.any():
                # Downtime excuses only the units that were started before it began.
                since = _steps_since(withdrawn)
                later = sum(
                    step.data((back <= since).astype(float)) * step.before(b.starts, back) for back in range(up)
                )
                step.require("minimum_up_time_after_downtime", later <= b.units_on + b.forced_off)

        if down > 1:

            @b.Constraint()
            def minimum_down_time(b: Block) -> Any:
                return started_within(down) <= step.size("units") - step.before(b.units_on, down)

    def _withdrawn(self, available: Array) -> Array:
        """The units whose downtime begins in each step."""
        return np.maximum(previous(available, available[0]) - available, 0)

    def complete(self, flows: Columns, series: Columns) -> Columns:
        needed = np.ceil(flows["electricity_kw"] / np.maximum(series["max_kw"], 1e-9) - 1e-6) + 0.0
        on = flows.get("units_on", needed)
        return {"units_on": on, "starts": np.maximum(on - previous(on, self.initially_on), 0)}

    def audit(self, check: Auditor) -> None:
        flows, series = check.flows, check.series
        on, power = flows["units_on"], generated_kw(flows)
        available = series.get("units_available", np.full(len(on), float(self.units)))
        check.equal("units running", on, np.clip(on.round(), 0, available))
        check.between("power dumped", power - flows["electricity_kw"], 0, on * series["min_kw"])
        check.between("power", power, on * series["min_kw"], on * series["max_kw"])
        used = flows["fuel_kw"] if self.draws == "fuel" else -flows[f"{self.draws}_kw"]
        check.equal(self.draws, used, on * series["fuel_idle"] + power * series["fuel_slope"])
        change = np.diff(on, prepend=self.initially_on)
        taken_down = -np.diff(available, prepend=available[0]).clip(max=0)

        def within(hours: float, counts: Array) -> Array:
            return np.convolve(counts, np.ones(max(1, math.ceil(round(hours / check.clock.step_hours, 6)))))[: len(on)]

        may_stop = flows.get("forced_off", 0) + within(self.min_up_hours, taken_down)
        check.between("units within their minimum up time", within(self.min_up_hours, change.clip(0)), 0, on + may_stop)
        stopped = within(self.min_down_hours, (-change).clip(0))
        check.between("units within their minimum down time", stopped, 0, self.units - on)


def generated_kw(flows: Columns) -> Array:
    """An engine's electricity, with what it dumps."""
    return flows["electricity_kw"] + flows.get(DUMPED, 0)


def _steps_since(happens: Array) -> Array:
    """Since a count was last above zero; infinite before that."""
    steps = np.arange(len(happens))
    return np.asarray(steps - np.maximum.accumulate(np.where(happens > 0, steps, -np.inf)))
