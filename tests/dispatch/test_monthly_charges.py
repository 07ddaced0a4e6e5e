"""Charges that depend on the whole month or year, and the lower bound. The generator's kWh costs 0.40."""

import json

import numpy as np
import pytest
from pytest import approx

from levelgrid import compare, load_case
from levelgrid.models.tariff.meter import ratchet_memories
from sites import battery, merged, pv, site, summary

GENERATOR = {"type": "generator", "kw": 10, "electric_efficiency": 0.125}


def with_generator(hours, demand, grid, **sections):
    return merged(site(hours, demand={"electricity": demand}, grid=grid, devices={"gen": GENERATOR}), sections)


def from_file(folder, **fields):
    """A URDB tariff of 0.20 a kWh."""
    flat = [[0] * 24] * 12
    energy = {"energyratestructure": [[{"rate": 0.2}]], "energyweekdayschedule": flat, "energyweekendschedule": flat}
    (folder / "tariff.json").write_text(json.dumps(energy | fields))
    return {"tariff": {"file": str(folder / "tariff.json")}}


def bound(case):
    return compare([load_case(case)], ["real_time"], jobs=1).summary["lower_bound"]


def test_compensation_covers_a_tier_too():
    grid = {"buy_per_kwh": 0.1, "sell_per_kwh": 0.1, "metering": "compensation"}
    case = with_generator(2, [0, 10], grid | {"tiers": [{"above_kwh": 1, "add_per_kwh": 0.5}]})
    assert summary(merged(case, {"devices": {"pv": pv([1, 0], kw=100)}}))["operating_cost"] == approx(0)


def test_under_net_metering_a_later_export_undoes_a_tier():
    grid = {"buy_per_kwh": 0.1, "metering": "net_metering", "tiers": [{"above_kwh": 1, "add_per_kwh": 0.5}]}
    case = with_generator(2, [10, 0], grid, devices={"pv": pv([0, 1], kw=10)})
    assert summary(case)["operating_cost"] == approx(0)


@pytest.mark.parametrize("strategy", ["perfect", "day_ahead"])
def test_what_a_minimum_charge_pays_for_is_bought(strategy):
    # The minimum buys 600 kWh at 0.50. The generator makes the other 360.
    case = with_generator(96, 10, {"buy_per_kwh": 0.5, "minimum_per_month": 300}, ems={"strategy": strategy})
    assert summary(case)["operating_cost"] == approx(300 + 360 * 0.4)
    assert bound(case) == approx(300 + 360 * 0.4)


def test_a_yearly_minimum_steers(tmp_path):
    # Ten hours owe 10 / 8760 of it, which is 30 and buys 60 kWh.
    grid = from_file(tmp_path, energyratestructure=[[{"rate": 0.5}]], mincharge=26280, minchargeunits="$/year")
    assert summary(with_generator(10, 10, grid))["operating_cost"] == approx(30 + 40 * 0.4)


@pytest.mark.parametrize("strategy", ["perfect", "day_ahead"])
def test_a_peak_is_shaved_for_the_ratchet_that_it_would_set(tmp_path, strategy):
    # Shaving 1 kW for January's last 72 hours costs 14.40. It saves 10 in January, and 8 by the ratchet in February.
    ratchet = {"lookbackpercent": 0.8, "lookbackrange": 11}
    grid = from_file(tmp_path, flatdemandstructure=[[{"rate": 10}]], flatdemandmonths=[0] * 12, **ratchet)
    case = with_generator(96, [10] * 72 + [0] * 24, grid, period={"start": "2025-01-29"}, ems={"strategy": strategy})
    assert summary(case)["operating_cost"] == approx(720 * 0.4)


@pytest.mark.parametrize(("span", "counted", "most"), [(11, 1, 12), (3, 1, 4), (11, np.arange(30) % 12 // 3 == 2, 4)])
def test_a_ratchet_remembers_just_the_months_that_it_bills(span, counted, most):
    ago, peaks = np.subtract.outer(np.arange(30), np.arange(30)), np.random.default_rng(0).random(30)
    shares, floors = 0.8 * ((ago > 0) & (ago <= span)) * counted, np.zeros(30)
    for share, kept, billed in (memories := ratchet_memories(shares)):
        floor = 0
        for month in range(30):
            floors[month] = max(floors[month], floor * kept[month] * billed[month])
            floor = max(floor * kept[month], share[month] * peaks[month])
    assert floors == approx((shares * peaks).max(axis=1))
    assert len(memories) <= most


def test_a_falling_tier_gives_a_warning_and_no_bound(tmp_path):
    grid = from_file(tmp_path, energyratestructure=[[{"rate": 0.2, "max": 5}, {"rate": 0.1}]])
    case = with_generator(2, 10, grid)
    assert any("a tier with a falling price" in line for line in summary(case)["warnings"])
    assert bound(case) is None


def test_the_bound_of_a_linear_site_is_its_least_cost_with_every_charge():
    # 5 kWh are moved to the cheap hour: 1.5 + 1.5 for energy, 1.5 for the peak and 2 fixed, all with VAT.
    grid = {"buy_per_kwh": [0.1, 0.3], "demand_charge_per_kw_month": 0.1, "fixed_per_year": 8760, "vat": 0.1}
    case = site(2, demand={"electricity": 10}, grid=grid, devices={"b": battery(round_trip_efficiency=1)})
    study = compare([load_case(case)], ["real_time", "day_ahead"], jobs=1).summary
    assert study["lower_bound"] == approx(1.1 * (1.5 + 1.5 + 1.5 + 2))
    assert study["above_lower_bound"] == approx({"real_time": 1.1 * 0.5, "day_ahead": 0}, abs=1e-6)
    assert study["possible_saving"]["against"] == "lower_bound"
    assert study["possible_saving"]["shares"] == approx({"real_time": 0, "day_ahead": 1})


def test_the_bound_is_of_co2_when_that_is_minimised():
    grid = {"buy_per_kwh": 0.2, "co2_kg_per_kwh": [0.1, 0.5]}
    case = site(2, demand={"electricity": [0, 8]}, grid=grid, devices={"b": battery(round_trip_efficiency=1)})
    assert bound(merged(case, {"ems": {"objective": "co2"}})) == approx(5 * 0.1 + 3 * 0.5)


def test_there_is_no_bound_if_demand_must_go_unserved():
    assert bound(with_generator(1, 30, {"buy_per_kwh": 0.2, "import_limit_kw": 5})) is None


@pytest.mark.parametrize(
    "community", [{"scheme": "italy_rec_2020"}, {"scheme": "spain_sale", "shares": {"a": 0.5, "b": 0.5}}, {}]
)
def test_the_bound_of_a_community_counts_every_member(community):
    grid = {"buy_per_kwh": [0.2, 0.3], "sell_per_kwh": 0.01, "fixed_per_year": 876}
    members = {name: {"demand": {"electricity": 2}, "grid": grid} for name in "ab"}
    members["a"]["devices"] = {"b": battery(kw=2)}
    case = site(2, members=members, devices={"pv": pv([1, 0], kw=5)}, community=community)
    if "shares" not in community:
        case["grid"] = grid
    assert bound(case) == approx(summary(case)["operating_cost"])
