"""A system's levelised cost split exactly among its sources (de Simón-Martín and others, eq. 2.59, 2.71 and 2.91)."""

from dataclasses import dataclass

import numpy as np

from ...models.carriers import NON_ELECTRIC
from ...schema import Amount, Array
from .boundaries import SystemBoundary
from .ledger import COMMUNITY, INTEGRATION
from .streams import Stream, present_value
from .timeline import ratio

Sources = dict[str, tuple[Amount, Amount]]
"""By name: the present value of its cost, and of its energy."""


@dataclass(frozen=True)
class Participation:
    """What has a cost but no energy, such as integration, has only a contribution."""

    factor: Array
    """Its energy over the system's."""
    levelised_cost: Array
    """Its own, over the project's years."""
    contribution: Array
    """Their product."""


def _split(sources: Sources, whole: Stream) -> dict[str, Participation]:
    total = whole.present_value
    return {
        name: Participation(ratio(energy, total), ratio(cost * np.sign(energy), np.abs(energy)), ratio(cost, total))
        for name, (cost, energy) in sources.items()
        if np.any(cost) or np.any(energy)
    }


def participation(system: SystemBoundary) -> dict[str, dict[str, Participation]]:
    """By indicator, and then by source."""
    ledger, meters = system.ledger, system.meters
    flows = {owner: ledger.totals.device(owner).flows for owner in system.devices}
    costs = {owner: present_value(ledger.costs_of([owner])) for owner in (*flows, INTEGRATION, COMMUNITY)}
    shared: Sources = {
        "grid.import": (ledger.money(meters.purchases), ledger.energy(meters.import_kwh)),
        "grid.export": (ledger.money(meters.sales), -ledger.energy(meters.export_kwh)),
        **{owner: (costs[owner], 0.0) for owner in (INTEGRATION, COMMUNITY)},
    }
    credits = {owner: ledger.money(its.net_value(NON_ELECTRIC)) for owner, its in flows.items()}
    electricity: Sources = {
        owner: (costs[owner] - credits[owner], ledger.energy(its["electricity"].delivered_kwh))
        for owner, its in flows.items()
    }
    # Stated devices may make more heat than is asked for, and that earns nothing.
    unused = sum(credits.values()) + system.credit.present_value
    if np.any(np.abs(unused) > 1e-7 * sum(np.abs(credit) for credit in credits.values())):
        electricity["site.unused_heat"] = unused, 0.0
    exergy: Sources = {
        owner: (costs[owner], ledger.energy(sum(flow.exergy_kwh for flow in its.values())))
        for owner, its in flows.items()
    }
    splits = {"lcoce": _split(electricity | shared, system.served), "lcoex": _split(exergy | shared, system.exergy)}
    for name, carrier in NON_ELECTRIC.items():
        sources: Sources = {
            owner: (costs[owner] - ledger.money(others), ledger.energy(flows[owner][name].delivered_kwh))
            for owner, others in system.suppliers(name).items()
        }
        if sources:
            sources[INTEGRATION] = present_value(system.integration[name]), 0.0
            splits[carrier.indicator] = _split(sources, system.useful(name))
    return splits
