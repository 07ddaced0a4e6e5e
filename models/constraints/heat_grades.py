"""Low-temperature heat, such as a heat pump's, never drives an absorption chiller, directly or through a store."""

import numpy as np

from ..auditor import Auditor
from ..carriers import HEAT
from ..sites import MeteredSite
from ..step import Block, Schedule, Step
from .tracked_energy import track


def constrain(b: Block, step: Step, site: MeteredSite) -> None:
    """Each store tracks its high-temperature heat. What it holds at the start counts as such."""
    devices = [d.device for d in site.devices]
    if not (any(d.low_temperature for d in devices) and any(d.needs_high_temperature for d in devices)):
        return
    high_temperature = 0
    for number, d in enumerate(site.devices):
        if d.device.storage and d.device.carrier == HEAT.name:
            usable = d.series["initial_kwh"][0] - d.series["floor_kwh"][0]
            part = track(b, step, d, f"store_{number}_high_temperature", initial_kwh=usable)
            # A window that has no use for this heat must still pass it on to the next.
            step.tie_break(0.05 * (part.discharged - part.charged))
            high_temperature += part.discharged - part.charged
        elif not d.device.low_temperature and HEAT.column in (flows := step.reported(d.owner)):
            high_temperature += flows["bought_kw" if d.device.buys_from_network else HEAT.column]
    step.require("high_temperature_heat_balance", high_temperature >= 0)


def audit(check: Auditor, site: MeteredSite, schedule: Schedule) -> None:
    heat = {d.owner: schedule[d.owner][HEAT.column] for d in site.devices if HEAT.column in schedule[d.owner]}
    pumps = [d.owner for d in site.devices if d.device.low_temperature]
    chillers = [d.owner for d in site.devices if d.device.needs_high_temperature]
    if not (pumps and chillers):
        return
    supplied = sum((np.maximum(flow, 0) for owner, flow in heat.items() if owner not in pumps), np.zeros(1))
    absorbed = -sum((heat[owner] for owner in chillers), np.zeros(1))
    check.between("heat for absorption", absorbed, 0, supplied)
    stores = [d for d in site.devices if d.device.storage and d.owner in heat]
    generated = supplied - sum(schedule[d.owner]["discharged_kw"] for d in stores)
    initial = sum(d.series["initial_kwh"] - d.series["floor_kwh"] for d in stores) / check.clock.step_hours
    check.between("heat for absorption so far", absorbed.cumsum(), 0, initial + generated.cumsum())
