"""The audit that every schedule passes before it is priced. It shares no code with the optimiser."""

import numpy as np

from ...errors import AuditError
from ...models.auditor import Auditor
from ...models.carriers import CARRIERS, ELECTRICITY
from ...models.constraints import operating_reserve, outages
from ...models.constraints.registry import SITE_CONSTRAINTS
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
            generated = sum((schedule[d.owner][ELECTRICITY.column] for d in site.generators), np.zeros(1))
            meter.audit(check, site.tariff, generated)
        check = Auditor(site.member or "site", system.clock, check.flows, {}, breaches)
        _balances(check, system, site, schedule)
        operating_reserve.audit(check, site, schedule)
        outages.audit(check, system, site, schedule)
        for constraint in SITE_CONSTRAINTS:
            constraint.audit(check, site, schedule)
    system.scheme.audit(system, schedule, breaches)
    if breaches:
        raise AuditError("\n".join(breaches[:10]))


def _balances(check: Auditor, system: EnergySystem, site: MeteredSite, schedule: Schedule) -> None:
    nothing, outside = np.zeros(1), check.flows
    for carrier in CARRIERS:
        flows = [schedule[d.owner][f"{carrier}_kw"] for d in site.devices if f"{carrier}_kw" in schedule[d.owner]]
        if carrier == ELECTRICITY.name:
            flows += [outside["import_kw"], -outside["export_kw"]] if site.tariff is not None else []
            flows += system.scheme.connected_kw(outside)
        if carrier in site.demand:
            flows.append(unserved := schedule[site.owner("unserved")][f"{carrier}_kw"])
            check.between(f"unserved {carrier}", unserved, 0, site.demand[carrier])
        if flows:
            supplied = sum(np.maximum(flow, 0) for flow in flows)
            taken = site.demand.get(carrier, nothing) + supplied - sum(flows)
            check.equal(f"the {carrier} supplied", np.asarray(supplied), taken)
