"""Price a million draws of the stated Savona case as arrays. Run: python benchmarks/ledger.py"""

import resource
import sys
from time import perf_counter

import numpy as np

from levelgrid.series.context import Warnings
from levelgrid.simulator.case.load import load_case
from levelgrid.simulator.evaluate.pricing import Pricing
from levelgrid.simulator.operate.project import operate
from levelgrid.simulator.studies.inputs import with_array

DRAWS, CHUNK = 1_000_000, 20_000
MAX_SECONDS, MAX_MB = 5.0, 1000


def drawn(case, random):
    for path, given in case.uncertain.items():
        if given.normal:
            values = np.abs(random.normal(*given.normal, (CHUNK, 1)))
        else:
            values = random.triangular(*given.triangular, (CHUNK, 1))
        case = with_array(case, path.split("."), values)
    return case


def main():
    case, random, kept = load_case("savona-stated"), np.random.default_rng(0), []
    start = perf_counter()
    for _ in range(DRAWS // CHUNK):
        chunk = drawn(case, random)
        kept.append(Pricing(chunk, operate(chunk, Warnings())).indicators(returns=False)["devices.pv1.lcoe"])
    seconds = perf_counter() - start
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    lcoe = 1000 * np.concatenate(kept)
    print(f"{DRAWS:,} draws of {len(case.uncertain)} inputs: {seconds:.2f} s and {megabytes:.0f} MB")
    print(f"PV1: {lcoe.mean():.1f} ± {lcoe.std():.2f} per MWh; the book has 114 ± 12.73")
    return int(seconds > MAX_SECONDS or megabytes > MAX_MB)


if __name__ == "__main__":
    sys.exit(main())
