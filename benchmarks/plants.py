"""The plants that the dispatch benchmarks run: one of each common kind, and some that are hard for the fast path."""

import numpy as np


def prices(steps: int, per_hour: int = 1, mean: float = 0.11) -> np.ndarray:
    """A seeded market price with a morning and an evening peak, and dear and cheap days."""
    random, hour = np.random.default_rng(1), np.arange(steps) / per_hour % 24
    days = np.repeat(random.normal(1, 0.15, steps // (24 * per_hour) + 1), 24 * per_hour)[:steps]
    shape = 1 + 0.25 * np.exp(-(((hour - 8) / 2) ** 2)) + 0.4 * np.exp(-(((hour - 19) / 2.5) ** 2))
    return mean * days * (shape - 0.3 * np.exp(-(((hour - 13) / 3) ** 2))) + random.normal(0, 0.006, steps)


def trigeneration(hours: int = 8760, step_minutes: int = 60) -> dict:
    """Two microturbines, boilers, two kinds of chiller, PV and a battery, on office profiles."""
    market = prices(hours * 60 // step_minutes, 60 // step_minutes)
    turbines = {"type": "chp", "units": 2, "kw": 60, "electric_efficiency": 0.3, "heat_efficiency": 0.5}
    part_load = {"min_load": 0.45, "min_load_electric_efficiency": 0.24, "start_cost": 2.5, "min_up_hours": 2}
    devices = {
        "pv": {"type": "pv", "kw": 120},
        "turbines": turbines | part_load | {"variable_cost_per_kwh": 0.01},
        "boilers": {"type": "boiler", "kw": 1200, "efficiency": 0.88},
        "absorption": {"type": "absorption_chiller", "kw": 200, "cop": 0.75},
        "chillers": {"type": "chiller", "kw": 700, "eer": 2.8},
        "battery": {"type": "battery", "kwh": 160, "kw": 80, "round_trip_efficiency": 0.85, "min_soc": 0.1},
    }
    totals = {"electricity": 1e6, "heat": 8e5, "cooling": 3e5}
    return {
        "name": "trigeneration",
        "site": {"timezone": "Etc/GMT-1"},
        "period": {"start": "2025-01-01", "hours": hours, "step_minutes": step_minutes},
        "weather": {"climate": "genoa"},
        "finance": {"discount_rate": 0.05, "years": 20},
        "demand": {carrier: {"profile": "office", "annual_kwh": kwh} for carrier, kwh in totals.items()},
        "grid": {"buy_per_kwh": market + 0.05, "sell_per_kwh": market / 2},
        "fuels": {"gas": {"price_per_kwh": 0.055}},
        "devices": {name: device | {"capex": 0} for name, device in devices.items()},
    }


def island(hours: int = 8760, step_minutes: int = 60) -> dict:
    """Homes on a diesel, PV and a battery, with no grid."""
    diesel = {"type": "generator", "kw": 60, "electric_efficiency": 0.32, "variable_cost_per_kwh": 0.03}
    devices = {
        "diesel": diesel | {"min_load": 0.3, "min_load_electric_efficiency": 0.25},
        "pv": {"type": "pv", "kw": 110},
        "battery": {"type": "battery", "kwh": 280, "kw": 70, "round_trip_efficiency": 0.88, "min_soc": 0.15},
    }
    return trigeneration(hours, step_minutes) | {
        "name": "island",
        "demand": {"electricity": {"profile": "homes", "annual_kwh": 2e5}},
        "grid": None,
        "fuels": {"diesel": {"price_per_kwh": 0.13}},
        "devices": {name: device | {"capex": 0} for name, device in devices.items()},
    }


def chp_and_tank(hours: int = 8760) -> dict:
    """One CHP with a boiler, a heat store, PV and a battery, at a day rate and a night rate."""
    chp = {"type": "chp", "kw": 100, "electric_efficiency": 0.34, "heat_efficiency": 0.52}
    devices = {
        "chp": chp | {"min_load": 0.5, "start_cost": 4},
        "boiler": {"type": "boiler", "kw": 1000, "efficiency": 0.9},
        "tank": {"type": "heat_store", "kwh": 350, "kw": 120, "loss_per_hour": 0.004},
        "pv": {"type": "pv", "kw": 100},
        "battery": {"type": "battery", "kwh": 120, "kw": 60},
    }
    return trigeneration(hours) | {
        "name": "CHP and heat store",
        "demand": {carrier: {"profile": "office", "annual_kwh": 8e5} for carrier in ("electricity", "heat")},
        "grid": {"buy_per_kwh": {"daily": [0.16] * 7 + [0.26] * 14 + [0.16] * 3}, "sell_per_kwh": 0.05},
        "fuels": {"gas": {"price_per_kwh": 0.065}},
        "devices": {name: device | {"capex": 0} for name, device in devices.items()},
    }


def common_plants(hours: int) -> list[dict]:
    alone = trigeneration(hours) | {"name": "trigeneration, no look-ahead", "ems": {"lookahead_hours": 0}}
    return [trigeneration(hours), alone, island(hours), chp_and_tank(hours)]


def merged(base, top):
    """`top` laid over `base`, section by section."""
    if not (isinstance(base, dict) and isinstance(top, dict)):
        return top
    return base | {key: merged(base.get(key), value) for key, value in top.items()}


def hard_plants(hours: int) -> dict[str, dict]:
    engines = {"type": "chp", "units": 3, "kw": 35, "electric_efficiency": 0.34, "heat_efficiency": 0.48, "capex": 0}
    engines |= {"min_load": 0.5, "start_cost": 1.5, "min_up_hours": 3, "min_down_hours": 2}
    tank = {"kwh": 600, "kw": 200, "round_trip_efficiency": 0.95, "loss_per_hour": 0.005, "capex": 0}
    tanks = {"tank": tank | {"type": "heat_store"}, "ice": tank | {"type": "cold_store"}}
    swinging = 4 * prices(hours) - 0.36
    changes = {
        "two kinds of CHP": {"devices": {"engines": engines}},
        "heat and cold stores": {"devices": tanks},
        "negative prices": {"grid": {"buy_per_kwh": swinging + 0.02, "sell_per_kwh": swinging}},
        "a demand charge": {"grid": {"demand_charge_per_kw_month": 12}},
    }
    plants = {name: merged(trigeneration(hours), change) for name, change in changes.items()}
    small = island()["devices"]["diesel"] | {"kw": 25, "electric_efficiency": 0.3, "min_load_electric_efficiency": 0.23}
    return plants | {
        "15-minute steps": trigeneration(hours, step_minutes=15),
        "CHP and heat store": chp_and_tank(hours),
        "island": island(hours),
        "island, two diesels": merged(island(hours), {"devices": {"small": small}}),
        "island, 15 minutes": island(hours, step_minutes=15),
    }
