"""A community's benefit and common costs, allocated to its members. Money is for the period, but for `npc`."""

from collections.abc import Iterable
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
from .appraisal import Appraisal, CashFlow, appraise
from .assets import STORED_ENERGY
from .ledger import COMMUNITY, Ledger
from .streams import Line
from .timeline import ratio, total
from .totals import Totals

DevicesByMember = dict[str, list[str]]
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
    investment: Appraisal
    """Of all that it pays over the project, against its part of the baseline."""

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


@dataclass(frozen=True)
class _MemberCosts:
    """Of the period, or of a year. The arrays are by member."""

    bills: Array
    running: Array
    operating_cost: float
    """The whole community's."""

    @classmethod
    def of_period(cls, accounts: Accounts, devices: DevicesByMember, together: bool) -> "_MemberCosts":
        bills = np.array([np.sum(list(accounts.bills[name].values())) for name in devices])
        running = np.hstack([Totals(accounts.devices).running_cost(owners) for owners in devices.values()])
        return cls(bills, running, accounts.period.operating_cost.item() if together else np.nan)

    @classmethod
    def of_year(cls, accounts: Accounts, devices: DevicesByMember, together: bool) -> "_MemberCosts":
        bills = np.array([np.sum(list(accounts.yearly_bills[name].values())) for name in devices])
        totals = Totals(accounts.yearly_devices)
        running = np.hstack([totals.yearly_running_cost(owners) for owners in devices.values()])
        whole = (
            accounts.year.operating_cost + total(d.stored_energy_cost for d in totals.devices.values())
            if together
            else np.nan
        )
        return cls(bills, running, np.asarray(whole).item())


@dataclass(frozen=True)
class _Shares:
    """By member."""

    pool: float
    """What the community has to hand out: its payments, less the running of its common plant and meter."""
    avoided: Array
    """What each is spared before anything is handed out."""
    payouts: Array


def allocate_benefits(
    accounts: Accounts, alone: Accounts, ledger: Ledger, baseline: Ledger, first: Totals
) -> Allocation:
    """`alone` is of the members each on its own, and `first` is the baseline's first year."""
    case, annualiser = accounts.case, accounts.annualiser
    settlement = accounts.operation.settlement or NOTHING_SHARED
    devices = {name: [owner_name(name, d) for d in member.devices] for name, member in case.members.items()}
    stakes = _stakes(case, settlement)
    split = case.community.split or accounts.operation.system.scheme.default_split
    weights, errors = (
        (stakes, 0 * stakes) if split == "as_billed" else _weights(case, split, settlement, accounts.period)
    )
    firms = np.array([float(member.firm) for member in case.members.values()])

    def shared_out(together: _MemberCosts, apart: _MemberCosts, common_demand: float, periods: float) -> _Shares:
        own = together.bills + together.running
        pool, avoided = own.sum() - together.operating_cost, apart.bills + apart.running + stakes * common_demand - own
        if split == "as_billed":
            transfers = periods * np.array([settlement.transfers.get(name, 0) for name in (None, *devices)])
            payouts = stakes * (pool + transfers[0]) + transfers[1:]
        else:
            payouts = weights * (avoided.sum() + pool) - avoided
        if settlement.not_for_firms and firms.any():
            payouts = benefit.reserve_for_others(payouts, firms, periods * settlement.not_for_firms)
        return _Shares(pool, avoided, payouts)

    # The members would pay for the top-level demand anyway.
    common_demand = 0.0
    if accounts.period.meter(None).services:
        meter, owners = first.meter(None), (owner for owner in first.devices if _member_of(owner) is None)
        common_demand = np.nan_to_num(meter.bill + meter.reference_cost + first.running_cost(owners)).item()
    together, apart = _MemberCosts.of_period(accounts, devices, True), _MemberCosts.of_period(alone, devices, False)
    period = shared_out(together, apart, annualiser.per_period(common_demand), 1.0)
    yearly = _MemberCosts.of_year(accounts, devices, True), _MemberCosts.of_year(alone, devices, False)
    year = shared_out(*yearly, common_demand, annualiser.per_year(1.0))

    theirs, common = _by_member(ledger, devices)
    is_operating = [
        x.owner in (COMMUNITY, "grid") or x.item in (STORED_ENERGY, *accounts.period.device(x.owner).costs)
        for x in common
    ]
    operating = ledger.by_year(x for x, chosen in zip(common, is_operating, strict=True) if chosen)
    capital = ledger.by_year(common) - operating
    # The payouts of later years follow the first year's, and take up the change in the pool by their weights.
    each_year = ledger.by_year([Line("", "", 1.0, ledger.running)])
    received = np.outer(year.payouts, each_year) + np.outer(weights, -operating - year.pool * each_year)
    common_costs = annualiser.per_period(stakes * (capital @ ledger.discount) / ledger.energy(1.0))
    before, common_before = _by_member(baseline, devices)
    baseline_by_year, common_capex = baseline.by_year(common_before), (_capex(common), _capex(common_before))

    def cash_flow(paid: Array, capex: float) -> CashFlow:
        return CashFlow(float(paid @ ledger.discount), capex, paid.tolist(), ledger.discount.tolist(), ledger.tax_rate)

    def credit(member: str | None) -> Array:
        return ledger.money(sum(ledger.totals.meter(member).services[carrier].value for carrier in NON_ELECTRIC))

    members, common_credit, whole = {}, credit(None), period.avoided.sum() + period.pool
    for n, name in enumerate(devices):
        paid = ledger.by_year(theirs[name]) + stakes[n] * capital - received[n]
        project = cash_flow(paid, _capex(theirs[name]) + stakes[n] * common_capex[0])
        paid = baseline.by_year(before[name]) + stakes[n] * baseline_by_year
        otherwise = cash_flow(paid, _capex(before[name]) + stakes[n] * common_capex[1])
        kwh = ledger.energy(ledger.totals.meters[name].services["electricity"].served_kwh)
        members[name] = MemberAllocation(
            project.npc,
            ratio(project.npc - credit(name) - stakes[n] * common_credit, kwh).item(),
            stakes[n],
            together.running[n],
            apart.bills[n],
            together.bills[n] + together.running[n] - period.payouts[n],
            period.payouts[n],
            period.avoided[n] + period.payouts[n],
            errors[n] * abs(whole) if split == "shapley" else None,
            common_costs[n],
            appraise(project, otherwise),
        )
    return Allocation(settlement, split, whole, members)


def _member_of(owner: str) -> str | None:
    return owner.split(".")[1] if owner.startswith("members.") else None


def _by_member(ledger: Ledger, members: Iterable[str]) -> tuple[dict[str, list[Line]], list[Line]]:
    """Each member's own lines, and those that they all share by their stakes."""
    theirs: dict[str, list[Line]] = {name: [] for name in members}
    common: list[Line] = []
    for owner, stream in ledger.costs.items():
        theirs.get(_member_of(owner) or "", common).extend(stream.lines)
    return theirs, common


def _capex(lines: Iterable[Line]) -> float:
    return float(sum(line.amount for line in lines if line.item == "capital"))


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
