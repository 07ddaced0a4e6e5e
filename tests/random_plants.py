"""Seeded random plants, with every kind of constraint and every awkward price."""

import numpy as np

from sites import site


def random_plant(seed, hours=24, connected=None):
    random = np.random.default_rng(seed)
    minutes = int(random.choice([60, 60, 60, 30]))
    steps = hours * 60 // minutes

    def series(low, high):
        return random.uniform(low, high, steps).round(3).tolist()

    def pick(*choices):
        return choices[random.integers(len(choices))]

    def store(kind):
        sizes = {
            "type": kind,
            "kwh": pick(10, 40),
            "kw": pick(5, 20),
            "min_soc": pick(0, 0.2),
            "initial_soc": pick(0.2, 0.9),
        }
        return sizes | {"round_trip_efficiency": pick(0.8, 0.95, 1), "loss_per_hour": pick(0, 0.01)}

    def engine(kind, **keys):
        sizes = {
            "type": kind,
            "units": pick(1, 2, 3),
            "kw": pick(8, 15),
            "electric_efficiency": 0.3,
            "initially_on": pick(0, 1),
        }
        limits = {"min_load": 0.4, "min_load_electric_efficiency": pick(0.24, 0.3), "start_cost": pick(0, 0.5, 2)}
        return sizes | keys | pick({}, limits, limits | {"min_up_hours": pick(2, 3), "min_down_hours": pick(0, 3)})

    away = random.random(steps) < 0.3
    choices = {
        "pv": {"type": "pv", "kw": pick(10, 50), "output_per_kw": np.maximum(series(-0.5, 1), 0).tolist()},
        "chp": engine("chp", heat_efficiency=0.5, dump_heat=pick(True, True, False)),
        "set": engine("generator"),
        "boiler": {"type": "boiler", "kw": pick(20, 80)},
        "pump": {"type": "heat_pump", "kw": 20, "cop": series(2, 4)} | pick({}, {"cooling_kw": 15, "eer": 3}),
        "heater": {"type": "electric_heater", "kw": 10},
        "network": {"type": "district_heat", "kw": 15, "buy_per_kwh": 0.07, "sell_per_kwh": pick(0.03, 0.08)},
        "chiller": {"type": "chiller", "kw": 25, "eer": 3},
        "absorption": {"type": "absorption_chiller", "kw": 15},
        "battery": store("battery"),
        "tank": store("heat_store"),
        "ice": store("cold_store"),
        "car": store("vehicle")
        | {"plugged": (1.0 - away).tolist(), "driving_kw": (2.0 * away).tolist(), "v2g": pick(True, False)},
        "pool": {"type": "flexible_load", "kw": 6, "kwh_per_day": 30, "allowed": (1.0 - away).tolist()},
    }
    likely = ("pv", "chp", "boiler", "chiller", "battery")
    devices = {name: d for name, d in choices.items() if random.random() < (0.8 if name in likely else 0.25)}
    grid = {
        "buy_per_kwh": pick(0.2, series(0.1, 0.35), series(0.1, 0.35), series(-0.1, 0.3)),
        "sell_per_kwh": pick(0, 0.05, series(0, 0.09), series(-0.05, 0.15)),
        "export_limit_kw": pick(None, 0, 10),
        "import_limit_kw": pick(None, None, 30),
        "demand_charge_per_kw_month": pick(0, 0, 0.5),
    }
    if random.random() < 0.15:
        grid["outages"] = [{"start": "2025-01-06 03:00", "hours": 2, "known": pick(True, False)}]
    if connected is None:
        connected = random.random() < 0.85
    demand = {"electricity": series(0, 25), "heat": series(0, 30), "cooling": series(0, pick(0, 15))}
    return site(
        hours, period={"step_minutes": minutes}, demand=demand, devices=devices, grid=grid if connected else None
    )


