"""A year's dispatch beside oemof.solph's, on the same plant, solver and gap.

    python benchmarks/dispatch.py [CASE ...] [--days N] [--repeats N]

With no case it runs plants of its own, for a year or for `--days`. It needs the extra `benchmark`, and fails if the
two costs differ. Times are CPU times on one core, and levelgrid's is the mean of its runs.
"""

import argparse
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from plants import common_plants

import levelgrid
from levelgrid.simulator.case import yaml_file
from levelgrid.simulator.case.resolve import resolve_system

COST_TOLERANCE = 3e-4
"""Each window may end anywhere within its gap, and hands a slightly different state to the next."""
LOOKAHEAD_TOLERANCE = 1e-2
"""The look-ahead may be relaxed here, and never is in solph."""
ONE_HOUR = """
site: {timezone: UTC}
period: {start: 2025-01-01, hours: 1}
finance: {discount_rate: 0, years: 1}
demand: {electricity: 1}
grid: {buy_per_kwh: 1}
"""


def command(case: Path, *options: str) -> tuple[dict, float, float]:
    """The summary, the CPU time and the peak memory in MB of `levelgrid run`."""
    words = [sys.executable, "-m", "levelgrid", "run", str(case), "--json", *options]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, cwd=case.parent) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"`levelgrid run {case}` failed. Run it to see why.")
    return json.loads(output), usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def beside_solph(path: Path, hour: Path, repeats: int, summary: dict, memory: float) -> bool:
    """levelgrid's time is the command's, less that of a case of one hour, which only starts the program.

    Its runs are spread among solph's days, as a shared machine's speed drifts.
    """
    import solph_year

    case = levelgrid.load_case(path)
    plant = resolve_system(case)
    if reason := solph_year.unsupported(case, plant):
        sys.exit(f"{path} cannot be run beside oemof.solph: {reason}.")
    ours, cost, began, every = [], 0.0, time.process_time(), math.ceil(plant.clock.hours / 24 / repeats)
    for day, daily in enumerate(solph_year.daily_costs(plant, case.ems.mip_gap, case.ems.lookahead_hours)):
        cost += daily
        if day % every == every // 2:
            ours.append(command(path)[1] - command(hour)[1])
    theirs, mean, difference = time.process_time() - began, statistics.mean(ours), summary["operating_cost"] / cost - 1
    # A short period can take less than the start-up varies by.
    ratio = f"{theirs / mean:.0f} times as fast" if mean > 0 else "too short to tell"
    print(
        f"{summary['name']}\n"
        f"  oemof.solph {theirs:7.2f} s   cost {cost:,.1f}\n"
        f"  levelgrid   {mean:7.2f} s   cost {summary['operating_cost']:,.1f} ({difference:+.4%})   {ratio};"
        f" from {min(ours):.2f} to {max(ours):.2f} s; {memory:.0f} MB with every file written",
        flush=True,
    )
    return abs(difference) < (LOOKAHEAD_TOLERANCE if case.ems.lookahead_hours else COST_TOLERANCE)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", type=Path)
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--repeats", type=int, default=12, help="how many runs of levelgrid")
    asked = parser.parse_args()
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    with tempfile.TemporaryDirectory() as name:
        folder, paths = Path(name), [path.absolute() for path in asked.cases]
        if not paths:
            for number, plant in enumerate(common_plants(24 * asked.days)):
                paths.append(folder / f"plant-{number}.yaml")
                paths[-1].write_text(yaml_file.dump(levelgrid.load_case(plant).source.data))
        (hour := folder / "hour.yaml").write_text(ONE_HOUR)
        # A child inherits its parent's peak memory, so ours are all measured before solph is loaded.
        written = [command(path, "--out", str(folder / path.stem)) for path in paths]
        agree = [
            beside_solph(path, hour, asked.repeats, summary, memory)
            for path, (summary, _, memory) in zip(paths, written, strict=True)
        ]
    return 0 if all(agree) else 1


if __name__ == "__main__":
    sys.exit(main())
