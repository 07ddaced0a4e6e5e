"""The split of the benefit. Here `a` offers 10 kWh, `b` wants 2 and `c` 6: 8 kWh are shared, for 0.88."""

import itertools

import numpy as np
import pytest
from neighbours import CACER, GRID, REC, each, flat, italy, member, spain
from pytest import approx

from levelgrid import run
from levelgrid.models.community import benefit
from sites import battery, pv, summary

THREE = {"a": member(pv=pv(1, 10, capex=300)), "b": member(2) | {"investment": 100}, "c": member(6)}
UNDISCOUNTED = {"discount_rate": 0, "years": 10}


@pytest.mark.parametrize(
    ("split", "parts"),
    [
        ("equal", [1 / 3] * 3),
        ("consumption", [0, 1 / 4, 3 / 4]),
        ("shared_energy", [1 / 2, 1 / 8, 3 / 8]),
        ("investment", [3 / 4, 1 / 4, 0]),
        ("shapley", [1 / 2, 1 / 8, 3 / 8]),
    ],
)
def test_each_split(split, parts):
    result = summary(italy(1, THREE, REC | {"split": split}))
    assert each(result, "payout") == each(result, "benefit") == approx([0.88 * part for part in parts])
    assert each(result, "bill_alone") == approx([-1, 0.5, 1.5])


def test_shapley_favours_the_scarce_side():
    """One seller and two buyers who could each take all of it: the seller has two thirds."""
    members = {"a": member(pv=pv(1, 6)), "b": member(6), "c": member(6)}
    assert each(summary(italy(1, members, REC | {"split": "shapley"})), "payout") == approx([0.44, 0.11, 0.11])


def test_shapley_credits_each_plant_with_its_own_premium():
    members = {"a": member(pv=pv(1)), "granted": member(pv=pv(1, grant_share=0.5)), "c": member(2)}
    result = summary(italy(1, members, CACER | {"split": "shapley", "refund_per_kwh": 0.01}))
    assert each(result, "payout") == approx([0.065, 0.005, 0.07])


def test_sampled_shapley_is_within_its_error_of_all_orders(monkeypatch):
    net = np.random.default_rng(2).uniform(-1, 1, (5, 6)).round(2)
    members = {f"m{n}": member(np.maximum(kw, 0), pv=pv(np.maximum(-kw, 0))) for n, kw in enumerate(net)}

    def worth(rows):
        return 0.11 * np.minimum(np.maximum(net[rows], 0).sum(axis=0), np.maximum(-net[rows], 0).sum(axis=0)).sum()

    exact = np.zeros(5)
    for order in map(list, itertools.permutations(range(5))):
        exact[order] += np.diff([worth(order[:size]) for size in range(6)]) / 120
    case = italy(6, members, REC | {"split": "shapley"})
    assert each(summary(case), "payout") == approx(exact)
    monkeypatch.setattr(benefit, "EXACT_SHAPLEY_MEMBERS", 0)
    sampled = summary(case)
    errors = np.array(each(sampled, "benefit_error"))
    assert errors.min() > 0
    assert (np.abs(each(sampled, "payout") - exact) < 4 * errors).all()
    assert sum(each(sampled, "payout")) == approx(exact.sum())


@pytest.mark.parametrize(("wanted", "grant", "reserved"), [(5, 0, 0), (8, 0, 2.5 * 0.12), (8, 0.4, 3.5 * 0.12)])
def test_premium_past_the_threshold_is_not_for_firms(wanted, grant, reserved):
    members = {"a": member(pv=pv(1, 10, grant_share=grant)), "b": member(wanted)}
    assert summary(italy(1, members, CACER))["community"]["incentive_not_for_firms"] == approx(reserved)


def test_firms_give_up_what_the_others_are_owed():
    members = {"a": member(pv=pv(1, 10)) | {"firm": True}, "b": member(9) | {"firm": True}, "c": member(1)}
    result = summary(italy(1, members, CACER | {"refund_per_kwh": 0}))
    # Of 1.20, 0.54 is past the threshold. The firms' 0.60 and 0.54 shrink in proportion to the 0.66 left.
    assert each(result, "payout") == approx([0.6 * 0.66 / 1.14, 0.54 * 0.66 / 1.14, 0.54])


