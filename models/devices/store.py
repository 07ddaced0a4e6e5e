"""Stores of electricity, heat and cold."""

from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field, PositiveFloat

from ...schema import Amount, Array, Efficiency, Fraction
from ..auditor import Auditor, previous
from ..colours import GREEN
from ..conditions import SiteConditions
from ..reserve import RESERVE_HOURS
from ..step import Block, Columns, Step, Term
from .capabilities import Storage
from .device import Device, GivesCooling, GivesHeat, Problems, Role, Size

CYCLING_TIE_BREAK = 3


class Store(Device):
    role: ClassVar[Role] = "store"
    planned = True
    sizes = ("kwh", "kw")
    needed_to_dispatch = ("kwh", "kw")

    kwh: Size | None = Field(None, description="Capacity.")
    kw: Size | None = Field(None, description="Maximum power at the bus, both ways.")
    round_trip_efficiency: Efficiency = Field(0.9, description="Its square root applies each way.")
    min_soc: Fraction = Field(0, description="Minimum state of charge.")
    max_soc: Fraction = Field(1, description="Maximum state of charge.")
    initial_soc: Fraction | None = Field(None, description="At the start; by default `min_soc`.")
    loss_per_hour: float = Field(0, ge=0, lt=1, description="Share lost of what is above `min_soc`.")

    @property
    def output_column(self) -> str:
        return "discharged_kw"

    @property
    def stated_keys(self) -> tuple[str, ...]:
        return ("charged_kwh",)

    @property
    def capacity_kwh(self) -> float | None:
        return self.kwh

    @property
    def discharges(self) -> bool:
        return True

    def full_cycles(self, discharged_kwh: Amount) -> Amount | None:
        if self.kwh is None or not np.all(self.kwh):
            return None
        return discharged_kwh / np.sqrt(self.round_trip_efficiency) / self.kwh

    @property
    def one_way(self) -> float:
        return float(self.round_trip_efficiency**0.5)

    @property
    def storage(self) -> Storage:
        return Storage(self.kw or 0, self.one_way, self.loss_per_hour)

    @property
    def proportional_series(self) -> dict[str, str]:
        return dict.fromkeys(("floor_kwh", "ceiling_kwh", "initial_kwh"), "kwh")

    def faults(self) -> Problems:
        yield from super().faults()
        if self.min_soc > self.max_soc:
            yield "min_soc", f"is {self.min_soc:g}, above max_soc ({self.max_soc:g}). Lower it."
        elif self.initial_soc is not None and self.initial_soc < self.min_soc:
            yield "initial_soc", f"is {self.initial_soc:g}, below min_soc ({self.min_soc:g}). Raise it."
        elif self.initial_soc is not None and self.initial_soc > self.max_soc:
            yield "initial_soc", f"is {self.initial_soc:g}, above max_soc ({self.max_soc:g}). Lower it."

    def stated_flows(self, series: Columns) -> Columns:
        assert self.stated is not None and self.stated.charged_kwh is not None
        charged = np.atleast_1d(self.stated.charged_kwh / 8760)
        discharged = charged * self.round_trip_efficiency
        return {f"{self.carrier}_kw": discharged - charged, "charged_kw": charged, "discharged_kw": discharged}

    def series(self, conditions: SiteConditions) -> Columns:
        if self.stated:
            return {}
        assert self.kwh is not None
        initial = self.min_soc if self.initial_soc is None else self.initial_soc
        shares = {"floor_kwh": self.min_soc, "ceiling_kwh": self.max_soc, "initial_kwh": initial}
        return {name: np.atleast_1d(share * self.kwh * conditions.condition) for name, share in shares.items()}

    def power_limits(self, step: Step) -> tuple[Term, Term]:
        """For charging and for discharging."""
        return step.size("kw"), step.size("kw")

    def within_step(self, b: Block, step: Step) -> None:
        b.charge, b.discharge = (step.variable(limit) for limit in self.power_limits(step))
        step.exclusive(b.charge, b.discharge)
        step.report(**{f"{self.carrier}_kw": b.discharge - b.charge})
        step.report(charged_kw=b.charge, discharged_kw=b.discharge)
        # Costlier than curtailment, so that the store's losses are never used to absorb a surplus.
        step.tie_break(CYCLING_TIE_BREAK * (b.charge + b.discharge))

    def drain(self, b: Block, step: Step) -> Term:
        """Power that leaves the store other than through the bus."""
        return 0

    def across_steps(self, b: Block, step: Step) -> None:
        floor = step.parameter("floor_kwh")
        b.level = step.variable(
            step.parameter("ceiling_kwh"), floor, state="level", initial=step.parameter("initial_kwh")
        )
        step.report(level_kwh=b.level)
        kept = (1 - self.loss_per_hour) ** step.hours
        gain = self.one_way * b.charge - b.discharge / self.one_way - self.drain(b, step)

        @b.Constraint()
        def energy_balance(b: Block) -> Any:
            return b.level - floor == kept * (step.before(b.level) - floor) + gain * step.hours

    def audit(self, check: Auditor) -> None:
        flows, series, hours = check.flows, check.series, check.clock.step_hours
        charged, discharged, level = flows["charged_kw"], flows["discharged_kw"], flows["level_kwh"]
        for what, power in (("charging", charged), ("discharging", discharged)):
            check.between(what, power, 0, self.kw or 0)
        check.never_both("power both in and out", charged, discharged)
        check.equal("the flow at the bus", flows[f"{self.carrier}_kw"], discharged - charged)
        check.between("the level", level, series["floor_kwh"], series["ceiling_kwh"])
        usable = previous(level, series["initial_kwh"][0]) - series["floor_kwh"]
        root = np.sqrt(self.round_trip_efficiency)
        used = flows.get("demand_kw", 0) - flows.get("shortfall_kw", 0)
        expected = usable * (1 - self.loss_per_hour) ** hours + hours * (charged * root - discharged / root - used)
        check.equal("the level", level, series["floor_kwh"] + expected)


