"""The indicators of one ledger: those of the system, of each device and of each group."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ...schema import Amount, Array
from ..case.schema import device_path
from .boundaries import PlantBoundary, SystemBoundary
from .indicators import INDICATORS, Formula
from .streams import Ratio, present_value
from .timeline import ratio

B = TypeVar("B", SystemBoundary, PlantBoundary)


class Definition(NamedTuple):
    """A figure's ratio, where the summary has it, and whose it is."""

    path: tuple[str, ...]
    subject: str
    ratio: Ratio


@dataclass(frozen=True)
class ProductCost:
    """A plant's cost shared among its products (de Simón-Martín and others, 2022, eq. 2.81)."""

    cost_share: Array
    levelised_cost: Array


def plants(system: SystemBoundary) -> Iterator[tuple[tuple[str, ...], PlantBoundary]]:
    """Each device and group, with its path in the summary. One at a time, as with draws each holds large tables."""
    ledger, devices, section = system.ledger, system.devices, system.case.externalities
    for owner, device in devices.items():
        name = owner.removeprefix("members.").replace(".", ": ")
        boundary = PlantBoundary(name, ledger, {owner: device}, ledger.totals.device(owner).flows, section)
        yield tuple(device_path(owner).split(".")), boundary
    for name, owners in system.case.groups.items():
        members = {owner: devices[owner] for owner in owners}
        yield ("groups", name), PlantBoundary(f"{name} (group)", ledger, members, ledger.totals.groups[name], section)


def formulas(boundary: B) -> dict[str, Formula[B]]:
    """By key, those that apply."""
    of_system = isinstance(boundary, SystemBoundary)
    found: dict[str, Any] = {key: one.of_system if of_system else one.of_plant for key, one in INDICATORS.items()}
    return {key: formula for key, formula in found.items() if formula and formula.applies(boundary)}


def distinct_ratios(boundary: B) -> dict[str, Ratio]:
    """Without those that can only repeat another."""
    return {key: formula.ratio(boundary) for key, formula in formulas(boundary).items() if formula.distinct(boundary)}


def values(boundary: B) -> dict[str, Amount]:
    return {key: formula.ratio(boundary).value for key, formula in formulas(boundary).items()}


def by_product(plant: PlantBoundary) -> dict[str, ProductCost]:
    """By the device's `cost_shares`, or else by exergy."""
    given = next(iter(plant.devices.values())).cost_shares if len(plant.devices) == 1 else None
    cost, exergy, costs = present_value(plant.costs), plant.exergy(plant.products).present_value, {}
    for carrier in plant.products:
        share = (
            ratio(plant.exergy([carrier]).present_value, exergy)
            if given is None
            else np.full(1, given.get(carrier, 0.0))
        )
        costs[carrier] = ProductCost(share, ratio(share * cost, plant.delivered(carrier).present_value))
    return costs
