"""Sharing behind one meter: the top-level `grid` bills the net flow, and the members' own meters divide its bill."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from ...schema import Array
from ..conditions import SiteConditions
from ..sites import MeteredSite, SiteGroup
from ..step import Block, Columns, Schedule, Step, Term
from ..tariff.tariff import Bill, Tariff
from .billing import Billing, BillingRule, Purchase
from .netting import EnergyByInterval, Netting, fraction
from .scheme import Scheme, Settlement, TopLevel, meter_auditor
from .section import SCHEME_KEYS, Community
from .shares_model import SEGMENTS
from .sharing import NOTHING, fee_and_price, key_faults


@dataclass(frozen=True)
class _DividedBill(Billing):
    """Each site's withdrawal and injection inside the building. The top level's own are under None."""

    tariff: Tariff
    withdrawn_kw: dict[str | None, Array]
    injected_kw: dict[str | None, Array]
    fee: Array

    @cached_property
    def totals(self) -> tuple[Array, Array]:
        return sum(self.withdrawn_kw.values(), NOTHING), sum(self.injected_kw.values(), NOTHING)

    @cached_property
    def shared_kw(self) -> Array:
        return np.minimum(*self.totals)

    @cached_property
    def unshared(self) -> tuple[Array, Array]:
        """The parts of the withdrawal and of the injection that pass the common meter."""
        withdrawn, injected = self.totals
        return fraction(withdrawn - self.shared_kw, withdrawn), fraction(injected - self.shared_kw, injected)

    def columns(self, site: MeteredSite, schedule: Schedule) -> Columns:
        _, bought, sold = self.purchase(site, schedule)
        net = self.withdrawn_kw[site.member] - bought - self.injected_kw[site.member] + sold
        return {"import_kw": bought, "export_kw": sold, "allotted_kw": net}

    def peak_kw(self, site: MeteredSite, schedule: Schedule) -> Array:
        return self.purchase(site, schedule).bought_kw

    def purchase(self, site: MeteredSite, schedule: Schedule) -> Purchase:
        flows = self.withdrawn_kw[site.member], self.injected_kw[site.member]
        # A column of zeros stays the broadcast one, which takes no memory.
        bought, sold = (kw * part if kw.any() else kw for kw, part in zip(flows, self.unshared, strict=True))
        return Purchase(self.tariff, bought, sold)

    def bills(self, group: SiteGroup, schedule: Schedule, rule: BillingRule) -> dict[str | None, Bill]:
        """Each site pays what its own kWh cost at the common prices, and the rest by its part of the purchases."""
        tariff, meter = self.tariff, schedule["grid"]
        whole = rule(tariff, meter["import_kw"], meter["export_kw"])
        per_kwh = Tariff(tariff.clock, tariff.buy, tariff.sell, level=tariff.level, sharing_fee=self.fee)
        per_kwh = replace(per_kwh, tax_per_kwh=tariff.tax_per_kwh, tax_share=tariff.tax_share, vat=tariff.vat)
        counting = Tariff(tariff.clock, np.ones(1), np.ones(1))
        bills, bought, sold, wanted = {}, {}, {}, {}
        for site in group.sites:
            name, (_, buys, sells) = site.member, self.purchase(site, schedule)
            paid_for = sells if tariff.metering == "net_billing" else 0 * sells
            bills[name] = rule(replace(per_kwh, metered_kw=self.withdrawn_kw[name]), buys, paid_for)
            kwh = rule(counting, buys, sells)
            bought[name], sold[name] = kwh["energy"], -kwh["sales"]
            wanted[name] = rule(counting, self.withdrawn_kw[name], 0 * sells)["energy"]
        paid_for = meter["export_kw"] * (tariff.metering == "net_billing")
        own = rule(per_kwh, meter["import_kw"], paid_for)
        equal = {name: np.full(1, float(name is not None)) for name in bills}
        by_purchases = _parts(bought, wanted, equal)
        # A credit may be used in a later month than it was earned in.
        by_sales = _parts(sold, {name: kwh.sum(keepdims=True) for name, kwh in sold.items()}, equal)
        # The taxes that a credit saves go with it.
        credit = whole["export_credit"]
        on_credit = {"tax": tariff.tax_share * credit, "vat": tariff.vat * (1 + tariff.tax_share) * credit}
        for item, amount in whole.items():
            rest = amount - own.get(item, 0)
            earned = rest if item in ("sales", "export_credit") else on_credit.get(item, 0)
            for name, bill in bills.items():
                bill[item] = bill.get(item, 0) + earned * by_sales[name] + (rest - earned) * by_purchases[name]
        return bills


def _parts(*choices: dict[str | None, Array]) -> dict[str | None, Array]:
    """Each site's part of a month's total, by the first of these measures whose total is not zero."""
    parts: dict[str | None, Array] = {}
    for measure in reversed(choices):
        total = sum(measure.values(), NOTHING)
        parts = {n: np.where(total > 1e-9, fraction(own, total), parts.get(n, 0)) for n, own in measure.items()}
    return parts


@dataclass(frozen=True)
class OneMeter(Scheme):
    names: ClassVar = ()
    keys: ClassVar = tuple(SCHEME_KEYS)

    fee: Array
    price: Array
    every_member: bool = False
    """Whether members with no choices have variables too."""

    @classmethod
    def faults(cls, community: Community, top: TopLevel | None) -> Iterator[tuple[str, str]]:
        yield from cls.foreign_keys(community)
        yield from key_faults(community)
        for key, needed in (("key", "pro_rata"), ("netting", "step")):
            if (given := getattr(community, key)) != needed:
                yield "community.one_meter", f"needs {key}: {needed}, but that is {given}. Change one of them."
        if top is not None and not top.has_grid:
            yield "grid", "is missing, and one_meter needs it as the meter of all. Add it."

    @classmethod
    def tariff(cls, community: Community, contract: Tariff, top_level: Tariff | None) -> Tariff:
        """A member's own meter has no limits and no bill. It carries the common prices, which value its devices."""
        return contract if top_level is None else replace(top_level.per_kwh, alone=contract)

    @classmethod
    def resolve(cls, community: Community, group: SiteGroup, conditions: SiteConditions) -> Self:
        fee, price = fee_and_price(community, conditions)
        return cls(fee, price, exact=bool(fee.min() >= 0))

    def connection(self, group: SiteGroup, site: MeteredSite) -> tuple[Tariff | None, Sequence[MeteredSite]]:
        return group.site.tariff, group.sites

    def schedules(self, group: SiteGroup, member: MeteredSite) -> bool:
        """In an outage of the common meter, a member's PV or wind may trip."""
        return self.every_member or bool(member.devices and group.site.tariff and group.site.tariff.outages)

    def relaxed(self, group: SiteGroup) -> Self | None:
        """A bound would add the bill of a member that has no variables, which it does not pay."""
        return replace(self, every_member=True) if self.exact and len(group.members) <= SEGMENTS else None

    def connect(self, b: Block, step: Step, group: SiteGroup, site: MeteredSite, most_given: Term) -> list[Term]:
        if site.member is not None:
            return []
        meters = {m.member: step.reported(m.owner("grid")) for m in group.members}
        fixed = [m.passive_flows()[m.owner("grid")] for m in group.members if not meters[m.member]]
        wanted = step.data(sum((meter["import_kw"] for meter in fixed), NOTHING), "demand")
        spare = step.data(sum((meter["export_kw"] for meter in fixed), NOTHING), "sun")
        b.served, b.unserved, b.taken = step.variable(wanted), step.shortfall(wanted), step.variable(spare)
        step.require("members_are_served", b.served + b.unserved == wanted)
        step.tie_break(-b.taken)
        own = sum(meter["export_kw"] - meter["import_kw"] for meter in meters.values() if meter)
        step.report(members_kw=own + b.taken - b.served, served_kw=b.served, taken_kw=b.taken)
        return [own + b.taken - b.served]

    def state(
        self, b: Block, step: Step, group: SiteGroup, scheduled: Sequence[MeteredSite]
    ) -> dict[str, dict[str, Term]]:
        common, withdrawn = step.reported("grid"), step.reported("grid")["served_kw"]
        for site in scheduled:
            if site.member is not None and site.tariff is not None:
                # Only the common meter pays, so what the model counts at a member's is given back.
                buy, sell = (step.data(price, "prices") for price in step.meter_prices(site.tariff))
                meter = step.reported(site.owner("grid"))
                step.pay((sell * meter["export_kw"] - buy * meter["import_kw"]) * step.hours)
                step.emit(site.tariff.co2, -meter["import_kw"] * step.hours, "prices")
                withdrawn = withdrawn + meter["import_kw"]
        if self.fee.any() and group.site.tariff is not None:
            b.own_withdrawal = step.variable()
            own = common["import_kw"] - common["export_kw"] + common["members_kw"]
            step.require("top_level_withdraws_what_it_lacks", b.own_withdrawal >= own)
            fee = step.data(np.maximum(self.fee, 0) * group.site.tariff.gross, "prices")
            step.pay(fee * (withdrawn + b.own_withdrawal - common["import_kw"]) * step.hours)
        return {}

    def passive_flows(self, group: SiteGroup, members: Sequence[MeteredSite], schedule: Schedule) -> Schedule:
        """What the common meter cannot bring or take is cut from each member in proportion."""
        flows, common = super().passive_flows(group, members, schedule), schedule["grid"]
        meters = [flows[member.owner("grid")] for member in members]
        wanted, spare = (sum((meter[name] for meter in meters), NOTHING) for name in ("import_kw", "export_kw"))
        if max((wanted - common["served_kw"]).max(), (spare - common["taken_kw"]).max()) < 1e-6:
            return flows
        served, taken = fraction(common["served_kw"], wanted), fraction(common["taken_kw"], spare)
        for member, meter in zip(members, meters, strict=True):
            flows |= member.passive_flows((meter["import_kw"] * served, meter["export_kw"] * taken))
        return flows

    def connected_kw(self, meter: Columns) -> list[Array]:
        return [meter["members_kw"]] if "members_kw" in meter else []

    def audit(self, group: SiteGroup, schedule: Schedule, breaches: list[str]) -> None:
        check, meters = meter_auditor(group, schedule, group.site, breaches), group.members
        given = sum(schedule[m.owner("grid")]["export_kw"] - schedule[m.owner("grid")]["import_kw"] for m in meters)
        check.equal("the members' net injection", check.flows["members_kw"], given)

    def settle(self, group: SiteGroup, schedule: Schedule) -> Settlement:
        tariff, common, netting = group.site.tariff, schedule["grid"], Netting(group.clock, "step")
        assert tariff is not None
        own = common["import_kw"] - common["export_kw"] + common["members_kw"]
        own = np.where(np.abs(own) < 1e-7, 0, own)
        withdrawn, injected = (
            {None: np.maximum(sign * own, 0)} | {m.member: schedule[m.owner("grid")][name] for m in group.members}
            for sign, name in ((1, "import_kw"), (-1, "export_kw"))
        )
        billing, hours = _DividedBill(tariff, withdrawn, injected, self.fee), group.clock.step_hours
        used, given = (fraction(billing.shared_kw, total) * hours for total in billing.totals)
        paid, earned = used * self.price, given * self.price
        return Settlement(
            billing.shared_kw * hours,
            billing.shared_kw,
            EnergyByInterval(netting, injected),
            EnergyByInterval(netting, withdrawn),
            netting.mean(np.abs(tariff.buy_price - self.fee * tariff.gross - tariff.sell_price)),
            used_kwh={name: float(kw @ used) for name, kw in withdrawn.items()},
            transfers={name: float(injected[name] @ earned - kw @ paid) for name, kw in withdrawn.items()},
            billing=billing,
        )
