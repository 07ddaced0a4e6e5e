"""A design's years as the LP needs them: with nothing left out that could make its net present cost lower."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ....models.sites import MeteredSite
from ....models.system import EnergySystem
from ....models.tariff import meter
from ....models.tariff.tariff import Tariff
from ...case.resolve import Year
from ...case.schema import Case
from ...case.studies import Require
from ...ems.guide.bound import relaxed_system
from ...ems.sizing.period_cost import YearTerms
from ...levelise.annual import Annualiser
from ...levelise.ledger import lives, project_ledger
from ...levelise.totals import Totals
from ...operate.years import later_numbers, year_of

OMITTED = "The LP leaves out a part of the tariff or the scheme that can lower the bill."


@dataclass(frozen=True)
class _ScheduledSite(MeteredSite):
    """A site with a sized device needs variables, even where its flows would follow from its series."""

    @property
    def has_choices(self) -> bool:
        return True


def relaxed(system: EnergySystem, owners: Collection[str]) -> tuple[EnergySystem, str | None]:
    """`owners` are the sized devices. The text says why the system is only an estimate, if it is."""
    annualiser, sites, reason = Annualiser(system.clock), [], None
    for site in system.sites:
        if site.tariff is not None and not annualiser.scales_bills:
            if site.tariff.metering != "net_billing" and len(annualiser.months.weight) < len(system.clock.months):
                reason = "The period's months are billed as one, which lets a credit reach further than in the LP."
            if meter.relaxed(site.tariff) is None:
                reason = OMITTED
            site = replace(site, tariff=_for_a_year(site.tariff, annualiser))
        if any(d.owner in owners for d in site.devices) and not site.has_choices:
            site = _ScheduledSite(site.member, site.demand, site.tariff, site.devices, site.firm, site.reserve)
        sites.append(site)
    system = replace(system, site=sites[0], members=tuple(sites[1:]))
    if (found := relaxed_system(system)) is None:
        return system, OMITTED
    return found, reason


def _for_a_year(tariff: Tariff, annualiser: Annualiser) -> Tariff:
    """Where part of a month stands for whole ones: a tariff whose bill, scaled, is never above the year's."""
    months, years = annualiser.months, tariff.clock.month_years
    # A peak over several calendar months is at least the mean of theirs.
    share = (months.weight / months.sum(years))[months.of_calendar_month] * years
    peaks = tuple(
        replace(peak, rates=tuple((above, rate * share) for above, rate in peak.rates), ratchet=None, carried=None)
        for peak in tariff.peaks
    )
    # A tier is never reached, but still tells what a kWh can cost.
    tiers = tuple(replace(tier, above_kwh=1e15, per="kw") for tier in tariff.tiers)
    return replace(tariff, peaks=peaks, tiers=tiers, minimum=0.0, net_minimum=0.0, minimum_per_year=0.0)


def worn_by_use(case: Case) -> list[str]:
    """The devices whose life depends on how they are run."""
    idle, busy = (lives(case, dict.fromkeys(case.all_devices(), kwh)) for kwh in (0.0, 1e15))
    return [owner for owner in idle if idle[owner] != busy[owner]]


def weighted_years(case: Case, first: EnergySystem) -> Iterator[tuple[Year, YearTerms]]:
    """The years that the ledger interpolates between. A device that wears by use stays as new."""
    numbers, ledger = [1, *sorted(later_numbers(case, first, {}))], project_ledger(case, {1: Totals()})
    timeline, as_new = ledger.timeline, dict.fromkeys(worn_by_use(case), 1.0)
    # Only unserved demand and reserve are limited in every year. Sharing changes what a community counts as bought.
    later = Require(
        max_unserved_share=case.require.max_unserved_share, max_reserve_short_hours=case.require.max_reserve_short_hours
    )
    for number, unit in zip(numbers, np.eye(len(numbers)), strict=True):
        share = np.interp(timeline.operating_year, numbers, unit)
        subsidies = {
            owner: asset.subsidy_per_kwh
            * ledger.money(share * timeline.running(asset.subsidy_years or ledger.years)).item()
            for owner, asset in ledger.assets.items()
            if asset.subsidy_per_kwh
        }
        if (weight := ledger.money(share).item()) > 0:
            year = Year() if number == 1 else year_of(case, {}, number)
            require = case.require if number == 1 and not case.members else later
            yield replace(year, conditions=year.conditions | as_new), YearTerms(weight, subsidies, require)
