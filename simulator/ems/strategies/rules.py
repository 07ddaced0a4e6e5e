"""The set-points of the two rules: the CHP follows the heat, or the net electric demand."""

from collections.abc import Mapping
from typing import Literal

import numpy as np

from ....models.devices.chp import CHP
from ....models.devices.converter import Converter
from ....models.devices.store import Store
from ....models.sites import MeteredSite
from ....models.system import EnergySystem
from ....schema import Array
from ..formulation.system import Held

Followed = Literal["heat", "electricity"]
FOLLOWED: dict[str, Followed] = {"thermal_priority": "heat", "electric_priority": "electricity"}
Points = dict[Held, Array]


class Rule:
    """The set-points of one premises, each from its own step alone. What a unit cannot do then, it leaves undone.

    They depend on the past only through a few answers about the stores of heat and cold. So they are worked out for
    the whole period at once, for each set of answers that comes up.
    """

    def __init__(self, system: EnergySystem, site: MeteredSite, followed: Followed) -> None:
        self.sites, self.followed, self.clock = site, followed, system.clock
        self.stores = [
            (d, d.device) for d in site.devices if isinstance(d.device, Store) and d.device.carrier != "electricity"
        ]
        self.wanted = {carrier: _wanted(site, carrier) * np.ones(system.clock.steps) for carrier in ("heat", "cooling")}
        if followed == "heat":
            self.wanted["heat"] += _cover(site, "heat", "cooling", self.wanted["cooling"])[0]
        self.least = _load(site, 0 * self.wanted["heat"], "heat", least_load=True)
        self.held = tuple(self.least[0])
        self._tables: dict[tuple[bool, ...], Array] = {}

    def at(self, step: int, now: Mapping[str, float]) -> Array:
        answers = self._answers(step, now) if self.stores else ()
        if answers not in self._tables:
            points = self._follow_heat(*answers) if self.followed == "heat" else self._follow_electricity(*answers)
            self._tables[answers] = np.column_stack([points[key] * np.ones(self.clock.steps) for key in self.held])
        return np.asarray(self._tables[answers][step])

    def _answers(self, step: int, now: Mapping[str, float]) -> tuple[bool, ...]:
        gives, takes = {"heat": 0.0, "cooling": 0.0}, 0.0
        for d, store in self.stores:
            level, hours, kw = now[f"{d.owner}.level_kwh"], self.clock.step_hours, store.kw or 0
            gives[store.carrier] += min(kw, (level - d.series["floor_kwh"][0]) * store.one_way / hours)
            takes += min(kw, (d.series["ceiling_kwh"][0] - level) / store.one_way / hours) * (store.carrier == "heat")
        heat, cooling = (gives[carrier] >= self.wanted[carrier][step] - 1e-6 for carrier in gives)
        if self.followed == "electricity":
            return heat, cooling
        return (not heat and takes >= self.least[1][step] - self.wanted["heat"][step] - 1e-6,)

    def _follow_heat(self, store_has_room: bool = False) -> Points:
        """Below the least load one unit still runs, if the store cannot cover the demand but can take the excess."""
        points, heat = _load(self.sites, self.wanted["heat"], "heat")
        return {key: np.where(store_has_room & (heat == 0), self.least[0][key], kw) for key, kw in points.items()}

    def _follow_electricity(self, heat_in_store: bool = False, cold_in_store: bool = False) -> Points:
        """Chillers and heat pumps draw less as the CHP's heat takes over their work, so the target is refined."""
        site, devices = self.sites, self.sites.devices
        fixed = site.net_demand_kw + sum(d.series["earliest_kw"] for d in devices if d.device.role == "load")
        heat_wanted, cooling_wanted = self.wanted["heat"], self.wanted["cooling"] * (not cold_in_store)
        # Beside a boiler or a network, a resistance heater is only for surplus.
        other_heat = any(d.device.type in ("boiler", "district_heat") for d in devices)
        heaters = MeteredSite(
            None, {}, None, tuple(d for d in devices if d.device.type != "electric_heater" or not other_heat)
        )

        def drawn(heat: Array) -> Array:
            _, uncooled = _cover(site, "heat", "cooling", cooling_wanted, np.maximum(heat - heat_wanted, 0))
            heating, _ = _cover(heaters, "electricity", "heat", (heat_wanted - heat) * (not heat_in_store))
            return fixed + heating + _cover(site, "electricity", "cooling", uncooled)[0]

        # The draw falls as the target rises, so the target that just meets it is found by halving.
        low, high = fixed, drawn(np.zeros(1))
        for _ in range(32):
            middle = (low + high) / 2
            enough = middle >= drawn(_load(site, middle, "electricity")[1])
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return _load(site, high, "electricity")[0]


def rules(system: EnergySystem, followed: Followed) -> list[Rule]:
    return [Rule(system, p, followed) for p in system.sites if any(isinstance(d.device, CHP) for d in p.devices)]


def _wanted(site: MeteredSite, carrier: Literal["heat", "cooling"]) -> Array:
    sun = (d.series["available"] for d in site.devices if d.device.renewable and d.device.carrier == carrier)
    return site.demand.get(carrier, np.zeros(1)) - sum(sun)


def _cover(
    site: MeteredSite, source: str, product: str, wanted: Array, supply: Array | float = np.inf
) -> tuple[Array, Array]:
    """What the converters from one carrier to another draw in order to cover a demand, and what they leave."""
    drawn, left = np.zeros(1), np.maximum(wanted, 0)
    for d in site.devices:
        for mode in d.device.conversions if isinstance(d.device, Converter) else ():
            if (mode.source, mode.product) == (source, product):
                given = np.minimum(np.minimum(left, mode.kw), (supply - drawn) * d.series[mode.ratio])
                drawn, left = drawn + given / d.series[mode.ratio], left - given
    return drawn, left


def _load(site: MeteredSite, target: Array, followed: Followed, least_load: bool = False) -> tuple[Points, Array]:
    """The fewest units, the most efficient kinds first, that give the target without passing it; and their heat.

    With `least_load`, one unit of the first kind runs at its least load instead.
    """
    points, left, all_heat = Points(), np.maximum(target, 0), np.zeros(1)
    kinds = [(d, d.device) for d in site.devices if isinstance(d.device, CHP)]
    for d, chp in sorted(kinds, key=lambda kind: -kind[1].electric_efficiency):
        most, least, heat_idle, heat_slope = (
            d.series[key] for key in ("most_kw", "least_kw", "heat_idle", "heat_slope")
        )
        idle, slope = (heat_idle, heat_slope) if followed == "heat" else (np.zeros(1), np.ones(1))
        on = np.clip(np.ceil(left / np.maximum(idle + slope * most, 1e-9) - 1e-9), 0, chp.units) * (slope > 0)
        on = np.minimum(on, np.floor(left / np.maximum(idle + slope * least, 1e-9) + 1e-9))
        on = on + (least_load and not points)
        power = np.clip((left - on * idle) / np.maximum(slope, 1e-9), on * least, on * most)
        left, all_heat = (
            np.maximum(left - on * idle - slope * power, 0),
            all_heat + on * heat_idle + heat_slope * power,
        )
        points[d.owner, "electricity_kw"] = power
        if chp.committed:
            points[d.owner, "units_on"] = on
    return points, all_heat
