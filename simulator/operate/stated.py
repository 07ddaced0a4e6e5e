"""The yearly balance of stated devices, as a schedule of one step."""

from dataclasses import replace

import numpy as np

from ...models.carriers import CARRIERS
from ...models.step import Schedule
from ...models.system import EnergySystem, Operation
from ...series.context import Warnings
from ..case.resolve import Year


def stated_operation(system: EnergySystem, year: Year, warnings: Warnings) -> Operation:
    """The grid makes up the balance. A demand that is not given becomes the net stated output."""
    site, schedule = system.site, Schedule()
    for d in site.devices:
        condition = year.conditions.get(d.owner, 1.0)
        schedule[d.owner] = {name: kw * condition for name, kw in d.device.stated_flows(d.series).items()}
    demand, unserved = dict(site.demand), {}
    for carrier in CARRIERS:
        flows = [schedule[d.owner][f"{carrier}_kw"] for d in site.devices if f"{carrier}_kw" in schedule[d.owner]]
        supply, tariff = sum(flows, np.zeros(1)), site.tariff if carrier == "electricity" else None
        if carrier not in demand and flows and tariff is None:
            demand[carrier] = np.maximum(supply, 0)
        wanted = demand.get(carrier, np.zeros(1))
        missing, spare = np.maximum(wanted - supply, 0), np.maximum(supply - wanted, 0)
        if tariff is not None:
            bought, sold = np.minimum(missing, tariff.import_limit_kw), np.minimum(spare, tariff.export_limit_kw)
            schedule["grid"] = {"import_kw": bought, "export_kw": sold}
            missing, spare = missing - bought, spare - sold
        if carrier in demand:
            unserved[f"{carrier}_kw"] = np.minimum(missing, wanted)
        if year.number == 1 and spare.size == 1:
            if (kwh := 8760 * spare.item()) > 0.5:
                warnings.warn(
                    f"The stated devices give {kwh:,.0f} kWh of {carrier} a year that is neither used nor sold, "
                    "yet their own costs and system.lcoe count it. State only what is used."
                )
            if (kwh := 8760 * (missing - wanted).item()) > 0.5:
                warnings.warn(
                    f"The stated devices draw {kwh:,.0f} kWh of {carrier} a year that nothing supplies or pays for."
                )
    return Operation(replace(system, site=replace(site, demand=demand)), schedule | {"unserved": unserved})
