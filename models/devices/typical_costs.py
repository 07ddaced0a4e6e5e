"""Rounded costs for a first look, in euros of 2025.

They are from PyPSA's technology-data, which draws mostly on the Danish Energy Agency, and from REopt's defaults. The
sizes that go with the former, and the lives of PV, wind, batteries, CHP and absorption chillers, are our own choice.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from .device import Device

EUROS_PER_DOLLAR = 0.9
BySize = Mapping[float, float]
"""A figure at some sizes. Between them it follows the logarithm of the size, and beyond them it stays."""


@dataclass(frozen=True)
class Typical:
    capital: Mapping[str, BySize]
    """By the key that gives it, such as `capex_per_kw`."""
    life_years: float
    upkeep_share: BySize | None = None
    """Of the capital, each year."""
    upkeep: tuple[str, float] | None = None
    """In its place: a key and its value."""
    euros: float = 1
    """Per unit of the source's money."""


def _per_kw(capital: BySize, life_years: float, share: float) -> Typical:
    return Typical({"capex_per_kw": capital}, life_years, {1: share})


def _heat_pump(device: Device) -> Typical:
    ground = getattr(device, "source", None) == "ground"
    return _per_kw({1: 1940}, 20, 0.018) if ground else _per_kw({1: 1200}, 18, 0.03)


def _reopt(capital: BySize, life_years: float, upkeep: tuple[str, float]) -> Typical:
    return Typical({"capex_per_kw": capital}, life_years, upkeep=upkeep, euros=EUROS_PER_DOLLAR)


EUROPE: dict[str, Typical | Callable[[Device], Typical]] = {
    "pv": _per_kw({5: 1310, 100: 900}, 25, 0.013),
    "wind": _reopt({5: 7700, 100: 5800, 2000: 2900}, 20, ("opex_per_kw_year", 42)),
    "battery": Typical({"capex_per_kwh": {10: 355, 1000: 250}, "capex_per_kw": {10: 405, 1000: 290}}, 15, {1: 0.003}),
    "chp": _reopt({35: 4250, 1000: 2800}, 20, ("variable_cost_per_kwh", 0.02)),
    "generator": _reopt({1: 880}, 10, ("opex_per_kw_year", 10)),
    "boiler": Typical({"capex_per_kw": {10: 405, 1000: 75}}, 20, {10: 0.066, 1000: 0.035}),
    "heat_pump": _heat_pump,
    "electric_heater": _per_kw({10: 135, 1000: 85}, 20, 0.02),
    "absorption_chiller": Typical(
        {"capex_per_kw": {175: 870, 3500: 355}}, 20, {175: 0.026, 3500: 0.014}, euros=EUROS_PER_DOLLAR
    ),
    "solar_thermal": Typical({"capex_per_m2": {10: 360, 1000: 185}}, 20, {1: 0.013}),
    "electrolyser": _per_kw({1: 1760}, 25, 0.04),
    "hydrogen_store": Typical({"capex_per_kwh": {1: 68}}, 27, {1: 0.011}),
    "fuel_cell": _per_kw({1: 1600}, 10, 0.05),
}


def _at(figures: BySize, size: float) -> float:
    return float(np.interp(np.log(size), np.log(list(figures)), list(figures.values())))


def typical_costs(device: Device) -> dict[str, float]:
    """The keys that a device lacks, with their typical values at its size; for several units, at that of one."""
    row = EUROPE.get(device.type)
    size = getattr(device, next(key for key in device.sizes if key != "units"))
    if row is None or not size or device.left_out:
        return {}
    typical, filled = row if isinstance(row, Typical) else row(device), dict[str, float]()
    if device.capital is None:
        sizes = device.unit_costs("capex")
        filled = {k: typical.euros * _at(rate, size) for k, rate in typical.capital.items() if sizes[k][1] is not None}
    given = {key for key in device.model_fields_set if getattr(device, key) is not None}
    if not any(key.startswith("opex_") for key in given):
        if typical.upkeep_share is not None:
            filled |= _share_of_capital(device.model_copy(update=filled), _at(typical.upkeep_share, size))
        elif typical.upkeep is not None and typical.upkeep[0] not in given:
            filled[typical.upkeep[0]] = typical.euros * typical.upkeep[1]
    return filled | ({"life_years": typical.life_years} if device.life_years is None else {})


def _share_of_capital(device: Device, share: float) -> dict[str, float]:
    """By size where the capital is, so that it follows in a sizing."""
    rates = {key: rate for key in device.unit_costs("capex") if (rate := getattr(device, key)) is not None}
    upkeep = {f"{key.replace('capex', 'opex')}_year": share * rate for key, rate in rates.items()}
    if upkeep and not device.capex_fixed and upkeep.keys() <= device.unit_costs("opex").keys():
        return upkeep
    return {"opex_per_year": share * device.capital}
