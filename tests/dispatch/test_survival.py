"""Survival from every start: on paper, against ordinary runs with that outage, and its properties."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.linalg import block_diag
from scipy.optimize import linprog

import levelgrid
from levelgrid.models.devices.capabilities import Standby
from levelgrid.simulator.operate.survival.backup import Backup, StoredEnergy, Tank
from levelgrid.simulator.operate.survival.survival import steps_survived
from sites import battery, chp, flows, merged, pv, site, summary

DIESEL = {"type": "generator", "kw": 10, "electric_efficiency": 0.25, "fuel": "diesel"}
FULL = battery(round_trip_efficiency=1, backup_soc=1)


def backed(devices, demand=5, litres=None, hours=24, outage=12, **sections):
    """A litre gives 2.5 kWh of electricity."""
    fuels = {"diesel": {"price_per_litre": 1, "kwh_per_litre": 10, "tank_litres": litres}}
    case = {"demand": {"electricity": demand}, "grid": {"buy_per_kwh": 0.2, "export_limit_kw": 0}, "devices": devices}
    return merged(site(hours, fuels=fuels, resilience={"hours": outage}, **case), sections)


def survived(case):
    return flows(case)["grid.survived_hours"]


@pytest.mark.parametrize(
    ("devices", "litres", "hours"),
    [
        ({}, None, 0),
        ({"a": DIESEL}, None, 12),
        ({"a": DIESEL | {"kw": 4.9}}, None, 0),
        ({"a": DIESEL}, 12, 6),
        # At its minimum load of 10 kW it burns 4 litres an hour, but of four small units only one runs.
        ({"a": DIESEL | {"kw": 40, "min_load": 0.25}}, 12, 3),
        ({"a": DIESEL | {"units": 4, "min_load": 0.25}}, 12, 6),
        # A battery takes what would be dumped: 30 kWh and its own 10.
        ({"a": DIESEL | {"kw": 40, "min_load": 0.25}, "b": FULL}, 12, 8),
        # 25 kW of fuel at half load and 40 at full load.
        ({"a": DIESEL | {"min_load": 0.5, "min_load_electric_efficiency": 0.2}}, 10, 4),
        ({"a": FULL | {"round_trip_efficiency": 0.81}}, None, 1),
        ({"a": FULL | {"kwh": 20, "min_soc": 0.25}}, None, 3),
        ({"a": FULL | {"kwh": 20, "loss_per_hour": 0.1}}, None, 3),
        ({"a": FULL | {"kw": 4}}, None, 0),
        ({"a": FULL, "b": DIESEL | {"kw": 3}}, None, 5),
        # Neither battery has the power alone, and the small one gives 2 kW for three hours.
        ({"a": FULL | {"kwh": 100, "kw": 3}, "b": FULL | {"kwh": 6, "kw": 3}}, None, 3),
        ({"a": pv(1, 10)}, None, 0),
        ({"a": pv(1, 10, grid_forming=True)}, None, 12),
        ({"a": pv(1, 4), "b": FULL}, None, 10),
        ({"a": chp(fuel="gas")}, None, 12),
        ({"a": chp(fuel="gas", dump_heat=False)}, None, 0),
        ({"a": chp(fuel="gas", kw=3), "b": DIESEL}, 4, 5),
    ],
)
def test_hours_survived_with_a_steady_load(devices, litres, hours):
    assert survived(backed(devices, litres=litres, hours=2)) == [hours] * 2


def test_hydrogen_in_store_runs_a_fuel_cell_after_the_diesel_is_gone():
    devices = {
        "tank": {"type": "hydrogen_store", "kwh": 30, "kw": 10, "round_trip_efficiency": 1, "initial_soc": 1},
        "cell": {"type": "fuel_cell", "kw": 10, "electric_efficiency": 0.5},
    }
    assert survived(backed(devices))[0] == 3
    assert survived(backed(devices | {"a": DIESEL}, litres=4))[0] == 5
    assert survived(merged(backed(devices), {"devices": {"tank": {"kw": 9}}}))[0] == 0
    # Every other hour, 10 kW of surplus become 6 kWh of hydrogen, and the next hour takes 10.
    refilled = devices | {"pv": pv([1, 0], 15), "stack": {"type": "electrolyser", "kw": 10}}
    assert survived(backed(refilled, hours=2, outage=24))[0] == 13


def test_two_tanks_are_drawn_down_together_where_neither_engine_can_carry_the_load_alone():
    # Each tank gives 15 kWh. With either 4 kW engine at full power, its tank would be dry within four hours.
    small, fuel = DIESEL | {"kw": 4}, {"price_per_litre": 1, "kwh_per_litre": 10, "tank_litres": 6}
    case = backed({"a": small, "b": small | {"fuel": "petrol"}}, litres=6, hours=2)
    assert survived(merged(case, {"fuels": {"petrol": fuel}})) == [6, 6]


def test_a_reservoir_gives_what_it_holds_and_what_flows_in():
    # The inflow is worth 4.905 kW, and the reservoir fills in the first hour, when there is no demand.
    dam = {"type": "reservoir_hydro", "kw": 10, "reservoir_m3": 1e6, "flow_m3_s": 0.05, "head_m": 10, "efficiency": 1}
    assert survived(backed({"dam": dam}, demand=[0, 6, 6, 6, 6, 6, 6, 6], hours=8))[:2] == [5, 4]


def test_the_engine_charges_the_battery_ahead_of_a_peak_that_it_cannot_carry_alone():
    devices = {"a": DIESEL, "b": battery(round_trip_efficiency=1, backup_soc=0)}
    assert survived(backed(devices, demand=[5, 15, 15], litres=100, hours=3))[0] == 2


def test_an_outage_starts_from_the_level_of_the_schedule_and_wraps_round_the_period():
    # The battery is spent in the dear second hour, so only outages from the first two find it full.
    devices = {"a": battery(round_trip_efficiency=1, initial_soc=1, kwh=5)}
    case = backed(
        devices, demand=[1, 5, 1], hours=3, grid={"buy_per_kwh": [0.1, 0.5, 0.1]}, ems={"strategy": "perfect"}
    )
    assert survived(merged(case, {"demand": {"electricity": [0, 5, 1]}})) == [2, 1, 0]
    assert survived(backed({"a": FULL}, demand=[1, 5, 1], hours=3)) == [4, 3, 5]


@pytest.mark.parametrize("minutes", [60, 15])
def test_the_summary_counts_starts_by_length_month_and_hour(minutes):
    # 8 kWh last four hours by night and one by day, in whole hours.
    demand = {"bands": {"day": {"hours": [6, 18], "value": 10}}, "default": 4}
    devices = {"a": FULL | {"kwh": 8}}
    case = backed(devices, demand, outage=2, resilience={"critical_share": 0.5}, period={"step_minutes": minutes})
    found = summary(case)["resilience"]
    # Two hours need more than 8 kWh if over 80 minutes of them are by day: starts after 05:20 and before 16:40.
    assert found["survival_share"] == approx(13 / 24 if minutes == 60 else 1 - 45 / 96)
    assert found["by_length"] == {"hours": [1, 2], "survival_share": [1, approx(found["survival_share"])]}
    assert found["by_month"] == [approx(found["survival_share"]), *[None] * 11]
    assert found["by_hour"][6:16] == found["by_month_and_hour"][0][6:16] == [0] * 10
    assert found["least_hours"] == (1 if minutes == 60 else 1.5)


def test_growing_demand_shortens_survival_in_the_worst_year_and_the_report_says_so():
    # The tank lasts 12 hours at first. Demand has grown by over 12/11 in year 6, and stays under 12/10.
    case = backed({"a": DIESEL}, litres=24, hours=2, finance={"years": 10, "sample_years": "all"})
    result = levelgrid.run(merged(case, {"demand": {"growth_per_year": 0.02}}))
    found = result.summary["resilience"]
    assert found["survival_share"] == 1
    assert found["worst_year"] == {"year": 6, "survival_share": 0, "mean_hours": 10, "least_hours": 10}
    assert "whenever that starts. By year 6 the share of starts falls to 0%" in " ".join(result.page.answer)
    figures = result.figures()
    assert figures["survival_curve"].data[0].y[-1] == figures["survival_map"].data[0].z[0][0] == 100


@pytest.mark.parametrize(
    ("litres", "growth", "caution"),
    [
        (24, 0, ""),
        (23, 0, "Below the 90% that the case requires."),
        (24, 0.02, "Falls to 0% in year 6, below the 90% that the case requires."),
    ],
)
def test_the_survival_tile_says_when_the_requirement_is_missed(litres, growth, caution):
    case = backed({"a": DIESEL}, litres=litres, hours=2, finance={"years": 10, "sample_years": "all"})
    case = merged(case, {"demand": {"growth_per_year": growth}, "require": {"min_survival_share": 0.9}})
    assert levelgrid.run(case).page.tiles[0].caution == caution


def test_what_survival_leaves_out_gives_a_warning():
    case = backed({"a": pv(1), "b": {"type": "chiller", "kw": 5, "eer": 3}}, hours=2)
    warnings = " ".join(summary(merged(case, {"demand": {"cooling": 1}}))["warnings"])
    assert "devices.a will trip" in warnings and "with devices.b off" in warnings


@pytest.mark.parametrize(
    ("devices", "demand", "warns"),
    [({"a": FULL, "b": FULL}, 5, True), ({"a": FULL}, 5, False), ({"a": FULL, "b": FULL}, 1, False)],
)
def test_a_count_by_rules_gives_a_warning_unless_every_start_survives(devices, demand, warns):
    warnings = summary(backed(devices, demand, hours=2))["warnings"]
    assert any("survival is counted by rules" in warning for warning in warnings) == warns


@pytest.mark.parametrize("seed", range(8))
def test_it_agrees_with_an_ordinary_run_that_has_that_outage(seed):
    random = np.random.default_rng(seed)
    demand, sun = random.uniform(2, 12, 48).round(2), random.uniform(-0.6, 1, 48).clip(0).round(2)
    devices = {
        "pv": pv(sun.tolist(), 12),
        "engine": DIESEL | {"kw": random.uniform(5, 9)},
        "battery": battery(kwh=20, kw=6, min_soc=0.1, backup_soc=0.4),
    }
    prices = random.uniform(0.1, 0.3, 48).round(2).tolist()
    case = backed(devices, demand.tolist(), random.uniform(8, 30), 48, 24, grid={"buy_per_kwh": prices})
    hourly, start = flows(case), int(random.integers(1, 24))
    hours = int(hourly["grid.survived_hours"][start])

    def unserved_kwh(length):
        span = slice(start, start + length)
        level = {"initial_soc": min(hourly["battery.level_kwh"][start - 1] / 20, 1)}
        outage = {
            "period": {"hours": length},
            "demand": {"electricity": demand[span].tolist()},
            "grid": {"buy_per_kwh": 0.2, "outages": [{"start": "2025-01-06 00:00", "hours": length}]},
            "devices": {"pv": {"output_per_kw": sun[span].tolist()}, "battery": level},
        }
        return summary(merged(case, outage))["unserved_kwh"]["electricity"]

    assert hours == 0 or unserved_kwh(hours) < 1e-4
    assert hours == 24 or unserved_kwh(hours + 1) > 1e-4


def random_backup(seed, tanks, units=1, kept=1, batteries=1, kwh=1.0, kw=1.0, tank=1.0, engine=1.0):
    """`tanks` lists each one's engines, by their minimum loads. The factors are on the first battery and tank, and on
    that tank's engines with no minimum load. The stored energy at each start is the same, whatever they are."""
    random, one = np.random.default_rng(seed), np.ones(1)
    deficit = random.uniform(0, 12, 96) - 15 * random.uniform(-0.7, 1, 96).clip(0)
    stores, fuels = [], []
    for _ in range(batteries):
        capacity, power, efficiency = random.uniform((2, 2, 0.8), (40, 12, 1))
        stores.append(StoredEnergy(random.uniform(0, capacity, 96), kwh * capacity, kw * power, efficiency, kept))
        kwh = kw = 1
    for min_loads in tanks:
        engines, litres = [], tank * random.uniform(20, 300) / len(tanks)
        for n, min_load in enumerate(min_loads):
            size = (1 if min_load else engine) * random.uniform(3, 14) / units / sum(map(len, tanks)) ** 0.7 * one
            idle = min_load * size * random.uniform(0, 1)
            engines.append(Standby("fuel", units * one, min_load * size, size, idle, (3 + 0.4 * n) * one))
        fuels.append(Tank(engines, litres * one, litres))
        tank = engine = 1
    return Backup(1, deficit, stores, fuels)


