"""The set-points of the two rules: the CHP follows the heat, or the net electric demand."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ....models.carriers import COOLING, ELECTRICITY, HEAT, NON_ELECTRIC, Carrier
from ....models.devices.device import Device
from ....models.sites import InstalledDevice, MeteredSite
from ....models.system import EnergySystem
from ....schema import Array
from ....series.clock import Clock, continues
from ..formulation.myopic import pacing_periods
from ..formulation.system import SetPointKey

FOLLOWED = {"thermal_priority": HEAT} | dict.fromkeys(
    ("electric_priority", "load_following", "cycle_charging"), ELECTRICITY
)
SetPoints = dict[SetPointKey, Array]


class ChpRule:
    """The set-points of one site's CHP units, each from its own step alone.

    They depend on the past only through a few yes-or-no conditions on the thermal stores. So they are computed for
    the whole period at once, for each combination of conditions that occurs.
    """

    def __init__(self, system: EnergySystem, site: MeteredSite, followed: Carrier) -> None:
        self.site, self.follows_heat, self.clock = site, followed is HEAT, system.clock
        self.demand = {name: _net_demand(site, name) * np.ones(system.clock.steps) for name in NON_ELECTRIC}
        self.stores = [
            (d, storage) for d in site.devices if (storage := d.device.storage) and d.device.carrier in self.demand
        ]
        if self.follows_heat:
            self.demand[HEAT.name] += _cover(site, HEAT, COOLING, self.demand[COOLING.name])[0]
        self.min_load_points, self.min_load_heat = _load(site, np.zeros(self.clock.steps), HEAT, at_min_load=True)
        self.held = tuple(self.min_load_points)
        self._new_hour = ~continues(self.clock.hour)
        self._conditions: tuple[bool, ...] = ()
        self._tables: dict[tuple[bool, ...], Array] = {}

    def at(self, step: int, now: Mapping[str, float]) -> Array:
        if self.stores and self._new_hour[step]:
            self._conditions = self._store_conditions(step, now)
        conditions = self._conditions
        if conditions not in self._tables:
            points = self._follow_heat(*conditions) if self.follows_heat else self._follow_electricity(*conditions)
            self._tables[conditions] = np.column_stack([points[key] * np.ones(self.clock.steps) for key in self.held])
        return np.asarray(self._tables[conditions][step])

    def _store_conditions(self, step: int, now: Mapping[str, float]) -> tuple[bool, ...]:
        """The arguments of `_follow_heat` or `_follow_electricity`, judged for an hour whatever the step."""
        discharge, charge = dict.fromkeys(self.demand, 0.0), dict.fromkeys(self.demand, 0.0)
        for d, store in self.stores:
            level, efficiency = now[f"{d.owner}.level_kwh"], store.one_way_efficiency
            discharge[d.device.carrier] += min(store.kw, (level - d.series["floor_kwh"][0]) * efficiency)
            charge[d.device.carrier] += min(store.kw, (d.series["ceiling_kwh"][0] - level) / efficiency)
        covered = {name: kw >= self.demand[name][step] - 1e-6 for name, kw in discharge.items()}
        if not self.follows_heat:
            return covered[HEAT.name], covered[COOLING.name]
        excess = self.min_load_heat[step] - self.demand[HEAT.name][step]
        return (not covered[HEAT.name] and charge[HEAT.name] >= excess - 1e-6,)

    def _follow_heat(self, store_has_room: bool = False) -> SetPoints:
        """Below the minimum load one unit still runs, if the store cannot cover the demand but can take the excess."""
        points, heat = _load(self.site, self.demand[HEAT.name], HEAT)
        return {
            key: np.where(store_has_room & (heat == 0), self.min_load_points[key], kw) for key, kw in points.items()
        }

    def _follow_electricity(self, heat_in_store: bool = False, cold_in_store: bool = False) -> SetPoints:
        """Chillers and heat pumps draw less as the CHP's heat takes over their work, so the target is refined."""
        site, heat_demand = self.site, self.demand[HEAT.name]
        fixed = site.net_demand_kw + sum(_paced_kw(self.clock, d) for d in site.loads)
        for other in (carrier for carrier in NON_ELECTRIC.values() if carrier.temperature is None):
            fixed = fixed + _cover(site, ELECTRICITY, other, self.demand[other.name])[0]
        cooling_demand = np.zeros_like(heat_demand) if cold_in_store else self.demand[COOLING.name]
        heaters = site
        if any(_is_backup_heat(d.device) for d in site.devices):
            heaters = replace(site, devices=tuple(d for d in site.devices if not d.device.resistive))

        def drawn(heat: Array) -> Array:
            _, uncooled = _cover(site, HEAT, COOLING, cooling_demand, np.maximum(heat - heat_demand, 0))
            heating = 0 if heat_in_store else _cover(heaters, ELECTRICITY, HEAT, heat_demand - heat)[0]
            return fixed + heating + _cover(site, ELECTRICITY, COOLING, uncooled)[0]

        # The draw falls as the target rises, so the target that just meets it is found by bisection.
        low, high = fixed, drawn(np.zeros(1))
        for _ in range(32):
            middle = (low + high) / 2
            enough = middle >= drawn(_load(site, middle, ELECTRICITY)[1])
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return _load(site, high, ELECTRICITY)[0]


