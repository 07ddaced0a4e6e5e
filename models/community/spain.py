"""Spanish collective self-consumption: the common plant's output is split by shares set in advance.

A schedule holds what passes each member's meter. Its share is set against that by clock hour, on its bill.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from ...errors import refuse
from ...schema import Array
from ..conditions import SiteConditions
from ..sites import MeteredSite, SiteGroup
from ..step import Block, Columns, Schedule, Step, Term
from ..tariff.tariff import Tariff
from .billing import Billing, Purchase
from .keys import Allotment, Shares, mean_shares, resolve_shares
from .netting import EnergyByInterval, Netting, fraction
from .scheme import Scheme, Settlement, TopLevel, Trial, meter_auditor
from .section import Community
from .shares_model import SharesModel
from .spain_shares import search_shares

NOTHING = np.zeros(1)


def _output_kw(group: SiteGroup, schedule: Schedule) -> Array:
    """What the members are offered: the common plant's output, with what is curtailed because they cannot take it."""
    flows = (schedule[d.owner].get("electricity_kw", 0) for d in group.site.devices)
    refused = schedule.get("grid", {}).get("refused_kw", 0)
    return np.maximum(sum(flows, np.zeros(group.clock.steps)) + refused, 0)


@dataclass(frozen=True)
class _SharesOffTheBill(Billing):
    allotment: Allotment
    sells: bool
    refused_kw: Array
    """What the common plant curtails."""

    @cached_property
    def unused_kw(self) -> Array:
        """All the surplus that may not be sold."""
        return NOTHING if self.sells else sum(map(self.allotment.surplus_kw, self.allotment.withdrawn_kw), NOTHING)

    def columns(self, site: MeteredSite, schedule: Schedule) -> Columns:
        meter = super().columns(site, schedule)
        if site.member is None:
            return meter
        used, surplus = self.allotment.used_kw(site.member), self.allotment.surplus_kw(site.member)
        sold, spilled = meter["export_kw"], np.broadcast_to(0.0, used.shape)
        if self.sells:
            sold = sold + surplus
        else:
            surplus = surplus * np.maximum(1 - fraction(self.refused_kw, self.unused_kw), 0)
            spilled = surplus if surplus.any() else spilled
        bought = meter["import_kw"] - used
        return {"import_kw": bought, "export_kw": sold, "allotted_kw": used + surplus, "spilled_kw": spilled}

    def purchase(self, site: MeteredSite, schedule: Schedule) -> Purchase:
        tariff, withdrawn, _ = super().purchase(site, schedule)
        billed = self.columns(site, schedule)
        return Purchase(replace(tariff, metered_kw=withdrawn), billed["import_kw"], billed["export_kw"])


