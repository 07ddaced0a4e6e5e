"""LibreOffice recalculates each workbook, after its inputs are changed, and must find what a new run finds."""

import io
import shutil
import subprocess

import openpyxl
import pytest
from reported import HOUSEHOLD, NAMES, TITLE, community, panels, plant, result_of

import levelgrid
from levelgrid.simulator.case.paths import merged, value_at
from levelgrid.simulator.report.workbook.sheets import workbook

OFFICE = shutil.which("soffice") or shutil.which("libreoffice")
RATE = {"finance.discount_rate": 0.08}
WORN = {"capex_per_kw": None, "capex": 1000, "life_years": 7.5, "opex_per_year": 12}
TAXED = {"tax_rate": 0.25, "inflation": 0.03, "depreciation": "macrs_5", "capex_decline_per_year": 0.02}
AIDED = {"grant_share": 0.2, "tax_credit": 0.3, "subsidy_per_kwh": 0.02, "subsidy_years": 5, "decommissioning_cost": 50}
CHANGED = RATE | {"devices.pv.capex": 1400, "devices.pv.opex_per_year": 20}
LOAN = {"loan": {"share": 0.6, "rate": 0.04, "years": 6}}
OTHER_LOAN = {"finance.loan.share": 0.5, "finance.loan.rate": 0.07}
COOLED = {
    "demand": {"cooling": 3},
    "devices": {"absorption": {"type": "absorption_chiller", "kw": 5, "cop": 0.7, "capex": 3000, "life_years": 30}},
    "groups": {"trigeneration": [NAMES[2], "absorption"]},
    "integration": {"capex": 500, "opex_per_year": 20, "heat_share": 0.5, "cooling_share": 0.2},
    "reference": {"capex": 900, "opex_per_year": 30},
    "externalities": {"per_mwh": {"grid": 30, "absorption": 5}},
}
CASES = {
    "as_run": (merged(plant(), COOLED), {}),
    "dispatched": (merged(plant(), COOLED), RATE | {"devices.boiler.capex": 5000, "integration.capex": 0}),
    "replaced": (panels(**WORN), CHANGED),
    "services": (panels(**WORN, revenue_per_year=30), RATE | {"devices.pv.revenue_per_year": 50}),
    "zero_rate": (panels(**WORN), {"finance.discount_rate": 0}),
    "never_repaid": (panels(**WORN), {"devices.pv.capex": 9000}),
    "retired": (merged(panels(**WORN), {"finance": {"replace": False, "salvage": False}}), CHANGED),
    "taxed": (
        merged(panels(**WORN, **AIDED, replacement_capex=600), {"finance": TAXED}),
        CHANGED | {"devices.pv.replacement_capex": 700, "devices.pv.subsidy_per_kwh": 0.05},
    ),
    "nominal": (
        merged(panels(**WORN, **AIDED), {"finance": TAXED | {"terms": "nominal", "flows_at": "start"}}),
        CHANGED,
    ),
    "drifting": (
        merged(
            panels(**WORN, degradation_per_year=0.01),
            {"finance": {"escalation": {"electricity": 0.02, "upkeep": 0.01}}},
        ),
        CHANGED,
    ),
    "loan": (merged(panels(**WORN), {"finance": TAXED | LOAN}), CHANGED | OTHER_LOAN),
    "early_loan": (
        merged(panels(**WORN), {"finance": TAXED | LOAN | {"terms": "nominal", "flows_at": "start"}}),
        CHANGED | {"finance.loan.rate": 0},
    ),
    "retrofit": (
        merged(plant(), {"devices": {"boiler": {"existing": True, "age_years": 5, "life_years": 12}}, "finance": LOAN}),
        RATE | OTHER_LOAN,
    ),
    "island": (plant(grid=None), RATE),
    "community": (community(), RATE | {f"members.{NAMES[0]}.devices.pv.capex": 7000}),
    "many_members": (community(45), RATE),
    "household": (HOUSEHOLD, RATE | {"household.battery.capex": 2000}),
}


def opened(result):
    return openpyxl.load_workbook(io.BytesIO(workbook(result)))


def figures(book):
    return {row[6]: row[2] for row in book["Results"].iter_rows(min_row=5, values_only=True)}


@pytest.fixture(scope="module")
def recalculated(tmp_path_factory):
    if OFFICE is None:
        pytest.skip("LibreOffice is not installed")
    folder = tmp_path_factory.mktemp("workbooks")
    for name, (case, changes) in CASES.items():
        book = opened(levelgrid.run(case))
        for row in book["Inputs"].iter_rows(min_row=5):
            row[1].value = changes.get(row[3].value, row[1].value)
        # openpyxl drops the stored values, so that every formula has to be worked out.
        book.save(folder / f"{name}.xlsx")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [OFFICE, profile, "--headless", "--convert-to", "xlsx", "--outdir", "done", *folder.glob("*.xlsx")]
    subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=300)
    return folder / "done"


@pytest.mark.parametrize("name", CASES)
def test_the_formulas_agree_with_a_new_run(name, recalculated):
    summary = levelgrid.run(levelgrid.load_case(*CASES[name])).summary
    found = figures(openpyxl.load_workbook(recalculated / f"{name}.xlsx", data_only=True))
    assert len(found) > 8
    for path, value in found.items():
        expected = value_at(summary, path)
        assert value == ("n/a" if expected is None else pytest.approx(expected, rel=1e-6, abs=1e-9)), path


def test_a_workbook_gives_the_cost_worked_out_on_paper(recalculated):
    # Undiscounted: 1,000 and 12 a year for 7.5 years, over 7,500 kWh.
    found = figures(openpyxl.load_workbook(recalculated / "zero_rate.xlsx", data_only=True))
    assert found["devices.pv.lcoe"] == pytest.approx(1090 / 7500)


@pytest.mark.parametrize("name", ["as_run", "nominal", "loan", "early_loan", "many_members", "household"])
def test_every_defined_cost_is_a_formula_that_also_holds_its_value(name):
    result = levelgrid.run(CASES[name][0])
    stored = figures(openpyxl.load_workbook(io.BytesIO(workbook(result)), data_only=True))
    for path, formula in figures(opened(result)).items():
        if (value := value_at(result.summary, path)) is not None:
            assert formula.startswith("="), path
            assert stored[path] == pytest.approx(value)


def test_names_stay_text_in_the_workbook():
    book = opened(result_of("dispatched"))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {*NAMES, TITLE} <= {cell.value for cell in cells if cell.data_type == "s"}
    assert not [cell.value for cell in cells if cell.data_type == "f" and cell.value.startswith(NAMES[2])]
    assert {"Monthly", "Hourly"} <= set(book.sheetnames)
    assert any("need a new dispatch" in str(cell.value) for cell in book["Inputs"]["A"])