def with_monthly_charges(case, seed):
    """The plant with tiers or a credit for its exports, by turns."""
    if case["grid"] is None:
        return case
    random = np.random.default_rng([seed, 1])
    grid = {"metering": str(random.choice(["net_billing", "net_metering", "compensation"]))}
    if random.random() < 0.4:
        grid["tiers"] = [{"above_kwh": int(random.choice([20, 150])), "add_per_kwh": 0.1}]
    return case | {"grid": case["grid"] | grid}


PRICES = ("price_per_kwh", "buy_per_kwh", "sell_per_kwh", "add_per_kwh", "start_cost", "demand_charge_per_kw_month")


def in_another_currency(section, factor):
    """A random plant, or a part of one, with every price multiplied."""
    if isinstance(section, list):
        return [in_another_currency(item, factor) for item in section]
    if not isinstance(section, dict):
        return section
    return {
        key: np.multiply(value, factor).tolist() if key in PRICES else in_another_currency(value, factor)
        for key, value in section.items()
    }


def weak_plant(seed, hours=24):
    """Engines with a minimum load beside stores, whose relaxation is weak: an island, or a CHP with a heat store."""
    random = np.random.default_rng(seed)
    hour = np.arange(hours) % 24

    def between(low, high):
        return round(float(random.uniform(low, high)), 3)

    def demand(mean):
        shape = 1 + 0.6 * np.sin((hour - between(8, 16)) * np.pi / 12)
        return (mean * shape * random.uniform(0.8, 1.2, hours)).round(2).tolist()

    def store(kind):
        sizes = {"type": kind, "kwh": between(20, 100), "kw": between(8, 30), "initial_soc": between(0, 1)}
        return sizes | {"round_trip_efficiency": between(0.8, 0.98)}

    def engine(kind, kw):
        sizes = {"type": kind, "kw": kw, "units": int(random.choice([1, 1, 2])), "min_load": between(0.2, 0.6)}
        fuel = {"electric_efficiency": 0.32, "min_load_electric_efficiency": between(0.24, 0.3)}
        starts = {"start_cost": float(random.choice([0, 0.5])), "min_up_hours": int(random.choice([0, 0, 2]))}
        return sizes | fuel | starts

    sun = (np.sin((hour - 6) * np.pi / 12).clip(0) * between(0.1, 1)).round(3).tolist()
    devices = {"pv": {"type": "pv", "kw": 30, "output_per_kw": sun}, "battery": store("battery")}
    if seed % 2:
        devices["diesel"] = engine("generator", between(12, 35))
        if random.random() < 0.4:
            devices["small"] = engine("generator", between(6, 12))
        return site(hours, demand={"electricity": demand(12)}, devices=devices)
    devices |= {"chp": engine("chp", between(10, 25)) | {"heat_efficiency": 0.5}, "tank": store("heat_store")}
    devices["boiler"] = {"type": "boiler", "kw": 80}
    grid = {"buy_per_kwh": np.where((hour > 6) & (hour < 21), between(0.14, 0.25), 0.12).tolist(), "sell_per_kwh": 0.04}
    return site(hours, demand={"electricity": demand(15), "heat": demand(between(4, 25))}, devices=devices, grid=grid)


def dumping_plant(seed, hours=24):
    """An island whose diesel is too large for its nights, and whose battery cannot take what is left over."""
    draw = np.random.default_rng(seed).uniform
    plant = weak_plant(2 * seed + 1, hours)
    diesel = {"kw": draw(40, 60), "units": 1, "min_load": draw(0.3, 0.5), "min_up_hours": 1 + seed % 3}
    devices = plant["devices"] | {
        "diesel": plant["devices"]["diesel"] | diesel,
        "battery": plant["devices"]["battery"] | {"kwh": draw(5, 20)},
    }
    devices.pop("small", None)
    reserve = {"reserve": {"demand": 0.1, "pv": 0.25}} if seed % 2 else {}
    return plant | {"devices": devices, "ems": plant["ems"] | reserve}
