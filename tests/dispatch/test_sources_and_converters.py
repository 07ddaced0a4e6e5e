import math

import numpy as np
import pytest
from pytest import approx

from sites import SHARED, chp, flows, needs_shared, pv, refusal, site, stated, summary

GRID = {"buy_per_kwh": 0.3}
ABSORPTION = {"type": "absorption_chiller", "kw": 100, "cop": 0.5}


def test_boiler_burns_its_heat_over_its_efficiency_up_to_its_rating():
    result = flows(site(2, demand={"heat": [8, 12]}, devices={"b": {"type": "boiler", "kw": 10, "efficiency": 0.8}}))
    assert (result["b.fuel_kw"], result["unserved.heat_kw"]) == ([10, 12.5], [0, 2])


def test_heater_takes_surplus_only_for_heat_that_is_wanted():
    devices = {"pv": pv(1, kw=10), "heater": {"type": "electric_heater", "kw": 10}}
    assert flows(site(demand={"heat": 4}, devices=devices))["pv.curtailed_kw"] == [6]


def test_absorption_chiller_is_limited_by_the_heat_there_is():
    case = site(demand={"electricity": 10, "cooling": 15}, devices={"chp": chp(), "a": ABSORPTION})
    assert flows(case)["a.cooling_kw"] == [10]


@pytest.mark.parametrize(("through_a_store", "cooling"), [(False, 4 * 0.5), (True, (4 + 4 * 0.9) * 0.5)])
def test_heat_pump_never_drives_an_absorption_chiller(through_a_store, cooling):
    devices = {
        "pump": {"type": "heat_pump", "kw": 100, "cop": 50 / 3},
        "a": ABSORPTION,
        "boiler": {"type": "boiler", "kw": 4},
    }
    if through_a_store:
        devices["tank"] = {"type": "heat_store", "kwh": 100, "kw": 100}
    assert flows(site(2, demand={"cooling": [0, 5]}, grid=GRID, devices=devices))["a.cooling_kw"] == [0, cooling]


@pytest.mark.parametrize("strategy", ["perfect", "real_time"])
def test_stored_heat_of_a_chp_drives_an_absorption_chiller_beside_a_heat_pump(strategy):
    tank = {"type": "heat_store", "kwh": 100, "kw": 100, "round_trip_efficiency": 1}
    devices = {
        "chp": chp(min_load=0.5),
        "tank": tank,
        "a": ABSORPTION,
        "pump": {"type": "heat_pump", "kw": 1, "cop": 3},
    }
    case = site(2, demand={"electricity": [5, 0], "cooling": [0, 5]}, devices=devices, ems={"strategy": strategy})
    assert flows(case)["a.cooling_kw"] == [0, 5]


def test_chp_stated_by_its_heat_gives_the_electricity_that_comes_with_it():
    result = summary(stated(fuels={"gas": {"price_per_kwh": 0.05}}, devices={"chp": chp(stated={"heat_kwh": 2000})}))
    assert (result["devices"]["chp"]["electricity_kwh"], result["operating_cost"]) == approx((1000, 200))


def test_reversible_heat_pump_shares_its_step():
    pump = {"type": "heat_pump", "kw": 10, "cop": 4, "cooling_kw": 20, "eer": 2}
    devices = {"pump": pump, "boiler": {"type": "boiler", "kw": 50, "efficiency": 0.1}}
    result = flows(site(demand={"heat": 10, "cooling": 15}, grid=GRID, devices=devices))
    assert (result["pump.heat_kw"], result["pump.electricity_kw"]) == ([2.5], [-8.125])


