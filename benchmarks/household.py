"""Time the household model, and measure what finer grids change. Run: python benchmarks/household.py"""

import sys
from dataclasses import replace
from time import process_time

from levelgrid import load_case
from levelgrid.models.household.scenarios import Home, solve, solve_all
from levelgrid.models.household.sun import quadrature

MAX_SECONDS = 1.0
MAX_CHANGE = 0.0005
REPEATS = 5
VARIANTS = {
    "as given": {},
    "surplus curtailed": {"curtail": True},
    "export at 0.05": {"sell_prices": (0.05,) * 4},
    "export at 0.25, above the buy price": {"sell_prices": (0.25,) * 4},
}


def seconds(home: Home) -> float:
    """Eight scenarios in both regimes, with nothing cached."""
    solve.cache_clear()
    quadrature.cache_clear()
    start = process_time()
    solve_all(home)
    return process_time() - start


def results(home: Home) -> dict[str, float]:
    """Every yearly figure that the summary gives or derives its costs from."""
    found = {}
    for regime, solutions in solve_all(home).items():
        for number, solution in solutions.items():
            year = solution.year
            for name in ("consumption_kwh", "purchases_kwh", "sales_kwh", "curtailed_kwh", "bill"):
                found[f"{regime}.{number}.{name}"] = float(getattr(year, name).sum())
            found[f"{regime}.{number}.gain_per_year"] = year.welfare - solutions[8].year.welfare
    return found


def largest_change(home: Home) -> tuple[float, str]:
    coarse, fine = results(home), results(replace(home, resolution=2))
    # An amount below 1 kWh or 1 unit of money a year is measured against 1.
    return max((abs(coarse[name] - value) / max(abs(value), 1), name) for name, value in fine.items())


def main() -> int:
    household = load_case("wales-house").household
    met = True
    for name, changes in VARIANTS.items():
        home = replace(Home.of(household, household.seasons), **changes)
        median = sorted(seconds(home) for _ in range(REPEATS))[REPEATS // 2]
        change, result = largest_change(home)
        print(f"{name}: {median:.2f} s; grids twice as fine move {result} most, by {change:.4%}")
        met &= median < MAX_SECONDS and change < MAX_CHANGE
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
