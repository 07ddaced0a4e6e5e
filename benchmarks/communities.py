"""Time a year of large communities. Run: python benchmarks/communities.py [italy] [spain] [batteries]

Each case runs in a process of its own. The time is that process's CPU time, with its imports.
"""

import resource
import subprocess
import sys
from time import process_time
from typing import Any

MAX_SECONDS = 10
MAX_MB = 1000
MAX_GROWTH = 1.5
"""Of the time for each member, from the small community to the one ten times its size."""
SIZES = {"italy": (100, 1000), "spain": (100, 1000), "batteries": (5, 50)}

PROFILES = ("homes", "homes", "homes", "shop", "office")
ITALIAN = {"buy_per_kwh": {"bands": "italy", "F1": 0.27, "F2": 0.25, "F3": 0.22}, "sell_per_kwh": 0.08}
SPANISH = {"buy_per_kwh": {"bands": "spain", "P1": 0.24, "P2": 0.16, "P3": 0.11}, "sell_per_kwh": 0.06}
CACER = {"scheme": "italy_cacer", "zone": "north", "zonal_price_per_kwh": 0.11}


def plant(kw: float) -> dict[str, Any]:
    return {
        "pv": {"type": "pv", "kw": kw, "capex_per_kw": 1100},
        "battery": {"type": "battery", "kwh": kw, "kw": kw / 2, "capex_per_kwh": 450},
    }


def community(kind: str, count: int) -> dict[str, Any]:
    members: dict[str, Any] = {
        f"member {n}": {
            "demand": {"electricity": {"profile": PROFILES[n % 5], "annual_kwh": 1200 + n * 37 % 2000}},
            "grid": SPANISH if kind == "spain" else ITALIAN,
        }
        for n in range(count)
    }
    case = {
        "period": {"year": 2025},
        "weather": {"climate": "leon" if kind == "spain" else "genoa"},
        "finance": {"discount_rate": 0.05, "years": 20},
        "members": members,
    }
    if kind == "italy":
        return case | {"community": CACER, "grid": ITALIAN, "devices": plant(count)}
    if kind == "spain":
        shares = dict.fromkeys(members, 1 / count)
        return case | {"community": {"scheme": "spain_sale", "shares": shares}, "devices": plant(count)}
    for n, member in enumerate(members.values()):
        member["devices"] = plant(1 + n % 4)
    return case | {"community": CACER}


def measure(kind: str, count: int) -> None:
    from levelgrid import run

    run(community(kind, count))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(process_time(), peak / (1e6 if sys.platform == "darwin" else 1e3))


def main(kinds: list[str]) -> int:
    met = True
    for kind in kinds or SIZES:
        each = []
        for count in SIZES[kind]:
            command = [sys.executable, __file__, "--one", kind, str(count)]
            seconds, mb = map(float, subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.split())
            print(f"{kind:10}{count:5} members {seconds:7.1f} s {mb:6.0f} MB", flush=True)
            each.append(seconds / count)
            met &= kind == "batteries" or (seconds < MAX_SECONDS and mb < MAX_MB)
        met &= each[1] < MAX_GROWTH * each[0]
    return 0 if met else 1


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        measure(sys.argv[2], int(sys.argv[3]))
    else:
        sys.exit(main(sys.argv[1:]))
