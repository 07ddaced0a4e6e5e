"""One order for the members and for each site's devices, whatever their names and their places in the case.

Schedules of equal cost within a window leave different states to the next, and which of them the solver finds
depends on the order of its columns.
"""

from dataclasses import replace
from typing import Any

from ...models.sites import InstalledDevice, MeteredSite
from ...models.system import EnergySystem
from ...schema import LedgerOnly
from ..case.messages import marks


def canonical_order(system: EnergySystem) -> dict[str, int]:
    """The place of each device and each meter, by its owner."""
    sites = sorted(system.sites, key=_site_traits) if len(system.members) > 1 else system.sites
    ordered = (owner for site in sites for owner in (site.owner("grid"), *(d.owner for d in _sorted(site))))
    return {owner: place for place, owner in enumerate(ordered)}


def in_order(system: EnergySystem, order: dict[str, int]) -> EnergySystem:
    def arranged(site: MeteredSite) -> MeteredSite:
        if len(site.devices) < 2:
            return site
        return replace(site, devices=tuple(sorted(site.devices, key=lambda d: order[d.owner])))

    members = sorted(system.members, key=lambda member: order[member.owner("grid")])
    return replace(system, site=arranged(system.site), members=tuple(map(arranged, members)))


def _site_traits(site: MeteredSite) -> tuple[Any, ...]:
    """Series count by their first value before their sum, so that later data seldom reorders earlier decisions."""
    prices = () if site.tariff is None else (site.tariff.buy, site.tariff.sell)
    series = (*(site.demand[carrier] for carrier in sorted(site.demand)), *prices)
    devices = [(d.device.type, _numbers(d)) for d in _sorted(site)]
    return devices, [kw[0] for kw in series], [kw.sum() for kw in (*series, site.renewable_kw)], site.firm


def _sorted(site: MeteredSite) -> list[InstalledDevice]:
    types = [d.device.type for d in site.devices]
    return sorted(site.devices, key=lambda d: (d.device.type, _traits(d) if types.count(d.device.type) > 1 else ()))


def _traits(d: InstalledDevice) -> tuple[Any, ...]:
    return [(name, values.tolist()) for name, values in sorted(d.series.items())], _numbers(d)


def _numbers(d: InstalledDevice) -> list[tuple[str, float]]:
    """Numbers are compared as numbers, so the order is the same in any currency. Costs of owning it come last."""
    fields = type(d.device).model_fields
    keys = sorted(fields, key=lambda key: any(mark is LedgerOnly for mark in marks(fields[key])))
    numbers = ((key, getattr(d.device, key)) for key in keys)
    return [(key, value) for key, value in numbers if isinstance(value, int | float)]
