"""Household cases, from the case file to the summary."""

import json
from functools import cache
from math import gamma
from pathlib import Path

import numpy as np
import pytest

from levelgrid import InputError, load_case, new, run
from levelgrid.models.household.scenarios import REGIMES, solve
from levelgrid.simulator.ems import dispatch

REAL_HOME = Path(__file__).resolve().parents[3] / "shared/data/loads/citylearn2022_Building_1.csv"
PRICES = [0.13, 0.195, 0.26, 0.195]
GIVEN = {
    "finance": {"discount_rate": 0, "years": 20},
    "household": {
        "flat_price_per_kwh": 0.20,
        "period_prices_per_kwh": PRICES,
        "meter": {"capex": 290},
        "battery": {"kwh": 4, "efficiency": 0.925, "capex": 3000},
        "pv": {"capex": [5000, 8000]},
        "seasons": [
            {
                "days": 365,
                "consumption_kwh": [2, 3, 3, 3],
                "subsistence_kwh": [1, 1, 1, 1],
                "solar": [{"shape": 2, "scale_kwh": 3}, {"shape": 2, "scale_kwh": 2}],
            }
        ],
    },
}
PV_KWH = 365 * 5 * gamma(1.5)

_random = np.random.default_rng(4)
_bell = np.maximum(np.sin(np.pi * (np.arange(24) - 5.5) / 12), 0)
METERED = {
    "site": {"timezone": "UTC"},
    "period": {"start": "2023-06-01", "hours": 24 * 14},
    "demand": {"electricity": _random.uniform(0.1, 1.2, 24 * 14)},
    "devices": {
        "roof": {
            "type": "pv",
            "kw": 3,
            "capex_per_kw": 1500,
            "output_per_kw": np.outer(_random.uniform(0.1, 0.8, 14), _bell).ravel(),
        }
    },
    "finance": {"discount_rate": 0.05, "years": 20},
    "household": {key: value for key, value in GIVEN["household"].items() if key not in ("seasons", "pv")}
    | {"calibration": {"season_months": {"all": range(1, 13)}}},
}


def summary(base=GIVEN, overrides=None):
    return run(load_case(base, overrides)).summary


def figures(base=GIVEN, overrides=None):
    return summary(base, overrides)["household"]


def test_lcoce_of_pv_is_its_capital_and_the_net_bill_over_what_is_consumed():
    found = figures()
    for bound, capex in (("low", 5000), ("high", 8000)):
        assert found["feed_in"]["2"][f"lcoce_{bound}"] == pytest.approx((capex / 20 + 0.2 * (4015 - PV_KWH)) / 4015)
        assert found["pv"][f"lcoe_{bound}"] == pytest.approx(capex / 20 / PV_KWH)


@pytest.mark.parametrize(("flows_at", "annuity"), [("end", 12.46221), ("start", 13.08532)])
def test_willingness_to_pay_is_discounted_and_stands_beside_the_price(flows_at, annuity):
    found = figures(overrides={"finance.discount_rate": 0.05, "finance.flows_at": flows_at})
    pv = found["willingness_to_pay"]["feed_in"]["pv"]["alone"]
    assert (pv["per_year"], pv["present_value"]) == pytest.approx((0.2 * PV_KWH, 0.2 * PV_KWH * annuity))
    assert (pv["cost_low"], pv["cost_high"]) == (5000, 8000)


def test_battery_adds_the_same_to_the_lcoce_with_or_without_pv():
    lcoce = {number: one["lcoce_high"] for number, one in figures()["feed_in"].items()}
    assert lcoce["1"] - lcoce["6"] == pytest.approx(lcoce["5"] - lcoce["7"])


