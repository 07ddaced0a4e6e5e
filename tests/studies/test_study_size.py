import itertools
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from levelgrid import InputError, load_case, size
from levelgrid.simulator.studies.execution import runner
from levelgrid.simulator.studies.inputs import Input
from levelgrid.simulator.studies.size.pattern_search import Search
from levelgrid.simulator.studies.size.relaxation import Relaxation
from sites import battery, chp, merged, pv, site, stated

KW, KWH = "devices.pv.kw", "devices.b.kwh"
SUN = [0] * 8 + [0.2, 0.5, 1, 1, 1, 1, 0.5, 0.2] + [0] * 8


def day(**sections):
    """Over 20 undiscounted years, a kWh a day from the grid costs 1,460.

    The first kW of PV gives 5.4 kWh a day that are used, the second 1.4, and the next three 0.4 each.
    """
    base = {
        "finance": {"discount_rate": 0},
        "demand": {"electricity": 1},
        "grid": {"buy_per_kwh": 0.2, "export_limit_kw": 0, "co2_kg_per_kwh": 0.5},
        "devices": {"pv": pv(SUN, 3, capex_per_kw=4000)},
        "size": {KW: [0, 10]},
    }
    return load_case(site(24, **merged(base, sections)))


def lp_design(case, path, high):
    relaxation = Relaxation(load_case(case), [Input(path, False, 0, high, False)], [1], lambda: None)
    relaxation.solve(1e-7)
    return relaxation.starts[0][0]


def test_sizing_stops_where_the_next_kw_no_longer_pays():
    study = size(day())
    summary = study.summary
    assert summary["best"] == summary["first_design"]["set"] == {KW: 1}
    assert summary["summary"]["system"]["npc"] == pytest.approx(4000 + 18.6 * 1460)
    assert summary["sizes"][KW]["above"]["extra_share"] == pytest.approx((4000 - 1.4 * 1460) / 31156)
    assert summary["as_given"]["npc"] == pytest.approx(12000 + 16.8 * 1460)
    assert all(other["extra_share"] > 0 for other in summary["runners_up"])
    assert study.best.hourly is not None


@pytest.mark.parametrize(
    ("require", "kw"),
    [({"max_capex": 2000}, 0.5), ({"min_self_sufficiency": 6.1 / 24}, 1.5), ({"max_co2_kg": 17.9 * 365 / 2}, 1.5)],
)
def test_a_requirement_moves_the_optimum(require, kw):
    summary = size(day(require=require)).summary
    assert summary["first_design"]["set"][KW] == pytest.approx(kw, abs=0.002)
    assert summary["best"][KW] == pytest.approx(kw, abs=0.011)


def test_an_island_gets_the_least_pv_and_storage_that_serve_it():
    devices = {"pv": pv([1, 1, 0, 0], capex_per_kw=100), "b": battery(capex_per_kwh=100)}
    case = site(4, demand={"electricity": 0.81}, devices=devices, size={KW: [0, 10], KWH: [0, 10]})
    # The night's 1.62 kWh take 1.8 from the store, and 2 from the panels.
    assert size(load_case(case)).summary["best"] == pytest.approx({KW: 1.81, KWH: 1.8}, abs=0.011)


def test_units_are_whole():
    # A unit saves 8,760 a year at full load, and half of that if it is the third.
    devices = {"chp": chp(capex_per_kw=12000, min_load=0.2)}
    case = site(2, finance={"discount_rate": 0}, demand={"electricity": 25}, grid={"buy_per_kwh": 0.3}, devices=devices)
    summary = size(load_case(case | {"size": {"devices.chp.units": [0, 5]}})).summary
    assert summary["best"] == summary["first_design"]["set"] == {"devices.chp.units": 2}


