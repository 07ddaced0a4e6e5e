"""Italy's premium. Members buy at 0.25 and sell at 0.10; the 2020 premium is 0.11."""

import numpy as np
import pytest
from neighbours import CACER, GRID, REC, each, italy, member
from pytest import approx

from levelgrid import SolveError, load_case, run
from levelgrid.models.community import reversals
from levelgrid.simulator.case.resolve import resolve_system
from levelgrid.simulator.ems.audit import audit
from levelgrid.simulator.ems.dispatch import dispatch
from sites import battery, chp, flows, pv, refusal, summary

LOSSLESS = battery(round_trip_efficiency=1, kw=10)
QUARTERS = {"step_minutes": 15}


def paid_for_one_kwh(community, kw=10, **plant):
    members = {"a": member(pv=pv(1 / kw, kw, **plant)), "b": member(1) | {"firm": True}}
    return summary(italy(1, members, community))["community"]


def test_shared_energy_is_the_lesser_of_injection_and_withdrawal_after_own_use():
    result = summary(italy(3, {"a": member(1, pv=pv([0, 1, 0.5], 10)), "b": member([2, 4, 8])}))
    assert result["community"]["shared_kwh"] == approx(0 + 4 + 4)
    assert result["operating_cost"] == approx(15 * 0.25 - 13 * 0.10 - 8 * 0.11)


def test_quarters_of_one_hour_are_shared_with_each_other_but_not_with_the_next():
    members = {"a": member(pv=pv([1, 0, 0, 0, 0, 0, 0, 0], 8)), "b": member([0, 0, 0, 4, 4, 0, 0, 0])}
    case = italy(2, members, period=QUARTERS)
    assert summary(case)["community"]["shared_kwh"] == approx(1)
    assert flows(case)["grid.shared_kw"] == [1] * 4 + [0] * 4


def test_battery_is_not_cycled_to_share_what_the_hour_already_shares():
    members = {"a": member(pv=pv([1, 0, 0, 0], 4), battery=battery()), "b": member([0, 0, 0, 4])}
    result = summary(italy(1, members, period=QUARTERS))
    assert result["members"]["a"]["devices"]["battery"]["charged_kwh"] == 0
    assert result["community"]["shared_kwh"] == approx(1)


@pytest.mark.parametrize(("name", "premium"), [("italy_rec_2020", 0.11), ("italy_collective_2020", 0.10)])
def test_rates_of_2020(name, premium):
    paid = paid_for_one_kwh({"scheme": name})
    assert (paid["incentive"], paid["refund"]) == approx((premium, 0.00822))


@pytest.mark.parametrize(
    ("kw", "price", "premium"),
    [
        (200, 0.10, 0.12),
        (200, 0.15, 0.11),
        (200, 0.25, 0.08),
        (201, 0.10, 0.11),
        (600, 0.17, 0.08),
        (601, -0.02, 0.10),
        (1000, 0.18, 0.06),
    ],
)
def test_cacer_premium_by_size_and_zonal_price(kw, price, premium):
    paid = paid_for_one_kwh(CACER | {"zonal_price_per_kwh": price}, kw)
    assert (paid["incentive"], paid["refund"]) == approx((premium, 0.01057))


@pytest.mark.parametrize(
    ("zone", "grant", "premium"),
    [("centre", 0, 0.124), ("north", 0, 0.13), ("north", 0.2, 0.0975), ("north", 0.4, 0.065), ("north", 0.41, 0)],
)
def test_zone_adds_and_a_grant_cuts_but_the_refund_stays(zone, grant, premium):
    paid = paid_for_one_kwh(CACER | {"zone": zone}, grant_share=grant)
    assert (paid["incentive"], paid["refund"], paid["shared_kwh"]) == approx((premium, 0.01057, 1))


def test_zone_adds_nothing_for_wind():
    turbine = {"type": "wind", "kw": 5, "power_curve": [[0, 0], [4, 5], [25, 5]], "hub_height_m": 10}
    case = italy(1, {"a": member(wind=turbine), "b": member(1)}, CACER | {"zone": "north"}, weather={"wind_m_s": 10})
    assert summary(case)["community"]["incentive"] == approx(0.12)