def test_equipment_pays_for_upkeep_and_replacement_less_salvage():
    # Bought at years 0, 8 and 16, with half of the last life left at year 20.
    overrides = {"household.battery.life_years": 8, "household.battery.opex_per_year": 10}
    outcome = run(load_case(GIVEN, overrides))
    assert outcome.summary["household"]["feed_in"]["5"]["cost_low"] == pytest.approx(290 + 2.5 * 3000 + 200)
    first = outcome.summary["household"]["feed_in"]["1"]
    assert outcome.cash_flows.to_numpy().sum() == pytest.approx(first["lcoce_low"] * 20 * first["consumption_kwh"])


def test_battery_of_no_size_is_left_out_with_its_cost():
    found = summary(overrides={"household.battery.kwh": 0})
    for regime in REGIMES:
        assert found["household"][regime]["1"]["lcoce_low"] == found["household"][regime]["6"]["lcoce_low"]
    assert "left out" in found["warnings"][0]


def test_surplus_that_swells_consumption_is_pointed_out_unless_it_is_spilled():
    sunny = {"household.seasons.0.solar.0.scale_kwh": 9}
    assert "household.curtail" in summary(overrides=sunny)["warnings"][0]
    assert not summary(overrides=sunny | {"household.curtail": True})["warnings"]


def test_one_alpha_gives_every_period_the_same_use_above_subsistence():
    # The mean of 1, 2, 2 and 2 kWh. Log utility spends 0.2 × 1.75 above subsistence in each period, at any price.
    found = figures(overrides={"household.one_alpha": True, "household.risk_aversion": 1})
    assert found["seasons"][0]["subsistence_kwh"] == pytest.approx([0.25, 1.25, 1.25, 1.25])
    assert found["feed_in"]["8"]["consumption_kwh"] == pytest.approx(365 * 11)
    assert found["feed_in"]["7"]["consumption_kwh"] == pytest.approx(365 * (4 + sum(0.35 / p for p in PRICES)))


def test_one_alpha_leaves_no_subsistence_below_zero():
    found = figures(overrides={"household.one_alpha": True, "household.seasons.0.consumption_kwh": [1.5, 5, 5, 5]})
    assert found["seasons"][0]["subsistence_kwh"] == pytest.approx([0, 3.5, 3.5, 3.5])


def test_season_pays_its_own_prices():
    season = GIVEN["household"]["seasons"][0]
    seasons = [season | {"days": 100}, season | {"days": 265, "period_prices_per_kwh": [0.2] * 4}]
    own, found = (figures(overrides=changes)["feed_in"]["7"] for changes in ({}, {"household.seasons": seasons}))
    assert found["bill_per_year"] == pytest.approx(own["bill_per_year"] * 100 / 365 + 265 * 11 * 0.2)


def test_costs_and_sun_follow_size():
    pv, battery = {"kw": 3, "reference_kw": 2, "capex_per_kw": [1000, 1500]}, {"kwh": 5, "capex_per_kwh": 400}
    found = figures(overrides={"household.pv": pv, "household.battery": battery})["feed_in"]["1"]
    assert (found["cost_low"], found["cost_high"]) == pytest.approx((290 + 2000 + 3000, 290 + 2000 + 4500))
    assert found["pv_kwh"] == pytest.approx(1.5 * PV_KWH)


def test_panels_with_no_sun_have_no_lcoe():
    outcome = run(load_case(GIVEN, {"household.seasons.0.solar": [None, None]}))
    assert outcome.summary["household"]["pv"]["lcoe_low"] is None
    json.dumps([outcome.summary, outcome.details], allow_nan=False)


