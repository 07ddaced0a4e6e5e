"""A period's flows summed into yearly accounts of energy and money. A missing price or factor gives NaN."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ...models.carriers import CARRIERS, NON_ELECTRIC
from ...models.community.scheme import Settlement
from ...models.sites import InstalledDevice, MeteredSite
from ...models.step import Columns, Schedule
from ...models.system import EnergySystem
from ...schema import Array
from ..case.schema import Case

BILL_KNOTS = 17


class Account(dict[str, Any]):
    """Yearly amounts by name. What is not there is zero."""

    def __missing__(self, key: str) -> float:
        return 0.0


Key = tuple[Literal["device", "group", "generation", "meter", "community"], str | None]
Tally = dict[Key, Account]
Price = tuple[Array | None, Any]
"""A series, and a factor on it that may differ by draw. They stay apart so that steps × draws is never formed."""


@dataclass(frozen=True)
class _Teller:
    case: Case
    system: EnergySystem
    schedule: Schedule

    def yearly(self, kw: Any) -> Array:
        clock = self.system.clock
        return np.asarray(np.sum(kw, axis=-1, keepdims=True) * (clock.step_hours / clock.years))

    def priced(self, kw: Array, price: Price) -> Array:
        series, factor = price
        if series is None:
            return np.where(self.yearly(np.abs(kw)) > 1e-9, np.nan, 0)
        return np.asarray(self.yearly(kw * series) * factor)

    def prices(self, site: MeteredSite) -> dict[str, Price]:
        """Electricity at the buy price, and heat and cooling at what they would cost otherwise."""
        system, reference, buy = self.system, self.case.reference, None
        buy = system.buy_price(site)
        fuel = reference.fuel or (next(iter(system.fuels)) if len(system.fuels) == 1 else None)
        prices: dict[str, Price] = {
            "electricity": (buy, 1),
            "heat": (None if fuel is None else system.fuels[fuel].price_per_kwh, 1 / reference.boiler_efficiency),
            "cooling": (buy, 1 / reference.chiller_eer),
        }
        for carrier in NON_ELECTRIC:
            if (given := getattr(reference, f"{carrier}_per_kwh")) is not None:
                prices[carrier] = np.ones(1), given * system.price_levels.get(carrier, 1)
        return prices

    def exergy(self, carrier: str, site: MeteredSite, d: InstalledDevice | None = None) -> Array:
        demand = self.case.demand if site.member is None else self.case.members[site.member].demand
        supply_c = getattr(d and d.device, f"{carrier}_supply_c", None)
        if supply_c is None:
            supply_c = getattr(demand, f"{carrier}_supply_c", None)
        return CARRIERS[carrier].exergy_factor(supply_c, self.case.exergy, self.system.weather.temperature_c)

    def trade(self, carrier: str, delivered: Array, drawn: Array, price: Price) -> dict[str, Array]:
        return {
            f"delivered.{carrier}": self.yearly(delivered),
            f"drawn.{carrier}": self.yearly(drawn),
            f"delivered_value.{carrier}": self.priced(delivered, price),
            f"drawn_value.{carrier}": self.priced(drawn, price),
        }

    def device(self, d: InstalledDevice, site: MeteredSite, prices: dict[str, Price]) -> Account:
        flows, account = self.schedule[d.owner], Account()
        for carrier in (carrier for carrier in CARRIERS if f"{carrier}_kw" in flows):
            net = flows[f"{carrier}_kw"]
            delivered = flows.get("discharged_kw", np.maximum(net, 0))
            drawn = flows.get("charged_kw", np.maximum(-net, 0))
            account |= self.trade(carrier, delivered, drawn, prices[carrier])
            account[f"exergy.{carrier}"] = self.yearly(delivered * self.exergy(carrier, site, d))
        account["output"] = self.yearly(flows[d.device.output_column])
        for charge in d.device.charges(d.series):
            amount = flows[charge.column] / (1 if charge.column.endswith("_kw") else self.system.clock.step_hours)
            account[f"cost.{charge.item}"] = self.yearly(amount * charge.price)
            co2_kg = None if charge.co2_kg is None else np.asarray(charge.co2_kg)
            account["co2"] = account["co2"] + self.priced(amount, (co2_kg, 1))
        return account

    def group(self, members: Sequence[tuple[InstalledDevice, MeteredSite]], prices: dict[str, Price]) -> Account:
        """The members' flows summed step by step, so that what one hands to another is neither cost nor product."""
        account = Account()
        for carrier in CARRIERS:
            flows = [(self.schedule[d.owner].get(f"{carrier}_kw"), self.exergy(carrier, p, d)) for d, p in members]
            if given := [(kw, factor) for kw, factor in flows if kw is not None]:
                net, gross = sum(kw for kw, _ in given), sum(np.maximum(kw, 0) for kw, _ in given)
                mean_factor = sum(np.maximum(kw, 0) * factor for kw, factor in given) / np.maximum(gross, 1e-12)
                # Rounding leaves crumbs where a member takes all that another gives.
                delivered, drawn = (np.where(side > 1e-9, side, 0) for side in (net, -net))
                account |= self.trade(carrier, delivered, drawn, prices[carrier])
                account[f"exergy.{carrier}"] = self.yearly(delivered * mean_factor)
        return account

    def meter(self, site: MeteredSite, prices: dict[str, Price]) -> Account:
        account, short = Account(), site.unserved_kw(self.schedule)
        served = {carrier: kw - short[carrier] for carrier, kw in site.demand_kw(self.schedule).items()}
        for carrier, kw in served.items():
            account[f"served.{carrier}"] = self.yearly(kw)
            account[f"served_exergy.{carrier}"] = self.yearly(kw * self.exergy(carrier, site))
            account[f"served_value.{carrier}"] = self.priced(kw, prices[carrier])
        account["baseline"] = account["served_value.electricity"]
        if site.tariff is not None:
            flows = self.schedule[site.owner("grid")]
            bill = self.bill(site, flows["import_kw"], flows["export_kw"])
            account["sales"] = bill.pop("sales") + bill.pop("export_credit")
            account["purchases"] = sum(bill.values())
            account["import"], account["export"] = self.yearly(flows["import_kw"]), self.yearly(flows["export_kw"])
            account["co2"] = self.priced(flows["import_kw"], (site.tariff.co2, 1))
            account["baseline"] = self.unmanaged_bill(site, served)
        account["baseline"] = account["baseline"] + account["served_value.heat"]
        if "cooling" in served and (site.tariff is None or self.case.reference.cooling_per_kwh is not None):
            account["baseline"] = account["baseline"] + account["served_value.cooling"]
        return account

    def unmanaged_bill(self, site: MeteredSite, served: dict[str, Array]) -> Any:
        """With no plant and no EMS: loads run as early as they can, and the reference chiller does the cooling."""
        kw = np.zeros(self.system.clock.steps)
        if "electricity" in site.demand:
            kw = site.demand["electricity"] - self.schedule[site.owner("unserved")]["electricity_kw"]
        for d in (d for d in site.devices if d.device.role == "load"):
            kw = kw + d.series["earliest_kw"]
        cooling = served.get("cooling", 0.0) if self.case.reference.cooling_per_kwh is None else 0.0

        def total(kw_per_kw_of_cooling: Any) -> Any:
            wanted = kw + cooling * kw_per_kw_of_cooling
            return sum(self.bill(site, wanted, 0 * wanted).values())

        drawn = 1 / self.case.reference.chiller_eer
        if np.ndim(drawn) == 0 or self.system.clock.steps == 1:
            return total(drawn)
        # Steps × draws would not fit in memory, and a bill is linear in this but for a few kinks.
        knots = np.linspace(np.min(drawn), np.max(drawn), BILL_KNOTS)
        return np.interp(drawn, knots, [total(knot).item() for knot in knots])

    def bill(self, site: MeteredSite, import_kw: Array, export_kw: Array) -> Columns:
        assert site.tariff is not None
        clock = self.system.clock
        weight = 1 if clock.whole_years else 12 * clock.years / len(clock.month_starts)
        items = site.tariff.bill(import_kw, export_kw, weight)
        return {name: months.sum(axis=-1, keepdims=True) / clock.years for name, months in items.items()}


