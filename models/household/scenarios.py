"""The eight scenarios of equipment, solved for a year with and without feed-in."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from . import closed_form
from .calibrate import with_one_alpha, with_pv_scaled
from .day import EMPTY, Charging, Day, DayPeriod, Policy, Surplus, Utility
from .expectation import ExpectedFlows, expected_flows, total
from .grid_search import grid_search
from .induction import backward_induction
from .section import REGIMES, Household, Season


@dataclass(frozen=True)
class Scenario:
    label: str
    equipment: tuple[str, ...]
    charging: Charging = Charging.ANY_SOURCE


SCENARIOS = {
    1: Scenario("Meter, battery and PV", ("meter", "battery", "pv")),
    2: Scenario("PV", ("pv",)),
    3: Scenario("Meter, battery and PV; only PV charges", ("meter", "battery", "pv"), Charging.PV_ONLY),
    4: Scenario("Meter, battery and PV; PV fills it first", ("meter", "battery", "pv"), Charging.PV_FIRST),
    5: Scenario("Meter and battery", ("meter", "battery")),
    6: Scenario("Meter and PV", ("meter", "pv")),
    7: Scenario("Meter", ("meter",)),
    8: Scenario("No equipment", ()),
}

ADDITIONS = {
    "meter": {"alone": (7, 8), "with_pv": (6, 2)},
    "battery": {"with_meter": (5, 7), "with_meter_and_pv": (1, 6)},
    "pv": {"alone": (2, 8), "with_meter": (6, 7), "with_meter_and_battery": (1, 5)},
}
"""By piece of equipment and by what the home already has: the scenarios with and without that piece."""


@dataclass(frozen=True)
class Home:
    """Everything that decides a policy, and no price of equipment, so that solutions can be cached on it."""

    seasons: tuple[Season, ...]
    risk_aversion: float
    flat_price: float
    smart_prices: tuple[float, ...]
    battery_kwh: float
    efficiency: float
    curtail: bool = False
    resolution: int = 1
    fixed_demand: bool = False
    """Consume the observed amounts whatever the price and the PV output, as the hourly simulator does."""
    sell_prices: tuple[float, ...] | None = None
    """By period. None where feed-in is paid the buy price."""

    @classmethod
    def of(cls, household: Household, seasons: tuple[Season, ...]) -> "Home":
        if household.pv.kw is not None and household.pv.reference_kw is not None:
            seasons = with_pv_scaled(seasons, household.pv.kw / household.pv.reference_kw)
        return cls(
            with_one_alpha(seasons) if household.one_alpha else seasons,
            household.risk_aversion,
            household.flat_price_per_kwh,
            household.smart_prices,
            household.battery.kwh,
            household.battery.efficiency,
            household.curtail,
            household.resolution,
            sell_prices=household.sell_prices,
        )

    def prices_in(self, season: Season) -> tuple[float, ...]:
        """With a smart meter."""
        return season.period_prices_per_kwh or self.smart_prices

    def day(self, season: Season, scenario: Scenario, regime: str) -> Day:
        prices = self.prices_in(season) if "meter" in scenario.equipment else (self.flat_price,) * 4
        distributions = (None, *season.solar, None) if "pv" in scenario.equipment else (None,) * 4
        if regime == "feed_in":
            night, *others = self.sell_prices or prices
            # The home has nothing to sell at night, so a price above the buy price has no effect then.
            surplus, sell_prices = Surplus.SOLD, (min(night, prices[0]), *others)
        else:
            surplus = Surplus.CURTAILED if self.curtail or self.fixed_demand else Surplus.CONSUMED
            sell_prices = (0.0,) * 4
        periods = []
        for used, subsistence, price, sell_price, sun in zip(
            season.consumption_kwh, season.subsistence_kwh, prices, sell_prices, distributions, strict=True
        ):
            utility = Utility(used, subsistence, self.flat_price, self.risk_aversion)
            demand = self._demand(utility, price)
            surplus_demand = demand if surplus is Surplus.CURTAILED else self._demand(utility, sell_price)
            periods.append(DayPeriod(utility, price, demand, sun, sell_price, surplus_demand))
        size = self.battery_kwh if "battery" in scenario.equipment else 0.0
        return Day(tuple(periods), size, self.efficiency, scenario.charging, surplus)

    def _demand(self, utility: Utility, price: float) -> float:
        if self.fixed_demand:
            return utility.observed_kwh
        with np.errstate(over="ignore"):
            return float(utility.demand(np.array(price))) if price else math.inf


@dataclass(frozen=True)
class Solution:
    """One scenario in one regime: each season's policy and expected day, and the year's total."""

    policies: tuple[Policy, ...]
    days: tuple[ExpectedFlows, ...]
    year: ExpectedFlows


def best_policy(day: Day, resolution: int = 1) -> Policy:
    if day.battery_kwh == 0:
        return (EMPTY,) * 4
    if day.charging is Charging.PV_FIRST:
        return closed_form.pv_first(day)
    if day.sells_at_price:
        return closed_form.with_feed_in(day)
    if day.sells_above_price:
        return grid_search(day, resolution)
    return backward_induction(day, resolution)


@lru_cache(maxsize=256)
def solve(home: Home, scenario: int, regime: str) -> Solution:
    days = [home.day(season, SCENARIOS[scenario], regime) for season in home.seasons]
    policies = [best_policy(day, home.resolution) for day in days]
    flows = [expected_flows(day, policy, home.resolution) for day, policy in zip(days, policies, strict=True)]
    return Solution(tuple(policies), tuple(flows), total(flows, [season.days for season in home.seasons]))


def solve_all(home: Home) -> dict[str, dict[int, Solution]]:
    """By regime and scenario."""
    return {regime: {number: solve(home, number, regime) for number in SCENARIOS} for regime in REGIMES}
