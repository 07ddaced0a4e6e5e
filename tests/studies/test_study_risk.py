import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from levelgrid import InputError, load_case, risk
from levelgrid.simulator.ems import dispatch
from sites import battery, chp, pv, site, stated

CAPEX, OPEX, HOURS = "devices.pv.capex", "devices.pv.opex_per_year", "devices.pv.stated.equivalent_hours"


def panel(uncertain, **sections):
    """Undiscounted, its LCOE is (capex + 20 × upkeep) ÷ (20 × hours). The grid's price is 0.10."""
    device = {"type": "pv", "kw": 1, "capex": 1000, "stated": {"equivalent_hours": 1000}}
    given = {"grid": {"buy_per_kwh": 0.1}, "demand": {"electricity": {"annual_kwh": 5000}}, "devices": {"pv": device}}
    return load_case(stated(finance={"discount_rate": 0}, uncertain=uncertain, **given | sections))


def metrics(case, samples=2**13):
    return risk(case, samples).summary["metrics"]


@pytest.fixture
def dispatches(monkeypatch):
    calls, real = [], dispatch.dispatch
    monkeypatch.setattr(dispatch, "dispatch", lambda *given: calls.append(1) or real(*given))
    return calls


def test_savona_pv_has_its_published_spread():
    # De Simón-Martín and others (2022): 114 ± 12.73 per MWh.
    device = {"type": "pv", "kw": 80, "capex": 120000, "stated": {"equivalent_hours": 1200}}
    uncertain = {
        "finance.discount_rate": {"triangular": [0.02, 0.05, 0.08]},
        OPEX: {"normal": [1280, 280]},
        HOURS: {"normal": [1200, 68.4]},
    }
    lcoe = metrics(load_case(stated(devices={"pv": device}, uncertain=uncertain)))["devices.pv.lcoe"]
    assert [lcoe["mean"], lcoe["std"]] == pytest.approx([0.114, 0.01273], rel=0.005)
    assert lcoe["inputs"][HOURS]["propagation"] == pytest.approx(-1, abs=1e-4)


def test_a_uniform_yield_gives_the_moments_of_its_reciprocal():
    lcoe = metrics(panel({HOURS: {"uniform": [400, 800]}}))["devices.pv.lcoe"]
    assert lcoe["mean"] == pytest.approx(50 * math.log(2) / 400, abs=5 * lcoe["error"]["mean"])
    assert 0 < lcoe["error"]["mean"] < 1e-5
    assert [lcoe["p5"], lcoe["p95"]] == pytest.approx([50 / 780, 50 / 420], rel=1e-3)
    assert [lcoe["inputs"][HOURS][end] for end in ("low", "high")] == pytest.approx([50 / 420, 50 / 780])
    assert lcoe["chance_of_parity"] == pytest.approx(0.75, abs=1e-3)
    base, variation = 50 / 600, 400 / math.sqrt(12) / 600
    taylor = {"first_order_mean": base, "second_order_mean": base * (1 + variation**2), "std": base * variation}
    assert lcoe["taylor"] == pytest.approx(taylor, rel=1e-3)


@settings(max_examples=4)
@given(st.floats(-1, 1))
def test_correlated_costs_add_their_covariance(rank):
    uncertain = {CAPEX: {"normal": [1000, 100]}, OPEX: {"normal": [50, 4]}}
    npc = metrics(panel(uncertain, correlations=[{"between": [CAPEX, OPEX], "rank": rank}]))["system.npc"]
    expected = math.sqrt(100**2 + 80**2 + 2 * 100 * 80 * 2 * math.sin(math.pi * rank / 6))
    assert [npc["std"], npc["taylor"]["std"]] == pytest.approx([expected] * 2, rel=0.01)


def test_draws_are_cut_off_at_the_valid_range():
    summary = risk(panel({CAPEX: {"normal": [0, 100]}}), 2**13).summary
    capex = summary["metrics"]["investment.capex"]
    assert capex["min"] >= 0
    assert [capex["mean"], capex["base"]] == pytest.approx([100 * math.sqrt(2 / math.pi)] * 2, rel=1e-3)
    assert any("50% of the distribution" in line for line in summary["warnings"])


def test_a_lognormal_has_the_mean_and_deviation_that_are_given():
    capex = metrics(panel({CAPEX: {"lognormal": [1000, 300]}}), 40000)["investment.capex"]
    assert [capex["mean"], capex["std"]] == pytest.approx([1000, 300], rel=2e-3)


def test_a_payback_that_never_comes_counts_as_the_longest():
    payback = metrics(panel({CAPEX: {"uniform": [0, 2500]}}))["investment.payback_years"]
    assert [payback["undefined_share"], payback["p50"]] == pytest.approx([0.2, 12.5], rel=5e-3)
    assert (payback["mean"], payback["p95"], payback["samples"]) == (None, None, 4096)


