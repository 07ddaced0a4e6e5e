"""A new device and a new indicator each take one definition. They are made in a process of their own, as they stay."""

import json
import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
from pytest import approx


def run_with_toys(folder, how):
    script = Path(__file__).with_name("toy_extension.py")
    return subprocess.run([sys.executable, script, folder, how], capture_output=True, text=True)


def test_they_are_in_the_schedule_the_summary_the_report_and_the_workbook(tmp_path):
    done = run_with_toys(tmp_path, "honest")
    assert done.returncode == 0, done.stderr
    assert pd.read_csv(tmp_path / "hourly.csv")["gym.electricity_kw"].tolist() == [4, 4, 4]

    # In ten years it gives 350,400 kWh for 52,560, and 525,600 kWh are bought at 0.25.
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["devices"]["gym"]["lcoe"] == approx(0.15)
    assert summary["system"]["lcoi"] == approx(0.35)

    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert [text for text in ("treadmill", "0.1500", "LCOI (EUR/kWh)", "0.3500") if text not in report] == []

    rows = {row[6]: row for row in openpyxl.load_workbook(tmp_path / "results.xlsx")["Results"].values}
    for path, value in (("devices.gym.lcoe", 0.15), ("system.lcoi", 0.35)):
        assert rows[path][2].startswith("=") and rows[path][4] == approx(value)


def test_the_device_is_audited(tmp_path):
    assert "gym: treading is 8" in run_with_toys(tmp_path, "cheat").stderr
