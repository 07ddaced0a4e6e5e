"""The fast path against plain HiGHS: on plants that are hard for it, on random windows, and over ten years.

python benchmarks/fast_path.py [hard] [random] [years] [--days N] [--plants N]

A year of the hard plants takes plain HiGHS hours. `--days` runs the first days only.
"""

import argparse
import resource
import sys
import time
from pathlib import Path

import numpy as np
from plants import hard_plants, trigeneration

import levelgrid
from levelgrid.simulator.case.resolve import resolve_system
from levelgrid.simulator.ems.dispatch import dispatch
from levelgrid.simulator.ems.interface import SolverStats
from levelgrid.simulator.ems.solver.window import EARLINESS
from levelgrid.simulator.ems.solver.window_solver import WindowSolver
from levelgrid.simulator.ems.strategies.simulation import Simulation

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from random_plants import dumping_plant, random_plant, weak_plant

MOST_SLOWDOWN = 1.10
RANDOM_PLANTS, WINDOWS_A_PLANT, GAP = 250, 4, 1e-4


def seconds(case: levelgrid.Case) -> float:
    plant, began = resolve_system(case), time.process_time()
    dispatch(plant, case.ems)
    return time.process_time() - began


def hard(days: int) -> bool:
    ratios = []
    # The first run in a process pays for its imports.
    seconds(levelgrid.load_case(trigeneration(24)))
    for name, plant in hard_plants(24 * days).items():
        fast, plain = (seconds(levelgrid.load_case(plant, {"ems.solver": solver})) for solver in ("fast", "highs"))
        ratios.append(fast / plain)
        print(f"{name:22} fast path {fast:7.2f} s   plain HiGHS {plain:7.2f} s   ratio {ratios[-1]:.3f}", flush=True)
    return max(ratios) <= MOST_SLOWDOWN


def differences(seed: int) -> list[float]:
    """Between the two solvers, on a plant's windows of a day. Both start each window from the same state."""
    make = dumping_plant if seed % 9 == 8 else weak_plant if seed % 4 < 2 else random_plant
    case = levelgrid.load_case(make(seed, hours=24 * WINDOWS_A_PLANT))
    run = Simulation(resolve_system(case), case.ems, "plan")
    model, past, found = run.compiled.model, run.past(0), []
    # Every other plant of each kind goes without the hull, so that the cuts are tried on easy ones too.
    solvers = [
        WindowSolver(model, run.system.clock, GAP, 60, fast, SolverStats(), tighten=seed % 8 < 4)
        for fast in (True, False)
    ]
    for day, table in enumerate(np.split(run.table, WINDOWS_A_PLANT)):
        plans = [solver.solve(table, past, day * len(table)) for solver in solvers]
        costs = [sum(v.cost.on(table) @ plan[:, j] for j, v in enumerate(model.variables)) for plan in plans]
        # Where demand goes unserved, the highest rank of shortfall is what is minimised first, and to the gap.
        early = np.linspace(1 + EARLINESS, 1, len(table))
        lacks = [
            [early @ plan @ [v.weight * (v.rank == r) for v in model.variables] for plan in plans] for r in model.ranks
        ]
        one, other = next((pair for pair in reversed(lacks) if max(pair) > 1e-6), costs)
        found.append(max(abs(one - other) - 1e-5, 0) / max(abs(one), abs(other), 1e-9))
        past = plans[0][len(table) - len(past) :]
    return found


def random(plants: int) -> bool:
    largest = np.array([differences(seed) for seed in range(plants)])
    beyond = np.flatnonzero(largest.max(axis=1) > GAP).tolist()
    print(f"{largest.size} windows: the largest difference is {largest.max():.1e}; seeds beyond the gap: {beyond}")
    return not beyond


def years() -> bool:
    seconds(levelgrid.load_case(trigeneration(24)))
    one = seconds(levelgrid.load_case(trigeneration(8760)))
    ten = seconds(levelgrid.load_case(trigeneration(87600)))
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"one year {one:.1f} s, ten years {ten:.1f} s ({ten / one:.1f} times); {memory:.0f} MB at the most")
    return ten < 12 * one


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--plants", type=int, default=RANDOM_PLANTS, help="how many random plants")
    asked = parser.parse_args()
    parts = {"years": years, "hard": lambda: hard(asked.days), "random": lambda: random(asked.plants)}
    held = [parts[name]() for name in asked.parts or parts]
    sys.exit(0 if all(held) else 1)
