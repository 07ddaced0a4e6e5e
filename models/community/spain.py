"""Spanish collective self-consumption: the common plant's output is split by shares set in advance."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from ...errors import refuse
from ...schema import Array
from ..conditions import SiteConditions
from ..sites import MeteredSite, SiteGroup
from ..step import Block, Columns, Schedule, Step, Term
from ..tariff.tariff import Tariff
from .scheme import Scheme, Settlement, TopLevel, Trial, meter_auditor
from .section import Community
from .spain_shares import search_shares

SEGMENTS = 16
"""The model values the plant's output in this many blocks: exactly for as many members, else by chords."""


def _output_kw(group: SiteGroup, schedule: Schedule) -> Array:
    """What the members are offered: the common plant's output, with what is curtailed because they cannot take it."""
    flows = (schedule[d.owner].get("electricity_kw", 0) for d in group.site.devices)
    refused = schedule.get("grid", {}).get("refused_kw", 0)
    return np.maximum(sum(flows, np.zeros(group.clock.steps)) + refused, 0)


@dataclass(frozen=True)
class Spain(Scheme):
    names: ClassVar = ("spain_no_surplus", "spain_compensation", "spain_sale")

    shares: dict[str | None, Array]
    optimal: bool = False
    """Whether these shares are only the start of a search."""
    every_member: bool = False
    """Whether all members have their own variables."""

    @classmethod
    def faults(cls, community: Community, top: TopLevel | None) -> Iterator[tuple[str, str]]:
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
    def tariff(cls, community: Community, contract: Tariff) -> Tariff:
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
        if not community.shares:
            # The search for the best shares starts from each member's part of the demand.
            use = np.array([np.maximum(member.net_demand_kw, 0).mean() + 1e-9 for member in members])
            return cls(_by_member(group, use / use.sum()), optimal=True)

        hint = "A share is a fraction: for 25%, write 0.25."
        given = {n: conditions.series(f"shares.{n}", s, "plain", 0, 1, hint) for n, s in community.shares.items()}
        total = sum(given.values(), np.zeros(1))
        if (wrong := np.abs(total - 1) > 1e-4).any():
            step = int(wrong.argmax())
            when = f" at {conditions.clock.label(step)}" if np.ptp(total) else ""
            raise refuse("community.shares", f"add up to {total[step]:g}{when}. Make them add up to 1.")
        # Rounded shares such as 0.33333 are scaled, so that no energy is lost or made.
        scale = total[:1] if np.ptp(total) == 0 else total
        shares = {n: (s[:1] if np.ptp(s) == 0 else s) / scale for n, s in given.items()}
        return cls({member.member: shares.get(member.member or "", np.zeros(1)) for member in members})

    def common_buy_price(self, group: SiteGroup) -> Array:
        return sum((self.shares[m.member] * m.tariff.buy_price for m in group.members if m.tariff), np.zeros(1))

    def schedules(self, group: SiteGroup, member: MeteredSite) -> bool:
        """A monthly cap, a peak or a limit needs the member's own variables, which a few members can be given."""
        if self.every_member:
            return True
        if len(group.members) > SEGMENTS or member.tariff is None or member.tariff.is_linear:
            return False
        costly = any(d.device.planned or d.device.variable_cost_per_kwh for d in group.site.devices)
        return costly or any(m.tariff is not None and m.tariff.sell.min() < 0 for m in group.members)

    def connect(self, b: Block, step: Step, site: MeteredSite, most_given: Term) -> tuple[list[Term], Term]:
        if site.member is None:
            b.output = step.variable(most_given)
            step.report(output_kw=b.output)
            return [-b.output], 0
        allotted = step.data(self.shares[site.member]) * step.reported("grid").get("output_kw", 0)
        b.spilled = step.variable(most := step.flow_limits(allotted)[0])
        step.require("spills_only_its_share", b.spilled <= allotted)
        step.report(allotted_kw=allotted, spilled_kw=b.spilled)
        step.tie_break(0.5 * b.spilled)
        return [allotted - b.spilled], most

    def state(
        self, b: Block, step: Step, group: SiteGroup, scheduled: Sequence[MeteredSite]
    ) -> dict[str, dict[str, Term]]:
        names = {site.member for site in scheduled}
        pooled = [member for member in group.members if member.member not in names]
        if not pooled or not group.site.devices:
            return {}
        output = step.reported("grid")["output_kw"]
        widths, gains, floor = self._blocks(step.meter_prices, group.clock.steps, pooled)
        blocks = []
        for number, (width, gain) in enumerate(zip(widths.T, gains.T, strict=True)):
            blocks.append(step.variable(step.data(width, "demand")))
            b.add_component(f"self_consumed_{number}", blocks[-1])
            step.pay(-step.data(gain, "prices") * blocks[-1] * step.hours)
        step.pay(-step.data(floor, "prices") * output * step.hours)
        step.require("no_more_is_used_than_made", sum(blocks) <= output)
        if step.least_co2:
            _, avoided, _ = self._blocks(lambda t: (np.asarray(t.co2), np.zeros(1)), group.clock.steps, pooled)
            for block, co2_kg in zip(blocks, avoided.T, strict=True):
                step.emit(co2_kg, -block * step.hours, "prices")
        return {}

    def _blocks(
        self, prices: Callable[[Tariff], tuple[Array, Array]], steps: int, pooled: Sequence[MeteredSite]
    ) -> tuple[Array, Array, Array]:
        """The members' saving is concave in the output, with a kink where each one's demand is covered.

        Gives each block's width in kW and what it gains over a surplus, and what a surplus is worth.
        """
        kinks, gains, floor = np.empty((steps, len(pooled))), np.empty((steps, len(pooled))), np.zeros(steps)
        for column, member in enumerate(pooled):
            assert member.tariff is not None
            buy, sell = prices(member.tariff)
            share, sell = self.shares[member.member], sell * (member.tariff.export_limit_kw > 0)
            kinks[:, column] = np.maximum(member.net_demand_kw, 0) * (share > 0) / np.maximum(share, 1e-9)
            gains[:, column] = share * np.maximum(buy - sell, 0)
            floor += share * sell
        ends = np.unique(np.linspace(0, len(pooled) - 1, SEGMENTS).round().astype(int))
        at, value = np.empty((steps, len(ends))), np.empty((steps, len(ends)))
        for rows in np.array_split(np.arange(steps), max(1, steps // 500)):
            order = kinks[rows].argsort(axis=1)
            kink, gain = (np.take_along_axis(table[rows], order, 1) for table in (kinks, gains))
            still_buying = gain.sum(axis=1, keepdims=True) - gain.cumsum(axis=1)
            at[rows], value[rows] = (kink[:, ends], ((gain * kink).cumsum(axis=1) + still_buying * kink)[:, ends])
        widths = np.diff(at, axis=1, prepend=0)
        widths[widths < 1e-7] = 0
        return widths, np.diff(value, axis=1, prepend=0) / np.where(widths > 0, widths, np.inf), floor

    def passive_flows(self, group: SiteGroup, members: Sequence[MeteredSite], schedule: Schedule) -> Schedule:
        output, flows = _output_kw(group, schedule), Schedule()
        for member in members:
            flows |= member.passive_flows(self.shares[member.member] * output)
        return flows

    @property
    def is_open(self) -> bool:
        return self.optimal

    def optimise(self, group: SiteGroup, attempt: Callable[[Scheme], Trial]) -> Trial:
        start = np.concatenate(list(self.shares.values()))
        return search_shares(
            group,
            start,
            lambda shares: attempt(Spain(_by_member(group, shares))),
            lambda schedule: _output_kw(group, schedule),
        )

    def relaxed(self, group: SiteGroup) -> Self | None:
        saves_by_curtailing = any(d.device.variable_cost_per_kwh for d in group.site.renewable_plants)
        if self.optimal or saves_by_curtailing or len(group.members) > SEGMENTS:
            return None
        return replace(self, every_member=True)

    def finish(self, group: SiteGroup, schedule: Schedule) -> Schedule:
        """Shares that nobody can use or sell are curtailed at the common plant, as far as it is renewable."""
        meters = [member.owner("grid") for member in group.members]
        spilled = sum((schedule[owner]["spilled_kw"] for owner in meters), np.zeros(1))
        plants = [d.owner for d in group.site.renewable_plants]
        if not (spilled.any() and plants):
            return schedule
        made = sum((schedule[owner]["electricity_kw"] for owner in plants), np.zeros(1))
        cut = np.minimum(spilled, made)
        changed = {"grid": {"output_kw": schedule["grid"]["output_kw"] - cut, "refused_kw": cut}}
        for owner in plants:
            flows = schedule[owner]
            part = flows["electricity_kw"] * cut / np.maximum(made, 1e-12)
            changed[owner] = flows | {
                "electricity_kw": flows["electricity_kw"] - part,
                "curtailed_kw": flows["curtailed_kw"] + part,
            }
        for owner in meters:
            flows = schedule[owner]
            part = flows["spilled_kw"] * cut / np.maximum(spilled, 1e-12)
            less = {name: flows[name] - part for name in ("spilled_kw", "allotted_kw")}
            changed[owner] = flows | less | {"refused_kw": part}
        return schedule | changed

    def connected_kw(self, meter: Columns) -> list[Array]:
        signs = {"allotted_kw": 1, "spilled_kw": -1, "output_kw": -1}
        return [sign * meter[name] for name, sign in signs.items() if name in meter]

    def audit(self, group: SiteGroup, schedule: Schedule, breaches: list[str]) -> None:
        output, refused = _output_kw(group, schedule), np.zeros(group.clock.steps)
        for member in group.members:
            check = meter_auditor(group, schedule, member, breaches)
            offered = check.flows["allotted_kw"] + check.flows.get("refused_kw", 0)
            check.equal("its share of the plant", offered, self.shares[member.member] * output)
            check.between("its share not used", check.flows["spilled_kw"], 0, check.flows["allotted_kw"])
            refused += check.flows.get("refused_kw", 0)
        if group.site.devices:
            check = meter_auditor(group, schedule, group.site, breaches)
            check.equal("the shares curtailed", refused, check.flows.get("refused_kw", 0))

    def settle(self, group: SiteGroup, schedule: Schedule) -> Settlement:
        hours, shared, value = group.clock.step_hours, np.zeros(group.clock.steps), np.zeros(group.clock.steps)
        wanted, lost = {}, 0.0
        for member in group.members:
            assert member.tariff is not None
            meter, tariff = schedule[member.owner("grid")], member.tariff
            used = np.maximum(meter["allotted_kw"] - meter["export_kw"] - meter["spilled_kw"], 0)
            shared += used * hours
            lost += meter["spilled_kw"].sum() * hours
            wanted[member.member] = (used + meter["import_kw"]) * hours
            value += self.shares[member.member] * (tariff.buy_price - tariff.sell_price * (tariff.export_limit_kw > 0))
        offered = _output_kw(group, schedule) * hours
        # Hourly shares are weighted by the plant's output.
        shares = {
            name: share.item() if share.size == 1 else float(np.average(share, weights=offered + 1e-12))
            for name, share in self.shares.items()
        }
        return Settlement(shared, shared / hours, {None: offered}, wanted, value, lost_kwh=lost, shares=shares)


def _by_member(group: SiteGroup, shares: Array) -> dict[str | None, Array]:
    return {member.member: np.full(1, share) for member, share in zip(group.members, shares, strict=True)}
