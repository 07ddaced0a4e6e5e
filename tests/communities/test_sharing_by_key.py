"""`scheme: sharing`. Members buy at 0.25 and sell at 0.10."""

import pytest
from neighbours import GRID, each, member
from pytest import approx

from levelgrid import load_case
from levelgrid.models.community.presets import PRESETS
from levelgrid.simulator.case.ems import STRATEGIES
from levelgrid.simulator.case.resolve import resolve_system
from sites import battery, chp, flows, pv, refusal, site, summary

QUARTERS = {"step_minutes": 15}
LOSSLESS = battery(round_trip_efficiency=1, kw=10)
THREE = {"plant": member(pv=pv(1, 12)), "a": member(1), "b": member(4), "c": member(5)}
SHARES = {"a": 0.5, "b": 0.25, "c": 0.25}


def sharing(hours, members, sections=None, **community):
    return site(hours, members=members, community={"scheme": "sharing"} | community, **sections or {})


def is_exact(case):
    return resolve_system(load_case(case)).scheme.exact


@pytest.mark.parametrize(
    ("key", "sun", "used"),
    [
        ("pro_rata", 5, [0.5, 2, 2.5]),
        ("pro_rata", 12, [1, 4, 5]),
        ("shares", 12, [1, 3, 3]),
        ("shares_of_usable", 12, [1, 2.5, 2.5]),
        ("shares_then_pro_rata", 8, [1, 2 + 3 * 2 / 5, 2 + 3 * 3 / 5]),
    ],
)
def test_each_key(key, sun, used):
    members, shares = THREE | {"plant": member(pv=pv(1, sun))}, None if key == "pro_rata" else SHARES
    result = summary(sharing(1, members, key=key, shares=shares, price_per_kwh=0.15))
    assert result["community"]["shared_kwh"] == approx(sum(used))
    assert each(result, "net_cost")[1:] == approx([0.25 * w - 0.1 * u for w, u in zip((1, 4, 5), used, strict=True)])
    assert each(result, "net_cost")[0] == approx(-0.15 * sum(used) - 0.1 * (sun - sum(used)))


def test_fee_bears_the_taxes_on_the_bill_but_no_excise_and_the_peak_is_the_meters():
    taxed = GRID | {"tax_per_kwh": 0.02, "tax_share": 0.1, "vat": 0.2, "demand_charge_per_kw_month": 1}
    result = summary(sharing(1, {"plant": member(pv=pv(1, 4)), "a": member(10, taxed)}, fee_per_kwh=0.05))
    assert result["members"]["a"]["grid"]["bill_items"]["sharing_fee"] == approx(0.2)
    assert each(result, "bill") == approx([0, ((1.5 + 0.2 + 10) * 1.1 + 6 * 0.02) * 1.2])


@pytest.mark.parametrize(("netting", "shared"), [("step", 0), ("quarter_hour", 0), ("hour", 1), ("month", 2)])
def test_netting_interval(netting, shared):
    members = {"plant": member(pv=pv([1] + [0] * 7, 12)), "a": member([0, 4, 0, 0, 0, 4, 0, 0])}
    result = summary(sharing(2, members, {"period": QUARTERS}, netting=netting))
    assert result["operating_cost"] == approx(0.25 * (2 - shared) - 0.1 * (3 - shared))


def test_over_several_steps_shared_energy_is_spread_as_the_withdrawal_is_and_stops_at_the_months_end():
    members = {"plant": member(pv=pv([1, 0, 0], 2)), "a": member([1, 3, 5], {"buy_per_kwh": [0.1, 0.3, 0.2]})}
    case = sharing(3, members, {"period": {"start": "2025-01-31 22:00"}}, netting="month")
    assert flows(case)["members.a.grid.shared_use_kw"] == [0.5, 1.5, 0]
    assert summary(case)["operating_cost"] == approx(0.5 + 1)


def test_unused_share_is_the_members_export_under_its_own_metering():
    members = {"plant": member(pv=pv(1, 10)), "a": member(2), "b": member(2, GRID | {"metering": "compensation"})}
    case = sharing(1, members, key="shares", shares={"a": 0.5, "b": 0.5}, unused="member", price_per_kwh=0.2)
    assert each(summary(case), "net_cost") == approx([-2, 1 - 0.3, 1])


