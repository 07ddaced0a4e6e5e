"""The energies and money of the period as it was simulated."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ...models.carriers import CARRIERS
from ...models.devices.device import Device
from ...models.sites import MeteredSite
from ...models.step import Columns, Schedule
from ...models.system import EnergySystem
from ...schema import Array

Totals = dict[str, Any]

_UNREPORTED = ("served_kw", "demand_kw")


def summed(each: Iterable[dict[Any, Array]]) -> dict[Any, Array]:
    total: dict[Any, Array] = {}
    for columns in each:
        for name, values in columns.items():
            total[name] = total.get(name, 0) + values
    return total


def by_carrier(system: EnergySystem, kw: dict[str, Array]) -> Totals:
    return {carrier: np.sum(kw.get(carrier, 0.0)) * system.clock.step_hours for carrier in CARRIERS}


def device_totals(system: EnergySystem, device: Device, flows: Columns | None) -> Totals:
    """`flows` is None for a device that was left out."""
    hours = system.clock.step_hours
    if flows is None:
        names = device.products or (device.carrier, *(("charged", "discharged") if device.role == "store" else ()))
        return {f"{name}_kwh": 0.0 for name in names}
    totals = {
        f"{name}h": kw.sum() * hours for name, kw in flows.items() if name.endswith("_kw") and name not in _UNREPORTED
    }
    if "units_on" in flows:
        totals |= {"starts": int(flows["starts"].sum()), "running_hours": flows["units_on"].sum() * hours}
    if "discharged_kw" in flows and (kwh := getattr(device, "kwh", None)):
        totals["cycles"] = totals["discharged_kwh"] / np.sqrt(getattr(device, "round_trip_efficiency", 1)) / kwh
    return totals


def running_cost(system: EnergySystem, site: MeteredSite, schedule: Schedule) -> tuple[float, float]:
    """What its devices cost to run, and the CO₂ of the premises with that of its imports; NaN without a factor."""
    hours, cost, co2 = system.clock.step_hours, 0.0, 0.0

    def emitted(amount: Array, factor: Any) -> float:
        return float(np.sum(amount * factor)) if factor is not None else np.nan if amount.sum() > 1e-9 else 0.0

    for d in site.devices:
        for charge in d.device.charges(d.series):
            amount = schedule[d.owner][charge.column] * (hours if charge.column.endswith("_kw") else 1)
            cost, co2 = cost + float(np.sum(amount * charge.price)), co2 + emitted(amount, charge.co2_kg)
    if site.tariff is not None:
        co2 += emitted(schedule[site.owner("grid")]["import_kw"] * hours, site.tariff.co2)
    return cost, co2


def grid_totals(system: EnergySystem, metered: Iterable[MeteredSite], schedule: Schedule, monthly: bool) -> Totals:
    """Of one meter, or of several together."""
    meters = [(p.tariff, schedule[p.owner("grid")]) for p in metered if p.tariff is not None]
    bill = summed(tariff.bill(flows["import_kw"], flows["export_kw"]) for tariff, flows in meters)
    bill = {item: months for item, months in bill.items() if months.any()}
    bought, sold = (sum((flows[name] for _, flows in meters), np.zeros(1)) for name in ("import_kw", "export_kw"))
    totals: Totals = {
        "import_kwh": bought.sum() * system.clock.step_hours,
        "export_kwh": sold.sum() * system.clock.step_hours,
        "peak_kw": bought.max() if monthly else None,
        "bill": float(sum(months.sum() for months in bill.values())),
        "bill_items": {item: months.sum() for item, months in bill.items()},
    }
    if monthly and meters:
        table = {item: months.tolist() for item, months in bill.items()}
        totals["bill_by_month"] = {
            str(month): {item: column[number] for item, column in table.items()}
            for number, month in enumerate(system.clock.months)
        }
    return totals


def self_supply(system: EnergySystem, schedule: Schedule, shared_kwh: float) -> Totals:
    """`shared_kwh` passed through two meters, but stayed within the community."""
    hours, made, used, bought, sold = system.clock.step_hours, 0.0, 0.0, -shared_kwh, -shared_kwh
    for site in system.sites:
        meter = schedule.get(site.owner("grid"), {})
        bought, sold = (
            bought + np.sum(meter.get("import_kw", 0)) * hours,
            sold + np.sum(meter.get("export_kw", 0)) * hours,
        )
        for d in (d for d in site.devices if "electricity" in d.device.products):
            made += schedule[d.owner]["electricity_kw"].sum() * hours
    # A Spanish share that could be neither used, sold nor curtailed is lost.
    sold += sum(np.sum(schedule[m.owner("grid")].get("spilled_kw", 0)) for m in system.members) * hours
    used = made + bought - sold
    stores = (schedule[d.owner]["electricity_kw"].sum() for d in system.devices() if d.device.type == "battery")
    used += sum(stores) * hours
    return {
        "self_consumption": max(1 - sold / made, 0) if made > 1e-9 else None,
        "self_sufficiency": max(1 - bought / used, 0) if used > 1e-9 else None,
    }


def outage_totals(system: EnergySystem, schedule: Schedule) -> Totals | None:
    gaps = []
    for site in system.sites:
        if site.tariff is not None and site.tariff.outages:
            short = sum(site.unserved_kw(schedule).values(), np.zeros(system.clock.steps))
            gaps += [short[outage.first : outage.last] for outage in site.tariff.outages]
    if not gaps:
        return None
    hours = system.clock.step_hours
    return {
        "count": len(gaps),
        "hours": sum(map(len, gaps)) * hours,
        "unserved_kwh": sum(gap.sum() for gap in gaps) * hours,
        "ridden_out_share": np.mean([gap.max() < 1e-6 for gap in gaps]),
    }


def weather_totals(system: EnergySystem) -> Totals:
    weather = system.weather
    return {
        "ghi_kwh_per_m2": None if weather.ghi is None else weather.ghi.sum() * system.clock.step_hours / 1000,
        "mean_temperature_c": None if weather.temperature_c is None else weather.temperature_c.mean(),
        "mean_wind_m_s": None if weather.wind_m_s is None else weather.wind_m_s.mean(),
        "synthetic": weather.synthetic,
        "source": weather.source or None,
    }
