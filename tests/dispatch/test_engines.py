import numpy as np
import pytest
from pytest import approx

from levelgrid.models.devices.chp import capstone_c65_derating
from sites import chp, flows, refusal, site, summary

DEAR = {"buy_per_kwh": 1, "export_limit_kw": 0}


def test_output_stops_at_the_units_rating():
    result = flows(site(demand={"electricity": 35}, grid=DEAR, devices={"chp": chp(units=3)}))
    assert (result["chp.electricity_kw"], result["chp.units_on"], result["grid.import_kw"]) == ([30], [3], [5])


def test_unit_stays_off_below_its_minimum_load():
    result = flows(site(2, demand={"electricity": [3, 4]}, grid=DEAR, devices={"chp": chp(min_load=0.4)}))
    assert result["chp.electricity_kw"] == [0, 4]


def test_fuel_and_heat_are_linear_between_least_and_full_load():
    # 5 kW takes 25 kW of gas and gives 15 of heat; 10 kW takes 40 and gives 20.
    unit = chp(min_load=0.5, min_load_electric_efficiency=0.2, min_load_heat_efficiency=0.6)
    result = flows(site(3, demand={"electricity": [5, 7.5, 10]}, devices={"chp": unit}))
    assert result["chp.fuel_kw"] == [25, 32.5, 40]
    assert result["chp.dumped_heat_kw"] == [15, 17.5, 20]


def test_fewest_units_run_when_part_load_costs_fuel():
    units = chp(units=3, min_load=0.4, min_load_electric_efficiency=0.2)
    assert flows(site(demand={"electricity": 18}, devices={"chp": units}))["chp.units_on"] == [2]


@pytest.mark.parametrize(("start_cost", "cost"), [(0.9, 2.9), (1.1, 3)])
def test_unit_starts_only_if_the_hour_repays_the_start(start_cost, cost):
    case = site(demand={"electricity": 10}, grid={"buy_per_kwh": 0.3}, devices={"chp": chp(start_cost=start_cost)})
    assert summary(case)["operating_cost"] == approx(cost)


def test_unit_that_is_on_at_the_start_pays_no_start():
    result = summary(site(demand={"electricity": 20}, devices={"chp": chp(units=2, start_cost=5, initially_on=1)}))
    assert (result["devices"]["chp"]["starts"], result["operating_cost"]) == (1, approx(9))


@pytest.mark.parametrize("window_hours", [1, 2, 5])
def test_minimum_up_time_holds_across_windows(window_hours):
    case = site(
        5,
        demand={"electricity": 10},
        grid={"buy_per_kwh": [0.1, 2, 0.1, 0.1, 0.09]},
        devices={"chp": chp(min_load=0.5, min_up_hours=3)},
        ems={"strategy": "day_ahead", "window_hours": window_hours, "lookahead_hours": 0},
    )
    # The dear hour in full, and two cheap hours at half load, which cost 0.5 more each.
    assert summary(case)["operating_cost"] == approx(2 + 3.9 + 1)


def test_minimum_up_time_counts_hours_not_steps():
    case = site(
        2,
        period={"step_minutes": 15},
        demand={"electricity": 10},
        grid={"buy_per_kwh": [9] + [0.1] * 7},
        devices={"chp": chp(min_load=0.5, min_up_hours=1.25)},
    )
    assert flows(case)["chp.units_on"] == [1] * 5 + [0] * 3


def test_minimum_down_time_holds_for_each_unit_of_a_kind():
    units = chp(units=2, min_load=1, min_down_hours=2, initially_on=2)
    case = site(4, demand={"electricity": [20, 10, 20, 20]}, grid=DEAR, devices={"chp": units})
    # One unit must stop for the second hour, and so loses another hour too.
    assert summary(case)["operating_cost"] == approx(60 * 0.2 + 10)


def test_without_a_bypass_the_heat_demand_limits_the_power():
    case = site(demand={"electricity": 10, "heat": 6}, grid=DEAR, devices={"chp": chp(dump_heat=False)})
    assert flows(case)["chp.electricity_kw"] == [3]


def test_unit_whose_heat_has_nowhere_to_go_is_stopped_with_a_warning():
    unit = chp(min_load=0.5, min_up_hours=2, dump_heat=False)
    case = site(2, demand={"electricity": [10, 0], "heat": [20, 0]}, devices={"chp": unit})
    blind = summary(case | {"ems": {"strategy": "real_time"}})
    assert blind["unserved_kwh"]["electricity"] == 0
    assert any("min_up_hours" in warning and "01:00" in warning for warning in blind["warnings"])
    # Foreseeing this, the optimiser keeps to the limit and reports the shortfall instead.
    assert summary(case)["unserved_kwh"]["electricity"] == approx(10)


def test_linear_derating_by_temperature_and_altitude():
    case = site(
        2,
        site={"altitude_m": 1000},
        weather={"temperature_c": [5, 35]},
        demand={"electricity": 50},
        grid=DEAR,
        devices={"chp": chp(derating_per_c=0.01, derating_per_100_m=0.01)},
    )
    assert flows(case)["chp.electricity_kw"] == approx([9, 7.2])


def test_capstone_c65_follows_its_data_sheet():
    case = site(
        4,
        weather={"temperature_c": [15, 15, 15, 35]},
        demand={"electricity": [65, 32.5, 29, 65]},
        grid=DEAR,
        devices={"c65": {"type": "chp", "preset": "capstone_c65"}},
    )
    result = flows(case)
    assert result["c65.electricity_kw"] == approx([65, 32.5, 0, 55.8], abs=0.05)
    assert (65 / result["c65.fuel_kw"][0], 32.5 / result["c65.fuel_kw"][1]) == approx((0.29, 0.246), abs=5e-4)


def test_capstone_c65_loses_power_with_altitude():
    # 1.0566 − 0.1542 + 0.0091 + 0.0132 at 15 °C and 1,000 m.
    assert capstone_c65_derating(np.array([15.0]), 1000)[0] == approx(0.9247, abs=1e-4)


def test_generator_gives_no_heat_and_pays_its_variable_cost():
    generator = {"type": "generator", "kw": 10, "electric_efficiency": 0.25, "variable_cost_per_kwh": 0.02}
    result = summary(site(demand={"electricity": 10, "heat": 1}, devices={"set": generator}))
    assert (result["operating_cost"], result["unserved_kwh"]["heat"]) == approx((2.2, 1))


def test_fuel_priced_by_the_cubic_metre():
    case = site(demand={"electricity": 10}, devices={"chp": chp()})
    case["fuels"] = {"gas": {"price_per_sm3": 0.6, "kwh_per_sm3": 10, "co2_kg_per_kwh": 0.2}}
    result = summary(case)
    assert (result["operating_cost"], result["co2_kg"]) == approx((2.4, 8))


def test_efficiencies_that_make_energy_are_refused():
    assert "heat_efficiency and electric_efficiency add up to 1.15" in refusal(
        site(devices={"chp": chp(heat_efficiency=0.9)})
    )


def test_unit_can_be_forced_off_twice_within_its_minimum_up_time():
    devices = {"chp": chp(min_load=0.5, min_up_hours=4, dump_heat=False)}
    demand = {"electricity": [10, 0, 10, 0], "heat": [20, 0, 20, 0]}
    result = flows(site(4, demand=demand, devices=devices, ems={"strategy": "real_time"}))
    assert result["chp.units_on"] == [1, 0, 1, 0]