def rules(system: EnergySystem, followed: Carrier) -> list[ChpRule]:
    sites = (site for site in system.sites if any(d.device.cogeneration(d.series) for d in site.devices))
    return [ChpRule(system, site, followed) for site in sites]


def _paced_kw(clock: Clock, load: InstalledDevice) -> Array:
    """What a load draws when it is served as early as it can be, and evenly within the hour."""
    period = pacing_periods(clock, load)
    return np.asarray(np.bincount(period, load.series["earliest_kw"]) / np.bincount(period))[period]


def _is_backup_heat(device: Device) -> bool:
    """A boiler or a heat network."""
    burns = any(mode.source == "fuel" for mode in device.conversions)
    return device.carrier == HEAT.name and (burns or device.buys_from_network)


def _net_demand(site: MeteredSite, carrier: str) -> Array:
    renewable = (d.series["available"] for d in site.devices if d.device.renewable and d.device.carrier == carrier)
    return site.demand.get(carrier, np.zeros(1)) - sum(renewable)


def _cover(
    site: MeteredSite, source: Carrier, product: Carrier, demand: Array, supply: Array | float = np.inf
) -> tuple[Array, Array]:
    """What the converters from one carrier to another draw in order to cover a demand, and what they leave."""
    drawn, left = np.zeros(1), np.maximum(demand, 0)
    for d in site.devices:
        for mode in d.device.conversions:
            if (mode.source, mode.product) == (source.name, product.name):
                output = np.minimum(np.minimum(left, mode.kw), (supply - drawn) * d.series[mode.ratio])
                drawn, left = drawn + output / d.series[mode.ratio], left - output
    return drawn, left


def _load(site: MeteredSite, target: Array, followed: Carrier, at_min_load: bool = False) -> tuple[SetPoints, Array]:
    """The fewest units, the most efficient first, that meet the target without exceeding it; and their heat.

    With `at_min_load`, one unit of the first kind runs at its minimum load instead.
    """
    points, left, all_heat = SetPoints(), np.maximum(target, 0), np.zeros(1)
    plants = [(d.owner, chp) for d in site.devices if (chp := d.device.cogeneration(d.series))]
    for owner, chp in sorted(plants, key=lambda plant: -plant[1].electric_efficiency):
        idle, slope = (chp.heat_idle, chp.heat_slope) if followed is HEAT else (np.zeros(1), np.ones(1))
        on = np.clip(np.ceil(left / np.maximum(idle + slope * chp.max_kw, 1e-9) - 1e-9), 0, chp.units) * (slope > 0)
        on = np.minimum(on, np.floor(left / np.maximum(idle + slope * chp.min_kw, 1e-9) + 1e-9))
        if at_min_load and not points:
            on = on + 1
        power = np.clip((left - on * idle) / np.maximum(slope, 1e-9), on * chp.min_kw, on * chp.max_kw)
        left = np.maximum(left - on * idle - slope * power, 0)
        all_heat = all_heat + on * chp.heat_idle + chp.heat_slope * power
        points[owner, ELECTRICITY.column] = power
        if chp.committed:
            points[owner, "units_on"] = on
    return points, all_heat
