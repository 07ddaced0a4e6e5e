"""The audit that every schedule passes before it is priced. It shares no code with the optimiser."""

import numpy as np

from ...errors import SolveError
from ...models.auditor import Auditor
from ...models.carriers import CARRIERS
from ...models.sites import MeteredSite
from ...models.step import Schedule
from ...models.system import EnergySystem
from ...models.tariff import meter


def audit(system: EnergySystem, schedule: Schedule) -> None:
    """Raises a `SolveError` that lists the limits which the schedule breaks."""
    breaches: list[str] = []
    for site in system.sites:
        for d in site.devices:
            d.device.audit(Auditor(d.owner, system.clock, schedule[d.owner], d.series, breaches))
        owner = site.owner("grid")
        check = Auditor(owner, system.clock, schedule.get(owner, {}), {}, breaches)
        if site.tariff is not None:
            meter.audit(check, site.tariff)
        _balances(Auditor(site.member or "site", system.clock, check.flows, {}, breaches), system, site, schedule)
    system.scheme.audit(system, schedule, breaches)
    if breaches:
        listed = "\n".join(breaches[:10])
        raise SolveError(f"The schedule failed its audit, so it is not priced. This is a fault in levelgrid.\n{listed}")


def _balances(check: Auditor, system: EnergySystem, site: MeteredSite, schedule: Schedule) -> None:
    nothing, outside = np.zeros(1), check.flows
    for carrier in CARRIERS:
        flows = [schedule[d.owner][f"{carrier}_kw"] for d in site.devices if f"{carrier}_kw" in schedule[d.owner]]
        if carrier == "electricity":
            flows += [outside["import_kw"], -outside["export_kw"]] if site.tariff is not None else []
            flows += system.scheme.connected_kw(outside)
        if carrier in site.demand:
            flows.append(unserved := schedule[site.owner("unserved")][f"{carrier}_kw"])
            check.between(f"unserved {carrier}", unserved, 0, site.demand[carrier])
        if flows:
            given = sum(np.maximum(flow, 0) for flow in flows)
            taken = site.demand.get(carrier, nothing) + given - sum(flows)
            check.equal(f"the {carrier} supplied", np.asarray(given), taken)

    heat = {d.owner: schedule[d.owner]["heat_kw"] for d in site.devices if "heat_kw" in schedule[d.owner]}
    pumps = [d.owner for d in site.devices if d.device.type == "heat_pump"]
    chillers = [d.owner for d in site.devices if d.device.type == "absorption_chiller"]
    if pumps and chillers:
        hot = sum((np.maximum(flow, 0) for owner, flow in heat.items() if owner not in pumps), nothing)
        absorbed = -sum((heat[owner] for owner in chillers), nothing)
        check.between("heat for absorption", absorbed, 0, hot)
        stores = [d for d in site.devices if d.device.type == "heat_store"]
        fresh = hot - sum(schedule[d.owner]["discharged_kw"] for d in stores)
        initial = sum(d.series["initial_kwh"] - d.series["floor_kwh"] for d in stores) / check.clock.step_hours
        check.between("heat for absorption so far", absorbed.cumsum(), 0, initial + fresh.cumsum())