def test_the_first_design_pays_a_demand_charge_in_every_month():
    # Halving the one hour of 2 kW takes 0.96 kWh, and saves 120 a year for each kW.
    year = {"period": {"year": 2025, "start": None, "hours": None}, "finance": {"discount_rate": 0}}
    grid = {"buy_per_kwh": 0.2, "demand_charge_per_kw_month": 10}
    case = site(demand={"electricity": [1] * 23 + [2]}, grid=grid, **year)
    for price, kwh in ((2200, 23 / 24), (2600, 0)):
        case["devices"] = {"b": battery(round_trip_efficiency=1, capex_per_kwh=price)}
        assert lp_design(case, KWH, 5) == pytest.approx(kwh, abs=1e-3)


@pytest.mark.parametrize("step_minutes", [60, 15])
def test_the_first_design_counts_the_sharing_premium(step_minutes):
    # Each kW shared earns 0.10 a kWh or more, over 876 a year, and costs 600 a year. The demand is 5 kW.
    case = site(
        24 * 50,
        period={"step_minutes": step_minutes},
        finance={"discount_rate": 0},
        grid={"buy_per_kwh": 0.25},
        devices={"pv": pv(1, capex_per_kw=12000)},
        members={"a": {"demand": {"electricity": 5}, "grid": {"buy_per_kwh": 0.25}}},
        community={"scheme": "italy_cacer", "zone": "north", "zonal_price_per_kwh": 0.1},
    )
    assert lp_design(case, KW, 20) == pytest.approx(5)


def test_a_stated_plant_is_sized_to_its_demand_or_its_bound():
    panel = {"type": "pv", "kw": 1, "capex_per_kw": 1000, "stated": {"equivalent_hours": 1000}}
    case = stated(demand={"electricity": {"annual_kwh": 3300}}, grid={"buy_per_kwh": 0.2}, devices={"pv": panel})
    assert size(load_case(case | {"size": {KW: [0, 10]}})).summary["best"][KW] == pytest.approx(3.3, abs=0.01)
    bound = size(load_case(case | {"size": {KW: [0, 2]}})).summary
    assert bound["sizes"][KW]["on_bound"] == "high"
    assert any("high bound" in line for line in bound["warnings"])


def search_of(score):
    sizes = [Input(name, False, 0, 100, False) for name in "xy"]
    search = Search(sizes, lambda designs: [score(*design) for design in designs], 300, 1e-7)
    search.tried([[50, 50]])
    assert search.settle(0.25)
    return search


@given(st.floats(0, 100), st.floats(0, 100))
def test_the_search_finds_the_bottom_of_a_tilted_bowl(a, b):
    search = search_of(lambda x, y: (0, 1e4 + (x - a) ** 2 + (y - b) ** 2 + (x - a) * (y - b)))
    assert search.scores[search.best][1] < 1e4 + 2


def test_the_search_slides_along_a_requirement():
    # With x·y at least 900, the least x + 4y is at 60 and 15.
    search = search_of(lambda x, y: (max(900 - x * y, 0), x + 4 * y))
    assert math.isclose(search.scores[search.best][1], 120, rel_tol=0.005)


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        ({"require": {"min_self_sufficiency": 0.5}}, ["require.min_self_sufficiency", "misses it by 0.166667"]),
        ({"devices": {"pv": {"capex": 1, "capex_per_kw": None}}}, ["lump", "capex_per_kw"]),
        ({"size": {KW: [5, 1]}}, ["does not rise"]),
        ({"size": {KW: [-1, 1]}}, [f"size.{KW}", "-1"]),
        ({"size": {"devices.pv.kwp": [0, 1]}}, [f"Did you mean {KW}?"]),
        ({"require": {"max_co2_kg": 1}, "grid": {"co2_kg_per_kwh": None}}, ["co2_kg_per_kwh"]),
    ],
)
def test_what_cannot_be_sized_is_refused(sections, words):
    with pytest.raises(InputError) as caught:
        size(day(**sections))
    assert all(word in str(caught.value) for word in words), caught.value


def test_the_bound_meets_the_optimum_of_a_linear_site():
    summary = size(day()).summary
    assert summary["lower_bound"] == pytest.approx(4000 + 18.6 * 1460)
    assert (summary["gap"], summary["lower_bound_reason"]) == (pytest.approx(0, abs=1e-6), None)


