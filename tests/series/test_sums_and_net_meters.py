"""Sums of series, monthly bills, meters behind renewables, and the units that fuel is bought in."""

import json

import numpy as np
import pytest

from levelgrid import InputError, load_case, run, sweep
from levelgrid.simulator.api import schema
from levelgrid.simulator.case.resolve import Year, resolve_system
from levelgrid.simulator.report.storage.case_file import case_text
from sites import pv, site, stated, summary

GRID = {"buy_per_kwh": 0.2}
BILLS = [310, 280, 620, 0, 31, 30, 62, 93, 300, 310, 600, 744]
NET = {"demand": {"electricity": [3, -1], "net_of": ["roof"]}, "devices": {"roof": pv([0.25, 1], kw=4)}, "grid": GRID}


def demand_of(case, overrides=None, carrier="electricity"):
    return resolve_system(load_case(case, overrides)).site.demand[carrier]


def test_columns_are_added_and_a_saved_sum_finds_its_files(tmp_path):
    (tmp_path / "m.csv").write_text("time,T1 kWh,T2 kWh,Out kWh\n2025-01-06 00:00,1,4,2\n2025-01-06 01:00,2,8,0\n")
    terms = [{"file": "m.csv", "column": ["T1", 3]}, {"file": "m.csv", "column": "Out", "scale": -1}, 0.5]
    (tmp_path / "a.yaml").write_text(json.dumps(site(2, demand={"electricity": {"sum": terms, "scale": 2}})))
    (tmp_path / "elsewhere").mkdir()
    (saved := tmp_path / "elsewhere" / "case.yaml").write_text(case_text(load_case(tmp_path / "a.yaml")))
    assert demand_of(saved).tolist() == [7, 21]
    assert demand_of(saved, {"demand.electricity.sum.1.scale": 0}).tolist() == [11, 21]
    assert "Sum" in json.dumps(schema())


@pytest.mark.parametrize(
    ("series", "says"),
    [
        ({"sum": []}, "demand.electricity.sum"),
        ({"sum": [1, {"daily": [1]}]}, "demand.electricity.sum.1.daily has 1 values"),
        ({"file": "m.csv", "column": ["a", "A"]}, "names a column twice"),
        ({"monthly_kwh": BILLS}, "needs a profile"),
        ({"profile": "homes"}, "annual_kwh is missing"),
        ({"profile": "homes", "monthly_kwh": BILLS, "annual_kwh": 1}, "as well as annual_kwh"),
    ],
)
def test_faults_name_their_place(series, says):
    with pytest.raises(InputError, match=says):
        load_case(site(demand={"electricity": series}))


