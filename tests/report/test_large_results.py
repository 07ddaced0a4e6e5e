"""The quick ways of writing leave nothing out, and grow in proportion."""

import datetime
import json
import subprocess
import sys

import openpyxl
import pytest
import xarray as xr

from levelgrid import load_result, run
from sites import battery, pv, site

GRID = {"buy_per_kwh": 0.2}


def test_the_hourly_sheet_and_netcdf_have_every_step_across_a_change_of_the_clocks(tmp_path):
    demand = [1 + step / 7 for step in range(500)]
    period = {"start": "2025-10-26", "step_minutes": 15}
    folder = run(site(125, period=period, demand={"electricity": demand}, grid=GRID)).save(tmp_path)
    sheet = openpyxl.load_workbook(folder / "results.xlsx", read_only=True)["Hourly"]
    heads, *rows = sheet.iter_rows(min_row=4)
    column = [cell.value for cell in heads].index("demand.electricity_kw")
    assert [row[column].value for row in rows] == pytest.approx(demand, abs=1e-6)
    two = datetime.datetime(2025, 10, 26, 2)
    assert [(rows[step][0].value, rows[step][1].value) for step in (8, 12)] == [(two, 2), (two, 1)]
    assert [cell.number_format for cell in rows[-1]] == [cell.number_format for cell in rows[0]]
    with xr.open_dataset(folder / "results.nc") as flows:
        assert flows["demand.electricity_kw"].dims == ("time",)
        assert flows["demand.electricity_kw"].values.tolist() == demand
        assert str(flows["time"].values[-1]).startswith("2025-10-31T02:45")


def test_as_many_devices_as_are_allowed_run_and_their_netcdf_grows_in_proportion(tmp_path):
    def saved(count):
        devices = {f"pv{n}": pv([1, 0], kw=0.01) for n in range(count - 1)} | {"battery": battery()}
        case = site(2, demand={"electricity": 10}, grid=GRID, devices=devices, finance={"years": 1})
        result = run(case)
        assert result.summary["grid"]["import_kwh"] == pytest.approx(20 - 0.01 * (count - 1))
        return result, result.save(tmp_path / str(count))

    (few, small), (_, large) = saved(50), saved(500)
    assert (large / "results.nc").stat().st_size < 11 * (small / "results.nc").stat().st_size
    xr.testing.assert_identical(load_result(small).hourly, few.hourly)


def test_saving_a_site_imports_nothing_slow_that_it_does_not_need(tmp_path):
    (tmp_path / "c.json").write_text(json.dumps(site(demand={"electricity": 1}, grid=GRID)))
    script = "import levelgrid, sys; levelgrid.run('c.json').save('out'); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert not {"dask.array", "levelgrid.models.household.sun", "plotly.graph_objs"} & set(done.stdout.split())
