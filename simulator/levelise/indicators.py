"""The levelised costs: each is a ratio of two present values of the ledger."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

from ...models.carriers import CARRIERS, NON_ELECTRIC
from ...schema import Array
from .accounts import Account
from .ledger import INTEGRATION, Ledger
from .timeline import ratio

Figures = dict[str, Any]
"""Arrays by name, nested as in the summary."""

LEVELISED: dict[str, str] = {"electricity": "lcoe", "heat": "lcoh", "cooling": "lcoc"}


def device_figures(ledger: Ledger, owner: str) -> Figures:
    figures = _own_figures(ledger, [owner], ledger.account(("device", owner)))
    return figures | {"life_years": np.atleast_1d(ledger.lives[owner])}


def group_figures(ledger: Ledger, name: str) -> Figures:
    return _own_figures(ledger, ledger.case.groups[name], ledger.account(("group", name)))


def _own_figures(ledger: Ledger, owners: Sequence[str], account: Account) -> Figures:
    """Of one device or a group, over its own life, with no replacement."""
    timeline, devices = ledger.timeline, [ledger.devices[owner] for owner in owners]
    present = [owner for owner in owners if not ledger.devices[owner].left_out] or owners
    life = reduce(np.minimum, (ledger.lives[owner] for owner in present))
    lines = [line for owner in owners for line in ledger.device_lines(owner, life, once=True)]
    running = timeline.running(life)

    def money(*names: str) -> Any:
        return sum(timeline.money(account[name], running) for name in names if name in account)

    def energy(*names: str) -> Any:
        return sum(timeline.energy(account[name], running) for name in names if name in account)

    products = [carrier for carrier in CARRIERS if any(carrier in device.products for device in devices)]
    cost, figures = ledger.value(lines), Figures()
    if not products:
        if all("charged_kwh" in device.stated_keys or getattr(device, "v2g", False) for device in devices):
            each = [ledger.account(("device", owner)) for owner in owners]
            discharged = timeline.energy(sum(one["output"] for one in each), running)
            figures["lcos"] = ratio(cost, discharged)
            if all(device.role == "store" for device in devices):
                charging = sum(one[f"drawn_value.{carrier}"] for one in each for carrier in CARRIERS)
                figures["lcos_with_charging"] = ratio(cost + timeline.money(charging, running), discharged)
        return figures

    sources: Sequence[str] = list(CARRIERS)
    if len(owners) == 1 and "cost.sales" in account:
        # What a network connection sells is no part of what its purchases cost.
        sales, sources = money("cost.sales"), ()
        cost, figures["lroh"] = cost - sales, ratio(-sales, energy("drawn.heat"))
    cost = cost + money(*(f"drawn_value.{carrier}" for carrier in sources))
    for carrier in products:
        net = cost - money(*(f"delivered_value.{other}" for other in CARRIERS if other != carrier))
        figures[LEVELISED[carrier]] = ratio(net, energy(f"delivered.{carrier}"))
        if carrier == "electricity":
            figures["grid_parity"] = ratio(net, money("delivered_value.electricity"))
    exergy = energy(*(f"exergy.{carrier}" for carrier in products))
    figures["lcoex"] = ratio(cost, exergy)
    if len(products) > 1:
        given = devices[0].cost_shares if len(devices) == 1 else None
        shares = {
            c: ratio(energy(f"exergy.{c}"), exergy) if given is None else np.atleast_1d(given.get(c, 0.0))
            for c in products
        }
        figures["by_product"] = {
            c: {"cost_share": share, "levelised_cost": ratio(share * cost, energy(f"delivered.{c}"))}
            for c, share in shares.items()
        }
    return figures


def net_value(ledger: Ledger, account: Account, *carriers: str) -> Any:
    """What is delivered of some carriers less what is drawn, at the reference prices."""
    return sum(ledger.money(account[f"delivered_value.{c}"] - account[f"drawn_value.{c}"]) for c in carriers)


def suppliers(ledger: Ledger, carrier: str) -> dict[str, Array]:
    """The devices that make or store heat or cooling, each with its cost net of the other carriers."""
    others = [other for other in CARRIERS if other != carrier]
    return {
        owner: ledger.costs.get(owner, np.zeros(1)) - net_value(ledger, ledger.account(("device", owner)), *others)
        for owner, device in ledger.devices.items()
        if carrier in device.products or (device.role == "store" and device.carrier == carrier)
    }


def useful(ledger: Ledger, carrier: str) -> Array:
    """The heat or cooling that those devices supply: the demand served, and what absorption chillers draw."""
    users = (owner for owner, d in ledger.devices.items() if d.role == "converter" and carrier not in d.products)
    drawn = sum(ledger.account(("device", owner))[f"drawn.{carrier}"] for owner in users)
    return ledger.energy(ledger.total(f"served.{carrier}") + drawn)


def co2_kg(ledger: Ledger) -> Any:
    return sum(account["co2"] for (kind, _), account in ledger.accounts.items() if kind in ("device", "meter"))


def external_cost(ledger: Ledger) -> Array:
    """Externalities less side benefits."""
    section = ledger.case.externalities
    yearly = sum(
        rate / 1000 * (ledger.total("import") if source == "grid" else ledger.account(("device", source))["output"])
        for source, rate in section.per_mwh.items()
    )
    if np.any(section.per_kg_co2):
        yearly = yearly + section.per_kg_co2 * co2_kg(ledger)
    return np.asarray(ledger.money(yearly - section.side_benefits_per_year) + section.land_cost())


def system_figures(ledger: Ledger) -> Figures:
    npc = sum(ledger.costs.values(), np.zeros(1))
    served = ledger.energy(ledger.total("served.electricity"))
    of_electricity = npc - ledger.money(ledger.total("served_value.heat") + ledger.total("served_value.cooling"))

    plant = [owner for owner, device in ledger.devices.items() if device.in_system_lcoe]
    generators = [ledger.account(("device", o)) for o in plant if "electricity" in ledger.devices[o].products]
    of_generation = sum(ledger.costs.get(owner, 0) for owner in (*plant, INTEGRATION))
    of_generation = of_generation - net_value(ledger, ledger.account(("generation", None)), "heat", "cooling")
    exported = ledger.energy(ledger.total("export"))
    figures = {
        "npc": npc,
        "annualised_cost": npc / ledger.energy(1.0),
        "lcoe": ratio(of_generation, ledger.energy(sum(a["delivered.electricity"] for a in generators))),
        "grid_parity": ratio(of_generation, ledger.money(sum(a["delivered_value.electricity"] for a in generators))),
        "lcoce": ratio(of_electricity, served),
        "lcod": ratio(of_electricity + external_cost(ledger), served),
        "coe": ratio(of_electricity, served + exported),
        "lcoex": ratio(npc, ledger.energy(sum(ledger.total(f"served_exergy.{carrier}") for carrier in CARRIERS))),
        "lroe": ratio(-ledger.money(ledger.total("sales")), exported),
    }
    for carrier in NON_ELECTRIC:
        costs = suppliers(ledger, carrier)
        figures[LEVELISED[carrier]] = ratio(sum(costs.values()) if costs else np.nan, useful(ledger, carrier))
    return figures