def tally(case: Case, system: EnergySystem, schedule: Schedule, sharing: Settlement | None) -> Tally:
    teller, accounts = _Teller(case, system, schedule), Tally()
    placed: dict[str, tuple[InstalledDevice, MeteredSite]] = {}
    generation = Account()
    for site in system.sites:
        if not (site.devices or site.demand or site.tariff):
            continue
        prices = teller.prices(site)
        accounts["meter", site.member] = teller.meter(site, prices)
        for d in site.devices:
            accounts["device", d.owner], placed[d.owner] = teller.device(d, site, prices), (d, site)
        generating = [(d, site) for d in site.devices if d.device.in_system_lcoe]
        for key, amount in teller.group(generating, prices).items():
            generation[key] = generation[key] + amount
    accounts["generation", None] = generation
    for name, owners in case.groups.items():
        members = [placed[owner] for owner in owners if owner in placed]
        accounts["group", name] = teller.group(members, teller.prices(members[0][1])) if members else Account()
    if sharing is not None:
        years = system.clock.years
        accounts["community", None] = Account(incentive=sharing.incentive / years, refund=sharing.refund / years)
    return accounts


def interpolate(samples: dict[int, Tally], operating_year: Array) -> Tally:
    """Accounts for every year of the ledger, from those of some years of operation."""
    if len(samples) == 1:
        return samples[1]
    years = sorted(samples)
    weights = np.array([np.interp(operating_year, years, unit) for unit in np.eye(len(years))])

    def by_year(key: Key, name: str) -> Array:
        each = [np.atleast_1d(samples[year].get(key, Account())[name]) for year in years]
        # Most amounts never change, and then need no table of draws × years.
        if all(np.array_equal(each[0], other) for other in each[1:]):
            return each[0]
        return np.asarray(np.stack([one[..., 0] for one in np.broadcast_arrays(*each)]).T @ weights)

    return {key: Account({name: by_year(key, name) for name in first}) for key, first in samples[1].items()}