@pytest.mark.parametrize(
    ("keys", "cops"),
    [
        # 0.85 × (6.08 − 0.0941 ΔT + 0.000464 ΔT²) at 40 K, and at the least lift of 15 K.
        ({"source": "air"}, [2.59964, 4.056965]),
        # 0.85 × (10.29 − 0.2084 ΔT + 0.001322 ΔT²) at 30 K.
        ({"source": "ground", "source_c": 10}, [4.44363] * 2),
    ],
)
def test_cop_follows_the_lift(keys, cops):
    pump = {"type": "heat_pump", "kw": 10, "heat_supply_c": 40} | keys
    case = site(2, weather={"temperature_c": [0, 35]}, demand={"heat": 10}, grid=GRID, devices={"pump": pump})
    assert [-10 / kw for kw in flows(case)["pump.electricity_kw"]] == approx(cops, rel=1e-5)


def test_district_heat_buys_and_sells_but_never_both_at_once():
    network = {"type": "district_heat", "kw": 15, "buy_per_kwh": 0.06, "sell_per_kwh": 0.08, "capex": 0}
    case = site(2, demand={"electricity": [0, 10], "heat": 10}, devices={"chp": chp(), "net": network})
    result = summary(case)
    assert flows(case)["net.heat_kw"] == [10, -10]
    assert (result["operating_cost"], result["devices"]["net"]["lcoh"], result["devices"]["net"]["lroh"]) == approx(
        (1.8, 0.06, 0.08)
    )


def test_hydro_leaves_the_residual_flow_and_stops_at_low_water():
    river = {"flow_m3_s": [0.55, 1.5, 9], "head_m": 10, "residual_flow_m3_s": 0.5, "min_flow_share": 0.1}
    result = flows(site(3, grid=GRID, devices={"h": {"type": "hydro", "kw": 100} | river}))
    assert result["h.electricity_kw"] == approx([0, 78.48, 100])


# A cubic metre a second gives 98.1 kW, and the reservoir holds an hour of that.
DAM = {"type": "reservoir_hydro", "kw": 150, "head_m": 10, "efficiency": 1, "reservoir_m3": 3600, "capex": 0}


def test_a_reservoir_keeps_its_water_for_the_dearest_hour_and_spills_what_it_cannot_hold():
    dam = DAM | {"flow_m3_s": [3.5, 0.5, 0.2], "residual_flow_m3_s": 0.5}
    result = flows(site(3, demand={"electricity": 200}, grid={"buy_per_kwh": [0.1, 0.2, 0.3]}, devices={"h": dam}))
    assert result["h.electricity_kw"] == approx([150, 0, 98.1])
    assert result["h.curtailed_kw"] == approx([294.3 - 150 - 98.1, 0, 0])


@pytest.mark.parametrize("strategy", ["day_ahead", "perfect", "mpc", "real_time", "electric_priority"])
def test_a_reservoir_carries_a_surplus_over_under_every_strategy(strategy):
    dam = DAM | {"flow_m3_s": [1, 0, 0]}
    case = site(3, demand={"electricity": 40}, grid=GRID | {"export_limit_kw": 0}, devices={"h": dam})
    assert summary(case | {"ems": {"strategy": strategy}})["grid"]["import_kwh"] == approx(120 - 98.1)


def test_cooling_comes_from_the_cheaper_of_a_burner_and_a_network():
    # The burner's kWh costs 0.06 / 1.2.
    burner = {"type": "direct_fired_chiller", "kw": 8, "cop": 1.2, "capex": 0}
    network = {"type": "district_cooling", "kw": 9, "buy_per_kwh": [0.04, 0.07], "capex": 0}
    devices, fuels = {"burner": burner, "network": network}, {"gas": {"price_per_kwh": 0.06}}
    case = site(2, demand={"cooling": 10}, grid=GRID, fuels=fuels, devices=devices)
    assert flows(case)["network.cooling_kw"] == approx([9, 2])
    assert [summary(case)["devices"][name]["lcoc"] for name in devices] == approx([0.05, 0.5 / 11])


def turbine(**keys):
    curve = [[3, 0], [13, 10], [25, 10]]
    return {"type": "wind", "kw": 10, "power_curve": curve, "hub_height_m": 10, "roughness_m": 0.1} | keys