def test_producers_give_and_earn_by_injection_and_an_engines_export_is_not_shared():
    engine = member(chp=chp()) | {"demand": {"heat": 20}}
    members = {"a": member(pv=pv(1, 6)), "b": member(pv=pv(1, 2)), "engine": engine, "c": member(4)}
    result = summary(sharing(1, members, price_per_kwh=0.2))
    assert each(result, "payout") == approx([0.6, 0.2, 0, -0.8])
    assert each(result, "bill") == approx([-0.3, -0.1, -1, 0])


def test_earnings_of_the_top_level_plant_follow_the_stakes():
    members = {"a": member(4) | {"investment": 1}, "b": member(0) | {"investment": 3}}
    result = summary(sharing(1, members, {"grid": GRID, "devices": {"pv": pv(1, 10)}}, price_per_kwh=0.2))
    assert each(result, "payout") == approx([0.35 - 0.8, 1.05])


def test_only_what_is_bought_from_the_supplier_emits():
    members = {"plant": member(pv=pv(1, 4)), "a": member(10, GRID | {"co2_kg_per_kwh": 0.5})}
    assert summary(sharing(1, members))["co2_kg"] == approx(3)


def test_yearly_bill_of_a_short_period_leaves_out_the_shared_energy():
    members = {"plant": member(pv=pv(1, 4)), "a": member(10, GRID | {"demand_charge_per_kw_month": 1})}
    result = summary(sharing(1, members, {"finance": {"discount_rate": 0, "years": 1}}, fee_per_kwh=0.05))
    assert result["system"]["npc"] == approx(8760 * (1.5 + 0.2) + 120)


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("community", [{}, {"key": "shares", "shares": {"a": 1}}, {"one_meter": True}])
def test_battery_keeps_the_surplus_for_the_members(strategy, community):
    members = {"plant": member(pv=pv([1, 0], 7), battery=battery()), "a": member([2, 9])}
    case = sharing(2, members, {"ems": {"strategy": strategy}, "grid": GRID}, fee_per_kwh=0.02, **community)
    assert summary(case)["operating_cost"] == approx(4.95 * 0.25 + 6.05 * 0.02)
    assert is_exact(case)


@pytest.mark.parametrize(("key", "given"), [("shares", 4), ("shares_of_usable", 2)])
def test_battery_gives_no_more_than_the_key_lets_the_members_use(key, given):
    members = {"plant": member(pv=pv([1, 0], 10), battery=battery(kw=10)), "a": member([0, 2]), "b": member(0)}
    columns = flows(sharing(2, members, key=key, shares={"a": 0.5, "b": 0.5}))
    assert columns["members.plant.battery.discharged_kw"] == approx([0, given])


def test_battery_is_cycled_for_a_members_dear_tier_alone():
    tiered = {"buy_per_kwh": 0.11, "tiers": [{"above_kwh": 3, "add_per_kwh": 0.2}]}
    members = {"plant": member(pv=pv([1, 0], 10), battery=battery(kw=10)), "a": member([0, 5], tiered)}
    assert flows(sharing(2, members, key="shares", shares={"a": 1}))["members.plant.battery.discharged_kw"] == [0, 2]


def test_energy_is_allotted_even_at_a_loss_and_the_ems_says_that_it_is_not_exact():
    members = {"plant": member(pv=pv(1, 4), battery=battery()), "a": member(10)}
    result = summary(case := sharing(1, members, fee_per_kwh=0.2))
    assert (result["community"]["shared_kwh"], result["community"]["benefit"]) == approx((4, -0.2))
    assert any("fixed weighted price" in warning for warning in result["warnings"])
    assert not is_exact(case)


def test_users_with_different_prices_are_valued_at_their_weighted_mean():
    """The mean is 0.12, which does not repay the battery's losses. The plain mean, 0.20, would."""
    users = {"cheap": member([0, 9], {"buy_per_kwh": 0.1}), "dear": member([0, 1], {"buy_per_kwh": 0.3})}
    case = sharing(2, {"plant": member(pv=pv([1, 0], 5), battery=battery())} | users)
    assert summary(case)["community"]["shared_kwh"] == 0
    assert not is_exact(case)


