"""Fixed shares in the optimisation model: each member uses the lesser of its share and its withdrawal."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...schema import Array
from ..sites import MeteredSite, SiteGroup
from ..step import Block, Step, Term
from ..tariff.tariff import Tariff
from .keys import NO_SHARE, Shares
from .netting import Netting

SEGMENTS = 16
"""Up to this many members with fixed flows are modelled one by one. More are pooled into as many blocks."""
SHORT_STEP_SEGMENTS = 8
"""The blocks at steps shorter than an hour, where a window has several times the steps."""
FixedMeters = Mapping[str | None, tuple[Tariff, Array]]
"""The tariff and the withdrawal of each meter that has no variables."""


def _common_plant_chooses(group: SiteGroup) -> bool:
    costly = any(d.device.planned or d.device.variable_cost_per_kwh for d in group.site.devices)
    return costly or any(m.tariff is not None and m.tariff.sell.min() < 0 for m in group.members)


def _is_monthly(tariff: Tariff) -> bool:
    return tariff.metering != "net_billing" or bool(tariff.tiers) or has_minimum(tariff)


def has_minimum(tariff: Tariff) -> bool:
    return bool(np.any(tariff.minimum) or tariff.minimum_per_year)


@dataclass(frozen=True)
class SharesModel:
    netting: Netting
    shares: Shares
    keeps_surplus: bool
    """Whether a member is paid for the share that it does not use."""
    fee: Array | float = 0.0
    """Before taxes, on each kWh used."""
    for_a_bound: bool = False
    """Whether monthly charges are modelled even where they could change no flow."""

    def needs_variables(self, group: SiteGroup, member: MeteredSite) -> bool:
        """A monthly cap or a tier needs the member's meter in the model, which a few members can be given."""
        if len(group.members) > SEGMENTS or member.tariff is None or not _is_monthly(member.tariff):
            return False
        chooses = any(site.has_choices for site in group.sites if site.tariff is not None)
        return self.for_a_bound or chooses or _common_plant_chooses(group)

    def is_exact(self, group: SiteGroup, forgone: Array = NO_SHARE) -> bool:
        """`forgone` is what the producers lose on each kWh used."""
        if len(group.members) > SEGMENTS:
            return False
        for member in group.members:
            tariff = member.tariff
            assert tariff is not None
            if not self.shares[member.member].any():
                continue
            worth, sell = tariff.buy_price - self.fee * tariff.gross, tariff.sell_price * self.keeps_surplus
            series = (worth, sell + forgone, NO_SHARE if tariff.co2 is None else tariff.co2, tariff.creditable)
            if not all(map(self.netting.is_level, series)) or (has_minimum(tariff) and np.any(self.fee)):
                return False
            if (worth - sell - forgone < -1e-9 * np.abs(worth)).any():
                return False
        return True

    def _prices(self, step: Step, tariff: Tariff, withdrawn_kw: Array, forgone: Array) -> tuple[Array, Array]:
        """What a kWh of its share is worth to the community if the member uses it, and if it does not."""
        buy, sell = step.meter_prices(tariff)
        used = self.netting.levelled(buy - self.fee * tariff.gross - forgone, withdrawn_kw)
        return used, self.netting.levelled(sell, np.ones(1)) if self.keeps_surplus else NO_SHARE

    def state(
        self,
        b: Block,
        step: Step,
        offered: Term,
        scheduled: Sequence[MeteredSite],
        fixed: FixedMeters,
        forgone: Array = NO_SHARE,
    ) -> dict[str, dict[str, Term]]:
        """Gives the scheduled members' `used_kw` and `surplus_kw`, by owner."""
        columns: dict[str, dict[str, Term]] = {}
        for number, site in enumerate(s for s in scheduled if self.shares.get(s.member, NO_SHARE).any()):
            assert site.tariff is not None
            usual_kw = np.maximum(site.net_demand_kw, 0)
            withdrawn = step.reported(site.owner("grid"))["import_kw"]
            flows = self._member(
                b,
                step,
                f"member_{number}",
                site.member,
                offered,
                withdrawn,
                self._prices(step, site.tariff, usual_kw, forgone),
            )
            self._avoid_emissions(step, site.tariff, usual_kw, flows["used_kw"])
            columns[site.owner("grid")] = flows
        fixed = {name: meter for name, meter in fixed.items() if self.shares.get(name, NO_SHARE).any()}
        if len(fixed) > SEGMENTS:
            self._pooled(b, step, offered, fixed, forgone)
            return columns
        for number, (name, (tariff, kw)) in enumerate(fixed.items()):
            prices = self._prices(step, tariff, kw, forgone)
            flows = self._member(b, step, f"fixed_{number}", name, offered, step.data(kw, "demand"), prices)
            self._avoid_emissions(step, tariff, kw, flows["used_kw"])
        return columns

    def _avoid_emissions(self, step: Step, tariff: Tariff, withdrawn_kw: Array, used: Term) -> None:
        if step.least_co2 and tariff.co2 is not None:
            step.emit(self.netting.levelled(tariff.co2, withdrawn_kw), -used * step.hours, "prices")

    def _member(
        self,
        b: Block,
        step: Step,
        name: str,
        member: str | None,
        offered: Term,
        withdrawn: Term,
        prices: tuple[Array, Array],
    ) -> dict[str, Term]:
        b.add_component(f"{name}_used", used := step.variable())
        surplus = step.data(self.shares[member]) * offered - used
        self.netting.require_no_deficit(b, step, f"{name}_uses_only_its_share", surplus)
        self.netting.require_no_deficit(b, step, f"{name}_uses_only_what_it_withdraws", withdrawn - used)
        worth, sell = (step.data(price, "prices") for price in prices)
        step.pay(-(worth * used + sell * surplus) * step.hours)
        return {"used_kw": used} | ({"surplus_kw": surplus} if self.keeps_surplus else {})

    def _pooled(self, b: Block, step: Step, offered: Term, fixed: FixedMeters, forgone: Array) -> None:
        netting, blocks = self.netting, []
        widths, gains, floor = self._blocks(fixed, lambda tariff, kw: self._prices(step, tariff, kw, forgone))
        for number, (width, gain) in enumerate(zip(widths.T, gains.T, strict=True)):
            width_kw = step.data(netting.even_kw(width), "demand")
            b.add_component(f"used_{number}", used := step.variable(width_kw if netting.by_step else None))
            if not netting.by_step:
                netting.require_no_deficit(b, step, f"used_{number}_is_withdrawn", width_kw - used)
            step.pay(-step.data(netting.on_steps(gain), "prices") * used * step.hours)
            blocks.append(used)
        step.pay(-step.data(floor, "prices") * offered * step.hours)
        netting.require_no_deficit(b, step, "no_more_is_used_than_offered", offered - sum(blocks))
        if step.least_co2:
            _, avoided, _ = self._blocks(fixed, lambda tariff, _: (np.asarray(tariff.co2), NO_SHARE))
            for used, co2_kg in zip(blocks, avoided.T, strict=True):
                step.emit(netting.on_steps(co2_kg), -used * step.hours, "prices")

    def _blocks(
        self, fixed: FixedMeters, prices: Callable[[Tariff, Array], tuple[Array, Array]]
    ) -> tuple[Array, Array, Array]:
        """The members' saving is concave in the energy on offer, with a kink where each one's withdrawal is covered.

        Gives each chord's width in kWh and its gain over a surplus, by interval, and what a surplus is worth.
        """
        netting, count = self.netting, len(self.netting.starts)
        kinks, gains = np.empty((2, len(fixed), count), np.float32)
        floor = np.zeros(1)
        for row, (name, (tariff, kw)) in enumerate(fixed.items()):
            worth, sell = prices(tariff, kw)
            share = self.shares[name] if self.shares[name].size == 1 else netting.mean(self.shares[name])
            kinks[row] = netting.kwh(kw) * ((share > 0) / np.maximum(share, 1e-9))
            gains[row] = share * netting.mean(np.maximum(worth - sell, 0))
            floor = floor + self.shares[name] * sell
        blocks = SHORT_STEP_SEGMENTS if netting.clock.step_minutes < 60 else SEGMENTS
        ends = np.linspace(0, len(fixed) - 1, blocks).round().astype(int)
        at, value = np.empty((2, count, blocks))
        for first in range(0, count, 250):
            some = slice(first, first + 250)
            kink, gain = (np.ascontiguousarray(table[:, some].T) for table in (kinks, gains))
            order = kink.argsort(axis=1) + len(fixed) * np.arange(len(kink))[:, None]
            kink, gain = kink.ravel()[order], gain.ravel()[order].astype(float)
            # The sums over the members whose withdrawal is covered at each chord's end.
            covered, saved = (
                np.add.reduceat(x, np.r_[0, ends[:-1] + 1], axis=1).cumsum(axis=1) for x in (gain, gain * kink)
            )
            at[some], value[some] = kink[:, ends], saved + (covered[:, -1:] - covered) * kink[:, ends]
        widths = np.diff(at, axis=1, prepend=0)
        widths[widths < 1e-7] = 0
        return widths, np.diff(value, axis=1, prepend=0) / np.where(widths > 0, widths, np.inf), floor
