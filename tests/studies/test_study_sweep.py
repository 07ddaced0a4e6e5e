import pytest
from hypothesis import given
from hypothesis import strategies as st

from levelgrid import InputError, load_case, sweep
from levelgrid.simulator.studies.vary import parse_vary
from sites import battery, site, stated

CAPEX, HOURS = "devices.pv.capex_per_kw", "devices.pv.stated.equivalent_hours"


def panel(**keys):
    """Undiscounted over 20 years, its LCOE is capex ÷ (20 × hours). The grid's price is 0.10."""
    device = {"type": "pv", "kw": 1, "capex_per_kw": 1000, "stated": {"equivalent_hours": 1000}} | keys
    return load_case(stated(finance={"discount_rate": 0}, grid={"buy_per_kwh": 0.1}, devices={"pv": device}))


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1,2.5,three", [1, 2.5, "three"]),
        ("0:100:25", [0, 25, 50, 75, 100]),
        ("0:0.3:0.1", [0, 0.1, 0.2, 0.3]),
        ("3:1:-1", [3, 2, 1]),
        ("-5%,+5%", ["-5%", "+5%"]),
        ("-10%:10%:10%", ["-10%", "+0%", "+10%"]),
        ("{file: a.csv},[1, 2]", [{"file": "a.csv"}, [1, 2]]),
    ],
)
def test_values_are_lists_ranges_or_levels(text, values):
    assert parse_vary(f"a.b={text}") == ("a.b", values)


@pytest.mark.parametrize(
    "text", ["a.b", "a.b=", "=1", "a=0:10", "a=0:10:0", "a=0:10:-1", "a=0:1e9:1", "a=0:5%:1", "a=[1"]
)
def test_values_that_make_no_sense_are_refused(text):
    with pytest.raises(InputError, match=r"^vary  "):
        parse_vary(text)


@given(st.integers(-50, 50), st.integers(1, 30), st.integers(1, 99))
def test_a_range_ends_on_its_last_value(first, steps, hundredths):
    last = first + steps * hundredths
    values = parse_vary(f"a={first / 100}:{last / 100}:{hundredths / 100}")[1]
    assert (len(values), values[0], values[-1]) == (steps + 1, first / 100, last / 100)


def test_every_combination_is_run_with_the_last_input_fastest():
    study = sweep(panel(), {CAPEX: [1000, 2000, 3000], HOURS: ["-50%", "0%"]})
    assert study.table[[CAPEX, HOURS]].to_numpy().tolist()[:3] == [[1000, 500], [1000, 1000], [2000, 500]]
    assert study.table["system.lcoe"].tolist() == pytest.approx([0.1, 0.05, 0.2, 0.1, 0.3, 0.15])
    assert study.details["map"]["metric"][1] == pytest.approx([0.05, 0.1, 0.15])


def test_a_factorial_gives_the_effects_and_their_interaction():
    # The corners are 0.1 and 0.05 at the low capex, and 0.3 and 0.15 at the high.
    effects = sweep(panel(), {CAPEX: [1000, 3000], HOURS: [1000, 500]}).summary["factorial"]["effects"]
    assert [one["inputs"] for one in effects] == [[CAPEX], [HOURS], [CAPEX, HOURS]]
    assert [one["effect"] for one in effects] == pytest.approx([0.15, -0.1, -0.05])
    assert [one["share"] for one in effects] == pytest.approx([9 / 14, 4 / 14, 1 / 14])


def test_parity_is_solved_for_where_a_straight_line_would_miss_it():
    parity = sweep(panel(), {HOURS: [100, 2000]}).summary["parity"]
    assert (parity["value"], parity["method"]) == (pytest.approx(500), "solved")


def test_the_parity_contour_is_where_capex_is_twice_the_hours():
    points = sweep(panel(), {CAPEX: [700, 1500, 3100], HOURS: [200, 900, 2000]}).summary["parity"]["points"]
    assert len(points) == 4
    assert [point[CAPEX] / point[HOURS] for point in points] == pytest.approx([2] * 4)


def test_parity_that_is_out_of_reach_is_null():
    summary = sweep(panel(), {HOURS: [1000, 2000]}).summary
    assert summary["parity"]["value"] is None
    assert any("not reached" in line for line in summary["warnings"])


def test_a_size_with_a_lump_cost_is_warned_of():
    summary = sweep(panel(capex=1000, capex_per_kw=None), {"devices.pv.kw": [1, 2]}).summary
    assert any("lump sum" in line and "capex_per_kw" in line for line in summary["warnings"])


def test_a_failed_run_is_listed_and_stops_no_other():
    case = load_case(site(grid={"buy_per_kwh": 0.2}, devices={"b": battery()}))
    study = sweep(case, {"devices.b.min_soc": [0.1, 0.6], "devices.b.max_soc": [0.5, 1]})
    assert [run["summary"] is None for run in study.summary["runs"]] == [False, False, True, False]
    assert study.summary["work"]["failed"] == 1
    assert "above max_soc" in study.summary["failed"][0]["error"]
    assert study.table["error"].notna().tolist() == [False, False, True, False]
    assert "factorial" not in study.summary


@pytest.mark.parametrize(
    ("vary", "metric", "words"),
    [
        ({"devices.pvv.kw": [1]}, None, "Did you mean devices.pv.kw?"),
        ({"devices.pv.kww": [1]}, None, "Did you mean devices.pv.kw?"),
        ({"devices.pv.kw": [1, -1]}, None, "devices.pv.kw is -1"),
        ({"devices.pv.kw": ["5%"]}, None, "Write +5%"),
        ({"devices.pv.kw": [1, 1]}, None, "twice"),
        ({"devices.pv.life_years": ["+5%"]}, None, "no number"),
        ({CAPEX: range(200), HOURS: range(200)}, None, "40,000 runs"),
        ({}, None, "nothing to vary"),
        ({CAPEX: [1, 2]}, "system.lcoee", "Did you mean system.lcoe?"),
    ],
)
def test_a_bad_sweep_is_refused(vary, metric, words):
    with pytest.raises(InputError) as caught:
        sweep(panel(), vary, metric)
    assert words in str(caught.value)
