"""An operation's energies and money: summed once for the period, and made into a year by one rule."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...models.carriers import CARRIERS
from ...models.community.billing import BillingRule
from ...models.sites import InstalledDevice, MeteredSite
from ...models.system import Operation
from ...models.tariff.tariff import Bill, Tariff
from ...schema import Amount, Array
from ..case.schema import Case
from .annual import Annualiser, bill_items
from .totals import DeviceAccount, Flow, Flows, MeterAccount, Service, Services, Totals, added, combined

NEGLIGIBLE_KWH = 1e-9


class Price(NamedTuple):
    """A series, and a factor on it that may differ by draw. They stay apart so that steps × draws is never formed."""

    series: Array | None
    factor: Amount = 1.0


@dataclass(frozen=True)
class Accounts:
    """`case` may differ from the one that was operated in any field marked `LedgerOnly`, even by an array of draws."""

    case: Case
    operation: Operation

    @cached_property
    def annualiser(self) -> Annualiser:
        return Annualiser(self.operation.system.clock)

    @cached_property
    def bills(self) -> dict[str | None, Bill]:
        """By member, the period's own bill by month."""
        return self._bills(Tariff.bill)

    def _bills(self, rule: BillingRule) -> dict[str | None, Bill]:
        return self.operation.billing.bills(self.operation.system, self.operation.schedule, rule)

    @cached_property
    def devices(self) -> dict[str, DeviceAccount]:
        """By owner, for the period."""
        sites = ((site, self.prices(site)) for site in self.operation.system.sites if site.devices)
        return {d.owner: self._device(d, site, prices) for site, prices in sites for d in site.devices}

    @cached_property
    def period(self) -> Totals:
        system, settlement = self.operation.system, self.operation.settlement
        meters, generation = {}, []
        placed = {d.owner: (d, site) for site in system.sites for d in site.devices}
        for site in (site for site in system.sites if site.devices or site.demand or site.tariff):
            prices = self.prices(site)
            meters[site.member] = self._meter(site, prices)
            if generating := [(d, site) for d in site.devices if d.device.in_system_lcoe]:
                generation.append(self._group(generating, prices))
        groups = {}
        for name, owners in self.case.groups.items():
            members = [placed[owner] for owner in owners if owner in placed]
            groups[name] = self._group(members, self.prices(members[0][1])) if members else Flows()
        payments = (settlement.incentive, settlement.refund) if settlement else ()
        return Totals(self.devices, meters, groups, added(generation or [Flows()]), *payments)

    @cached_property
    def year(self) -> Totals:
        annualiser, totals = self.annualiser, self.period
        if annualiser.clock.years != 1:
            totals = combined(lambda amounts: annualiser.per_year(amounts[0]), [totals])
        if annualiser.scales_bills:
            return totals
        meters = {
            name: replace(totals.meters[name], bill_items=items) for name, items in self._bills(annualiser.bill).items()
        }
        return replace(totals, meters=totals.meters | meters)

    def metered_kw(self, site: MeteredSite) -> tuple[Array, Array]:
        meter = self.operation.billing.columns(site, self.operation.schedule)
        return meter["import_kw"], meter["export_kw"]

    def kwh(self, kw: Array) -> Array:
        summed = kw if kw.shape[-1] == 1 else kw.sum(axis=-1, keepdims=True)
        return np.asarray(summed * self.operation.system.clock.step_hours)

    def value(self, kw: Array, price: Price) -> Array:
        if price.series is None:
            return np.where(self.kwh(np.abs(kw)) > NEGLIGIBLE_KWH, np.nan, 0)
        return np.asarray(self.kwh(kw * price.series) * price.factor)

    def prices(self, site: MeteredSite) -> dict[str, Price]:
        """By carrier: electricity at the buy price, and the others at what they would cost otherwise."""
        system, reference = self.operation.system, self.case.reference
        fuel = reference.fuel or (next(iter(system.fuels)) if len(system.fuels) == 1 else None)
        sources = {"grid": system.buy_price(site), "fuel": None if fuel is None else system.fuels[fuel].price_per_kwh}
        return {
            name: Price(sources[carrier.reference.source], 1 / carrier.reference.efficiency(reference))
            if (given := carrier.given_price(reference)) is None
            else Price(np.ones(1), given * system.price_levels.get(name, 1))
            for name, carrier in CARRIERS.items()
        }

    def _exergy_factor(self, name: str, site: MeteredSite, d: InstalledDevice | None = None) -> Array:
        demand = self.case.demand if site.member is None else self.case.members[site.member].demand
        supply_c = CARRIERS[name].supply_c(d.device if d else demand, demand)
        return CARRIERS[name].exergy_factor(supply_c, self.case.exergy, self.operation.system.weather.temperature_c)

    def _flow(self, delivered: Array, drawn: Array, price: Price, exergy_factor: Array) -> Flow:
        values = self.value(delivered, price), self.value(drawn, price)
        exergies = self.kwh(delivered * exergy_factor), self.kwh(drawn * exergy_factor)
        return Flow(self.kwh(delivered), self.kwh(drawn), *values, *exergies)

    def _device(self, d: InstalledDevice, site: MeteredSite, prices: dict[str, Price]) -> DeviceAccount:
        columns, flows = self.operation.schedule[d.owner], Flows()
        for name, carrier in CARRIERS.items():
            if (net := columns.get(carrier.column)) is not None:
                delivered = columns.get("discharged_kw", np.maximum(net, 0))
                drawn = columns.get("charged_kw", np.maximum(-net, 0))
                flows[name] = self._flow(delivered, drawn, prices[name], self._exergy_factor(name, site, d))
        costs: dict[str, Amount] = {}
        co2_kg, hours = np.zeros(1), self.operation.system.clock.step_hours
        for charge in d.device.charges(d.series):
            # A count, such as starts, is turned into a rate, so that it sums like a power.
            rate = columns[charge.column] / (1 if charge.column.endswith("_kw") else hours)
            costs[charge.item] = costs.get(charge.item, 0) + self.kwh(rate * charge.price)
            co2_kg = co2_kg + self.value(rate, Price(None if charge.co2_kg is None else np.asarray(charge.co2_kg)))
        return DeviceAccount(flows, self.kwh(columns[d.device.output_column]), costs, co2_kg)

    def _group(self, members: Sequence[tuple[InstalledDevice, MeteredSite]], prices: dict[str, Price]) -> Flows:
        """The members' flows summed step by step, so that what one hands to another is neither cost nor product."""
        flows = Flows()
        for name, carrier in CARRIERS.items():
            given = [
                (kw, self._exergy_factor(name, site, d))
                for d, site in members
                if (kw := self.operation.schedule[d.owner].get(carrier.column)) is not None
            ]
            if given:
                net, gross = sum(kw for kw, _ in given), sum(np.maximum(kw, 0) for kw, _ in given)
                mean_factor = sum(np.maximum(kw, 0) * factor for kw, factor in given) / np.maximum(gross, 1e-12)
                # Rounding leaves a residue where one member takes all that another gives.
                delivered, drawn = (np.where(side > NEGLIGIBLE_KWH, side, 0) for side in (net, -net))
                flows[name] = self._flow(delivered, drawn, prices[name], mean_factor)
        return flows

    def _meter(self, site: MeteredSite, prices: dict[str, Price]) -> MeterAccount:
        services, unserved = Services(), site.unserved_kw(self.operation.schedule)
        for name, demand in site.demand_kw(self.operation.schedule).items():
            served = demand - unserved[name]
            exergy_kwh = self.kwh(served * self._exergy_factor(name, site))
            services[name] = Service(
                self.kwh(demand), self.kwh(unserved[name]), exergy_kwh, self.value(served, prices[name])
            )
        if site.tariff is None:
            return MeterAccount(services)
        bought, sold = self.metered_kw(site)
        supplied = (
            bought
            if site.tariff.co2 is None
            else self.operation.billing.purchase(site, self.operation.schedule).bought_kw
        )
        co2_kg = self.value(supplied, Price(site.tariff.co2))
        return MeterAccount(services, self.kwh(bought), self.kwh(sold), co2_kg, bill_items(self.bills[site.member]))