def test_community_of_firms_alone_is_warned():
    members = {"a": member(pv=pv(1, 10)) | {"firm": True}, "b": member(9) | {"firm": True}}
    assert any("social aims" in warning for warning in summary(italy(1, members, CACER))["warnings"])


def test_owner_of_a_battery_is_repaid_its_losses_before_the_split():
    members = {"a": member(pv=pv([1, 0], 5), battery=battery()), "b": member([0, 5])}
    result = summary(italy(2, members, REC | {"split": "equal"}))
    lost, earned = 0.95 * 0.10, 4.05 * 0.11
    assert each(result, "bill_alone")[0] == approx(-0.5)
    assert each(result, "benefit") == approx([(earned - lost) / 2] * 2)
    assert each(result, "payout") == approx([(earned + lost) / 2, (earned - lost) / 2])


def test_member_whose_share_costs_more_than_it_saves_is_flagged():
    """The plant costs 1 an hour. Half of it saves `a` 1.00, and `b` 0.30."""
    roof = {"pv": pv(1, 10, capex=87600)}
    result = summary(spain(1, "sale", {"a": 0.5, "b": 0.5}, {"a": flat(5), "b": flat(0)}, roof, finance=UNDISCOUNTED))
    assert each(result, "saving") == approx([0.5, -0.2])
    assert each(result, "better_alone") == [False, True]
    assert each(result, "lcoce") == [approx(0.1), None]
    assert any(warning.endswith("better alone: b.") for warning in result["warnings"])


def test_heat_is_credited_in_a_members_lcoce():
    pump = {"type": "heat_pump", "kw": 9, "cop": 3}
    members = {"a": member(pv=pv(1, 5)), "b": member(pump=pump) | {"demand": {"electricity": 2, "heat": 9}}}
    result = summary(italy(1, members, reference={"heat_per_kwh": 0.05}))
    assert each(result, "lcoce")[1] == approx((5 * 0.25 - 0.55 / 2 - 9 * 0.05) / 2)


def test_members_add_up_to_the_system_with_common_heat_and_electricity():
    sections = {
        "grid": GRID,
        "demand": {"electricity": 1, "heat": 4},
        "devices": {"pv": pv(1, 10, capex=9000), "boiler": {"type": "boiler", "kw": 4, "efficiency": 0.9}},
    }
    result = summary(italy(1, {"b": member(2), "c": member(6)}, **sections))
    assert np.dot(each(result, "lcoce"), [2, 6]) == approx(9 * result["system"]["lcoce"])


def test_users_controller_also_runs_the_members_alone():
    def stores_then_sells(now):
        return {"members.a.battery.electricity_kw": 5 if now["members.b.demand.electricity_kw"] else -5}

    members = {"a": member(pv=pv([1, 0], 5), battery=battery()), "b": member([0, 5])}
    result = run(italy(2, members), stores_then_sells).summary
    assert each(result, "bill_alone") == approx([-0.405, 1.25])


def test_users_controller_may_set_a_common_battery_that_members_alone_do_not_have():
    members, devices = {"a": flat(9, battery=battery(initial_soc=1))}, {"battery": battery(initial_soc=1)}
    wishes = {"battery.electricity_kw": 3, "members.a.battery.electricity_kw": 1}
    result = run(spain(1, "sale", {"a": 1}, members, devices), lambda now: wishes).summary
    assert (each(result, "bill"), each(result, "bill_alone")) == (approx([1]), approx([1.6]))


def test_spanish_member_is_run_alone_on_its_own_forecast():
    ems = {"strategy": "day_ahead", "forecast": {"series": {"members.a.demand.electricity": [0, 2]}}}
    members = {"a": flat([0, 4], pv=pv([1, 0], 5), battery=battery(round_trip_efficiency=0.99))}
    result = summary(spain(2, "compensation", {"a": 1}, members, {"pv": pv(0)}, ems=ems))
    assert each(result, "bill_alone") == approx([2 * 0.2 - (5 - 2 / 0.99) * 0.06])


def test_with_no_scheme_no_one_gains():
    assert each(summary(italy(1, THREE, {})), "benefit") == approx([0, 0, 0])


@pytest.mark.parametrize("name", ["italy-community", "spain-flats", "france-village", "portugal-flats"])
def test_built_in_community_pays_every_member_and_warns_only_of_its_weather(name):
    result = summary(name)
    assert [warning for warning in result["warnings"] if "synthetic" not in warning] == []
    assert min(each(result, "saving")) > 0
