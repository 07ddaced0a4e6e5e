"""The keys by which shared energy is allotted to the members, once the flows are known."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from ...errors import refuse
from ...schema import Array
from ...series.spec import Series
from ..conditions import SiteConditions
from ..sites import SiteGroup
from .netting import Netting, fraction

Key = Literal["pro_rata", "shares", "shares_of_usable", "shares_then_pro_rata"]
Shares = dict[str | None, Array]
"""By member: one value, or one for each step."""
NO_SHARE = np.zeros(1)


def resolve_shares(given: Mapping[str, Series], group: SiteGroup, conditions: SiteConditions) -> Shares:
    hint, series = "A share is a fraction: for 25%, write 0.25.", {}
    for name, share in given.items():
        values = conditions.series(f"shares.{name}", share, "plain", 0, 1, hint)
        series[name] = values[:1] if np.ptp(values) == 0 else values
    total = sum(series.values(), np.zeros(1))
    if (wrong := np.abs(total - 1) > 1e-4).any():
        step = int(wrong.argmax())
        when = f" at {conditions.clock.label(step)}" if np.ptp(total) else ""
        raise refuse("community.shares", f"add up to {total[step]:g}{when}. Make them add up to 1.")
    # Rounded shares such as 0.33333 are scaled, so that no energy is lost or made.
    scale = total[:1] if np.ptp(total) == 0 else total
    return {m.member: series[m.member] / scale if m.member in series else NO_SHARE for m in group.members}


def mean_shares(shares: Shares, offered_kw: Array) -> dict[str | None, float]:
    """Hourly shares are weighted by the energy on offer."""
    weights = offered_kw + 1e-12
    return {name: s.item() if s.size == 1 else float(np.average(s, weights=weights)) for name, s in shares.items()}


@dataclass(frozen=True)
class Allotment:
    """A member's series are worked out when they are asked for, and not kept."""

    netting: Netting
    key: Key
    shares: Shares
    offered_kw: Array
    withdrawn_kw: Mapping[str | None, Array]

    @cached_property
    def offered_kwh(self) -> Array:
        return self.netting.kwh(self.offered_kw)

    @cached_property
    def _wanted_kwh(self) -> Array:
        return self.netting.kwh(sum(self.withdrawn_kw.values(), np.zeros(1)))

    @cached_property
    def _usable(self) -> Array:
        return np.minimum(fraction(self._wanted_kwh, self.offered_kwh), 1)

    def share_kw(self, member: str | None) -> Array:
        return self.shares.get(member, NO_SHARE) * self.offered_kw

    def _by_shares(self, member: str | None, wanted_kwh: Array) -> Array:
        share = self.netting.kwh(self.share_kw(member))
        return np.minimum(wanted_kwh, share * self._usable if self.key == "shares_of_usable" else share)

    @cached_property
    def _first_round_kwh(self) -> Array:
        meters = () if self.key == "pro_rata" else self.withdrawn_kw.items()
        return sum((self._by_shares(m, self.netting.kwh(kw)) for m, kw in meters), 0 * self.offered_kwh)

    @cached_property
    def _pro_rata(self) -> Array:
        """The part of what is still wanted that is met by what is still on offer."""
        first = self._first_round_kwh
        return np.clip(fraction(self.offered_kwh - first, self._wanted_kwh - first), 0, 1)

    @cached_property
    def shared_kwh(self) -> Array:
        by_shares = self.key in ("shares", "shares_of_usable")
        return self._first_round_kwh if by_shares else np.minimum(self.offered_kwh, self._wanted_kwh)

    def used_kw(self, member: str | None) -> Array:
        """What it uses of the shared energy, spread over each interval as its withdrawal is."""
        netting, withdrawn = self.netting, self.withdrawn_kw[member]
        if self.key == "pro_rata":
            return withdrawn * netting.on_steps(self._pro_rata)
        if self.key == "shares" and netting.by_step:
            return np.minimum(withdrawn, self.share_kw(member))
        if self.key == "shares_of_usable" and netting.by_step:
            return np.minimum(withdrawn, self.share_kw(member) * self._usable)
        wanted = netting.kwh(withdrawn)
        used = self._by_shares(member, wanted)
        if self.key == "shares_then_pro_rata":
            used = used + (wanted - used) * self._pro_rata
        return withdrawn * netting.on_steps(np.minimum(fraction(used, wanted), 1))

    def surplus_kw(self, member: str | None) -> Array:
        """What it does not use of its share, spread over each interval as the share is."""
        netting, share, withdrawn = self.netting, self.share_kw(member), self.withdrawn_kw[member]
        if netting.by_step:
            return np.maximum(share - withdrawn, 0)
        return share * netting.on_steps(np.maximum(1 - fraction(netting.kwh(withdrawn), netting.kwh(share)), 0))
