"""A household in `size`, `sweep` and `reproduce`, and on the page."""

import json
from dataclasses import replace

import pytest
from test_household_case import GIVEN, METERED

import levelgrid
from levelgrid import InputError, load_case
from levelgrid.models.household import scenarios
from levelgrid.models.household.day import EMPTY
from levelgrid.simulator.studies.execution.runner import ExecutionOptions
from levelgrid.simulator.studies.reproduce.bench import Bench
from levelgrid.simulator.studies.reproduce.household import durmaz

# Log utility, no losses, no sales and steady sun, so that the best sizes can be found on paper.
STEADY = {
    "household.risk_aversion": 1,
    "household.period_prices_per_kwh": [0.3, 0.3, 0.1, 0.4],
    "household.sizing.regime": "no_feed_in",
    "household.seasons.0.solar": [{"shape": 1000, "scale_kwh": 1}, None],
    "household.battery": {"kwh": 1, "efficiency": 1, "capex_per_kwh": [0.05 * 7300, 0.15 * 7300]},
    "household.pv": {"reference_kw": 1, "capex_per_kw": 0.16 * 7300},
    "size": {"household.battery.kwh": [0, 8]},
}


def sized(overrides, base=GIVEN):
    return levelgrid.size(load_case(base, overrides), jobs=1)


def test_battery_grows_until_the_evening_values_a_kwh_at_its_price_and_its_capital():
    # A kWh costs 0.1 to buy and 0.1 a day to hold, at the middle price. The evening asks for 1 + 2 × 0.2 / 0.2.
    summary = sized(STEADY).summary
    assert summary["best"] == pytest.approx({"household.battery.kwh": 3}, abs=0.02)
    chosen = summary["summary"]["household"]["no_feed_in"]["1"]
    cost = (chosen["cost_low"] + chosen["cost_high"]) / 2
    assert summary["net_gain"] == pytest.approx(chosen["gain_present_value"] - cost)
    assert (summary["lower_bound"], summary["gap"]) == (None, None)


def test_pv_grows_until_the_morning_values_a_kwh_at_its_capital_or_the_budget_is_spent():
    # At 0.16 the morning asks for 1 + 2 × 0.2 / 0.16 = 3.5 kWh, and each kW gives one.
    pv = STEADY | {"household.battery.kwh": 0, "size": {"household.pv.kw": [0, 8]}}
    assert sized(pv).summary["best"] == pytest.approx({"household.pv.kw": 3.5}, abs=0.02)
    limited = sized(pv | {"require.max_capex": 290 + 2 * 0.16 * 7300}).summary
    assert limited["best"] == pytest.approx({"household.pv.kw": 2}, abs=0.02)
    with pytest.raises(InputError, match=r"require\.max_capex"):
        sized(pv | {"require.max_capex": 100})


def test_calibrated_home_buys_no_panels_that_earn_less_than_they_cost_and_its_result_is_saved(tmp_path):
    dear = {"devices.roof.capex_per_kw": 20_000, "household.bridge": False, "size": {"devices.roof.kw": [0, 5]}}
    result = sized(dear, METERED)
    assert result.summary["best"] == {"devices.roof.kw": 0}
    result.save(tmp_path / "out")
    assert {"report.html", "results.xlsx", "table.csv"} <= {file.name for file in (tmp_path / "out").iterdir()}
    assert "profile.devices.roof.kw" in levelgrid.load_result(tmp_path / "out").figures()


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({}, "size is missing"),
        ({"size": {"household.battery.kwh": [0, 8]}}, "give capex_per_kwh"),
        ({"size": {"household.flat_price_per_kwh": [0.1, 0.3]}}, "not a size"),
        ({"size": {"household.pv.kw": [0, 8]}}, "reference_kw"),
        (STEADY | {"require.max_co2_kg": 5}, "no figure of a household"),
    ],
)
def test_what_cannot_be_sized_is_refused(overrides, message):
    with pytest.raises(InputError, match=message):
        sized(overrides)


def test_headline_names_the_cheapest_scenario_at_each_price_of_equipment():
    result = levelgrid.run(load_case(GIVEN, {"household.pv.capex": [1000, 20_000]}))
    assert "scenario 6 (Meter and PV) at the low prices" in result.page.answer[1]
    assert "scenario 7 (Meter) at the high prices" in result.page.answer[1]
    assert any("Willingness to pay" in table.title for table in result.page.brief_tables())


def test_policy_chart_has_every_scenario_with_its_consumption():
    result = levelgrid.run(GIVEN)
    json.dumps(result.details, allow_nan=False)
    pv_alone = next(p for p in result.details["policies"] if (p["regime"], p["scenario"]) == ("no_feed_in", 2))
    assert pv_alone["consumed_kwh"]["morning"] == pytest.approx([max(kwh, 3) for kwh in pv_alone["at_hand_kwh"]])
    assert len(result.figures()["policy_no_feed_in_morning"].layout.updatemenus[0].buttons) == 8


def test_sweep_shows_the_willingness_to_pay():
    path = "household.willingness_to_pay.feed_in.battery.with_meter.present_value"
    result = levelgrid.sweep(load_case(GIVEN), {"household.battery.kwh": [1, 2]}, jobs=1)
    per_kwh = 7300 * (0.925 * 0.195 - 0.13 + 0.925 * 0.26 - 0.195)
    assert list(result.table[path]) == pytest.approx([per_kwh, 2 * per_kwh])
    assert any("Willingness to pay" in table.title for table in result.page.brief_tables())
    assert "give capex_per_kwh" in result.summary["warnings"][0]


@pytest.fixture
def unsolved():
    scenarios.solve.cache_clear()
    yield
    scenarios.solve.cache_clear()


def stopped_holding():
    return " ".join(row.figure for row in durmaz(Bench(ExecutionOptions())) if row.status == "stopped holding")


def test_published_rows_are_as_recorded():
    assert not [row.fault for row in durmaz(Bench(ExecutionOptions())) if row.fault]


def test_published_row_fails_when_the_meter_brings_no_prices(monkeypatch, unsolved):
    monkeypatch.setattr(scenarios.Home, "prices_in", lambda home, season: (home.flat_price,) * 4)
    assert stopped_holding().count("The smart meter's prices raise the bill") == 2


def test_published_row_fails_when_the_meter_is_left_out(monkeypatch, unsolved):
    monkeypatch.setitem(scenarios.SCENARIOS, 7, replace(scenarios.SCENARIOS[7], equipment=()))
    assert stopped_holding().count("A smart meter alone raises the LCOCE") == 2


def test_published_row_fails_when_the_battery_stores_nothing(monkeypatch, unsolved):
    monkeypatch.setattr(scenarios, "best_policy", lambda day, resolution: (EMPTY,) * 4)
    failed = stopped_holding()
    assert "differ by their grid purchases" in failed
    assert "Welfare is always lower" in failed


@pytest.mark.parametrize(
    ("change", "numbers", "sign"), [({"household.battery.kwh": 2.5}, "15", -1), ({"household.curtail": True}, "2", 1)]
)
def test_stated_causes_turn_the_reversed_hong_kong_conclusion(change, numbers, sign):
    found = levelgrid.run(load_case("hong-kong-flat", change)).summary["household"]
    for number in numbers:
        for key in ("lcoce_low", "lcoce_high"):
            assert sign * (found["no_feed_in"][number][key] - found["feed_in"][number][key]) > 0
