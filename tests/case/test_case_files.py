import json
import pickle

import numpy as np
import pandas as pd
import pytest

from levelgrid import InputError, cases, check, load_case
from levelgrid.simulator.case import yaml_file
from levelgrid.simulator.case.read import parse_setting
from sites import battery, chp, flows, refusal, site, summary

CASE = """\
format: 1
name: Università
site: {timezone: Europe/Rome}
period: {start: 2025-01-06, hours: 2}
finance: {discount_rate: 0.05, years: 20}
demand:
  electricity: [0, 10]
grid:
  buy_per_kwh: 0.2
devices:
  battery:
    type: battery
    kwh: 10
    kw: 5
    round_trip_efficiency: 0.81
"""


@pytest.fixture
def written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(text, encoding="utf-8"):
        (tmp_path / "c.yaml").write_bytes(text.encode(encoding))
        return "c.yaml"

    return write


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_case_reads_alike_however_it_was_saved(written, encoding, line_end):
    result = summary(written(CASE.replace("\n", line_end), encoding))
    assert (result["name"], result["operating_cost"]) == ("Università", 2)


def test_json_with_tabs_and_escapes_is_a_case(written):
    data = site(demand={"electricity": 1e1}, grid={"buy_per_kwh": 2e-1}, name="sun \N{SUN WITH FACE}")
    result = summary(written(json.dumps(data, indent="\t")))
    assert (result["name"], result["operating_cost"]) == (data["name"], 2)


def test_every_fault_is_listed_at_once_with_its_line(written):
    text = CASE.replace("0.81", "81").replace("[0, 10]", "{file: lost.csv}") + "groups: {g: [batery]}\nemss: {}\n"
    assert refusal(written(text)).splitlines()[1:] == [
        "c.yaml:15  devices.battery.round_trip_efficiency is 81; it must be above 0 and at most 1. "
        "For 81%, write 0.81.",
        "c.yaml:16  groups.g names batery, which is not in devices. Did you mean battery?",
        "c.yaml:17  emss is not a known key. Did you mean ems?",
    ]
    assert refusal("c.yaml").startswith("c.yaml:7  demand.electricity.file is lost.csv, but there is no such file")


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("0.2\n", "0,2\n", 9, "  buy_per_kwh: 0.2"),
        ("0.81", "81%", 15, "    round_trip_efficiency: 0.81"),
        ("0.05,", "0,05,", 5, "finance: {discount_rate: 0.05, years: 20}"),
        ("0.05,", "5 %,", 5, "finance: {discount_rate: 0.05, years: 20}"),
        ("[0, 10]", "[0,5, 10,25]", 7, "  electricity: [0.5, 10.25]"),
        ("  buy", "\tbuy", 9, "  buy_per_kwh: 0.2"),
        ("kwh: 10", "capex: 12,000", 13, "Write 12000 (or 12)"),
        ("kwh: 10", "capex: 12.000", 13, "Write 12000 or 12"),
        ("kw: 5", "kwh: 5", 14, "given twice, first on line 13"),
        ("type: battery", "type: batery", 12, "Did you mean battery?"),
        ("    kw: 5\n", "", 11, "devices.battery.kw is missing"),
        ("kw: 5", "kw: .nan", 14, "finite number"),
        ("kw: 5", "kw: yes", 14, "must be a number"),
        ("kw: 5", "kw: true", 14, "must be a number"),
        ("Europe/Rome", "Europe/Roma", 3, "Did you mean Europe/Rome?"),
        ("format: 1", "format: 2", 1, "upgrade"),
        ("years: 20", "years: 0", 5, "finance.years is 0"),
        ("hours: 2", "hours: 2.5", 4, "whole number of 60-minute steps"),
        ("hours: 2", "hours: 1e9", 4, "the limit is 400,000"),
        ("2025-01-06", "06/01/2025", 4, "Write it as 2025-01-31"),
        ("[0, 10]", "[0, -10]", 7, "is -10 at 2025-01-06 01:00"),
        ("[0, 10]", "[0, 10", 8, "not valid YAML"),
        ("  battery:", "  grid:", 10, "has the name 'grid'"),
        ("  battery:", "  a.b:", 10, "has the name 'a.b'"),
    ],
)
def test_fault_names_its_line_and_remedy(written, old, new, line, words):
    message = refusal(written(CASE.replace(old, new)))
    assert message.startswith(f"c.yaml:{line}  ")
    assert words in message
    assert message.count("c.yaml") == 1


