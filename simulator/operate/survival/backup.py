"""What a site has to live on when the grid fails: its sources, and the energy that it holds as each step begins."""

from dataclasses import dataclass, replace

import numpy as np

from ....models.auditor import previous
from ....models.carriers import ELECTRICITY, HEAT
from ....models.devices.capabilities import Standby
from ....models.sites import InstalledDevice, MeteredSite, grid_is_formed
from ....models.system import Operation
from ....schema import Amount, Array

TOLERANCE_KWH = 1e-6


@dataclass(frozen=True)
class StoredEnergy:
    """Levels are counted from the lowest that is allowed."""

    start_kwh: Array
    capacity_kwh: float
    kw: float
    efficiency: float
    """One way."""
    kept: float
    """The share of its level that is left after a step."""


@dataclass(frozen=True)
class Tank:
    """A limited stock of fuel, hydrogen or water, and the engines that run on it, the most efficient first."""

    engines: list[Standby]
    start_kwh: Array
    capacity_kwh: float
    kept: float = 1
    inflow_kw: Array | None = None
    fillers: tuple[tuple[float, Array], ...] = ()
    """What fills it from surplus electricity: each one's most input in kW, and the kWh that a kWh of that adds."""

    @property
    def is_refilled(self) -> bool:
        return bool(self.fillers) or self.inflow_kw is not None


@dataclass(frozen=True)
class Backup:
    step_hours: float
    deficit_kw: Array
    """The critical load less all that the sources with no limit on their energy can give."""
    batteries: list[StoredEnergy]
    tanks: list[Tank]

    def wrapped(self, series: Amount, steps: int) -> Array:
        """Carried round the period's end, so that `[k : k + starts]` is the k-th step of every outage."""
        starts = len(self.deficit_kw)
        return np.resize(np.broadcast_to(series, starts), starts + steps)


def backup_of(operation: Operation, critical_share: float) -> Backup:
    site, clock = operation.system.site, operation.system.clock
    formed = grid_is_formed([site])
    deficit = critical_share * site.demand.get(ELECTRICITY.name, np.zeros(1)) + np.zeros(clock.steps)
    for d in site.renewable_plants:
        deficit = deficit - d.series["available"] * (formed if d.device.follows_grid else 1)
    engines, tanks = _engines(site), []
    for fuel, kwh in site.tanks_kwh.items():
        if own := [engines.pop(d.owner) for d in site.burning(fuel) if d.owner in engines]:
            tanks.append(Tank(_by_efficiency(own), np.full(clock.steps, kwh), kwh))
    for owner, engine in engines.items():
        if engine.reservoir is not None:
            level, (full_kwh, inflow_kw) = operation.schedule[owner]["level_kwh"], engine.reservoir
            tanks.append(Tank([engine], previous(level, 0), full_kwh, inflow_kw=inflow_kw))
        elif engine.draws == "fuel":
            deficit = deficit - engine.units * engine.max_kw
    for carrier in dict.fromkeys(engine.draws for engine in engines.values()):
        if stores := [d for d in site.devices if d.device.role == "store" and d.device.carrier == carrier]:
            tanks.append(_tank_of(operation, stores, [e for e in engines.values() if e.draws == carrier]))
    batteries = [_battery(operation, d) for d in site.devices if d.device.stores_electricity]
    return Backup(clock.step_hours, deficit, [one for one in batteries if one.capacity_kwh > 0], tanks)


def _engines(site: MeteredSite) -> dict[str, Standby]:
    """By owner. Those that cannot dump their heat share the demand for it."""
    engines = {d.owner: engine for d in site.devices if (engine := d.device.standby(d.series))}
    heat_led = {owner: engine.heat for owner, engine in engines.items() if engine.heat is not None}
    for owner, heat in heat_led.items():
        engines[owner] = _limited(engines[owner], *heat, site.demand.get(HEAT.name, np.zeros(1)) / len(heat_led))
    return engines


def _limited(engine: Standby, idle: Array, slope: Array, most: Amount) -> Standby:
    """With a limit on a flow that is `idle` for each running unit, and `slope` for each kW."""
    units = np.minimum(engine.units, np.floor((most + 1e-9) / np.maximum(idle + slope * engine.min_kw, 1e-12)))
    max_kw = np.minimum(engine.max_kw, (most / np.maximum(units, 1) - idle + 1e-9) / np.maximum(slope, 1e-12))
    return replace(engine, units=units, max_kw=np.maximum(max_kw, engine.min_kw))


def _by_efficiency(engines: list[Standby]) -> list[Standby]:
    return sorted(engines, key=lambda e: float(np.mean(e.fuel_idle / np.maximum(e.max_kw, 1e-9) + e.fuel_slope)))


def _battery(operation: Operation, d: InstalledDevice) -> StoredEnergy:
    storage, floor = d.device.storage, d.series["floor_kwh"][0]
    assert storage is not None
    level = previous(operation.schedule[d.owner]["level_kwh"], d.series["initial_kwh"][0])
    kept = (1 - storage.loss_per_hour) ** operation.system.clock.step_hours
    capacity = float(d.series["ceiling_kwh"][0] - floor)
    return StoredEnergy(np.clip(level - floor, 0, capacity), capacity, storage.kw, storage.one_way_efficiency, kept)


def _tank_of(operation: Operation, stores: list[InstalledDevice], engines: list[Standby]) -> Tank:
    """A carrier's stores as one, counted by what they can deliver."""
    each, carrier = [_battery(operation, d) for d in stores], stores[0].device.carrier
    kw, round_trip = sum(one.kw for one in each), min(one.efficiency for one in each) ** 2
    wanted = [e.units * (e.fuel_idle + e.fuel_slope * e.max_kw) for e in engines]
    shares = [own / np.maximum(sum(wanted), 1e-12) for own in wanted]
    modes = [
        (mode.kw, d.series[mode.ratio])
        for d in operation.system.site.devices
        for mode in d.device.conversions
        if (mode.source, mode.product) == (ELECTRICITY.name, carrier)
    ]
    throttle = min(kw / max(sum(output for output, _ in modes), 1e-12), 1)
    return Tank(
        _by_efficiency([_limited(e, e.fuel_idle, e.fuel_slope, kw * s) for e, s in zip(engines, shares, strict=True)]),
        sum((one.start_kwh * one.efficiency for one in each), np.zeros(1)),
        sum(one.capacity_kwh * one.efficiency for one in each),
        min(one.kept for one in each),
        fillers=tuple((throttle * output / float(ratio.max()), ratio * round_trip) for output, ratio in modes),
    )


def output(engine: Standby, wanted_kw: Array) -> tuple[Array, Array]:
    """What the fewest units give of a wanted power, and the fuel that they draw. Below their minimum load they dump."""
    units = np.minimum(np.ceil(wanted_kw / np.maximum(engine.max_kw, 1e-9) - 1e-9), engine.units)
    kw = np.minimum(wanted_kw, units * engine.max_kw)
    return kw, units * engine.fuel_idle + engine.fuel_slope * np.maximum(kw, units * engine.min_kw)
