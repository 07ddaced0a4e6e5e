"""What is shown of a file."""

import dataclasses
import json
from pathlib import Path

import pandas as pd
import pytest
import weather_files
from ruamel.yaml import YAML

from levelgrid import InputError
from levelgrid.weather.inspection import inspect_file

SHARED = Path(__file__).parents[3] / "shared" / "data"


@pytest.fixture
def inspect(tmp_path):
    def written(text, **keys):
        (path := tmp_path / "my data, 2025.csv").write_text(text, encoding="utf-8")
        found = inspect_file(str(path), **keys)
        json.dumps(dataclasses.asdict(found), allow_nan=False)
        return found, YAML(typ="safe").load(found.case_lines)

    return written


def half_hours(heading, cells):
    times = pd.date_range("2025-10-25", "2025-10-27", freq="30min", tz="Europe/Rome", inclusive="left")
    return heading + "".join(f"\n{time:%Y-%m-%d %H:%M},{cells}" for time in times)


def test_a_load_with_a_clock_change(inspect):
    found, lines = inspect(half_hours("time,kWh", 1))
    assert (found.kind, found.totals["kwh"], found.mean_day, found.warnings) == ("load", 98, [2] * 24, [])
    assert "central Europe" in found.facts["zone"]
    assert lines == {"demand": {"electricity": {"file": found.file}}}


def test_an_ambiguous_file_is_shown_with_the_keys_that_settle_it(inspect):
    text = half_hours("time,a,b", "1,2")
    found, lines = inspect(text)
    assert "Set column" in found.warnings[0]
    assert "Set unit" in found.warnings[1]
    assert lines["demand"]["electricity"].keys() == {"file", "column", "unit"}
    assert inspect(text, column="b", unit="kW")[0].totals["kwh"] == 98


def test_prices_weather_and_curves(inspect):
    assert inspect(half_hours("time,EUR/MWh", 80))[0].totals["mean"] == pytest.approx(0.08)
    found, lines = inspect(weather_files.epw())
    assert found.totals["ghi_kwh_per_m2"] == pytest.approx(weather_files.sky(30).ghi.sum() / 1000)
    assert list(lines) == ["weather"]
    assert inspect("speed (m/s),power (W)\n3,0\n12,2500\n")[0].totals["max_kw"] == 2.5


def test_a_wrong_option_or_file_is_an_input_error(inspect):
    with pytest.raises(InputError, match="not a known unit"):
        inspect("1\n", unit="furlong")
    with pytest.raises(InputError, match="no column of numbers"):
        inspect("hello\n")


@pytest.mark.parametrize(
    ("pattern", "total", "expected"),
    [
        ("loads/edistribuzione/*.csv", "kwh", 5364.288),
        ("loads/esb*", "kwh", 7174.0),
        ("loads/greenbutton*", "kwh", 291.018),
        ("loads/spain*", "kwh", 472.931),
        ("prices/entsoe*", "mean", 0.2758784),
        ("prices/esios_PRICES*", "mean", 0.1103396),
        ("prices/esios_PVPC*", "mean", 0.1103396),
        ("prices/gme*", "mean", 0.1085237),
        ("prices/smard*", "mean", 0.0785120),
        ("weather/era5*", "ghi_kwh_per_m2_2021", 1913.2),
        ("weather/POWER*", "ghi_kwh_per_m2", 1667.9),
        ("weather/openmeteo*", "ghi_kwh_per_m2_2023", 1084.1),
        ("weather/pvgis_tmy*.csv", "ghi_kwh_per_m2", 1435.9),
        ("weather/sam*", "ghi_kwh_per_m2", 2130.9),
    ],
)
def test_published_files_have_the_totals_that_pandas_finds(pattern, total, expected):
    if not SHARED.is_dir():
        pytest.skip("the published files are not beside the repository")
    assert inspect_file(str(SHARED / pattern)).totals[total] == pytest.approx(expected, rel=5e-5)


def test_month_first_dates_and_a_meters_number_do_not_stop_the_choice_of_a_column(inspect):
    rows = "".join(f"\n4402881173,01/13/2025 0{hour}:00,0,{400 + hour % 2}" for hour in range(4))
    found, lines = inspect("Contador,time,Produced (Wh),Consumed (Wh)" + rows)
    assert lines["demand"]["electricity"]["column"] == "Consumed (Wh)"
    assert found.totals["kwh"] == pytest.approx(1.602)


def test_a_register_is_shown_differenced(inspect):
    found, lines = inspect("time,kWh" + "".join(f"\n2025-01-13 {hour:02}:00,{900 + 2 * hour}" for hour in range(24)))
    assert (found.totals["kwh"], lines["demand"]["electricity"]["cumulative"]) == (46, True)
