"""What a window is told of the rest of the period. Gas costs 0.05, so the generator's kWh costs 0.40."""

import json
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from random_plants import random_plant, with_monthly_charges

from levelgrid import compare, load_case
from levelgrid.simulator.case.ems import STRATEGIES
from levelgrid.simulator.ems.guide import trajectory
from sites import battery, flows, merged, pv, site, summary

GENERATOR = {"type": "generator", "kw": 10, "electric_efficiency": 0.125}
LOSSLESS = battery(kw=10, round_trip_efficiency=1)
seeds = st.integers(0, 10**6)


def april(hours=720, **sections):
    return merged(site(hours, period={"start": "2025-04-01"}, ems={"strategy": "day_ahead"}), sections)


def standby(hours=240, **sections):
    grid = {"buy_per_kwh": 0.2, "demand_charge_per_kw_month": 12}
    return merged(april(hours, demand={"electricity": 10}, grid=grid, devices={"gen": GENERATOR}), sections)


def cost(case, **ems):
    return summary(merged(case, {"ems": ems}))["operating_cost"]


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"ems": {"strategy": "mpc"}},
        {"ems": {"forecast": "persistence"}},
        {"ems": {"strategy": "real_time"}},
        {"ems": {"strategy": "thermal_priority"}},
        {"period": {"step_minutes": 15}},
    ],
)
def test_a_demand_charge_is_set_against_the_whole_month(changes):
    assert cost(standby(**changes)) == approx(2400 * 0.2 + 120)


@pytest.mark.parametrize("ems", [{"guide": False}, {"lookahead_hours": 0}])
def test_without_the_guide_a_window_pays_the_month_alone(ems):
    assert cost(standby(), **ems) == approx(2400 * 0.4)


def test_a_step_alone_bears_its_share_of_the_hours_left():
    # A kW more on the peak costs 1 / 3 of its price in the first hour of three, and the generator 0.20 more.
    for charge, imported in ((0.5, [10, 10, 10]), (0.7, [0, 0, 0])):
        case = standby(3, grid={"demand_charge_per_kw_month": charge}, ems={"strategy": "real_time"})
        assert flows(case)["grid.import_kw"] == imported


def test_each_month_of_a_longer_period_has_its_own_peak():
    # The generator takes the hour of 15 kW in each of 61 days: 5 x 0.2 x 31 is less than 5 x 12.
    case = standby(1464, demand={"electricity": {"daily": [10] * 12 + [15] + [10] * 11}})
    assert cost(case) == approx(14640 * 0.2 + 61 * 5 * 0.4 + 2 * 120)


def test_a_cheap_allowance_is_kept_for_the_hours_in_which_it_saves_most():
    # 240 kWh of the allowance save 0.3 each in the last day, and 0.1 each before it.
    grid = {"buy_per_kwh": [0.3] * 216 + [0.1] * 24, "tiers": [{"above_kwh": 240, "add_per_kwh": 0.5}]}
    assert cost(april(240, demand={"electricity": 10}, grid=grid, devices={"gen": GENERATOR})) == approx(
        2160 * 0.4 + 24
    )


@pytest.mark.parametrize("metering", ["net_metering", "compensation"])
def test_no_fuel_is_burnt_for_credit_that_is_never_paid(metering):
    grid = {"buy_per_kwh": 0.5, "metering": metering, "sell_per_kwh": 0.45 if metering == "compensation" else 0}
    assert cost(april(240, demand={"electricity": 2}, grid=grid, devices={"gen": GENERATOR})) == approx(480 * 0.4)


def test_a_store_is_filled_for_a_need_that_is_two_months_away():
    sun, heat = [1] * 240 + [0] * 1260, [0] * 1400 + [10] * 100
    devices = {
        "pv": pv(sun, kw=10),
        "heater": {"type": "electric_heater", "kw": 10, "efficiency": 1},
        "pit": {"type": "heat_store", "kwh": 2000, "kw": 10, "round_trip_efficiency": 1},
    }
    case = april(1500, demand={"heat": heat}, grid={"buy_per_kwh": 0.3, "sell_per_kwh": 0.05}, devices=devices)
    assert cost(case) == approx(-1400 * 0.05, rel=1e-3)