@pytest.mark.parametrize(("lump", "kw", "npc"), [(3000, 1, 34156), (4500, 0, 24 * 1460)])
def test_a_lump_sum_is_paid_only_if_the_device_earns_it(lump, kw, npc):
    # The first kW saves 7,884 for its 4,000.
    summary = size(day(devices={"pv": {"capex_fixed": lump}})).summary
    assert summary["best"] == {KW: kw}
    assert summary["lower_bound"] == pytest.approx(npc)


def test_size_0_is_tried_where_there_is_no_lp():
    # 10 kW meet the demand, and save 24,924 for their 10,000 and the lump.
    panel = {"type": "pv", "kw": 10, "capex_per_kw": 1000, "capex_fixed": 16000, "stated": {"equivalent_hours": 1000}}
    case = stated(demand={"electricity": {"annual_kwh": 1e4}}, grid={"buy_per_kwh": 0.2}, devices={"pv": panel})
    summary = size(load_case(case | {"size": {KW: [0, 20]}})).summary
    assert (summary["best"], summary["lower_bound"], summary["gap"]) == ({KW: 0}, None, None)


def test_the_bound_holds_the_demand_of_the_last_year():
    boiler = {"type": "boiler", "kw": 20, "efficiency": 1, "capex_per_kw": 100}
    finance = {"discount_rate": 0, "years": 3, "sample_years": "all"}
    case = site(demand={"heat": 10, "growth_per_year": 0.1}, devices={"boiler": boiler}, finance=finance)
    summary = size(load_case(case | {"size": {"devices.boiler.kw": [0, 30]}})).summary
    assert summary["lower_bound"] == pytest.approx(1210 + (10 + 11 + 12.1) * 8760 * 0.05)


def test_the_gap_is_what_a_minimum_load_loses():
    # In the second hour the LP gives 1 kW at 0.20, and a unit that cannot go below 2 kW leaves it to the grid.
    devices = {"chp": chp(capex_per_kw=1000, min_load=0.2)}
    case = site(2, finance={"discount_rate": 0}, demand={"electricity": [10, 1]}, devices=devices)
    case |= {"grid": {"buy_per_kwh": 0.3, "export_limit_kw": 0}, "size": {"devices.chp.units": [0, 3]}}
    summary = size(load_case(case)).summary
    assert summary["lower_bound"] == pytest.approx(10000 + 87600 * 2.2)
    assert summary["gap"] == pytest.approx(87600 * 0.1 / (10000 + 87600 * 2.3))


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        ({"devices": {"pv": {"ac_kw": 2}}}, KW),
        ({"grid": {"tiers": [{"above_kwh": 100, "add_per_kwh": -0.05}]}}, "tariff"),
    ],
)
def test_where_nothing_is_proven_the_summary_says_why(sections, words):
    summary = size(day(**sections)).summary
    assert summary["lower_bound"] is summary["gap"] is None
    assert words in summary["lower_bound_reason"]
    assert summary["best"][KW] == pytest.approx(1, abs=0.011)


def test_a_design_that_needs_foresight_is_mended_where_runs_are_slow(monkeypatch):
    # The LP fills the battery from 5.5 kW of engine for the second hour. A rule does not, and needs all 10 kW.
    monkeypatch.setattr("levelgrid.simulator.studies.size.design_search.QUICK_RUN_SECONDS", 0)
    engine = {"type": "generator", "kw": 20, "electric_efficiency": 0.25, "capex_per_kw": 1000}
    case = site(
        2,
        demand={"electricity": [1, 10]},
        devices={"engine": engine, "b": battery(round_trip_efficiency=1, capex_per_kwh=100)},
        ems={"strategy": "electric_priority"},
        size={"devices.engine.kw": [0, 20], KWH: [0, 10]},
    )
    summary = size(load_case(case)).summary
    assert summary["first_design"]["set"] == pytest.approx({"devices.engine.kw": 5.5, KWH: 4.5}, abs=0.01)
    assert not summary["first_design"]["feasible"]
    assert summary["best"] == pytest.approx({"devices.engine.kw": 10, KWH: 0}, abs=0.3)
    assert summary["converged"]


