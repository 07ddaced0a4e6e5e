"""What an indicator is drawn around: the whole system, or one plant. Each offers the streams that formulas use."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Literal

import numpy as np

from ...models.carriers import CARRIERS, NON_ELECTRIC
from ...models.devices.device import Device
from ...models.externalities import Externalities
from ...schema import Amount, Array
from ..case.schema import Case
from .ledger import INTEGRATION, Ledger
from .streams import Line, Stream
from .timeline import total
from .totals import DeviceAccount, Flows, MeterAccount

HEADING = "Energy and credits"
_AT_THE_GRID_PRICE = "That electricity at the grid's price"
Unit = Literal["money", "kWh", "years"]


def _yearly_externalities(section: Externalities, ledger: Ledger, owners: Collection[str]) -> Amount:
    """Of what these devices make and burn themselves."""
    accounts = {owner: ledger.totals.device(owner) for owner in owners}
    amounts = [rate / 1000 * accounts[owner].output_kwh for owner, rate in section.per_mwh.items() if owner in accounts]
    if np.any(section.per_kg_co2):
        amounts.append(section.per_kg_co2 * total(account.co2_kg for account in accounts.values()))
    return total(amounts)


def _others_in(carriers: Collection[str]) -> str:
    return " and ".join(name for name in NON_ELECTRIC if name in carriers) or "other carriers"


def _with_land(stream: Stream, cost: Amount) -> Stream:
    """Land is paid for once."""
    return replace(stream, lines=[*stream.lines, Line("", "", cost, stream.timeline.at(0))])


@dataclass(frozen=True)
class SystemBoundary:
    """The whole site or community, over the project's years."""

    case: Case
    ledger: Ledger
    baseline: Ledger | None = None

    @cached_property
    def devices(self) -> dict[str, Device]:
        return self.case.all_devices()

    @property
    def meters(self) -> MeterAccount:
        return self.ledger.totals.all_meters

    def yearly(self, label: str, amount: Amount, unit: Unit = "money") -> Stream:
        return self.ledger.yearly(HEADING, label, amount, unit)

    @property
    def costs(self) -> list[Stream]:
        return [self.ledger.all_costs]

    @cached_property
    def credit(self) -> Stream:
        """For all that is served besides electricity."""
        value = total(self.meters.services[carrier].value for carrier in NON_ELECTRIC)
        return self.yearly(f"Credit for {_others_in(self.meters.services)} served", -value)

    @cached_property
    def served(self) -> Stream:
        return self.yearly("Electricity served", self.meters.services["electricity"].served_kwh, "kWh")

    @cached_property
    def exergy(self) -> Stream:
        return self.yearly("Exergy served", total(s.exergy_kwh for s in self.meters.services.values()), "kWh")

    @cached_property
    def externalities(self) -> Stream:
        """Of every device and of the electricity bought, less side benefits."""
        section, meters = self.case.externalities, self.meters
        yearly = _yearly_externalities(section, self.ledger, self.devices) - section.side_benefits_per_year
        if "grid" in section.per_mwh:
            yearly = yearly + section.per_mwh["grid"] / 1000 * meters.import_kwh
        if np.any(section.per_kg_co2):
            yearly = yearly + section.per_kg_co2 * meters.co2_kg
        return _with_land(self.yearly("Externalities less benefits", yearly), section.land_cost())

    @property
    def has_externalities(self) -> bool:
        return bool(self.case.externalities.model_fields_set)

    def externalities_of(self, whose: str, owners: Collection[str]) -> Stream:
        section = self.case.externalities
        stream = self.yearly(f"Externalities of {whose}", _yearly_externalities(section, self.ledger, owners))
        return _with_land(stream, section.land_cost(owners))

    @cached_property
    def generators(self) -> list[str]:
        """The devices in the system's LCOE."""
        return [owner for owner, device in self.devices.items() if device.in_system_lcoe]

    @cached_property
    def generation_costs(self) -> list[Stream]:
        """Of those devices, less what they deliver besides electricity."""
        credit = -self.ledger.totals.generation.net_value(NON_ELECTRIC)
        label = f"Credit for generators' {_others_in(self.ledger.totals.generation)}"
        # The energy that a battery began with is no cost of generating.
        stored = total(self.ledger.totals.device(owner).stored_energy_cost for owner in self.generators)
        offsets = self.yearly(label, credit), self.yearly("Less the batteries' stored energy", -stored)
        return [*self.ledger.costs_of([*self.generators, INTEGRATION]), *offsets]

    def generated(self, as_value: bool = False) -> Stream:
        """Their electricity, in kWh or at the grid's price."""
        owners = (o for o, d in self.devices.items() if d.in_system_lcoe and "electricity" in d.products)
        flows = [self.ledger.totals.device(owner).flows["electricity"] for owner in owners]
        if as_value:
            return self.yearly(_AT_THE_GRID_PRICE, total(flow.delivered_value for flow in flows))
        return self.yearly("Electricity generated", total(flow.delivered_kwh for flow in flows), "kWh")

    def suppliers(self, carrier: str) -> dict[str, Amount]:
        """The devices that make or store a carrier, each with the yearly value of its other carriers."""
        others = [other for other in CARRIERS if other != carrier]
        return {
            owner: self.ledger.totals.device(owner).flows.net_value(others)
            for owner, device in self.devices.items()
            if carrier in device.products or (device.role == "store" and device.carrier == carrier)
        }

    def supply_costs(self, carrier: str) -> list[Stream]:
        if not (suppliers := self.suppliers(carrier)):
            return []
        drawn = self.yearly(f"Energy drawn for {carrier}, less credits", -total(suppliers.values()))
        return [*self.ledger.costs_of(suppliers), drawn, *self.integration[carrier]]

    @cached_property
    def integration(self) -> dict[str, list[Stream]]:
        """By carrier, its share of the integration's costs; no stream if it has none."""

        def part(carrier: str, share: Amount) -> Stream:
            lines = self.ledger.costs[INTEGRATION].lines
            shared = [line._replace(item=f"{line.item} for {carrier}", factor=line.factor * share) for line in lines]
            return Stream(self.ledger.timeline, shared, HEADING)

        shares = {carrier: self.case.integration.share_of(carrier) for carrier in NON_ELECTRIC}
        return {carrier: [part(carrier, share)] if np.any(share) else [] for carrier, share in shares.items()}

    @cached_property
    def sellers(self) -> list[DeviceAccount]:
        """The connections to networks other than the grid."""
        return [self.ledger.totals.device(owner) for owner, d in self.devices.items() if d.buys_from_network]

    @property
    def revenue(self) -> Stream:
        """From all energy sold."""
        sales = total([self.meters.sales, *(account.costs.get("sales", 0.0) for account in self.sellers)])
        return self.yearly("Revenue from all energy sold", -sales)

    @property
    def exergy_sold(self) -> Stream:
        sold = total(flow.drawn_exergy_kwh for account in self.sellers for flow in account.flows.values())
        return self.yearly("Exergy sold", self.meters.export_kwh + sold, "kWh")

    def useful(self, carrier: str) -> Stream:
        """What those devices supply: the demand served, and what devices that make other carriers draw."""
        users = (o for o, d in self.devices.items() if d.products and carrier not in d.products)
        drawn = total(self.ledger.totals.device(owner).flows[carrier].drawn_kwh for owner in users)
        return self.yearly(f"Useful {carrier}", self.meters.services[carrier].served_kwh + drawn, "kWh")


