"""The cuts, the running totals and the relaxed look-ahead: each must leave the proof of the gap intact."""

import numpy as np
import pytest
from random_plants import dumping_plant, random_plant, weak_plant

from levelgrid import load_case
from levelgrid.simulator.case.resolve import resolve_system
from levelgrid.simulator.ems.solver import fast_path, loose_bounds, window_solver
from levelgrid.simulator.ems.solver.fast_path import FastPath
from levelgrid.simulator.ems.solver.mip import Mip
from levelgrid.simulator.ems.solver.one_store import OneStore, lone_balance
from levelgrid.simulator.ems.solver.window import Problem
from levelgrid.simulator.ems.strategies.simulation import Simulation
from sites import battery, chp, flows, pv, site, summary

GAP = 1e-4


def simulation(plant):
    case = load_case(plant)
    return Simulation(resolve_system(case), case.ems, "plan")


def by_highs(model, problem, covers=()):
    steps, columns = problem.table.shape
    return Mip(model, steps, columns, lambda seconds: None, covers).run(problem, steps, GAP, 60, lambda: None)


def assert_agree(found, expected):
    assert found.finished and found.gap <= GAP
    assert (found.solution is None) == (expected.solution is None)
    assert found.bound <= expected.cost + 1e-5 and expected.bound <= found.cost + 1e-5


@pytest.mark.parametrize("ring", [False, True])
@pytest.mark.parametrize("make", [weak_plant, random_plant])
@pytest.mark.parametrize("seed", range(4))
def test_cuts_found_in_one_window_lose_no_schedule_of_later_ones(seed, make, ring):
    run = simulation(make(seed, hours=24))
    model, past = run.compiled.model, run.past(0)
    search = FastPath(model, ring, uses_hull=False)
    for first in (0, 7, 13):
        problem = Problem(run.table[first : first + 10], past, first, 10)
        assert_agree(found := search.run(problem, GAP, np.inf), by_highs(model, problem))
        if found.solution is not None and len(past):
            past = found.solution[-len(past) :]


def half_loaded_diesel(hours, **sections):
    """A 10 kW diesel that burns 10 kW idling and 2 kW for each kW, with a lossless battery, for a demand of 4 kW."""
    diesel = {"type": "generator", "kw": 10, "electric_efficiency": 1 / 3, "min_load": 0.5}
    devices = {
        "diesel": diesel | {"min_load_electric_efficiency": 0.25},
        "battery": battery(kwh=100, kw=10, round_trip_efficiency=1),
    }
    return site(hours, demand={"electricity": 4}, devices=devices, **sections)


def test_a_diesel_that_could_run_in_any_hour_is_solved_without_the_mip():
    # 47 hours need 188 kWh, and so 19 hours of running.
    result = summary(half_loaded_diesel(47))
    assert result["operating_cost"] == pytest.approx(0.05 * (19 * 10 + 2 * 188))
    assert result["solver"]["mip_calls"] == 0


def test_a_lone_battery_at_a_negative_price_is_solved_without_the_mip():
    # It wastes most by charging for 28 hours and ending full. The other 20 give back 0.9 × (28 × 4.5 − 20) kWh.
    # With 29 hours of charging, 19 could give back 95 kWh at most, which wastes less.
    case = site(48, demand={"electricity": 5}, grid={"buy_per_kwh": -0.1}, devices={"battery": battery(kwh=20)})
    result = summary(case)
    assert result["operating_cost"] == pytest.approx(-0.1 * (240 + 28 * 5 - 0.9 * (28 * 4.5 - 20)), rel=GAP)
    assert result["solver"]["mip_calls"] == 0


def test_a_battery_that_fills_in_about_an_hour_is_solved_without_the_mip():
    # An hour at 10 kW fills it, so it takes turns: 24 hours of paid charging, and 24 of exporting for nothing.
    devices = {"battery": battery(kwh=9, kw=10)}
    result = summary(site(48, demand={"electricity": 0}, grid={"buy_per_kwh": -0.1}, devices=devices))
    assert result["operating_cost"] == pytest.approx(-0.1 * 24 * 10, rel=GAP)
    assert result["solver"]["mip_calls"] == 0


