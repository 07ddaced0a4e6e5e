"""Each kind of scheme in the studies, at 15-minute steps, with a plant that wears."""

from datetime import date

import pytest
from neighbours import CACER, GRID, member
from pytest import approx

import levelgrid
from sites import battery, pv, site

HALVES = {"a": 0.5, "b": 0.5}
COMMUNITIES = {
    "italy": CACER,
    "spain": {"scheme": "spain_compensation", "shares": HALVES},
    "pro_rata": {"preset": "france", "fee_per_kwh": 0.02, "price_per_kwh": 0.1},
    "shares": {"preset": "germany_building"},
    "subscription": {"preset": "us_community_solar", "shares": HALVES, "fee_per_kwh": 0.02},
    "one_meter": {"preset": "germany_tenants"},
}


def case_of(kind, **sections):
    roof = pv([1] * 4 + [0] * 4, 6, capex_per_kw=9000, degradation_per_year=0.01, commissioned=date(2025, 1, 1))
    sections |= {} if kind == "spain" else {"grid": GRID}
    return site(
        2,
        period={"step_minutes": 15},
        finance={"years": 15},
        members={"a": member(1), "b": member([1] * 4 + [3] * 4)},
        devices={"pv": roof, "battery": battery(capex=100)},
        community=COMMUNITIES[kind],
        **sections,
    )


@pytest.mark.parametrize("kind", COMMUNITIES)
def test_lower_bound_of_an_exact_scheme_is_the_perfect_cost(kind):
    case = case_of(kind)
    case["members"]["a"] = member(1, pv=pv(1, 2))
    bound = levelgrid.compare(case, strategies=["real_time", "day_ahead"], jobs=1).summary["lower_bound"]
    assert bound == approx(levelgrid.run(case).summary["operating_cost"], rel=1e-4)


def test_no_bound_is_given_where_shared_energy_is_valued_at_a_weighted_price():
    case = case_of("pro_rata")
    case["members"]["a"]["grid"] = GRID | {"vat": 0.2}
    assert levelgrid.compare(case, strategies=["real_time", "day_ahead"], jobs=1).summary["lower_bound"] is None


@pytest.mark.parametrize("kind", COMMUNITIES)
def test_sized_design_is_saved_with_statements_and_runs_again_to_the_same_cost(kind, tmp_path):
    result = levelgrid.size(case_of(kind, size={"devices.pv.kw": [2, 6]}), jobs=1)
    result.save(tmp_path)
    assert len(list((tmp_path / "statements").iterdir())) == 2
    assert levelgrid.run(tmp_path / "best.yaml").summary["system"]["npc"] == approx(
        result.best.summary["system"]["npc"]
    )


@pytest.mark.parametrize("kind", COMMUNITIES)
def test_draws_of_inflation_are_priced_as_a_run_prices_them(kind):
    case = case_of(kind, uncertain={"finance.inflation": {"uniform": [0.0299999, 0.0300001]}})
    drawn = levelgrid.risk(case, samples=8, jobs=1).summary["metrics"]
    single = levelgrid.run(levelgrid.load_case(case, {"finance.inflation": 0.03})).summary
    assert drawn["system.npc"]["mean"] == approx(single["system"]["npc"], rel=1e-4)
