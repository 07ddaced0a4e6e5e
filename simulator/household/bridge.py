"""A calibrated home in the hourly EMS, and the steps that lead there from the household model.

Each step changes one assumption of the one before, so that the changes in LCOCE add up to the gap.
"""

from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from ...models.household.calibrate import period_of_hour, season_of_step
from ...models.household.observed import bill_with_foresight, bills_under_policy
from ...models.household.scenarios import SCENARIOS, Home, Solution, solve
from ...models.household.section import REGIMES, Calibration
from ...series.clock import Clock
from ...series.context import Warnings
from ..case.load import load_case
from ..case.schema import Case
from ..levelise.accounts import Accounts
from ..operate.audited import YearRun
from ..operate.project import operate
from .costs import HouseholdCosts
from .inputs import UNUSED_SECTIONS, Measured, output_keys, panels_of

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
class PricedYear:
    lcoce_low: float
    lcoce_high: float
    bill_per_year: float
    consumption_kwh: float


@dataclass(frozen=True)
class BridgeStep(PricedYear):
    label: str
    change_low: float
    change_high: float


@dataclass(frozen=True)
class Bridge:
    """One regime's way from the household model to the EMS. Field names are result keys."""

    model: PricedYear
    hourly: PricedYear
    steps: dict[str, BridgeStep]


@dataclass(frozen=True)
class HourlyYear:
    """What a bridge needs that no price of equipment changes."""

    steps: dict[str, tuple[float, float]]
    """A year's bill and consumption after each step."""
    run: YearRun


@dataclass(frozen=True)
class _CacheKey:
    """Equal to another if the schedule would be, so that a change of equipment price dispatches nothing."""

    home: Home
    settings: tuple[object, ...]
    series: bytes = field(repr=False)
    case: Case = field(compare=False)
    calibration: Calibration = field(compare=False)
    measured: Measured = field(compare=False)


def can_bridge(home: Home) -> bool:
    """Not where a sale earns more than a purchase costs: a battery would then trade with the grid within a period."""
    return not any(home.day(season, SCENARIOS[SCENARIO], "feed_in").sells_above_price for season in home.seasons)


def hourly_years(case: Case, calibration: Calibration, home: Home, measured: Measured) -> dict[str, HourlyYear]:
    """By regime."""
    checksums = tuple(case.source.files.checksums().values()) if case.ems.forecast.series else ()
    settings = measured.clock, calibration.model_dump_json(), case.ems.model_dump_json(), *panels_of(case), checksums
    series = measured.demand_kw.tobytes() + measured.pv_kw.tobytes()
    key = _CacheKey(home, settings, series, case, calibration, measured)
    return {regime: _hourly_year(key, regime) for regime in REGIMES}


@lru_cache(maxsize=8)
def _hourly_year(key: _CacheKey, regime: str) -> HourlyYear:
    case = hourly_case(key.case, key.calibration, key.home, regime, key.measured.clock)
    observed = key.measured.calibrated.observed
    run = operate(case, Warnings()).years[1]
    accounts = Accounts(case, run.operation)
    fixed, days_a_year = (
        replace(key.home, fixed_demand=True),
        accounts.annualiser.per_year(key.measured.clock.hours / 24),
    )
    solution = solve(fixed, SCENARIO, regime)
    bills = dict.fromkeys(("observed_days", "foresight", "battery_losses"), 0.0)
    for index, (season, policy) in enumerate(zip(fixed.seasons, solution.policies, strict=True)):
        day, own = fixed.day(season, SCENARIOS[SCENARIO], regime), observed.season == index
        demand_kwh, pv_kwh = observed.demand_kwh[own], observed.pv_kwh[own]
        bills["observed_days"] += float(bills_under_policy(day, policy, demand_kwh, pv_kwh).sum())
        bills["foresight"] += bill_with_foresight(day, demand_kwh, pv_kwh, loses_once=False)
        bills["battery_losses"] += bill_with_foresight(day, demand_kwh, pv_kwh, loses_once=True)
    consumption_kwh, meter = days_a_year * float(observed.demand_kwh.sum(axis=1).mean()), accounts.year.meters[None]
    steps = {
        "fixed_demand": (float(solution.year.bill.sum()), float(solution.year.consumption_kwh.sum())),
        **{step: (days_a_year * bill / len(observed.season), consumption_kwh) for step, bill in bills.items()},
        "hourly_steps": (meter.bill.item(), meter.services["electricity"].demand_kwh.item()),
    }
    return HourlyYear(steps, run)


def hourly_case(case: Case, calibration: Calibration, home: Home, regime: str, clock: Clock) -> Case:
    """The home as a dispatched case of one year, with no costs but its bill."""
    data = case.source.data
    devices: dict[str, Any] = {
        name: {key: value for key, value in data["devices"][name].items() if key in output_keys(panels)}
        for name, panels in panels_of(case).items()
    }
    devices["home_battery" if "battery" in devices else "battery"] = {
        "type": "battery",
        # The model's size is what the battery takes in; the EMS's is what is left after the charging loss.
        "kwh": home.battery_kwh * home.efficiency**0.5,
        "kw": home.battery_kwh,
        "round_trip_efficiency": home.efficiency,
    }
    days = [home.day(season, SCENARIOS[SCENARIO], regime) for season in home.seasons]
    by_season = np.array([[(period.price, period.sell_price) for period in day.periods] for day in days])
    prices, sell_prices = by_season[
        season_of_step(clock, calibration), period_of_hour(calibration)[clock.hour_of_day]
    ].T
    sales = {"sell_per_kwh": sell_prices} if regime == "feed_in" else {"export_limit_kw": 0}
    overrides: dict[str, Any] = dict.fromkeys(("household", "uncertain", "size", *UNUSED_SECTIONS))
    overrides |= {
        "demand": {"electricity": data["demand"]["electricity"], "net_of": case.demand.net_of},
        "devices": devices,
        "grid": {"buy_per_kwh": prices, **sales},
        "finance": {"discount_rate": 0, "years": 1},
        # The household minds only its bill, so the EMS must too.
        "ems.objective": "cost",
        "ems.co2_price_per_kg": 0,
    }
    return load_case(case, overrides)


def bridge_of(solutions: dict[int, Solution], hourly: HourlyYear, costs: HouseholdCosts) -> Bridge:
    def priced(bill: float, consumption_kwh: float) -> PricedYear:
        low, high = (ratio.value.item() for ratio in costs.lcoce(SCENARIOS[SCENARIO].equipment, bill, consumption_kwh))
        return PricedYear(low, high, bill, consumption_kwh)

    year, steps = solutions[SCENARIO].year, {}
    model = before = priced(float(year.bill.sum()), float(year.consumption_kwh.sum()))
    for step, label in STEPS.items():
        after = priced(*hourly.steps[step])
        low, high = after.lcoce_low - before.lcoce_low, after.lcoce_high - before.lcoce_high
        steps[step], before = BridgeStep(**vars(after), label=label, change_low=low, change_high=high), after
    return Bridge(model, before, steps)
