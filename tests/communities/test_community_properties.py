"""What holds for any community, under any strategy."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from neighbours import each
from pytest import approx
from random_communities import HOURS, SCHEMES, SHARING, SPLITS, random_community

from levelgrid import load_case, run
from levelgrid.simulator.case.ems import STRATEGIES
from levelgrid.simulator.case.resolve import resolve_system
from levelgrid.simulator.ems.guide.bound import lower_bound
from sites import summary, value_at


def check_money(result):
    community, bills = result["community"], sum(each(result, "bill"))
    running, payments = sum(each(result, "running_cost")), community["incentive"] + community["refund"]
    assert bills + community["common_bill"] + running - payments == approx(result["operating_cost"])
    assert bills + running - sum(each(result, "payout")) == approx(result["operating_cost"])
    assert sum(each(result, "net_cost")) == approx(result["operating_cost"])
    investments, whole = each(result, "investment"), result["investment"]
    assert sum(own["npv"] for own in investments) == approx(whole["npv"])
    assert [sum(own["npv_parts"].values()) for own in investments] == approx(
        [own["npv"] for own in investments], abs=1e-6
    )
    assert sum(year["gain"] for year in each(result, "year")) == approx(whole["saving_per_year"])
    assert sum(each(result, "benefit")) == approx(community["benefit"], abs=1e-9)
    assert sum(each(result, "npc")) == approx(result["system"]["npc"])
    used = [kwh["electricity"] for kwh in each(result, "demand_kwh")]
    assert np.dot(each(result, "lcoce"), used) == approx(
        result["system"]["lcoce"] * result["demand_kwh"]["electricity"]
    )


def check_energy(result, hourly):
    def by_hour(*endings):
        kw = sum((hourly[name].values for name in hourly if name.endswith(endings)), np.zeros(len(hourly.time)))
        return kw.reshape(HOURS, -1).mean(axis=1)

    shared = by_hour("grid.shared_kw")
    assert shared.sum() == approx(result["community"]["shared_kwh"])
    for name, figures in result["members"].items():
        # Where shared energy is taken off the meter, a member withdraws what it buys and what it is allotted.
        parts = (hourly.get(f"members.{name}.grid.{column}_kw") for column in ("import", "allotted"))
        withdrawn = sum(np.maximum(kw.values, 0) for kw in parts if kw is not None)
        assert -1e-9 <= figures["shared_kwh"] <= withdrawn.mean() * HOURS + 1e-6
        if (used := hourly.get(f"members.{name}.grid.shared_use_kw")) is not None:
            assert (used.values <= withdrawn + 1e-6).all()
    assert sum(each(result, "shared_kwh")) <= shared.sum() + 1e-6
    if result["community"]["scheme"].startswith("italy"):
        for side in ("grid.import_kw", "grid.export_kw"):
            assert (shared <= hourly[side].values.reshape(HOURS, -1).mean(axis=1) + 1e-6).all()
        assert (shared.cumsum() <= by_hour("pv.electricity_kw").cumsum() + 1e-6).all()
    elif result["community"]["scheme"].startswith("spain"):
        assert (shared <= by_hour("allotted_kw") + 1e-6).all()


SEEDS = st.integers(0, 10_000)
UNSHRUNK = [Phase.generate]
"""A smaller seed is no simpler a case."""


@pytest.mark.parametrize(("minutes", "forecast"), [(60, "noise"), (15, "exact")])
@pytest.mark.parametrize("scheme", SCHEMES)
@settings(max_examples=1, phases=UNSHRUNK)
@given(seed=SEEDS)
def test_money_adds_up_sharing_is_bounded_and_nothing_beats_perfect_or_the_bound(scheme, minutes, forecast, seed):
    case, costs = random_community([seed, SCHEMES.index(scheme), minutes], scheme, minutes, forecast), {}
    for strategy in STRATEGIES:
        outcome = run(load_case(case, {"ems.strategy": strategy}))
        check_money(outcome.summary)
        check_energy(outcome.summary, outcome.hourly)
        assert sum(outcome.summary["unserved_kwh"].values()) < 1e-6
        costs[strategy] = outcome.summary["operating_cost"]
    least, system = min(costs.values()), resolve_system(loaded := load_case(case))
    slack = 1e-4 * abs(least) + 1e-4
    if system.scheme.exact:
        assert costs["perfect"] <= least + slack, costs
    if (bound := lower_bound(system, loaded.ems)) is not None:
        assert bound <= least + slack


@pytest.mark.parametrize("split", SPLITS)
@pytest.mark.parametrize("scheme", SCHEMES)
def test_money_adds_up_under_every_split_and_neither_names_nor_order_change_it(scheme, split):
    case = random_community([SPLITS.index(split), SCHEMES.index(scheme)], scheme, 60, "exact")
    community = case["community"] | {"split": split, "planned_together": 10}
    names = {name: f"member {n}" for n, name in enumerate(reversed(case["members"]))}
    other = {"members": {new: case["members"][old] for old, new in names.items()}, "community": dict(community)}
    if "shares" in community:
        other["community"]["shares"] = {new: community["shares"][old] for old, new in names.items()}
    first, second = summary(case | {"community": community}), summary(case | other)
    check_money(first)
    for key in ("net_cost", "saving", "npc"):
        assert each(first, key) == approx(each(second, key)[::-1], rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("scheme", [name for name in SCHEMES if name != "spain_no_surplus"])
@settings(max_examples=2, phases=UNSHRUNK)
@given(seed=SEEDS)
def test_community_of_one_equals_the_site_alone(scheme, seed):
    """The scheme that is left out forbids the member to export."""
    case = random_community([seed, SCHEMES.index(scheme)], scheme, 60, "exact")
    own = next(iter(case.pop("members").values()))
    own["grid"] |= {"metering": "compensation"} if scheme == "spain_compensation" else {}
    community = case.pop("community") | ({"netting": "step"} if scheme in SHARING else {})
    community |= {"shares": {"a": 1}} if "shares" in community else {}
    case = {key: section for key, section in case.items() if key not in ("grid", "demand", "devices")}
    meter = {"grid": own["grid"]} if scheme == "one_meter" else {}
    together = summary(case | meter | {"members": {"a": own}, "community": community})
    alone = summary(case | {key: own[key] for key in ("grid", "demand", "devices")})
    for path in ("operating_cost", "system.npc", "investment.npv"):
        assert value_at(together, path) == approx(value_at(alone, path), rel=2e-4, abs=1e-4)
    assert together["members"]["a"]["investment"]["npv"] == approx(together["investment"]["npv"])
