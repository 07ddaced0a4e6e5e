"""A community's benefit and common costs, allocated to its members."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, get_args

import numpy as np

from ...models.carriers import NON_ELECTRIC
from ...models.community.scheme import Settlement
from ...models.community.section import Split
from ...models.sites import owner_name
from ...schema import Array
from .accounts import Accounts
from .appraisal import CashFlow, appraise
from .assets import PURCHASE_ITEMS, STORED_ENERGY
from .ledger import COMMUNITY, Ledger
from .member_gain import NEGLIGIBLE, FirstYear, MemberAllocation, NpvParts
from .payouts import Pot, stakes_of, weights_of
from .streams import Line
from .timeline import ratio
from .totals import Totals

NOTHING_SHARED = Settlement(np.zeros(1), np.zeros(1), {}, {}, np.zeros(1))
OUTLAY_ITEMS = ("capital", "grant", "tax_credit")


class _Payments(NamedTuple):
    """What one party pays in each year of a ledger, in the case's terms."""

    operating: Array
    """Its bill, and the fuel and other costs that follow the schedule."""
    upkeep: Array
    """The other yearly costs, less subsidies."""
    purchases: Array
    capex: float
    outlay: float

    @classmethod
    def of(cls, ledger: Ledger, lines: Iterable[Line]) -> "_Payments":
        operating, upkeep, purchases = list[Line](), list[Line](), list[Line]()
        for line in lines:
            metered = line.owner.rpartition(".")[2] == "grid"
            if metered or line.item == STORED_ENERGY or line.item in ledger.totals.device(line.owner).costs:
                operating.append(line)
            else:
                (purchases if line.item in PURCHASE_ITEMS else upkeep).append(line)
        capex, outlay = (
            float(sum(np.sum(line.amount) for line in purchases if line.item in items))
            for items in (("capital",), OUTLAY_ITEMS)
        )
        return cls(ledger.by_year(operating), ledger.by_year(upkeep), ledger.by_year(purchases), capex, outlay)

    @property
    def owning(self) -> Array:
        return self.upkeep + self.purchases

    @property
    def yearly(self) -> Array:
        return self.operating + self.upkeep


def _by_member(ledger: Ledger, members: Iterable[str]) -> tuple[list[_Payments], _Payments]:
    """Each member's own payments, and those that they all share by their stakes. The scheme's are in neither."""
    theirs: dict[str, list[Line]] = {name: [] for name in members}
    common: list[Line] = []
    for owner, stream in ledger.costs.items():
        if owner != COMMUNITY:
            theirs.get(owner.split(".")[1] if owner.startswith("members.") else "", common).extend(stream.lines)
    return [_Payments.of(ledger, lines) for lines in theirs.values()], _Payments.of(ledger, common)