def test_each_whole_number_is_as_likely_as_the_next():
    summary = risk(panel({"finance.years": {"uniform": [1, 4]}}), 32).summary
    assert summary["method"] == "runs"
    assert summary["metrics"]["devices.pv.lcoe"]["mean"] == pytest.approx((1 + 1 / 2 + 1 / 3 + 1 / 4) / 4)


def test_the_seed_fixes_the_draws():
    case = panel({CAPEX: {"normal": [1000, 100]}})
    assert risk(case, 64, 1).summary == risk(case, 64, 1).summary
    assert risk(case, 64, 1).summary["metrics"] != risk(case, 64, 2).summary["metrics"]


def engine(uncertain):
    given = {"demand": {"electricity": 10}, "grid": {"buy_per_kwh": 0.3}, "devices": {"chp": chp(capex=1000)}}
    return load_case(site(uncertain=uncertain, **given))


def test_a_ledger_input_needs_one_dispatch(dispatches):
    found = metrics(engine({"devices.chp.capex": {"uniform": [0, 1200]}}))
    assert len(dispatches) == 1
    assert found["system.npc"]["std"] == pytest.approx(1200 / math.sqrt(12), rel=1e-3)
    assert (found["operating_cost"]["mean"], found["operating_cost"]["std"]) == (pytest.approx(2), 0)


def test_a_price_changes_the_schedule_beside_a_ledger_input():
    # Above 0.20 the CHP takes over, and caps the hour's cost at 2.
    uncertain = {"grid.buy_per_kwh": {"uniform": [0.1, 0.3]}, "devices.chp.capex": {"uniform": [0, 1000]}}
    found = metrics(engine(uncertain), 32)
    assert [found["operating_cost"][key] for key in ("mean", "p95")] == pytest.approx([1.75, 2], rel=0.02)
    capex = found["investment.capex"]["inputs"]["devices.chp.capex"]
    assert [capex["low"], capex["high"]] == pytest.approx([50, 950])


def test_a_series_is_uncertain_through_its_scale():
    uncertain = {"demand.electricity.scale": {"uniform": [0.5, 1.5]}}
    case = load_case(site(2, demand={"electricity": [1, 3]}, grid={"buy_per_kwh": 0.25}, uncertain=uncertain))
    cost = metrics(case, 8)["operating_cost"]["inputs"]["demand.electricity.scale"]
    assert [cost["low"], cost["high"], cost["propagation"]] == pytest.approx([0.55, 1.45, 1])


def test_a_draw_that_fails_is_counted():
    device = {"type": "battery", "kwh": 1, "capex": 10, "stated": {"charged_kwh": 100}}
    uncertain = {"devices.b.min_soc": {"uniform": [0, 0.7]}, "devices.b.max_soc": {"uniform": [0.3, 1]}}
    uncertain["finance.years"] = {"uniform": [10, 20]}
    summary = risk(load_case(stated(devices={"b": device}, uncertain=uncertain)), 32).summary
    failed = len(summary["failed"])
    assert failed and summary["work"]["failed"] == failed
    assert summary["metrics"]["devices.b.lcos"]["samples"] < 32
    assert any("biased" in line for line in summary["warnings"])


def test_a_member_bears_its_own_capital():
    home = {"grid": {"buy_per_kwh": 0.2}, "demand": {"electricity": 1}, "devices": {"pv": pv(1, capex=1)}}
    uncertain = {"members.a.devices.pv.capex": {"uniform": [0, 17520]}}
    case = load_case(site(finance={"discount_rate": 0}, members={"a": home}, uncertain=uncertain))
    summary = risk(case, 32).summary
    assert summary["method"] == "arrays"
    lcoce = summary["metrics"]["members.a.lcoce"]
    assert lcoce["mean"] == pytest.approx(0.05, rel=0.1)
    assert lcoce["inputs"]["members.a.devices.pv.capex"]["high"] == pytest.approx(0.095)


def test_a_community_is_not_dispatched_again_for_its_members(dispatches):
    home = {"grid": {"buy_per_kwh": 0.2}, "demand": {"electricity": 1}, "devices": {"b": battery(capex=1)}}
    uncertain = {"members.a.devices.b.capex": {"uniform": [0, 100]}}
    risk(load_case(site(members={"a": home}, community={"scheme": "italy_rec_2020"}, uncertain=uncertain)), 16)
    # Once within the community, and once alone.
    assert len(dispatches) == 2


def test_a_household_with_no_equipment_pays_the_flat_price():
    season = {"days": 365, "consumption_kwh": [2, 3, 3, 3], "subsistence_kwh": [1] * 4}
    household = {
        "flat_price_per_kwh": 0.2,
        "meter": {"capex": 290},
        "battery": {"kwh": 4, "capex": 3000},
        "pv": {"capex": [4000, 8000]},
        "seasons": [season | {"solar": [{"shape": 2, "scale_kwh": 3}] * 2}],
    }
    found = metrics(load_case(stated(household=household, uncertain={"household.pv.capex": {"uniform": [1, 9]}})), 8)
    assert found["household.feed_in.8.lcoce_low"]["p95"] == pytest.approx(0.2)
    assert found["household.pv.lcoe_low"]["inputs"]["household.pv.capex"]["propagation"] == pytest.approx(1)


