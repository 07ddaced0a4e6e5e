"""A calibrated home in the hourly EMS, and the steps that lead there from the household model.

Each step changes one assumption of the one before, so that the changes in LCOCE add up to the gap.
"""

from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from ...models.household.calibrate import period_of_hour
from ...models.household.observed import bills_under_policy, mean_bill_with_foresight
from ...models.household.scenarios import REGIMES, SCENARIOS, Home, solve
from ...models.household.section import Calibration
from ...series.context import Warnings
from ..case.load import load_case
from ..case.schema import Case
from ..evaluate.totals import grid_totals
from ..operate.audited import YearRun
from ..operate.project import operate
from .costs import BOUNDS, Costs
from .inputs import PV_OUTPUT_KEYS, UNUSED_SECTIONS, Measured, panels_of

SCENARIO = 1
"""The home with all the equipment."""

STEPS = {
    "fixed_demand": "Demand no longer answers to price, and surplus is spilled rather than consumed",
    "observed_days": "The days as they were, in place of mean demand and independent Weibull sun",
    "foresight": "Each day is known in advance",
    "battery_losses": "The battery loses once on a round trip, rather than in every period",
    "hourly_steps": "The EMS runs every step rather than four periods, and may store overnight",
}


@dataclass(frozen=True)
class _Question:
    """Equal to another if the schedule would be, so that a change of equipment price dispatches nothing."""

    home: Home
    settings: tuple[object, ...]
    series: bytes = field(repr=False)
    case: Case = field(compare=False)
    calibration: Calibration = field(compare=False)
    measured: Measured = field(compare=False)


@dataclass(frozen=True)
class Crossing:
    """One regime's way from the household model to the EMS."""

    years: dict[str, tuple[float, float]]
    """By step, a year's bill and consumption."""
    operated: YearRun


def cross(case: Case, calibration: Calibration, home: Home, measured: Measured) -> dict[str, Crossing]:
    """By regime."""
    checksums = tuple(case.source.files.checksums().values()) if case.ems.forecast.series else ()
    settings = (
        measured.clock,
        calibration.model_dump_json(),
        case.ems.model_dump_json(),
        *panels_of(case),
        checksums,
    )
    series = measured.demand_kw.tobytes() + measured.pv_kw.tobytes()
    question = _Question(home, settings, series, case, calibration, measured)
    return {regime: _cross(question, regime) for regime in REGIMES}


@lru_cache(maxsize=8)
def _cross(question: _Question, regime: str) -> Crossing:
    home, clock, record = question.home, question.measured.clock, question.measured.calibrated.record
    fixed, days_a_year = replace(home, fixed_demand=True), clock.hours / 24 / clock.years
    solution = solve(fixed, SCENARIO, regime)
    days = [fixed.day(season, SCENARIOS[SCENARIO], regime) for season in home.seasons]
    bills = [
        bills_under_policy(day, policy, record.demand_kwh[record.season == i], record.pv_kwh[record.season == i])
        for i, (day, policy) in enumerate(zip(days, solution.policies, strict=True))
    ]
    daily_bills = {
        "observed_days": float(np.concatenate(bills).mean()),
        # Prices and the battery are the same in every season, so any season's day will do.
        "foresight": mean_bill_with_foresight(days[0], record, loses_once=False),
        "battery_losses": mean_bill_with_foresight(days[0], record, loses_once=True),
    }
    consumption_kwh = days_a_year * float(record.demand_kwh.sum(axis=1).mean())

    operated = operate(hourly_case(question.case, question.calibration, home, regime), Warnings()).years[1]
    ran = operated.operation
    bill = grid_totals(ran.system, ran.system.sites, ran.schedule, monthly=False)["bill"]
    years = {
        "fixed_demand": (float(solution.year.bill.sum()), float(solution.year.consumption_kwh.sum())),
        **{step: (days_a_year * daily, consumption_kwh) for step, daily in daily_bills.items()},
        "hourly_steps": (
            bill / clock.years,
            float(question.measured.demand_kw.sum()) * clock.step_hours / clock.years,
        ),
    }
    return Crossing(years, operated)


def hourly_case(case: Case, calibration: Calibration, home: Home, regime: str) -> Case:
    """The home as a dispatched case of one year, with no costs but its bill."""
    data = case.source.data
    devices = {
        name: {key: value for key, value in data["devices"][name].items() if key in PV_OUTPUT_KEYS}
        for name in panels_of(case)
    }
    devices["home_battery" if "battery" in devices else "battery"] = {
        "type": "battery",
        # The model's size is what the battery takes in; the EMS's is what is left after the charging loss.
        "kwh": home.battery_kwh * home.efficiency**0.5,
        "kw": home.battery_kwh,
        "round_trip_efficiency": home.efficiency,
    }
    prices = {"daily": [home.smart_prices[period] for period in period_of_hour(calibration)]}
    sales = {"sell_per_kwh": prices} if regime == "feed_in" else {"export_limit_kw": 0}
    overrides: dict[str, Any] = dict.fromkeys(("household", "uncertain", "size", *UNUSED_SECTIONS))
    overrides |= {
        "demand": {"electricity": data["demand"]["electricity"]},
        "devices": devices,
        "grid": {"buy_per_kwh": prices, **sales},
        "finance": {"discount_rate": 0, "years": 1},
        # The household minds only its bill, so the EMS must too.
        "ems.objective": "cost",
        "ems.co2_price_per_kg": 0,
    }
    return load_case(case, overrides)


def bridge_figures(case: Case, home: Home, crossings: dict[str, Crossing], costs: Costs) -> dict[str, Any]:
    def priced(bill: float, consumption_kwh: float) -> dict[str, float]:
        equipment = SCENARIOS[SCENARIO].equipment
        lcoce = {f"lcoce_{bound}": costs.lcoce(equipment, bound, bill, consumption_kwh) for bound in BOUNDS}
        return lcoce | {"bill_per_year": bill, "consumption_kwh": consumption_kwh}

    figures: dict[str, Any] = {"scenario": SCENARIO, "strategy": case.ems.strategy}
    for regime, crossing in crossings.items():
        year = solve(home, SCENARIO, regime).year
        model = before = priced(float(year.bill.sum()), float(year.consumption_kwh.sum()))
        steps = {}
        for step, label in STEPS.items():
            after = priced(*crossing.years[step])
            changes = {f"change_{bound}": after[f"lcoce_{bound}"] - before[f"lcoce_{bound}"] for bound in BOUNDS}
            steps[step], before = {"label": label, **after, **changes}, after
        figures[regime] = {"model": model, "hourly": before, "steps": steps}
    return figures
