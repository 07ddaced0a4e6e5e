"""Time the studies against their targets. Run: python benchmarks/studies.py [draws] [years] [workers]"""

import resource
import sys
from time import perf_counter, process_time

from levelgrid import load_case, risk, sweep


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


def years() -> bool:
    """Draws of a stated case that degrades and escalates, against those of one that does not."""
    changes = {"finance.escalation": {"electricity": 0.02, "gas": 0.03}, "devices.pv1.degradation_per_year": 0.005}
    risk(load_case("savona-stated"), 64)
    seconds = []
    for settings in ({}, changes):
        began = process_time()
        risk(load_case("savona-stated", settings), 2**17, jobs=1)
        seconds.append(process_time() - began)
    steady, changing = seconds
    print(f"131,072 draws: {steady:.1f} s, and {changing:.1f} s if the years differ: {changing / steady:.1f} times")
    return changing <= 3 * steady


def workers() -> bool:
    case, vary = load_case("savona"), {"devices.pv1.kw": range(20, 481, 20)}
    (one, alone), (two, shared) = (timed(sweep, case, vary, "co2_kg", jobs=jobs) for jobs in (1, 2))
    same = alone.table.equals(shared.table)
    print(
        f"{len(alone.table)} dispatched years: {one:.1f} s on one worker and {two:.1f} s on two, "
        f"{one / two:.2f} times as fast (at least 1.7); the tables are {'the same' if same else 'NOT the same'}"
    )
    return same and one / two >= 1.7


def main() -> int:
    parts = [part for part in (draws, years, workers) if part.__name__ in sys.argv[1:] or not sys.argv[1:]]
    met = [part() for part in parts]
    return 0 if met and all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