@dataclass(frozen=True)
class PlantBoundary:
    """One device or a group of them, over its own life."""

    name: str
    ledger: Ledger
    devices: dict[str, Device]
    flows: Flows
    section: Externalities

    @cached_property
    def life_years(self) -> Amount:
        """That of its longest-lived device, a store counting only among stores (the book, 2.4.4 and 2.4.5)."""
        ledger = self.ledger
        lives = {owner: ledger.assets[owner].life_years for owner in self.devices if owner in ledger.assets}
        leading = [life for owner, life in lives.items() if self.devices[owner].role != "store"]
        longest = reduce(np.maximum, leading or list(lives.values()) or [ledger.years])
        if ledger.timeline.finance.replace:
            return longest
        # What outlasts the project is never retired from the schedule, so the group ends when the first of those does.
        return reduce(np.minimum, (np.where(life >= ledger.years, life, np.inf) for life in lives.values()), longest)

    @cached_property
    def _span(self) -> Amount:
        """An engine that seldom runs can outlast the ledger."""
        return np.minimum(self.life_years, self.ledger.timeline.years[-1])

    @cached_property
    def heading(self) -> str:
        return f"{self.name}, over a life of {np.min(self._span):.4g} years"

    @cached_property
    def _running(self) -> Array:
        return self.ledger.timeline.running(self._span)

    def yearly(self, label: str, amount: Amount, unit: Unit = "money") -> Stream:
        return Stream(self.ledger.timeline, [Line("", "", amount, self._running)], self.heading, label, unit)

    @cached_property
    def products(self) -> list[str]:
        return [carrier for carrier in CARRIERS if any(carrier in d.products for d in self.devices.values())]

    @property
    def discharges(self) -> bool:
        return not self.products and all(device.discharges for device in self.devices.values())

    @property
    def is_storage(self) -> bool:
        return all(device.role == "store" for device in self.devices.values())

    @property
    def sales(self) -> Amount | None:
        """Of a network connection on its own, as a negative cost. They are no part of what its purchases cost."""
        return self.ledger.totals.device(*self.devices).costs.get("sales") if len(self.devices) == 1 else None

    @cached_property
    def own_costs(self) -> Stream:
        """A device that wears out sooner is bought again, and life that is left is salvaged, as in the project."""
        ledger, span = self.ledger, self._span
        assets = ((owner, ledger.assets[owner]) for owner in self.devices if owner in ledger.assets)
        lines = [
            line
            for owner, asset in assets
            for line in asset.lines(owner, ledger.totals.device(owner), ledger.timeline, span, asset.life_years)
            if self.sales is None or line.item != "sales"
        ]
        return Stream(ledger.timeline, lines, self.heading)

    @cached_property
    def costs(self) -> list[Stream]:
        """With the energy that it draws. Stores in a group each pay for their own charging."""
        if self.sales is not None:
            return [self.own_costs]
        each = [self.flows] if self.products else [self.ledger.totals.device(owner).flows for owner in self.devices]
        drawn = total(flow.drawn_value for flows in each for flow in flows.values())
        drawn = drawn + total(self.ledger.totals.device(owner).stored_energy_cost for owner in self.devices)
        return [self.own_costs, self.yearly("Energy drawn", drawn)]

    @property
    def has_externalities(self) -> bool:
        section = self.section
        named = any(owner in section.per_mwh or owner in section.land for owner in self.devices)
        emits = any(np.any(self.ledger.totals.device(owner).co2_kg) for owner in self.devices)
        return named or (emits and "per_kg_co2" in section.model_fields_set)

    @cached_property
    def externalities(self) -> Stream:
        stream = self.yearly("Externalities", _yearly_externalities(self.section, self.ledger, self.devices))
        return _with_land(stream, self.section.land_cost(self.devices))

    @property
    def main_output(self) -> Stream:
        """A device's main product, a group's first, or what a store discharges."""
        if not self.products:
            return self.discharged
        return self.delivered(next(iter(self.devices.values())).carrier if len(self.devices) == 1 else self.products[0])

    def net_costs(self, product: str) -> list[Stream]:
        """Less the credits for all else that it delivers."""
        others = ((carrier, flow) for carrier, flow in self.flows.items() if carrier != product)
        return [*self.costs, *(self.yearly(f"Credit for {c}", -flow.delivered_value) for c, flow in others)]

    def delivered(self, carrier: str) -> Stream:
        return self.yearly(f"{carrier.title()} delivered", self.flows[carrier].delivered_kwh, "kWh")

    @property
    def grid_value(self) -> Stream:
        return self.yearly(_AT_THE_GRID_PRICE, self.flows["electricity"].delivered_value)

    def exergy(self, carriers: Sequence[str]) -> Stream:
        return self.yearly("Exergy delivered", total(self.flows[carrier].exergy_kwh for carrier in carriers), "kWh")

    @cached_property
    def discharged(self) -> Stream:
        kwh = total(self.ledger.totals.device(owner).output_kwh for owner in self.devices)
        return self.yearly("Energy discharged", kwh, "kWh")
