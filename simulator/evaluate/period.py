"""The first period as the summary describes it: energies, peaks, outages and weather."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ...models.carriers import CARRIERS
from ...models.devices.device import Device
from ...models.fuel import Fuel
from ...models.sites import MeteredSite
from ...models.step import Columns
from ...models.system import EnergySystem, Operation
from ...schema import Amount
from ..levelise.accounts import Accounts
from ..levelise.totals import MeterAccount, added
from .summary import Json

K = TypeVar("K")
INTERNAL_COLUMNS = ("served_kw", "demand_kw", "forced_off", "output_kw", "refused_kw")
"""Those of a schedule that no result shows."""
NOTHING_KW = 1e-6


def summed(each: Iterable[dict[K, Amount]]) -> dict[K, Amount]:
    total: dict[K, Amount] = {}
    for amounts in each:
        for name, amount in amounts.items():
            total[name] = total.get(name, 0) + amount
    return total


def device_totals(
    device: Device, columns: Columns | None, step_hours: float, fuels: Mapping[str, Fuel]
) -> dict[str, float]:
    """`columns` is None for a device that was left out."""
    if columns is None:
        names = device.products or (device.carrier, *(("charged", "discharged") if device.role == "store" else ()))
        return {f"{name}_kwh": 0.0 for name in names}
    powers = ((name, kw) for name, kw in columns.items() if name.endswith("_kw") and name not in INTERNAL_COLUMNS)
    totals = {f"{name}h": kw.sum() * step_hours for name, kw in powers}
    if (fuel := device.fuel_name(fuels)) is not None and (kwh_per_litre := fuels[fuel].kwh_per_litre):
        totals["fuel_litres"] = totals["fuel_kwh"] / kwh_per_litre
    if "units_on" in columns:
        totals |= {"starts": int(columns["starts"].sum()), "running_hours": columns["units_on"].sum() * step_hours}
    if "discharged_kwh" in totals and (cycles := device.full_cycles(totals["discharged_kwh"])) is not None:
        totals["cycles"] = cycles
    return totals


def demand_summary(meter: MeterAccount) -> Json:
    return {
        "demand_kwh": {carrier: meter.services[carrier].demand_kwh for carrier in CARRIERS},
        "unserved_kwh": {carrier: meter.services[carrier].unserved_kwh for carrier in CARRIERS},
    }


def unserved_hours(operation: Operation) -> dict[str, float]:
    system = operation.system
    unserved = summed(site.unserved_kw(operation.schedule) for site in system.sites)
    return {c: np.count_nonzero(unserved.get(c, 0) > NOTHING_KW) * system.clock.step_hours for c in CARRIERS}


def mean_marginal_prices(system: EnergySystem, prices: Columns) -> dict[str, float | None]:
    """By carrier, weighted by the demand of the steps and the sites that have a price."""
    means = {}
    for carrier in CARRIERS:
        columns = ((site, prices.get(site.owner(f"marginal.{carrier}_per_kwh"))) for site in system.sites)
        pairs = [
            (site.demand.get(carrier, 0) * ~np.isnan(price), price) for site, price in columns if price is not None
        ]
        if pairs:
            demand = sum(kw.sum() for kw, _ in pairs)
            means[carrier] = sum(np.nansum(kw * price) for kw, price in pairs) / demand if demand else None
    return means


def grid_summary(accounts: Accounts, sites: Sequence[MeteredSite]) -> Json:
    """Of one meter, or of several together."""
    metered, hourly = [site for site in sites if site.tariff is not None], accounts.case.is_dispatched
    meter = added([accounts.period.meters[site.member] for site in metered] or [MeterAccount()])
    by_month = summed(accounts.bills[site.member] for site in metered)
    by_month = {item: months.tolist() for item, months in by_month.items() if months.any()}
    withdrawals = (accounts.operation.billing.peak_kw(site, accounts.operation.schedule) for site in metered)
    summary = {
        "import_kwh": meter.import_kwh,
        "export_kwh": meter.export_kwh,
        "peak_kw": sum(withdrawals, np.zeros(1)).max() if hourly else None,
        "bill": meter.bill,
        "bill_items": {item: meter.bill_items[item] for item in by_month},
    }
    if hourly and metered:
        months = enumerate(accounts.operation.system.clock.months)
        summary["bill_by_month"] = {str(m): {item: paid[n] for item, paid in by_month.items()} for n, m in months}
    return summary


@dataclass(frozen=True)
class SelfSupply:
    self_consumption: float | None
    self_sufficiency: float | None


def self_supply(accounts: Accounts) -> SelfSupply:
    totals, settlement, devices = accounts.period, accounts.operation.settlement, accounts.case.all_devices()
    meters = totals.all_meters
    bought, sold = meters.import_kwh, meters.export_kwh
    if settlement is not None:
        bought, sold = bought - settlement.metered_kwh, sold - settlement.metered_kwh + settlement.lost_kwh

    def net_kwh(owners: Iterable[str]) -> Amount:
        flows = (totals.device(owner).flows["electricity"] for owner in owners)
        return sum(flow.delivered_kwh - flow.drawn_kwh for flow in flows)

    made = net_kwh(owner for owner, device in devices.items() if "electricity" in device.products)
    used = made + bought - sold + net_kwh(owner for owner, device in devices.items() if device.stores_electricity)
    schedule, plants = (
        accounts.operation.schedule,
        (d for site in accounts.operation.system.sites for d in site.renewable_plants),
    )
    on_offer = made + sum(accounts.kwh(kw) for d in plants if (kw := schedule[d.owner].get("curtailed_kw")) is not None)
    return SelfSupply(
        np.maximum((made - sold) / on_offer, 0).item() if on_offer > 1e-9 else None,
        np.maximum(1 - bought / used, 0).item() if used > 1e-9 else None,
    )


@dataclass(frozen=True)
class WorstYear:
    """The year of the project with the greatest share of its demand unserved. The kWh are those of the period."""

    year: int
    kwh: dict[str, float]
    share: dict[str, float]


def worst_year(accounts: Mapping[int, Accounts], project_years: int) -> tuple[WorstYear, float]:
    """With the share of all carriers' demand together."""
    meters = {number: one.period.all_meters for number, one in accounts.items() if number <= project_years}

    def overall(number: int) -> float:
        services = meters[number].services.values()
        return float(np.sum([s.unserved_kwh for s in services]) / max(np.sum([s.demand_kwh for s in services]), 1e-9))

    year = max(sorted(meters), key=lambda number: round(overall(number), 9))
    services = {carrier: meters[year].services[carrier] for carrier in CARRIERS}
    kwh = {carrier: float(np.sum(service.unserved_kwh)) for carrier, service in services.items()}
    share = {c: kwh[c] / max(float(np.sum(service.demand_kwh)), 1e-9) for c, service in services.items()}
    return WorstYear(year, kwh, share), overall(year)


def outage_summary(operation: Operation) -> Json | None:
    gaps, cut_off, clock = [], [], operation.system.clock
    for site in operation.system.sites:
        if site.tariff is not None and site.tariff.outages:
            short = sum(site.unserved_kw(operation.schedule).values(), np.zeros(clock.steps))
            gaps += [short[outage.first : outage.last] for outage in site.tariff.outages]
            cut_off.append(short[site.tariff.connected == 0])
    if not gaps:
        return None
    return {
        "count": len(gaps),
        "hours": sum(map(len, cut_off)) * clock.step_hours,
        "unserved_kwh": sum(gap.sum() for gap in cut_off) * clock.step_hours,
        "ridden_out_share": np.mean([gap.max() < NOTHING_KW for gap in gaps]),
    }


def weather_summary(system: EnergySystem) -> Json:
    weather = system.weather
    return {
        "ghi_kwh_per_m2": None if weather.ghi is None else weather.ghi.sum() * system.clock.step_hours / 1000,
        "mean_temperature_c": None if weather.temperature_c is None else weather.temperature_c.mean(),
        "mean_wind_m_s": None if weather.wind_m_s is None else weather.wind_m_s.mean(),
        "synthetic": weather.synthetic,
        "source": weather.source or None,
    }
