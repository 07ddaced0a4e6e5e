"""Compare bills with PySAM's Utilityrate5. Run: python benchmarks/urdb.py [TARIFF.json ...]

Seeded random tariffs, and any files given, are billed for two years at a site with PV, under each rule for exports.
"""

import contextlib
import copy
import io
import json
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from PySAM import Utilityrate5
from PySAM.UtilityRateTools import URDBv8_to_ElectricityRates

from levelgrid import load_case
from levelgrid.models.tariff.urdb_file import price_of, tariffs_in
from levelgrid.simulator.case.resolve import Year, resolve_system

TOLERANCE = 0.0005
TARIFFS = 200
SELL_PER_KWH = 0.03
RULES = {
    "net billing": ({"metering": "net_billing"}, 2),
    "buy all, sell all": ({"metering": "buy_all_sell_all"}, 4),
    "net metering, kWh": ({"metering": "net_metering", "bank": "kwh"}, 0),
    "net metering, money": ({"metering": "net_metering"}, 1),
}
"""Each with its `grid` keys and PySAM's option."""

Rate = dict[str, Any]


def year() -> tuple[np.ndarray, np.ndarray]:
    """A load of about 1 GWh, and PV output for each kW."""
    hour, random = np.arange(8760), np.random.default_rng(0)
    summer = -np.cos(2 * np.pi * hour / 8760)
    load = (115 + 45 * summer - 45 * np.cos(2 * np.pi * (hour - 4) / 24)) * random.uniform(0.8, 1.2, 8760)
    sun = np.maximum(-np.cos(2 * np.pi * hour / 24), 0) * (0.7 + 0.2 * summer) * random.uniform(0.4, 1, 365).repeat(24)
    return load, sun


def schedules(kind: str, random: np.random.Generator) -> tuple[Rate, int]:
    """One period, one for each season, or two or three by the hour in each; and how many periods that makes."""
    day = np.zeros(24, int)
    if by_hour := random.integers(3):
        day[8:21] = 1
        day[random.integers(12, 17) : 19] = by_hour
    summer = np.isin(np.arange(12), (5, 6, 7, 8))[:, None] * (by_hour + 1) * random.integers(2)
    weekday, weekend = summer + day, summer + day * random.integers(2)
    return {f"{kind}weekdayschedule": weekday.tolist(), f"{kind}weekendschedule": weekend.tolist()}, weekday.max() + 1


def random_rate(random: np.random.Generator) -> Rate:
    def tiers(limits: list[float], low: float, high: float, **keys: str) -> list[Rate]:
        ends = [*({"max": limit} for limit in limits), {}]
        return [{"rate": round(random.uniform(low, high), 4)} | end | keys for end in ends]

    rate, count = schedules("energy", random)
    unit, limit = [("kWh", 20_000), ("kWh daily", 600), ("kWh/kW", 120), ("kWh/kW daily", 4)][random.integers(4)]
    limits = [limit, 2 * limit][: random.choice([0, 0, 1, 2])]
    rate["energyratestructure"] = [tiers(limits, 0.05, 0.25, unit=unit) for _ in range(count)]
    if random.random() < 0.5:
        tables, count = schedules("demand", random)
        limits = [120][: random.integers(2)]
        rate |= tables | {"demandratestructure": [tiers(limits, 0, 12) for _ in range(count)]}
    if random.random() < 0.6:
        limits = [150][: random.integers(2)]
        rate["flatdemandstructure"] = [tiers(limits, 2, 15) for _ in range(2)]
        rate["flatdemandmonths"] = random.integers(2, size=12).tolist()
    if ("flatdemandstructure" in rate or "/kW" in unit) and random.random() < 0.5:
        rate["lookbackpercent"] = round(random.uniform(0.6, 1), 2)
        rate |= [{}, {"lookbackrange": 11}, {"lookbackrange": 4}, {"lookbackmonths": [False, True] * 6}][
            random.integers(4)
        ]
    if random.random() < 0.7:
        rate |= {"fixedchargefirstmeter": round(random.uniform(10, 500)), "fixedchargeunits": "$/month"}
    if random.random() < 0.5:
        unit, months = [("$/month", 1), ("$/year", 12)][random.integers(2)]
        rate |= {"mincharge": months * round(random.uniform(500, 9000)), "minchargeunits": unit}
    return rate


def with_sell_prices(rate: Rate, rule: str) -> Rate:
    """PySAM's credit in money is at the sell price, so for that rule each period sells at its buy price."""
    rate = copy.deepcopy(rate)
    for tiers in rate["energyratestructure"]:
        for tier in tiers:
            tier["sell"] = price_of(tiers[0]) if rule == "net metering, money" else SELL_PER_KWH
    return rate


