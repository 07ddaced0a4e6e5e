import pytest

from levelgrid import InputError, compare, load_case
from sites import battery, chp, site, stated


def cogeneration(**sections):
    """With the CHP at P kW up to 5, the hour costs 2.9 − 0.2 P and emits 2.8 + 0.3 P; at 8 kW, 1.6 and 6.4."""
    given = {
        "demand": {"electricity": 8, "heat": 10},
        "grid": {"buy_per_kwh": 0.3, "co2_kg_per_kwh": 0.1},
        "fuels": {"gas": {"co2_kg_per_kwh": 0.2}},
        "devices": {"chp": chp(), "boiler": {"type": "boiler", "kw": 50, "efficiency": 1}},
    }
    return load_case(site(**given | sections))


def design(name, kw, **sections):
    """Each kW costs 1,000 and saves 200 a year."""
    panel = {"type": "pv", "kw": kw, "capex_per_kw": 1000, "stated": {"equivalent_hours": 1000}}
    given = {"demand": {"electricity": {"annual_kwh": 5000}}, "grid": {"buy_per_kwh": 0.2}, "devices": {"pv": panel}}
    return load_case(stated(name=name, **given | sections))


def test_strategies_are_ranked_and_share_the_possible_saving():
    def never_runs(situation):
        return {"chp.electricity_kw": 0}

    study = compare([cogeneration()], ["thermal_priority", never_runs, "perfect"])
    assert study.table["operating_cost"].tolist() == pytest.approx([1.9, 2.9, 1.6])
    assert study.summary["ranking"] == ["perfect", "thermal_priority", "never_runs"]
    saving = study.summary["possible_saving"]
    assert saving["reference"] == "never_runs"
    assert saving["shares"] == pytest.approx({"thermal_priority": 1 / 1.3, "never_runs": 0, "perfect": 1})
    assert study.summary["knew"]["thermal_priority"] == "only the present step"


def test_by_default_the_slow_strategies_are_left_out():
    names = list(compare([cogeneration()]).summary["strategies"])
    assert names == ["thermal_priority", "electric_priority", "real_time", "day_ahead"]


def test_a_controller_that_fails_is_listed_and_none_is_kept(tmp_path):
    summary = compare([cogeneration()], ["perfect", lambda situation: 1 / 0], out=tmp_path).summary
    assert list(summary["strategies"]) == ["perfect"]
    assert [one["run"] for one in summary["failed"]] == ["<lambda>"]
    assert len(list((tmp_path / "runs").iterdir())) == 1


def test_a_strategy_that_is_cheap_by_serving_less_comes_last():
    grid = {"buy_per_kwh": 0.2, "outages": [{"start": "2025-01-06 01:00", "hours": 1}]}
    case = load_case(site(2, demand={"electricity": 3}, grid=grid, devices={"b": battery(round_trip_efficiency=1)}))
    study = compare([case], ["real_time", "perfect"])
    assert study.table["operating_cost"].tolist() == pytest.approx([0.6, 1.2])
    assert study.summary["ranking"] == ["perfect", "real_time"]
    assert study.summary["possible_saving"]["shares"]["real_time"] is None
    assert any("real_time leaves 3 kWh unserved" in line for line in study.summary["warnings"])


def test_the_front_runs_from_the_least_cost_to_the_least_co2():
    points = compare([cogeneration()], co2_prices=[0.3, 0]).summary["front"]["points"]
    assert [point["co2_price_per_kg"] for point in points] == [0, 0.3, None]
    assert [point["operating_cost"] for point in points] == pytest.approx([1.6, 1.9, 2.9])
    assert [point["co2_kg"] for point in points] == pytest.approx([6.4, 4.3, 2.8])
    assert points[1]["cost_per_kg_avoided"] == pytest.approx(0.3 / 2.1)


def test_designs_are_set_against_the_first():
    against = compare([design("small", 1), design("large", 3)]).summary["against_first"]
    # 12.4622 is the annuity factor of 20 years at 5%; at 19.43% it is 5.
    expected = {"npv": 400 * 12.4622 - 2000, "extra_capex": 2000, "payback_years": 5, "irr": 0.1943}
    assert {key: against["designs"]["large"][key] for key in expected} == pytest.approx(expected, rel=5e-4)


def test_designs_on_other_terms_have_no_npv():
    summary = compare([design("a", 1), design("a", 3, finance={"years": 25})]).summary
    assert summary["against_first"]["designs"]["a (2)"]["npv"] is None
    assert any("finance (years)" in line for line in summary["warnings"])


@pytest.mark.parametrize(
    ("cases", "options", "words"),
    [
        (lambda: [cogeneration()], {"strategies": ["dayahead"]}, "Did you mean day_ahead?"),
        (lambda: [design("a", 1)], {}, "not dispatched"),
        (lambda: [design("a", 1), design("b", 1, currency="USD")], {}, "one currency"),
        (lambda: [cogeneration(fuels={})], {"co2_prices": []}, "fuels.gas.co2_kg_per_kwh"),
        (lambda: [cogeneration()], {"co2_prices": [-1]}, "0 or more"),
        (lambda: [cogeneration()], {"co2_prices": [], "strategies": ["thermal_priority"]}, "no front"),
    ],
)
def test_a_bad_comparison_is_refused(cases, options, words):
    with pytest.raises(InputError) as caught:
        compare(cases(), **options)
    assert words in str(caught.value)