def test_a_daily_store_needs_no_lp_and_still_takes_what_is_free(monkeypatch):
    monkeypatch.delattr(trajectory, "solve_lp")
    devices = {"pv": pv([1] + [0] * 71, kw=10), "b": LOSSLESS}
    grid = {"buy_per_kwh": 0.2, "export_limit_kw": 0}
    assert cost(april(72, demand={"electricity": [0] * 60 + [10] * 12}, grid=grid, devices=devices)) == approx(22)


@pytest.mark.parametrize(("metering", "energy_cost"), [("net_billing", 48), ("net_metering", 0), ("compensation", 48)])
def test_a_site_whose_meter_has_no_choice_needs_no_lp(monkeypatch, metering, energy_cost):
    # It draws 8 kW, and 2 for the chiller. It exports 720 kWh at 0.10 in three days, and then imports 600 at 0.20.
    monkeypatch.delattr(trajectory, "solve_lp")
    devices = {"pv": pv([1] * 72 + [0] * 60, kw=20), "chiller": {"type": "chiller", "kw": 9, "eer": 3}}
    grid = {"buy_per_kwh": 0.2, "demand_charge_per_kw_month": 12, "metering": metering}
    grid["sell_per_kwh"] = 0 if metering == "net_metering" else 0.1
    case = april(132, demand={"electricity": 8, "cooling": 6}, grid=grid, devices=devices)
    assert cost(case) == approx(energy_cost + 120)


def test_a_heat_pump_beside_a_boiler_is_a_choice():
    # The pump's heat costs 0.03 and the boiler's 0.05. Its 10 kW save 144 in ten days, and 29 in a window.
    devices = {
        "pump": {"type": "heat_pump", "kw": 30, "cop": 3},
        "boiler": {"type": "boiler", "kw": 30, "efficiency": 1},
    }
    case = april(
        240, demand={"heat": 30}, grid={"buy_per_kwh": 0.09, "demand_charge_per_kw_month": 12}, devices=devices
    )
    assert cost(case) == approx(2400 * 0.09 + 120)


def test_the_guide_does_not_load_scipy(tmp_path):
    (tmp_path / "case.json").write_text(json.dumps(standby(72)))
    script = "import sys, levelgrid; levelgrid.run('case.json'); sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=False).returncode == 0


def standby_year(**sections):
    """Unguided, the generator would serve it all. Guided, a kW costs 8,760 x 0.2 + 12 x 12 = 1,896 a year."""
    return standby(8760, period={"start": "2025-01-01"}, finance={"years": 2, "discount_rate": 0}, **sections)


def test_later_years_are_guided():
    case = merged(standby_year(), {"demand": {"growth_per_year": 0.5}})
    assert summary(case)["system"]["npc"] == approx((10 + 15) * 1896)


def test_a_baseline_with_an_existing_generator_is_guided():
    devices = {"gen": GENERATOR | {"existing": True}, "pv": pv(0.5, kw=4, capex=0)}
    result = summary(standby_year(devices=devices))
    assert (result["system"]["npc"], result["investment"]["baseline_npc"]) == approx((2 * 8 * 1896, 2 * 10 * 1896))


def test_a_community_and_its_members_alone_are_guided():
    case = standby(744 + 240, period={"start": "2025-03-01"})
    member = {key: case.pop(key) for key in ("demand", "grid", "devices")}
    case |= {"members": {"a": member}, "devices": {"roof": pv(1, kw=4)}}
    case["community"] = {"scheme": "spain_sale", "shares": {"a": 1}}
    result = summary(case)
    # The roof's 4 kW leave 6 to buy for 984 hours, but two months' peaks are those of the meter.
    assert result["operating_cost"] == approx(6 * 984 * 0.2 + 10 * 24)
    assert result["members"]["a"]["bill_alone"] == approx(10 * (984 * 0.2 + 24))


def test_a_member_is_guided_too():
    alone = standby()
    member = {key: alone.pop(key) for key in ("demand", "grid", "devices")}
    assert cost(alone | {"members": {"a": member}}) == approx(600)