@pytest.mark.parametrize(("nodes", "mip_calls"), [(20, 3), (0, 1)])
def test_the_mip_stands_in_for_a_large_hull_until_it_proves_hard(nodes, mip_calls, monkeypatch):
    # With no nodes the MIP solves nothing. One of the eight diesels runs throughout, at 8 kW.
    monkeypatch.setattr(window_solver, "EASY_MIP_NODES", nodes)
    diesels = half_loaded_diesel(72)["devices"]["diesel"] | {"units": 8}
    ems = {"strategy": "day_ahead", "lookahead_hours": 24}
    result = summary(site(72, demand={"electricity": 8}, devices={"diesel": diesels}, ems=ems))
    assert result["operating_cost"] == pytest.approx(0.05 * 72 * (10 + 2 * 8))
    assert result["solver"]["mip_calls"] == mip_calls


def one_store_plant(seed, hours=8):
    """A battery at prices that are often negative, and for odd seeds sometimes higher for selling."""
    draw = np.random.default_rng(seed).uniform
    store = battery(kwh=draw(3, 30), kw=draw(2, 15), round_trip_efficiency=draw(0.6, 1), min_soc=draw(0, 0.2))
    devices = {"battery": store | {"loss_per_hour": seed % 3 * 0.01, "initial_soc": draw(0.2, 1)}}
    buy = draw(-0.2, 0.3 * (seed % 4 > 0), hours)
    grid = {
        "buy_per_kwh": buy,
        "sell_per_kwh": buy + draw(-0.1, seed % 2 * 0.05, hours),
        "export_limit_kw": draw(0, 10),
    }
    return site(hours, demand={"electricity": draw(0, 8, hours)}, grid=grid, devices=devices)


@pytest.mark.parametrize("seed", range(8))
def test_dynamic_programming_on_one_store_agrees_with_highs(seed):
    run = simulation(one_store_plant(seed))
    model, problem = run.compiled.model, Problem(run.table, run.past(0), 0, len(run.table))
    found = OneStore(model, lone_balance(model), run.table.shape[1]).run(problem, GAP)
    assert_agree(found, by_highs(model, problem))


def test_a_second_store_rules_out_dynamic_programming():
    plant = one_store_plant(0)
    plant["devices"]["second"] = battery()
    assert lone_balance(simulation(plant).compiled.model) is None


@pytest.mark.parametrize("seed", range(4))
def test_a_relaxed_look_ahead_keeps_whole_numbers_where_it_is_carried_out(seed):
    run = simulation(weak_plant(seed, hours=16))
    model, problem = run.compiled.model, Problem(run.table, run.past(0), 0, kept=8)
    found = FastPath(model, ring=False, uses_hull=False, relaxes=True).run(problem, GAP, np.inf)
    units = found.solution[:8, model.integers]
    assert found.finished and units == pytest.approx(units.round(), abs=1e-6)
    assert found.bound <= by_highs(model, problem).cost + 1e-5


@pytest.mark.parametrize("seed", range(6))
def test_relaxed_look_aheads_pass_the_audit_and_cost_about_the_same(seed, monkeypatch):
    plant = weak_plant(seed, hours=24) | {"ems": {"window_hours": 6, "lookahead_hours": 6}}
    exact = summary(plant | {"ems": plant["ems"] | {"solver": "highs"}})
    monkeypatch.setattr(fast_path, "HARD_NODES", 1)
    relaxed = summary(plant)
    assert relaxed["operating_cost"] == pytest.approx(exact["operating_cost"], rel=0.05)
    assert relaxed["solver"]["worst_gap"] <= GAP


@pytest.mark.parametrize("seed", [0, 1, 2, 4, 5, 7])
def test_the_least_dump_is_the_same_by_search_and_by_mip_with_and_without_cuts(seed):
    run = simulation(dumping_plant(seed, hours=12))
    model, dump = run.compiled.model, min(run.compiled.model.ranks)
    problem = Problem(run.table, run.past(0), 0, 12, goal=dump, caps={dump: np.inf})
    search, expected = FastPath(model, ring=False, uses_hull=False), by_highs(model, problem)
    assert_agree(search.run(problem, GAP, np.inf), expected)
    assert expected.cost > 1 and search.covers(problem)
    assert_agree(by_highs(model, problem, search.covers(problem)), expected)


@pytest.mark.parametrize("seed", [4, 7])
def test_a_relaxed_look_ahead_does_not_leave_the_next_plan_more_to_dump(seed, monkeypatch):
    # A fraction of the diesel would never dump, so a plan that saw only fractions would leave the battery full.
    plant = dumping_plant(seed, hours=24)
    ems = plant["ems"] | {"strategy": "day_ahead", "window_hours": 4, "lookahead_hours": 10}

    def dumped(solver):
        return sum(flows(plant | {"ems": ems | {"solver": solver}})["diesel.dumped_electricity_kw"])

    monkeypatch.setattr(fast_path, "HARD_NODES", 1)
    assert dumped("fast") == pytest.approx(dumped("highs"), rel=1e-3)