@pytest.mark.parametrize("community", [{}, {"key": "shares", "shares": {"c": 1}}])
def test_members_planned_in_turns_do_not_count_on_the_same_withdrawal(community):
    plant = {"pv": pv([1, 0], 5), "battery": battery()}
    members = {"a": member(**plant), "b": member(**plant), "c": member([0, 6])}
    result = summary(sharing(2, members, {"ems": {"strategy": "day_ahead"}}, planned_together=1, **community))
    assert result["operating_cost"] == approx(-0.1 * (10 - 6 / 0.81))


def test_one_meter_bills_the_net_flow_and_divides_other_charges_by_purchases():
    grid = GRID | {"demand_charge_per_kw_month": 2, "vat": 0.1}
    members = {"a": member([1, 6], {"buy_per_kwh": 1}), "b": member([1, 2])}
    sections = {"grid": grid, "devices": {"pv": pv([1, 0.5], 8)}}
    result = summary(sharing(2, members, sections, one_meter=True, price_per_kwh=0.2))
    assert (result["grid"]["import_kwh"], result["grid"]["export_kwh"], result["grid"]["peak_kw"]) == approx((4, 6, 4))
    assert each(result, "bill") == approx([3 * 2.25 * 1.1, 2.25 * 1.1])
    assert each(result, "payout") == approx([0.9 - 0.8, 0.9 - 0.4])
    assert each(result, "bill_alone") == approx([7, 0.75])


def test_behind_one_meter_a_members_battery_cuts_the_common_peak():
    members = {"a": member(battery=LOSSLESS), "b": member([0, 10])}
    result = summary(sharing(2, members, {"grid": GRID | {"demand_charge_per_kw_month": 1}}, one_meter=True))
    assert (result["grid"]["peak_kw"], result["operating_cost"]) == approx((5, 7.5))


def test_limits_of_one_meter_fall_on_the_members_in_proportion():
    members = {"a": member([2, 0]), "b": member([6, 0]), "plant": member(pv=pv([0, 1], 5))}
    grid = GRID | {"import_limit_kw": 4, "export_limit_kw": 1}
    result = summary(sharing(2, members, {"grid": grid}, one_meter=True))
    assert [kwh["electricity"] for kwh in each(result, "unserved_kwh")] == approx([1, 3, 0])
    assert result["members"]["plant"]["devices"]["pv"]["curtailed_kwh"] == approx(4)


def test_credit_of_one_meter_goes_to_those_who_exported():
    members = {"plant": member(pv=pv([1, 0], 5)), "a": member([0, 10])}
    grid = GRID | {"metering": "compensation", "vat": 0.2}
    assert each(summary(sharing(2, members, {"grid": grid}, one_meter=True)), "bill") == approx([-0.6, 3])


@pytest.mark.parametrize(
    ("preset", "shared"),
    [("france", 10), ("austria", 10), ("germany_building", 1 + 20 / 3), ("germany_tenants", 10)]
    + [(name, 7) for name in ("portugal", "brussels", "flanders", "us_community_solar")],
)
def test_each_preset(preset, shared):
    shares = SHARES if PRESETS[preset].keys[0] == "shares" else None
    result = summary(site(1, members=THREE, community={"preset": preset, "shares": shares}, grid=GRID))
    assert result["community"]["shared_kwh"] == approx(shared)
    warnings = " ".join(result["warnings"])
    assert ("has no fee_per_kwh" in warnings) == (not preset.startswith("germany"))
    assert ("overstates what is shared" in warnings) == (preset not in ("germany_tenants", "us_community_solar"))


@pytest.mark.parametrize(
    ("community", "says"),
    [
        ({"key": "shares", "shares": {"a": 0.5, "b": 0.4}}, "community.shares add up to 0.9"),
        ({"key": "shares"}, "community.shares is missing"),
        ({"key": "shares", "shares": "optimal"}, "only the Spanish schemes search"),
        ({"shares": SHARES}, "has no use under the key pro_rata"),
        ({"unused": "member"}, "needs key: shares"),
        ({"one_meter": True}, "one_meter needs it"),
        ({"one_meter": True, "netting": "hour"}, "needs netting: step"),
        ({"one_meter": True, "key": "shares", "shares": SHARES}, "needs key: pro_rata"),
        ({"scheme": "italy_rec_2020", "fee_per_kwh": 0.1}, "fee_per_kwh belongs to scheme: sharing"),
        ({"preset": "frence"}, "france"),
    ],
)
def test_keys_that_cannot_go_together_are_refused(community, says):
    assert says in refusal(sharing(1, THREE, **community))
