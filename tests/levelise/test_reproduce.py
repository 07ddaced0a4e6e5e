"""The built-in cases of the published sources, and the table that sets them beside those sources."""

import json
import shutil
from pathlib import Path

import pytest
from pytest import approx

from levelgrid import load_case, reproduce, run
from levelgrid.simulator.case import builtin
from levelgrid.simulator.studies.reproduce import book as published_book
from levelgrid.simulator.studies.reproduce import papers as published_papers
from levelgrid.simulator.studies.reproduce import study as reproduce_study
from levelgrid.simulator.studies.reproduce.rows import Row

SITES = ("savona-", "smart-building", "leon", "bracco", "dublin", "muriuki")
CASES = [name for name in builtin.builtin_cases() if name.startswith(SITES)]


@pytest.fixture(scope="module")
def study():
    return reproduce()


def test_every_published_figure_holds(study):
    assert study.summary["warnings"] == []
    assert study.summary["holds"] is True
    assert len(study.table) == len(json.loads(json.dumps(study.summary, allow_nan=False))["rows"])
    assert study.table["source"].nunique() == 4
    assert not study.table.duplicated(["case", "figure"]).any()


def test_the_manual_names_every_key(study):
    manual = (Path(__file__).resolve().parents[2] / "docs" / "results.md").read_text(encoding="utf-8")
    section = manual.partition("### `reproduce`")[2].partition("\n## ")[0]
    assert [key for key in study.summary if f"`{key}`" not in section] == []


def test_a_row_that_is_inferred_far_off_or_not_judged_says_why(study):
    for row in study.summary["rows"]:
        assert row["difference"] == (approx(row["ours"] / row["published"] - 1) if row["published"] else None)
        if row["kind"] != "independent" or row["status"] != "holds":
            assert row["note"], row


def test_a_changed_input_fails_its_own_rows_and_no_others(tmp_path, monkeypatch):
    folder = shutil.copytree(builtin.FOLDER, tmp_path / "cases")
    for name, old, new in (
        ("savona-stated", "capex: 120000", "capex: 121000"),
        ("bracco-low", "sm3: 0.35", "sm3: 0.9"),
    ):
        file = folder / f"{name}.yaml"
        file.write_text(file.read_text("utf-8").replace(old, new), "utf-8")
    monkeypatch.setattr(builtin, "FOLDER", folder)
    monkeypatch.setattr(reproduce_study, "PARTS", (published_book.at_the_means, published_papers.bracco))
    summary = reproduce().summary
    assert summary["holds"] is False
    assert [row["case"] for row in summary["rows"] if row["status"] == "stopped holding"] == [
        "savona-stated",
        "bracco-low",
        "bracco-low",
    ]
    assert "Savona PV1" in summary["warnings"][0]


def test_a_figure_that_we_do_not_give_fails():
    assert not Row.number("source", "figure", "case", "unit", "1", None, "formula").holds


@pytest.mark.parametrize("name", CASES)
def test_a_built_in_case_runs_with_no_warning_that_it_should_not_give(name):
    # A year of turbines and cars takes many seconds.
    settings = {"period": {"start": "2025-07-04", "hours": 96}} if name == "savona-chargers" else {}
    case = load_case(name, settings)
    assert case.description and "\n" not in case.description
    told = [w for w in run(case).summary["warnings"] if "synthetic" not in w and "96 hours" not in w]
    assert ["cooling demand goes unserved" in warning for warning in told] == [True] * (name == "bracco-dispatched")


def test_braccos_campus_as_it_is_buys_what_his_table_says():
    assert run("bracco-as-is-medium").summary["grid"]["import_kwh"] == approx(1_778_500)


def test_flexible_loads_leave_leons_demand_as_it_is_and_curtail_less():
    fixed, flexible = (run(name).summary for name in ("leon", "leon-flexible"))
    assert flexible["demand_kwh"]["electricity"] == approx(86_449)
    assert flexible["grid"]["import_kwh"] < fixed["grid"]["import_kwh"]
