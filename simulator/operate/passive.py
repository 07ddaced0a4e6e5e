"""Flows that follow from a site's series alone, and so need no dispatch."""

from dataclasses import replace

import numpy as np

from ...models.carriers import CARRIERS, ELECTRICITY
from ...models.sites import MeteredSite
from ...models.step import Schedule
from ...schema import Array
from ...series.clock import Clock


def forced_flows(site: MeteredSite, clock: Clock) -> Schedule | None:
    """Those of free renewables, and of at most one boiler and one chiller. None if the site has choices to make."""
    converters = [d for d in site.devices if d.device.conventional]
    rest = replace(site, devices=tuple(d for d in site.devices if not d.device.conventional))
    if rest.has_choices or len({d.device.carrier for d in converters}) < len(converters):
        return None
    if site.tariff is not None and site.tariff.outages and any(map(site.burning, site.tanks_kwh)):
        return None
    zero = np.broadcast_to(0.0, clock.steps)
    schedule, left = Schedule(), dict(site.demand)
    drawn_kw: Array = zero
    for d in converters:
        (mode,) = d.device.conversions
        output = np.minimum(left.get(mode.product, zero), mode.kw)
        needed = output / d.series[mode.ratio]
        left[mode.product] = left.get(mode.product, zero) - output
        if mode.source == ELECTRICITY.name:
            drawn_kw, needed = drawn_kw + needed, -needed
        schedule[d.owner] = {CARRIERS[mode.product].column: output, f"{mode.source}_kw": needed}
    if site.tariff is None:
        schedule[site.owner("unserved")] = {CARRIERS[name].column: kw for name, kw in left.items()}
    else:
        left[ELECTRICITY.name] = left.get(ELECTRICITY.name, zero) + drawn_kw
        schedule |= replace(rest, demand=left).passive_flows()
    if drawn_kw.any() and (site.tariff is None or schedule[site.owner("unserved")][ELECTRICITY.column].any()):
        # Electricity is short, and the EMS decides who goes without.
        return None
    for d in site.devices:
        schedule[d.owner] |= d.device.complete(schedule[d.owner], d.series)
    return schedule
