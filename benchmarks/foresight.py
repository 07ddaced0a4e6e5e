"""The share of the possible saving that the strategies get on seeded years, and what the guide costs.

    python benchmarks/foresight.py [saving] [strategies] [scaling]

A saving is against the same site without its engines and stores. The proven lower bound stands in for `perfect`.
"""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from foresight_sites import foresight_site

import levelgrid
from levelgrid.simulator.case.resolve import resolve_system
from levelgrid.simulator.ems.guide.bound import lower_bound

SITES = 30
CONTROLLERS = {
    "day_ahead": {},
    "day_ahead, no guide": {"guide": False},
    "day_ahead, noise": {"forecast": "noise"},
    "mpc": {"strategy": "mpc"},
    "real_time": {"strategy": "real_time"},
    "thermal_priority": {"strategy": "thermal_priority"},
    "electric_priority": {"strategy": "electric_priority"},
}


def run(case: dict, **ems) -> tuple[float, float]:
    """The operating cost, and the CPU time of the whole run."""
    began = time.process_time()
    return levelgrid.run(case | {"ems": ems}).summary["operating_cost"], time.process_time() - began


def possible(case: dict, bare: dict) -> tuple[float, float]:
    """The cost without engines and stores, and the most that they can save."""
    loaded, base = levelgrid.load_case(case), run(bare)[0]
    return base, base - lower_bound(resolve_system(loaded), loaded.ems)


def saving() -> bool:
    rows = []
    for seed in range(SITES):
        case, bare = foresight_site(seed)
        base, most = possible(case, bare)
        (cost, seconds), (unguided, unguided_seconds) = run(case), run(case, guide=False)
        rows.append(row := ((base - cost) / most, (base - unguided) / most, seconds, unguided_seconds))
        print("{:2} {:72} {:6.1%}, unguided {:7.1%}; {:5.1f} s, unguided {:5.1f} s".format(seed, case["name"], *row))
    shares, unguided, seconds, unguided_seconds = np.array(rows).T
    print(f"guided: least {shares.min():.1%}, mean {shares.mean():.1%}")
    print(f"unguided: least {unguided.min():.1%}, mean {unguided.mean():.1%}")
    ratios = seconds / unguided_seconds
    print(f"time: {seconds.sum():.0f} s against {unguided_seconds.sum():.0f} s unguided")
    print(f"by site: median {np.median(ratios):.1f} times, most {ratios.max():.1f}; over twice on {(ratios > 2).sum()}")
    print(f"the most that the guide adds is {(seconds - unguided_seconds).max():.1f} s")
    return shares.min() >= 0.9 and shares.mean() >= 0.95


def strategies() -> bool:
    """On one site for each tariff."""
    shares = []
    for seed in (0, 1, 2, 28, 4):
        case, bare = foresight_site(seed)
        base, most = possible(case, bare)
        shares.append([(base - run(case, **ems)[0]) / most for ems in CONTROLLERS.values()])
        print(case["name"])
    for name, row in zip(CONTROLLERS, np.transpose(shares), strict=True):
        print(f"{name:22}", *(f"{share:7.0%}" for share in row))
    return True


def _measured(hours: int, step_minutes: int) -> tuple[float, float]:
    run(foresight_site(0, 24)[0])
    seconds = run(foresight_site(20, hours, step_minutes)[0])[1]
    # Linux's own figure for this process. That of `getrusage` starts from the parent's.
    return seconds, int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


def scaling() -> bool:
    """Of a seasonal store under a demand charge, which needs the guide's largest LPs."""
    memory = []
    for name, period in (("a year", (8760, 60)), ("15-minute steps", (8760, 15)), ("ten years", (87672, 60))):
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            seconds, megabytes = process.submit(_measured, *period).result()
        memory.append(megabytes)
        print(f"{name:16}{seconds:6.1f} s {megabytes:6.0f} MB")
    return memory[0] < 500


if __name__ == "__main__":
    parts = {"saving": saving, "strategies": strategies, "scaling": scaling}
    held = [parts[name]() for name in sys.argv[1:] or parts]
    sys.exit(0 if all(held) else 1)