@pytest.mark.parametrize(
    "site",
    [
        {"tanks": [[0]]},
        {"tanks": [[0.3]]},
        {"tanks": [[0.7]], "units": 3},
        {"tanks": [[0, 0, 0]], "units": 2},
        {"tanks": [[0.3, 0]]},
        {"tanks": [[0]], "kept": 0.99},
        {"tanks": [[0.3]], "kept": 0.99},
        {"tanks": [[0], [0], [0]], "batteries": 0},
    ],
    ids=str,
)
@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.floats(1.01, 2))
def test_more_equipment_never_lowers_survival(site, seed, factor):
    before = steps_survived(random_backup(seed, **site), 48)
    for size in ("kwh", "kw", "tank", "engine"):
        assert (steps_survived(random_backup(seed, **site, **{size: factor}), 48) >= before).all(), size


def lasts_by_lp(backup, start, steps):
    """Whether any dispatch carries the load, for one unit of an engine with no minimum load on each tank."""
    deficit, lags = np.resize(np.roll(backup.deficit_kw, -start), steps), np.subtract.outer(*[np.arange(steps)] * 2)
    rows, limits, bounds, signs = [], [], [], []
    for one in backup.batteries:
        kept, own = np.tril(one.kept ** lags.clip(0)), one.start_kwh[start] * one.kept ** np.arange(1, steps + 1)
        level = np.hstack([kept * one.efficiency, -kept / one.efficiency])
        rows.append(np.vstack([level, -level]))
        limits += [one.capacity_kwh - own, own]
        bounds, signs = [*bounds, one.kw, one.kw], [*signs, 1, -1]
    for one in backup.tanks:
        rows.append(np.full((1, steps), one.engines[0].fuel_slope))
        limits.append(one.start_kwh)
        bounds, signs = [*bounds, one.engines[0].max_kw[0]], [*signs, -1]
    matrix = np.vstack([block_diag(*rows), np.kron(signs, np.eye(steps))])
    spans = [(0, kw) for kw in np.repeat(bounds, steps)]
    return linprog(np.zeros(len(spans)), matrix, np.concatenate([*limits, -deficit]), bounds=spans).success