@pytest.mark.parametrize(("voltage", "losses"), [("low_voltage", 0.0026), ("medium_voltage", 0.0012)])
def test_one_building_gets_a_larger_refund(voltage, losses):
    assert paid_for_one_kwh(CACER | {"one_building": voltage})["refund"] == approx(0.01057 + 0.00065 + losses)


def test_a_case_overrides_a_rate():
    assert paid_for_one_kwh(REC | {"rates": {"rec_per_kwh": 0.2}})["incentive"] == approx(0.2)


@pytest.mark.parametrize(("demand", "incentive"), [(20, 4 * 0.12 + 7 * 0.10), (5.5, 2 * 0.12 + 3.5 * 0.10)])
def test_each_plant_earns_by_its_own_size_and_undated_ones_count_by_injection(demand, incentive):
    members = {"large": member(pv=pv(0.01, 700)), "small": member(pv=pv(0.04, 100)), "b": member(demand)}
    assert summary(italy(1, members, CACER))["community"]["incentive"] == approx(incentive)


def test_devices_of_one_type_on_one_meter_are_one_size_and_inject_by_their_output():
    members = {"a": member(new=pv(0.01, 150), old=pv(0.03, 150, premium=False)), "b": member(20)}
    result = summary(italy(1, members, CACER))
    assert (result["community"]["incentive"], result["community"]["shared_kwh"]) == approx((1.5 * 0.11, 6))
    assert any("50% of its kW" in warning for warning in result["warnings"])
    assert "plant of 1200 kW" in refusal(italy(1, {"a": member(east=pv(1, 600), west=pv(1, 600))}))


@pytest.mark.parametrize(("small", "incentive"), [("2024-01-01", 0.48 + 0.2), ("2025-01-01", 0.6), (None, 0.6)])
def test_oldest_plant_counts_first_and_an_undated_one_last(small, incentive):
    members = {
        "small": member(pv=pv(0.04, 100, commissioned=small)),
        "large": member(pv=pv(0.01, 700, commissioned="2024-06-01")),
        "b": member(6),
    }
    assert summary(italy(1, members, CACER))["community"]["incentive"] == approx(incentive)


def test_plant_without_premium_earns_the_refund_and_displaces_no_other():
    old = pv(1, 3, premium=False, commissioned="2010-01-01")
    result = summary(italy(1, {"old": member(pv=old), "new": member(pv=pv(0.5, 8)), "b": member(5)}, CACER))
    assert (result["community"]["incentive"], result["community"]["refund"]) == approx((4 * 0.12, 5 * 0.01057))
    assert not any("premium: false" in warning for warning in result["warnings"])


@pytest.mark.parametrize(("homes", "cut_kwh"), [(0, 4), (5, 1.5), (15, 0)])
def test_what_homes_use_fills_the_granted_plant_first_and_is_not_cut(homes, cut_kwh):
    """Of 20 kWh withdrawn, 10 are shared, and 4 of those come from the granted plant."""
    members = {"granted": member(pv=pv(1, 4, grant_share=0.4)), "other": member(pv=pv(1, 6)), "homes": member(homes)}
    members["works"] = member(20 - homes) | {"firm": True}
    assert summary(italy(1, members, CACER))["community"]["incentive"] == approx(1.2 - 0.06 * cut_kwh)


@pytest.mark.parametrize(("terms", "paid"), [("real", [963.6 / 1.1, 963.6 / 1.21]), ("nominal", [963.6] * 2)])
def test_premium_is_fixed_in_money_of_the_day(terms, paid):
    case = italy(1, {"a": member(pv=pv(1)), "b": member(1)}, finance={"years": 2, "inflation": 0.1, "terms": terms})
    assert (-run(case).cash_flows["site.community.incentive"]).tolist() == approx([0, *paid])