@pytest.mark.parametrize(
    ("path", "value", "blamed"),
    [
        ("household.seasons.0.subsistence_kwh", [1, 3, 1, 1], "household.seasons.0.consumption_kwh"),
        ("household.flat_price_per_kwh", 0, None),
        ("household.period_prices_per_kwh.2", -0.1, None),
        ("household.period_prices_per_kwh", [0.1, 0.2], None),
        ("household.seasons.0.solar.0.shape", 0, None),
        ("household.seasons.0.solar.1.scale_kwh", -1, None),
        ("household.seasons.0.days", 300, "household.seasons"),
        ("household.seasons", [], None),
        ("household.pv.capex", [9000, 5000], None),
        ("household.pv.capex", -1, None),
        ("household.sell_per_kwh", -0.01, None),
        ("household.sell_per_kwh", [0.1, 0.2], None),
        ("household.battery.capex_per_kwh", 500, "household.battery.capex"),
        ("household.pv.kw", 3, "household.pv.reference_kw"),
        ("household.seasons.0.period_prices_per_kwh", [0.1], None),
        ("household.calibration.season_prices_per_kwh", {"monsoon": PRICES}, None),
        ("household.calibration.period_start_hours", [0, 12, 6, 18], None),
        ("household.calibration.season_months", {"summer": [6, 7, 8]}, None),
    ],
)
def test_bad_input_is_refused_by_name(path, value, blamed):
    with pytest.raises(InputError) as caught:
        summary(overrides={path: value})
    assert [f.path for f in caught.value.faults] == [blamed or path]


def test_home_with_neither_seasons_nor_series_is_told_what_to_give():
    with pytest.raises(InputError) as caught:
        summary(METERED, {"demand": None, "devices": None})
    assert [fault.path for fault in caught.value.faults] == ["demand.electricity", "devices"]


def test_equipment_that_is_never_replaced_must_last_the_project():
    with pytest.raises(InputError, match=r"finance\.replace is false"):
        summary(overrides={"finance.replace": False, "household.battery.life_years": 10})


def test_what_the_study_does_not_use_is_named():
    overrides = {"grid.buy_per_kwh": 0.5, "devices.roof.degradation_per_year": 0.01}
    found = summary(METERED, overrides)
    assert "does not use grid, devices.roof.degradation_per_year" in " ".join(found["warnings"])
    assert found["household"] == figures(METERED)


@pytest.mark.parametrize("regime", REGIMES)
def test_bridge_ends_at_the_lcoce_of_the_same_home_written_as_a_dispatched_case(regime):
    prices = {"daily": np.repeat(PRICES, 6)}
    battery = {
        "type": "battery",
        "kwh": 4 * 0.925**0.5,
        "kw": 4,
        "round_trip_efficiency": 0.925,
        "capex": 3000,
    }
    grid = {"buy_per_kwh": prices} | ({"sell_per_kwh": prices} if regime == "feed_in" else {"export_limit_kw": 0})
    overrides = {"household": None, "grid": grid, "devices.battery": battery, "integration.capex": 290}
    found = figures(METERED)
    bridge = found["bridge"][regime]
    assert bridge["hourly"]["lcoce_low"] == pytest.approx(summary(METERED, overrides)["system"]["lcoce"])
    gap = bridge["hourly"]["lcoce_low"] - found[regime]["1"]["lcoce_low"]
    assert sum(step["change_low"] for step in bridge["steps"].values()) == pytest.approx(gap)
    assert bridge["steps"]["foresight"]["change_low"] <= 1e-9


def test_with_feed_in_neither_foresight_nor_finer_steps_change_the_bill():
    # Every kWh is worth its period's price, so the linear programme and the EMS must meet.
    steps = figures(METERED)["bridge"]["feed_in"]["steps"]
    assert steps["foresight"]["change_low"] == pytest.approx(0, abs=1e-7)
    assert steps["hourly_steps"]["change_low"] == pytest.approx(0, abs=1e-5)