def test_tight_commas_between_whole_numbers_are_only_a_list():
    assert yaml_file.parse("a: [0,0,0,1, 1,1,1,0]\nb: [[3,0], [11,10]]", "f")[0]["b"] == [[3, 0], [11, 10]]


def test_yaml_is_read_as_version_1_2_with_anchors_and_merges():
    data, _ = yaml_file.parse("a: &x {no: NO, 010: 010, t: 12:30}\nb: {<<: *x, t: 1e3}", "f")
    assert data["b"] == {"no": "NO", "010": 10, "t": 1000}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "a0: &a0 [x, x, x, x, x, x, x, x, x]\n"
            + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12)),
            "1,000,000 values",
        ),
        ("a: &a [*a]", "holds itself"),
        ("a: " + "[" * 5000, "nested over 20"),
        ("#" * 10_000_001, "at most 10 MB"),
        ("devices: {" + ", ".join(f"d{n}: 1" for n in range(501)) + "}", "the limit is 500"),
        ("", "not a case"),
        ("a: 1\n---\nb: 2", "second document"),
    ],
    ids=["aliases", "cycle", "depth", "size", "devices", "empty", "documents"],
)
def test_input_past_a_limit_is_refused(written, text, words):
    assert words in refusal(written(text))


def test_unknown_case_suggests_a_built_in_one():
    assert "Did you mean savona?" in refusal("savonna")


def test_overrides_make_absent_paths_scale_any_series_and_remove_keys(written):
    settings = [
        "grid.buy_per_kwh.scale=2",
        "demand.electricity.add=1",
        "devices.battery=null",
        "grid.fixed_per_year=8760",
    ]
    result = summary(load_case(written(CASE), dict(map(parse_setting, settings))))
    assert (result["operating_cost"], result["devices"]) == (pytest.approx(12 * 0.4 + 2), {})


def test_fault_in_an_override_is_blamed_on_it(written):
    with pytest.raises(InputError, match=r"^overrides  devices.battery.kwhh is not a known key. Did you mean kwh\?$"):
        load_case(written(CASE), {"devices.battery.kwhh": 1})


def test_arrays_and_dated_series_serve_as_series():
    dated = pd.Series([3.0, 5.0], pd.date_range("2025-01-05 23:00", periods=2, freq="h", tz="UTC"))
    case = site(2, demand={"electricity": dated}, grid={"buy_per_kwh": np.array([1, 10])})
    assert flows(case)["grid.import_kw"] == [3, 5]
    assert summary(json.loads(json.dumps(load_case(case).source.data)))["operating_cost"] == 53


def test_case_carries_the_files_that_it_has_read(tmp_path):
    (tmp_path / "load.csv").write_text("kW\n3\n4\n")
    case = load_case(site(2, demand={"electricity": {"file": tmp_path / "load.csv"}}, grid={"buy_per_kwh": 1}))
    check(case)
    (tmp_path / "load.csv").unlink()
    assert summary(pickle.loads(pickle.dumps(case)))["operating_cost"] == 7


@pytest.mark.parametrize(
    ("devices", "words"),
    [
        ({"b": battery(min_soc=0.2, initial_soc=0.1)}, "initial_soc is 0.1, below min_soc (0.2)"),
        ({"b": battery(capex=1, capex_per_kwh=1)}, "capex_per_kwh is given as well as capex"),
        ({"c": chp(fuel="gaz")}, "Did you mean gas?"),
        ({"c": chp(capex_per_kwh=1)}, "needs a size in kwh"),
        ({"c": chp(life_years=0)}, "devices.c.life_years is 0"),
        ({"b": battery(), "c": chp(stated={"equivalent_hours": 1})}, "do not mix"),
    ],
)
def test_fields_are_checked_against_each_other(devices, words):
    assert words in refusal(site(devices=devices))


@pytest.mark.parametrize("name", cases()["cases"])
def test_built_in_case_is_sound_and_described(name):
    case = load_case(name)
    assert case.description
    assert not [warning for warning in check(case)["warnings"] if "capital cost" in warning]
