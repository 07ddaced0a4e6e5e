import numpy as np
import pytest
from pytest import approx

from levelgrid import InputError
from levelgrid.series.clock import Clock
from levelgrid.simulator.case.ems import Forecast
from levelgrid.simulator.ems.formulation.builder import Parameter
from levelgrid.simulator.ems.strategies.forecast import Forecaster
from sites import battery, chp, flows, pv, site, summary

BOILER = {"type": "boiler", "kw": 100, "efficiency": 1}
LOSSLESS = battery(round_trip_efficiency=1)


def ruled(strategy, hours, devices, **demand):
    return flows(site(hours, demand=demand, grid={"buy_per_kwh": 0.01}, devices=devices, ems={"strategy": strategy}))


def test_thermal_priority_follows_the_heat_with_the_fewest_units_whatever_the_price():
    devices = {"chp": chp(units=2, min_load=0.6), "boiler": BOILER}
    result = ruled("thermal_priority", 5, devices, heat=[11, 16, 22, 30, 50])
    # 22 kW falls between one unit's most and two units' least.
    assert (result["chp.heat_kw"], result["chp.units_on"]) == ([0, 16, 20, 30, 40], [0, 1, 1, 2, 2])


def test_thermal_priority_counts_the_absorption_chillers_heat():
    devices = {
        "chp": chp(),
        "a": {"type": "absorption_chiller", "kw": 4, "cop": 0.5},
        "c": {"type": "chiller", "kw": 9, "eer": 3},
    }
    assert ruled("thermal_priority", 1, devices, heat=6, cooling=7)["chp.heat_kw"] == [14]


def test_electric_priority_follows_demand_and_chillers_less_the_sun():
    devices = {"chp": chp(), "pv": pv([0, 1], kw=3), "c": {"type": "chiller", "kw": 9, "eer": 3}}
    result = ruled("electric_priority", 2, devices, electricity=5, cooling=6)
    assert (result["chp.electricity_kw"], result["grid.import_kw"]) == ([7, 4], [0, 0])


def test_rule_keeps_a_unit_on_for_its_minimum_up_time():
    result = ruled("electric_priority", 3, {"chp": chp(min_load=0.5, min_up_hours=2)}, electricity=[10, 0, 0])
    assert result["chp.electricity_kw"] == [10, 5, 0]


@pytest.mark.parametrize("strategy", ["real_time", "thermal_priority", "electric_priority"])
def test_without_foresight_a_store_takes_the_surplus_and_covers_the_first_deficit(strategy):
    grid = {"buy_per_kwh": [0.1, 0.2, 0.2, 0.9], "sell_per_kwh": 0.05}
    devices = {"pv": pv([0, 1, 0, 0], kw=5), "b": battery(kwh=2, round_trip_efficiency=1)}
    result = flows(site(4, demand={"electricity": 2}, grid=grid, devices=devices, ems={"strategy": strategy}))
    assert (result["b.electricity_kw"], result["grid.export_kw"]) == ([0, -2, 2, 0], [0, 1, 0, 0])


@pytest.mark.parametrize("strategy", ["real_time", "thermal_priority", "electric_priority"])
@pytest.mark.parametrize(
    ("grid", "pv_cost", "wear"),
    [
        (None, 0.01, 0),
        ({"buy_per_kwh": 0.2}, 0.01, 0),
        ({"buy_per_kwh": 0.2, "sell_per_kwh": 0.15}, 0, 0.06),
        ({"buy_per_kwh": [0.1, 0.3], "sell_per_kwh": 0.3}, 0, 0),
    ],
)
def test_store_takes_the_surplus_and_gives_it_back_whatever_the_small_print(strategy, grid, pv_cost, wear):
    devices = {"pv": pv([1, 0], kw=4, variable_cost_per_kwh=pv_cost), "b": LOSSLESS | {"variable_cost_per_kwh": wear}}
    case = site(2, demand={"electricity": [0, 3]}, grid=grid, devices=devices, ems={"strategy": strategy})
    assert flows(case)["b.electricity_kw"] == [-4, 3]


def test_thermal_priority_runs_at_minimum_load_into_a_store_that_has_room():
    tank = {"type": "heat_store", "kwh": 5, "kw": 50, "round_trip_efficiency": 1}
    result = ruled("thermal_priority", 4, {"chp": chp(min_load=0.4), "boiler": BOILER, "tank": tank}, heat=[4, 4, 2, 0])
    assert (result["chp.heat_kw"], result["boiler.heat_kw"]) == ([8, 0, 0, 0], [0, 0, 2, 0])


def test_electric_priority_does_not_generate_for_a_chiller_that_a_store_stands_in_for():
    ice = {"type": "cold_store", "kwh": 9, "kw": 9, "round_trip_efficiency": 1, "initial_soc": 1}
    devices = {"chp": chp(), "c": {"type": "chiller", "kw": 9, "eer": 3}, "ice": ice}
    assert ruled("electric_priority", 2, devices, electricity=2, cooling=9)["chp.electricity_kw"] == [2, 5]


def test_electric_priority_counts_a_heater_that_its_own_heat_partly_replaces():
    # The heater needs 8 − 2p, so p = 1 + 8 − 2p.
    devices = {"chp": chp(), "heater": {"type": "electric_heater", "kw": 9}}
    assert ruled("electric_priority", 1, devices, electricity=1, heat=8)["chp.electricity_kw"] == [3]


