"""NPV, IRR, payback and the target price."""

import numpy as np
import pytest
from pytest import approx
from stated_plants import annuity, panel, seller

from levelgrid.simulator.levelise.appraisal import irr, payback, why_no_irr
from sites import site, stated, summary


def test_a_panel_that_earns_200_a_year():
    found = summary(seller(finance={"discount_rate": 0.05}))["investment"]
    assert (found["capex"], found["npv"]) == approx((1000, 200 * annuity(0.05, 10) - 1000))
    assert annuity(found["irr"], 10) == approx(5)
    assert found["payback_years"] == approx(5)
    assert found["discounted_payback_years"] == approx(5 + (5 - annuity(0.05, 5)) * 1.05**6)
    assert found["irr_reason"] is None


def test_the_baseline_is_the_grid_the_reference_boiler_and_the_reference_chiller():
    pump = {"type": "heat_pump", "cop": 4, "eer": 4, "capex": 900, "stated": {"heat_kwh": 1700, "cooling_kwh": 560}}
    case = stated(
        finance={"discount_rate": 0, "years": 10},
        demand={"electricity": {"annual_kwh": 1000}},
        grid={"buy_per_kwh": 0.2, "fixed_per_year": 50},
        fuels={"gas": {"price_per_kwh": 0.05}},
        reference={"capex": 300, "opex_per_year": 10},
        devices={"pump": pump},
    )
    found = summary(case)["investment"]
    assert found["baseline_npc"] == approx(300 + 10 * (200 + 50 + 100 + 40 + 10))
    assert found["payback_years"] is None
    assert found["npv"] == approx(10 * 37 - 600)


def test_the_target_price_earns_the_target_return():
    finance = {"discount_rate": 0.03, "target_return": 0.09, "tax_rate": 0.25, "depreciation": "macrs_5"}
    price = summary(seller(finance=finance, life_years=6))["investment"]["target_price_generated"]
    assert summary(seller(price, finance, life_years=6))["investment"]["irr"] == approx(0.09)


def test_without_tax_the_target_price_is_the_annuity_at_that_return():
    found = summary(seller(finance={"target_return": 0.08}))["investment"]
    assert found["target_price_generated"] == approx(1 / annuity(0.08, 10))


@pytest.mark.parametrize(
    ("flows", "rate"),
    [
        ([-100, 110], 0.1),
        ([-100, 50], -0.5),
        ([-100, 50, 50], 0),
        ([-100, 0, 900], 2),
        ([-100, 170, -60], 0.2),  # and −50%
        ([-70_000, 12_000, 15_000, 18_000, 21_000, 26_000], 0.086631),  # the example of Excel's manual
    ],
)
def test_irr(flows, rate):
    assert irr(np.array(flows, float)).item() == approx(rate, abs=1e-6)


@pytest.mark.parametrize(
    ("flows", "reason"),
    [
        ([0, 10, 10], "nothing is invested"),
        ([-100, -10, 0], "nothing is returned"),
        ([-100, 230, -132], "several rates: about 10%, 20%"),
        ([-100, 200, -150], "not zero at any rate"),
        ([100, -150], "loan"),
        ([np.nan, 1], "price is missing"),
    ],
)
def test_an_irr_that_does_not_exist_has_its_reason(flows, reason):
    assert np.isnan(irr(np.array(flows, float))).all()
    assert reason in why_no_irr(np.array(flows, float))


@pytest.mark.parametrize(
    ("flows", "years"),
    [([-100, 40, 40, 40], 2.5), ([-100, 120, -60, 80], 2.5), ([0, 5], 0), ([-100, 40, 40], np.nan), ([-10, 10], 1)],
)
def test_payback_is_when_the_total_stays_above_zero(flows, years):
    assert payback(np.array(flows, float)).item() == approx(years, nan_ok=True)


def test_a_project_that_never_pays_has_no_payback():
    found = summary(seller(0.05))["investment"]
    assert found["payback_years"] is None
    assert annuity(found["irr"], 10) == approx(20)


def test_a_site_with_no_plant_is_its_own_baseline():
    grid = {"buy_per_kwh": [0.1, 0.3, 0.7], "demand_charge_per_kw_month": 11, "vat": 0.22}
    found = summary(site(3, demand={"electricity": [1e5, 3e5, 7e4]}, grid=grid))["investment"]
    assert found["npv"] == approx(0, abs=1e-3)
    assert (found["irr"], found["payback_years"]) == (None, 0)


def test_an_island_has_no_baseline():
    found = summary(stated(devices={"pv": panel()}))["investment"]
    assert found["npv"] is found["irr"] is found["payback_years"] is None
