"""Energy sharing by a key, as in most of Europe: a member buys from its supplier only what it is not allotted."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import ClassVar, Self

import numpy as np

from ...schema import Array
from ..conditions import SiteConditions
from ..sites import MeteredSite, SiteGroup
from ..step import Block, Columns, Schedule, Step, Term
from ..tariff.tariff import Tariff
from . import eligibility, reversals
from .billing import Billing, Purchase
from .keys import NO_SHARE, Allotment, Key, Shares, mean_shares, resolve_shares
from .netting import EnergyByInterval, Netting, fraction, same
from .presets import PRESETS
from .scheme import Scheme, Settlement, TopLevel
from .section import SCHEME_KEYS, Community
from .shares_model import FixedMeters, SharesModel, has_minimum

NOTHING = np.zeros(1)


def fee_and_price(community: Community, conditions: SiteConditions) -> tuple[Array, Array]:
    """Also warns of where the case departs from its preset."""
    if preset := PRESETS.get(community.preset or ""):
        if community.key not in preset.keys:
            conditions.warn(f"has the key {community.key}, but {community.preset} knows {' and '.join(preset.keys)}.")
        if preset.fee and "fee_per_kwh" not in community.model_fields_set:
            conditions.warn(
                f"has no fee_per_kwh, so it counts as 0. Give it: under {community.preset} it is {preset.fee}."
            )
    if community.netting == "quarter_hour" and conditions.clock.step_minutes > 15:
        conditions.warn(
            f"nets each quarter of an hour, but the steps last {conditions.clock.step_minutes} minutes, which "
            "overstates what is shared. Set period.step_minutes to 15, with meter data as fine."
        )
    fee, price = (conditions.series(k, getattr(community, k), "price") for k in ("fee_per_kwh", "price_per_kwh"))
    return fee[:1] if np.ptp(fee) == 0 else fee, price


def key_faults(community: Community) -> Iterator[tuple[str, str]]:
    key, preset = community.key, PRESETS.get(community.preset or "")
    if community.shares == {}:
        yield (
            "community.shares",
            "is optimal or empty, and only the Spanish schemes search for shares. Give each share.",
        )
    elif key == "pro_rata" and community.shares:
        yield "community.shares", "has no use under the key pro_rata. Remove it, or write key: shares."
    elif key != "pro_rata" and not community.shares and not (preset and preset.equal_shares):
        yield "community.shares", f"is missing, and the key {key} needs it. Give shares such as {{a: 0.6, b: 0.4}}."
    if community.unused == "member" and key != "shares":
        yield "community.unused", f"is member, which needs key: shares, but the key is {key}. Change one of them."


def _weighted(prices: Sequence[tuple[Array, Array]]) -> Array:
    """The mean of some prices in each step, each weighted by its flow."""
    paid, kw = NOTHING, NOTHING
    for price, flow in prices:
        weight = flow + 1e-9
        paid, kw = paid + price * weight, kw + weight
    return fraction(paid, kw)


@dataclass(frozen=True)
class _SharedOffTheBill(Billing):
    allotment: Allotment
    injected_kw: dict[str | None, Array]
    fee: Array
    members_keep: bool

    @cached_property
    def given(self) -> Array:
        """By interval, the part of each producer's eligible injection that it does not sell."""
        allotment = self.allotment
        return fraction(allotment.offered_kwh if self.members_keep else allotment.shared_kwh, allotment.offered_kwh)

    def columns(self, site: MeteredSite, schedule: Schedule) -> Columns:
        meter = super().columns(site, schedule)
        shown = {name: kw for name, kw in meter.items() if name not in ("used_kw", "surplus_kw")}
        return shown | {"shared_use_kw": self.allotment.used_kw(site.member)} if site.tariff else shown

    def purchase(self, site: MeteredSite, schedule: Schedule) -> Purchase:
        tariff, withdrawn, sold = super().purchase(site, schedule)
        if site.member in self.injected_kw:
            sold = np.maximum(sold - self.injected_kw[site.member] * self.allotment.netting.on_steps(self.given), 0)
        if self.members_keep:
            sold = sold + self.allotment.surplus_kw(site.member)
        tariff = replace(tariff, metered_kw=withdrawn, sharing_fee=self.fee)
        return Purchase(tariff, withdrawn - self.allotment.used_kw(site.member), sold)


