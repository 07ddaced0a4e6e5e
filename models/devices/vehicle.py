"""Electric vehicles."""

from typing import Any, Literal

import numpy as np
from pydantic import Field

from ...schema import Array
from ...series.spec import Series
from ...series.units import ELECTRIC_POWER
from ..auditor import Auditor
from ..conditions import SiteConditions
from ..step import Block, Columns, Step, Term
from .store import Store


class Vehicle(Store):
    """A battery that is driven. What it drives counts as electricity demand; its timetable is known ahead."""

    role = "load"
    carrier = "electricity"
    timetable = "plugged"

    type: Literal["vehicle"]
    plugged: Series = Field(1.0, description="1 while it is at its charger, else 0.")
    driving_kw: Series = Field(0.0, description="Power that driving takes from its battery.")
    v2g: bool = Field(False, description="Whether it may feed the site.")

    @property
    def stated_keys(self) -> tuple[str, ...]:
        return ()

    @property
    def discharges(self) -> bool:
        return self.v2g

    def series(self, conditions: SiteConditions) -> Columns:
        assert self.kw is not None
        series, hours = super().series(conditions), conditions.clock.step_hours
        plugged = conditions.series("plugged", self.plugged, "plain", 0, 1)
        driving = conditions.series("driving_kw", self.driving_kw, ELECTRIC_POWER, 0)
        if (both := (plugged == 1) & (driving > 0)).any():
            conditions.warn(f"is plugged in while it drives, first at {conditions.clock.label(int(both.argmax()))}.")
        floor = float(series["floor_kwh"][0])
        usable, initial = float(series["ceiling_kwh"][0]) - floor, float(series["initial_kwh"][0]) - floor
        gains, uses = self.kw * plugged * self.one_way * hours, driving * hours
        kept = (1 - self.loss_per_hour) ** hours
        return series | {
            "plugged": plugged,
            "driving_kw": driving,
            "reserve_kwh": floor + _reserve(gains - uses, kept, usable),
            "earliest_kw": _charged_at_once(gains, uses, kept, usable, initial)[0] / self.one_way / hours,
        }

    def power_limits(self, step: Step) -> tuple[Term, Term]:
        limit = step.size("kw") * step.parameter("plugged")
        return limit, limit if self.v2g else 0

    def drain(self, b: Block, step: Step) -> Term:
        b.not_driven = step.shortfall(step.parameter("driving_kw"), weight=5)
        step.report(shortfall_kw=b.not_driven)
        return step.parameter("driving_kw") - b.not_driven

    def across_steps(self, b: Block, step: Step) -> None:
        super().across_steps(b, step)
        b.short_of_reserve = step.shortfall(weight=0.1)

        @b.Constraint()
        def trip_reserve(b: Block) -> Any:
            return b.level + b.short_of_reserve >= step.parameter("reserve_kwh", at_end=True)

    def filling_kw(self, b: Block, step: Step, hours: Array) -> Term:
        floor = step.parameter("floor_kwh")
        held = step.data((1 - self.loss_per_hour) ** hours) * (step.before(b.level) - floor)
        room = step.parameter("ceiling_kwh") - floor - held
        return (room * step.data(1 / hours) + step.parameter("driving_kw")) / self.one_way

    def uncontrolled(self, series: Columns, step_hours: float) -> Columns:
        floor, kw = series["floor_kwh"].item(), series["earliest_kw"]
        usable, initial = series["ceiling_kwh"].item() - floor, series["initial_kwh"].item() - floor
        gains, uses = kw * self.one_way * step_hours, series["driving_kw"] * step_hours
        _, left = _charged_at_once(gains, uses, (1 - self.loss_per_hour) ** step_hours, usable, initial)
        return {
            "electricity_kw": -kw,
            "charged_kw": kw,
            "discharged_kw": 0 * kw,
            "shortfall_kw": np.maximum(-left, 0) / step_hours,
            "level_kwh": floor + np.maximum(left, 0),
        }

    def complete(self, flows: Columns, series: Columns) -> Columns:
        return {"demand_kw": series["driving_kw"]}

    def audit(self, check: Auditor) -> None:
        super().audit(check)
        limit = (self.kw or 0) * check.series["plugged"]
        check.between("charging", check.flows["charged_kw"], 0, limit)
        check.between("discharging", check.flows["discharged_kw"], 0, limit * self.v2g)
        check.between("driving not done", check.flows["shortfall_kw"], 0, check.series["driving_kw"])


def _reserve(net_gains: Array, kept: float, usable: float) -> Array:
    """The minimum usable energy at each step's end from which every later trip can still be made."""
    needed, reserve = 0.0, []
    for gain in net_gains[::-1].tolist():
        reserve.append(needed)
        needed = min(max((needed - gain) / kept, 0.0), usable)
    return np.array(reserve[::-1])


def _charged_at_once(gains: Array, uses: Array, kept: float, usable: float, level: float) -> tuple[Array, Array]:
    """For a vehicle that fills up whenever it is plugged in: what it stores in each step, and what it then has left.

    That is below zero by any driving that it cannot do.
    """
    stored, left = [], []
    for gain, use in zip(gains.tolist(), uses.tolist(), strict=True):
        level = level * kept - use
        stored.append(min(gain, usable - level))
        left.append(level + stored[-1])
        level = max(left[-1], 0.0)
    return np.array(stored), np.array(left)
