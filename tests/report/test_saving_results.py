import csv
import errno
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from reported import KINDS, NAMES, community, panels, result_of

import levelgrid
from levelgrid.simulator.report.storage import netcdf_file
from sites import site

SIX = {"summary.json", "hourly.csv", "results.nc", "results.xlsx", "report.html", "case.yaml"}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file() and path.name != ".levelgrid"}


@pytest.mark.parametrize("kind", KINDS)
def test_saved_results_reopen_whole(kind, tmp_path):
    result = result_of(kind)
    reopened = levelgrid.load_result(result.save(tmp_path))
    assert result.command != "run" or set(contents(tmp_path)) == SIX
    assert reopened.summary == result.summary == json.loads((tmp_path / "summary.json").read_text())
    assert reopened.summary["format"] == 1
    assert str(reopened) == str(result)
    assert reopened.page.figures(None) == result.page.figures(None)
    if result.hourly is not None:
        xr.testing.assert_identical(reopened.hourly, result.hourly)
        assert all(column.attrs["units"] for column in reopened.hourly.values())
    for table in ("cash_flows", "table"):
        if (frame := getattr(result, table)) is not None:
            pd.testing.assert_frame_equal(getattr(reopened, table), frame, check_dtype=False)
    reopened.save(tmp_path)


def test_the_hours_keep_their_offsets_across_a_clock_change(tmp_path):
    case = site(
        period={"start": "2025-10-26", "hours": 4}, demand={"electricity": [1, 2, 3, 4]}, grid={"buy_per_kwh": 1}
    )
    table = pd.read_csv(levelgrid.run(case).save(tmp_path) / "hourly.csv")
    assert list(table["time"][2:]) == ["2025-10-26T02:00:00+02:00", "2025-10-26T02:00:00+01:00"]
    assert list(table["grid.import_kw"]) == [1, 2, 3, 4]
    with xr.open_dataset(tmp_path / "results.nc") as saved:
        assert saved["time"].values[0] == np.datetime64("2025-10-25T22:00")
        assert saved["grid.import_kw"].attrs["units"] == "kW"


def test_no_cell_of_a_csv_file_is_a_formula(tmp_path):
    for kind, file in (("dispatched", "hourly.csv"), ("designs", "table.csv")):
        with (result_of(kind).save(tmp_path / kind) / file).open() as stream:
            cells = [cell for row in csv.reader(stream) for cell in row]
        assert any(cell.startswith(f"'{NAMES[2]}") for cell in cells)
        assert not any(cell.startswith("=") for cell in cells)


def test_many_members_are_saved_and_reopened(tmp_path):
    result = levelgrid.run(community(60))
    xr.testing.assert_identical(levelgrid.load_result(result.save(tmp_path)).hourly, result.hourly)
    assert list(pd.read_csv(tmp_path / "hourly.csv")["members.home 59.grid.import_kw"]) == [3] * 24


def test_the_saved_case_runs_from_anywhere_to_the_same_numbers(tmp_path, monkeypatch):
    (home := tmp_path / "site [a]").mkdir()
    (home / "a.csv").write_text("time,load (kW)\n2025-01-06 00:00,1\n2025-01-06 01:00,2\n")
    (home / "b1.csv").write_text("time,load (kW)\n2025-01-06 00:00,3\n2025-01-06 01:00,4\n")
    (home / "curve.csv").write_text("wind speed (m/s),power (kW)\n0,0\n10,1\n20,1\n")
    (home / "members.csv").write_text("name,file\nfirst,a.csv\nsecond,b*.csv\n")
    wind = {"type": "wind", "kw": 1, "power_curve": "curve.csv", "hub_height_m": 10, "capex": 0}
    case = site(
        2,
        weather={"wind_m_s": 5},
        community={"table": "members.csv", "defaults": {"grid": {"buy_per_kwh": 1}}},
        members={"first": {"devices": {"wind": wind}}},
    )
    (home / "site.yaml").write_text(json.dumps(case))
    monkeypatch.chdir(home)
    first = levelgrid.run(levelgrid.load_case("site.yaml", {"community.defaults.grid.buy_per_kwh": 2}))
    first.save(tmp_path / "out")
    monkeypatch.chdir(tmp_path)
    again = levelgrid.run("out/case.yaml").summary
    # 10 kWh of demand, less half a kW of wind for two hours, at 2.
    assert again["operating_cost"] == first.summary["operating_cost"] == pytest.approx(18)
    assert again["name"] == "site"
    assert set(again["data_files"].values()) <= set(first.summary["data_files"].values())


@pytest.mark.parametrize("written_before", [False, True])
def test_a_file_that_is_not_levelgrids_is_never_overwritten(written_before, tmp_path):
    if written_before:
        result_of("stated").save(tmp_path)
    (tmp_path / "case.yaml").write_text("# mine")
    before = contents(tmp_path)
    with pytest.raises(levelgrid.InputError, match=r"case\.yaml"):
        result_of("stated").save(tmp_path)
    assert contents(tmp_path) == before


def test_another_kind_of_run_leaves_no_stale_file_and_keeps_the_users(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    result_of("size").save(tmp_path)
    result_of("stated").save(tmp_path)
    assert set(contents(tmp_path)) == SIX | {"notes.txt"}
    (tmp_path / "table.csv").write_text("mine")
    result_of("stated").save(tmp_path)
    assert (tmp_path / "table.csv").read_text() == "mine"


@pytest.mark.parametrize("fault", [OSError(errno.ENOSPC, "full"), KeyboardInterrupt()])
@pytest.mark.parametrize("while_swapping", [False, True])
def test_a_failed_save_leaves_the_earlier_results_whole(fault, while_swapping, tmp_path, monkeypatch):
    before, replace = contents(result_of("stated").save(tmp_path)), Path.replace

    def fail(*_):
        raise fault

    def move(source, target):
        return fail() if source.match("new/results.nc") else replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(*((Path, "replace", move) if while_swapping else (netcdf_file, "write_netcdf", fail)))
        with pytest.raises((levelgrid.LevelgridError, KeyboardInterrupt)):
            levelgrid.run(panels(kw=2)).save(tmp_path)
    assert contents(tmp_path) == before
    result_of("stated").save(tmp_path)


def test_what_cannot_be_reopened_is_explained(tmp_path):
    with pytest.raises(levelgrid.InputError, match=r"no summary\.json"):
        levelgrid.load_result(tmp_path)
    (result_of("stated").save(tmp_path) / "results.nc").write_text("damaged")
    with pytest.raises(levelgrid.InputError, match="cannot be read"):
        levelgrid.load_result(tmp_path)
    (tmp_path / "summary.json").write_text('{"format": 2}')
    with pytest.raises(levelgrid.InputError, match="format 2"):
        levelgrid.load_result(tmp_path)
