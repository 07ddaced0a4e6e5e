"""What each meter is billed for, where that is not all that passes through it."""

from collections.abc import Callable
from typing import NamedTuple

from ...schema import Array
from ..sites import MeteredSite, SiteGroup
from ..step import Columns, Schedule
from ..tariff.tariff import Bill, Tariff

BillingRule = Callable[[Tariff, Array, Array], Bill]
"""From a tariff and the power bought and sold to a bill: the period's own, or that of the year it stands for."""


class Purchase(NamedTuple):
    """What a meter buys from its supplier and sells to it, and on what terms."""

    tariff: Tariff
    bought_kw: Array
    sold_kw: Array


class Billing:
    """Each meter pays its own contract for all that it measures. A scheme that changes a bill overrides this."""

    def columns(self, site: MeteredSite, schedule: Schedule) -> Columns:
        """The meter's flows, as results show them."""
        return schedule.get(site.owner("grid"), {})

    def peak_kw(self, site: MeteredSite, schedule: Schedule) -> Array:
        """The flow whose highest value is the meter's peak."""
        return schedule[site.owner("grid")]["import_kw"]

    def purchase(self, site: MeteredSite, schedule: Schedule) -> Purchase:
        assert site.tariff is not None
        meter = schedule[site.owner("grid")]
        return Purchase(site.tariff, meter["import_kw"], meter["export_kw"])

    def bills(self, group: SiteGroup, schedule: Schedule, rule: BillingRule) -> dict[str | None, Bill]:
        """By member; None is the top level."""
        return {s.member: rule(*self.purchase(s, schedule)) for s in group.sites if s.tariff is not None}


AS_METERED = Billing()
