"""A message gives the cause that is there, and no other."""

import errno

import pytest

from levelgrid import InputError, LevelgridError, load_case, load_result, run, sweep
from levelgrid.errors import nearest, nearest_key
from levelgrid.simulator.report.storage.folder import check_folder, replacing

CASE = """\
site: {timezone: Europe/Rome}
period: {start: 2025-01-06, hours: 2}
finance: {discount_rate: 0.05, years: 20}
demand:
  electricity: 1
grid:
  buy_per_kwh: 0.25
fuels: {gas: {price_per_therm: 1}}
devices:
  pv:
    type: pv
    kw: 5
    capex_per_kw: 100
    opex_per_kw_year: 10
    output_per_kw: [0, 1]
  store: {type: battery, kwh: 4, kw: 2}
"""


@pytest.mark.parametrize(
    ("old", "new", "line", "says"),
    [
        ("0.25", "'0.25'", 7, "in quotes it is text, not a number. Write 0.25"),
        ("0.25", "“0.25”", 7, "in quotes"),
        ("0.25", "−0.25", 7, "not a minus sign. Write -0.25"),
        ("[0, 1]", "[0, '1']", 15, "in quotes"),
        ("kwh: 0.25", "kwh:0.25", 6, "no space follows the colon"),
        ("kwh: 0.25", "kwh:\xa00.25", 6, "no-break space"),
        ("kwh: 0.25", "kwh\xa0: 0.25", 7, "no-break space"),
        ("0.25", "\xa00.25", 7, "no-break space"),
        ("grid:", "grid:\xa0", 6, "no-break space"),
        ("kw: 5", "kw:\xa05", 12, "no-break space"),
        ("    kw: 5", "\xa0\xa0\xa0\xa0kw: 5", 12, "no-break space"),
        ("kwh: 4", "kwh:\u202f4", 16, "narrow no-break space"),
        ("kw: 5", "k\u200bw: 5", 12, "zero width space"),
        ("kw: 5", "kw: -5", 12, "kw is -5"),
        ("kw: 5", "kw: five", 12, "must be a number"),
        ("kw: 5", "mw: 5", 12, "The nearest is kw, which is in another unit"),
        ("therm: 1", "therm: x", 8, "price_per_therm is 'x'"),
        ("buy_per_kwh", "buy_per_mwh", 7, "The nearest is buy_per_kwh, which is in another unit"),
        ("years: 20", "years: 20, discount_percent: 5", 3, "convert the value"),
        ("kw: 5", "kw: 5\n    zzz: 1", 13, "more. The case reference has them all."),
    ],
)
def test_one_slip_is_one_short_fault(tmp_path, old, new, line, says):
    (file := tmp_path / "c.yaml").write_text(CASE.replace(old, new, 1), encoding="utf-8")
    with pytest.raises(InputError) as raised:
        load_case(file)
    (fault,) = raised.value.faults
    assert says in f"{fault.path} {fault.message}"
    assert fault.line == line
    assert len(fault.message) < 240


@pytest.mark.parametrize(
    ("key", "meant", "same_unit"),
    [
        ("life_hours", "life_years", False),
        ("life_yr", "life_years", True),
        ("life_yaers", "life_years", True),
        ("life", None, True),
        ("kwh", "kw", False),
        ("kWp", "kw", True),
        ("capex_per_w", "capex_per_kw", False),
        ("capex_kwh", "capex_per_kwh", True),
        ("opex_per_month", "opex_per_year", False),
        ("co2_g_per_kwh", "co2_kg_per_kwh", False),
        ("supply_f", "supply_c", False),
    ],
)
def test_a_suggestion_keeps_the_unit_or_says_to_convert(key, meant, same_unit):
    known = ["life_years", "kw", "capex_per_kw", "capex_per_kwh", "opex_per_year", "co2_kg_per_kwh", "supply_c"]
    start = f"Did you mean {meant}?" if same_unit else f"The nearest is {meant}, which is in another unit"
    assert nearest_key(key, known).startswith(start if meant else "Use one of: life_years")


def test_a_study_keeps_the_unit_too_and_a_long_list_is_cut(tmp_path):
    (file := tmp_path / "c.yaml").write_text(CASE)
    with pytest.raises(InputError, match="life_years, which is in another unit"):
        sweep(file, {"devices.pv.life_months": [12, 24]})
    assert nearest("x", [f"member{n}" for n in range(1000)]).endswith(", or 995 more.")


@pytest.mark.parametrize("within", ["", "new"])
def test_a_name_that_is_too_long_is_refused_before_the_work(tmp_path, within):
    with pytest.raises(InputError, match="is too long"):
        check_folder(tmp_path / within / ("x" * 300), "run")


@pytest.mark.parametrize("number", [errno.ENOSPC, errno.EROFS, errno.EIO, errno.ENAMETOOLONG])
def test_only_a_full_disk_asks_for_space(tmp_path, number):
    with pytest.raises(LevelgridError) as raised, replacing(tmp_path, "run"):
        raise OSError(number, "")
    assert ("Free some space" in str(raised.value)) == (number == errno.ENOSPC)


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_saved_case_that_was_cut_short_is_named(tmp_path):
    (tmp_path / "c.yaml").write_text(CASE)
    result = run(tmp_path / "c.yaml")
    folder = result.save(tmp_path / "out")
    load_result(folder)
    text = (folder / "case.yaml").read_text()
    (folder / "case.yaml").write_text(text[: text.index("  store:")])
    with pytest.warns(UserWarning, match="case.yaml was cut short"):
        assert load_result(folder).summary == result.summary
    (folder / "case.yaml").write_text(text[: text.index("finance")])
    with pytest.raises(InputError, match="cut short"):
        load_result(folder)
