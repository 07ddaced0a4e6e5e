"""Plans that meet a wrong forecast or an outage, least CO₂, and the strategies that decide each step alone."""

import numpy as np
import pytest
from pytest import approx
from random_plants import random_plant

from sites import battery, chp, flows, merged, pv, site, summary

LOSSLESS = battery(kw=10, round_trip_efficiency=1)
PUMP_AND_BOILER = {
    "pump": {"type": "heat_pump", "kw": 30, "cop": 3},
    "boiler": {"type": "boiler", "kw": 30, "efficiency": 0.5},
}
TANK = {"type": "heat_store", "kwh": 20, "kw": 20, "round_trip_efficiency": 1}


def outage(hour, hours, known):
    return {"start": f"2025-01-06 {hour:02}:00", "hours": hours, "known": known}


@pytest.mark.parametrize("guide", [True, False])
@pytest.mark.parametrize("forecast", [{"sun": "persistence"}, {"prices": "noise", "prices_error": 0.01}])
def test_the_peak_that_a_plan_chose_is_not_weighed_again_in_each_step(forecast, guide):
    grid = {"buy_per_kwh": 0.2, "demand_charge_per_kw_month": 1}
    ems = {"strategy": "day_ahead", "forecast": forecast, "guide": guide}
    case = site(48, demand={"heat": 30}, grid=grid, devices=PUMP_AND_BOILER, ems=ems)
    assert summary(case)["operating_cost"] == approx(480 * 0.2 + 10)


def test_day_ahead_plans_again_when_a_surprise_outage_begins():
    grid = {"buy_per_kwh": 0.2, "sell_per_kwh": 0.19, "outages": [outage(1, 3, known=False)]}
    devices = {"pv": pv([0, 0, 1, 0], kw=10), "b": battery(kw=10)}
    case = site(4, demand={"electricity": [0, 0, 0, 5]}, grid=grid, devices=devices, ems={"strategy": "day_ahead"})
    assert summary(case)["unserved_kwh"]["electricity"] == approx(0)


def test_a_surprise_does_not_hide_a_known_outage_and_their_loss_counts_once():
    grid = {"buy_per_kwh": 0.2, "outages": [outage(1, 1, known=True), outage(1, 1, known=False)]}
    case = site(2, demand={"electricity": [0, 14]}, grid=grid, devices={"b": LOSSLESS}, ems={"strategy": "day_ahead"})
    assert summary(case)["outages"] == approx({"count": 2, "hours": 1, "unserved_kwh": 4, "ridden_out_share": 0})


@pytest.mark.parametrize("strategy", ["perfect", "day_ahead", "mpc"])
def test_least_co2_comes_first_at_any_price_and_then_least_cost(strategy):
    # The first two hours are cleaner by a millionth of a kg, and the second is the cheaper of them.
    grid = {"buy_per_kwh": [900, 800, 0.001], "co2_kg_per_kwh": [0.3, 0.3, 0.300001]}
    case = site(3, demand={"electricity": [0, 0, 10]}, grid=grid, devices={"b": LOSSLESS})
    bought = flows(merged(case, {"ems": {"strategy": strategy, "objective": "co2"}}))["grid.import_kw"]
    assert bought == approx([0, 10, 0], abs=0.02)


def test_the_guide_keeps_clean_energy_for_a_later_day():
    grid = {"buy_per_kwh": 0.2, "sell_per_kwh": 0.19, "co2_kg_per_kwh": 0.4}
    devices = {"pv": pv([1] + [0] * 95, kw=10), "b": battery(kw=10)}
    ems = {"strategy": "day_ahead", "objective": "co2"}
    case = site(96, demand={"electricity": [0] * 95 + [10]}, grid=grid, devices=devices, ems=ems)
    assert summary(case)["co2_kg"] == approx(1.9 * 0.4, rel=1e-4)


def test_a_sell_price_above_the_buy_price_concerns_only_the_battery():
    devices = PUMP_AND_BOILER | {"pv": pv([0, 1, 0, 0], kw=15), "b": LOSSLESS}
    demand = {"heat": [30, 0, 0, 12]}
    case = site(4, demand=demand, grid={"buy_per_kwh": 0.1, "sell_per_kwh": 0.35}, devices=devices)
    result = flows(merged(case, {"ems": {"strategy": "real_time"}}))
    assert result["pump.heat_kw"] == [30, 0, 0, 12]
    assert result["b.electricity_kw"] == [0, -10, 0, 4]


@pytest.mark.parametrize("strategy", ["real_time", "thermal_priority", "electric_priority"])
def test_a_surplus_that_earns_nothing_fills_the_battery_and_then_heats_the_tank(strategy):
    heater = {"type": "electric_heater", "kw": 20, "efficiency": 0.9}
    devices = {"pv": pv([1], kw=20), "heater": heater, "tank": TANK, "b": LOSSLESS}
    result = flows(site(1, demand={"heat": 0}, grid={"buy_per_kwh": 0.15}, devices=devices, ems={"strategy": strategy}))
    assert (result["b.charged_kw"], result["tank.charged_kw"]) == ([10], [9])


