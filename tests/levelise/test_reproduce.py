"""The built-in cases of the published sources, and the table that sets them beside those sources."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from stated_plants import campus

from levelgrid import load_case, reproduce, run
from levelgrid.models.carriers import Carrier
from levelgrid.models.devices.store import Store
from levelgrid.simulator.case import builtin
from levelgrid.simulator.evaluate.summary import leaves
from levelgrid.simulator.levelise.timeline import Timeline
from levelgrid.simulator.studies.execution.runner import ExecutionOptions
from levelgrid.simulator.studies.reproduce import bench, book
from levelgrid.simulator.studies.reproduce import study as reproduce_study
from levelgrid.simulator.studies.reproduce.rows import Differs, Row, not_comparable

ROOT = Path(__file__).resolve().parents[2]
SITES = ("savona-", "smart-building", "leon", "bracco", "dublin", "muriuki")
CASES = [name for name in builtin.builtin_cases() if name.startswith(SITES)]


@pytest.fixture(scope="module")
def study():
    return reproduce()


def test_every_row_is_as_it_was_recorded(study):
    assert study.summary["warnings"] == []
    assert study.summary["holds"] is True
    assert len(study.table) == len(json.loads(json.dumps(study.summary, allow_nan=False))["rows"])
    assert study.table["source"].nunique() == 4
    assert not study.table.duplicated(["case", "figure"]).any()


def test_the_manual_names_every_key(study):
    manual = (ROOT / "docs" / "results.md").read_text(encoding="utf-8")
    section = manual.partition("### `reproduce`")[2].partition("\n## ")[0]
    assert [key for key in study.summary if f"`{key}`" not in section] == []


def test_a_row_that_is_inferred_far_off_or_not_judged_says_why(study):
    for row in study.summary["rows"]:
        assert row["difference"] == (approx(row["ours"] / row["published"] - 1) if row["published"] else None)
        if row["kind"] != "independent" or row["status"] != "holds":
            assert row["note"], row


def test_a_number_counts_once(study):
    judged = study.table[study.table["kind"] != "not comparable"]
    assert not judged[judged["claim"].isna() & (judged["unit"] != "ratio")].duplicated(["case", "published"]).any()


def test_the_readme_gives_the_counts_by_kind(study):
    counts, text = study.summary["counts"], " ".join((ROOT / "README.md").read_text("utf-8").split())
    for kind, words in (("independent", "independent rows"), ("inferred", "with an inferred input")):
        hold, differ = counts[kind]["holds"], counts[kind]["differs"]
        assert f"{hold + differ} {words}, {hold} hold and {differ} differ" in text
    assert f"{counts['not comparable']['shown']} are not comparable" in text


def row(printed, ours, **keys):
    return Row.number("source", "figure", "case", "unit", printed, ours, "formula", **keys)


@pytest.mark.parametrize(
    ("one", "status"),
    [
        (row("1.2", 1.24), "holds"),
        (row("1.20", 1.24), "stopped holding"),
        (row("1000.00", 1001.9), "holds"),
        (row("1.20", None), "stopped holding"),
        (row("1.20", 9, basis=not_comparable("Why.")), "shown"),
        (row("1.20", 1.3001, differs=Differs(1.3)), "differs"),
        (row("1.20", 1.31, differs=Differs(1.3)), "moved"),
        (row("1.20", 1.2, differs=Differs(1.3)), "moved"),
    ],
)
def test_a_row_is_judged_by_its_printed_digits_and_its_record(one, status):
    assert one.status == status
    assert bool(one.fault) == (status in ("stopped holding", "moved"))


def test_a_changed_input_fails_its_own_rows_and_no_others(tmp_path, monkeypatch):
    folder = shutil.copytree(builtin.FOLDER, tmp_path / "cases")
    file = folder / "savona-stated.yaml"
    file.write_text(file.read_text("utf-8").replace("capex: 120000", "capex: 121000"), "utf-8")
    monkeypatch.setattr(builtin, "FOLDER", folder)
    monkeypatch.setattr(book, "PLANTS", book.PLANTS[:2])
    monkeypatch.setattr(reproduce_study, "PARTS", (book.propagation,))
    summary = reproduce().summary
    assert summary["holds"] is False
    assert len(summary["warnings"]) >= 3
    assert all("Savona PV1" in warning for warning in summary["warnings"])


def lossless_battery(monkeypatch):
    real = Store.stated_flows
    monkeypatch.setattr(Store, "stated_flows", lambda d, s: real(d.model_copy(update={"round_trip_efficiency": 1}), s))


def exergy_as_energy(monkeypatch):
    monkeypatch.setattr(Carrier, "exergy_factor", lambda *_: np.ones(1))


def undiscounted_energy(monkeypatch):
    monkeypatch.setattr(Timeline, "energy", lambda _, amount, when: (amount * when).sum(axis=-1, keepdims=True))


@pytest.mark.parametrize(
    ("breakage", "rests_on_it"), [(lossless_battery, "LCOS"), (exergy_as_energy, "LCOEx"), (undiscounted_energy, "LCO")]
)
def test_a_broken_mechanism_fails_every_cost_that_rests_on_it_and_no_other(breakage, rests_on_it, monkeypatch):
    breakage(monkeypatch)
    runs = bench.Bench(ExecutionOptions(jobs=1))
    rows = [one for part in (book.deterministic, book.propagation, book.tornadoes) for one in part(runs)]
    costs = [one for one in rows if one.unit == book.UNIT]
    failed = [one.figure for one in costs if one.fault]
    assert len(failed) >= 8
    assert failed == [one.figure for one in costs if rests_on_it in one.figure]


def test_every_equation_of_the_books_second_chapter_has_a_key_that_a_summary_holds():
    network = {"type": "district_heat", "buy_per_kwh": 0.1, "capex": 0, "stated": {"heat_kwh": 10}}
    case = load_case(campus(), {"devices.network": network, "finance.target_return": 0.1})
    paths = [f".{path}." for path, _ in leaves(run(case).summary)]
    numbers = []
    for line in (ROOT / "docs" / "equations.md").read_text("utf-8").splitlines():
        if line.startswith("| 2."):
            equations, _, where = line.split("|")[1:4]
            for first, last in re.findall(r"2\.(\d+)(?: to 2\.(\d+))?", equations):
                numbers += range(int(first), int(last or first) + 1)
            keys = re.findall(r"`(.+?)`", where)
            assert keys and all(any(f".{key}." in path for path in paths) for key in keys), line
    assert sorted(numbers) == list(range(1, 98))


@pytest.mark.parametrize("name", CASES)
def test_a_built_in_case_runs_with_no_warning_that_it_should_not_give(name):
    # A year of turbines and cars takes many seconds.
    settings = {"period": {"start": "2025-07-04", "hours": 96}} if name == "savona-chargers" else {}
    case = load_case(name, settings)
    assert case.description and "\n" not in case.description
    told = [w for w in run(case).summary["warnings"] if "synthetic" not in w and "96 hours" not in w]
    if name in ("savona-stated", "smart-building", "smart-building-stated"):
        # The book gives no cost for the equipment of their baselines.
        assert "reference.capex" in told.pop()
    assert ["cooling demand goes unserved" in warning for warning in told] == [True] * (name == "bracco-dispatched")


def test_braccos_campus_as_it_is_buys_what_his_table_says():
    assert run("bracco-as-is-medium").summary["grid"]["import_kwh"] == approx(1_778_500)


def test_flexible_loads_leave_leons_demand_as_it_is_and_curtail_less():
    fixed, flexible = (run(name).summary for name in ("leon", "leon-flexible"))
    assert flexible["demand_kwh"]["electricity"] == approx(86_449)
    assert flexible["grid"]["import_kwh"] < fixed["grid"]["import_kwh"]