def test_top_level_plant_and_demand_have_a_meter_of_their_own():
    result = summary(italy(1, {"b": member(4)}, grid=GRID, demand={"electricity": 1}, devices={"pv": pv(1, 10)}))
    assert result["community"]["shared_kwh"] == approx(4)
    assert result["community"]["common_bill"] == approx(-0.9)
    assert result["operating_cost"] == approx(1 - 0.9 - 0.44)
    # The common demand would have cost 0.25 without the plant.
    assert result["community"]["benefit"] == approx(0.9 + 0.44 + 0.25)


@pytest.mark.parametrize("plants", [{}, {"pv": pv(0, 10)}])
def test_energy_that_a_battery_took_from_the_grid_earns_nothing(plants):
    trader = member(None, {"buy_per_kwh": [0.01, 0.25], "sell_per_kwh": [0, 0.10]}, battery=LOSSLESS, **plants)
    result = summary(italy(2, {"a": trader, "b": member([0, 10])}))
    assert result["members"]["a"]["grid"]["export_kwh"] == approx(10)
    assert result["community"]["shared_kwh"] == 0


def test_grid_energy_earns_nothing_by_standing_in_for_pv_at_home():
    grid = {"buy_per_kwh": [0.01, 0.25], "sell_per_kwh": [0, 0.10]}
    result = summary(italy(2, {"a": member([0, 5], grid, pv=pv([0, 1], 7), battery=LOSSLESS), "b": member([0, 20])}))
    assert result["members"]["a"]["grid"]["export_kwh"] == approx(12)
    assert result["community"]["shared_kwh"] == approx(2)


def test_pv_that_the_home_needs_does_not_make_charging_renewable():
    grid = {"buy_per_kwh": [0.01, 0.25], "sell_per_kwh": [0, 0.10]}
    result = summary(italy(2, {"a": member([5, 0], grid, pv=pv([1, 0], 8), battery=LOSSLESS), "b": member([0, 20])}))
    assert result["community"]["shared_kwh"] == approx(3)


def test_initial_charge_earns_nothing():
    store = battery(initial_soc=0.5, min_soc=0.1, kw=10)
    result = summary(italy(2, {"a": member(pv=pv([1, 0], 2), battery=store), "b": member([0, 20])}))
    assert result["members"]["a"]["grid"]["export_kwh"] == approx(4 * 0.9 + 2 * 0.81)
    assert result["community"]["shared_kwh"] == approx(2 * 0.81)


def test_renewable_energy_leaks_from_a_battery_with_the_rest():
    store = LOSSLESS | {"loss_per_hour": 0.1}
    result = summary(italy(3, {"a": member(pv=pv([1, 0, 0], 10), battery=store), "b": member([0, 0, 20])}))
    assert result["community"]["shared_kwh"] == approx(8.1)


def test_battery_with_no_plant_charges_while_others_inject():
    result = summary(italy(2, {"a": member(pv=pv([1, 0], 10)), "b": member([0, 4.05], battery=battery())}))
    assert result["community"]["shared_kwh"] == approx(5)
    assert result["operating_cost"] == approx(5 * (0.25 - 0.11) - 1)


def test_flexible_load_runs_when_it_can_share():
    washer = {"type": "flexible_load", "kw": 3, "kwh_per_day": 3}
    case = italy(24, {"a": member(pv=pv([0] * 13 + [1] + [0] * 10, 5)), "b": member(washer=washer)})
    assert flows(case)["members.b.washer.electricity_kw"][13] == -3


@pytest.mark.parametrize(("plants", "shared"), [({}, 0), ({"pv": pv(1, 4)}, 4)])
def test_export_of_a_chp_earns_nothing(plants, shared):
    heated = member(chp=chp(), **plants) | {"demand": {"heat": 20}}
    result = summary(italy(1, {"a": heated, "b": member(30)}))
    assert result["members"]["a"]["grid"]["export_kwh"] == approx(10 + shared)
    assert result["community"]["shared_kwh"] == approx(shared)


def test_meter_does_not_buy_and_sell_at_once_for_a_premium_above_its_spread():
    narrow = {"buy_per_kwh": 0.12, "sell_per_kwh": 0.10}
    result = summary(italy(1, {"a": member(5, narrow, pv=pv(1, 8), battery=battery())}))
    assert result["community"]["shared_kwh"] == 0
    assert result["operating_cost"] == approx(-0.3)


