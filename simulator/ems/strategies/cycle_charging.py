"""Cycle charging: an engine that load following would run gives all that the demand and the batteries can take."""

import numpy as np

from ....models.carriers import ELECTRICITY
from ....models.sites import InstalledDevice, MeteredSite
from ..formulation.system import SetPointKey
from .simulation import Simulation

NOTHING_KW = 1e-6
SHARES_TRIED = (1, 0.5, 0.25, 0)
"""Of the extra output. Less than all is given only where the reserve would otherwise start another unit."""


class CycleCharging:
    def __init__(self, run: Simulation) -> None:
        self.run = run
        self.sites = [
            (site, engines, [d for d in site.devices if d.device.stores_electricity])
            for site in run.system.sites
            if (engines := [d for d in site.devices if d.device.is_engine])
        ]
        for _, engines, _ in self.sites:
            engines.sort(key=lambda d: float(np.mean(d.series["fuel_slope"] * d.series.get("fuel_price", 0))))
        self.counted = [
            (d.owner, "units_on")
            for _, engines, _ in self.sites
            for d in engines
            if "units_on" in run.compiled.reports[d.owner]
        ]

    def raise_output(self, step: int) -> None:
        """Settle again a step that load following has settled, with the same units on."""
        followed, extra = dict[SetPointKey, float](), dict[SetPointKey, float]()
        for site, engines, batteries in self.sites:
            power = [self._value(d.owner, ELECTRICITY.column, step) for d in engines]
            headroom = [self._headroom_kw(d, kw, step) for d, kw in zip(engines, power, strict=True)]
            wanted = self._wanted_kw(site, batteries, step) if batteries and max(headroom) > NOTHING_KW else 0
            for d, kw, spare in zip(engines, power, headroom, strict=True):
                followed[key := (d.owner, ELECTRICITY.column)], extra[key] = kw, max(min(spare, wanted), 0)
                wanted -= extra[key]
        if max(extra.values(), default=0) <= NOTHING_KW:
            return
        followed |= (on := {key: self._value(*key, step) for key in self.counted})
        for share in SHARES_TRIED:
            self.run.carry_out(step, tuple(followed), [kw + share * extra.get(key, 0) for key, kw in followed.items()])
            if all(self._value(*key, step) <= units + 0.5 for key, units in on.items()):
                return

    def _value(self, owner: str, column: str, step: int) -> float:
        run, now = self.run, slice(step, step + 1)
        return float(run.compiled.column(owner, column, run.table[now], run.solution[now])[0])

    def _headroom_kw(self, d: InstalledDevice, kw: float, step: int) -> float:
        """A fuel cell has none, as it would only move energy from one store to another."""
        max_kw = _at(d, "max_kw", step)
        if d.device.fuel_name(self.run.system.fuels) is None:
            return 0
        if (d.owner, "units_on") in self.counted:
            return self._value(d.owner, "units_on", step) * max_kw - kw
        return float(np.ceil(kw / max(max_kw, 1e-9) - 1e-6) * max_kw - kw)

    def _wanted_kw(self, site: MeteredSite, batteries: list[InstalledDevice], step: int) -> float:
        """What the site still imports, and what its batteries could discharge less and charge more."""
        hours = self.run.system.clock.step_hours
        wanted = 0 if site.tariff is None else self._value(site.owner("grid"), "import_kw", step)
        for d in batteries:
            storage = d.device.storage
            assert storage is not None
            charged, discharged = (self._value(d.owner, column, step) for column in ("charged_kw", "discharged_kw"))
            efficiency = storage.one_way_efficiency
            idle_level = (
                self._value(d.owner, "level_kwh", step) + (discharged / efficiency - charged * efficiency) * hours
            )
            room_kw = (_at(d, "ceiling_kwh", step) - idle_level) / efficiency / hours
            wanted += min(storage.kw, room_kw) + discharged - charged
        return wanted


def _at(d: InstalledDevice, name: str, step: int) -> float:
    values = d.series[name]
    return float(values[step if len(values) > 1 else 0])
