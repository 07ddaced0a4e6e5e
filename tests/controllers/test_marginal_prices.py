"""Marginal prices, on paper and against a run with a little more demand."""

import numpy as np
import pytest
from random_plants import random_plant, with_monthly_charges

from levelgrid import load_result, run
from sites import battery, chp, merged, pv, site

ASKED = {"ems": {"marginal_prices": True}}


def prices(case, carrier="electricity"):
    return run(merged(case, ASKED)).hourly[f"marginal.{carrier}_per_kwh"].values.tolist()


@pytest.mark.parametrize("minutes", [60, 15])
def test_one_more_kwh_comes_through_the_battery_and_heat_from_the_boiler(minutes):
    def by_hour(*values):
        return np.repeat(values, 60 // minutes)

    case = site(
        3,
        period={"step_minutes": minutes},
        demand={"electricity": by_hour(0, 0, 3), "heat": 5},
        grid={"buy_per_kwh": by_hour(0.1, 0.2, 0.5)},
        devices={"battery": battery(), "boiler": {"type": "boiler", "kw": 10, "efficiency": 0.8}},
        **ASKED,
    )
    result = run(case)
    assert result.hourly["marginal.electricity_per_kwh"].values == pytest.approx(by_hour(0.1, 0.1 / 0.81, 0.1 / 0.81))
    assert result.summary["marginal_per_kwh"] == pytest.approx({"electricity": 0.1 / 0.81, "heat": 0.05 / 0.8})
    assert result.hourly["marginal.heat_per_kwh"].attrs["units"] == "EUR/kWh"
    assert [trace.name for trace in result.figures()["week_marginal_prices"].data] == ["Electricity", "Heat"]


def test_the_peaks_hour_bears_the_demand_charge_and_an_export_hour_the_sell_price():
    grid = {"buy_per_kwh": 0.2, "sell_per_kwh": 0.05, "demand_charge_per_kw_month": 3}
    case = site(3, demand={"electricity": [2, 6, 1]}, grid=grid, devices={"pv": pv([0, 0, 1], kw=4)})
    assert prices(case) == pytest.approx([0.2, 3.2, 0.05])


def test_there_is_no_price_where_no_more_can_be_supplied(tmp_path):
    case = site(3, demand={"electricity": [5, 10, 12]}, devices={"chp": chp(dump_heat=True)}, **ASKED)
    result = run(case)
    saved = load_result(result.save(tmp_path)).hourly["marginal.electricity_per_kwh"]
    assert saved.values == pytest.approx([0.2, np.nan, np.nan], nan_ok=True)
    assert result.summary["marginal_per_kwh"]["electricity"] == pytest.approx(0.2)
    assert any("is empty in 2 step" in line for line in result.summary["warnings"])


def test_a_members_price_counts_what_sharing_earns():
    buyer = {"grid": {"buy_per_kwh": 0.3}, "demand": {"electricity": 1}, "devices": {"battery": battery(kwh=0.1)}}
    seller = {"grid": {"buy_per_kwh": 0.3, "sell_per_kwh": 0.05}, "devices": {"pv": pv(1, kw=5)}}
    case = site(members={"a": buyer, "b": seller}, community={"scheme": "italy_rec_2020"}, **ASKED)
    result, more = run(case), run(merged(case, {"members": {"a": {"demand": {"electricity": 2}}}}))
    price = float(result.hourly["members.a.marginal.electricity_per_kwh"][0])
    assert price == pytest.approx(more.summary["operating_cost"] - result.summary["operating_cost"])
    assert price < 0.2


def test_a_payout_of_net_metering_makes_them_approximate():
    grid = {"buy_per_kwh": 0.2, "sell_per_kwh": [0.01, 0.1], "metering": "net_metering"}
    assert any(
        "approximate" in line for line in run(site(2, grid=grid, devices={"pv": pv(1)}, **ASKED)).summary["warnings"]
    )


def test_a_rule_is_told_whose_prices_they_are():
    case = site(demand={"electricity": 1}, grid={"buy_per_kwh": 0.2}, **ASKED)
    assert any("cheapest schedule" in line for line in run(case, "real_time").summary["warnings"])
    assert not any("cheapest schedule" in line for line in run(case).summary["warnings"])


@pytest.mark.parametrize("seed", range(10))
def test_a_price_is_the_change_in_cost_from_a_little_more_demand(seed):
    case = merged(with_monthly_charges(random_plant(seed, 6), seed), {"ems": {"mip_gap": 0}})
    if (grid := case["grid"]) and grid["metering"] != "net_billing":
        # These are the terms that make a price approximate.
        grid["buy_per_kwh"] = np.abs(grid["buy_per_kwh"]).tolist()
        grid["sell_per_kwh"] = 0 if grid["metering"] == "net_metering" else grid["sell_per_kwh"]
    # With every demand served, more of it changes only the cost.
    backup = {"b": {"type": "boiler", "kw": 80}, "c": {"type": "chiller", "kw": 30, "eer": 2}}
    case = merged(case, {"devices": backup | {"g": {"type": "generator", "kw": 90, "electric_efficiency": 0.1}}})
    result, random = run(merged(case, ASKED)), np.random.default_rng(seed)
    hours, extra = result.hourly.attrs["step_minutes"] / 60, 0.01
    for carrier, kw in case["demand"].items():
        step = int(random.integers(len(kw)))
        more = run(merged(case, {"demand": {carrier: np.add(kw, extra * (np.arange(len(kw)) == step))}}))
        change = (more.summary["operating_cost"] - result.summary["operating_cost"]) / (extra * hours)
        assert float(result.hourly[f"marginal.{carrier}_per_kwh"][step]) == pytest.approx(change, abs=2e-3), carrier