@dataclass(frozen=True)
class Spain(Scheme):
    names: ClassVar = ("spain_no_surplus", "spain_compensation", "spain_sale")
    keys: ClassVar = ("shares",)

    model: SharesModel
    optimal: bool = False
    """Whether its shares are only the start of a search."""

    @classmethod
    def faults(cls, community: Community, top: TopLevel | None) -> Iterator[tuple[str, str]]:
        yield from cls.foreign_keys(community)
        if community.shares is None:
            yield (
                "community.shares",
                "is missing. Give each member's share, such as {a: 0.6, b: 0.4}, or write optimal.",
            )
        if top is None:
            return
        for section, given in (("grid", top.has_grid), ("demand", top.has_demand)):
            if given:
                yield section, "has no place in a Spanish scheme, where only members have meters. Move it to a member."
        for name, device in top.devices.items():
            if device.carrier != "electricity" or device.role == "load":
                message = f"is a {device.type}, but only electricity is split by shares. Move it to a member."
                yield f"devices.{name}", message

    @classmethod
    def tariff(cls, community: Community, contract: Tariff, top_level: Tariff | None) -> Tariff:
        if community.scheme == "spain_no_surplus":
            return replace(contract, export_limit_kw=0, metering="net_billing", alone=contract)
        compensated = community.scheme == "spain_compensation"
        return replace(contract, metering="compensation" if compensated else "net_billing", alone=contract)

    @classmethod
    def resolve(cls, community: Community, group: SiteGroup, conditions: SiteConditions) -> Self:
        limit, members = community.rates.compensation_largest_kw, group.members
        plants = [d.device for d in group.site.devices if "electricity" in d.device.products]
        size = sum(device.ac_rating_kw for device in plants)
        if not plants:
            conditions.warn("has no common plant, so nothing is shared. Give it under the top-level devices.")
        if community.scheme == "spain_compensation" and size > limit:
            raise refuse(
                "devices",
                f"have {size:g} kW of inverter, but spain_compensation takes up to {limit:g} kW. "
                "Lower kw or ac_kw, or choose spain_sale.",
            )
        if community.shares:
            shares = resolve_shares(community.shares, group, conditions)
        else:
            # The search for the best shares starts from each member's part of the demand.
            use = np.array([np.maximum(member.net_demand_kw, 0).mean() + 1e-9 for member in members])
            shares = _by_member(group, use / use.sum())
        model = SharesModel(Netting(group.clock, "hour"), shares, community.scheme != "spain_no_surplus")
        return cls(model, not community.shares, exact=bool(community.shares) and model.is_exact(group))

    def common_buy_price(self, group: SiteGroup) -> Array:
        return sum((self.model.shares[m.member] * m.tariff.buy_price for m in group.members if m.tariff), NOTHING)

    def schedules(self, group: SiteGroup, member: MeteredSite) -> bool:
        return self.model.needs_variables(group, member)

    def connect(self, b: Block, step: Step, group: SiteGroup, site: MeteredSite, most_given: Term) -> list[Term]:
        if site.member is not None:
            return []
        b.output = step.variable(most_given)
        step.report(output_kw=b.output)
        return [-b.output]

    def state(
        self, b: Block, step: Step, group: SiteGroup, scheduled: Sequence[MeteredSite]
    ) -> dict[str, dict[str, Term]]:
        if not group.site.devices:
            return {}
        names = {site.member for site in scheduled}
        fixed = {
            m.member: (m.tariff, m.passive_flows()[m.owner("grid")]["import_kw"])
            for m in group.members
            if m.member not in names and m.tariff
        }
        return self.model.state(b, step, step.reported("grid")["output_kw"], scheduled, fixed)

    @property
    def is_open(self) -> bool:
        return self.optimal

    def optimise(self, group: SiteGroup, attempt: Callable[[Scheme], Trial]) -> Trial:
        def with_shares(shares: Array) -> Trial:
            return attempt(Spain(replace(self.model, shares=_by_member(group, shares)), exact=False))

        def bill_under(schedule: Schedule) -> Callable[[int, float], float]:
            billing = self._billing(group, schedule)

            def bill(number: int, share: float) -> float:
                site = group.members[number]
                allotment = replace(billing.allotment, shares={site.member: np.full(1, share)})
                tariff, withdrawn, sold = Billing.purchase(billing, site, schedule)
                sold = sold + allotment.surplus_kw(site.member) if billing.sells else sold
                return replace(tariff, metered_kw=withdrawn).total(withdrawn - allotment.used_kw(site.member), sold)

            return bill

        return search_shares(group, np.concatenate(list(self.model.shares.values())), with_shares, bill_under)

    def _billing(self, group: SiteGroup, schedule: Schedule) -> _SharesOffTheBill:
        withdrawn = {member.member: schedule[member.owner("grid")]["import_kw"] for member in group.members}
        allotment = Allotment(self.model.netting, "shares", self.model.shares, _output_kw(group, schedule), withdrawn)
        refused = schedule.get("grid", {}).get("refused_kw", NOTHING)
        return _SharesOffTheBill(allotment, self.model.keeps_surplus, refused)

    def relaxed(self, group: SiteGroup) -> Self | None:
        saves_by_curtailing = any(d.device.variable_cost_per_kwh for d in group.site.renewable_plants)
        model = replace(self.model, for_a_bound=True)
        return None if self.optimal or saves_by_curtailing or not model.is_exact(group) else replace(self, model=model)

    def finish(self, group: SiteGroup, schedule: Schedule) -> Schedule:
        """Shares that nobody can use or sell are curtailed at the common plant, as far as it is renewable."""
        unused, plants = self._billing(group, schedule).unused_kw, [d.owner for d in group.site.renewable_plants]
        if not (unused.any() and plants):
            return schedule
        made = sum((schedule[owner]["electricity_kw"] for owner in plants), NOTHING)
        cut = np.minimum(unused, made)
        changed = {"grid": {"output_kw": schedule["grid"]["output_kw"] - cut, "refused_kw": cut}}
        for owner in plants:
            flows = schedule[owner]
            part = flows["electricity_kw"] * fraction(cut, made)
            changed[owner] = flows | {
                "electricity_kw": flows["electricity_kw"] - part,
                "curtailed_kw": flows["curtailed_kw"] + part,
            }
        return schedule | changed

    def connected_kw(self, meter: Columns) -> list[Array]:
        return [-meter["output_kw"]] if "output_kw" in meter else []

    def audit(self, group: SiteGroup, schedule: Schedule, breaches: list[str]) -> None:
        if group.site.devices:
            check, billing = meter_auditor(group, schedule, group.site, breaches), self._billing(group, schedule)
            check.between("the common plant's output", check.flows["output_kw"], 0)
            check.between("the shares curtailed", billing.refused_kw + 0 * billing.unused_kw, 0, billing.unused_kw)

    def settle(self, group: SiteGroup, schedule: Schedule) -> Settlement:
        billing, netting, hours = self._billing(group, schedule), self.model.netting, group.clock.step_hours
        allotment, shared, value, used_kwh = billing.allotment, NOTHING, NOTHING, {}
        for member in group.members:
            assert member.tariff is not None
            used, tariff = allotment.used_kw(member.member), member.tariff
            shared, used_kwh[member.member] = shared + used, used.sum() * hours
            value = value + allotment.shares[member.member] * (tariff.buy_price - tariff.sell_price * billing.sells)
        return Settlement(
            netting.kwh(shared),
            shared,
            {None: allotment.offered_kwh},
            EnergyByInterval(netting, allotment.withdrawn_kw),
            netting.mean(value),
            used_kwh=used_kwh,
            billing=billing,
            lost_kwh=max((billing.unused_kw - billing.refused_kw).sum() * hours, 0),
            shares=mean_shares(allotment.shares, allotment.offered_kw),
        )


def _by_member(group: SiteGroup, shares: Array) -> Shares:
    return {member.member: np.full(1, share) for member, share in zip(group.members, shares, strict=True)}
