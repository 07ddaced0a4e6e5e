"""An island beside Microgrids.py, and with an operating reserve beside plain HiGHS.

    python benchmarks/islands.py microgrids
    python benchmarks/islands.py reserve [--days N] [CASE ...]

The first needs the extra `benchmark`. Each fails if a case misses its mark. Times are CPU times.
"""

import argparse
import sys
import time

import numpy as np
from plants import island, merged

import levelgrid
from levelgrid.models.devices.engine import DUMPED
from levelgrid.models.system import Operation
from levelgrid.simulator.case.resolve import resolve_system
from levelgrid.simulator.ems.audit import audit
from levelgrid.simulator.ems.dispatch import dispatch
from levelgrid.simulator.evaluate.supply import reserve_short_hours
from levelgrid.simulator.levelise.accounts import Accounts

FLOW_TOLERANCE_KW = 1e-5
NPC_TOLERANCE = 5e-3
LEAST_RATIO = 10
WINDOW_SECONDS = 20
SEASONS = ("2025-01-01", "2025-04-01", "2025-07-01", "2025-10-01")
KWH_PER_LITRE, PRICE_PER_LITRE, EFFICIENCY = 10, 1.2, 0.32
DESIGNS = ((60, 110, 280), (60, 300, 700), (35, 60, 100))
"""The diesel's kW, PV's kW and the battery's kWh. The last leaves demand unserved."""


def worn_island(diesel_kw: float, pv_kw: float, kwh: float) -> dict:
    """Microgrids.py has no minimum load, and its own form of battery losses, so this has neither."""
    diesel = {"type": "generator", "kw": diesel_kw, "electric_efficiency": EFFICIENCY, "capex_per_kw": 400}
    battery = {"type": "battery", "kwh": kwh, "kw": kwh / 2, "round_trip_efficiency": 1, "min_soc": 0.2}
    return island() | {
        "finance": {"discount_rate": 0.06, "years": 25},
        "fuels": {"diesel": {"price_per_litre": PRICE_PER_LITRE, "kwh_per_litre": KWH_PER_LITRE}},
        "devices": {
            "diesel": diesel | {"life_hours": 15000, "opex_per_running_hour": 0.02 * diesel_kw},
            "pv": {"type": "pv", "kw": pv_kw, "capex_per_kw": 1200, "opex_per_kw_year": 20, "life_years": 25},
            "battery": battery | {"capex_per_kwh": 350, "opex_per_kwh_year": 10, "life_years": 15},
        },
        "ems": {"strategy": "load_following"},
    }


def beside_microgrids(diesel_kw: float, pv_kw: float, kwh: float) -> bool:
    import microgrids as mgs

    result = levelgrid.run(worn_island(diesel_kw, pv_kw, kwh))
    ours = {name: column.values for name, column in result.hourly.items()}
    sun = (ours["pv.electricity_kw"] + ours["pv.curtailed_kw"]) / pv_kw
    grid = mgs.Microgrid(
        mgs.Project(25, 0.06, 1.0),
        ours["demand.electricity_kw"],
        mgs.DispatchableGenerator(diesel_kw, 0, 1 / EFFICIENCY / KWH_PER_LITRE, PRICE_PER_LITRE, 400, 0.02, 15000),
        mgs.Battery(kwh, 350, 10, 15, np.inf, 0.5, 0.5, loss_factor=0, SoC_min=0.2, SoC_ini=0.2),
        {"pv": mgs.Photovoltaic(pv_kw, sun, 1200, 20, 25, derating_factor=1)},
    )
    theirs = mgs.TrajRecorder()
    stats = mgs.sim_operation(grid, theirs)
    pairs = {
        "diesel.electricity_kw": theirs.Pgen,
        "battery.electricity_kw": theirs.Psto,
        "battery.level_kwh": theirs.Esto[1:],
        "pv.curtailed_kw": theirs.Pspill,
        "unserved.electricity_kw": theirs.Pshed,
    }
    apart = max(np.abs(ours[name] - values).max() for name, values in pairs.items())
    npc, summary = mgs.sim_economics(grid, stats).npc, result.summary
    difference = summary["system"]["npc"] / npc - 1
    print(
        f"{diesel_kw} kW, {pv_kw} kW, {kwh} kWh: flows within {apart:.1e}; "
        f"{summary['engine_hours']:,.0f} running hours against {stats.gen_hours:,.0f}; "
        f"{summary['fuel_litres']:,.1f} litres against {stats.gen_fuel:,.1f}; "
        f"{summary['unserved_kwh']['electricity']:,.1f} kWh unserved; "
        f"npc {summary['system']['npc']:,.0f} against {npc:,.0f} ({difference:+.4%})",
        flush=True,
    )
    return apart < FLOW_TOLERANCE_KW and abs(difference) < NPC_TOLERANCE


def planned(given: dict | str, days: int, start: str, solver: str) -> np.ndarray:
    """The time, the cost, the kWh dumped, the hours short of reserve, and the windows that ran out of time."""
    ems = {"reserve": {"demand": 0.1, "pv": 0.25}, "solver": solver, "time_limit_s": WINDOW_SECONDS}
    case = levelgrid.load_case(given, {"period": {"start": start, "hours": 24 * days}, "ems": ems})
    system, began = resolve_system(case), time.process_time()
    dispatched = dispatch(system, case.ems)
    seconds, operation = time.process_time() - began, Operation(system, dispatched.schedule)
    audit(system, dispatched.schedule)
    cost = Accounts(case, operation).period.operating_cost.item()
    dumped = sum(flows[DUMPED].sum() for flows in dispatched.schedule.values() if DUMPED in flows)
    figures = cost, dumped * system.clock.step_hours, reserve_short_hours(operation), len(dispatched.stats.timed_out)
    return np.array([seconds, *figures])


def beside_highs(given: dict | str, days: int) -> bool:
    print(levelgrid.load_case(given).name)
    times = []
    for solver in ("fast", "highs"):
        seconds, cost, dumped, short, late = sum(planned(given, days, start, solver) for start in SEASONS)
        times.append(seconds)
        print(
            f"  {solver}: {seconds:.2f} s, cost {cost:,.2f}, {dumped:,.0f} kWh dumped, "
            f"{short:g} hours short of reserve, {late:g} windows out of time",
            flush=True,
        )
    print(f"  {times[1] / times[0]:.0f} times as fast")
    return times[1] >= LEAST_RATIO * times[0]


def reserve_plants() -> list[dict | str]:
    """The last has to dump on most days, which is the hardest kind for the fast path."""
    oversized = {"diesel": {"kw": 120, "min_up_hours": 3}, "battery": {"kwh": 40}}
    return [island(), "village", merged(island(), {"name": "oversized diesel", "devices": oversized})]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["microgrids", "reserve"])
    parser.add_argument("cases", nargs="*")
    parser.add_argument("--days", type=int, default=7, help="of each season")
    asked = parser.parse_args()
    if asked.what == "microgrids":
        held = [beside_microgrids(*design) for design in DESIGNS]
    else:
        held = [beside_highs(case, asked.days) for case in asked.cases or reserve_plants()]
    return 0 if all(held) else 1


if __name__ == "__main__":
    sys.exit(main())
