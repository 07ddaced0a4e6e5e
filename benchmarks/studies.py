"""Time the studies against their targets. Run: python benchmarks/studies.py [draws] [workers] [sizing]"""

import resource
import sys
from time import perf_counter

from levelgrid import load_case, risk, run, size, sweep

GRID = {
    "devices.pv1.kw": [*range(0, 401, 50), 600, 800, 1000],
    "devices.battery.kwh": [0, 50, 400],
    "devices.turbines.units": range(5),
}


def timed(work, *arguments, **options):
    began = perf_counter()
    result = work(*arguments, **options)
    return perf_counter() - began, result


def draws() -> bool:
    """This comes first, so that the process's peak memory is its own."""
    case = load_case("savona-stated")
    seconds, study = timed(risk, case, 10**6)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(
        f"A million draws of {len(case.uncertain)} inputs, for {len(study.summary['metrics'])} indicators: "
        f"{seconds:.1f} s (at most 5), {megabytes:.0f} MB (at most 1,000)"
    )
    return seconds < 5 and megabytes < 1000


def workers() -> bool:
    case, vary = load_case("savona"), {"devices.pv1.kw": range(20, 481, 20)}
    (one, alone), (two, shared) = (timed(sweep, case, vary, "co2_kg", jobs=jobs) for jobs in (1, 2))
    same = alone.table.equals(shared.table)
    print(
        f"{len(alone.table)} dispatched years: {one:.1f} s on one worker and {two:.1f} s on two, "
        f"{one / two:.2f} times as fast (at least 1.7); the tables are {'the same' if same else 'NOT the same'}"
    )
    return same and one / two >= 1.7


def sizing() -> bool:
    case = load_case("savona")
    year = min(timed(run, case)[0] for _ in range(3))
    seconds, study = timed(size, case, jobs=1)
    npc = study.summary["summary"]["system"]["npc"]
    print(
        f"Sizing on one core: {seconds:.1f} s and {len(study.table)} runs, the time of {seconds / year:.1f} years "
        f"(at most 40), for {study.summary['best']}",
        flush=True,
    )
    grid = sweep(case, GRID, "co2_kg").table
    least = grid.loc[grid["unserved_kwh"] < 1e-6, "system.npc"].min()
    print(f"Its npc is {npc / least - 1:+.3%} against the best of a grid of {len(grid)} designs (at most +0.5%)")
    return seconds <= 40 * year and npc <= 1.005 * least


def main() -> int:
    parts = [part for part in (draws, workers, sizing) if part.__name__ in sys.argv[1:] or not sys.argv[1:]]
    met = [part() for part in parts]
    return 0 if met and all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
