"""The meters of a case and what stands behind each, with every series on the clock."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..schema import Array
from ..series.clock import Clock
from .devices.device import Device
from .reserve import Reserve
from .step import Columns, Schedule
from .tariff.tariff import Tariff


@dataclass(frozen=True)
class InstalledDevice:
    """A device at its place. `owner` names its columns, and `path` its section of the case."""

    name: str
    owner: str
    path: str
    device: Device
    series: Columns


def owner_name(member: str | None, name: str) -> str:
    """How a schedule and a ledger name a device or a meter: `NAME`, or `members.MEMBER.NAME`."""
    return name if member is None else f"members.{member}.{name}"


@dataclass(frozen=True)
class MeteredSite:
    """What stands behind one meter: the top level of the case, whose `member` is None, or a member."""

    member: str | None
    demand: dict[str, Array]
    """By carrier, for those that are asked for."""
    tariff: Tariff | None
    devices: tuple[InstalledDevice, ...]
    """Only those that run: a device of size 0, or a retired one, is not here."""
    firm: bool = False
    reserve: Reserve | None = None
    tanks_kwh: dict[str, float] = field(default_factory=dict)
    """By fuel, for those that have a tank: what an outage has to burn."""

    def burning(self, tanked_fuel: str) -> list[InstalledDevice]:
        """A device that names no fuel burns the case's only one."""
        return [d for d in self.devices if d.device.fuel_name([tanked_fuel]) == tanked_fuel]

    @property
    def prefix(self) -> str:
        return self.owner("")

    def owner(self, name: str) -> str:
        return owner_name(self.member, name)

    @property
    def loads(self) -> list[InstalledDevice]:
        """Vehicles and flexible loads, whose needs count as demand."""
        return [d for d in self.devices if d.device.role == "load"]

    @property
    def generators(self) -> list[InstalledDevice]:
        """Those that make electricity, which a store does not."""
        return [d for d in self.devices if "electricity" in d.device.products]

    @property
    def renewable_plants(self) -> list[InstalledDevice]:
        """Those that give electricity."""
        return [d for d in self.devices if d.device.renewable and d.device.carrier == "electricity"]

    @property
    def renewable_kw(self) -> Array:
        """What those plants could give."""
        return sum((d.series["available"] for d in self.renewable_plants), np.zeros(1))

    @property
    def net_demand_kw(self) -> Array:
        return self.demand.get("electricity", np.zeros(1)) - self.renewable_kw

    @property
    def plans_reserve(self) -> bool:
        """Whether its reserve bears on its schedule. A grid with no limit and no outage holds any."""
        if self.reserve is None or not any(d.device.carrier == "electricity" for d in self.devices):
            return False
        return self.tariff is None or bool(self.tariff.outages or np.isfinite(self.tariff.import_limit_kw).any())

    @property
    def has_choices(self) -> bool:
        """Without a store, a fuel or a price that rewards curtailing, its flows follow from its series."""
        if not self.devices:
            return False
        free = sum(not d.device.variable_cost_per_kwh for d in self.renewable_plants) == len(self.devices)
        if not free or self.plans_reserve or self.tariff is None or self.tariff.separate_meters:
            return True
        return min(self.tariff.buy.min(), self.tariff.sell.min()) < 0

    def demand_kw(self, schedule: Schedule) -> dict[str, Array]:
        """With vehicles' driving and flexible loads."""
        return self._with_loads(self.demand, schedule, "demand_kw")

    def unserved_kw(self, schedule: Schedule) -> dict[str, Array]:
        short = {carrier: schedule[self.owner("unserved")][f"{carrier}_kw"] for carrier in self.demand}
        return self._with_loads(short, schedule, "shortfall_kw")

    def _with_loads(self, kw: dict[str, Array], schedule: Schedule, column: str) -> dict[str, Array]:
        total = dict(kw)
        for d in self.loads:
            total[d.device.carrier] = total.get(d.device.carrier, 0) + schedule[d.owner][column]
        return total

    def passive_flows(self, limits_kw: tuple[Array, Array] | None = None) -> Schedule:
        """Its flows when it has no choices: it uses what it has, and its meter takes the rest within its limits."""
        tariff = self.tariff
        assert tariff is not None
        most_bought, most_sold = limits_kw or (tariff.import_limit_kw, tariff.export_limit_kw)
        demand, nothing = self.demand.get("electricity"), np.broadcast_to(0.0, tariff.clock.steps)
        unserved = {f"{carrier}_kw": kw for carrier, kw in self.demand.items()} | {"electricity_kw": nothing}
        if demand is not None and not (self.devices or tariff.outages) and np.all(demand <= most_bought):
            # Most members only consume, and then need no series of their own.
            return {self.owner("grid"): {"import_kw": demand, "export_kw": nothing}, self.owner("unserved"): unserved}
        connected = tariff.connected
        live = np.maximum(connected, grid_is_formed([self]))
        available = {d.owner: d.series["available"] * (live if d.device.follows_grid else 1) for d in self.devices}
        on_offer = sum(available.values(), np.zeros_like(connected))
        net = (0 if demand is None else demand) - on_offer
        bought, sold = np.clip(net, 0, most_bought) * connected, np.clip(-net, 0, most_sold) * connected
        spare = np.maximum(-net, 0) - sold
        flows = {self.owner("grid"): _compact({"import_kw": bought, "export_kw": sold})}
        for owner, kw in available.items():
            flows[owner] = {"electricity_kw": kw * (1 - spare / np.maximum(on_offer, 1e-12))}
        unserved["electricity_kw"] = np.maximum(net, 0) - bought
        return flows | {self.owner("unserved"): _compact(unserved)}


def grid_is_formed(sites: Iterable[MeteredSite]) -> Array:
    """1 in the steps when some device of these sites could form a grid, else 0."""
    formed = np.zeros(1)
    for d in (d for site in sites for d in site.devices):
        formed = np.maximum(formed, d.device.forms_grid(d.series))
    return formed


def _compact(columns: Columns) -> Columns:
    """A broadcast column of zeros takes no memory, which counts with a thousand members."""
    return {name: kw if kw.any() else np.broadcast_to(0.0, kw.shape) for name, kw in columns.items()}


NO_SITE = MeteredSite(None, {}, None, ())


@dataclass(frozen=True)
class SiteGroup:
    """The top-level site and the members, on one clock."""

    clock: Clock
    site: MeteredSite
    members: tuple[MeteredSite, ...]

    @cached_property
    def sites(self) -> tuple[MeteredSite, ...]:
        return self.site, *self.members

    @cached_property
    def named(self) -> dict[str | None, MeteredSite]:
        return {site.member: site for site in self.sites}

    def devices(self) -> Iterator[InstalledDevice]:
        for site in self.sites:
            yield from site.devices
