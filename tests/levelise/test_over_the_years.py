"""Escalation, growth, degradation and fade."""

import pytest
from pytest import approx
from stated_plants import paid, seller

from levelgrid import load_case, run
from sites import battery, pv, site, stated, summary

ZERO = {"discount_rate": 0, "years": 3}


def test_each_price_rises_at_its_own_rate_from_the_second_year():
    boiler = {"type": "boiler", "efficiency": 1, "capex": 0, "opex_per_year": 10, "stated": {"heat_kwh": 1000}}
    case = stated(
        finance=ZERO | {"escalation": {"electricity": 0.1, "gas": -0.5, "upkeep": 1}},
        demand={"electricity": {"annual_kwh": 1000}},
        grid={"buy_per_kwh": 0.1},
        fuels={"gas": {"price_per_kwh": 0.04}},
        devices={"boiler": boiler},
    )
    assert paid(case, "grid.purchases") == approx({1: 100, 2: 110, 3: 121})
    assert paid(case, "boiler.fuel") == approx({1: 40, 2: 20, 3: 10})
    assert paid(case, "boiler.upkeep") == approx({1: 10, 2: 20, 3: 40})
    assert paid(case, "boiler.fuel", **{"finance.flows_at": "start"}) == approx({0: 40, 1: 20, 2: 10})


def test_an_escalation_with_no_price_to_raise_is_told():
    assert "escalation.heat has no effect" in summary(seller(finance={"escalation": {"heat": 0.1}}))["warnings"][0]


def test_growing_demand_eats_into_the_sales():
    case = seller(0.1, ZERO) | {"demand": {"electricity": {"annual_kwh": 400}, "growth_per_year": 1}}
    assert paid(case, "grid.sales") == approx({1: -60, 2: -20})
    assert paid(case, "grid.purchases") == approx({3: 180})
    assert summary(case)["system"]["lcoce"] == approx(1100 / 2800)


def test_degradation_starts_afresh_with_a_replacement():
    case = seller(0.1, {"years": 4}, degradation_per_year=0.1, life_years=3)
    assert paid(case, "grid.sales") == approx({1: -100, 2: -90, 3: -81, 4: -100})
    assert summary(case)["devices"]["pv"]["lcoe"] == approx(1000 / 2710)


def cycled(**keys):
    """One full cycle in two hours, which is 4,380 a year."""
    store = battery(kwh=1, kw=1, round_trip_efficiency=1, capex=100, **keys)
    sections = {"demand": {"electricity": 1}, "grid": {"buy_per_kwh": [0.1, 0.3]}, "devices": {"battery": store}}
    return site(2, finance={"discount_rate": 0, "years": 10}, **sections)


@pytest.mark.parametrize(
    ("keys", "years"),
    [
        ({"fade_per_year": 0.05}, [4, 8]),
        ({"cycle_life": 3 * 4380}, [3, 6, 9]),
        ({"cycle_life": 4 * 4380, "fade_per_year": 0.05}, [2, 4, 6, 8]),
        ({"cycle_life": 100 * 4380, "life_years": 7}, [7]),
    ],
)
def test_age_and_the_cycles_really_made_set_the_year_of_replacement(keys, years):
    assert list(paid(cycled(**keys), "battery.replacement")) == years


def test_a_faded_battery_shifts_less():
    bills = paid(cycled(fade_per_year=0.05), "grid.purchases")
    assert [bills[year] / 4380 for year in range(1, 7)] == approx([0.2, 0.21, 0.22, 0.23, 0.2, 0.21])


def test_a_battery_of_no_size_does_not_wear():
    result = run(load_case(cycled(cycle_life=5000), {"devices.battery.kwh": 0})).summary
    assert result["system"]["lcoce"] == approx(0.2)
    assert result["solver"]["years_dispatched"] == [1]


def test_demand_that_goes_unserved_only_later_is_told():
    demand, grid = {"electricity": 1, "growth_per_year": 0.1}, {"buy_per_kwh": 0.1, "import_limit_kw": 1.15}
    assert "unserved in year 3" in " ".join(summary(site(finance=ZERO, demand=demand, grid=grid))["warnings"])


def test_nothing_retires_at_the_projects_end_for_a_device_that_outlasts_it():
    devices = {"pv": pv(1, life_years=25, capex=0), "boiler": {"type": "boiler", "kw": 1, "capex": 0}}
    case = site(demand={"heat": 1}, grid={"buy_per_kwh": 0.1}, finance={"replace": False}, devices=devices)
    assert "unserved" not in " ".join(summary(case)["warnings"])


@pytest.mark.parametrize("rise", [0.02, 0.08])
def test_sample_years_come_close_to_the_sum_of_a_rising_bill(rise):
    finance = {"discount_rate": 0, "escalation": {"electricity": rise}}
    result = summary(site(demand={"electricity": 1}, grid={"buy_per_kwh": 0.1}, finance=finance))
    assert result["system"]["npc"] == approx(876 * ((1 + rise) ** 20 - 1) / rise, rel=0.002)
    assert len(result["solver"]["years_dispatched"]) < 13