@pytest.mark.parametrize(
    ("site", "too_long", "too_short"),
    [
        ({"tanks": [[0]]}, 0, 0),
        ({"tanks": [[0], [0], [0]], "batteries": 0}, 0, 0),
        ({"tanks": [[0]], "kept": 0.99}, 1, 0),
        ({"tanks": [[0], [0]], "batteries": 2}, 0, 48),
    ],
    ids=str,
)
def test_the_count_is_the_longest_that_an_lp_finds(site, too_long, too_short):
    for seed in range(6):
        backup = random_backup(seed, **site)
        for start, steps in list(enumerate(steps_survived(backup, 48).astype(int)))[::16]:
            assert steps <= too_long or lasts_by_lp(backup, start, steps - too_long)
            assert steps + too_short >= 48 or not lasts_by_lp(backup, start, steps + too_short + 1)


@settings(max_examples=6, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.integers(1, 12), st.integers(1, 12))
def test_a_longer_outage_never_raises_survival(seed, hours, more):
    random = np.random.default_rng(seed)
    devices = {
        "pv": pv(random.random(12).round(2).tolist(), 6),
        "a": FULL,
        "b": battery(),
        "c": DIESEL | {"min_load": 0.3},
    }
    case = backed(devices, random.uniform(2, 12, 12).round(2).tolist(), 5, 12)
    short, long = (np.array(survived(merged(case, {"resilience": {"hours": h}}))) for h in (hours, hours + more))
    assert (short == np.minimum(long, hours)).all()


