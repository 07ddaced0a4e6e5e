import numpy as np
import pytest
from random_plants import random_plant

from levelgrid import SolveError, load_case
from levelgrid.simulator.case.paths import merged
from levelgrid.simulator.case.resolve import resolve_system
from levelgrid.simulator.ems.audit import audit
from levelgrid.simulator.ems.dispatch import dispatch
from sites import battery, chp, pv, site, summary

DEVICES = {
    "pv": pv(0.5, kw=4),
    "chp": chp(min_load=0.5, min_up_hours=2, min_down_hours=2),
    "b": battery(initial_soc=0.5),
    "pump": {"type": "heat_pump", "kw": 5, "cop": 3},
    "a": {"type": "absorption_chiller", "kw": 5},
    "pool": {"type": "flexible_load", "kw": 1, "kwh_per_day": 8},
}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"pv.electricity_kw": 3}, "pv: output"),
        ({"pv.electricity_kw": np.nan}, "pv: output"),
        ({"chp.units_on": 0.5}, "units running"),
        ({"chp.electricity_kw": 1, "chp.units_on": 1}, "chp: power"),
        ({"chp.fuel_kw": 1}, "chp: fuel"),
        ({"chp.heat_kw": 99}, "useful heat"),
        ({"chp.units_on": [0, 1, 0]}, "minimum up time"),
        ({"chp.units_on": [1, 0, 1]}, "minimum down time"),
        ({"b.charged_kw": 1, "b.discharged_kw": 1}, "both in and out"),
        ({"b.level_kwh": 7}, "b: the level"),
        ({"pump.heat_kw": 6}, "pump: heat"),
        ({"pump.electricity_kw": -9}, "electricity drawn"),
        ({"a.heat_kw": -3, "chp.heat_kw": 0}, "heat for absorption"),
        ({"pool.electricity_kw": -1}, "the day's energy"),
        ({"grid.import_kw": 1, "grid.export_kw": 1}, "both imported and exported"),
        ({"grid.import_kw": 21}, "grid: import"),
        ({"grid.import_kw": 19.5}, "the electricity supplied"),
        ({"unserved.heat_kw": 11}, "unserved heat"),
    ],
)
def test_audit_finds_a_schedule_that_was_tampered_with(changes, words):
    grid = {"buy_per_kwh": 0.3, "import_limit_kw": 20}
    case = load_case(site(3, demand={"electricity": 12, "heat": 10}, grid=grid, devices=DEVICES))
    plant = resolve_system(case)
    schedule = dispatch(plant, case.ems).schedule
    for name, values in changes.items():
        owner, column = name.split(".")
        schedule[owner][column] = np.ones(3) * values
    with pytest.raises(SolveError, match=words):
        audit(plant, schedule)


def test_no_schedule_in_time_is_an_error_that_names_the_window():
    case = merged(random_plant(1, hours=24), {"ems": {"solver": "highs", "time_limit_s": 1e-9}})
    with pytest.raises(SolveError, match=r"24 hours from 2025-01-06 00:00.*time_limit_s"):
        summary(case)


def test_long_solve_out_of_time_keeps_the_rolling_schedule_and_warns():
    hours = 24 * 20
    prices = np.random.default_rng(0).uniform(0.1, 0.3, hours)
    devices = {"chp": chp(units=2, min_load=0.5, start_cost=0.2, min_up_hours=3), "b": battery()}
    case = site(hours, demand={"electricity": 13}, grid={"buy_per_kwh": prices}, devices=devices)
    hurried = summary(merged(case, {"ems": {"time_limit_s": 1e-9}}))
    rolling = summary(merged(case, {"ems": {"strategy": "day_ahead"}}))
    assert hurried["operating_cost"] <= rolling["operating_cost"] * (1 + 1e-6)
    assert any("time limit" in warning for warning in hurried["warnings"])
