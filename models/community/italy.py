"""Italian communities: a premium on the hourly minimum of eligible injection and withdrawal."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import ClassVar, Self

import numpy as np

from ...schema import Array
from ..conditions import SiteConditions
from ..sites import MeteredSite, SiteGroup
from ..step import Block, Columns, Schedule, Step, Term
from . import eligibility, reversals
from .italy_premium import PremiumPlant, incentive, premium_plants
from .netting import EnergyByInterval, Netting, fraction, same
from .scheme import Scheme, Settlement, TopLevel
from .section import Community

Parts = dict[str | None, Array]
"""By member, a part of its eligible injection in each hour."""


@dataclass(frozen=True)
class Italy(Scheme):
    names: ClassVar = ("italy_rec_2020", "italy_collective_2020", "italy_cacer")
    default_split: ClassVar = "shared_energy"
    virtual: ClassVar = True

    hours: Netting
    plants: tuple[PremiumPlant, ...]
    producers: tuple[str | None, ...]
    """The meters that have a renewable plant, whether it earns the premium or not."""
    firms: frozenset[str | None]
    usual_firm_part: Array
    """By hour, the firms' part of the withdrawal if no device moves. The model cuts a granted plant's premium by it."""
    only_firms: bool
    """Whether no other meter can withdraw."""
    refund: Array
    deterred_per_kwh: Array | None = None
    """What a shared kWh earns at most, where the model does not weigh reversing a meter for it."""
    fixed_meters: dict[str | None, Columns] = field(default_factory=dict)
    """The flows of the meters that are planned in other groups."""

    @classmethod
    def faults(cls, community: Community, top: TopLevel | None) -> Iterator[tuple[str, str]]:
        yield from super().faults(community, top)
        for key in ("zone", "zonal_price_per_kwh") if community.scheme == "italy_cacer" else ():
            if getattr(community, key) is None:
                yield f"community.{key}", "is missing, and italy_cacer needs it. Add it."

    @classmethod
    def resolve(cls, community: Community, group: SiteGroup, conditions: SiteConditions) -> Self:
        hours, rates = Netting(conditions.clock, "hour"), community.rates
        cacer = community.scheme == "italy_cacer"
        given = community.zonal_price_per_kwh if cacer else 0.0
        hint = "If the values are per MWh, divide them by 1,000."
        zonal = hours.mean(conditions.series("zonal_price_per_kwh", given, "price", -5, 5, hint))
        refund = np.full_like(zonal, rates.refund_cacer_per_kwh if cacer else rates.refund_2020_per_kwh)
        if community.refund_per_kwh is not None:
            refund[:] = community.refund_per_kwh
        if cacer and community.one_building:
            refund += rates.building_refund_per_kwh + getattr(rates, f"{community.one_building}_losses") * zonal

        plants = tuple(premium_plants(community, group, hours, zonal, conditions))
        producers = tuple(site.member for site in group.sites if site.renewable_plants)
        if not producers:
            conditions.warn("has no renewable plant, so nothing is shared. Give one to a member, or at the top level.")
        firms, granted = frozenset(site.member for site in group.members if site.firm), any(p.cut for p in plants)
        usual, by_firms = np.zeros((2, group.clock.steps))
        users = [site for site in group.sites if granted and (site.has_choices or "electricity" in site.demand)]
        for site in users:
            kw = np.maximum(site.net_demand_kw, 0) + 1e-9
            usual, by_firms = usual + kw, by_firms + kw * site.firm
        firm_part = fraction(hours.kwh(by_firms), hours.kwh(usual))
        scheme = cls(hours, plants, producers, firms, firm_part, all(site.firm for site in users), refund)

        # The model counts the best-paid plants first, which is the rule's order only if they all earn the same.
        mixed = len({site.firm for site in users}) > 1
        exact = not mixed and same([scheme._modelled_premium(plant) for plant in plants])
        best = hours.on_steps(reduce(np.maximum, (plant.premium for plant in plants), 0 * refund) + refund)
        if producers and reversals.are_too_many(group, best, conditions):
            return replace(scheme, exact=False, deterred_per_kwh=best)
        return replace(scheme, exact=exact)

    def with_fixed_meters(self, meters: dict[str | None, Columns]) -> Self:
        return replace(self, fixed_meters=meters)

    def relaxed(self, group: SiteGroup) -> Self:
        """Counting the best-paid plants first, and cutting no premium that homes may earn, overstates the earnings."""
        return replace(self, deterred_per_kwh=None, usual_firm_part=np.full(1, float(self.only_firms)))

    def _modelled_premium(self, plant: PremiumPlant) -> Array:
        return plant.premium * (1 - plant.cut * self.usual_firm_part)

    def _classes(self) -> list[tuple[Array, Parts]]:
        """The injection that earns the same premium, which the model need not tell apart."""
        classes: dict[bytes, tuple[Array, Parts]] = {}
        rest: Parts = dict.fromkeys(self.producers, np.ones(1))
        for plant in self.plants:
            premium = self._modelled_premium(plant)
            parts = classes.setdefault(premium.tobytes(), (premium, {}))[1]
            parts[plant.member] = parts.get(plant.member, 0) + plant.part
            rest[plant.member] = rest[plant.member] - plant.part
        rest = {member: np.maximum(part, 0) for member, part in rest.items() if part.max() > 1e-12}
        return [*classes.values(), (0 * self.refund, rest)] if rest else list(classes.values())

    def state(
        self, b: Block, step: Step, group: SiteGroup, scheduled: Sequence[MeteredSite]
    ) -> dict[str, dict[str, Term]]:
        hours, fixed = self.hours, eligibility.fixed_meters(group, scheduled, self.fixed_meters)
        columns, shared = eligibility.state_all(b, step, scheduled), []
        offers = {s.member: columns[s.owner("grid")]["eligible_kw"] for s in scheduled if s.renewable_plants}
        for number, (premium, parts) in enumerate(self._classes()):
            shared.append(step.variable())
            b.add_component(f"shared_{number}", shared[-1])
            by_step = {m: part if part.size == 1 else hours.on_steps(part) for m, part in parts.items()}
            known = sum(
                (part * eligibility.eligible_kw(fixed[m]) for m, part in by_step.items() if m in fixed), np.zeros(1)
            )
            offered = sum(step.data(part) * offers[m] for m, part in by_step.items() if m in offers)
            balance = step.data(known, "sun") + offered - shared[-1]
            hours.require_no_deficit(b, step, f"class_{number}_shares_what_it_injects", balance)
            step.pay(-step.data(hours.on_steps(premium + self.refund), "prices") * shared[-1] * step.hours)
        if shared:
            known = sum((meter["import_kw"] for meter in fixed.values()), np.zeros(1))
            bought = sum(step.reported(site.owner("grid")).get("import_kw", 0) for site in scheduled)
            balance = step.data(known, "demand") + bought - sum(shared)
            hours.require_no_deficit(b, step, "no_more_is_shared_than_withdrawn", balance)
        if self.deterred_per_kwh is not None:
            reversals.deter(step, scheduled, self.deterred_per_kwh)
        return columns

    def audit(self, group: SiteGroup, schedule: Schedule, breaches: list[str]) -> None:
        eligibility.audit_all(group, schedule, breaches)

    def settle(self, group: SiteGroup, schedule: Schedule) -> Settlement:
        hours, nothing = self.hours, np.zeros_like(self.refund)
        meters = {site.member: schedule[site.owner("grid")] for site in group.sites if site.tariff is not None}
        wanted = EnergyByInterval(hours, {name: meter["import_kw"] for name, meter in meters.items()})
        offered = {name: hours.kwh(eligibility.eligible_kw(meters[name])) for name in self.producers}
        withdrawn, by_firms = (
            hours.kwh(sum(wanted.kw.values(), np.zeros(1))),
            sum((wanted[m] for m in meters if m in self.firms), nothing),
        )
        shared = np.minimum(withdrawn, sum(offered.values(), nothing))
        injections = [(plant, plant.part * offered[plant.member]) for plant in self.plants]
        counted, earned = incentive(injections, withdrawn, by_firms)
        allowed = sum(plant.threshold * kwh.sum() for plant, kwh in injections)
        used = hours.on_steps(fraction(shared, withdrawn)) * group.clock.step_hours
        return Settlement(
            shared,
            hours.even_kw(shared),
            offered,
            wanted,
            self.refund + fraction(earned, shared),
            incentive=float(earned.sum()),
            refund=float(shared @ self.refund),
            not_for_firms=float(earned.sum() * max(1 - allowed / counted.sum(), 0)) if counted.any() else 0,
            metered_kwh=float(shared.sum()),
            used_kwh={name: float(kw @ used) for name, kw in wanted.kw.items()},
            warning_if_all_firms="All members are firms, so the premium past CACER's threshold must go to social "
            "aims, not to them. Take community.incentive_not_for_firms off their payouts.",
            offer_per_kwh=self._offer_values(),
        )

    def _offer_values(self) -> dict[str | None, Array]:
        """Meters that earn the same have one series. Empty if all of them do."""
        values: dict[str | None, Array] = {}
        for premium, parts in self._classes():
            value = premium + self.refund
            for member, part in parts.items():
                whole = part.size == 1 and member not in values
                values[member] = value if whole else values.get(member, 0) + part * value
        return values if len(set(map(id, values.values()))) > 1 else {}
