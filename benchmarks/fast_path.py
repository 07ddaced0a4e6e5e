"""The fast path against plain HiGHS: on plants that are hard for it, on random windows, and over ten years.

python benchmarks/fast_path.py [hard] [random] [years]
"""

import resource
import sys
import time
from pathlib import Path

from plants import hard_plants, trigeneration

import levelgrid
from levelgrid.simulator.case.resolve import resolve_system
from levelgrid.simulator.ems.dispatch import dispatch
from levelgrid.simulator.ems.strategies.simulation import Simulation

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from random_plants import random_plant

MOST_SLOWDOWN = 1.10
RANDOM_WINDOWS = 1000


def seconds(case: levelgrid.Case) -> float:
    plant, began = resolve_system(case), time.process_time()
    dispatch(plant, case.ems)
    return time.process_time() - began


def hard() -> bool:
    ratios = []
    for name, plant in hard_plants(8760).items():
        fast, plain = (seconds(levelgrid.load_case(plant, {"ems.solver": solver})) for solver in ("fast", "highs"))
        ratios.append(fast / plain)
        print(f"{name:22} fast path {fast:6.1f} s   plain HiGHS {plain:6.1f} s   ratio {ratios[-1]:.2f}", flush=True)
    return max(ratios) <= MOST_SLOWDOWN


def objective(case: levelgrid.Case) -> tuple[float, float]:
    """What the solver minimises over a window of one day, and the weighted shortfall that comes before it."""
    run = Simulation(resolve_system(case), case.ems, "plan")
    solution, variables = run.solver().solve(run.table, run.past(0), 0), run.compiled.model.variables
    cost = sum(variable.cost.on(run.table) @ solution[:, j] for j, variable in enumerate(variables))
    return cost, sum(variable.weight * solution[:, j].sum() for j, variable in enumerate(variables))


def random() -> bool:
    differences, short = [], 0
    for seed in range(RANDOM_WINDOWS):
        plant = random_plant(seed)
        (fast, lacks), (plain, lacks_too) = (
            objective(levelgrid.load_case(plant, {"ems.solver": s})) for s in ("fast", "highs")
        )
        # Where demand goes unserved, the shortfall is what is minimised first, and to the gap.
        short += lacks_too > 1e-6
        one, other = (lacks, lacks_too) if max(lacks, lacks_too) > 1e-6 else (fast, plain)
        differences.append(max(abs(one - other) - 1e-5, 0) / max(abs(one), abs(other), 1e-9))
    beyond = [seed for seed, difference in enumerate(differences) if difference > 1e-4]
    print(f"{RANDOM_WINDOWS} windows, {short} with a shortfall: the largest difference is {max(differences):.1e}")
    print(f"seeds beyond the gap: {beyond}")
    return not beyond


def years() -> bool:
    seconds(levelgrid.load_case(trigeneration(24)))
    one = seconds(levelgrid.load_case(trigeneration(8760)))
    ten = seconds(levelgrid.load_case(trigeneration(87600)))
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"one year {one:.1f} s, ten years {ten:.1f} s ({ten / one:.1f} times); {memory:.0f} MB at the most")
    return ten < 12 * one


if __name__ == "__main__":
    parts = {"years": years, "hard": hard, "random": random}
    held = [parts[name]() for name in sys.argv[1:] or parts]
    sys.exit(0 if all(held) else 1)
