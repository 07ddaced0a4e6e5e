"""A community's benefit and common costs, allocated to its members. Money is for the period, but for `npc`."""

from dataclasses import dataclass

import numpy as np

from ...models.carriers import NON_ELECTRIC
from ...models.community import benefit
from ...models.community.scheme import Settlement
from ...models.community.section import Split
from ...models.sites import owner_name
from ...schema import Array
from ..case.schema import Case
from .accounts import Accounts
from .ledger import COMMUNITY, Ledger
from .streams import present_value
from .timeline import ratio
from .totals import Totals

NOTHING_SHARED = Settlement(np.zeros(1), np.zeros(1), {}, {}, np.zeros(1))


@dataclass(frozen=True)
class MemberAllocation:
    npc: float
    lcoce: float
    stake: float
    """Its part of the common plant."""
    running_cost: float
    """Of its own devices."""
    bill_alone: float
    net_cost: float
    payout: float
    benefit: float
    """What it gains over acting alone, before its part of the common plant's cost."""
    benefit_error: float | None
    """The standard error of a sampled Shapley value."""
    common_cost: float

    @property
    def saving(self) -> float:
        return self.benefit - self.common_cost

    @property
    def better_alone(self) -> bool:
        return bool(self.saving < -1e-6)


@dataclass(frozen=True)
class Allocation:
    settlement: Settlement
    split: Split
    benefit: float
    members: dict[str, MemberAllocation]


def allocate_benefits(accounts: Accounts, alone: Accounts, ledger: Ledger, baseline: Totals) -> Allocation:
    """`alone` is of the members each on its own, and `baseline` the baseline's first year."""
    case, period, annualiser = accounts.case, accounts.period, accounts.annualiser
    settlement = accounts.operation.settlement or NOTHING_SHARED
    devices = {name: [owner_name(name, d) for d in member.devices] for name, member in case.members.items()}

    def bills(of: Accounts) -> Array:
        return np.array([np.sum(list(of.bills[name].values())) for name in devices])

    def running_costs(of: Accounts) -> Array:
        return np.hstack([Totals(of.devices).running_cost(owners) for owners in devices.values()])

    own_running, bills_alone = running_costs(accounts), bills(alone)
    stakes, own_costs = _stakes(case, settlement), bills(accounts) + own_running
    # What the community has to hand out: its payments, less the running of its common plant and meter.
    pool = (own_costs.sum() - period.operating_cost).item()
    # The members would pay for the top-level demand anyway.
    common_demand = (
        np.nan_to_num(annualiser.per_period(baseline.meter(None).bill)) if period.meter(None).services else 0
    )
    avoided = bills_alone + running_costs(alone) + stakes * common_demand - own_costs
    total = avoided.sum() + pool

    split = case.community.split or accounts.operation.system.scheme.default_split
    if split == "as_billed":
        weights, errors, payouts = stakes, 0 * stakes, stakes * (pool + settlement.transfers.get(None, 0))
        payouts = payouts + np.array([settlement.transfers.get(name, 0) for name in devices])
    else:
        weights, errors = _weights(case, split, settlement, period)
        payouts = weights * total - avoided
    firms = np.array([float(member.firm) for member in case.members.values()])
    if settlement.not_for_firms and firms.any():
        payouts = benefit.reserve_for_others(payouts, firms, settlement.not_for_firms)

    common = [line for line in ledger.lines if not line.owner.startswith("members.")]
    operating = [x for x in common if x.owner in (COMMUNITY, "grid") or x.item in period.device(x.owner).costs]
    common_operating = ledger.stream(operating).present_value.item()
    common_capital = ledger.stream(common).present_value.item() - common_operating
    # The payouts of later years follow the first year's, and take up the change in the pool by their weights.
    every_period = ledger.money(annualiser.per_year(1.0)).item()
    received = payouts * every_period + weights * (-common_operating - pool * every_period)
    common_costs = annualiser.per_period(stakes * common_capital / ledger.energy(1.0))

    def credit(member: str | None) -> Array:
        return ledger.money(sum(ledger.totals.meter(member).services[carrier].value for carrier in NON_ELECTRIC))

    members, common_credit = {}, credit(None)
    for n, (name, owners) in enumerate(devices.items()):
        npc = (
            present_value(ledger.costs_of([owner_name(name, "grid"), *owners]))
            + stakes[n] * common_capital
            - received[n]
        )
        kwh = ledger.energy(ledger.totals.meters[name].services["electricity"].served_kwh)
        members[name] = MemberAllocation(
            npc.item(),
            ratio(npc - credit(name) - stakes[n] * common_credit, kwh).item(),
            stakes[n],
            own_running[n],
            bills_alone[n],
            own_costs[n] - payouts[n],
            payouts[n],
            avoided[n] + payouts[n],
            errors[n] * abs(total) if split == "shapley" else None,
            common_costs[n],
        )
    return Allocation(settlement, split, total, members)


def _stakes(case: Case, settlement: Settlement) -> Array:
    """Each member's part of the common plant: by investment, else by its share of the output, else equal."""
    stakes = np.array([member.investment or 0.0 for member in case.members.values()])
    if not stakes.any() and settlement.shares:
        stakes = np.array(list(settlement.shares.values()))
    return benefit.proportions(stakes)


def _weights(case: Case, split: Split, settlement: Settlement, period: Totals) -> tuple[Array, Array]:
    """The shares of the benefit, and their standard errors."""
    names: list[str | None] = list(case.members)
    weights, errors = np.ones(len(names)), np.zeros(len(names))
    if split == "shapley":
        weights, errors = benefit.shapley(settlement, names)
        errors = errors / max(weights.sum(), 1e-12)
    elif split == "shared_energy":
        weights = benefit.shared_energy(settlement, names)
    elif split == "consumption":
        weights = np.hstack([period.meters[name].services["electricity"].demand_kwh for name in names])
    elif split == "investment":
        weights = np.array(
            [
                (member.investment or 0) + sum(d.capital or 0 for d in member.devices.values() if not d.left_out)
                for member in case.members.values()
            ]
        )
    return benefit.proportions(weights), errors
