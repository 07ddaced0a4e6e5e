"""Time a year of large communities.

Run: python benchmarks/communities.py [italy] [spain] [batteries] [sharing] [statements]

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
MAX_SHARING_RATIO, MAX_SHARING_MB = 4, 2000
"""Of 1,000 members at 15-minute steps, against the same members under Italy's scheme."""
KEYS = ("pro_rata", "shares", "shares_of_usable", "shares_then_pro_rata")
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
    if kind in ("italy_quarters", "one_meter", *KEYS):
        case["period"] = {"year": 2025, "step_minutes": 15}
    if kind in ("one_meter", *KEYS):
        rules = {"one_meter": True} if kind == "one_meter" else {"key": kind}
        if kind.startswith("shares"):
            rules["shares"] = dict.fromkeys(members, 1 / count)
        sharing = {"scheme": "sharing", "fee_per_kwh": 0.05, "price_per_kwh": 0.12} | rules
        return case | {"community": sharing, "grid": ITALIAN, "devices": plant(count)}
    if kind.startswith("italy"):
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


def measured(kind: str, count: int) -> tuple[float, float]:
    command = [sys.executable, __file__, "--one", kind, str(count)]
    seconds, mb = map(float, subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.split())
    print(f"{kind:22}{count:5} members {seconds:7.1f} s {mb:6.0f} MB", flush=True)
    return seconds, mb


def growth(kind: str) -> bool:
    (few, many), (small, large) = SIZES[kind], (measured(kind, count) for count in SIZES[kind])
    within = kind == "batteries" or (large[0] < MAX_SECONDS and large[1] < MAX_MB)
    return within and large[0] / many < MAX_GROWTH * small[0] / few


def sharing() -> bool:
    limit = MAX_SHARING_RATIO * min(measured(kind, 1000)[0] for kind in ("italy", "italy_quarters"))
    runs = [measured(kind, 1000) for kind in (*KEYS, "one_meter")]
    return all(seconds < limit and mb < MAX_SHARING_MB for seconds, mb in runs)


def statements() -> bool:
    from levelgrid import run

    each = []
    for count in (100, 1000):
        result = run(community("italy", count) | {"period": {"start": "2025-06-02", "hours": 168}})
        result.statements()
        began = process_time()
        result.statements()
        each.append((process_time() - began) / count)
        print(f"{'statements':22}{count:5} members {each[-1] * count:7.2f} s", flush=True)
    return each[1] < MAX_GROWTH * each[0]


def main(kinds: list[str]) -> int:
    others = {"sharing": sharing, "statements": statements}
    met = [others[kind]() if kind in others else growth(kind) for kind in kinds or (*SIZES, *others)]
    return 0 if all(met) else 1


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        measure(sys.argv[2], int(sys.argv[3]))
    else:
        sys.exit(main(sys.argv[1:]))
