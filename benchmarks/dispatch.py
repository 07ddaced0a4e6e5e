"""A year's dispatch beside oemof.solph's, on the same plant, solver and gap.

    python benchmarks/dispatch.py [CASE ...] [--days N] [--repeats N]

With no case it runs plants of its own, for a year or for `--days`. It needs the extra `benchmark`, and fails if the
two costs differ. Times are CPU times.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from plants import common_plants

import levelgrid
from levelgrid.simulator.case import yaml_file
from levelgrid.simulator.case.resolve import resolve_system
from levelgrid.simulator.ems.dispatch import dispatch

COST_TOLERANCE = 3e-4
"""Each window may end anywhere within its gap, and hands a slightly different state to the next."""
LOOKAHEAD_TOLERANCE = 1e-2
"""The look-ahead may be relaxed here, and never is in solph."""


def command(case: Path, *options: str) -> tuple[dict, float, float]:
    """The summary, the CPU time and the peak memory in MB of `levelgrid run`."""
    words = [sys.executable, "-m", "levelgrid", "run", str(case), "--json", *options]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, cwd=case.parent) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"`levelgrid run {case}` failed. Run it to see why.")
    return json.loads(output), usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def start_up_seconds(folder: Path, repeats: int) -> float:
    """Of a case of one hour, which only starts the program."""
    hour = folder / "hour.yaml"
    hour.write_text(
        "{site: {timezone: UTC}, period: {start: 2025-01-01, hours: 1}, finance: {discount_rate: 0, years: 1},\n"
        " demand: {electricity: 1}, grid: {buy_per_kwh: 1}}"
    )
    return min(command(hour)[1] for _ in range(repeats))


def measure(path: Path, folder: Path, start_up: float, repeats: int) -> dict:
    """levelgrid's side, from outside: the command, less its start-up."""
    summary, whole, _ = min((command(path) for _ in range(repeats)), key=lambda run: run[1])
    memory = command(path, "--out", str(folder / path.stem))[2]
    return {"summary": summary, "outside": whole - start_up, "memory": memory}


def beside_solph(path: Path, ours: dict) -> bool:
    import solph_year

    case = levelgrid.load_case(path)
    plant = resolve_system(case)
    if reason := solph_year.unsupported(case, plant):
        sys.exit(f"{path} cannot be run beside oemof.solph: {reason}.")
    began = time.process_time()
    dispatch(plant, case.ems)
    inside, began = time.process_time() - began, time.process_time()
    cost = solph_year.operating_cost(plant, case.ems.mip_gap, case.ems.lookahead_hours)
    seconds, summary = time.process_time() - began, ours["summary"]
    difference = summary["operating_cost"] / cost - 1
    # A short period can take less than the start-up varies by.
    outside = f"{seconds / ours['outside']:.0f} times as fast" if ours["outside"] > 0 else "too short to tell"
    print(
        f"{summary['name']}\n"
        f"  oemof.solph  {seconds:7.2f} s   cost {cost:,.1f}\n"
        f"  levelgrid    {inside:7.2f} s   cost {summary['operating_cost']:,.1f} ({difference:+.4%})"
        f"   {seconds / inside:.0f} times as fast\n"
        f"  from outside {ours['outside']:7.2f} s   {outside};"
        f" {ours['memory']:.0f} MB with every file written",
        flush=True,
    )
    return abs(difference) < (LOOKAHEAD_TOLERANCE if case.ems.lookahead_hours else COST_TOLERANCE)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", type=Path)
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--repeats", type=int, default=3, help="the least time of so many runs is taken")
    asked = parser.parse_args()
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    with tempfile.TemporaryDirectory() as name:
        folder, paths = Path(name), [path.absolute() for path in asked.cases]
        if not paths:
            for number, plant in enumerate(common_plants(24 * asked.days)):
                paths.append(folder / f"plant-{number}.yaml")
                paths[-1].write_text(yaml_file.dump(levelgrid.load_case(plant).source.data))
        # A child inherits its parent's peak memory, so ours are all measured before solph is loaded.
        start_up = start_up_seconds(folder, asked.repeats)
        ours = [measure(path, folder, start_up, asked.repeats) for path in paths]
        agree = [beside_solph(path, run) for path, run in zip(paths, ours, strict=True)]
    return 0 if all(agree) else 1


if __name__ == "__main__":
    sys.exit(main())
