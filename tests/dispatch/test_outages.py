"""What differs while the grid is out: grid forming, the fuel tank and a battery's backup."""

import pytest
from pytest import approx

from levelgrid import SolveError, load_case
from levelgrid.series.context import Warnings
from levelgrid.simulator.ems.audit import audit
from levelgrid.simulator.operate.project import operate
from sites import battery, flows, pv, refusal, site, stated, summary

STRATEGIES = ("perfect", "day_ahead", "mpc", "real_time", "load_following", "cycle_charging")
DIESEL = {"type": "generator", "kw": 10, "electric_efficiency": 0.25, "fuel": "diesel"}


def grid(*outages, known=True, **keys):
    """Each outage is its first hour and its length."""
    spans = [{"start": f"2025-01-06 {hour:02}:00", "hours": hours, "known": known} for hour, hours in outages]
    return {"buy_per_kwh": 0.2, "outages": spans} | keys


def tank(litres):
    return {"diesel": {"price_per_litre": 1, "kwh_per_litre": 10, "tank_litres": litres}}


def sunny(pv_keys=None, **others):
    devices = {"pv": pv(1, 10, **pv_keys or {})} | others
    return site(2, demand={"electricity": 5}, grid=grid((1, 1)), devices=devices, fuels=tank(100))


@pytest.mark.parametrize(
    ("case", "output_kw"),
    [
        (sunny(), 0),
        (sunny({"variable_cost_per_kwh": 0.01}), 0),
        (sunny({"grid_forming": True}), 5),
        (sunny(battery=battery(kwh=1, kw=1, max_soc=0)), 5),
        (sunny(engine=DIESEL), 5),
        (sunny(engine=DIESEL | {"availability": [1, 0]}), 0),
        (sunny(river={"type": "hydro", "kw": 1, "output_per_kw": 0}), 5),
        (sunny(car=battery(type="vehicle", max_soc=0)), 0),
        (sunny() | {"grid": None}, 5),
    ],
)
def test_pv_needs_something_that_forms_a_grid(case, output_kw):
    assert flows(case)["pv.electricity_kw"][1] == output_kw


def test_a_trip_is_given_as_the_cause():
    assert summary(sunny())["unserved_causes"] == {"electricity": {"no_grid_forming": approx(5)}}


def test_behind_one_meter_a_neighbours_battery_forms_the_grid():
    def community(**devices):
        members = {
            "a": {"demand": {"electricity": 5}, "grid": {"buy_per_kwh": 0.2}, "devices": {"pv": pv(1, 10)}},
            "b": {"grid": {"buy_per_kwh": 0.2}, "devices": devices},
        }
        return site(2, grid=grid((1, 1)), members=members, community={"scheme": "sharing", "one_meter": True})

    assert summary(community())["unserved_kwh"]["electricity"] == approx(5)
    assert summary(community(battery=battery()))["unserved_kwh"]["electricity"] == approx(0)


def tanked(strategy="perfect", **sections):
    """3 litres give 7.5 kWh. The first outage asks for 10, and the second for 5."""
    case = {"demand": {"electricity": 5}, "grid": grid((0, 2), (3, 1)), "devices": {"engine": DIESEL}}
    return site(4, **case | {"fuels": tank(3), "ems": {"strategy": strategy}} | sections)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_each_outage_has_one_tank_of_fuel(strategy):
    assert flows(tanked(strategy))["unserved.electricity_kw"] == [0, 2.5, 0, 0]


def test_a_dry_tank_is_given_as_the_cause():
    assert summary(tanked())["unserved_causes"] == {"electricity": {"no_fuel": approx(2.5)}}


def test_the_tank_does_not_limit_an_engine_while_the_grid_is_there():
    assert flows(tanked(grid=grid((3, 1), buy_per_kwh=1)))["engine.electricity_kw"] == [5] * 4


def test_a_boiler_shares_the_tank_and_a_dry_one_stops_an_engine_within_its_minimum_up_time():
    boiler = {"type": "boiler", "kw": 20, "efficiency": 1, "fuel": "diesel"}
    assert flows(tanked(demand={"heat": 20}, devices={"b": boiler}))["unserved.heat_kw"] == [0, 10, 0, 0]
    engine = DIESEL | {"min_load": 0.5, "min_up_hours": 2}
    hourly = flows(tanked("real_time", devices={"engine": engine}, grid=grid((0, 2))))
    assert hourly["engine.units_on"][:2] == [1, 0]


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("known", [True, False])
def test_the_backup_is_kept_for_an_outage_and_then_restored(strategy, known):
    devices = {"battery": battery(round_trip_efficiency=1, initial_soc=1, backup_soc=0.6)}
    supply = grid((2, 1), known=known, buy_per_kwh=[0.5, 0.4, 0.3, 0.3, 0.1])
    hourly = flows(site(5, demand={"electricity": 5}, grid=supply, devices=devices, ems={"strategy": strategy}))
    assert hourly["battery.level_kwh"] == [6, 6, 1, 6, 6]


def test_a_battery_starts_at_its_backup_or_charges_up_to_it():
    def levels(**keys):
        devices = {"battery": battery(round_trip_efficiency=1, backup_soc=0.8, **keys)}
        return flows(site(2, demand={"electricity": 5}, grid=grid(), devices=devices))["battery.level_kwh"]

    assert levels() == [8, 8]
    assert levels(initial_soc=0) == [5, 8]


@pytest.mark.parametrize(
    ("lax", "strict", "breach"),
    [
        (sunny({"grid_forming": True}), sunny(), "no grid to follow"),
        (tanked(fuels=tank(4)), tanked(), "the diesel burnt in an outage is 40"),
        (
            site(demand={"electricity": 4}, grid=grid(), devices={"a": battery(initial_soc=1)}),
            site(demand={"electricity": 4}, grid=grid(), devices={"a": battery(initial_soc=1, backup_soc=0.9)}),
            "keeps a backup",
        ),
    ],
)
def test_the_audit_catches_a_breach(lax, strict, breach):
    lax, strict = (operate(load_case(case), Warnings()).first for case in (lax, strict))
    with pytest.raises(SolveError, match=breach):
        audit(strict.system, lax.schedule)


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (site(fuels={"gas": {"tank_litres": 5}}), "fuels.gas.tank_litres is for a liquid fuel"),
        (site(devices={"a": battery(backup_soc=0.9, max_soc=0.8)}), "backup_soc is 0.9, above max_soc (0.8)"),
        (site(demand={"electricity": 1}, resilience={"hours": 4}), "resilience tests the loss of the grid"),
        (site(grid=grid(), resilience={"hours": 4}), "demand.electricity is missing"),
        (sunny() | {"resilience": {"hours": 1.5}}, "not a whole number of 60-minute steps"),
        (sunny() | {"require": {"min_survival_share": 0.9}}, "resilience is missing"),
        (
            stated(devices={"a": {"type": "pv", "stated": {"electricity_kwh": 1}}}, resilience={"hours": 4}),
            "a stated case",
        ),
    ],
)
def test_keys_that_contradict_each_other_are_refused(case, message):
    assert message in refusal(case)


def test_keys_that_have_no_effect_give_a_warning():
    case = site(demand={"electricity": 1}, fuels=tank(5), devices={"a": DIESEL, "b": battery(backup_soc=0.5)})
    warnings = " ".join(summary(case)["warnings"])
    assert "tank_litres has no effect" in warnings and "backup_soc has no effect" in warnings
