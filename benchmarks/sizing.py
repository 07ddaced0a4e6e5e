"""Time `size` against its targets. Run: python benchmarks/sizing.py [campus] [island] [hospital] [savona]

`campus` needs the extra `benchmark`. Times are the processor's, with one job.
"""

import json
import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from time import process_time

import numpy as np
import plants

from levelgrid import load_case, run, size, sweep
from levelgrid.simulator.case.resolve import resolve_system

MOST_YEARS = 30
GRID = {
    "devices.pv1.kw": [*range(0, 401, 50), 600, 800, 1000],
    "devices.battery.kwh": [0, 50, 400],
    "devices.turbines.units": range(5),
}


def campus_case() -> dict:
    """Six sizes and no whole numbers, so that one LP gives the true optimum. The days differ by a seeded factor."""
    base, random = plants.trigeneration(), np.random.default_rng(2)
    system = resolve_system(load_case(base))
    (array,) = system.site.renewable_plants

    def varied(kw: np.ndarray) -> list[float]:
        return (kw * np.repeat(random.normal(1, 0.08, 365), 24) * random.normal(1, 0.04, 8760)).round(2).tolist()

    per_kw = (array.series["available"] / array.device.kw).round(4).tolist()
    chp = {"type": "chp", "kw": 60, "electric_efficiency": 0.36, "heat_efficiency": 0.48}
    devices = {
        "pv": {"type": "pv", "kw": 120, "output_per_kw": per_kw, "capex_per_kw": 900, "opex_per_kw_year": 14},
        "chp": chp | {"variable_cost_per_kwh": 0.014, "capex_per_kw": 1500},
        "boiler": {"type": "boiler", "kw": 1200, "efficiency": 0.9, "capex_per_kw": 90},
        "pump": {"type": "heat_pump", "kw": 100, "cop": 3.2, "capex_per_kw": 600},
        "battery": {"type": "battery", "kwh": 160, "kw": 120, "round_trip_efficiency": 0.88, "capex_per_kwh": 220},
        "tank": {"type": "heat_store", "kwh": 400, "kw": 300, "round_trip_efficiency": 0.94, "capex_per_kwh": 18},
    }
    highest = {"pv.kw": 1500, "chp.kw": 300, "boiler.kw": 1200, "pump.kw": 600, "battery.kwh": 2000, "tank.kwh": 8000}
    market = plants.prices(8760)
    grid = {"buy_per_kwh": (market + 0.11).round(4).tolist(), "sell_per_kwh": (market / 2).round(4).tolist()}
    return {key: base[key] for key in ("site", "period", "finance")} | {
        "name": "campus",
        "demand": {carrier: varied(system.site.demand[carrier]) for carrier in ("electricity", "heat")},
        "grid": grid | {"export_limit_kw": 150},
        "fuels": {"gas": {"price_per_kwh": 0.07}},
        "devices": devices,
        "size": {f"devices.{path}": [0, high] for path, high in highest.items()},
    }


def priced(case: dict, costs: dict[str, dict], ranges: dict[str, float]) -> dict:
    devices = {name: {"capex": None} | cost for name, cost in costs.items()}
    return plants.merged(case, {"devices": devices, "size": {f"devices.{p}": [0, high] for p, high in ranges.items()}})


def island_case() -> dict:
    costs = {
        "diesel": {"capex_per_kw": 550, "life_years": 10},
        "pv": {"capex_per_kw": 1000},
        "battery": {"capex_per_kwh": 320, "life_years": 12},
    }
    return priced(plants.island(), costs, {"diesel.kw": 100, "pv.kw": 400, "battery.kwh": 1000})


