"""Engines as they are run, the operating reserve and the rules of an island, each solved on paper."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx
from random_plants import random_plant

from levelgrid import SolveError, load_case, run, size
from levelgrid.models.reserve import Reserve
from levelgrid.series.context import Warnings
from levelgrid.simulator.case.ems import STRATEGIES
from levelgrid.simulator.ems.audit import audit
from levelgrid.simulator.operate.project import operate
from sites import battery, chp, flows, merged, pv, refusal, site, stated, summary

RESERVE = {"demand": 0.1, "pv": 0.25}


def diesel(**keys):
    """10 kW from 40 kW of fuel: 0.20 for a kWh."""
    return {"type": "generator", "kw": 10, "electric_efficiency": 0.25} | keys


def lossless(**keys):
    return battery(round_trip_efficiency=1, **keys)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_minimum_load_with_nowhere_to_go_is_dumped_and_paid_for(strategy):
    devices = {"set": diesel(min_load=0.5, variable_cost_per_kwh=0.1)}
    case = site(2, demand={"electricity": [2, 0]}, devices=devices, ems={"strategy": strategy})
    result = summary(case | {"fuels": {"diesel": {"price_per_litre": 0.5, "kwh_per_litre": 10}}})
    own = result["devices"]["set"]
    assert (own["electricity_kwh"], own["dumped_electricity_kwh"], own["fuel_litres"]) == approx((2, 3, 2))
    assert (result["operating_cost"], result["excess_kwh"], result["renewable_fraction"]) == approx((1.5, 3, 0))


def test_dump_is_not_used_to_save_money():
    # Running at 5 kW for 1.00 would be cheaper than buying 4 kWh.
    grid = {"buy_per_kwh": 1, "export_limit_kw": 0}
    assert summary(site(demand={"electricity": 4}, grid=grid, devices={"set": diesel(min_load=0.5)}))[
        "operating_cost"
    ] == approx(4)


def test_engine_dumps_to_keep_its_minimum_up_time():
    case = site(3, demand={"electricity": [10, 0, 0]}, devices={"set": diesel(min_load=0.5, min_up_hours=2)})
    assert flows(case)["set.dumped_electricity_kw"] == [0, 5, 0]


def test_battery_is_not_cycled_through_the_dump_to_make_it_smaller():
    devices = {"set": diesel(min_load=0.5), "battery": battery(kw=3, initial_soc=1)}
    result = flows(site(2, demand={"electricity": 2}, devices=devices, ems={"reserve": {"demand": 2}}))
    assert (result["set.dumped_electricity_kw"], result["battery.discharged_kw"]) == ([3, 3], [0, 0])


def test_dumping_does_not_turn_curtailed_output_into_reserve():
    devices = {"set": diesel(min_load=0.5), "pv": pv(1, 20)}
    result = flows(site(demand={"electricity": 6}, devices=devices, ems={"reserve": {"demand": 1}}))
    assert (result["set.dumped_electricity_kw"], result["unserved.reserve_kw"]) == ([0], [1])


def test_dumped_electricity_still_brings_heat():
    result = flows(site(demand={"electricity": 2, "heat": 10}, devices={"chp": chp(min_load=0.5)}))
    assert (result["chp.heat_kw"], result["chp.dumped_electricity_kw"]) == ([10], [3])


@pytest.mark.parametrize("keys", [{}, {"min_load": 0.5}])
def test_availability_takes_whole_units_out(keys):
    devices = {"set": diesel(units=3, availability=[1, 0.67, 0.33, 0], **keys)}
    result = flows(site(4, demand={"electricity": 40}, grid={"buy_per_kwh": 1}, devices=devices))
    assert result["set.electricity_kw"] == [30, 20, 10, 0]


def test_availability_read_as_an_uptime_gives_a_warning():
    result = summary(site(demand={"electricity": 5}, devices={"set": diesel(availability=0.95)}))
    assert any("lets 0 of its 1 unit(s) run" in warning for warning in result["warnings"])


@pytest.mark.parametrize("strategy", ["perfect", "real_time"])
def test_downtime_ends_a_minimum_up_time_but_not_that_of_a_later_start(strategy):
    devices = {"set": diesel(min_load=0.5, min_up_hours=4, availability=[1, 0, 1, 1, 1, 1, 1])}
    case = site(7, demand={"electricity": [8, 0, 8, 0, 0, 0, 0]}, devices=devices, ems={"strategy": strategy})
    assert flows(case)["set.units_on"] == [1, 0, 1, 1, 1, 1, 0]


@pytest.mark.parametrize(("per_hour", "cost"), [(0.9, 2.9), (1.1, 3)])
def test_servicing_by_the_hour_steers_the_schedule_at_any_step(per_hour, cost):
    case = site(period={"step_minutes": 15}, demand={"electricity": 10}, grid={"buy_per_kwh": 0.3})
    assert summary(case | {"devices": {"set": diesel(opex_per_running_hour=per_hour)}})["operating_cost"] == approx(
        cost
    )


@pytest.mark.parametrize("strategy", [*STRATEGIES, lambda now: {"set.electricity_kw": 0}])
def test_reserve_keeps_an_engine_turning_under_every_strategy(strategy):
    case = site(demand={"electricity": 10}, devices={"pv": pv(1, 10), "set": diesel(min_load=0.3)})
    result = run(merged(case, {"ems": {"reserve": RESERVE}}), strategy)
    assert result.summary["devices"]["set"]["electricity_kwh"] == approx(3)
    assert (result.summary["reserve_short_hours"], result.summary["excess_kwh"]) == approx((0, 3))
    assert result.hourly["demand.reserve_kw"].item() == approx(1 + 0.25 * 7)


def test_engine_with_no_minimum_load_runs_up_hours_while_it_holds_reserve():
    case = site(demand={"electricity": 10}, devices={"pv": pv(1, 10), "set": diesel()}, ems={"reserve": RESERVE})
    assert (summary(case)["engine_hours"], summary(case)["operating_cost"]) == (1, 0)


@pytest.mark.parametrize(
    ("store", "short_kw"),
    [
        (battery(kw=3, initial_soc=1), 0.5),
        (battery(initial_soc=0.4, min_soc=0.2), 3.5 - 2 * 0.9),
        (battery(initial_soc=0.4), 0),
    ],
)
def test_store_holds_what_its_power_and_its_energy_allow_for_an_hour(store, short_kw):
    case = site(demand={"electricity": 10}, devices={"pv": pv(1, 10), "battery": store}, ems={"reserve": RESERVE})
    assert flows(case)["unserved.reserve_kw"] == approx([short_kw])


def test_curtailed_output_is_no_reserve_and_demand_comes_first():
    result = summary(site(2, demand={"electricity": 10}, devices={"pv": pv(1, 30)}, ems={"reserve": RESERVE}))
    assert (result["reserve_short_hours"], result["unserved_kwh"]["electricity"]) == (2, 0)
    assert any("reserve is short in 2 hours" in w and "3.5 kW" in w for w in result["warnings"])


def test_wind_and_a_reservoir_take_part_in_the_reserve():
    # The turbine gives its 4 kW and asks for 2. The reservoir gains 9.81 × 0.8 × 0.1 kWh.
    turbine = {"type": "wind", "power_curve": [[0, 4], [25, 4]], "hub_height_m": 10, "kw": 4}
    dam = {"type": "reservoir_hydro", "kw": 5, "reservoir_m3": 1e4, "flow_m3_s": 0.1, "head_m": 1}
    case = site(weather={"wind_m_s": 8}, demand={"electricity": 4}, devices={"wind": turbine, "dam": dam})
    assert flows(merged(case, {"ems": {"reserve": {"wind": 0.5}}}))["unserved.reserve_kw"] == approx([2 - 0.7848])


@pytest.mark.parametrize(
    ("grid", "units_on"),
    [
        ({"import_limit_kw": 11}, [0, 0]),
        ({"import_limit_kw": 10.5}, [1, 1]),
        ({"outages": [{"start": "2025-01-06 01:00", "hours": 1}]}, [0, 2]),
    ],
)
def test_grid_holds_reserve_up_to_its_limit_while_it_is_there(grid, units_on):
    case = site(2, demand={"electricity": 10}, devices={"set": diesel(units=2, min_load=0.3)}, ems={"reserve": RESERVE})
    assert flows(case | {"grid": {"buy_per_kwh": 0.1} | grid})["set.units_on"] == units_on


def test_member_holds_reserve_behind_its_own_meter():
    member = {"demand": {"electricity": 10}, "grid": {"buy_per_kwh": 0.1, "import_limit_kw": 10}}
    members = {"a": member | {"devices": {"set": diesel(min_load=0.3)}}, "b": member}
    result = flows(site(members=members, ems={"reserve": RESERVE}))
    assert (result["members.a.set.units_on"], result["members.b.unserved.reserve_kw"]) == ([1], [1])


def test_audit_finds_a_reserve_that_is_not_held():
    case = load_case(site(demand={"electricity": 10}, devices={"set": diesel(units=2, min_load=0.3)}))
    operation = operate(case, Warnings()).first
    system = replace(operation.system, site=replace(operation.system.site, reserve=Reserve(demand=0.1)))
    with pytest.raises(SolveError, match="the operating reserve is 0 at"):
        audit(system, operation.schedule)


@pytest.mark.parametrize(
    ("strategy", "store", "output"),
    [
        ("load_following", lossless(kwh=6, kw=10), [2, 2, 2, 2]),
        ("cycle_charging", lossless(kwh=6, kw=10), [8, 0, 0, 0]),
        ("cycle_charging", lossless(kwh=6, kw=3), [5, 0, 5, 0]),
        ("cycle_charging", lossless(kwh=60, kw=30), [10, 0, 0, 0]),
        ("cycle_charging", battery(kwh=3.6, kw=10), [6, 0, 2 + (3.6 - (3.6 - 2 / 0.9)) / 0.9, 0]),
    ],
)
def test_cycle_charging_gives_what_the_engine_and_the_battery_allow(strategy, store, output):
    devices = {"set": diesel(units=2, min_load=0.1), "battery": store}
    result = flows(site(4, demand={"electricity": 2}, devices=devices, ems={"strategy": strategy}))
    assert result["set.electricity_kw"] == approx(output)


def test_cycle_charging_neither_curtails_the_sun_nor_starts_a_unit_for_reserve():
    devices = {"set": diesel(units=2, min_load=0.1), "pv": pv(1, 2), "battery": battery(kwh=50, kw=20)}
    ems = {"strategy": "cycle_charging", "reserve": {"demand": 1}}
    result = flows(site(demand={"electricity": 5.8}, devices=devices, ems=ems))
    assert (result["pv.electricity_kw"], result["set.units_on"], result["unserved.reserve_kw"]) == ([2], [1], [0])
    assert result["battery.charged_kw"][0] > 0


@pytest.mark.parametrize(
    ("cause", "sections"),
    [
        ("no_source", {}),
        ("too_small", {"devices": {"set": diesel(kw=4)}}),
        ("weather", {"devices": {"pv": pv([1, 0.1], 10)}}),
        ("stores_empty", {"devices": {"set": diesel(kw=4), "battery": battery()}}),
        ("downtime", {"devices": {"set": diesel(availability=[1, 0])}}),
        ("engine_limits", {"devices": {"chp": chp(dump_heat=False)}}),
        ("import_limit", {"grid": {"buy_per_kwh": 1, "import_limit_kw": 4}}),
        ("outage", {"grid": {"buy_per_kwh": 1, "outages": [{"start": "2025-01-06 01:00", "hours": 1}]}}),
        (
            "no_driving_energy",
            {"demand": {"cooling": 5}, "devices": {"chiller": {"type": "absorption_chiller", "kw": 9}}},
        ),
        (
            "load_limits",
            {
                "grid": {"buy_per_kwh": 1},
                "devices": {"car": battery(type="vehicle", plugged=[1, 0], driving_kw=[0, 9])},
            },
        ),
    ],
)
def test_unserved_demand_comes_with_its_cause(cause, sections):
    result = summary(site(2, demand={"electricity": 5}) | sections)
    ((carrier, causes),) = result["unserved_causes"].items()
    assert causes == {cause: approx(result["unserved_kwh"][carrier])}
    assert any("goes unserved" in warning and "That is because" in warning for warning in result["warnings"])


def test_island_report_leads_with_its_figures_against_the_diesel_alone():
    devices = {"set": diesel(existing=True, min_load=0.5), "pv": pv([0, 1], 6, capex=0)}
    case = site(2, demand={"electricity": 4}, devices=devices)
    result = run(case | {"fuels": {"diesel": {"price_per_litre": 0.5, "kwh_per_litre": 10}}})
    assert result.page.answer[:2] == [
        "The island's electricity costs 0.1250 EUR/kWh (baseline 0.2500), capital included.",
        "In the 2 hours simulated it burns 2.00 litres (baseline 4.00), the renewable fraction is 38% (baseline 0%), "
        "the excess is 3.00 kWh (baseline 2.00), the demand unserved is 0 kWh (baseline 0) and its engines run "
        "1 hour (baseline 2).",
    ]
    assert [tile.label for tile in result.page.tiles[:3]] == ["Cost per kWh", "Fuel", "Renewable fraction"]


def test_report_says_that_a_saving_on_demand_charges_assumes_no_trip():
    grid = {"buy_per_kwh": 0.2, "demand_charge_per_kw_month": 5}
    answer = " ".join(run(site(demand={"electricity": 30}, grid=grid, devices={"chp": chp()})).page.answer)
    assert "Demand charges fall by 600 EUR a year, 100% of the saving. That assumes that chp never trips" in answer


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (site(devices={"set": diesel(life_hours=9000, age_hours=5)}), "age_hours is given, but the engine is new"),
        (site(devices={"set": diesel(existing=True, age_hours=5)}), "life_hours is missing, and age_hours needs"),
        (site(devices={"set": diesel(existing=True, life_hours=900, age_hours=900)}), "900 hours is over"),
        (site(devices={"set": diesel(availability=95)}), "availability is 95; it must be between 0 and 1"),
        (site(fuels={"oil": {"price_per_litre": 1}}), "kwh_per_litre is missing"),
        (site(ems={"reserve": {"pv": 25}}), "ems.reserve.pv is 25"),
        (
            stated(
                fuels={"oil": {"price_per_kwh": 1}},
                devices={"set": diesel(life_hours=9000, stated={"equivalent_hours": 100})},
            ),
            "life_hours needs running hours",
        ),
        (
            site(
                members={"a": {"grid": {"buy_per_kwh": 1}}},
                grid={"buy_per_kwh": 1},
                community={"scheme": "sharing"},
                ems={"reserve": RESERVE},
            ),
            "ems.reserve is held behind each meter",
        ),
    ],
)
def test_keys_that_contradict_each_other_are_refused(case, message):
    assert message in refusal(case)


def total(result, key):
    return sum(device.get(key, 0) for device in result["devices"].values())


def is_whole(result):
    return sum(result["unserved_kwh"].values()) < 1e-6 and total(result, "dumped_electricity_kwh") < 1e-6


def backed_up(seed):
    """A random plant on an island or a weak grid, with what it needs to serve its demand."""
    case = random_plant(seed, hours=6, connected=seed % 2 == 0)
    case["devices"] |= {"spare": diesel(kw=30, units=2, min_load=0.2), "boiler": {"type": "boiler", "kw": 80}}
    case["devices"] |= {"chiller": {"type": "chiller", "kw": 25, "eer": 3}}
    return merged(case, {"grid": {"import_limit_kw": 15}} if case["grid"] else {})


@given(st.integers(0, 10**6))
@settings(max_examples=15)
def test_reserve_never_lowers_the_cost(seed):
    case = backed_up(seed)
    without, held = summary(case), summary(merged(case, {"ems": {"reserve": {"demand": 0.5, "pv": 0.5}}}))
    assume(is_whole(without) and is_whole(held))
    assert held["operating_cost"] >= without["operating_cost"] - 2e-4 * abs(without["operating_cost"]) - 2e-3


@given(st.integers(0, 10**6))
@settings(max_examples=15)
def test_dump_does_not_depend_on_the_prices(seed):
    case = merged(backed_up(seed), {"devices": {"spare": {"min_load": 0.9}}})
    dear_grid = {"grid": {"buy_per_kwh": 50}} if case["grid"] else {}
    tempted = merged(case, {"fuels": {"gas": {"price_per_kwh": -0.05}}} | dear_grid)
    dumps = [total(summary(one), "dumped_electricity_kwh") for one in (case, tempted)]
    assert dumps[1] == approx(dumps[0], rel=5e-3, abs=1e-4)


@given(st.integers(0, 10**6), st.sampled_from(STRATEGIES))
@settings(max_examples=20)
def test_reserve_and_downtime_pass_the_audit_under_any_strategy_and_forecast(seed, strategy):
    case = backed_up(seed)
    down = np.random.default_rng(seed).choice([0, 0.5, 1, 1], len(case["demand"]["heat"])).tolist()
    ems = {"strategy": strategy, "reserve": RESERVE, "forecast": "noise", "window_hours": 2, "lookahead_hours": 2}
    result = run(merged(case, {"ems": ems, "devices": {"spare": {"availability": down, "min_up_hours": 2}}}))
    assert (result.hourly["spare.units_on"].values <= 2 * np.array(down)).all()
    explained = sum(kwh for causes in result.summary["unserved_causes"].values() for kwh in causes.values())
    assert explained == approx(sum(result.summary["unserved_kwh"].values()), abs=1e-3)


@pytest.mark.parametrize(("require", "kw"), [({}, 12), ({"max_reserve_short_hours": 1}, 10)])
def test_size_holds_the_reserve_unless_it_may_fall_short(require, kw):
    devices = {"set": diesel(min_load=0.3, capex_per_kw=500)}
    case = site(2, demand={"electricity": [2, 10]}, devices=devices, ems={"reserve": {"demand": 0.2}})
    study = size(case | {"size": {"devices.set.kw": [0, 40]}, "require": require}, jobs=1).summary
    assert study["best"]["devices.set.kw"] == approx(kw, rel=0.01)
    assert study["lower_bound"] <= study["summary"]["system"]["npc"] + 1e-6


def test_size_meets_a_renewable_fraction():
    devices = {"set": diesel(), "pv": pv(0.5, capex_per_kw=50000)}
    case = site(demand={"electricity": 10}, devices=devices, size={"devices.pv.kw": [0, 40]})
    study = size(case | {"require": {"min_renewable_fraction": 0.4}}, jobs=1).summary
    assert study["best"]["devices.pv.kw"] == approx(8, rel=0.01)


def test_what_a_growing_demand_leaves_short_in_later_years_is_not_hidden_by_the_first():
    # Demand is 8, 12 and 18 kW. The engine gives 10, and the PV 4 in the first of the two hours.
    devices = {"set": diesel(existing=True), "pv": pv([1, 0], 4)}
    case = site(2, demand={"electricity": 8, "growth_per_year": 0.5}, devices=devices, ems={"reserve": {"demand": 0.1}})
    result = run(merged(case, {"finance": {"years": 3, "sample_years": "all"}}))
    assert result.summary["reserve_worst_year"] == {"year": 3, "hours": 2}
    assert result.summary["baseline"]["worst_unserved_electricity_kwh"] == approx(16)
    warnings, cautions = " ".join(result.summary["warnings"]), {t.label: t.caution for t in result.page.tiles}
    assert "2 kWh of electricity demand goes unserved in year 2" in warnings and "In year 3 it is 12 kWh" in warnings
    assert "short in 1 hour of year 2" in warnings and "In year 3 it is short in 2 hours." in warnings
    assert cautions["Unserved electricity"] == "That is the first year. In year 3 it is 12.00 kWh."
    assert cautions["Short of reserve"] == "That is the first year. In year 3 it is 2 hours."
    assert result.page.sections[0].blocks[0].rows[-1] == ["Unserved in its worst year (kWh)", "12.00", "16.00"]


def test_monthly_means_that_lack_a_series_are_told_its_key():
    case = site(site={"latitude": 11, "longitude": 12}, weather={"monthly": {"ghi_kwh_per_m2_day": [5] * 12}})
    assert "weather.monthly.temperature_c" in refusal(case | {"devices": {"pv": {"type": "pv", "kw": 1}}})
