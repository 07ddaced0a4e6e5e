"""Why demand went unserved. To add a cause, add its row to `CAUSES`."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...models.carriers import CARRIERS, ELECTRICITY
from ...models.constraints import outages
from ...models.devices.engine import generated_kw
from ...models.sites import InstalledDevice, MeteredSite
from ...models.step import Columns
from ...models.system import Operation

SPARE_KW = 1e-4
Steps = NDArray[np.bool_] | bool


@dataclass(frozen=True)
class Shortage:
    """One carrier at one site, of which some demand went unserved."""

    operation: Operation
    site: MeteredSite
    carrier: str

    def flows(self, d: InstalledDevice) -> Columns:
        return self.operation.schedule[d.owner]

    @property
    def sources(self) -> list[InstalledDevice]:
        return [d for d in self.site.devices if self.carrier in d.device.products]

    @property
    def engines(self) -> list[InstalledDevice]:
        return [d for d in self.sources if d.device.is_engine]

    @property
    def stores(self) -> list[InstalledDevice]:
        return [d for d in self.site.devices if d.device.role == "store" and d.device.carrier == self.carrier]

    @property
    def on_grid(self) -> bool:
        """Whether it is electricity at a site with a meter."""
        return self.carrier == ELECTRICITY.name and self.site.tariff is not None


@dataclass(frozen=True)
class Cause:
    applies: Callable[[Shortage], Steps]
    reason: str
    """It reads on from "because"."""
    remedy: str


def _any(masks: list[NDArray[np.bool_]]) -> Steps:
    return np.any(np.broadcast_arrays(*masks), axis=0) if masks else False


def _loads_only(s: Shortage) -> Steps:
    """Where the fixed demand is served, what is short is a vehicle's or a flexible load's."""
    unserved = s.operation.schedule.get(s.site.owner("unserved"), {}).get(CARRIERS[s.carrier].column, np.zeros(1))
    return unserved <= 0


def _downtime(s: Shortage) -> Steps:
    limited = [d for d in s.engines if "units_available" in d.series]
    return _any([d.series["units_available"] * d.series["max_kw"] < _all_kw(d) - SPARE_KW for d in limited])


def _tripped(s: Shortage) -> Steps:
    if s.carrier != ELECTRICITY.name:
        return False
    lost = [d.series["available"] > SPARE_KW for d in s.sources if d.device.follows_grid]
    return _any(lost) & (outages.tripped(s.operation.system, s.site) > 0)


def _no_fuel(s: Shortage) -> Steps:
    """Too little for a step is left in a tank by the outage's end, or in the stores of an engine's carrier."""
    system, masks = s.operation.system, []
    for fuel, tank_kwh in s.site.tanks_kwh.items():
        left = tank_kwh - outages.burnt_by_outage_end_kwh(system, s.site, s.operation.schedule, fuel)
        for d in (d for d in s.site.burning(fuel) if s.carrier in d.device.products):
            masks.append((left < _least_fuel_kw(d) * system.clock.step_hours + SPARE_KW) & _has_headroom(s, d))
    for d in s.engines:
        for carrier in (carrier for carrier in CARRIERS if d.device.electricity_per_kwh(carrier)):
            stores = Shortage(s.operation, s.site, carrier).stores
            held = sum((s.flows(one)["level_kwh"] - one.series["floor_kwh"] for one in stores), np.zeros(1))
            masks.append((held < _least_fuel_kw(d) * system.clock.step_hours + SPARE_KW) & _has_headroom(s, d))
    return _any(masks)


def _least_fuel_kw(d: InstalledDevice) -> NDArray[np.float64]:
    engine = d.device.standby(d.series)
    return np.zeros(1) if engine is None else engine.fuel_idle + engine.fuel_slope * engine.min_kw


def _has_headroom(s: Shortage, d: InstalledDevice) -> NDArray[np.bool_]:
    engine = d.device.standby(d.series)
    most = d.device.rated_kw if engine is None else engine.units * engine.max_kw
    return np.asarray(s.flows(d)[CARRIERS[d.device.carrier].column] < most - SPARE_KW)


def _all_kw(d: InstalledDevice) -> NDArray[np.float64]:
    return np.asarray(getattr(d.device, "units", 1) * d.series["max_kw"])


def _engine_held_back(s: Shortage) -> Steps:
    return _any([generated_kw(s.flows(d)) < _all_kw(d) - SPARE_KW for d in s.engines])


def _converter_starved(s: Shortage) -> Steps:
    """Its modes share each step, so it has spare time only where their loads add up to less than 1."""
    loads = [
        sum(
            np.maximum(s.flows(d)[CARRIERS[mode.product].column], 0) / mode.kw
            for mode in d.device.conversions
            if mode.kw
        )
        for d in s.sources
        if any(mode.product == s.carrier and mode.source in CARRIERS for mode in d.device.conversions)
    ]
    return _any([np.asarray(load) < 1 - 1e-6 for load in loads])


def _stores_empty(s: Shortage) -> Steps:
    return _any([s.flows(d)["discharged_kw"] < d.device.rated_kw - SPARE_KW for d in s.stores])


def _only_weather(s: Shortage) -> Steps:
    return not s.on_grid and bool(s.sources) and all(d.device.renewable for d in s.sources) and not s.stores


CAUSES = {
    "load_limits": Cause(
        _loads_only, "a vehicle or a flexible load cannot draw enough in its hours", "Give it more power or more hours."
    ),
    "no_source": Cause(lambda s: not (s.sources or s.on_grid), "nothing supplies it", "Add a device that does."),
    "no_grid_forming": Cause(
        _tripped,
        "PV and wind trip in an outage when nothing forms a grid",
        "Add a battery or an engine, or give grid_forming: true.",
    ),
    "no_fuel": Cause(_no_fuel, "the fuel runs out", "Raise tank_litres, or store more hydrogen."),
    "downtime": Cause(_downtime, "an engine is out for planned downtime", "Add a unit, or move the downtime."),
    "engine_limits": Cause(
        _engine_held_back,
        "an engine is held back by its minimum up or down time, or by an output or an input that it cannot do without",
        "Shorten those times, allow dump_heat, or add a store.",
    ),
    "no_driving_energy": Cause(
        _converter_starved, "the device that makes it lacks the energy that drives it", "Supply more of that energy."
    ),
    "stores_empty": Cause(
        _stores_empty, "the stores are empty and the other sources too small", "Enlarge the sources or the stores."
    ),
    "outage": Cause(
        lambda s: s.site.tariff.connected == 0 if s.site.tariff and s.on_grid else False,
        "the grid is out and the site's own supply too small",
        "Add or enlarge an engine or a battery.",
    ),
    "import_limit": Cause(lambda s: s.on_grid, "the grid's import limit is reached", "Raise it, or add supply."),
    "weather": Cause(_only_weather, "only the weather supplies it", "Add a store, or a source that runs at will."),
    "too_small": Cause(lambda s: True, "the sources are too small, and all run at full power", "Enlarge one."),
}
"""By key. A step's shortfall goes to the first that applies."""


def unserved_causes(operation: Operation) -> dict[str, dict[str, float]]:
    """The period's kWh, by carrier and then by cause, the largest first. It has only what is not zero."""
    found: dict[str, dict[str, float]] = {}
    for site in operation.system.sites:
        for carrier, kw in site.unserved_kw(operation.schedule).items():
            left, shortage = np.where(kw > 1e-6, kw, 0), Shortage(operation, site, carrier)
            for key, cause in CAUSES.items():
                if not left.any():
                    break
                if (part := left * cause.applies(shortage)).any():
                    causes, left = found.setdefault(carrier, {}), left - part
                    causes[key] = causes.get(key, 0) + float(part.sum()) * operation.system.clock.step_hours
    return {carrier: dict(sorted(causes.items(), key=lambda pair: -pair[1])) for carrier, causes in found.items()}


def explanation(causes: dict[str, float]) -> str:
    """Of one carrier's causes, largest first: the main one and its remedy."""
    key, kwh = next(iter(causes.items()))
    part = f"{kwh / sum(causes.values()):.0%}"
    extent = "That is" if part == "100%" else f"For {part} of it, that is"
    return f"{extent} because {CAUSES[key].reason}. {CAUSES[key].remedy}"
