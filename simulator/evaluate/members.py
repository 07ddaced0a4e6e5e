"""Who gains in a community: each member alone and within it."""

import numpy as np

from ...models.community import benefit
from ...models.community.scheme import Settlement
from ...models.system import Operation
from ...schema import Array
from ...series.context import Warnings
from ..case.schema import Case
from ..levelise.ledger import COMMUNITY, INTEGRATION, RUNNING_ITEMS, Ledger, meter_owner
from ..levelise.timeline import ratio
from .totals import Totals, grid_totals, running_cost


def _common_services(first: Operation, ledger: Ledger) -> float:
    """What the top-level demand would cost with no plant. The members would pay for it anyway."""
    site = first.system.site
    if not (site.demand or any(d.device.role == "load" for d in site.devices)):
        return 0
    return float(np.nan_to_num(np.ravel(ledger.meters[None]["baseline"])[0])) * first.system.clock.years


def _stakes(case: Case, first: Operation) -> Array:
    """Each member's part of the common plant: by investment, else by its Spanish share, else equal."""
    stakes = np.array([member.investment or 0.0 for member in case.members.values()])
    if not stakes.any() and first.settlement and first.settlement.shares:
        stakes = np.array(list(first.settlement.shares.values()))
    return benefit.proportions(stakes)


def _weights(case: Case, split: str, sharing: Settlement, members: dict[str, Totals]) -> tuple[Array, Array]:
    """The shares of the benefit, and their standard errors."""
    names: list[str | None] = list(members)
    errors = np.zeros(len(names))
    if split == "shapley":
        weights, errors = benefit.shapley(sharing, names)
        errors = errors / max(weights.sum(), 1e-12)
    elif split == "shared_energy":
        weights = benefit.shared_energy(sharing, names)
    elif split == "consumption":
        weights = np.array([totals["demand_kwh"]["electricity"] for totals in members.values()])
    elif split == "investment":
        own = [
            sum(d.capital or 0 for d in member.devices.values() if not d.left_out) for member in case.members.values()
        ]
        weights = np.array(
            [(m.investment or 0) + capital for m, capital in zip(case.members.values(), own, strict=True)]
        )
    else:
        weights = np.ones(len(names))
    return benefit.proportions(weights), errors


def who_gains(
    case: Case,
    first: Operation,
    ledger: Ledger,
    members: dict[str, Totals],
    operating_cost: float,
    warnings: Warnings,
    by_itself: Operation | None,
) -> tuple[Totals, dict[str, Totals]]:
    """The community's figures, and those to add to each member's. Money is for the period as simulated."""
    system, nothing = first.system, np.zeros(1)
    sharing = first.settlement or Settlement(nothing, nothing, {}, {}, nothing)
    assert by_itself
    alone = np.array(
        [
            (
                grid_totals(system, [m], by_itself.schedule, False)["bill"],
                running_cost(system, m, by_itself.schedule)[0],
            )
            for m in by_itself.system.members
        ]
    )
    stakes = _stakes(case, first)
    bills = np.array([totals["grid"]["bill"] for totals in members.values()])
    own_running = np.array([running_cost(system, member, first.schedule)[0] for member in system.members])
    # What the community has to hand out: its payments, less the running of its common plant and meter.
    pot = (bills + own_running).sum() - operating_cost
    # What each member is spared before anything is handed out.
    spared = alone.sum(axis=1) + stakes * _common_services(first, ledger) - bills - own_running
    whole = spared.sum() + pot

    split = case.community.split or system.scheme.default_split
    weights, errors = (stakes, 0 * stakes) if split == "as_billed" else _weights(case, split, sharing, members)
    payouts = stakes * pot if split == "as_billed" else weights * whole - spared
    firms = np.array([float(member.firm) for member in case.members.values()])
    if sharing.not_for_firms and firms.any():
        if firms.all():
            warnings.warn(
                "All members are firms, so the premium past CACER's threshold must go to social aims, not to them. "
                "Take community.incentive_not_for_firms off their payouts."
            )
        payouts = benefit.reserve_for_others(payouts, firms, sharing.not_for_firms)
    gains = spared + payouts

    annuity, years = ledger.energy(1.0).item(), system.clock.years
    common = [line for line in ledger.lines if not line.owner.startswith("members.")]
    running = [
        line
        for line in common
        if line.owner in (COMMUNITY, "grid") or (line.item in RUNNING_ITEMS and line.owner != INTEGRATION)
    ]
    capital = (ledger.value(common) - ledger.value(running)).item()
    # The payouts of later years follow the first year's, and take up the change in the pot by their weights.
    first_year = ledger.money(1 / years).item()
    received = payouts * first_year + weights * (-ledger.value(running).item() - pot * first_year)
    common_cost = stakes * capital / annuity * years

    def credit(meter: str | None) -> Array:
        account = ledger.account(("meter", meter))
        return ledger.money(account["served_value.heat"] + account["served_value.cooling"])

    added, common_credit = {}, credit(None)
    for n, (name, member) in enumerate(zip(members, system.members, strict=True)):
        owners = [meter_owner(name), *(member.owner(device) for device in case.members[name].devices)]
        npc = sum(ledger.costs.get(owner, 0) for owner in owners) + stakes[n] * capital - received[n]
        kwh = ledger.energy(ledger.meters[name]["served.electricity"])
        added[name] = {
            "npc": npc,
            "lcoce": ratio(npc - credit(name) - stakes[n] * common_credit, kwh),
            "stake": stakes[n],
            "running_cost": own_running[n],
            "bill_alone": alone[n, 0],
            "payout": payouts[n],
            "benefit": gains[n],
            **({"benefit_error": errors[n] * abs(whole)} if split == "shapley" else {}),
            "common_cost": common_cost[n],
            "saving": gains[n] - common_cost[n],
            "better_alone": bool(gains[n] - common_cost[n] < -1e-6),
        }
    if losers := [name for name, figures in added.items() if figures["better_alone"]]:
        listed = ", ".join(losers[:8]) + (f" and {len(losers) - 8} more" if len(losers) > 8 else "")
        warnings.warn(f"With the benefit split {split}, these members would do better alone: {listed}.")
    community: Totals = {
        "scheme": case.community.scheme,
        "shared_kwh": sharing.shared_kwh.sum(),
        "incentive": sharing.incentive,
        "refund": sharing.refund,
        "incentive_not_for_firms": sharing.not_for_firms,
        "split": split,
        "benefit": whole,
        "common_bill": grid_totals(system, [system.site], first.schedule, monthly=False)["bill"],
        "common_cost": common_cost.sum(),
    }
    if sharing.shares:
        community["shares"] = sharing.shares
    return community, added
