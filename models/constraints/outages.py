"""What differs while the grid is out: inverters may trip, fuel comes from a tank, and a backup is released."""

import numpy as np

from ...schema import Array
from ..auditor import Auditor, previous
from ..carriers import ELECTRICITY
from ..sites import InstalledDevice, MeteredSite, grid_is_formed
from ..step import Block, Rank, Schedule, Step
from ..system import EnergySystem
from ..tariff.tariff import Tariff

BACKUP_WEIGHT = 0.1
"""Of a kWh below `backup_soc`, against a kW of operating reserve."""


def constrain_device(b: Block, step: Step, system: EnergySystem, site: MeteredSite, d: InstalledDevice) -> None:
    """`step` is the device's own."""
    tariff, behind = system.scheme.connection(system, site)
    if tariff is None:
        return
    flows = step.reported(d.owner)
    if "backup_kwh" in d.series:
        kept = step.parameter("backup_kwh") * step.connected(tariff)
        if _may_fall_below_backup(d, tariff):
            b.short_of_backup = step.shortfall(weight=BACKUP_WEIGHT, rank=Rank.RESERVE)
            kept = kept - b.short_of_backup
        step.require("backup_level", flows["level_kwh"] >= kept)
    if d.device.follows_grid and tariff.outages and not (formed := grid_is_formed(behind)).all():
        alone = step.data(1 - formed) * (1 - step.connected(tariff))
        step.require("trips_in_an_outage", flows[ELECTRICITY.column] <= step.parameter("available") * (1 - alone))


def _may_fall_below_backup(d: InstalledDevice, tariff: Tariff) -> bool:
    """Where it cannot, the level is a firm limit, which the LP of a sizing then keeps too."""
    assert d.device.storage is not None
    starts_below = d.series["initial_kwh"][0] < d.series["backup_kwh"][0]
    limited = np.isfinite(tariff.import_limit_kw).any()
    return bool(tariff.outages or starts_below or limited or d.device.storage.loss_per_hour)


def constrain_tanks(b: Block, step: Step, system: EnergySystem, site: MeteredSite) -> None:
    """Each outage begins with a full tank."""
    tariff, _ = system.scheme.connection(system, site)
    if tariff is None or not tariff.outages:
        return
    for number, (fuel, tank_kwh) in enumerate(site.tanks_kwh.items()):
        if burners := site.burning(fuel):
            b.add_component(f"tank_{number}_used", used := step.variable(tank_kwh, state="total"))
            burnt = sum(step.reported(d.owner)["fuel_kw"] for d in burners) * step.hours
            step.require(f"tank_{number}_balance", used == (1 - step.connected(tariff)) * (step.before(used) + burnt))


def tripped(system: EnergySystem, site: MeteredSite) -> Array:
    """1 in the steps of an outage in which nothing forms a grid for the site's PV and wind."""
    tariff, behind = system.scheme.connection(system, site)
    if tariff is None or not tariff.outages or not any(d.device.follows_grid for d in site.devices):
        return np.zeros(1)
    return (1 - tariff.connected) * (1 - grid_is_formed(behind))


def burnt_by_outage_end_kwh(system: EnergySystem, site: MeteredSite, schedule: Schedule, fuel: str) -> Array:
    """In each step of an outage, all that this outage takes from a tank; else minus infinity."""
    tariff, _ = system.scheme.connection(system, site)
    if tariff is None or not tariff.outages:
        return np.full(1, -np.inf)
    kw = sum((schedule[d.owner]["fuel_kw"] for d in site.burning(fuel)), np.zeros(system.clock.steps))
    outage = np.cumsum(tariff.connected).astype(int)
    kwh = np.bincount(outage, kw * (1 - tariff.connected)) * system.clock.step_hours
    return np.where(tariff.connected > 0, -np.inf, kwh[outage])


def audit(check: Auditor, system: EnergySystem, site: MeteredSite, schedule: Schedule) -> None:
    if (off := tripped(system, site)).any():
        output = sum(schedule[d.owner][ELECTRICITY.column] for d in site.devices if d.device.follows_grid)
        check.equal("the output of PV and wind with no grid to follow", output * off, 0)
    for fuel, tank_kwh in site.tanks_kwh.items():
        burnt = np.maximum(burnt_by_outage_end_kwh(system, site, schedule, fuel), 0)
        check.between(f"the {fuel} burnt in an outage", burnt, 0, tank_kwh)
    tariff, _ = system.scheme.connection(system, site)
    for d in site.devices:
        if tariff is not None and "backup_kwh" in d.series:
            # Behind an import limit, the backup may serve demand that would otherwise go unserved.
            flows, unlimited = schedule[d.owner], tariff.connected * np.isinf(tariff.import_limit_kw)
            before = previous(flows["level_kwh"], d.series["initial_kwh"][0])
            least = np.minimum(d.series["backup_kwh"], before) * unlimited * (flows["discharged_kw"] > 1e-6)
            check.between(f"the level of {d.name}, which keeps a backup,", flows["level_kwh"], least)
