"""Run short cases, with their files, on the lowest version of each library that pyproject.toml allows.

python3 scripts/lowest.py [FOLDER]    FOLDER keeps the environment, for another try
"""

import json
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
METER = "time,kWh\n" + "".join(f"2025-06-0{2 + hour // 24} {hour % 24:02}:00,{20 + hour % 7}\n" for hour in range(48))
CASE = """\
site: {timezone: Europe/Rome}
period: {start: 2025-06-02, hours: 48}
weather: {climate: genoa}
demand:
  electricity: {sum: [{file: meter.csv}, {file: meter.xlsx}, {profile: office, annual_kwh: 90000}]}
  heat: {profile: office, annual_kwh: 200000}
grid: {buy_per_kwh: {bands: italy, F1: 0.3, F2: 0.25, F3: 0.15}, sell_per_kwh: 0.05}
fuels: {gas: {price_per_kwh: 0.05}}
devices:
  pv: {type: pv, kw: 60, capex_per_kw: 900}
  battery: {type: battery, kwh: 50, kw: 25, capex_per_kwh: 300}
  chp: {type: chp, kw: 20, electric_efficiency: 0.3, heat_efficiency: 0.5, min_load: 0.5, capex: 30000}
  boiler: {type: boiler, kw: 200}
finance: {discount_rate: 0.05, years: 20}
uncertain: {finance.discount_rate: {uniform: [0.03, 0.07]}}
"""
TO_WORKBOOK = "import pandas; pandas.read_csv('meter.csv').to_excel('meter.xlsx', index=False)"
FROM_PYTHON = """\
import levelgrid
saved = levelgrid.load_result("out")
assert saved.hourly.sizes["time"] == 48
levelgrid.risk("case.yaml", samples=20).save("risk")
study = levelgrid.sweep("case.yaml", {"devices.pv.kw": [30, 60]}, jobs=2)
assert study.summary["work"]["failed"] == 0, study.summary
study.save("sweep")
"""


def lowest_versions() -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    return [requirement.replace(">=", "==") for requirement in project["dependencies"]]


def install(folder: Path) -> Path:
    """With this Python's pip, which saves setting up another."""
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
    python = folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    pip = [sys.executable, "-m", "pip", "--python", python, "install", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "--no-compile", *lowest_versions(), "--editable", ROOT], check=True)
    return python


def try_out(python: Path, work: Path) -> None:
    def run(*words: str) -> bytes:
        return subprocess.run([python, "-I", *words], cwd=work, stdout=subprocess.PIPE, check=True).stdout

    (work / "meter.csv").write_text(METER)
    (work / "case.yaml").write_text(CASE)
    run("-c", TO_WORKBOOK)
    assert b"compare" in run("-m", "levelgrid", "--help")
    assert b"--json" in run("-m", "levelgrid", "run", "--help")
    summary = json.loads(run("-m", "levelgrid", "run", "case.yaml", "--json", "--out", "out"))
    assert summary["devices"]["pv"]["electricity_kwh"] > 0
    run("-c", FROM_PYTHON)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        try_out(install(Path(sys.argv[1] if sys.argv[1:] else f"{scratch}/lowest").absolute()), Path(scratch))
    print("The lowest versions work.")
