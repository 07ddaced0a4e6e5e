"""Stated plants with round numbers."""

import numpy as np

from levelgrid import load_case, run
from sites import stated


def panel(kwh=1000, **keys):
    """1,000 of capital for 1,000 kWh a year."""
    return {"type": "pv", "capex": 1000, "stated": {"electricity_kwh": kwh}} | keys


def seller(price=0.2, finance=None, **keys):
    """That panel, selling all that it gives, for 10 years at a rate of zero."""
    finance = {"discount_rate": 0, "years": 10} | (finance or {})
    return stated(finance=finance, grid={"buy_per_kwh": 0.3, "sell_per_kwh": price}, devices={"pv": panel(**keys)})


def campus(**sections):
    """Every kind of stated device, with gas at 0.05 and electricity at 0.2."""
    devices = {
        "pv": panel(20_000, capex=30_000, opex_per_year=300, life_years=25),
        "chp": {"type": "chp", "electric_efficiency": 0.25, "heat_efficiency": 0.5, "capex": 20_000, "life_years": 10,
                "stated": {"electricity_kwh": 40_000}},
        "boiler": {"type": "boiler", "efficiency": 0.8, "capex": 4000, "stated": {"heat_kwh": 16_000}},
        "pump": {"type": "heat_pump", "cop": 3, "eer": 4, "capex": 9000, "life_years": 15,
                 "stated": {"heat_kwh": 9000, "cooling_kwh": 8000}},
        "absorption": {"type": "absorption_chiller", "cop": 0.7, "capex": 7000, "life_years": 10,
                       "stated": {"cooling_kwh": 14_000}},
        "battery": {"type": "battery", "kwh": 20, "capex": 8000, "life_years": 8, "stated": {"charged_kwh": 5000}},
    }  # fmt: skip
    base = {
        "demand": {"electricity": {"annual_kwh": 100_000}},
        "grid": {"buy_per_kwh": 0.2, "sell_per_kwh": 0.05, "co2_kg_per_kwh": 0.3},
        "fuels": {"gas": {"price_per_kwh": 0.05, "co2_kg_per_kwh": 0.2}},
        "integration": {"capex": 5000, "opex_per_year": 100},
        "devices": devices,
        "groups": {"plant": ["chp", "absorption"]},
    }
    return stated(**base | sections)


def paid(case, column, **overrides):
    """One column of the cash flows, by the years in which it is not zero."""
    flows = run(load_case(case, overrides)).cash_flows[column]
    return flows[flows != 0].round(6).to_dict()


def annuity(rate, years):
    return sum((1 + rate) ** -year for year in range(1, years + 1))


def numbers(tree, prefix=""):
    """Every number of a summary or of the ledger's figures, by its path. Null is NaN."""
    found = {}
    for key, value in tree.items():
        if isinstance(value, dict):
            found |= numbers(value, f"{prefix}{key}.")
        elif not isinstance(value, str | list):
            found[prefix + key] = np.asarray(np.nan if value is None else value, float)
    return found