def test_many_reversals_are_left_out_with_a_warning_and_the_usual_flows_still_earn():
    narrow, hours = {"buy_per_kwh": 0.18, "sell_per_kwh": 0.10}, reversals.EXACT_REVERSALS + 2
    sunny = member(None, narrow, pv=pv([1, 0] * (hours // 2), 5), battery=battery())
    result = summary(italy(hours, {"a": sunny, "b": member([0, 5] * (hours // 2))}))
    assert result["community"]["shared_kwh"] == approx(4.05 * hours / 2)
    assert any("does not reverse a meter" in warning for warning in result["warnings"])


def test_premium_stops_after_twenty_years_and_the_refund_goes_on():
    case = italy(1, {"a": member(pv=pv(1)), "b": member(1)}, REC | {"refund_per_kwh": 0.01})
    outcome = run(load_case(case, {"finance": {"discount_rate": 0, "years": 25}}))
    assert outcome.cash_flows["site.community.incentive"].tolist() == approx([0] + [-963.6] * 20 + [0] * 5)
    assert outcome.cash_flows["site.community.refund"].tolist() == approx([0] + [-87.6] * 25)
    assert outcome.summary["system"]["lcoce"] == approx(0.25 - 0.10 - 0.01 - 0.11 * 20 / 25)
    assert sum(each(outcome.summary, "npc")) == approx(8760 * (0.14 * 25 - 0.11 * 20))


@pytest.mark.parametrize(
    ("column", "value", "says"),
    [
        ("grid.eligible_kw", 5, "renewable power injected or stored"),
        ("battery.renewable_out_kw", 5, "renewable energy in store"),
        ("battery.renewable_in_kw", 1, "renewable charging"),
    ],
)
def test_audit_refuses_a_claim_that_an_initial_charge_is_renewable(column, value, says):
    case = load_case(italy(1, {"a": member(pv=pv(0), battery=battery(initial_soc=1)), "b": member(5)}))
    plant = resolve_system(case)
    schedule = dispatch(plant, case.ems).schedule
    owner, name = column.split(".")
    schedule[f"members.a.{owner}"][name] = np.full(1, float(value))
    with pytest.raises(SolveError, match=says):
        audit(plant, schedule)


def test_community_with_no_plant_is_told_so():
    assert any("no renewable plant" in warning for warning in summary(italy(1, {"a": member(1)}))["warnings"])


@pytest.mark.parametrize(
    ("community", "kw", "says"),
    [
        (CACER, 1001, "members.a.devices.pv.kw makes a plant of 1001 kW"),
        (REC, 1001, "italy_rec_2020 takes plants up to 1000 kW"),
        ({"scheme": "italy_cacer"}, 1, "community.zone is missing"),
        ({"scheme": "italy_cacr"}, 1, "italy_cacer"),
        (CACER | {"zonal_price_per_kwh": 110}, 1, "divide them by 1,000"),
        (REC | {"refund_per_kwh": 8.22}, 1, "Write 0.00822"),
        (REC | {"shares": {"a": 1}}, 1, "belongs to the Spanish schemes"),
    ],
)
def test_bad_italian_input_is_refused_by_name(community, kw, says):
    assert says in refusal(italy(1, {"a": member(pv=pv(1, kw))}, community))


@pytest.mark.parametrize("together", [1, 10])
def test_members_planned_in_turns_do_not_count_on_the_same_withdrawal(together):
    """Three batteries could give 4.05 kWh each, and 6 kWh are wanted."""
    plant = {"pv": pv([1, 0], 5), "battery": battery()}
    members = {"a": member(**plant), "b": member(**plant), "c": member([0, 6])}
    community, ems = REC | {"planned_together": together}, {"strategy": "day_ahead"}
    result = summary(italy(2, members, community, ems=ems, grid=GRID, devices=plant))
    assert result["operating_cost"] == approx(1.5 - 0.1 * (15 - 6 / 0.81 + 6) - 0.66)
    assert each(result, "bill_alone") == approx([-0.5, -0.5, 1.5])
    assert any("in turn" in warning for warning in result["warnings"]) == (together == 1)
