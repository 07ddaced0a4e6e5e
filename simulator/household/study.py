"""The household study: eight scenarios of equipment, with and without feed-in. Field names are result keys."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...models.household import sun
from ...models.household.calibrate import Calibrated, yearly_pv_kwh
from ...models.household.scenarios import ADDITIONS, SCENARIOS, Home, Solution, solve_all
from ...models.household.section import REGIMES
from ...models.system import Operation
from ...schema import Array
from ...series.context import Warnings
from ..case.schema import Case
from ..levelise.levelised import Definition
from .bridge import Bridge, bridge_of, can_bridge, hourly_years
from .costs import BOUNDS, HouseholdCosts
from .inputs import Measured, read_inputs

NOTABLE_SURPLUS = 0.10
Solutions = dict[int, Solution]
"""By scenario."""


@dataclass(frozen=True)
class ScenarioYear:
    """Expected values."""

    label: str
    lcoce_low: float
    lcoce_high: float
    consumption_kwh: float
    pv_kwh: float
    purchases_kwh: float
    sales_kwh: float
    curtailed_kwh: float
    bill_per_year: float
    welfare_per_year: float
    gain_per_year: float
    gain_present_value: float
    cost_low: float
    cost_high: float


@dataclass(frozen=True)
class WillingnessToPay:
    """For one piece of equipment: the gain in welfare that it brings, beside what it costs."""

    scenario: int
    over_scenario: int
    per_year: float
    present_value: float
    cost_low: float
    cost_high: float


@dataclass(frozen=True)
class PanelCost:
    kwh_per_year: float
    lcoe_low: float
    lcoe_high: float


@dataclass(frozen=True)
class SeasonFit:
    """The lists are for the morning and the afternoon."""

    name: str | None
    days_observed: int
    observed_mean_kwh: Array
    fitted_mean_kwh: list[float]
    misfit: list[float]
    correlation: float | None


@dataclass(frozen=True)
class WeibullFit:
    observed_pv_kwh: float
    fitted_pv_kwh: float
    seasons: list[SeasonFit]


@dataclass(frozen=True)
class HouseholdStudy:
    home: Home
    costs: HouseholdCosts
    solutions: dict[str, Solutions]
    scenarios: dict[str, dict[int, ScenarioYear]]
    willingness_to_pay: dict[str, dict[str, dict[str, WillingnessToPay]]]
    """These three are by regime."""
    pv: PanelCost
    measured: Measured | None
    fit: WeibullFit | None
    bridges: dict[str, Bridge]
    operation: Operation | None
    """The hourly year of the bridge with feed-in."""

    def definitions(self) -> Iterator[Definition]:
        for regime, scenarios in self.scenarios.items():
            for number, year in scenarios.items():
                heading, equipment = REGIMES[regime], SCENARIOS[number].equipment
                ratios = self.costs.lcoce(
                    equipment, year.bill_per_year, year.consumption_kwh, heading, f"Scenario {number}"
                )
                for bound, ratio in zip(BOUNDS, ratios, strict=True):
                    path = "household", regime, str(number), f"lcoce_{bound}"
                    yield Definition(path, f"{heading}, scenario {number}", ratio)


def study_household(case: Case, warnings: Warnings) -> HouseholdStudy:
    household = case.household
    assert household is not None
    inputs = read_inputs(case, household, warnings)
    home, measured, costs = inputs.home, inputs.measured, HouseholdCosts(case.finance, inputs.equipment)
    solved = solve_all(home)
    years = {}
    if measured and household.bridge and can_bridge(home):
        years = hourly_years(case, household.calibration, home, measured)
    elif measured and household.bridge:
        warnings.warn(
            "There is no bridge to the hourly simulator, as household.sell_per_kwh is above a period's buy price, "
            "and a battery could trade on that within the period. Set household.bridge to false."
        )
    if any(year.run.dispatched and year.run.dispatched.stats.timed_out for year in years.values()):
        warnings.warn("The EMS met its time limit, so the bridge's hourly LCOCE may be high. Raise ems.time_limit_s.")
    _warn_of_consumed_surplus(solved, warnings)
    pv_kwh = float(solved["feed_in"][2].year.pv_kwh.sum())
    return HouseholdStudy(
        home,
        costs,
        solved,
        {regime: {n: _scenario(n, each, costs) for n in each} for regime, each in solved.items()},
        {regime: _willingness(each, costs) for regime, each in solved.items()},
        PanelCost(pv_kwh, *costs.pv_lcoe(pv_kwh)),
        measured,
        _fit(measured.calibrated) if measured else None,
        {regime: bridge_of(solved[regime], year, costs) for regime, year in years.items()},
        years["feed_in"].run.operation if years else None,
    )


def _warn_of_consumed_surplus(solved: dict[str, Solutions], warnings: Warnings) -> None:
    wanted = solved["feed_in"][8].year.consumption_kwh.sum()
    selling, consumed = (solved[regime][2].year.consumption_kwh.sum() for regime in REGIMES)
    if (extra := selling / wanted - 1) > NOTABLE_SURPLUS:
        warnings.warn(
            f"At this export price the home consumes some of its PV surplus, {extra:.0%} more energy in scenario 2, "
            "which lowers the LCOCE though it is worth little. Judge the equipment by the willingness to pay."
        )
    if (extra := consumed / wanted - 1) > NOTABLE_SURPLUS:
        warnings.warn(
            f"Without feed-in the home consumes its PV surplus, {extra:.0%} more energy in scenario 2, which lowers "
            "the LCOCE though it is worth little. Set household.curtail to true to spill it instead."
        )


def _gain(solutions: Solutions, having: int, lacking: int, costs: HouseholdCosts) -> tuple[float, float]:
    """In welfare: a year's, and its present value."""
    gain = solutions[having].year.welfare - solutions[lacking].year.welfare
    return gain, costs.present(gain)


def _scenario(number: int, solutions: Solutions, costs: HouseholdCosts) -> ScenarioYear:
    year, scenario = solutions[number].year, SCENARIOS[number]
    bill, used = float(year.bill.sum()), float(year.consumption_kwh.sum())
    low, high = (ratio.value.item() for ratio in costs.lcoce(scenario.equipment, bill, used))
    return ScenarioYear(
        scenario.label,
        low,
        high,
        used,
        year.pv_kwh.sum(),
        year.purchases_kwh.sum(),
        year.sales_kwh.sum(),
        year.curtailed_kwh.sum(),
        bill,
        year.welfare,
        *_gain(solutions, number, 8, costs),
        *costs.of_equipment(scenario.equipment),
    )


def _willingness(solutions: Solutions, costs: HouseholdCosts) -> dict[str, dict[str, WillingnessToPay]]:
    return {
        name: {
            beside: WillingnessToPay(*pair, *_gain(solutions, *pair, costs), *costs.of_equipment([name]))
            for beside, pair in pairs.items()
        }
        for name, pairs in ADDITIONS.items()
    }


def _fit(calibrated: Calibrated) -> WeibullFit:
    days, by_season = calibrated.observed, []
    for place, season in enumerate(calibrated.seasons):
        periods = days.daytime_pv_kwh[days.season == place].T
        by_season.append(
            SeasonFit(
                season.name,
                periods.shape[1],
                periods.mean(axis=1),
                [sun.mean_kwh(law) for law in season.solar],
                [sun.ks_statistic(law, kwh) for law, kwh in zip(season.solar, periods, strict=True)],
                np.corrcoef(periods)[0, 1] if (periods.std(axis=1) > 1e-9).all() else None,
            )
        )
    return WeibullFit(*yearly_pv_kwh(calibrated), by_season)
