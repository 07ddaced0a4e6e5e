"""A household case, from its inputs to its summary."""

from typing import Any

import numpy as np

from ...models.household import sun
from ...models.household.calibrate import Calibrated, yearly_pv_kwh
from ...models.household.scenarios import ADDITIONS, REGIMES, SCENARIOS, Solution, solve_all
from ...series.context import Warnings
from ..case.schema import Case
from ..evaluate.outcome import Outcome, header, plain
from ..evaluate.tables import hourly_dataset
from .bridge import SCENARIO, bridge_figures, cross
from .charts import policy_charts, season_names, sun_charts
from .costs import BOUNDS, Costs
from .inputs import read_inputs

Figures = dict[str, Any]

NOTABLE_SURPLUS = 0.10
_ENERGIES = ("consumption_kwh", "pv_kwh", "purchases_kwh", "sales_kwh", "curtailed_kwh")


def check_household(case: Case) -> list[str]:
    """Read and calibrate a household case without solving it, and give the warnings."""
    assert case.household is not None
    warnings = Warnings()
    read_inputs(case, case.household, warnings)
    return list(warnings)


def evaluate_household(case: Case, tables: bool = True) -> Outcome:
    """The hourly flows and the cash flows are those of scenario 1 with feed-in; without `tables`, none."""
    household, warnings = case.household, Warnings()
    assert household is not None
    inputs = read_inputs(case, household, warnings)
    home, measured, costs = inputs.home, inputs.measured, Costs(case, inputs.equipment)
    solved = solve_all(home)
    crossings = cross(case, household.calibration, home, measured) if measured and household.bridge else None
    if crossings and any(c.operated.dispatched and c.operated.dispatched.stats.timed_out for c in crossings.values()):
        warnings.warn("The EMS met its time limit, so the bridge's hourly LCOCE may be high. Raise ems.time_limit_s.")
    _warn_of_consumed_surplus(solved, warnings)

    pv_kwh = float(solved["feed_in"][2].year.pv_kwh.sum())
    figures: Figures = {regime: _scenarios(solutions, costs) for regime, solutions in solved.items()}
    figures |= {
        "willingness_to_pay": {regime: _willingness(solutions, costs) for regime, solutions in solved.items()},
        "pv": {"kwh_per_year": pv_kwh, **{f"lcoe_{bound}": costs.pv_lcoe(bound, pv_kwh) for bound in BOUNDS}},
        "flat_price_per_kwh": home.flat_price,
        "period_prices_per_kwh": home.smart_prices,
        "seasons": [
            season.model_dump() | {"name": name}
            for name, season in zip(season_names(home.seasons), home.seasons, strict=True)
        ],
        "fit": _fit(measured.calibrated) if measured else None,
        "bridge": bridge_figures(case, home, crossings, costs) if crossings else None,
    }
    finance = {
        "real_discount_rate": case.finance.real_rate,
        "years": case.finance.years,
        "terms": case.finance.terms,
    }
    summary = plain(header(case, warnings) | {"household": figures, "finance": finance})
    if not tables:
        return Outcome(case, summary)
    details = {
        "sun": sun_charts(home, measured.calibrated.record if measured else None),
        "policies": policy_charts(home, solved),
    }
    hourly = hourly_dataset(crossings["feed_in"].operated.operation) if crossings else None
    cash_flows = costs.cash_flows(float(solved["feed_in"][SCENARIO].year.bill.sum()))
    return Outcome(case, summary, hourly, cash_flows, details)


def _warn_of_consumed_surplus(solved: dict[str, dict[int, Solution]], warnings: Warnings) -> None:
    wanted, consumed = (solved[regime][2].year.consumption_kwh.sum() for regime in REGIMES)
    if (extra := consumed / wanted - 1) > NOTABLE_SURPLUS:
        warnings.warn(
            f"Without feed-in the home consumes its PV surplus, {extra:.0%} more energy in scenario 2, which lowers "
            "the LCOCE though it is worth little. Set household.curtail to true to spill it instead."
        )


def _scenarios(solutions: dict[int, Solution], costs: Costs) -> Figures:
    figures = {}
    for number, solution in solutions.items():
        year, scenario = solution.year, SCENARIOS[number]
        bill, used = float(year.bill.sum()), float(year.consumption_kwh.sum())
        gain = year.welfare - solutions[8].year.welfare
        figures[str(number)] = {
            "label": scenario.label,
            **{f"lcoce_{bound}": costs.lcoce(scenario.equipment, bound, bill, used) for bound in BOUNDS},
            **{name: getattr(year, name).sum() for name in _ENERGIES},
            "bill_per_year": bill,
            "welfare_per_year": year.welfare,
            "gain_per_year": gain,
            "gain_present_value": costs.present(gain),
            **{f"cost_{bound}": costs.of_equipment(scenario.equipment, bound) for bound in BOUNDS},
        }
    return figures


def _willingness(solutions: dict[int, Solution], costs: Costs) -> Figures:
    def worth(name: str, having: int, lacking: int) -> Figures:
        gain = solutions[having].year.welfare - solutions[lacking].year.welfare
        return {
            "scenario": having,
            "over_scenario": lacking,
            "per_year": gain,
            "present_value": costs.present(gain),
            **{f"cost_{bound}": costs.of_equipment([name], bound) for bound in BOUNDS},
        }

    return {name: {beside: worth(name, *pair) for beside, pair in pairs.items()} for name, pairs in ADDITIONS.items()}


def _fit(calibrated: Calibrated) -> Figures:
    record, by_season = calibrated.record, []
    for place, season in enumerate(calibrated.seasons):
        periods = record.daytime_pv_kwh[record.season == place].T
        varies = (periods.std(axis=1) > 1e-9).all()
        by_season.append(
            {
                "name": season.name,
                "days_observed": periods.shape[1],
                "observed_mean_kwh": periods.mean(axis=1),
                "fitted_mean_kwh": [sun.mean_kwh(law) for law in season.solar],
                "misfit": [sun.ks_statistic(law, kwh) for law, kwh in zip(season.solar, periods, strict=True)],
                "correlation": np.corrcoef(periods)[0, 1] if varies else None,
            }
        )
    observed, fitted = yearly_pv_kwh(calibrated)
    return {"observed_pv_kwh": observed, "fitted_pv_kwh": fitted, "seasons": by_season}