@dataclass(frozen=True)
class Allocation:
    """The period is split as it was billed. So is each year of the project, by the first year's weights."""

    together: Mapping[int, Accounts]
    alone: Mapping[int, Accounts]
    """Both by year of operation, from 1: the community, and its members each on its own."""
    ledger: Ledger
    baseline: Ledger

    @property
    def _first(self) -> Accounts:
        return self.together[1]

    @property
    def settlement(self) -> Settlement:
        return self._first.operation.settlement or NOTHING_SHARED

    @property
    def split(self) -> Split:
        return self._first.case.community.split or self._first.operation.system.scheme.default_split

    @property
    def benefit(self) -> float:
        return sum(member.benefit for member in self.members.values())

    @cached_property
    def _devices(self) -> dict[str, list[str]]:
        return {name: [owner_name(name, d) for d in own.devices] for name, own in self._first.case.members.items()}

    @cached_property
    def _stakes(self) -> Array:
        return stakes_of(self._first.case, self.settlement)

    def _weights(self, split: Split) -> tuple[Array | None, Array]:
        return weights_of(self._first.case, split, self.settlement, self._first.period)

    def _payouts(self, pot: Pot, weights: Array | None) -> Array:
        firms = np.array([float(member.firm) for member in self._first.case.members.values()])
        return pot.payouts(self._stakes, weights, firms)

    def _period_costs(self, accounts: Accounts) -> tuple[Array, Array]:
        """Each member's bill, and the running cost of its devices."""
        bills, totals = (
            [np.sum(list(accounts.bills[name].values())) for name in self._devices],
            Totals(accounts.devices),
        )
        return np.array(bills), np.hstack([totals.running_cost(owners) for owners in self._devices.values()])

    def _transfers(self, accounts: Accounts) -> Array:
        transfers = (accounts.operation.settlement or NOTHING_SHARED).transfers
        return np.array([transfers.get(name, 0.0) for name in self._devices])

    def _yearly_costs(self, accounts: Accounts) -> Array:
        totals = Totals(accounts.yearly_devices)
        bills = np.array([np.sum(list(accounts.yearly_bills[name].values())) for name in self._devices])
        return bills + np.hstack([totals.yearly_running_cost(owners) for owners in self._devices.values()])

    def _over_the_years(self, samples: Mapping[int, Array]) -> Array:
        """From some years of operation to every year of the ledger, in the case's terms."""
        ledger, years = self.ledger, sorted(samples)
        weights = [np.interp(ledger.timeline.operating_year, years, unit) for unit in np.eye(len(years))]
        by_year = np.array([ledger.by_year([Line("", "", weight, ledger.running)]) for weight in weights])
        return np.column_stack([samples[year] for year in years]) @ by_year

    @cached_property
    def _project(self) -> tuple[list[_Payments], _Payments]:
        return _by_member(self.ledger, self._devices)

    @cached_property
    def _yearly_pot(self) -> Pot:
        ledger, per_year, years = self.ledger, self._first.annualiser.per_year, self.together.items()
        avoided = {n: self._yearly_costs(self.alone[n]) - self._yearly_costs(accounts) for n, accounts in years}
        reserved = {
            n: np.full(1, (accounts.operation.settlement or NOTHING_SHARED).not_for_firms) for n, accounts in years
        }
        return Pot(
            self._over_the_years(avoided),
            per_year(self._over_the_years({n: self._transfers(accounts) for n, accounts in years})),
            self._project[1].operating,
            -ledger.by_year(ledger.costs[COMMUNITY].lines),
            per_year(self._over_the_years(reserved)[0]) * ledger.premium_paid[: ledger.years + 1],
        )

    @cached_property
    def _received(self) -> Array:
        return self._payouts(self._yearly_pot, self._own_weights[0])

    @cached_property
    def _own_weights(self) -> tuple[Array | None, Array]:
        return self._weights(self.split)

    @cached_property
    def members(self) -> dict[str, MemberAllocation]:
        ledger, first, stakes = self.ledger, self._first, self._stakes
        period, annualiser, discount = first.period, first.annualiser, ledger.discount
        (theirs, common), (before, common_before) = self._project, _by_member(self.baseline, self._devices)
        year = int(ledger.timeline.finance.flows_at == "end")
        level, annuity = ledger.timeline.price_level[year], ledger.money(1.0).item()
        # The members would pay for the top-level demand anyway.
        common_demand = np.nan_to_num(common_before.operating) * bool(period.meter(None).services)

        (bills, running), (bills_alone, running_alone) = self._period_costs(first), self._period_costs(self.alone[1])
        avoided, payments = bills_alone + running_alone - bills - running, np.full(1, period.incentive + period.refund)
        common_cost = period.operating_cost + payments - bills.sum() - running.sum()
        reserved = np.full(1, self.settlement.not_for_firms)
        pot = Pot(avoided[:, None], self._transfers(first)[:, None], common_cost, payments, reserved)
        payouts = self._payouts(pot, self._own_weights[0])[:, 0]
        benefits = avoided + payouts + stakes * annualiser.per_period(common_demand[year] / level)
        errors = self._own_weights[1] * abs((avoided.sum() + payments + pot.transfers.sum()).item())

        def cash_flow(paid: Array, capex: float) -> CashFlow:
            return CashFlow(float(paid @ discount), capex, paid.tolist(), discount.tolist(), ledger.tax_rate)

        def credit(member: str | None) -> Array:
            return ledger.money(sum(ledger.totals.meter(member).services[carrier].value for carrier in NON_ELECTRIC))

        members, common_credit, after_tax = {}, credit(None), 1 - ledger.tax_rate
        for n, name in enumerate(self._devices):
            own, was, stake, received = theirs[n], before[n], stakes[n], self._received[n]
            project = cash_flow(
                own.operating + own.owning + stake * common.owning - received, own.capex + stake * common.capex
            )
            otherwise = was.operating + was.owning + stake * (common_before.operating + common_before.owning)
            gained = self._yearly_pot.avoided[n] + received
            parts = (
                was.operating + was.owning - own.operating - self._yearly_pot.avoided[n] - own.owning,
                gained + stake * common_before.operating,
                stake * (common_before.owning - common.owning),
            )
            today, after = was.yearly + stake * common_before.yearly, own.yearly + stake * common.upkeep
            service, shared_kwh = (
                first.year.meters[name].services["electricity"],
                self.settlement.used_kwh.get(name, 0.0),
            )
            kwh = ledger.energy(ledger.totals.meters[name].services["electricity"].served_kwh)
            members[name] = MemberAllocation(
                npc=project.npc,
                lcoce=ratio(project.npc - credit(name) - stake * common_credit, kwh).item(),
                stake=stake,
                shared_kwh=shared_kwh,
                running_cost=running[n],
                bill_alone=bills_alone[n],
                net_cost=bills[n] + running[n] - payouts[n],
                payout=payouts[n],
                benefit=benefits[n],
                benefit_error=errors[n] if self.split == "shapley" else None,
                common_cost=annualiser.per_period(stake * (common.owning @ discount) / annuity),
                saving=annualiser.per_period((gained + stake * (common_demand - common.owning)) @ discount / annuity),
                year=FirstYear(
                    pays_today=today[year] / level,
                    pays_after=after[year] / level,
                    bill=float(np.sum(first.year.meters[name].bill)),
                    receives=received[year] / level,
                    demand_kwh=float(np.sum(service.demand_kwh)),
                    shared_kwh=annualiser.per_year(shared_kwh),
                ),
                outlay=own.outlay + stake * common.outlay,
                investment=appraise(project, cash_flow(otherwise, was.capex + stake * common_before.capex)),
                npv_parts=NpvParts(*(after_tax * float(part @ discount) for part in parts)),
                annuity=after_tax * annuity,
            )
        return members

    def splits_without_loss(self) -> list[Split]:
        """Where a member loses, the other splits under which none would. Shapley values are too slow to try."""
        members = self.members.values()
        if not any(member.loss for member in members):
            return []
        given = self._first.case.members.values()
        npv, found = np.array([member.investment.npv for member in members]), []
        for split in (split for split in get_args(Split) if split not in (self.split, "shapley")):
            change = self._payouts(self._yearly_pot, self._weights(split)[0]) - self._received
            possible = split != "investment" or any(own.investment or own.devices for own in given)
            if possible and (npv + (1 - self.ledger.tax_rate) * (change @ self.ledger.discount) > -NEGLIGIBLE).all():
                found.append(split)
        return found
