"""What a project leaves unserved. Its baseline is spared the same, so that neither gains by serving less."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ...models.carriers import CARRIERS
from ...models.sites import MeteredSite
from ...models.step import Schedule
from ...models.system import EnergySystem, Operation
from ...schema import Array


def missed_by_loads_kwh(site: MeteredSite, schedule: Schedule, step_hours: float) -> float:
    """What its vehicles and flexible loads went without, as energy at the bus."""
    return sum(
        schedule[d.owner]["shortfall_kw"].sum() * step_hours / (s.one_way_efficiency if (s := d.device.storage) else 1)
        for d in site.loads
    )


@dataclass(frozen=True)
class Shortfall:
    """Of one year. Both are by member, and hold only what is not zero."""

    demand_kw: dict[tuple[str | None, str], Array] = field(default_factory=dict)
    """And by carrier."""
    loads_kwh: dict[str | None, float] = field(default_factory=dict)

    @classmethod
    def of(cls, operation: Operation) -> "Shortfall":
        sites, schedule, hours = operation.system.sites, operation.schedule, operation.system.clock.step_hours
        unserved = ((s.member, c, schedule[s.owner("unserved")][CARRIERS[c].column]) for s in sites for c in s.demand)
        return cls(
            {(member, carrier): kw for member, carrier, kw in unserved if kw.any()},
            {site.member: kwh for site in sites if (kwh := missed_by_loads_kwh(site, schedule, hours))},
        )

    def __bool__(self) -> bool:
        return bool(self.demand_kw or self.loads_kwh)

    def taken_off(self, system: EnergySystem) -> EnergySystem:
        def spared(site: MeteredSite) -> MeteredSite:
            short = {c: kw for c in site.demand if (kw := self.demand_kw.get((site.member, c))) is not None}
            return replace(
                site, demand=site.demand | {c: np.maximum(site.demand[c] - kw, 0) for c, kw in short.items()}
            )

        if not self.demand_kw:
            return system
        return replace(system, site=spared(system.site), members=tuple(map(spared, system.members)))


def shortfall_in(number: int, years: Mapping[int, Shortfall]) -> Shortfall:
    """In any year, interpolated between those that were run."""
    if number in years or not years:
        return years.get(number, Shortfall())
    numbers, between = sorted(years), Shortfall()
    for known, unit in zip(numbers, np.eye(len(numbers)), strict=True):
        if weight := float(np.interp(number, numbers, unit)):
            for key, kw in years[known].demand_kw.items():
                between.demand_kw[key] = between.demand_kw.get(key, 0) + weight * kw
            for member, kwh in years[known].loads_kwh.items():
                between.loads_kwh[member] = between.loads_kwh.get(member, 0) + weight * kwh
    return between
