"""Time survival of 14 days from all 8,760 starts, against one dispatched year. Run: python benchmarks/survival.py"""

import sys
import tracemalloc
from time import process_time

from levelgrid.simulator.case.load import load_case
from levelgrid.simulator.case.resolve import resolve_system
from levelgrid.simulator.operate.audited import Dispatcher, audited
from levelgrid.simulator.operate.survival.survival import hours_survived

MAX_MB = 500
# Some starts survive in each, so that no count ends early.
FORTNIGHT = {"resilience.hours": 14 * 24, "fuels.diesel.tank_litres": 4000}
HYDROGEN = {
    "devices.stack": {"type": "electrolyser", "kw": 50},
    "devices.store": {"type": "hydrogen_store", "kwh": 3000, "kw": 100},
    "devices.cell": {"type": "fuel_cell", "kw": 30, "electric_efficiency": 0.5},
}
LOSSY = {"devices.battery.loss_per_hour": 0.0005}
CURVE = {"devices.diesel.min_load": 0.3, "devices.diesel.min_load_electric_efficiency": 0.24}
SITES = {
    "PV and a battery": {"devices.diesel.kw": 0, "devices.battery.kwh": 1000, "resilience.critical_share": 0.3},
    "With a diesel and its tank": {},
    "The battery with self-discharge": LOSSY,
    "The diesel with a fuel curve": CURVE,
    "Both": LOSSY | CURVE,
    "The diesel, and hydrogen as well": HYDROGEN,
    "The same, where most starts fail late": HYDROGEN | {"fuels.diesel.tank_litres": 2000},
}


def timed(work):
    """The least CPU time of three, and the result."""
    times = []
    for _ in range(3):
        start, result = process_time(), work()
        times.append(process_time() - start)
    return min(times), result


def measure(name, changes):
    case = load_case("hospital", FORTNIGHT | changes)
    system = resolve_system(case)
    year_s, year = timed(lambda: audited(system, Dispatcher(case.ems).dispatch(system)))
    survival_s, hours = timed(lambda: hours_survived(year.operation, case.resilience))
    tracemalloc.start()
    hours_survived(year.operation, case.resilience)
    megabytes = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    survived = (hours == case.resilience.hours).mean()
    print(f"| {name} | {year_s:.2f} s | {survival_s:.2f} s | {megabytes:.0f} MB | {survived:.0%} |")
    return survival_s <= year_s and megabytes <= MAX_MB


if __name__ == "__main__":
    print("| Site | Dispatched year | Survival | Its memory | Starts survived |\n|---|---|---|---|---|")
    sys.exit(int(not all([measure(*site) for site in SITES.items()])))  # noqa: C419 (every site is measured)
