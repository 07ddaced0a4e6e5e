import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from levelgrid import InputError, load_case, size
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