def test_a_bound_that_is_first_reached_after_many_days_still_holds():
    # The diesel never pays. Only the last of 12 days has sun, whose 5 kW are all sold at 0.04.
    sun, diesel = [0] * 24 * 11 + [1] * 24, half_loaded_diesel(1)["devices"]["diesel"]
    devices = {"diesel": diesel, "pv": pv(sun, kw=5), "battery": battery()}
    grid, ems = {"buy_per_kwh": 0.1, "sell_per_kwh": 0.04}, {"strategy": "day_ahead", "lookahead_hours": 0}
    result = summary(site(24 * 12, demand={"electricity": 0}, grid=grid, devices=devices, ems=ems))
    assert result["operating_cost"] == pytest.approx(-0.04 * 5 * 24)
    assert result["solver"]["mip_calls"] == 0


def test_steps_that_nothing_links_are_solved_alike_in_any_window():
    # The heat pump's heat costs 0.04 or 0.10, and the boiler's 0.05. 200 hours are more than one solve takes.
    devices = {
        "boiler": {"type": "boiler", "kw": 10, "efficiency": 1},
        "pump": {"type": "heat_pump", "kw": 10, "cop": 3},
    }
    sections = {"demand": {"heat": 6}, "grid": {"buy_per_kwh": [0.12, 0.3] * 100}, "ems": {"strategy": "day_ahead"}}
    result = summary(site(200, devices=devices, **sections))
    assert result["operating_cost"] == pytest.approx(100 * 6 * (0.04 + 0.05))
    assert result["solver"]["windows"] == 9


def quiet_fortnight(last_day):
    """14 days of PV, a boiler and an idle CHP, with prices and demands that change on the last."""

    def series(usual, key):
        return [usual] * 24 * 13 + [last_day.get(key, usual)] * 24

    devices = {
        "chp": chp(min_load=0.5, start_cost=1000),
        "pv": pv([0.5, 1] * 12 * 14, kw=4),
        "boiler": {"type": "boiler", "kw": 10, "efficiency": 1},
        "heater": {"type": "electric_heater", "kw": 50, "efficiency": 1},
    }
    grid = {"buy_per_kwh": series(0.2, "buy"), "sell_per_kwh": series(0.1, "sell")}
    ems = {"strategy": "day_ahead", "lookahead_hours": 0}
    demand = {"electricity": 5, "heat": series(2, "heat")}
    return site(24 * 14, demand=demand, grid=grid, devices=devices, ems=ems)


@pytest.mark.parametrize(
    ("last_day", "hourly_cost"),
    [
        # On the mean PV gives 3 of the 5 kW, and the boiler burns 2 kW of gas.
        ({}, 2 * 0.2 + 2 * 0.05),
        # The boiler is at its 10 kW, and the heater makes the other 4.
        ({"heat": 14}, (2 + 4) * 0.2 + 10 * 0.05),
        # Buying pays, so PV is curtailed and the heater makes all the heat.
        ({"buy": -0.1, "sell": -0.2}, (5 + 2) * -0.1),
    ],
)
def test_a_day_unlike_those_before_is_solved_with_what_the_hull_had_left_out(last_day, hourly_cost):
    result = summary(quiet_fortnight(last_day))
    assert result["operating_cost"] == pytest.approx(24 * (13 * (2 * 0.2 + 2 * 0.05) + hourly_cost))
    assert result["solver"]["mip_calls"] == 0


@pytest.mark.parametrize("ring", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_a_hull_without_its_loose_bounds_agrees_with_highs(seed, ring, monkeypatch):
    monkeypatch.setattr(loose_bounds, "FIRST_WINDOWS", 1)
    run = simulation((weak_plant if seed % 4 == 0 else random_plant)(seed, hours=24))
    model, past = run.compiled.model, run.past(0)
    search = FastPath(model, ring, uses_hull=True)
    for first in range(0, 21, 3):
        problem = Problem(run.table[first : first + 3], past, first, 3)
        found, expected = search.run(problem, GAP, np.inf), by_highs(model, problem)
        if found.solution is None:
            assert found.finished and expected.solution is None
            continue
        assert_agree(found, expected)
        cost = sum(v.cost.on(problem.table) @ found.solution[:, j] for j, v in enumerate(model.variables))
        assert cost == pytest.approx(found.cost, abs=1e-6)
        past = np.concatenate([past, found.solution])[3:]
