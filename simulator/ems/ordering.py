"""One order for a site's devices, whatever their names and their places in the case.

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
    """Each device's place, by its owner."""
    ordered = (d for site in system.sites for d in _sorted(site))
    return {d.owner: place for place, d in enumerate(ordered)}


def in_order(system: EnergySystem, order: dict[str, int]) -> EnergySystem:
    def arranged(site: MeteredSite) -> MeteredSite:
        if len(site.devices) < 2:
            return site
        return replace(site, devices=tuple(sorted(site.devices, key=lambda d: order[d.owner])))

    return replace(system, site=arranged(system.site), members=tuple(map(arranged, system.members)))


def _sorted(site: MeteredSite) -> list[InstalledDevice]:
    types = [d.device.type for d in site.devices]
    return sorted(site.devices, key=lambda d: (d.device.type, _traits(d) if types.count(d.device.type) > 1 else ()))


def _traits(d: InstalledDevice) -> tuple[Any, ...]:
    """Numbers are compared as numbers, so the order is the same in any currency. Costs of owning it come last."""
    fields = type(d.device).model_fields
    keys = sorted(fields, key=lambda key: any(mark is LedgerOnly for mark in marks(fields[key])))
    series = [(name, values.tolist()) for name, values in sorted(d.series.items())]
    numbers = ((key, getattr(d.device, key)) for key in keys)
    return series, [(key, value) for key, value in numbers if isinstance(value, int | float)]
