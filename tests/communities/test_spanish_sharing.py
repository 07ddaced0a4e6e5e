"""Spain's shares. Members buy at 0.20, and a surplus is worth 0.06."""

import itertools
import json

import numpy as np
import pytest
from neighbours import SPANISH_GRID, each, flat, member, spain
from pytest import approx

from sites import battery, flows, pv, refusal, summary

TWO = {"a": flat(2), "b": flat(7)}
SHARES = {"a": 0.6, "b": 0.4}
ROOF = {"pv": pv(1, 10)}


@pytest.mark.parametrize(("scheme", "bill"), [("no_surplus", 0), ("compensation", 0), ("sale", -0.24)])
def test_unused_share_is_its_owners_surplus(scheme, bill):
    result = summary(spain(1, scheme, SHARES, TWO, ROOF))
    assert each(result, "bill") == approx([bill, 0.6])
    assert result["community"]["shared_kwh"] == approx(6)


def test_without_surplus_the_plant_is_curtailed():
    result = summary(spain(1, "no_surplus", SHARES, TWO, ROOF))
    assert (result["devices"]["pv"]["electricity_kwh"], result["devices"]["pv"]["curtailed_kwh"]) == approx((6, 4))
    assert result["grid"]["export_kwh"] == 0


@pytest.mark.parametrize(("bought", "energy_left"), [(10, 2 - 0.6), (2, 0)])
def test_credit_is_the_lesser_of_surplus_and_energy_and_spares_no_fixed_charge(bought, energy_left):
    members = {"a": member([0, bought], SPANISH_GRID | {"fixed_per_year": 8760})}
    assert each(summary(spain(2, "compensation", {"a": 1}, members, {"pv": pv([1, 0], 10)})), "bill") == approx(
        [energy_left + 2]
    )


def test_credit_does_not_carry_into_the_next_month():
    period = {"start": "2025-01-31 22:00"}
    result = summary(
        spain(3, "compensation", {"a": 1}, {"a": flat([0, 5, 10])}, {"pv": pv([1, 0, 0], 50)}, period=period)
    )
    months = result["members"]["a"]["grid"]["bill_by_month"]
    assert [sum(items.values()) for items in months.values()] == approx([0, 2])


def test_hourly_shares_follow_the_hours_and_weigh_the_stakes_by_output():
    members = {"a": flat([10, 0]), "b": flat([0, 5])}
    result = summary(spain(2, "sale", {"a": [1, 0], "b": [0, 1]}, members, {"pv": pv([1, 0.25], 8)}))
    assert each(result, "bill") == approx([0.4, 0.6])
    assert each(result, "stake") == approx([0.8, 0.2])


def test_own_pv_is_used_before_the_share():
    result = summary(spain(1, "sale", {"a": 1}, {"a": flat(5, pv=pv(1, 4))}, {"pv": pv(1, 3)}))
    assert (result["community"]["shared_kwh"], result["grid"]["export_kwh"]) == approx((1, 2))


@pytest.mark.parametrize("count", [2, 20])
def test_common_battery_gives_only_while_enough_of_it_is_used(count):
    """Half the members want nothing, so a kWh given is worth 0.13 until the others are covered, then 0.06."""
    members = {f"m{n}": flat([0, n % 2 * 4 / count]) for n in range(count)}
    devices = {"pv": pv([1, 0], 10), "battery": battery(kw=10)}
    columns = flows(spain(2, "sale", dict.fromkeys(members, 1 / count), members, devices))
    assert columns["battery.discharged_kw"] == approx([0, 4])


def test_common_battery_follows_hourly_shares():
    members = {"a": flat([0, 0, 0]), "b": flat([0, 5, 5])}
    devices = {"pv": pv([1, 0, 0], 5), "battery": battery()}
    case = spain(3, "no_surplus", {"a": [1, 1, 0], "b": [0, 0, 1]}, members, devices)
    assert flows(case)["battery.discharged_kw"] == approx([0, 0, 4.05])
    assert summary(case)["operating_cost"] == approx(0.2 * 5.95)


def test_share_lowers_neither_the_peak_nor_the_need_for_contracted_power():
    members = {"a": member(10, SPANISH_GRID | {"demand_charge_per_kw_month": 5, "contracted_kw": 8})}
    result = summary(spain(1, "sale", {"a": 1}, members, {"pv": pv(1, 4)}))
    assert (result["grid"]["peak_kw"], result["unserved_kwh"]["electricity"]) == approx((8, 2))
    assert result["grid"]["bill"] == approx(8 * 5 + 4 * 0.2)


@pytest.mark.parametrize(("scheme", "bill"), [("no_surplus", 0.2), ("sale", 0.2 - 0.06)])
def test_share_and_use_are_netted_by_clock_hour(scheme, bill):
    members, roof = {"a": flat([0, 0, 0, 4, 4, 0, 0, 0])}, {"pv": pv([1, 0, 0, 0, 0, 0, 0, 0], 8)}
    result = summary(
        spain(2, scheme, {"a": 1}, members, roof | {"battery": battery(kwh=0)}, period={"step_minutes": 15})
    )
    assert (result["grid"]["bill"], result["community"]["shared_kwh"]) == approx((bill, 1))