THREE = {path: {"normal": [1000, 10]} for path in (CAPEX, OPEX, HOURS)}
AT_ODDS = [(CAPEX, OPEX, 0.9), (CAPEX, HOURS, 0.9), (OPEX, HOURS, -0.9)]


@pytest.mark.parametrize(
    ("uncertain", "pairs", "words"),
    [
        ({}, [], "uncertain is missing"),
        ({"devices.pv.capx": {"normal": [1, 1]}}, [], f"Did you mean {CAPEX}?"),
        ({CAPEX: {"normal": [1, -1]}}, [], "standard deviation"),
        ({CAPEX: {"triangular": [1, 5, 3]}}, [], "low, mode, high"),
        ({CAPEX: {}}, [], "Give one of"),
        ({"finance.discount_rate": {"uniform": [3, 7]}}, [], "write 0.05"),
        ({"devices.pv.losses": {"normal": [0.5, 100]}}, [], "almost wholly outside"),
        ({"name": {"uniform": [3, 7]}}, [], "not a number"),
        (THREE, [(CAPEX, "devices.pv.opex_year", 0.5)], f"Did you mean {OPEX}?"),
        (THREE, [(CAPEX, OPEX, 2)], "between -1 and 1"),
        (THREE, AT_ODDS, "cannot all hold"),
    ],
)
def test_impossible_uncertainty_is_refused(uncertain, pairs, words):
    with pytest.raises(InputError) as caught:
        risk(panel(uncertain, correlations=[{"between": [a, b], "rank": rank} for a, b, rank in pairs]))
    assert words in str(caught.value)


def test_too_many_dispatched_draws_are_refused_before_any_dispatch(dispatches):
    with pytest.raises(InputError, match="needs a run for each draw"):
        risk(engine({"grid.buy_per_kwh": {"uniform": [0.1, 0.3]}}), 10**6)
    assert not dispatches


def test_one_input_alone_gives_the_mean_and_spread_of_its_own_draws():
    # 50 / hours, on 500 to 1,500, has a mean of 0.05 ln 3 and a mean square of 2,500 / 750,000.
    lcoe = metrics(panel({HOURS: {"uniform": [500, 1500]}, CAPEX: {"lognormal": [1000, 300]}}), 64)["devices.pv.lcoe"]
    mean = 0.05 * math.log(3)
    std = math.sqrt(1 / 300 - mean**2)
    expected = {"mean": mean, "std": std, "coefficient": std / mean * math.sqrt(12)}
    assert lcoe["inputs"][HOURS]["alone"] == pytest.approx(expected, rel=1e-5)
    assert lcoe["inputs"][CAPEX]["alone"] == pytest.approx({"mean": 0.05, "std": 0.015, "coefficient": 1}, rel=1e-3)


def test_parity_is_read_against_the_drawn_price_and_against_its_mean():
    # The LCOE is uniform on 0.10 to 0.20, and the price on 0.04 to 0.20.
    uncertain = {CAPEX: {"uniform": [2000, 4000]}, "grid.buy_per_kwh": {"uniform": [0.04, 0.2]}}
    lcoe = metrics(panel(uncertain))["devices.pv.lcoe"]
    assert (lcoe["chance_of_parity"], lcoe["chance_of_parity_at_mean_price"]) == pytest.approx((5 / 16, 0.2), abs=0.005)


@pytest.mark.parametrize(
    ("metric", "method", "mean"),
    [("devices.pv.undiscounted_cost", "arrays", 0.05 * math.log(3)), ("grid.import_kwh", "runs", 4000)],
)
def test_any_figure_of_the_summary_can_be_the_metric(metric, method, mean):
    summary = risk(panel({HOURS: {"uniform": [500, 1500]}}), 32, metric=metric, jobs=1).summary
    assert (summary["headline"][0], summary["method"]) == (metric, method)
    assert summary["metrics"][metric]["mean"] == pytest.approx(mean, rel=0.03)


def test_a_metric_that_the_case_lacks_is_refused_with_the_nearest():
    with pytest.raises(InputError, match=r"devices\.pv\.lcoe"):
        risk(panel({HOURS: {"uniform": [500, 1500]}}), metric="devices.pv.lcoa")


def test_the_report_charts_each_plant_and_lcoex_or_else_what_is_asked(tmp_path):
    def charted(**keys):
        risk("savona-stated", 64, **keys).save(tmp_path / str(len(keys)))
        return (tmp_path / str(len(keys)) / "report.html").read_text("utf-8")

    page = charted()
    for name in ("LCOE of pv1", "LCOS of battery", "LCOH of boilers", "LCOEx of trigeneration", ">LCOEx"):
        assert f"{name}: what moves it" in page
    assert "LCOC of chillers (EUR/kWh): one input at a time" in page
    page = charted(metric="groups.trigeneration.uncredited.lcoh")
    assert page.count(": what moves it<") == page.count("Uncredited LCOH of trigeneration: what moves it<") > 0