def test_a_sizing_meets_the_requirement_and_says_what_that_costs():
    # Two hours of 5 kW need 10 kWh. No smaller battery survives from any start, and none saves anything.
    case = backed({"a": FULL | {"capex_per_kwh": 500}}, hours=2, outage=2, finance={"discount_rate": 0})
    result = levelgrid.size(case | {"size": {"devices.a.kwh": [0, 40]}, "require": {"min_survival_share": 1}}, jobs=1)
    cost = result.summary["resilience_cost"]
    assert result.summary["best"]["devices.a.kwh"] == approx(10, rel=0.01)
    assert (cost["extra_npc"], cost["extra_per_year"]) == approx((5000, 250), rel=0.01)
    assert (cost["without"]["set"], cost["without"]["survival_share"]) == ({"devices.a.kwh": 0}, 0)
    assert "Resilience costs 5,0" in " ".join(result.page.answer)


def test_the_backup_can_be_sized():
    # An hour of 5 kW needs half the battery, and the rest shifts energy to the dear hour.
    devices, grid = {"a": FULL | {"kw": 10}}, {"buy_per_kwh": [0.1, 0.5, 0.1]}
    case = backed(devices, 10, hours=3, outage=1, grid=grid, resilience={"critical_share": 0.5})
    case |= {"size": {"devices.a.backup_soc": [0, 1]}, "require": {"min_survival_share": 1}}
    sized = levelgrid.size(case, jobs=1).summary
    assert sized["best"]["devices.a.backup_soc"] == approx(0.5, abs=0.01)
    assert sized["resilience_cost"]["extra_npc"] == approx(5 * 0.4 * 2920 * 12.4622, rel=0.02)


def test_a_sweep_follows_survival():
    table = levelgrid.sweep(
        backed({"a": DIESEL}, litres=1, hours=2), {"fuels.diesel.tank_litres": [23, 24]}, jobs=1
    ).table
    assert table["resilience.survival_share"].tolist() == [0, 1]
