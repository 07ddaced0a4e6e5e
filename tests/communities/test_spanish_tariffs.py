"""Spain's six bands, and the part of the price that compensation leaves alone."""

import pytest
from pytest import approx

from sites import battery, flows, pv, refusal, site, summary

NUMBERED = {f"P{n}": n for n in range(1, 7)}


def day(date, **grid):
    grid = {"buy_per_kwh": {"bands": "spain_3.0td"} | NUMBERED} | grid
    return site(24, period={"start": date}, demand={"electricity": 1}, grid=grid)


@pytest.mark.parametrize(
    ("date", "peak"), [("2025-01-07", 1), ("2025-07-07", 1), ("2025-11-03", 2), ("2025-08-04", 3), ("2025-04-18", 4)]
)
def test_working_day_has_nine_peak_hours_seven_of_the_next_band_and_eight_of_the_last(date, peak):
    assert summary(day(date))["grid"]["bill"] == approx(9 * peak + 7 * (peak + 1) + 8 * 6)


@pytest.mark.parametrize("date", ["2025-01-06", "2025-03-08"])
def test_holidays_and_weekends_are_in_the_last_band(date):
    assert summary(day(date))["grid"]["bill"] == approx(24 * 6)


def test_each_band_has_its_own_contracted_power_and_price():
    kw = dict.fromkeys(NUMBERED, 2) | {"P2": 0.25}
    case = day("2025-03-10", contracted_kw=kw, contracted_per_kw_year={band: 365 * n for band, n in NUMBERED.items()})
    assert flows(case)["grid.import_kw"] == [1] * 9 + [0.25] * 5 + [1] * 4 + [0.25] * 4 + [1] * 2
    assert summary(case)["grid"]["bill_items"]["contracted_power"] == approx(2 * 19 + 0.25 * 2)


def test_demand_charge_holds_only_in_its_band():
    charges = [{"per_kw_month": 5, "band": "P1", "bands": "spain_3.0td"}, {"per_kw_month": 2, "band": "P6"}]
    assert summary(day("2025-03-10", demand_charges=charges))["grid"]["bill_items"]["demand"] == approx(2)


@pytest.mark.parametrize(
    ("grid", "says"),
    [
        ({"buy_per_kwh": {"bands": "spain"} | NUMBERED}, "P4 is a band of spain_3.0td"),
        ({"contracted_kw": {"P1": 1, "P2": 1, "P3": 1}}, "P4 is missing"),
        ({"contracted_kw": NUMBERED, "contracted_per_kw_year": {"P1": 1, "P2": 1}}, "has six periods"),
        ({"demand_charges": [{"per_kw_month": 1, "band": "P4", "bands": "spain"}]}, "one of the bands of spain"),
    ],
)
def test_bands_of_two_tariffs_do_not_mix(grid, says):
    assert says in refusal(day("2025-03-10", **grid))


@pytest.mark.parametrize(
    ("devices", "cost"), [({}, 0.8), ({"battery": battery(kw=10, kwh=20, variable_cost_per_kwh=0.01)}, 0.1)]
)
def test_compensation_leaves_the_networks_part_so_a_battery_still_saves_it(devices, cost):
    grid = {"buy_per_kwh": 0.2, "network_per_kwh": 0.08, "sell_per_kwh": 0.05, "metering": "compensation"}
    devices = {"pv": pv([1, 1, 0], 100)} | devices
    assert summary(site(3, demand={"electricity": [0, 0, 10]}, grid=grid, devices=devices))["operating_cost"] == approx(
        cost
    )
