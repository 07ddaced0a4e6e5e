"""Italian communities: a premium on the hourly minimum of eligible injection and withdrawal."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import chain
from typing import ClassVar, Self

import numpy as np

from ...errors import Faults
from ...schema import Array
from ...series.clock import Clock
from ..conditions import SiteConditions
from ..sites import InstalledDevice, MeteredSite, SiteGroup
from ..step import Block, Columns, Schedule, Step, Term
from . import italy_eligibility as eligible
from .scheme import Scheme, Settlement, TopLevel
from .section import Community

EXACT_REVERSALS = 100
"""The most steps, summed over the meters, in which the model weighs reversing a meter for the premium alone."""


def _hourly(clock: Clock, kw: Array) -> Array:
    return np.asarray(np.bincount(clock.hour, kw * np.ones(clock.steps)) * clock.step_hours, float)


def _hourly_mean(clock: Clock, values: Array) -> Array:
    return _hourly(clock, values) / _hourly(clock, np.ones(1))


def plant_kw(installed: InstalledDevice) -> float:
    """A PV plant counts as the lesser of its panels and its inverter."""
    return float(installed.device.grid_kw)


def premium_per_kwh(community: Community, installed: InstalledDevice, zonal_price: Array) -> Array:
    rates = community.rates
    if community.scheme != "italy_cacer":
        flat = rates.rec_per_kwh if community.scheme == "italy_rec_2020" else rates.collective_per_kwh
        return np.full_like(zonal_price, flat)
    classes = sorted(rates.classes, key=lambda size: size.up_to_kw)
    size = next((size for size in classes if plant_kw(installed) <= size.up_to_kw), classes[-1])
    premium = np.minimum(
        size.cap_per_kwh, size.base_per_kwh + np.maximum(rates.reference_price_per_kwh - zonal_price, 0)
    )
    zone = getattr(rates, f"{community.zone}_per_kwh") if installed.device.photovoltaic else 0
    grant = installed.device.grant_share / rates.largest_grant
    return np.asarray((premium + zone) * (0 if grant > 1 + 1e-9 else 1 - rates.cut_at_largest_grant * grant))


def _excess(earned: Array, buy: Array, sell: Array) -> Array:
    """What a shared kWh earns beyond the cost of selling it and buying it back."""
    excess = earned - np.maximum(buy - sell, 0)
    return np.where(excess > 1e-9 * np.abs(earned), excess, 0)


@dataclass(frozen=True)
class Italy(Scheme):
    names: ClassVar = ("italy_rec_2020", "italy_collective_2020", "italy_cacer")
    default_split: ClassVar = "shared_energy"
    virtual: ClassVar = True

    premiums: dict[str | None, Array]
    """By clock hour, for each meter that has a renewable plant."""
    thresholds: dict[str | None, float]
    refund: Array
    best_per_kwh: Array
    """The most that a shared kWh earns, with the refund."""
    exact: bool = True
    """Whether the model weighs every reversal of a meter."""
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
        clock, rates, faults = conditions.clock, community.rates, Faults()
        cacer = community.scheme == "italy_cacer"
        given = community.zonal_price_per_kwh if cacer else 0.0
        hint = "If the values are per MWh, divide them by 1,000."
        zonal = _hourly_mean(clock, conditions.series("zonal_price_per_kwh", given, "price", -5, 5, hint))
        refund = np.full_like(zonal, rates.refund_cacer_per_kwh if cacer else rates.refund_2020_per_kwh)
        if community.refund_per_kwh is not None:
            refund[:] = community.refund_per_kwh
        if cacer and community.one_building:
            refund += rates.building_refund_per_kwh + getattr(rates, f"{community.one_building}_losses") * zonal

        premiums, thresholds = {}, {}
        for site in group.sites:
            if not (plants := site.renewable_plants):
                continue
            for installed in plants:
                if plant_kw(installed) > rates.italy_largest_plant_kw:
                    faults.add(
                        f"{installed.path}.kw",
                        f"makes a plant of {plant_kw(installed):g} kW, but {community.scheme} takes plants up to "
                        f"{rates.italy_largest_plant_kw:g} kW. Make it smaller.",
                    )
            # Plants behind one meter earn in proportion to what they give, and in the dark to their total.
            weights = [
                kwh + 1e-9 * (kwh.mean() + 1e-9) for p in plants for kwh in [_hourly(clock, p.series["available"])]
            ]
            each = [premium_per_kwh(community, installed, zonal) for installed in plants]
            same = all(np.array_equal(premium, each[0]) for premium in each)
            premiums[site.member] = each[0] if same else np.average(each, axis=0, weights=weights)
            granted = any(installed.device.grant_share for installed in plants)
            threshold = rates.threshold_with_grant if granted else rates.threshold
            thresholds[site.member] = threshold if cacer else 1.0
        faults.raise_any()
        if not premiums:
            conditions.warn("has no renewable plant, so nothing is shared. Give one to a member, or at the top level.")
        best = reduce(np.maximum, premiums.values(), 0 * refund) + refund
        tariffs = [p.tariff for p in group.sites if premiums and p.tariff is not None and p.has_choices]
        reversals = sum(np.count_nonzero(_excess(best[clock.hour], t.buy_price, t.sell_price)) for t in tariffs)
        if reversals > EXACT_REVERSALS:
            conditions.warn(
                "pays more for a shared kWh than some meters lose by selling it and buying it back. The EMS does not "
                "reverse a meter for that difference alone, so a slightly cheaper schedule may exist. Bills are exact."
            )
        return cls(premiums, thresholds, refund, best, bool(reversals <= EXACT_REVERSALS))

    def with_fixed_meters(self, meters: dict[str | None, Columns]) -> Self:
        return replace(self, fixed_meters=meters)

    def relaxed(self, group: SiteGroup) -> Self:
        return replace(self, exact=True)

    def _classes(self) -> list[tuple[Array, list[str | None]]]:
        """The meters that earn the same premium, which the model need not tell apart."""
        classes: dict[bytes, tuple[Array, list[str | None]]] = {}
        for member, premium in self.premiums.items():
            classes.setdefault(premium.tobytes(), (premium, []))[1].append(member)
        return list(classes.values())

    def state(
        self, b: Block, step: Step, group: SiteGroup, scheduled: Sequence[MeteredSite]
    ) -> dict[str, dict[str, Term]]:
        clock, names = group.clock, {site.member for site in scheduled}
        withdrawn, injected = np.zeros(clock.steps), {}
        passive = ((m.member, m.passive_flows()[m.owner("grid")]) for m in group.members if m.member not in names)
        for name, meter in chain(passive, self.fixed_meters.items()):
            withdrawn += meter["import_kw"]
            if name in self.premiums:
                injected[name] = meter.get("eligible_kw", meter["export_kw"])

        def total(variable: Term, name: str) -> Term:
            """A running sum over the clock hour, which may not go below zero."""
            if clock.step_minutes == 60:
                return step.require(name, variable >= 0)
            so_far = step.variable(state="total")
            b.add_component(f"{name}_so_far", so_far)
            same_hour = step.data((np.diff(clock.hour, prepend=-1) == 0).astype(float))
            return step.require(name, so_far == same_hour * step.before(so_far) + variable)

        producers = [p for p in scheduled if p.member in self.premiums]
        columns: dict[str, dict[str, Term]] = {}
        for number, site in enumerate(producers):
            columns |= eligible.state(b, step, site, f"member_{number}")
        offers = {p.member: columns[p.owner("grid")]["eligible_kw"] for p in producers}
        shared = []
        for number, (premium, members) in enumerate(self._classes()):
            shared.append(step.variable())
            b.add_component(f"shared_{number}", shared[-1])
            known = sum((injected[m] for m in members if m in injected), np.zeros(clock.steps))
            offered = step.data(known, "sun") + sum(offers[m] for m in members if m in offers)
            total(offered - shared[-1], f"class_{number}_shares_what_it_injects")
            step.pay(-step.data((premium + self.refund)[clock.hour], "prices") * shared[-1] * step.hours)
        if shared:
            bought = sum(step.reported(p.owner("grid")).get("import_kw", 0) for p in scheduled)
            total(step.data(withdrawn, "demand") + bought - sum(shared), "no_more_is_shared_than_withdrawn")
        for site in () if self.exact else scheduled:
            if site.tariff is not None:
                self._deter_reversals(step, clock, site)
        return columns

    def _deter_reversals(self, step: Step, clock: Clock, site: MeteredSite) -> None:
        """Where sharing pays more than a meter's spread, each step's direction is a choice of its own.

        That is a hard MILP. With the excess taken off the flow against the meter's usual direction, it is an LP.
        """
        assert site.tariff is not None
        excess = _excess(self.best_per_kwh[clock.hour], *step.meter_prices(site.tariff))
        meter, short = step.reported(site.owner("grid")), site.net_demand_kw > 0
        for column, against in (("export_kw", short), ("import_kw", ~short)):
            step.pay(step.data(excess * against, "prices") * meter[column] * step.hours)

    def audit(self, group: SiteGroup, schedule: Schedule, breaches: list[str]) -> None:
        for site in group.sites:
            if "eligible_kw" in schedule.get(site.owner("grid"), {}):
                eligible.audit(group, site, schedule, breaches)

    def settle(self, group: SiteGroup, schedule: Schedule) -> Settlement:
        clock = group.clock
        meters = {p.member: schedule[p.owner("grid")] for p in group.sites if p.tariff is not None}
        wanted = {name: _hourly(clock, meter["import_kw"]) for name, meter in meters.items()}
        offered = {m: _hourly(clock, meters[m].get("eligible_kw", meters[m]["export_kw"])) for m in self.premiums}
        nothing = np.zeros_like(self.refund)
        withdrawn, injected = sum(wanted.values(), nothing), sum(offered.values(), nothing)
        shared, incentive = np.minimum(withdrawn, injected), nothing
        if classes := self._classes():
            # Where not all injection is shared, the plants with the highest premium count first.
            premiums = np.array([premium for premium, _ in classes])
            order = np.argsort(-premiums, axis=0)
            amounts = np.take_along_axis(np.array([sum(offered[m] for m in ms) for _, ms in classes]), order, 0)
            counted = np.diff(np.minimum(amounts.cumsum(axis=0), withdrawn), axis=0, prepend=0)
            incentive = (counted * np.take_along_axis(premiums, order, 0)).sum(axis=0)
        allowed = sum(self.thresholds[member] * kwh.sum() for member, kwh in offered.items())
        return Settlement(
            shared,
            (shared / clock.step_hours / np.bincount(clock.hour))[clock.hour],
            offered,
            wanted,
            self.refund + np.divide(incentive, shared, out=nothing.copy(), where=shared > 0),
            incentive=float(incentive.sum()),
            refund=float(shared @ self.refund),
            not_for_firms=float(incentive.sum() * max(1 - allowed / shared.sum(), 0)) if shared.any() else 0,
            metered_kwh=float(shared.sum()),
            warning_if_all_firms="All members are firms, so the premium past CACER's threshold must go to social "
            "aims, not to them. Take community.incentive_not_for_firms off their payouts.",
            offer_per_kwh={
                m: value for p, ms in classes if len(classes) > 1 for value in [p + self.refund] for m in ms
            },
        )