def evening_peak(battery_kw, **ems):
    """A 6 kW engine, and a demand of 1 and then 10 kW. Only a battery that is filled beforehand can help."""
    engine = {"type": "generator", "kw": 6, "electric_efficiency": 0.25}
    devices = {"engine": engine, "b": battery(kw=battery_kw, round_trip_efficiency=1, capex_per_kwh=100)}
    return load_case(site(2, demand={"electricity": [1, 10]}, devices=devices, ems=ems, size={KWH: [0, 10]}))


def test_a_rule_that_cannot_meet_a_peak_is_told_that_a_plan_could():
    with pytest.raises(InputError, match=r"load_following does not fill the stores .* cycle_charging or day_ahead"):
        size(evening_peak(5, strategy="load_following"))


def test_a_converter_that_is_too_small_for_the_reserve_is_named_and_no_penalty_is_shown_as_a_bound():
    # The peak and its reserve are 10.5 kW, and the engine and the battery have 10.2.
    shown = []
    with pytest.raises(InputError) as caught:
        size(evening_peak(4.2, reserve={"demand": 0.05}), progress=lambda task, done: shown.append(task))
    assert "devices.b.kw" in str(caught.value).partition("What binds is")[2]
    assert shown and not any("bound" in task for task in shown)


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        (
            {"size": {"devices.boiler.kw": [0, 8]}},
            "2 kWh of heat in year 1. What binds is the top of size.devices.boiler.kw (8).",
        ),
        ({"require": {"max_capex": 500}}, "max_capex"),
        ({"grid": {"import_limit_kw": 3}}, "of electricity in year 1. What binds is the import limit of grid."),
    ],
)
def test_when_no_design_is_found_the_limit_that_binds_is_named(sections, words):
    base = site(
        demand={"heat": 10, "electricity": 5},
        grid={"buy_per_kwh": 0.2},
        devices={"boiler": {"type": "boiler", "kw": 5, "capex_per_kw": 100}},
        size={"devices.boiler.kw": [0, 30]},
    )
    with pytest.raises(InputError) as caught:
        size(load_case(merged(base, sections)))
    assert words in str(caught.value)


def test_progress_shows_the_best_design_the_bound_and_the_time_left():
    seen = []
    size(day(), progress=lambda task, done: seen.append(task))
    assert any("best 31,156, bound 31,156, up to" in task for task in seen)


@pytest.mark.parametrize("name", [None, "wales-house"])
def test_a_time_limit_still_gives_one_design(name, tmp_path):
    case = (
        load_case(
            name,
            {
                "size": {"household.battery.kwh": [0, 10]},
                "household.battery.capex_per_kwh": 400,
                "household.battery.capex": None,
            },
        )
        if name
        else day()
    )
    study = size(case, time_limit_s=1e-9)
    assert (study.summary["stopped"], study.summary["converged"], len(study.table)) == ("time_limit", False, 1)
    assert study.summary["lower_bound"] is None
    assert any("time limit" in line for line in study.summary["warnings"])
    study.save(tmp_path)


def test_ctrl_c_keeps_the_best_design_so_far(monkeypatch):
    perform, calls = runner.perform, itertools.count()

    def interrupted(*arguments):
        if next(calls) == 2:
            raise KeyboardInterrupt
        return perform(*arguments)

    monkeypatch.setattr(runner, "perform", interrupted)
    summary = size(day()).summary
    assert (summary["best"], summary["stopped"], summary["converged"]) == ({KW: 1}, "interrupt", False)
    assert summary["work"]["runs"] == 2
    assert summary["lower_bound"] == pytest.approx(summary["summary"]["system"]["npc"])
