"""Hydrogen, from the schedule to the ledger and the report, on sites that are solved on paper."""

import math

import openpyxl
import pytest
from pytest import approx

import levelgrid
from sites import battery, chp, flows, pv, site, stated, summary

STACK = {"type": "electrolyser", "kw": 20, "efficiency": 0.6}
TANK = {"type": "hydrogen_store", "kwh": 100, "kw": 50, "round_trip_efficiency": 1}
CELL = {"type": "fuel_cell", "kw": 10, "electric_efficiency": 0.5}
STRATEGIES = ("perfect", "day_ahead", "mpc", "real_time", "thermal_priority", "electric_priority")
UNDISCOUNTED = {"discount_rate": 0, "years": 10}


def loop(**sections):
    """20 kWh of sun become 12 of hydrogen, and then 6 of the 10 kWh that the second hour asks for."""
    devices = {"pv": pv([1, 0], 20), "stack": STACK, "tank": TANK, "cell": CELL} | sections.pop("devices", {})
    grid = {"buy_per_kwh": 0.3, "export_limit_kw": 0}
    return site(2, **{"demand": {"electricity": [0, 10]}, "grid": grid, "devices": devices} | sections)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_surplus_comes_back_through_the_store(strategy):
    hourly = flows(loop(ems={"strategy": strategy}))
    assert hourly["stack.hydrogen_kw"] == [12, 0]
    assert hourly["cell.hydrogen_kw"] == [0, -12]
    assert hourly["grid.import_kw"] == [0, 4]


def test_an_electrolyser_is_rated_by_its_input():
    result = summary(site(demand={"hydrogen": 15}, grid={"buy_per_kwh": 0.3}, devices={"stack": STACK}))
    assert result["unserved_kwh"]["hydrogen"] == approx(3)
    assert result["grid"]["import_kwh"] == approx(20)


def test_a_fuel_cell_keeps_its_minimum_load():
    # At 8 kW it would need 16 kWh of hydrogen, and there are 12.
    devices = {"stack": STACK | {"kw": 0}, "tank": TANK | {"initial_soc": 0.12}}
    assert flows(loop(devices=devices))["cell.electricity_kw"] == [0, 6]
    assert flows(loop(devices=devices | {"cell": CELL | {"min_load": 0.8}}))["cell.electricity_kw"] == [0, 0]


def test_without_foresight_a_battery_goes_first_and_hydrogen_is_not_exported():
    devices = {"tank": TANK | {"initial_soc": 1}, "cell": CELL, "battery": battery(initial_soc=1)}
    grid, ems = {"buy_per_kwh": 0.3, "sell_per_kwh": 0.1}, {"strategy": "real_time"}
    hourly = flows(site(2, demand={"electricity": [0, 7]}, grid=grid, devices=devices, ems=ems))
    assert hourly["cell.electricity_kw"] == [0, 2]


def test_a_chp_that_follows_electricity_also_feeds_the_electrolyser():
    case = site(demand={"electricity": 2, "hydrogen": 3}, grid={"buy_per_kwh": 0.1}, devices={"a": STACK, "b": chp()})
    assert flows(case | {"ems": {"strategy": "electric_priority"}})["b.electricity_kw"] == [7]


def test_lcoh2_counts_the_capital_and_the_electricity_and_its_exergy_is_less_than_its_heat():
    # 6 kW for ten years is 525,600 kWh: 0.10 of capital for each, and 0.30 / 0.6 of electricity.
    devices = {"stack": STACK | {"capex": 52560}}
    result = summary(site(demand={"hydrogen": 6}, grid={"buy_per_kwh": 0.3}, devices=devices, finance=UNDISCOUNTED))
    assert result["system"]["lcoh2"] == result["devices"]["stack"]["lcoh2"] == approx(0.6)
    assert result["system"]["lcoex"] == approx(0.6 / 0.98)
    # The baseline's electrolyser is as efficient, and free.
    assert result["investment"]["npv"] == approx(-52560)


def test_what_a_fuel_cell_draws_is_useful_hydrogen_at_the_reference_price():
    result = summary(loop(reference={"hydrogen_per_kwh": 0.2}))
    assert result["system"]["lcoh2"] == approx(0.3 / 0.6)
    assert result["devices"]["cell"]["lcoe"] == approx(0.2 / 0.5)


def test_the_baseline_meters_its_chiller_and_its_electrolyser_together():
    devices = {"stack": STACK, "chiller": {"type": "chiller", "kw": 9, "eer": 3}}
    case = site(
        demand={"hydrogen": 6, "cooling": 9},
        grid={"buy_per_kwh": 0.3},
        devices=devices,
        reference={"chiller_eer": 3, "electrolyser_efficiency": 0.5},
        finance=UNDISCOUNTED,
    )
    assert summary(case)["investment"]["baseline_npc"] == approx((3 + 12) * 0.3 * 87600)
    uncertain = {
        "reference.chiller_eer": {"uniform": [2, 4]},
        "reference.electrolyser_efficiency": {"uniform": [0.4, 0.6]},
    }
    npv = levelgrid.risk(case | {"uncertain": uncertain}, 1024).table.set_index("metric").loc["investment.npv"]
    # The mean of 1 / x from a to b is ln(b / a) / (b - a).
    drawn_kw = 9 * math.log(2) / 2 + 6 * math.log(1.5) / 0.2
    assert npv["mean"] == approx((drawn_kw - 13) * 0.3 * 87600, rel=0.005)


def test_hydrogen_left_in_store_is_worth_the_electricity_that_made_it():
    # The cell runs on what the tank began with. Restoring 12 kWh takes 20 from the grid, as the 6 that were made did.
    devices = {"stack": STACK | {"kw": 10}, "tank": TANK | {"kwh": 12, "initial_soc": 1}, "cell": CELL}
    grid = {"buy_per_kwh": 0.3, "outages": [{"start": "2025-01-06 00:00", "hours": 1}]}
    demand = {"electricity": [6, 0], "hydrogen": [0, 6]}
    result = summary(site(2, demand=demand, grid=grid, devices=devices, finance=UNDISCOUNTED))
    assert result["system"]["annualised_cost"] == approx((10 + 20) * 0.3 * 4380)


def test_stated_hours_of_an_electrolyser_are_at_its_input():
    devices = {"stack": STACK | {"stated": {"equivalent_hours": 1000}}}
    result = summary(stated(grid={"buy_per_kwh": 0.3}, devices=devices))
    assert (result["grid"]["import_kwh"], result["demand_kwh"]["hydrogen"]) == approx((20000, 12000))


def test_it_is_in_the_sankey_and_the_workbook(tmp_path):
    result = levelgrid.run(loop())
    result.save(tmp_path)
    sankey = result.figures()["sankey"].data[0]
    names = [label.partition(":")[0] for label in sankey.node.label]
    links = {
        (names[a], names[b]): kwh
        for a, b, kwh in zip(sankey.link.source, sankey.link.target, sankey.link.value, strict=True)
    }
    path = ("Electricity", "stack"), ("stack", "stack losses"), ("cell", "cell losses"), ("cell", "Electricity")
    assert [links[pair] for pair in path] == approx([20, 8, 6, 6])
    rows = {row[6]: row for row in openpyxl.load_workbook(tmp_path / "results.xlsx")["Results"].values}
    assert rows["system.lcoh2"][2].startswith("=") and rows["system.lcoh2"][4] == approx(0.5)