def two_weeks(swapped):
    """Twelve days from Tuesday 1 April. The heavy one is Tuesday 8, or else Thursday 10."""
    demand = 10 + np.random.default_rng(0).random((12, 24))
    demand[7] += 15
    demand[[7, 9]] = demand[[9, 7] if swapped else [7, 9]]
    grid, devices = {"demand_charge_per_kw_month": 20}, {"b": battery(kwh=600, kw=20)}
    return standby(288, demand={"electricity": demand.ravel().tolist()}, grid=grid, devices=devices)


@pytest.mark.parametrize(
    ("strategy", "forecast"), [("day_ahead", "persistence"), ("day_ahead", "noise"), ("mpc", "last_week")]
)
def test_under_a_forecast_the_order_of_later_working_days_changes_nothing(strategy, forecast):
    one, other = (flows(merged(two_weeks(s), {"ems": {"strategy": strategy, "forecast": forecast}})) for s in (0, 1))
    assert one["grid.import_kw"] != other["grid.import_kw"]
    np.testing.assert_equal(*({name: kw[:144] for name, kw in run.items()} for run in (one, other)))


def test_an_exact_forecast_does_let_the_guide_see_later_days():
    one, other = (flows(two_weeks(swapped))["grid.import_kw"][:144] for swapped in (False, True))
    assert one != other


@pytest.mark.parametrize(("known", "unserved"), [(True, 0), (False, 100)])
def test_the_guide_prepares_only_for_an_outage_that_is_known(known, unserved):
    # At 2 kW the store needs two days to hold the outage's 100 kWh, and a window sees it a day ahead.
    grid = {
        "buy_per_kwh": 0.2,
        "import_limit_kw": 12,
        "outages": [{"start": "2025-04-05", "hours": 10, "known": known}],
    }
    case = april(120, demand={"electricity": 10}, grid=grid, devices={"b": battery(kwh=300, kw=10)})
    assert summary(case)["unserved_kwh"]["electricity"] == approx(unserved, abs=1e-4)


def rolling_plant(seed):
    """With a demand charge that matters over its three days."""
    case = with_monthly_charges(random_plant(seed, hours=72, connected=True), seed)
    case["grid"] = case["grid"] | {"demand_charge_per_kw_month": 4 * case["grid"]["demand_charge_per_kw_month"]}
    case["devices"] |= {"boiler": {"type": "boiler", "kw": 80}, "chiller": {"type": "chiller", "kw": 25, "eer": 3}}
    return merged(case, {"ems": {"strategy": "day_ahead"}})


@given(seeds)
@settings(max_examples=10)
def test_no_strategy_that_serves_all_demand_beats_the_lower_bound(seed):
    case = with_monthly_charges(random_plant(seed, hours=8), seed)
    if case["grid"]:
        case["grid"] |= {"fixed_per_year": 500, "vat": 0.1, "tax_per_kwh": 0.02, "minimum_per_month": seed % 3 * 10}
    study = compare([load_case(case)], STRATEGIES, jobs=1).summary
    for run in study["strategies"].values():
        if study["lower_bound"] is not None and sum(run["unserved_kwh"].values()) < 1e-6:
            assert run["operating_cost"] >= study["lower_bound"] - 1e-6


@given(seeds, st.sampled_from([GENERATOR, battery(kwh=30), battery(kwh=800, kw=15)]))
@settings(max_examples=5)
def test_a_device_that_may_stay_idle_does_not_raise_the_cost(seed, device):
    case = rolling_plant(seed)
    without, added = summary(case), summary(merged(case, {"devices": {"added": device}}))
    if sum(without["unserved_kwh"].values()) < 1e-6:
        bought = np.abs(case["grid"]["buy_per_kwh"]) * np.array(flows(case)["grid.import_kw"])
        fuel = 0.05 * sum(d.get("fuel_kwh", 0) for d in without["devices"].values())
        spent = bought.sum() * case["period"]["step_minutes"] / 60 + fuel
        assert added["operating_cost"] <= without["operating_cost"] + (0.005 + 1e-4) * spent
