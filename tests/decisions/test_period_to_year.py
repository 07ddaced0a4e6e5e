"""The year that a period stands for, and the years after it."""

import pytest
from pytest import approx

import levelgrid
from sites import battery, site, summary

ONE_YEAR = {"discount_rate": 0, "years": 1}


def yearly_bill(start, hours, **grid):
    case = site(hours, period={"start": start}, finance=ONE_YEAR, demand={"electricity": 1}, grid=grid)
    return summary(case)["system"]["npc"]


@pytest.mark.parametrize(
    ("start", "hours"), [("2025-01-06", 24), ("2025-01-26", 168), ("2025-01-20", 1500), ("2025-03-15", 8760)]
)
def test_any_period_pays_twelve_demand_charges(start, hours):
    assert yearly_bill(start, hours, buy_per_kwh=0, demand_charge_per_kw_month=10) == approx(120)


@pytest.mark.parametrize(("start", "hours"), [("2025-01-06", 168), ("2025-01-29", 168), ("2025-01-01", 8760)])
def test_a_tier_has_twelve_allowances_a_year(start, hours):
    tiers = [{"above_kwh": 300, "add_per_kwh": 0.2}]
    assert yearly_bill(start, hours, buy_per_kwh=0.1, tiers=tiers) == approx(876 + 0.2 * (8760 - 3600))


def test_what_a_store_starts_with_is_no_saving():
    devices = {"battery": battery(initial_soc=0.5, capex=6000)}
    case = site(24, finance=ONE_YEAR, demand={"electricity": 1}, grid={"buy_per_kwh": 0.2}, devices=devices)
    for strategy in ("perfect", "real_time", "electric_priority"):
        assert summary(case | {"ems": {"strategy": strategy}})["investment"]["npv"] == approx(-6000)


def test_a_car_at_a_flat_price_saves_nothing():
    away = [0] * 8 + [1] * 10 + [0] * 6
    car = {"type": "vehicle", "kwh": 60, "kw": 7, "initial_soc": 0.8, "capex": 0}
    car |= {"plugged": [1 - x for x in away] * 7, "driving_kw": away * 7}
    case = site(168, grid={"buy_per_kwh": 0.2}, devices={"car": car}, ems={"strategy": "day_ahead"})
    assert summary(case)["investment"]["npv"] == approx(0, abs=1e-4)


GROWING = site(
    24,
    demand={"electricity": 10, "growth_per_year": 0.05},
    devices={"set": {"type": "generator", "kw": 20, "electric_efficiency": 0.3, "capex_per_kw": 500}},
)


def test_the_worst_year_is_reported():
    result, peak = levelgrid.run(GROWING), 10 * 1.05**19
    worst = result.summary["unserved_worst_year"]
    assert result.summary["unserved_kwh"]["electricity"] == 0
    assert (worst["year"], worst["kwh"]["electricity"]) == (20, approx(24 * (peak - 20)))
    assert worst["share"]["electricity"] == approx(1 - 20 / peak)
    assert "in year 20, the worst" in " ".join(str(result).split())


def test_a_growing_load_is_sized_for_its_last_year():
    best = levelgrid.size(GROWING | {"size": {"devices.set.kw": [5, 40]}}, jobs=1).summary["best"]
    assert best["devices.set.kw"] == approx(10 * 1.05**19, rel=0.01)
