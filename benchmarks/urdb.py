"""Compare a year's bills with PySAM's Utilityrate5. Run: python benchmarks/urdb.py TARIFF.json ...

Each tariff is billed for a load alone, and with PV that exports under net billing and under net metering.
Net metering here is a credit in money at each hour's price. That is PySAM's option 1, with each period selling at its
buy price. The last column is its option 0, a different rule, which banks kWh by period. It is not expected to agree.
"""

import copy
import json
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from PySAM import Utilityrate5
from PySAM.UtilityRateTools import URDBv8_to_ElectricityRates

from levelgrid import run
from levelgrid.models.tariff.urdb import tariffs_in

TOLERANCE = 0.0005
SELL_PER_KWH = 0.03
SCENARIOS = {
    "no PV": (0, "net_billing"),
    "PV, net billing": (450, "net_billing"),
    "PV, net metering": (450, "net_metering"),
    "PV beyond the load, net metering": (1200, "net_metering"),
}
PYSAM_OPTIONS = {"net_metering": 1, "net_billing": 2}


def year() -> tuple[np.ndarray, np.ndarray]:
    """A load of about 1 GWh, and PV output for each kW."""
    hour, random = np.arange(8760), np.random.default_rng(0)
    summer = -np.cos(2 * np.pi * hour / 8760)
    load = (115 + 25 * summer - 45 * np.cos(2 * np.pi * (hour - 4) / 24)) * random.uniform(0.8, 1.2, 8760)
    sun = np.maximum(-np.cos(2 * np.pi * hour / 24), 0) * (0.7 + 0.2 * summer) * random.uniform(0.4, 1, 365).repeat(24)
    return load, sun


def with_sell_prices(tariff: dict[str, Any], metering: str) -> dict[str, Any]:
    tariff = copy.deepcopy(tariff)
    for tiers in tariff["energyratestructure"]:
        for tier in tiers:
            tier["sell"] = SELL_PER_KWH if metering == "net_billing" else tiers[0]["rate"] + tiers[0].get("adj", 0)
    return tariff


def ours(tariff: dict[str, Any], load: np.ndarray, sun: np.ndarray, kw: float, metering: str) -> float:
    case = {
        # PySAM's year starts on a Monday and has no clock changes.
        "site": {"timezone": "Etc/GMT+8"},
        "period": {"year": 2018},
        "finance": {"discount_rate": 0.05, "years": 1},
        "demand": {"electricity": load},
        "devices": {"pv": {"type": "pv", "kw": kw, "output_per_kw": sun}},
    }
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "tariff.json")).write_text(json.dumps(tariff))
        case["grid"] = {"tariff": {"file": file}, "metering": metering}
        return run(case).summary["grid"]["bill"]


def with_even_tiers(tariff: dict[str, Any]) -> dict[str, Any]:
    """PySAM refuses periods whose tiers differ, so a flat price is written out in the others' tiers."""
    tariff = copy.deepcopy(tariff)
    for key in ("energyratestructure", "demandratestructure"):
        periods = tariff.get(key, [])
        longest = max(periods, key=len, default=[])
        periods[:] = [tiers if len(tiers) > 1 else [tier | tiers[0] for tier in longest] for tiers in periods]
    return tariff


def pysam(tariff: dict[str, Any], load: np.ndarray, pv: np.ndarray, option: int) -> float:
    rates = URDBv8_to_ElectricityRates(with_even_tiers(tariff))
    # Its converter drops this older form of the fixed charge.
    rates.setdefault("ur_monthly_fixed_charge", tariff.get("fixedmonthlycharge", 0))
    rates |= {"ur_metering_option": option, "ur_nm_yearend_sell_rate": SELL_PER_KWH}
    model = Utilityrate5.new()
    model.ElectricityRates.assign(rates | {"rate_escalation": [0], "ur_yearzero_usage_peaks": [0] * 12})
    model.Lifetime.assign({"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0})
    model.SystemOutput.assign({"gen": pv.tolist(), "degradation": [0]})
    model.Load.load = load.tolist()
    model.execute()
    return model.Outputs.utility_bill_w_sys_year1


def main(files: list[str]) -> int:
    if not files:
        sys.exit(__doc__)
    (load, sun), met = year(), True
    for file in (Path(name).resolve() for name in files):
        print(f"{file.name}\n{'levelgrid':>48}{'PySAM':>12}{'':10}{'kWh banked':>12}")
        (tariff,) = tariffs_in(json.loads(file.read_text(encoding="utf-8-sig")))
        for name, (kw, metering) in SCENARIOS.items():
            selling = with_sell_prices(tariff, metering)
            mine, theirs = (
                ours(selling, load, sun, kw, metering),
                pysam(selling, load, kw * sun, PYSAM_OPTIONS[metering]),
            )
            by_kwh = f"{pysam(selling, load, kw * sun, 0):12,.2f}" if metering == "net_metering" else ""
            print(f"  {name:34}{mine:12,.2f}{theirs:12,.2f}{mine / theirs - 1:+10.4%}{by_kwh}")
            met &= abs(mine / theirs - 1) < TOLERANCE
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
