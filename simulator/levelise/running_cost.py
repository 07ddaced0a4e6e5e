"""What a kWh cost a site to make or buy, and by that price, what a change in its stores' levels is worth."""

from collections.abc import Mapping

import numpy as np

from ...models.carriers import CARRIERS, ELECTRICITY
from ...models.sites import InstalledDevice, MeteredSite
from ...models.step import Columns
from ...schema import Amount
from .timeline import total
from .totals import DeviceAccount


def running_costs_per_kwh(
    site: MeteredSite,
    devices: Mapping[str, DeviceAccount],
    bought: tuple[Amount, Amount],
    otherwise: Mapping[str, Amount],
) -> dict[str, Amount]:
    """By carrier. `bought` is the cost and the kWh of its imports; `otherwise` prices what it neither made nor bought.

    A device with several products shares its cost among them by their kWh.
    """
    rates = dict(otherwise)
    # A carrier that another is made from comes before it, so its rate is known by then.
    # What is turned back into an earlier one, as by a fuel cell, was only stored: it is not made twice.
    for number, name in enumerate(CARRIERS):
        cost, kwh = bought if name == ELECTRICITY.name else (0.0, 0.0)
        for d in (d for d in site.devices if name in d.device.products):
            account = devices[d.owner]
            if any(d.device.electricity_per_kwh(later) for later in list(CARRIERS)[number + 1 :]):
                continue
            drawn = total(f.drawn_kwh * rates[c] for c, f in account.flows.items() if c != name and np.any(f.drawn_kwh))
            paid = total(amount for item, amount in account.costs.items() if item != "sales") + drawn
            made, all_made = account.flows[name].delivered_kwh, total(f.delivered_kwh for f in account.flows.values())
            cost, kwh = cost + paid * made / np.maximum(all_made, 1e-12), kwh + made
        rates[name] = np.where(kwh > 1e-9, cost / np.maximum(kwh, 1e-9), rates[name])
    return rates


def level_drawn_kwh(d: InstalledDevice, columns: Columns, step_hours: float) -> float:
    """The energy at the bus that the change in a store's level stands for: positive if it ends emptier.

    A fall that it discharged is worth what that delivered. Any other change is worth the charging that it takes.
    """
    if "level_kwh" not in columns or (storage := d.device.storage) is None:
        return 0.0
    fall, efficiency = d.series["initial_kwh"][0] - columns["level_kwh"][-1], storage.one_way_efficiency
    if abs(fall) <= 1e-7 * d.series["ceiling_kwh"][0]:
        return 0.0
    discharged = np.clip(fall, 0, columns["discharged_kw"].sum() * step_hours / efficiency)
    return float(discharged * efficiency + (fall - discharged) / efficiency)