@dataclass(frozen=True)
class Sharing(Scheme):
    names: ClassVar = ("sharing",)
    keys: ClassVar = tuple(SCHEME_KEYS)
    virtual: ClassVar = True

    netting: Netting
    key: Key
    shares: Shares
    fee: Array
    price: Array
    members_keep: bool
    """Whether an unused share is the member's own export."""
    metered: tuple[MeteredSite, ...]
    """All the sites with a meter, even where only some are planned."""
    deterred_per_kwh: Array | None = None
    """What a shared kWh earns at most, where the model does not weigh reversing a meter for it."""
    fixed_meters: dict[str | None, Columns] = field(default_factory=dict)
    """The flows of the meters that are planned in other groups."""
    for_a_bound: bool = False

    @classmethod
    def faults(cls, community: Community, top: TopLevel | None) -> Iterator[tuple[str, str]]:
        yield from super().faults(community, top)
        yield from key_faults(community)

    @classmethod
    def resolve(cls, community: Community, group: SiteGroup, conditions: SiteConditions) -> Self:
        shares: Shares = {}
        if community.shares:
            shares = resolve_shares(community.shares, group, conditions)
        elif community.key != "pro_rata":
            uses = np.array([any(kw.any() for kw in m.demand.values()) or bool(m.loads) for m in group.members])
            shares = {
                m.member: np.full(1, use / max(uses.sum(), 1)) for m, use in zip(group.members, uses, strict=True)
            }
        fee, price = fee_and_price(community, conditions)
        metered = tuple(site for site in group.sites if site.tariff)
        dearest = (site.tariff.buy_price.max() for site in metered if site.tariff and community.netting == "month")
        netting = Netting(group.clock, community.netting, max(max(dearest, default=0.0), 0.0))
        scheme = cls(netting, community.key, shares, fee, price, community.unused == "member", metered)
        if not scheme._producers:
            conditions.warn("has no renewable plant, so nothing is shared. Give one to a member, or at the top level.")
            return scheme
        exact = scheme._is_linear(group)
        if not any(site.has_choices for site in metered):
            return replace(scheme, exact=exact)
        if not exact:
            conditions.warn(
                f"shares by the key {community.key}, which is not linear in the flows under these tariffs. The EMS "
                "values shared energy at a fixed weighted price, so a slightly cheaper schedule may exist. "
                "Bills are exact."
            )
        best = reduce(np.maximum, (scheme._worth(t, t.buy_price) for t in scheme._users())) - reduce(
            np.minimum, (t.sell_price for _, t in scheme._producers)
        )
        if reversals.are_too_many(group, best, conditions):
            return replace(scheme, exact=False, deterred_per_kwh=best)
        return replace(scheme, exact=exact)

    @cached_property
    def _producers(self) -> list[tuple[MeteredSite, Tariff]]:
        return [(site, site.tariff) for site in self.metered if site.renewable_plants and site.tariff]

    def _users(self) -> list[Tariff]:
        """The tariffs of the meters that can withdraw."""
        users = [s for s in self.metered if s.has_choices or s.demand.get("electricity", NOTHING).any()]
        return [site.tariff for site in users or self.metered if site.tariff]

    def _worth(self, tariff: Tariff, buy: Array) -> Array:
        return buy - self.fee * tariff.gross

    @property
    def _by_shares(self) -> bool:
        """Otherwise all that is offered is used as far as it is wanted, whoever gets it."""
        return self.key in ("shares", "shares_of_usable")

    @cached_property
    def _shares_model(self) -> SharesModel:
        return SharesModel(self.netting, self.shares, self.members_keep, self.fee, self.for_a_bound)

    @cached_property
    def _surplus_price(self) -> Array:
        """What a kWh on offer earns if no member uses its share."""
        return sum(
            (self.shares.get(s.member, NO_SHARE) * s.tariff.sell_price for s in self.metered if s.tariff), NOTHING
        )

    def _is_linear(self, group: SiteGroup) -> bool:
        """Whether it is all one to the community who uses a shared kWh and who gave it, or else the model knows."""
        sells = [tariff.sell_price for _, tariff in self._producers]
        if any(tariff.metering != "net_billing" for _, tariff in self._producers):
            return False
        if self.members_keep:
            loses = (
                s.has_choices and (t.sell_price > self._surplus_price * (1 + 1e-9)).any() for s, t in self._producers
            )
            return not any(loses) and self._shares_model.is_exact(group)
        if not (same(sells) and self.netting.is_level(sells[0])):
            return False
        users = self._users()
        if self._by_shares:
            return self._shares_model.is_exact(group, sells[0])
        worth = self._worth(users[0], users[0].buy_price)
        alike = all(
            t.metering == "net_billing"
            and not (t.tiers or has_minimum(t))
            and same([worth, self._worth(t, t.buy_price)])
            for t in users
        )
        factors = [tariff.co2 for tariff in users if tariff.co2 is not None]
        alike = alike and same(factors) and all(map(self.netting.is_level, factors[:1]))
        return alike and self.netting.is_level(worth) and bool((worth - sells[0] >= -1e-9 * np.abs(worth)).all())

    def schedules(self, group: SiteGroup, member: MeteredSite) -> bool:
        return self._by_shares and self._shares_model.needs_variables(group, member)

    def relaxed(self, group: SiteGroup) -> Self | None:
        return replace(self, deterred_per_kwh=None, for_a_bound=True) if self._is_linear(group) else None

    def with_fixed_meters(self, meters: dict[str | None, Columns]) -> Self:
        return replace(self, fixed_meters=meters)

    def state(
        self, b: Block, step: Step, group: SiteGroup, scheduled: Sequence[MeteredSite]
    ) -> dict[str, dict[str, Term]]:
        if not self._producers or not scheduled:
            return {}
        netting, scheduled = self.netting, [site for site in scheduled if site.tariff is not None]
        flows = eligibility.fixed_meters(group, scheduled, self.fixed_meters)
        fixed = {
            s.member: (s.tariff, flows[s.member]["import_kw"]) for s in self.metered if s.member in flows and s.tariff
        }
        columns = eligibility.state_all(b, step, scheduled)
        injected: Term = 0
        exported: Term = 0
        known, known_sales, sales = NOTHING, NOTHING, []
        for site, tariff in self._producers:
            sell = step.meter_prices(tariff)[1]
            if site.member in flows:
                known = known + (kw := eligibility.eligible_kw(flows[site.member]))
                known_sales = known_sales + sell * kw
            else:
                kw, eligible = np.maximum(-site.net_demand_kw, 0), columns[site.owner("grid")]["eligible_kw"]
                export = step.reported(site.owner("grid"))["export_kw"]
                injected, exported = injected + eligible, exported + export
                if self.members_keep:
                    # A loss falls on the export, so that the model gains nothing by calling it ineligible.
                    loss = np.maximum(sell - self._surplus_price, 0)
                    step.pay(step.data(sell - loss, "prices") * eligible * step.hours)
                    step.pay(step.data(loss, "prices") * export * step.hours)
            sales.append((sell, kw))
        offered, usual_offer = injected + step.data(known, "sun"), sum((kw for _, kw in sales), NOTHING)
        forgone = NOTHING if self.members_keep else netting.levelled(_weighted(sales), usual_offer)
        known_withdrawal = sum((kw for _, kw in fixed.values()), NOTHING)
        bought = sum(step.reported(site.owner("grid"))["import_kw"] for site in scheduled)
        withdrawn = bought + step.data(known_withdrawal, "demand")

        if self.members_keep and self.for_a_bound:
            # The model drops constants, and a bound must count what the fixed producers give and no longer sell.
            b.always = step.variable(1, 1)
            offered = injected + step.data(known, "sun") * b.always
            step.pay(step.data(known_sales, "prices") * b.always * step.hours)
        if self.key != "shares":
            b.usable = step.variable()
            netting.require_no_deficit(b, step, "no_more_is_shared_than_injected", offered - b.usable)
            netting.require_no_deficit(b, step, "no_more_is_shared_than_withdrawn", withdrawn - b.usable)
        if self._by_shares:
            pool = offered if self.key == "shares" else b.usable
            for owner, own in self._shares_model.state(b, step, pool, scheduled, fixed, forgone).items():
                columns[owner] = columns.get(owner, {}) | own
        else:
            worth, usual_withdrawal = self._users_mean(
                scheduled, fixed, lambda t: self._worth(t, step.meter_prices(t)[0])
            )
            if step.least_co2:
                step.emit(
                    self._users_mean(scheduled, fixed, lambda t: np.asarray(t.co2))[0], -b.usable * step.hours, "prices"
                )
            gain = worth - forgone
            step.pay(-step.data(np.maximum(gain, 0), "prices") * b.usable * step.hours)
            # A loss is allotted too. It grows with whichever side is usually the smaller.
            scarce = netting.on_steps(netting.kwh(usual_offer - usual_withdrawal)) <= 0
            for side, counts in ((exported, scarce), (bought, ~scarce)):
                step.pay(step.data(np.maximum(-gain, 0) * counts, "prices") * side * step.hours)
        if self.deterred_per_kwh is not None:
            reversals.deter(step, scheduled, self.deterred_per_kwh)
        return columns

    def _users_mean(
        self, scheduled: Sequence[MeteredSite], fixed: FixedMeters, price: Callable[[Tariff], Array]
    ) -> tuple[Array, Array]:
        """A price of the users, weighted by what they withdraw if no device moves; and that sum."""
        paid, kw, users = NOTHING, NOTHING, set(map(id, self._users()))
        usual = ((s.tariff, np.maximum(s.net_demand_kw, 0)) for s in scheduled if s.tariff)
        for tariff, withdrawn in (*fixed.values(), *usual):
            if id(tariff) in users:
                weight = withdrawn + 1e-9
                paid, kw = paid + price(tariff) * weight, kw + weight
        return self.netting.levelled(fraction(paid, kw), kw), kw

    def finish(self, group: SiteGroup, schedule: Schedule) -> Schedule:
        return eligibility.claim_all(group, schedule)

    def audit(self, group: SiteGroup, schedule: Schedule, breaches: list[str]) -> None:
        eligibility.audit_all(group, schedule, breaches)

    def settle(self, group: SiteGroup, schedule: Schedule) -> Settlement:
        netting, hours = self.netting, group.clock.step_hours
        withdrawn = {site.member: schedule[site.owner("grid")]["import_kw"] for site in self.metered}
        injected = {s.member: eligibility.eligible_kw(schedule[s.owner("grid")]) for s, _ in self._producers}
        offered = sum(injected.values(), np.zeros(group.clock.steps))
        allotment = Allotment(netting, self.key, self.shares, offered, withdrawn)
        shared, paid, saved = np.zeros((3, group.clock.steps))
        used_kwh, transfers = {}, {}
        for site in self.metered:
            assert site.tariff is not None
            used = allotment.used_kw(site.member)
            due = self.price * (allotment.share_kw(site.member) if self.members_keep else used)
            shared, paid, saved = (
                shared + used,
                paid + due,
                saved + used * self._worth(site.tariff, site.tariff.buy_price),
            )
            used_kwh[site.member], transfers[site.member] = used.sum() * hours, -due.sum() * hours
        per_kwh_injected = fraction(netting.kwh(paid), allotment.offered_kwh)
        for name, kw in injected.items():
            transfers[name] += netting.kwh(kw) @ per_kwh_injected
        forgone = _weighted([(tariff.sell_price, injected[site.member]) for site, tariff in self._producers])
        return Settlement(
            allotment.shared_kwh,
            shared,
            EnergyByInterval(netting, injected),
            EnergyByInterval(netting, withdrawn),
            np.abs(fraction(netting.kwh(saved - forgone * shared), allotment.shared_kwh)),
            used_kwh=used_kwh,
            transfers=transfers,
            billing=_SharedOffTheBill(allotment, injected, self.fee, self.members_keep),
            metered_kwh=float(allotment.shared_kwh.sum()),
            shares=mean_shares({m.member: self.shares.get(m.member, NO_SHARE) for m in group.members}, offered)
            if self.shares
            else None,
        )
