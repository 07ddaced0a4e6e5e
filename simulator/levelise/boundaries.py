"""What an indicator is drawn around: the whole system, or one plant. Each offers the streams that formulas use."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Literal

import numpy as np

from ...models.carriers import CARRIERS, NON_ELECTRIC
from ...models.devices.device import Device
from ...schema import Amount, Array
from ..case.schema import Case
from .ledger import INTEGRATION, Ledger
from .streams import Line, Stream
from .timeline import total
from .totals import Flows, MeterAccount

HEADING = "Energy and credits"
_AT_THE_GRID_PRICE = "That electricity at the grid's price"
Unit = Literal["money", "kWh", "years"]


@dataclass(frozen=True)
class SystemBoundary:
    """The whole site or community, over the project's years."""

    case: Case
    ledger: Ledger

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
        return self.yearly(f"Credit for {' and '.join(NON_ELECTRIC)} served", -value)

    @cached_property
    def served(self) -> Stream:
        return self.yearly("Electricity served", self.meters.services["electricity"].served_kwh, "kWh")

    @cached_property
    def exergy(self) -> Stream:
        return self.yearly("Exergy served", total(s.exergy_kwh for s in self.meters.services.values()), "kWh")

    @cached_property
    def externalities(self) -> Stream:
        """Less side benefits. Land is paid for once."""
        section, totals = self.case.externalities, self.ledger.totals
        yearly = total(
            rate / 1000 * (self.meters.import_kwh if source == "grid" else totals.device(source).output_kwh)
            for source, rate in section.per_mwh.items()
        )
        if np.any(section.per_kg_co2):
            yearly = yearly + section.per_kg_co2 * totals.co2_kg
        stream = self.yearly("Externalities less benefits", yearly - section.side_benefits_per_year)
        return replace(stream, lines=[*stream.lines, Line("", "", section.land_cost(), self.ledger.timeline.at(0))])

    @cached_property
    def generation_costs(self) -> list[Stream]:
        """Of the devices in the system's LCOE, less what they deliver besides electricity."""
        owners = [owner for owner, device in self.devices.items() if device.in_system_lcoe]
        credit = -self.ledger.totals.generation.net_value(NON_ELECTRIC)
        label = f"Credit for generators' {' and '.join(NON_ELECTRIC)}"
        return [*self.ledger.costs_of([*owners, INTEGRATION]), self.yearly(label, credit)]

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
        return [*self.ledger.costs_of(suppliers), drawn]

    def useful(self, carrier: str) -> Stream:
        """What those devices supply: the demand served, and what converters into other carriers draw."""
        users = (o for o, d in self.devices.items() if d.role == "converter" and carrier not in d.products)
        drawn = total(self.ledger.totals.device(owner).flows[carrier].drawn_kwh for owner in users)
        return self.yearly(f"Useful {carrier}", self.meters.services[carrier].served_kwh + drawn, "kWh")


@dataclass(frozen=True)
class PlantBoundary:
    """One device or a group of them, over its own life, with no replacement."""

    name: str
    ledger: Ledger
    devices: dict[str, Device]
    flows: Flows

    @cached_property
    def life_years(self) -> Amount:
        assets = self.ledger.assets
        return reduce(np.minimum, [assets[o].life_years for o in self.devices if o in assets] or [self.ledger.years])

    @cached_property
    def heading(self) -> str:
        return f"{self.name}, over a life of {np.min(self.life_years):.4g} years"

    @cached_property
    def _running(self) -> Array:
        return self.ledger.timeline.running(self.life_years)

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
        ledger, life = self.ledger, self.life_years
        lines = [
            line
            for owner in self.devices
            if owner in ledger.assets
            for line in ledger.assets[owner].lines(owner, ledger.totals.device(owner), ledger.timeline, life, life)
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
        return [self.own_costs, self.yearly("Energy drawn", drawn)]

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