def test_real_time_takes_the_cheaper_source_and_stores_the_spare_heat():
    devices = {
        "chp": chp(),
        "boiler": BOILER,
        "tank": {"type": "heat_store", "kwh": 50, "kw": 50, "round_trip_efficiency": 1},
    }
    case = site(2, demand={"electricity": 10, "heat": 5}, grid={"buy_per_kwh": [0.3, 0.1]}, devices=devices)
    result = flows(case | {"ems": {"strategy": "real_time"}})
    assert (result["chp.electricity_kw"], result["tank.heat_kw"]) == ([10, 0], [-15, 5])


@pytest.mark.parametrize(("lookahead", "cost"), [(0, 2), (1, 1.5), (2, 1), (3, 0.5)])
def test_mpc_buys_in_the_cheapest_hour_from_which_it_sees_the_need(lookahead, cost):
    ems = {"strategy": "mpc", "guide": False, "lookahead_hours": lookahead}
    grid = {"buy_per_kwh": [0.1, 0.2, 0.3, 0.4], "export_limit_kw": 0}
    case = site(4, demand={"electricity": [0, 0, 0, 5]}, grid=grid, devices={"b": LOSSLESS}, ems=ems)
    assert summary(case)["operating_cost"] == approx(cost)


@pytest.mark.parametrize(("lookahead", "cost"), [(0, 1.5), (1, 0.5)])
def test_day_ahead_values_a_store_only_as_far_as_it_looks(lookahead, cost):
    ems = {"strategy": "day_ahead", "window_hours": 1, "lookahead_hours": lookahead}
    case = site(2, demand={"electricity": [0, 5]}, grid={"buy_per_kwh": [0.1, 0.3]}, devices={"b": LOSSLESS}, ems=ems)
    assert summary(case)["operating_cost"] == approx(cost)


def foreseen(series, **sections):
    return site(2, ems={"strategy": "day_ahead", "forecast": {"series": series}}, **sections)


def test_plan_is_kept_the_grid_absorbs_the_error_and_the_bill_is_the_true_one():
    grid = {"buy_per_kwh": [0.1, 0.3]}
    case = foreseen({"demand.electricity": [0, 2]}, demand={"electricity": [0, 5]}, grid=grid, devices={"b": LOSSLESS})
    result = summary(case)
    assert result["operating_cost"] == approx(2 * 0.1 + 3 * 0.3)
    assert result["forecast_error"]["demand.electricity"]["mean_absolute_error"] == approx(3 / 5)


def test_wrong_price_forecast_loses_money():
    grid = {"buy_per_kwh": [0.3, 0.1]}
    case = foreseen(
        {"grid.buy_per_kwh": [0.1, 0.3]}, demand={"electricity": [0, 5]}, grid=grid, devices={"b": LOSSLESS}
    )
    assert summary(case)["operating_cost"] == approx(1.5)


def test_boiler_absorbs_an_error_in_the_heat():
    devices = {"chp": chp(), "boiler": BOILER}
    grid = {"buy_per_kwh": 0.15}
    result = flows(
        foreseen({"demand.heat": 8}, demand={"electricity": 10, "heat": [20, 2]}, grid=grid, devices=devices)
    )
    assert (result["chp.electricity_kw"], result["boiler.heat_kw"], result["chp.dumped_heat_kw"]) == (
        [4, 4],
        [12, 0],
        [0, 6],
    )


def forecaster(truth, **settings):
    clock = Clock.of_year(2025, "UTC")
    return Forecaster(
        Forecast(**settings), clock, [Parameter("demand.electricity", truth, "demand")], truth[:, None], None
    )


def test_persistence_repeats_the_last_day_or_week_that_has_happened():
    truth = np.arange(8760.0)
    assert forecaster(truth, method="persistence").expect(240, 270)[:, 0].tolist() == [
        *range(216, 240),
        *range(216, 222),
    ]
    assert forecaster(truth, method="last_week").expect(240, 243)[:, 0].tolist() == [72, 73, 74]
    assert forecaster(truth, method="persistence").expect(5, 8)[:, 0].tolist() == [5, 5, 5]


def test_noise_is_seeded_unbiased_correlated_and_grows_with_the_lead():
    noisy = forecaster(np.ones(8760), method="noise", demand_error=0.2, correlation=0.8)
    errors = np.array([noisy.expect(step, step + 24)[:, 0] for step in range(8000)]) - 1
    assert errors.mean() == approx(0, abs=0.015)
    assert errors[:, [5, 23]].std(axis=0) == approx([0.1, 0.2], rel=0.08)
    assert np.corrcoef(errors[1:, 23], errors[:-1, 23])[0, 1] == approx(0.8, abs=0.03)
    same, other = (forecaster(np.ones(8760), method="noise", demand_error=0.2, correlation=0.8, seed=s) for s in (0, 1))
    assert (same.expect(0, 48)[:24, 0] == errors[0] + 1).all()
    assert (other.expect(0, 24)[:, 0] != errors[0] + 1).all()


def test_users_strategy_is_followed_as_far_as_the_limits_allow():
    def by_price(now):
        assert now["b.level_kwh"] == [0, 5, 8][now.time.hour]
        return {"b.electricity_kw": -50 if now["grid.buy_per_kwh"] < 0.2 else now["demand.electricity_kw"]}

    store = battery(kwh=8, round_trip_efficiency=1)
    case = site(3, demand={"electricity": 2}, grid={"buy_per_kwh": [0.1, 0.1, 0.3]}, devices={"b": store})
    assert flows(case, by_price)["b.electricity_kw"] == [-5, -3, 2]


@pytest.mark.parametrize(
    ("wish", "words"), [({"b.electric_kw": 1}, "b.electricity_kw"), ({"b.electricity_kw": np.nan}, "finite")]
)
def test_users_strategy_is_told_of_a_bad_set_point(wish, words):
    with pytest.raises(InputError, match=words):
        flows(site(devices={"b": LOSSLESS}), lambda now: wish)