def ours(rate: Rate, load: np.ndarray, pv: np.ndarray, keys: dict[str, str]) -> list[float]:
    """The bills of the first and the second year."""
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "tariff.json")).write_text(json.dumps(rate))
        # PySAM's year starts on a Monday and has no clock changes.
        case = {"site": {"timezone": "Etc/GMT+8"}, "period": {"year": 2018}, "demand": {"electricity": 1}}
        case |= {"finance": {"discount_rate": 0, "years": 2}, "grid": {"tariff": {"file": file}} | keys}
        tariffs = [resolve_system(load_case(case), year=Year(number)).site.tariff for number in (1, 2)]
    flows = (load, pv) if tariffs[0].separate_meters else (np.maximum(load - pv, 0), np.maximum(pv - load, 0))
    return [tariff.total(*flows) for tariff in tariffs]


def with_even_tiers(rate: Rate) -> Rate:
    """PySAM refuses periods whose tiers differ, so a flat price is written out in the others' tiers."""
    rate = copy.deepcopy(rate)
    for key in ("energyratestructure", "demandratestructure"):
        periods = rate.get(key, [])
        longest = max(periods, key=len, default=[])
        periods[:] = [tiers if len(tiers) > 1 else [tier | tiers[0] for tier in longest] for tiers in periods]
    return rate


def pysam(rate: Rate, load: np.ndarray, pv: np.ndarray, option: int) -> list[float]:
    plain = {key: value for key, value in with_even_tiers(rate).items() if not key.startswith("lookback")}
    with contextlib.redirect_stdout(io.StringIO()):
        rates = URDBv8_to_ElectricityRates(plain)
    # Its converter drops this older form of the fixed charge.
    rates.setdefault("ur_monthly_fixed_charge", rate.get("fixedmonthlycharge", 0))
    if share := rate.get("lookbackpercent"):
        if not rates["ur_dc_enable"]:
            # It finds no billing demand without a demand charge, so it is given one of 0.
            return pysam(
                rate | {"flatdemandstructure": [[{"rate": 0}]], "flatdemandmonths": [0] * 12}, load, pv, option
            )
        # Its converter gives all months one row, and leaves the month's own peak out of the billing demand.
        periods = max((row[0] for row in rates.get("ur_dc_tou_mat", [])), default=1)
        rates |= {
            "ur_enable_billing_demand": 1,
            "ur_billing_demand_minimum": 0,
            "ur_billing_demand_lookback_period": rate.get("lookbackrange") or 11,
            "ur_billing_demand_lookback_percentages": [
                [100 * share * counts, 1] for counts in rate.get("lookbackmonths", [True] * 12)
            ],
            "ur_dc_billing_demand_periods": [[period + 1, 1] for period in range(periods)],
        }
    rates |= {"ur_metering_option": option, "ur_nm_yearend_sell_rate": SELL_PER_KWH}
    model = Utilityrate5.new()
    model.ElectricityRates.assign(rates | {"rate_escalation": [0], "ur_yearzero_usage_peaks": [0] * 12})
    model.Lifetime.assign({"analysis_period": 2, "inflation_rate": 0, "system_use_lifetime_output": 0})
    model.SystemOutput.assign({"gen": pv.tolist(), "degradation": [0]})
    model.Load.load = load.tolist()
    model.execute()
    return list(model.Outputs.utility_bill_w_sys[1:])


def known_difference(rate: Rate, rule: str, year: int) -> str:
    """The part of the tariff that docs/tariffs.md says is billed otherwise than in SAM, if it has one."""
    if rate.get("lookbackpercent") and "demandratestructure" in rate:
        return "a ratchet and demand by period"
    tiered = any(len(tiers) > 1 for tiers in rate["energyratestructure"])
    months = zip(rate["energyweekdayschedule"], rate["energyweekendschedule"], strict=True)
    if tiered and any(len({*weekday, *weekend}) > 1 for weekday, weekend in months) and rule != "net metering, kWh":
        return "tiers and several periods in a month"
    if year == 2 and 0 < rate.get("lookbackrange", 0) < 11:
        return "a short ratchet in the second year"
    return ""


def main(files: list[str]) -> int:
    (load, sun), random = year(), np.random.default_rng(1)
    cases = [("random", random_rate(random), random.choice([150, 450, 900])) for _ in range(TARIFFS)]
    for file in map(Path, files):
        (rate,) = tariffs_in(json.loads(file.read_text(encoding="utf-8-sig")))
        cases += [(file.name, rate, kw) for kw in (150, 450, 900)]
    errors = defaultdict(list)
    for name, rate, kw in cases:
        for rule, (keys, option) in RULES.items():
            selling = with_sell_prices(rate, rule)
            mine, theirs = ours(selling, load, kw * sun, keys), pysam(selling, load, kw * sun, option)
            for number, (a, b) in enumerate(zip(mine, theirs, strict=True), 1):
                # A bill near 0 is measured against 1,000.
                errors[name, rule, known_difference(rate, rule, number)].append(abs(a - b) / max(abs(b), 1000))
    for (name, rule, known), found in sorted(errors.items()):
        agree = sum(error < TOLERANCE for error in found)
        print(
            f"{name}, {rule}{known and ', with '}{known}: {agree} of {len(found)} agree; "
            f"median {np.median(found):.4%}, worst {max(found):.4%}"
        )
    return 0 if all(known or max(found) < TOLERANCE for (_, _, known), found in errors.items()) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