@pytest.mark.parametrize(("carrier", "minutes"), [("electricity", 15), ("heat", 60), ("cooling", 60)])
def test_each_month_has_its_bill_and_a_week_its_share(carrier, minutes):
    case = site(demand={carrier: {"profile": "homes", "monthly_kwh": BILLS}}, weather={"climate": "genoa"})
    year = resolve_system(load_case(case, {"period": {"year": 2025, "step_minutes": minutes}}))
    kw = year.site.demand[carrier]
    assert np.bincount(year.clock.month_of_year, kw) * minutes / 60 == pytest.approx(BILLS)
    week = demand_of(case, {"period.hours": 168}, carrier)
    assert week.sum() == pytest.approx(kw[120 * 60 // minutes : 288 * 60 // minutes].sum() * minutes / 60, rel=0.02)


def test_a_stated_case_takes_sums_and_bills_but_no_net_meter():
    demand = {"electricity": {"sum": [{"profile": "flat", "monthly_kwh": [100] * 12}, {"annual_kwh": 300}]}}
    case = stated(demand=demand, grid=GRID, devices={"roof": {"type": "pv", "stated": {"electricity_kwh": 500}}})
    assert summary(case)["grid"]["import_kwh"] == pytest.approx(1000)
    with pytest.raises(InputError, match="net_of needs hours"):
        load_case(case, {"demand.net_of": ["roof"]})


@pytest.mark.parametrize(
    "change", [{}, {"devices.roof.kw": 9}, {"devices.roof": None}, {"devices.roof.output_per_kw.scale": 0.5}]
)
def test_gross_demand_does_not_follow_a_changed_plant(change, tmp_path):
    changed = load_case(load_case(site(2, **NET), change), {"devices.other": pv(1)})
    (tmp_path / "case.yaml").write_text(case_text(changed))
    assert demand_of(changed).tolist() == demand_of(tmp_path / "case.yaml").tolist() == [4, 3]


def test_gross_demand_does_not_follow_the_weather_a_forecast_or_ageing():
    sunny = site(24, weather={"climate": "genoa"}, devices={"roof": {"type": "pv", "kw": 4}})
    sunny["demand"] = {"electricity": 1, "net_of": ["roof"]}
    assert demand_of(sunny).max() > 1
    assert demand_of(sunny, {"weather.climate": "dublin"}).tolist() == demand_of(sunny).tolist()
    case = load_case(site(2, **NET, ems={"forecast": {"series": {"devices.roof.output_per_kw": [0, 0.5]}}}))
    assert demand_of(case.as_forecast).tolist() == [4, 3]
    later = resolve_system(load_case(case, {"demand.growth_per_year": 0.5}), year=Year(2, {"roof": 0.5})).site
    assert later.demand["electricity"].tolist() == [6, 4.5]
    assert later.renewable_kw.tolist() == [0.5, 2]


def test_a_sweep_and_a_member_keep_the_gross_demand():
    table = sweep(site(2, **NET), {"devices.roof.kw": [0, 4, 8]}, metric="grid.import_kwh", jobs=1).table
    assert table["grid.import_kwh"].tolist() == pytest.approx([7, 3, 2])
    case = load_case(site(2, community={"defaults": NET}, members={"a": {}}), {"members.a.devices.roof.kw": 1})
    assert resolve_system(case).members[0].demand["electricity"].tolist() == [4, 3]


def test_a_meter_that_does_not_fit_its_plant_is_named():
    def with_meter(kw):
        return run(load_case(site(2, **NET), {"demand.electricity": kw})).summary

    assert any("0.2 kWh more than roof" in warning for warning in with_meter([3, -4.2])["warnings"])
    assert any("never below 0" in warning for warning in with_meter([3, 0])["warnings"])
    with pytest.raises(InputError, match=r"2\.0 kWh more than roof"):
        with_meter([3, -6])
    with pytest.raises(InputError, match="Did you mean roof"):
        load_case(site(2, **NET), {"demand.net_of": ["rof"]})


@pytest.mark.parametrize(
    ("fuel", "per_kwh"),
    [
        ({"price_per_mmbtu": 10}, 10 / 263.764),
        ({"price_per_therm": 1, "lower_to_higher": 0.92}, 1 / 26.9625),
        ({"price_per_gallon": 4, "kwh_per_gallon": 40}, 0.1),
        ({"price_per_kg": {"daily": [0.25] * 24}, "kwh_per_kg": 5}, 0.05),
    ],
)
def test_fuel_is_priced_on_its_lower_heating_value(fuel, per_kwh):
    system = resolve_system(load_case(site(), {"fuels.gas": fuel}))
    assert system.fuels["gas"].price_per_kwh == pytest.approx([per_kwh], rel=1e-5)


@pytest.mark.parametrize(
    ("fuel", "says"),
    [
        ({"price_per_kg": 1}, "kwh_per_kg is missing"),
        ({"price_per_kwh": 1, "price_per_therm": 1}, "as well as"),
        ({"price_per_kwh": 1, "lower_to_higher": 0.9}, "only for a price per MMBtu"),
    ],
)
def test_a_fuel_has_one_whole_price(fuel, says):
    with pytest.raises(InputError, match=says):
        load_case(site(), {"fuels.gas": fuel})


def test_pv_is_cooled_by_the_wind_at_ten_metres():
    def output(speed, height):
        weather = {"climate": "genoa", "wind_m_s": speed, "wind_height_m": height}
        case = site(24, weather=weather, devices={"pv": {"type": "pv", "kw": 1}})
        return resolve_system(load_case(case)).site.renewable_kw.sum()

    # Over grass, ln(100 / 0.03) / ln(10 / 0.03) = 1.39637.
    assert output(5 * 1.39637, 100) == pytest.approx(output(5, 10), rel=1e-6)
    assert output(5, 100) < output(5, 10)


@pytest.mark.parametrize(
    ("text", "exports"),
    [
        ("time,Import kWh,Export kWh\n{0},3,0\n{1},0,1\n", {"column": "Export kWh"}),
        ("time,way,kWh\n{0},Import,3\n{0},Export,0\n{1},Import,0\n{1},Export,1\n", {"rows": "Export"}),
    ],
)
def test_a_meter_with_exports_beside_pv_is_pointed_out_and_the_advice_gives_the_demand(tmp_path, text, exports):
    (path := tmp_path / "m.csv").write_text(text.format("2025-01-06 00:00", "2025-01-06 01:00"))
    imports = {"file": str(path)}
    case = site(2, **NET)
    case["demand"] = {"electricity": imports}
    [(key, label)] = exports.items()
    [warning] = [note for note in run(case).summary["warnings"] if "counted twice" in note]
    assert f'{key}: "{label}", scale: -1' in warning
    assert "demand.net_of to [roof]" in warning
    case["demand"] = {"electricity": {"sum": [imports, imports | exports | {"scale": -1}]}, "net_of": ["roof"]}
    assert demand_of(case).tolist() == [4, 3]