def test_wind_is_lifted_by_the_log_law_and_is_zero_outside_its_curve():
    # ln(100 / 0.1) / ln(10 / 0.1) is 1.5.
    case = site(3, weather={"wind_m_s": [1.9, 6, 17]}, grid=GRID, devices={"w": turbine(units=2, hub_height_m=100)})
    assert flows(case)["w.electricity_kw"] == approx([0, 12, 0])


def test_named_turbine_brings_its_nameplate_and_runs_to_its_cut_out():
    named = {"type": "wind", "power_curve": "skystream_3_7", "hub_height_m": 10, "capex_per_kw": 1000}
    case = site(3, weather={"wind_m_s": [8, 20, 26]}, grid=GRID, devices={"w": named})
    assert flows(case)["w.electricity_kw"] == approx([0.97, 2.39, 0])
    assert summary(case)["investment"]["capex"] == approx(2400)


def test_thin_air_acts_as_a_slower_wind(tmp_path):
    rows = "".join(f"2025,1,6,{hour},30,0,0,0,15,{1013.25 * 0.729},10\n" for hour in range(24))
    (tmp_path / "high.csv").write_text(
        "Source,Latitude,Longitude,Time Zone,Elevation\nNSRDB,45,10,1,2500\n"
        f"Year,Month,Day,Hour,Minute,DNI,DHI,GHI,Temperature,Pressure,Wind Speed\n{rows}"
    )
    case = site(weather={"file": str(tmp_path / "high.csv"), "wind_height_m": 10}, grid=GRID, devices={"w": turbine()})
    assert flows(case)["w.electricity_kw"] == approx([6], abs=1e-3)


def test_curve_above_its_nameplate_is_named():
    result = summary(site(weather={"wind_m_s": 5}, grid=GRID, devices={"w": turbine(kw=1)}))
    assert any("above its nameplate" in warning for warning in result["warnings"])


def test_device_without_its_weather_says_what_to_give():
    message = refusal(site(devices={"w": turbine(), "pv": {"type": "pv", "kw": 1}}))
    assert "devices.w needs the wind speed" in message
    assert "devices.pv needs sunshine" in message


def june(**devices):
    return site(24 * 7, period={"start": "2025-06-16"}, weather={"climate": "genoa"}, grid=GRID, devices=devices)


def test_inverter_clips_and_the_east_face_peaks_first():
    faces = {
        name: {"type": "pv", "kw": 10, "tilt_deg": 60, "azimuth_deg": to} for name, to in (("east", 90), ("west", 270))
    }
    result = flows(june(**faces, clipped={"type": "pv", "kw": 10, "ac_kw": 4}))
    assert max(result["clipped.electricity_kw"]) == approx(4)
    east, west = (np.reshape(result[f"{name}.electricity_kw"], (7, 24)).sum(axis=0).argmax() for name in faces)
    assert east < 12 and west > 14


def test_collectors_lose_heat_by_their_curve():
    flat = {"type": "solar_thermal", "area_m2": 1000, "loss_w_per_m2_k2": 0, "heat_supply_c": 65}
    case = june(ideal=flat | {"loss_w_per_m2_k": 0}, real=flat | {"loss_w_per_m2_k": 2})
    case["weather"]["temperature_c"] = 20
    result = flows(case)
    # The fluid's mean is 40 K above the air, so 80 W are lost from each m².
    assert result["real.curtailed_kw"] == approx([max(kw - 80, 0) for kw in result["ideal.curtailed_kw"]], abs=1e-5)
    assert 500 < max(result["ideal.curtailed_kw"]) < 850


@needs_shared
def test_pv_yield_is_that_of_pvwatts_8():
    weather = {"file": str(SHARED / "data/weather/sam_tucson_psmv3_60_tmy.csv")}
    case = site(8760, site={"timezone": "America/Phoenix"}, period={"start": "2023-01-01"}, weather=weather, grid=GRID)
    result = summary(case | {"devices": {"pv": {"type": "pv", "kw": 10, "tilt_deg": 30}}})
    assert math.isclose(result["devices"]["pv"]["electricity_kwh"], 18441, rel_tol=0.03)
