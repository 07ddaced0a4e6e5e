"""A system's levelised cost split exactly among its sources (the book's eq. 2.59, 2.71 and 2.91).

Each source has a `factor`, its energy over the system's, and its own `levelised_cost` over the project's years.
Their product is its `contribution`. What has a cost but no energy, such as integration, has only a contribution.
"""

from typing import Any

import numpy as np

from ...models.carriers import CARRIERS, NON_ELECTRIC
from ...schema import Array
from .indicators import LEVELISED, Figures, net_value, suppliers, useful
from .ledger import COMMUNITY, INTEGRATION, Ledger
from .timeline import ratio

Sources = dict[str, tuple[Any, Any]]
"""By name: the present value of its cost, and of its energy."""


def _split(sources: Sources, total: Array) -> Figures:
    return {
        name: {
            "factor": ratio(energy, total),
            "levelised_cost": ratio(cost * np.sign(energy), np.abs(energy)),
            "contribution": ratio(cost, total),
        }
        for name, (cost, energy) in sources.items()
        if np.any(cost) or np.any(energy)
    }


def participation(ledger: Ledger) -> Figures:
    accounts = {owner: ledger.account(("device", owner)) for owner in ledger.devices}
    shared: Sources = {
        "grid.import": (ledger.money(ledger.total("purchases")), ledger.energy(ledger.total("import"))),
        "grid.export": (ledger.money(ledger.total("sales")), -ledger.energy(ledger.total("export"))),
        **{owner: (ledger.costs.get(owner, 0.0), 0.0) for owner in (INTEGRATION, COMMUNITY)},
    }
    credits = {owner: net_value(ledger, account, "heat", "cooling") for owner, account in accounts.items()}
    electricity: Sources = {
        owner: (ledger.costs.get(owner, 0) - credits[owner], ledger.energy(account["delivered.electricity"]))
        for owner, account in accounts.items()
    }
    # Stated devices may make more heat than is asked for, and that earns nothing.
    unused = sum(credits.values()) - ledger.money(
        ledger.total("served_value.heat") + ledger.total("served_value.cooling")
    )
    if np.any(np.abs(unused) > 1e-7 * sum(np.abs(credit) for credit in credits.values())):
        electricity["site.unused_heat"] = unused, 0.0
    exergy: Sources = {
        owner: (ledger.costs.get(owner, 0.0), ledger.energy(sum(account[f"exergy.{c}"] for c in CARRIERS)))
        for owner, account in accounts.items()
    }
    figures = {
        "lcoce": _split(electricity | shared, ledger.energy(ledger.total("served.electricity"))),
        "lcoex": _split(exergy | shared, ledger.energy(sum(ledger.total(f"served_exergy.{c}") for c in CARRIERS))),
    }
    for carrier in NON_ELECTRIC:
        if costs := suppliers(ledger, carrier):
            sources = {o: (cost, ledger.energy(accounts[o][f"delivered.{carrier}"])) for o, cost in costs.items()}
            figures[LEVELISED[carrier]] = _split(sources, useful(ledger, carrier))
    return figures
