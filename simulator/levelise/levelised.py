"""The indicators of one ledger: those of the system, of each device and of each group."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...schema import Array
from ..case.schema import device_path
from .boundaries import PlantBoundary, SystemBoundary
from .indicators import INDICATORS
from .streams import Ratio, present_value
from .timeline import ratio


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
    ledger, devices = system.ledger, system.devices
    for owner, device in devices.items():
        name = owner.removeprefix("members.").replace(".", ": ")
        boundary = PlantBoundary(name, ledger, {owner: device}, ledger.totals.device(owner).flows)
        yield tuple(device_path(owner).split(".")), boundary
    for name, owners in system.case.groups.items():
        members = {owner: devices[owner] for owner in owners}
        yield ("groups", name), PlantBoundary(f"{name} (group)", ledger, members, ledger.totals.groups[name])


def system_ratios(system: SystemBoundary) -> dict[str, Ratio]:
    formulas = ((key, indicator.of_system) for key, indicator in INDICATORS.items())
    return {key: formula.ratio(system) for key, formula in formulas if formula and formula.applies(system)}


def plant_ratios(plant: PlantBoundary) -> dict[str, Ratio]:
    formulas = ((key, indicator.of_plant) for key, indicator in INDICATORS.items())
    return {key: formula.ratio(plant) for key, formula in formulas if formula and formula.applies(plant)}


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
