"""What it costs the command to write its files, timed from outside.

python benchmarks/writing.py year       a year's files, against the command's start-up
python benchmarks/writing.py devices    one day of 125, 250 and 500 devices

Each time is the least of several runs. Writing is a run with `--out` less the same run with `--json` alone.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from plants import trigeneration

REPEATS = 3


def seconds(folder: Path, case: dict, *flags: str) -> tuple[float, float]:
    """By the clock, and of the processor."""
    (folder / "case.json").write_text(json.dumps(case, default=lambda values: values.tolist()))
    line, times = [sys.executable, "-P", "-m", "levelgrid", "run", "case.json", *flags], []
    for _ in range(REPEATS):
        began, before = time.perf_counter(), sum(os.times()[2:4])
        subprocess.run(line, cwd=folder, check=True, capture_output=True)
        times.append((time.perf_counter() - began, sum(os.times()[2:4]) - before))
    return min(wall for wall, _ in times), min(processor for _, processor in times)


def writing(folder: Path, case: dict) -> list[float]:
    with_files, without = seconds(folder, case, "--out", "out"), seconds(folder, case, "--json")
    return [more - less for more, less in zip(with_files, without, strict=True)]


def arrays(count: int, hours: int = 24) -> dict:
    """With no weather, so that the start-up has no pvlib to import."""
    array = {"type": "pv", "capex_per_kw": 900, "opex_per_kw_year": 10, "life_years": 15, "output_per_kw": 0.2}
    return {
        "site": {"timezone": "Europe/Rome"},
        "period": {"start": "2025-06-02", "hours": hours},
        "finance": {"discount_rate": 0.05, "years": 20},
        "demand": {"electricity": 300},
        "grid": {"buy_per_kwh": 0.2},
        "devices": {f"pv{n}": array | {"kw": 1 + n % 7} for n in range(count - 1)}
        | {"battery": {"type": "battery", "kwh": 50, "kw": 20, "capex": 15000}},
    }


def year(folder: Path) -> None:
    start_up = seconds(folder, arrays(2, hours=1), "--json")
    # The rule is quick, so that the dispatch adds little noise.
    files = writing(folder, trigeneration() | {"ems": {"strategy": "thermal_priority"}})
    for name, own, base in zip(("clock", "processor"), files, start_up, strict=True):
        print(f"{name:10} files {own:.2f} s, start-up {base:.2f} s: {own / base:.2f} times")


def devices(folder: Path) -> None:
    for count in (125, 250, 500):
        wall, processor = writing(folder, arrays(count))
        size = sum(file.stat().st_size for file in (folder / "out").iterdir()) / 1e6
        print(f"{count} devices: {wall:.1f} s by the clock, {processor:.1f} s of the processor, {size:.1f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or ("year", "devices"):
            {"year": year, "devices": devices}[name](Path(scratch))
