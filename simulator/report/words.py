"""How figures are written, and what the indicators mean."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from ...models.carriers import CARRIERS
from ..levelise.indicators import INDICATORS, split_indicator

UNDEFINED = "n/a"

STRATEGIES = {
    "day_ahead": "planned a day ahead",
    "perfect": "planned with perfect foresight",
    "mpc": "planned again at every step",
    "real_time": "decided step by step",
    "thermal_priority": "run by rule, following the heat",
    "electric_priority": "run by rule, following the electricity",
    "load_following": "run by rule, following the load",
    "cycle_charging": "run by rule, with a running engine charging the batteries",
}


def known(value: Any) -> bool:
    return value is not None and not (isinstance(value, float) and not math.isfinite(value))


def fixed(value: float | None, decimals: int = 0) -> str:
    return f"{round(value, decimals) + 0.0:,.{decimals}f}" if value is not None and known(value) else UNDEFINED


def amount(value: float | None) -> str:
    """Money, energy or power: whole units, but for small amounts."""
    return fixed(value, 2 if value and 0.005 <= abs(value) < 99.995 else 0)


def amounts_like(values: Iterable[float | None]) -> Callable[[float | None], str]:
    """One way of writing for amounts that stand together, so that their digits line up."""
    largest = max((abs(value) for value in values if value is not None and known(value)), default=0)
    return lambda value: fixed(value, 2 if 0 < largest < 500 else 0)


def price(value: float | None) -> str:
    return fixed(value, 4 if value is None or abs(value) < 100 else 2)


def share(value: float | None, decimals: int = 0) -> str:
    # A share that lies on a half would otherwise be rounded up or down by the solver's noise.
    return f"{fixed(round(100 * value, 9), decimals)}%" if value is not None and known(value) else UNDEFINED


def rate(value: float) -> str:
    return f"{100 * value:.4g}%"


def general(value: Any) -> str:
    """An input or a figure of any size."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return UNDEFINED if value is None else str(value)
    return fixed(value) if not known(value) or abs(value) >= 1000 else f"{value + 0.0:.4g}"


def counted(number: float, thing: str) -> str:
    return f"{general(number)} {thing}{'' if number == 1 else 's'}"


def listed(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last


def sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:]}."


def written(key: str, value: float | None) -> str:
    """An indicator's value, in the form that suits its unit."""
    unit = INDICATORS[key].unit
    if unit in ("ratio", "years"):
        return fixed(value, 2 if unit == "ratio" else 1)
    return share(value, 1) if unit == "share" else price(value) if unit == "money/kWh" else amount(value)


def explained(keys: Iterable[str]) -> str:
    return " ".join(f"{INDICATORS[key].label}: {INDICATORS[key].meaning}." for key in keys if key in INDICATORS)


def unit_of(path: str, currency: str) -> str:
    """The unit of a figure of the summary or an input of the case, which its name gives."""
    key = split_indicator(path)[1]
    key = path.split(".")[-2] if key in CARRIERS and "." in path else key
    if key in INDICATORS:
        unit = INDICATORS[key].unit
        return "" if unit in ("ratio", "share") else unit.replace("money", currency)
    if key.startswith("co2_kg"):
        return "kg/kWh" if key.endswith("kwh") else "kg"
    per = {"_per_kw_year": "/kW a year", "_per_kwh_year": "/kWh a year", "_per_kw_month": "/kW a month"}
    per |= {"_per_kwh": "/kWh", "_per_kw": "/kW", "_per_sm3": "/Sm³", "_per_kg": "/kg"}
    per |= {"_per_mmbtu": "/MMBtu", "_per_therm": "/therm", "_per_gallon": "/gallon", "_per_litre": "/litre"}
    per |= {"_per_running_hour": "/hour"}
    if ending := next((ending for ending in per if key.endswith(ending)), None):
        return "" if key.startswith(("output", "kwh")) else currency + per[ending]
    if key in ("opex_per_year", "fixed_per_year", "bill_per_year", "revenue_per_year", "per_year"):
        return f"{currency} a year"
    if key.endswith(("npc", "capex", "cost", "bill", "saving", "incentive", "refund", "benefit", "present_value")):
        return currency
    plain = {"kwh": "kWh", "kw": "kW", "years": "years", "hours": "hours", "m2": "m²", "deg": "°", "c": "°C", "m": "m"}
    return plain.get(key.rpartition("_")[2], "")


def span(figures: Mapping[str, Any], key: str, form: Callable[[Any], str] = price) -> str:
    """A household's figure, from the low to the high price of equipment."""
    low, high = form(figures[f"{key}_low"]), form(figures[f"{key}_high"])
    return low if low == high else f"{low} to {high}"


def piece_of(name: str, beside: str) -> str:
    """A household's piece of equipment, with what the home already has."""
    pieces = {"meter": "Smart meter", "battery": "Battery", "pv": "PV"}
    return f"{pieces[name]} {beside.replace('_', ' ').replace('pv', 'PV')}"


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label
