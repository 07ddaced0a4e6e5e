"""Seeded year-long sites on which a window must know what lies beyond it."""

import numpy as np
from plants import prices

TARIFFS = ("demand charge", "tiers", "net metering", "compensation", "demand charge and tiers")
EQUIPMENT = (
    ("generator",),
    ("battery",),
    ("pit",),
    ("chp",),
    ("chp", "tank", "battery"),
    ("generator", "battery", "pit"),
)


def foresight_site(seed: int, hours: int = 8760, step_minutes: int = 60) -> tuple[dict, dict]:
    """The site, and the same without its engines and stores. Thirty seeds pair each tariff with each equipment."""
    random, steps = np.random.default_rng(seed), hours * 60 // step_minutes
    tariff, equipment = TARIFFS[seed % len(TARIFFS)], EQUIPMENT[seed % len(EQUIPMENT)]
    kw, profile = float(random.choice([5, 40, 150])), str(random.choice(["office", "homes"]))

    def about(value: float) -> float:
        return float(value * random.uniform(0.7, 1.3))

    def wandering(daily: float, hourly: float) -> np.ndarray:
        return np.repeat(random.lognormal(0, daily, hours // 24 + 1), 24 * steps // hours)[:steps] * random.lognormal(
            0, hourly, steps
        )

    buy = about(0.25)
    by_time = (buy, {"daily": [0.7 * buy] * 7 + [1.2 * buy] * 14 + [0.7 * buy] * 3}, prices(steps, steps // hours, buy))
    grid = {"buy_per_kwh": by_time[random.integers(3)], "sell_per_kwh": about(0.04)}
    if "demand charge" in tariff:
        grid["demand_charge_per_kw_month"] = about(15)
    if "tiers" in tariff:
        grid["tiers"] = [{"above_kwh": about(400 * kw), "add_per_kwh": about(0.2)}]
    if tariff in ("net metering", "compensation"):
        grid["metering"] = tariff.replace(" ", "_")
        grid["sell_per_kwh"] = about(0.1 if tariff == "compensation" else 0.02)

    gas = about(0.08)
    whole_units = {"min_load": 0.3, "start_cost": 0.01 * kw} if random.random() < 0.5 else {}
    # Where credit is capped, the generator is cheaper than the grid. Elsewhere it pays only against a monthly charge.
    generator_gas = 0.3 * buy * (0.85 if "metering" in grid else 1.3)
    choices = {
        "generator": {"type": "generator", "kw": about(1.2 * kw), "electric_efficiency": 0.3, "fuel": "diesel"},
        "chp": {"type": "chp", "kw": about(0.8 * kw), "electric_efficiency": 0.3, "heat_efficiency": 0.5, "fuel": "gas"}
        | whole_units,
        "battery": {"type": "battery", "kwh": about(3 * kw), "kw": about(kw)},
        "tank": {"type": "heat_store", "kwh": about(6 * kw), "kw": 2 * kw, "loss_per_hour": 0.004},
        "pit": {"type": "heat_store", "kwh": about(1200 * kw), "kw": about(3 * kw), "loss_per_hour": 0.00005},
    }
    choices["generator"] |= whole_units
    always = {
        "pv": {"type": "pv", "kw": about((5 if "metering" in grid or "pit" in equipment else 1.5) * kw)},
        "boiler": {"type": "boiler", "kw": 40 * kw, "fuel": "gas"},
    }
    if "pit" in equipment or random.random() < 0.5:
        always["pump"] = {"type": "heat_pump", "kw": about(3 * kw), "cop": 3}
    committed = " with a minimum load" if whole_units and {"chp", "generator"} & set(equipment) else ""
    shape = np.tile(np.repeat(SHAPES[profile], steps // hours), hours // 168 + 1)[:steps]
    case = {
        "name": f"{', '.join(equipment)}{committed}; {tariff}",
        "site": {"timezone": "Etc/GMT-1"},
        "period": {"start": "2024-01-01", "hours": hours, "step_minutes": step_minutes},
        "weather": {"climate": "genoa"},
        "finance": {"discount_rate": 0.05, "years": 20},
        "demand": {
            "electricity": kw * shape / shape.mean() * wandering(0.12, 0.08),
            "heat": {"profile": profile, "annual_kwh": about(8760 * kw)},
        },
        "grid": grid,
        "fuels": {"gas": {"price_per_kwh": gas}, "diesel": {"price_per_kwh": generator_gas}},
        "reference": {"fuel": "gas"},
    }
    return case | {"devices": always | {name: choices[name] for name in equipment}}, case | {"devices": always}


_EVENINGS = [0.5] * 7 + [1.1] * 2 + [0.8] * 8 + [1.7] * 5 + [0.9] * 2
SHAPES = {"office": ([0.5] * 7 + [1.2] + [1.9] * 10 + [1.0] + [0.5] * 5) * 5 + [0.5] * 48, "homes": _EVENINGS * 7}
"""Electricity demand in each hour of a week, from Monday."""