class Battery(Store):
    """Stores electricity. It is replaced when it has faded to `end_of_life_capacity`, or at `life_years`."""

    carrier = "electricity"
    in_system_lcoe = True
    colours = (GREEN,)

    type: Literal["battery"]
    fade_per_year: float = Field(0, ge=0, le=0.2, description="Share of its capacity lost each year by age.")
    cycle_life: PositiveFloat | None = Field(None, description="Full cycles that alone would end its life.")
    end_of_life_capacity: float = Field(0.8, gt=0, lt=1, description="Share of capacity at which it is replaced.")
    backup_soc: Fraction = Field(0, description="The level that is kept for outages; by default it starts there too.")

    @property
    def proportional_series(self) -> dict[str, str]:
        return super().proportional_series | {"backup_kwh": "kwh"}

    def series(self, conditions: SiteConditions) -> Columns:
        series = super().series(conditions)
        if series and self.kwh and self.backup_soc > self.min_soc:
            series["backup_kwh"] = np.atleast_1d(self.backup_soc * self.kwh * conditions.condition)
            if self.initial_soc is None:
                series["initial_kwh"] = series["backup_kwh"]
        return series

    @property
    def degrades(self) -> bool:
        return self.cycle_life is not None or bool(np.any(self.fade_per_year))

    def faults(self) -> Problems:
        yield from super().faults()
        if self.backup_soc > self.max_soc:
            yield "backup_soc", f"is {self.backup_soc:g}, above max_soc ({self.max_soc:g}). Lower it."
        if self.cycle_life is not None and self.kwh is None and self.stated:
            yield "kwh", "is missing, and cycle_life needs it. Add it."

    def offer_reserve(self, b: Block, step: Step) -> Term:
        b.reserve = step.variable(2 * step.size("kw"))
        step.require("reserve_is_within_its_power", b.reserve + b.discharge - b.charge <= step.size("kw"))
        return b.reserve

    def across_steps(self, b: Block, step: Step) -> None:
        super().across_steps(b, step)
        if step.holds_reserve:
            usable = (b.level - step.parameter("floor_kwh")) * self.one_way
            step.require("reserve_is_in_store", b.reserve * RESERVE_HOURS <= usable)

    def reserve_kw(self, flows: Columns, series: Columns) -> Array:
        deliverable = (flows["level_kwh"] - series["floor_kwh"]) * np.sqrt(self.round_trip_efficiency)
        return np.minimum((self.kw or 0) - flows["electricity_kw"], deliverable / RESERVE_HOURS)

    def _fade(self, discharged_kwh: Any) -> Any:
        if self.cycle_life is None or self.kwh is None:
            return self.fade_per_year
        cycles = discharged_kwh / np.sqrt(self.round_trip_efficiency) / self.kwh
        return self.fade_per_year + (1 - self.end_of_life_capacity) * cycles / self.cycle_life

    def lifetime(self, project_years: int, yearly_use: Any) -> Any:
        nominal = super().lifetime(project_years, yearly_use)
        if not self.degrades:
            return nominal
        faded = (1 - self.end_of_life_capacity) / np.maximum(self._fade(yearly_use), 1e-9)
        return np.minimum(nominal, np.maximum(np.floor(faded + 1e-9), 1))

    def condition(self, age_years: Any, discharged_kwh: Any) -> Any:
        return np.maximum(1 - self._fade(discharged_kwh) * age_years, self.end_of_life_capacity)


class HeatStore(Store, GivesHeat):
    """Stores heat."""

    carrier = "heat"

    type: Literal["heat_store"]


class ColdStore(Store, GivesCooling):
    """Stores cold."""

    carrier = "cooling"

    type: Literal["cold_store"]
