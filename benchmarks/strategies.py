"""What each strategy takes for a year, and what each look-ahead costs against `perfect`.

python benchmarks/strategies.py [speed] [lookahead]
"""

import sys
import time

from plants import merged, prices, trigeneration

import levelgrid


def run(case, **ems) -> dict:
    return levelgrid.run(levelgrid.load_case(case, {f"ems.{key}": value for key, value in ems.items()})).summary


def speed() -> bool:
    def seconds(**ems) -> float:
        began = time.process_time()
        run("savona", **ems)
        return time.process_time() - began

    seconds(strategy="thermal_priority")
    taken = {
        name: seconds(strategy=name) for name in ("thermal_priority", "electric_priority", "real_time", "day_ahead")
    }
    taken["day_ahead, no look-ahead"] = daily = seconds(strategy="day_ahead", lookahead_hours=0)
    taken["mpc, 24 hours ahead"] = mpc = seconds(strategy="mpc", lookahead_hours=24)
    for name, value in taken.items():
        print(f"{name:26}{value:7.1f} s")
    print(f"mpc takes {mpc / daily:.1f} times as long as day_ahead with windows of its length")
    return max(taken["thermal_priority"], taken["electric_priority"]) < daily and mpc <= 30 * daily


def lookahead() -> bool:
    home = merged(trigeneration(), {"name": "home with PV and battery", "grid": {"buy_per_kwh": prices(8760) + 0.12}})
    home["demand"] = {"electricity": {"profile": "homes", "annual_kwh": 4000}}
    home["devices"] = {"pv": {"type": "pv", "kw": 5}, "battery": {"type": "battery", "kwh": 8, "kw": 4}}
    for case in (home, trigeneration(), "savona"):
        best = run(case, strategy="perfect")
        # A home's own bill is close to zero, so the excess is set against the cost of its baseline.
        baseline = best["investment"]["baseline_npc"] * best["system"]["annualised_cost"] / best["system"]["npc"]
        print(f"{best['name']}: perfect takes {best['solver']['seconds']:.0f} s, gap {best['solver']['worst_gap']:.3%}")
        for hours in (0, 6, 12, 24, 48):
            rolling = run(case, strategy="day_ahead", lookahead_hours=hours)
            excess = (rolling["operating_cost"] - best["operating_cost"]) / baseline
            print(f"  {hours:2} hours ahead  {excess:+8.3%}  {rolling['solver']['seconds']:6.1f} s", flush=True)
    return True


if __name__ == "__main__":
    parts = {"speed": speed, "lookahead": lookahead}
    held = [parts[name]() for name in sys.argv[1:] or parts]
    sys.exit(0 if all(held) else 1)
