"""The error of dispatching a few sample years, against dispatching all. Run: python benchmarks/sample_years.py"""

import sys
from functools import reduce
from operator import getitem
from time import perf_counter

import levelgrid

MAX_ERROR = 0.005
FIGURES = ("system.npc", "system.lcoce", "system.lcoe", "devices.pv.lcoe", "devices.battery.lcos")

# With no export and a price by band, growth and wear change the schedule, and not only its price.
PLANT = {
    "period": {"year": 2025},
    "weather": {"climate": "genoa"},
    "finance": {"discount_rate": 0.05, "years": 20},
    "demand": {"electricity": {"profile": "office", "annual_kwh": 100_000}},
    "grid": {"buy_per_kwh": {"bands": "italy", "F1": 0.24, "F2": 0.21, "F3": 0.15}, "export_limit_kw": 0},
    "devices": {
        "pv": {"type": "pv", "kw": 50, "capex_per_kw": 1200},
        "battery": {"type": "battery", "kwh": 60, "kw": 30, "capex_per_kwh": 500},
    },
}
USUAL = {"devices.pv.degradation_per_year": 0.005, "finance.escalation.electricity": 0.02}
CHANGES = {
    "PV loses 0.5%, prices rise 2%": USUAL,
    "and demand grows 1%, the battery fades": USUAL
    | {"demand.growth_per_year": 0.01, "devices.battery.fade_per_year": 0.01, "devices.battery.cycle_life": 6000},
    "prices rise 5%, demand grows 3%": {"finance.escalation.electricity": 0.05, "demand.growth_per_year": 0.03},
}


def value_at(summary, path):
    return reduce(getitem, path.split("."), summary)


def run(settings):
    start = perf_counter()
    summary = levelgrid.run(levelgrid.load_case(PLANT, settings)).summary
    return summary, perf_counter() - start


def main():
    worst = 0.0
    run({})
    for name, settings in CHANGES.items():
        (sampled, quick), (every, slow) = run(settings), run(settings | {"finance.sample_years": "all"})
        errors = {path: value_at(sampled, path) / value_at(every, path) - 1 for path in FIGURES}
        worst = max(worst, *map(abs, errors.values()))
        print(f"{name}: years {sampled['solver']['years_dispatched']}, {quick:.1f} s against {slow:.1f} s")
        print("   " + ", ".join(f"{path} {error:+.3%}" for path, error in errors.items()))
    return int(worst > MAX_ERROR)


if __name__ == "__main__":
    sys.exit(main())
