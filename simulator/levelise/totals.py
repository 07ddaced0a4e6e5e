"""Energies and money, summed over a period or a year. A missing price or emission factor gives NaN."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields, is_dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ...models.carriers import CARRIERS
from ...schema import Amount, Array
from .timeline import total

T = TypeVar("T")
EVERY_YEAR = 0
"""In place of a year's number: the amounts that change have the ledger's years along an axis before the draws'."""
EARNINGS = ("sales", "export_credit")
"""The items of a bill that pay for exports."""


@dataclass(frozen=True)
class Flow:
    """What a device, or a group of them, exchanges with one carrier's bus. Values are at the reference price."""

    delivered_kwh: Amount = 0.0
    drawn_kwh: Amount = 0.0
    delivered_value: Amount = 0.0
    drawn_value: Amount = 0.0
    exergy_kwh: Amount = 0.0
    """Of what is delivered."""
    drawn_exergy_kwh: Amount = 0.0


@dataclass(frozen=True)
class Service:
    """One carrier's demand. The exergy and the value at the reference price are those of what is served."""

    demand_kwh: Amount = 0.0
    unserved_kwh: Amount = 0.0
    exergy_kwh: Amount = 0.0
    value: Amount = 0.0

    @property
    def served_kwh(self) -> Amount:
        return self.demand_kwh - self.unserved_kwh


def _require_carrier(name: str) -> None:
    if name not in CARRIERS:
        raise KeyError(name)


class Flows(dict[str, Flow]):
    """By carrier. One that is not exchanged reads as zero, and a name that is no carrier is an error."""

    def __missing__(self, carrier: str) -> Flow:
        _require_carrier(carrier)
        return Flow()

    def net_value(self, carriers: Iterable[str]) -> Amount:
        """What is delivered of these carriers, less what is drawn."""
        return total(self[c].delivered_value - self[c].drawn_value for c in carriers if c in self)


class Services(dict[str, Service]):
    """By carrier, like `Flows`."""

    def __missing__(self, carrier: str) -> Service:
        _require_carrier(carrier)
        return Service()


@dataclass(frozen=True)
class DeviceAccount:
    flows: Flows = field(default_factory=Flows)
    output_kwh: Amount = 0.0
    """Its main product, or what a store discharges."""
    costs: dict[str, Amount] = field(default_factory=dict)
    """By the items of its charges, such as fuel."""
    co2_kg: Amount = 0.0
    stored_energy_cost: Amount = 0.0
    """Of a year only: what it would cost to restore the level that a store began with."""
    use: Amount = 0.0
    """What wears it: its output, or the hours that its units run."""

    @property
    def running_cost(self) -> Amount:
        return total(self.costs.values())


@dataclass(frozen=True)
class MeterAccount:
    services: Services = field(default_factory=Services)
    import_kwh: Amount = 0.0
    export_kwh: Amount = 0.0
    co2_kg: Amount = 0.0
    bill_items: dict[str, Amount] = field(default_factory=dict)
    """What the meter earns is negative."""
    reference_cost: Amount = 0.0
    """Of a baseline only: what it has no device or connection for, at the reference prices."""

    @cached_property
    def bill(self) -> Amount:
        return total(self.bill_items.values())

    @cached_property
    def purchases(self) -> Amount:
        return total(amount for item, amount in self.bill_items.items() if item not in EARNINGS)

    @cached_property
    def sales(self) -> Amount:
        return total(amount for item, amount in self.bill_items.items() if item in EARNINGS)


@dataclass(frozen=True)
class Totals:
    devices: dict[str, DeviceAccount] = field(default_factory=dict)
    """By owner, for those that run."""
    meters: dict[str | None, MeterAccount] = field(default_factory=dict)
    """By member; None is the top level."""
    groups: dict[str, Flows] = field(default_factory=dict)
    generation: Flows = field(default_factory=Flows)
    """The devices of the system's LCOE, as one group."""
    incentive: Amount = 0.0
    refund: Amount = 0.0

    def device(self, owner: str) -> DeviceAccount:
        return self.devices.get(owner, _IDLE)

    def meter(self, member: str | None) -> MeterAccount:
        return self.meters.get(member, _NO_METER)

    @cached_property
    def all_meters(self) -> MeterAccount:
        return added(list(self.meters.values()) or [_NO_METER])

    def running_cost(self, owners: Iterable[str]) -> Amount:
        return total(self.device(owner).running_cost for owner in owners)

    def yearly_running_cost(self, owners: Iterable[str]) -> Amount:
        return total(self.device(owner).running_cost + self.device(owner).stored_energy_cost for owner in owners)

    @cached_property
    def operating_cost(self) -> Amount:
        return self.all_meters.bill + self.running_cost(self.devices) - self.incentive - self.refund

    @property
    def co2_kg(self) -> Amount:
        return total(d.co2_kg for d in self.devices.values()) + self.all_meters.co2_kg


_IDLE, _NO_METER = DeviceAccount(), MeterAccount()


def combined(function: Callable[[list[Amount]], Amount], accounts: list[T]) -> T:
    """An account of the same shape, each amount a function of that amount in all of these. One that is absent is 0."""

    def at(nodes: list[Any]) -> Any:
        first = next(node for node in nodes if node is not None)
        if isinstance(first, dict):
            keys = dict.fromkeys(key for node in nodes if node for key in node)
            return type(first)({key: at([node.get(key) if node else None for node in nodes]) for key in keys})
        if is_dataclass(first):
            parts = ([None if node is None else getattr(node, f.name) for node in nodes] for f in fields(first))
            return type(first)(*map(at, parts))  # type: ignore[misc]
        return function([0.0 if node is None else node for node in nodes])

    return at(accounts)


def added(accounts: list[T]) -> T:
    return accounts[0] if len(accounts) == 1 else combined(total, accounts)


def interpolate(samples: dict[int, Totals], operating_year: Array) -> Totals:
    """Totals for every year of the ledger, from those of some years of operation."""
    if len(samples) == 1:
        return samples[1]
    if EVERY_YEAR in samples:
        return combined(
            lambda all_years: one[..., 0].T if np.ndim(one := all_years[0]) == 3 else one, [samples[EVERY_YEAR]]
        )
    years = sorted(samples)
    weights = np.array([np.interp(operating_year, years, unit) for unit in np.eye(len(years))])

    def by_year(amounts: list[Amount]) -> Amount:
        each = [np.atleast_1d(amount) for amount in amounts]
        # Most amounts never change, and then need no table of draws × years.
        if all(np.array_equal(each[0], other) for other in each[1:]):
            return each[0]
        return np.stack([one[..., 0] for one in np.broadcast_arrays(*each)]).T @ weights

    return combined(by_year, [samples[year] for year in years])
