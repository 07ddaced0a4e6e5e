"""Loads that may run at any allowed hour of their day."""

from typing import Any, Literal

import numpy as np
from pydantic import Field, NonNegativeFloat

from ...schema import Array
from ...series.clock import Clock, continues
from ...series.spec import Series
from ..auditor import Auditor
from ..conditions import SiteConditions
from ..step import Block, Columns, Step, Term
from .device import Device, Size


def _share_of_each_day(clock: Clock, room: Array) -> Array:
    """1 for a full day. A partial first or last day gets its share of the allowed hours, or else of all hours."""
    share, day_steps = np.ones(clock.day[-1] + 1), round(24 / clock.step_hours)
    for day, edge, whole_day in ((0, clock.start, room[:day_steps]), (-1, clock.end, room[-day_steps:])):
        if edge.hour or edge.minute:
            part = room[clock.day == clock.day[day]]
            known = len(whole_day) == day_steps and whole_day.any()
            share[day] = min(part.sum() / whole_day.sum() if known else len(part) / day_steps, 1)
    return share


class FlexibleLoad(Device):
    """Electricity demand that needs so much a day, whenever it is allowed to run."""

    role = "load"
    carrier = "electricity"
    planned = True
    timetable = "limit_kw"

    type: Literal["flexible_load"]
    kw: Size | None = Field(None, description="Maximum power drawn.")
    kwh_per_day: NonNegativeFloat = Field(description="For each local day; in proportion for a part of one.")
    allowed: Series = Field(1.0, description="1 when it may run, else 0.")

    @property
    def output_column(self) -> str:
        return "served_kw"

    @property
    def stated_keys(self) -> tuple[str, ...]:
        return ()

    def series(self, conditions: SiteConditions) -> Columns:
        assert self.kw is not None
        clock = conditions.clock
        limit = self.kw * conditions.series("allowed", self.allowed, "plain", 0, 1)
        room = limit * clock.step_hours
        daily_room = np.bincount(clock.day, room)
        needed = self.kwh_per_day * _share_of_each_day(clock, room)[clock.day]
        room_so_far = np.cumsum(room) - (np.cumsum(daily_room) - daily_room)[clock.day]
        same_day = continues(clock.day)
        # A day that cannot hold it all falls short in its last step, not before its allowed hours.
        fits = np.where(np.r_[same_day[1:], False], np.minimum(needed, daily_room[clock.day]), needed)
        return {
            "limit_kw": limit,
            "needed_kwh": needed,
            "due_kwh": np.maximum(fits - (daily_room[clock.day] - room_so_far), 0),
            "same_day": same_day.astype(float),
            "earliest_kw": np.clip(needed - (room_so_far - room), 0, room) / clock.step_hours,
        }

    def within_step(self, b: Block, step: Step) -> None:
        b.power = step.variable(step.parameter("limit_kw"))
        step.report(electricity_kw=-b.power, served_kw=b.power)

    def across_steps(self, b: Block, step: Step) -> None:
        b.done = step.variable(step.parameter("needed_kwh"), step.parameter("due_kwh"), state="total")
        b.missed = step.shortfall(weight=5)
        step.report(shortfall_kw=b.missed)

        @b.Constraint()
        def daily_energy(b: Block) -> Any:
            return b.done == step.parameter("same_day") * step.before(b.done) + (b.power + b.missed) * step.hours

    def filling_kw(self, b: Block, step: Step, hours: Array) -> Term:
        return (step.parameter("needed_kwh") - step.parameter("same_day") * step.before(b.done)) * step.data(1 / hours)

    def uncontrolled(self, series: Columns, step_hours: float) -> Columns:
        kw, last = series["earliest_kw"], np.r_[series["same_day"][1:] == 0, True]
        day = np.cumsum(series["same_day"] == 0) - 1
        missed_kw = np.maximum(series["needed_kwh"] / step_hours - np.bincount(day, kw)[day], 0) * last
        return {"electricity_kw": -kw, "served_kw": kw, "shortfall_kw": missed_kw}

    def complete(self, flows: Columns, series: Columns) -> Columns:
        return {"demand_kw": flows["served_kw"] + flows["shortfall_kw"]}

    def audit(self, check: Auditor) -> None:
        drawn, day = -check.flows["electricity_kw"], check.clock.day
        check.between("power", drawn, 0, check.series["limit_kw"])
        daily = np.bincount(day, (drawn + check.flows["shortfall_kw"]) * check.clock.step_hours)
        check.equal("the day's energy", daily[day].astype(float), check.series["needed_kwh"])
