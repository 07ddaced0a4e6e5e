"""An operation's energies and money: summed once for the period, and made into a year by one rule."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from ...models.carriers import CARRIERS
from ...models.community.billing import BillingRule
from ...models.sites import InstalledDevice, MeteredSite
from ...models.system import Operation
from ...models.tariff.tariff import Bill, Tariff
from ...schema import Amount, Array
from ..case.schema import Case
from .annual import Annualiser, bill_items
from .running_cost import level_drawn_kwh, running_costs_per_kwh
from .totals import DeviceAccount, Flow, Flows, MeterAccount, Service, Services, Totals, added, combined

T = TypeVar("T")
NEGLIGIBLE_KWH = 1e-9


class Price(NamedTuple):
    """A series, and a factor on it that may differ by draw. They stay apart so that steps × draws is never formed."""

    series: Array | None
    factor: Amount = 1.0

    @property
    def mean(self) -> Amount:
        return np.nan if self.series is None else self.series.mean(axis=-1, keepdims=True) * self.factor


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
        totals = self._per_year(replace(self.period, devices={}))
        meters = {m: replace(meter, bill_items=self.yearly_bills.get(m, {})) for m, meter in totals.meters.items()}
        return replace(totals, devices=self.yearly_devices, meters=meters)

    @cached_property
    def yearly_bills(self) -> dict[str | None, dict[str, Amount]]:
        """By member and item."""
        annualiser = self.annualiser
        if annualiser.scales_bills:
            return {member: annualiser.items_per_year(bill) for member, bill in self.bills.items()}
        return self._bills(annualiser.bill)

    @cached_property
    def yearly_devices(self) -> dict[str, DeviceAccount]:
        """What a store holds at the start does not come again, so a change in its level is paid for."""
        devices, hours = dict(self._per_year(self.devices)), self.operation.system.clock.step_hours
        for site in self.operation.system.sites:
            drawn = [
                (d, kwh) for d in site.devices if (kwh := level_drawn_kwh(d, self.operation.schedule[d.owner], hours))
            ]
            rates = self.running_costs_per_kwh(site) if drawn else {}
            for d, kwh in drawn:
                cost = self.annualiser.per_year(kwh) * np.nan_to_num(rates[d.device.carrier])
                devices[d.owner] = replace(devices[d.owner], stored_energy_cost=cost)
        return devices

    @property
    def yearly_outputs(self) -> dict[str, Amount]:
        """By owner, for the devices whose life or capacity may depend on their use."""
        worn = (d for d in self.operation.system.devices() if d.device.degrades or d.device.running_life)
        columns = {d.owner: self.operation.schedule[d.owner][d.device.use_column] for d in worn}
        return {owner: self.annualiser.per_year(self.kwh(kw)) for owner, kw in columns.items()}

    def running_costs_per_kwh(self, site: MeteredSite) -> dict[str, Amount]:
        """By carrier. Of the bill, only what is charged by the kWh counts."""
        bought: tuple[Amount, Amount] = 0.0, 0.0
        if (tariff := site.tariff) is not None:
            energy = self.annualiser.per_period(self.yearly_bills[site.member]["energy"])
            kwh = self.kwh(self.metered_kw(site)[0])
            bought = tariff.with_taxes(energy, kwh), kwh
        otherwise = {name: price.mean for name, price in self.prices(site).items()}
        return running_costs_per_kwh(site, self.devices, bought, otherwise)

    def _per_year(self, accounts: T) -> T:
        if self.annualiser.clock.years == 1:
            return accounts
        return combined(lambda amounts: self.annualiser.per_year(amounts[0]), [accounts])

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
        output, use = (self.kwh(columns[name]) for name in (d.device.output_column, d.device.use_column))
        return DeviceAccount(flows, output, costs, co2_kg, use=use)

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