def test_bridge_pays_the_export_price_and_each_seasons_prices():
    july = [0.1, 0.3, 0.4, 0.2]
    calibration = {
        "season_months": {"june": range(1, 7), "july": range(7, 13)},
        "season_prices_per_kwh": {"july": july},
    }
    overrides = {"period.start": "2023-06-24", "household.calibration": calibration, "household.sell_per_kwh": 0.05}
    bridge = figures(METERED, overrides | {"household.battery.kwh": 0})["bridge"]["feed_in"]
    net = METERED["demand"]["electricity"] - 3 * METERED["devices"]["roof"]["output_per_kw"]
    prices = np.repeat(PRICES * 7 + july * 7, 6)

    def yearly_bill(kwh, prices):
        return np.where(kwh > 0, prices, 0.05) @ kwh * 365 / 14

    assert bridge["hourly"]["bill_per_year"] == pytest.approx(yearly_bill(net, prices))
    for step in ("observed_days", "foresight"):
        by_period = yearly_bill(net.reshape(-1, 6).sum(axis=1), prices[::6])
        assert bridge["steps"][step]["bill_per_year"] == pytest.approx(by_period)


def test_export_price_above_a_daytime_price_has_no_bridge_and_says_so():
    found = summary(METERED, {"household.sell_per_kwh": 0.21})
    assert found["household"]["bridge"] is None
    assert "no bridge" in " ".join(found["warnings"])


def test_fitted_seasons_can_be_written_back_as_the_case():
    fitted = figures(METERED)
    given = figures(METERED, {"household.seasons": fitted["seasons"], "household.pv.capex": 4500})
    assert given["no_feed_in"] == fitted["no_feed_in"]


def test_prices_of_equipment_and_money_solve_and_dispatch_nothing_again(monkeypatch):
    before = figures(METERED)
    solved = solve.cache_info().misses
    monkeypatch.setattr(dispatch, "dispatch", None)
    after = figures(METERED, {"devices.roof.capex_per_kw": 2000, "finance.discount_rate": 0.08})
    assert solve.cache_info().misses == solved
    assert after["bridge"]["feed_in"]["hourly"]["lcoce_low"] > before["bridge"]["feed_in"]["hourly"]["lcoce_low"]


def test_histogram_and_fitted_sun_are_on_one_scale():
    for chart in run(METERED).details["sun"]:
        observed, fitted = chart["observed"], chart["fitted"]
        assert np.diff(observed["edges_kwh"]) @ observed["density"] == pytest.approx(1)
        assert np.trapezoid(fitted["density"], fitted["kwh"]) == pytest.approx(1, abs=0.01)


built_in = cache(summary)


@pytest.mark.parametrize("case", ["wales-house", "hong-kong-flat"])
def test_built_in_home_gives_no_warning(case):
    assert not built_in(case)["warnings"]


def test_hong_kong_flat_has_the_stated_yearly_totals():
    pv = built_in("hong-kong-flat")["household"]["feed_in"]["2"]
    assert (pv["consumption_kwh"], pv["pv_kwh"]) == pytest.approx((3919, 995), abs=0.5)
    assert (pv["lcoce_low"], pv["lcoce_high"]) == pytest.approx((0.2219, 0.3342), abs=1e-4)


def test_template_is_calibrated_from_weather(tmp_path):
    found = figures(new(tmp_path / "home.yaml", "household"), {"household.bridge": False})
    assert found["feed_in"]["8"]["consumption_kwh"] == pytest.approx(3500, rel=1e-3)
    assert found["bridge"] is None


@pytest.mark.skipif(not REAL_HOME.exists(), reason="needs CityLearn's metered home in ../shared")
def test_real_home_keeps_its_metered_totals():
    file = str(REAL_HOME)
    overrides = {
        "site.timezone": "Etc/GMT+8",
        "period": {"start": "2016-07-31 23:00", "hours": 8760},
        "demand.electricity": {"file": file, "column": "non_shiftable_load", "unit": "kWh"},
        "devices.roof.output_per_kw": {"file": file, "column": "solar_generation", "unit": "W/kW"},
        "household.calibration": None,
        "household.bridge": False,
    }
    pv = figures(METERED, overrides)["feed_in"]["2"]
    assert (pv["consumption_kwh"], pv["pv_kwh"]) == pytest.approx((10583.4, 3 * 1803.1), rel=0.005)