@pytest.mark.parametrize("strategy", ["thermal_priority", "electric_priority"])
def test_a_rule_costs_the_same_at_any_step(strategy):
    demand = {"electricity": {"daily": [2, 9, 4] * 8}, "heat": {"daily": [3, 7, 25, 5] * 6}}
    devices = {"chp": chp(min_load=0.5, start_cost=1), "tank": TANK, "boiler": PUMP_AND_BOILER["boiler"]}
    devices |= {"pv": pv({"daily": [0, 0, 1] * 8}, kw=30), "b": LOSSLESS}
    grid = {"buy_per_kwh": 0.3, "sell_per_kwh": 0.1, "export_limit_kw": 10}
    case = site(12, demand=demand, grid=grid, devices=devices, ems={"strategy": strategy})
    costs = [summary(merged(case, {"period": {"step_minutes": minutes}}))["operating_cost"] for minutes in (60, 30, 15)]
    assert costs == approx([costs[0]] * 3)


def quarter_hours(hours, **sections):
    return flows(site(hours, period={"step_minutes": 15}, ems={"strategy": "electric_priority"}, **sections))


def test_a_rule_does_not_stop_an_engine_within_an_hour_in_which_nothing_changes():
    # The battery's 5 kWh cannot give 8 kW for the hour. After half an hour at 2 kW, its 4 kWh could for the rest.
    diesel = {"type": "generator", "kw": 10, "electric_efficiency": 0.25, "min_load": 0.6}
    devices = {"set": diesel, "b": LOSSLESS | {"initial_soc": 0.5}}
    assert quarter_hours(1, demand={"electricity": 8}, devices=devices)["set.electricity_kw"] == [6] * 4
    assert quarter_hours(1, demand={"electricity": [8, 8, 7, 7]}, devices=devices)["set.electricity_kw"] == [6, 6, 0, 0]


def test_a_rule_sets_a_start_against_an_hour_of_running():
    # An hour saves 10 x (0.3 - 0.2) = 1.
    for start_cost, kw in ((0.9, 10), (1.1, 0)):
        engine = {"type": "generator", "kw": 10, "electric_efficiency": 0.25, "min_load": 1, "start_cost": start_cost}
        run = quarter_hours(1, demand={"electricity": 10}, grid={"buy_per_kwh": 0.3}, devices={"set": engine})
        assert run["set.electricity_kw"] == [kw] * 4


@pytest.mark.parametrize(("there", "drawn"), [([1] * 4, [3] * 4), ([1, 1, 0, 0], [6, 6, 0, 0])])
def test_a_rule_spreads_a_loads_last_need_over_what_it_has_of_the_hour(there, drawn):
    car = {"type": "vehicle", "kwh": 3, "kw": 12, "round_trip_efficiency": 1, "plugged": there}
    pool = {"type": "flexible_load", "kw": 12, "kwh_per_day": 3, "allowed": there + [1] * 92}
    for hours, load in ((1, car), (24, pool)):
        run = quarter_hours(hours, grid={"buy_per_kwh": 0.3}, devices={"load": load, "chp": chp()})
        assert run["load.electricity_kw"][:4] == [-kw for kw in drawn]
        assert run["chp.electricity_kw"][:4] == drawn


@pytest.mark.parametrize(("start", "warned"), [("2025-01-06 06:00", True), ("2025-01-06", False)])
def test_24_values_for_24_steps_give_a_warning_unless_they_start_at_midnight(start, warned):
    case = site(24, period={"start": start}, demand={"electricity": list(range(24))}, grid={"buy_per_kwh": 0.2})
    assert any("read step by step" in line for line in summary(case)["warnings"]) == warned
    assert flows(case)["demand.electricity_kw"] == list(range(24))


@pytest.mark.parametrize("strategy", ["thermal_priority", "electric_priority"])
@pytest.mark.parametrize("seed", [14, 44, 74])
def test_a_rule_costs_the_same_on_a_random_plant_in_quarter_hours(seed, strategy):
    def repeated(section):
        if isinstance(section, dict):
            return {key: repeated(value) for key, value in section.items()}
        return np.repeat(section, 4).tolist() if isinstance(section, list) and len(section) == 25 else section

    hourly = merged(random_plant(seed, hours=25), {"ems": {"strategy": strategy}})
    quarters = merged(repeated(hourly), {"period": {"step_minutes": 15}})
    assert summary(quarters)["operating_cost"] == approx(summary(hourly)["operating_cost"], rel=2e-3)