def hospital_case() -> dict:
    """Demand around the clock, a CHP with a minimum load, and a demand charge."""
    day = np.array([0.7] * 6 + [0.9, 1.1] + [1.3] * 9 + [1.1] * 3 + [0.9] * 2 + [0.7] * 2)
    case = plants.chp_and_tank()
    office = resolve_system(load_case(case)).site.demand
    demand = {"electricity": 300 * np.tile(day, 365) + office["electricity"], "heat": 150 + 2 * office["heat"]}
    changes = {
        "name": "hospital",
        "grid": {"demand_charge_per_kw_month": 11},
        "devices": {"chp": {"kw": 250}, "boiler": {"kw": 2500}, "tank": {"kw": 300}, "battery": {"kw": 200}},
    }
    costs = {
        "chp": {"capex_per_kw": 1600, "variable_cost_per_kwh": 0.015, "life_years": 15},
        "pv": {"capex_per_kw": 950},
        "battery": {"capex_per_kwh": 300, "life_years": 12},
        "tank": {"capex_per_kwh": 20},
    }
    ranges = {"chp.kw": 600, "pv.kw": 1500, "battery.kwh": 1500, "tank.kwh": 4000}
    return priced(plants.merged(case, changes) | {"demand": demand}, costs, ranges)


def child(*words: str) -> tuple[str, float]:
    """What a Python process prints, and all the time that it takes."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    output = subprocess.run([sys.executable, *words], capture_output=True, text=True, check=True).stdout
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return output, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def campus() -> bool:
    case = campus_case()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "peer.json").write_text(json.dumps(case))
        columns = []
        for section, key in (
            *((case["demand"], carrier) for carrier in case["demand"]),
            *((case["grid"], price) for price in ("buy_per_kwh", "sell_per_kwh")),
            (case["devices"]["pv"], "output_per_kw"),
        ):
            columns.append([key, *section[key]])
            section[key] = {"file": "series.csv", "column": key}
        (folder / "series.csv").write_text("\n".join(",".join(map(str, row)) for row in zip(*columns, strict=True)))
        (folder / "campus.yaml").write_text(json.dumps(case))
        output, ours = child("-m", "levelgrid", "size", str(folder / "campus.yaml"), "--json", "--jobs", "1")
        printed, theirs = child(str(Path(__file__).with_name("pypsa_sizing.py")), str(folder / "peer.json"))
    summary, optimum = json.loads(output), float(printed.split()[-1])
    above, below = summary["summary"]["system"]["npc"] / optimum - 1, summary["lower_bound"] / optimum - 1
    print(
        f"campus: {ours:.1f} s and {summary['work']['runs']} runs; PyPSA {theirs:.1f} s, {theirs / ours:.1f} times as "
        f"long (at least 5). Against its optimum of {optimum:,.0f}, npc is {above:+.3%} and the bound {below:+.3%}",
        flush=True,
    )
    return theirs >= 5 * ours and above <= 0.01 and -0.005 <= below <= 1e-6


def timed(work, *arguments, **options):
    began = process_time()
    result = work(*arguments, **options)
    return process_time() - began, result


def in_years(case) -> tuple[bool, float]:
    """Whether it took few enough runs' time, and its npc. A year is the mean of the given design's and the chosen."""
    seconds, study = timed(size, case, jobs=1)
    summary = study.summary
    year = np.mean([timed(run, load_case(case, sizes))[0] for sizes in ({}, summary["best"])])
    gap = summary["lower_bound_reason"] or f"a gap of {summary['gap']:.2%}"
    print(
        f"{summary['name']}: {seconds:.1f} s and {summary['work']['runs']} runs, the time of {seconds / year:.1f} "
        f"years (at most {MOST_YEARS}); {gap}, for {summary['best']}",
        flush=True,
    )
    return seconds <= MOST_YEARS * year, summary["summary"]["system"]["npc"]


def island() -> bool:
    return in_years(load_case(island_case()))[0]


def hospital() -> bool:
    return in_years(load_case(hospital_case()))[0]


def savona() -> bool:
    in_time, npc = in_years(case := load_case("savona"))
    grid = sweep(case, GRID, "co2_kg").table
    least = grid.loc[grid["unserved_kwh"] < 1e-6, "system.npc"].min()
    print(f"Its npc is {npc / least - 1:+.3%} against the best of a grid of {len(grid)} designs (at most +0.5%)")
    return in_time and npc <= 1.005 * least


def main() -> int:
    parts = [part for part in (campus, island, hospital, savona) if part.__name__ in sys.argv[1:] or not sys.argv[1:]]
    met = [part() for part in parts]
    return 0 if met and all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