@pytest.mark.parametrize("count", [1, 20])
def test_common_battery_is_not_cycled_for_what_the_hour_already_nets(count):
    members = {f"m{n}": flat([0, 0, 0, 4 / count, 4 / count, 0, 0, 0]) for n in range(count)}
    devices = {"pv": pv([1, 0, 0, 0, 0, 0, 0, 0], 8), "battery": battery()}
    result = summary(spain(2, "sale", dict.fromkeys(members, 1 / count), members, devices, period={"step_minutes": 15}))
    assert result["devices"]["battery"]["charged_kwh"] == approx(1)
    assert result["operating_cost"] == approx(0.19 * 0.2)


def test_common_battery_is_not_cycled_for_a_bill_that_the_credit_already_clears():
    devices = {"pv": pv([1, 0], 50), "battery": battery(variable_cost_per_kwh=0.01)}
    assert summary(spain(2, "compensation", {"a": 1}, {"a": flat([0, 4])}, devices))["operating_cost"] == approx(0)


def test_members_battery_stores_its_share():
    members = {"a": flat([0, 9], battery=battery()), "b": flat(0)}
    result = summary(spain(2, "no_surplus", {"a": 0.4, "b": 0.6}, members, {"pv": pv([1, 0], 10)}))
    assert each(result, "bill") == approx([0.2 * (9 - 4 * 0.81), 0])


def test_members_battery_runs_when_the_common_plant_has_no_size():
    members = {"a": flat(5, battery=battery(initial_soc=1))}
    assert summary(spain(1, "sale", {"a": 1}, members, {"pv": pv(1, 0)}))["operating_cost"] == approx(0)


@pytest.mark.parametrize("scheme", ["no_surplus", "compensation", "sale"])
def test_optimal_shares_are_no_worse_than_any_on_a_grid(scheme):
    random = np.random.default_rng(1)
    demand, sun = random.uniform(0, 4, (3, 24)) * [[1], [0.3], [2]], random.uniform(0, 1, 24).round(2)
    buy = np.array([0.2, 0.3, 0.15])

    def bill(shares):
        net = demand - np.outer(shares, 12 * sun)
        spent, earned = buy * np.maximum(net, 0).sum(axis=1), 0.06 * np.maximum(-net, 0).sum(axis=1)
        return (spent - {"no_surplus": 0, "compensation": np.minimum(earned, spent), "sale": earned}[scheme]).sum()

    members = {f"m{n}": member(demand[n], SPANISH_GRID | {"buy_per_kwh": buy[n]}) for n in range(3)}
    result = summary(spain(24, scheme, "optimal", members, {"pv": pv(sun, 12)}))
    shares = list(result["community"]["shares"].values())
    grid = [np.array([a, b, 100 - a - b]) / 100 for a, b in itertools.product(range(101), repeat=2) if a + b <= 100]
    assert sum(shares) == approx(1)
    assert result["operating_cost"] == approx(bill(shares))
    assert result["operating_cost"] <= min(map(bill, grid)) + 1e-5


def test_member_alone_is_under_its_tariff_files_own_metering(tmp_path):
    schedule = [[0] * 24] * 12
    tariff = {"energyratestructure": [[{"rate": 0.2}]], "dgrules": "Net Metering"}
    (tmp_path / "t.json").write_text(
        json.dumps(tariff | {f"energy{d}schedule": schedule for d in ("weekday", "weekend")})
    )
    members = {"a": member([0, 5], {"tariff": {"file": tmp_path / "t.json"}}, pv=pv([1, 0], 3))}
    result = summary(spain(2, "no_surplus", {"a": 1}, members, {"pv": pv(0)}))
    assert (each(result, "bill_alone"), each(result, "bill")) == (approx([0.4]), approx([1]))


def test_compensation_is_limited_by_the_inverter_and_not_the_panels():
    assert summary(spain(1, "compensation", SHARES, TWO, {"pv": pv(1, 120, ac_kw=100)}))["grid"]["import_kwh"] == 0
    assert "101 kW of inverter" in refusal(spain(1, "compensation", SHARES, TWO, {"a": pv(1, 60), "b": pv(1, 41)}))


@pytest.mark.parametrize(
    ("shares", "says"),
    [
        ({"a": 0.7, "b": 0.4}, "community.shares add up to 1.1"),
        ({"a": [0.6, 0.5], "b": 0.4}, "add up to 0.9 at 2025-01-06 01:00"),
        ({"a": 60, "b": 40}, "for 25%, write 0.25"),
        ({"a": 0.6, "bb": 0.4}, "community.shares.bb is not a member. Did you mean b?"),
        (None, "community.shares is missing"),
    ],
)
def test_bad_shares_are_refused_by_name(shares, says):
    assert says in refusal(spain(2, "sale", shares, TWO, ROOF))


def test_optimal_shares_do_not_stall_where_a_common_battery_has_fitted_itself_to_them():
    """With 4.05 kWh to give in the second hour, all of it should go to `b`, who then wants 5 at a higher price."""
    members = {"a": flat([0, 1, 20]), "b": member([0, 5, 0], SPANISH_GRID | {"buy_per_kwh": 0.22})}
    result = summary(spain(3, "no_surplus", "optimal", members, {"pv": pv([1, 0, 0], 5), "battery": battery()}))
    assert result["operating_cost"] == approx(21 * 0.2 + 0.95 * 0.22)
