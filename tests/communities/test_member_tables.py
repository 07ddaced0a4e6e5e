"""Members from tables and folders of meter files, as people save them."""

import shutil
import unicodedata

import openpyxl
import pytest
from neighbours import GRID, each
from pytest import approx

from levelgrid import load_case, run
from sites import pv, refusal, site, summary

DEFAULTS = {"grid": GRID, "demand": {"electricity": {"profile": "flat", "annual_kwh": 8760}}}
METER = "time,kWh\n2025-01-06 00:00,{0}\n2025-01-06 01:00,{0}\n"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def listed(tmp_path):
    def case(text, encoding="utf-8", **community):
        (tmp_path / "members.csv").write_bytes(text.encode(encoding))
        return site(2, community={"table": "members.csv", "defaults": DEFAULTS} | community)

    return case


def meters(folder, **kwh):
    for name, value in kwh.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / f"{name}.csv").write_text(METER.format(value))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("name,annual_kwh,grid.buy_per_kwh,firm\nCafé,17520,0.3,yes\n007,,,\n", "utf-8"),
        ("Name;Annual kWh;grid.buy_per_kwh;Firm\r\nCafé;17.520;0,30;VERO\r\n007;;;\r\n;;;\r\n", "cp1252"),
        ('Members 2025\n\nname,annual_kwh,grid.buy_per_kwh,firm\nCafé,"17,520.00",€0.30,TRUE\n007,,,\n', "utf-8-sig"),
        ("nombre\tannual_kwh\tgrid.buy_per_kwh\tfirm\nCafé\t17 520 kWh\t0,3\tSí\n007\t\t\t\n", "utf-16"),
    ],
)
def test_table_is_read_as_spreadsheets_save_it(listed, text, encoding):
    case = load_case(listed(text, encoding))
    assert {name: member.firm for name, member in case.members.items()} == {"Café": True, "007": False}
    assert each(summary(case), "bill") == approx([4 * 0.3, 2 * 0.25])


def test_table_may_be_a_workbook():
    book = openpyxl.Workbook()
    for row in (["name", "annual_kwh", "grid.buy_per_kwh"], ["Иван", 17520, 0.125], [12]):
        book.active.append(row)
    book.save("members.xlsx")
    result = summary(site(2, community={"table": "members.xlsx", "defaults": DEFAULTS}))
    assert dict(zip(result["members"], each(result, "bill"), strict=True)) == approx({"Иван": 0.5, "12": 0.5})


def test_table_gives_spanish_shares(listed):
    case = listed("name,share\na,75%\nb,25%\n", scheme="spain_no_surplus") | {"devices": {"pv": pv(1)}}
    assert each(summary(case), "bill") == approx([0.125, 0.375])


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("name,annual_kwh\na,2.700\n", "members.csv:2, which may be thousands. Write 2700 or 2.7"),
        ("name;investment\na;1,500\n", "may be thousands"),
        ("name,annual_kwh\na,1\na,2\n", "names a again at members.csv:3"),
        ("name,annual_kwh\na,1\n,2\n", "no name at members.csv:3"),
        ("name,annual_kwh\na,1\nb,2\nTotal,3\n", "sum of the rows"),
        ("name,annual_kwh\na,1\nb,2\nExported on Monday\n", "Remove a note"),
        ("name,annual_kwh\na,1\nb,2,5\n", "no heading at members.csv:3"),
        ("name,firm,Firm\na,1,0\n", "two columns for firm"),
        ("who,annual_kwh\na,1\n", "no column headed name"),
        ("name,anual_kwh\na,1\n", "members.a.anual_kwh"),
        ("name,annual_kwh\na,3 MWh\n", "members.a.demand.electricity.annual_kwh"),
    ],
)
def test_doubtful_table_is_refused_with_its_line(listed, text, says):
    assert says in refusal(listed(text))


def test_glob_makes_a_member_of_each_file_and_the_table_adds_to_it(tmp_path, listed):
    meters(tmp_path, **{unicodedata.normalize("NFD", "José"): 2, "李 [1]": 4, "~$lock": 9})
    result = summary(listed("name,grid.buy_per_kwh\nJosé,0.5\n", meters="*.csv"))
    assert dict(zip(result["members"], each(result, "bill"), strict=True)) == approx({"José": 2, "李 [1]": 2})


def test_files_of_one_name_are_named_after_their_folders_and_travel_with_the_case(tmp_path):
    meters(tmp_path, **{"m/a/load": 1, "m/b/load": 2})
    case = load_case(site(2, community={"meters": "m/*/load.csv", "defaults": {"grid": GRID}}))
    shutil.rmtree(tmp_path / "m")
    assert each(summary(load_case(case, {"members.b.grid.buy_per_kwh": 1})), "bill") == approx([0.5, 4])


def test_row_that_misses_its_meter_file_is_refused(tmp_path, listed):
    meters(tmp_path, **{"m/rossi": 1})
    assert "Did you mean rossi?" in refusal(listed("name,firm\nRossi,1\n", meters="m/*.csv"))


def test_members_own_keys_displace_the_defaults():
    defaults = DEFAULTS | {"devices": {"pv": pv(1, capex_per_kw=1000)}}
    members = {
        "as_all": None,
        "profile": {"demand": {"electricity": {"daily": [3] * 24}}, "devices": {"pv": {"capex": 5}}},
        "shaded": {"devices": {"pv": None}},
    }
    assert each(summary(site(1, members=members, community={"defaults": defaults})), "bill") == approx([0, 0.5, 0.25])


def test_names_in_any_script_stay_text():
    names = ["مدرسة", "1e3", "true", "=A1", "Müller & Söhne"]
    outcome = run(site(1, members=dict.fromkeys(names), community={"defaults": DEFAULTS}))
    assert list(outcome.summary["members"]) == names
    assert all(f"members.{name}.grid.import_kw" in outcome.hourly for name in names)


def test_names_in_an_unknown_code_page_are_refused(listed):
    assert "Save it as UTF-8" in refusal(listed("name,firm,notes\nИван,1,new\n", "cp1251"))
