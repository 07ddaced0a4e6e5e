"""The one ledger: what is paid, for what, in which years. Costs are positive."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from ...models.sites import owner_name
from ...schema import Amount, Array
from ..case.schema import Case, device_path
from .assets import Asset
from .streams import Line, Stream
from .timeline import Timeline
from .totals import Totals, interpolate

INTEGRATION, COMMUNITY, BASELINE = "site.integration", "site.community", "site.baseline"
"""Owners that are not devices. The dot keeps them apart from any name that a user can give."""
PROJECT_HEADING, BASELINE_HEADING = "What the project pays", "What the baseline would pay"


@dataclass(frozen=True)
class Ledger:
    timeline: Timeline
    assets: dict[str, Asset]
    """By owner."""
    totals: Totals = field(default_factory=Totals)
    """Of a year. An amount that changes has one value for each year of the timeline."""
    premium_years: float = math.inf
    """How long a community's incentive is paid."""
    heading: str = PROJECT_HEADING

    @property
    def years(self) -> int:
        return self.timeline.finance.years

    @cached_property
    def running(self) -> Array:
        """1 in each year of the project's operation."""
        return self.timeline.running(self.years)

    @cached_property
    def premium_paid(self) -> Array:
        """By year, what is left of an incentive that is fixed in money of the day."""
        timeline = self.timeline
        return (
            timeline.running(min(self.years, self.premium_years)) / (1 + timeline.finance.inflation) ** timeline.years
        )

    @cached_property
    def costs(self) -> dict[str, Stream]:
        """By owner, everything that is paid over the project."""
        totals, running = self.totals, self.running
        lines = {
            owner: asset.lines(owner, totals.device(owner), self.timeline, self.years, asset.life_years)
            for owner, asset in self.assets.items()
        }
        for member, meter in totals.meters.items():
            owner = owner_name(member, "grid")
            lines[owner] = [
                Line(owner, "purchases", meter.purchases, running),
                Line(owner, "sales", meter.sales, running),
            ]
        lines[COMMUNITY] = [
            Line(COMMUNITY, "incentive", -totals.incentive, self.premium_paid),
            Line(COMMUNITY, "refund", -totals.refund, running),
        ]
        return {owner: self.stream(its_lines) for owner, its_lines in lines.items()}

    def costs_of(self, owners: Iterable[str]) -> list[Stream]:
        return [self.costs[owner] for owner in owners if owner in self.costs]

    @property
    def lines(self) -> list[Line]:
        return [line for stream in self.costs.values() for line in stream.lines]

    def stream(self, lines: Iterable[Line]) -> Stream:
        return Stream(self.timeline, list(lines), self.heading)

    def yearly(
        self, heading: str, label: str, amount: Amount, unit: Literal["money", "kWh", "years"] = "money"
    ) -> Stream:
        """An amount that comes in each year of operation."""
        return Stream(self.timeline, [Line("", "", amount, self.running)], heading, label, unit)

    def money(self, amount: Amount) -> Array:
        """The present value of a yearly amount over the project."""
        return self.timeline.money(amount, self.running)

    def energy(self, amount: Amount) -> Array:
        return self.timeline.energy(amount, self.running)

    @cached_property
    def all_costs(self) -> Stream:
        return Stream(self.timeline, self.lines, self.heading, parts=list(self.costs.values()))

    @property
    def npc(self) -> Array:
        return self.all_costs.present_value

    @cached_property
    def capital(self) -> Stream:
        """The first purchases."""
        return self.stream(line for line in self.lines if line.item == "capital")

    @property
    def capex(self) -> Array:
        return self.capital.present_value

    @property
    def discount(self) -> Array:
        return self.timeline.discount[..., : self.years + 1]

    @property
    def tax_rate(self) -> Amount:
        return self.timeline.finance.tax_rate

    @cached_property
    def paid_by_year(self) -> Array:
        return self.by_year(self.lines)

    def by_year(self, lines: Iterable[Line]) -> Array:
        """What the lines come to in each year of the project, in the case's terms."""
        paid = sum((line.amount * line.when for line in lines if not line.is_zero), np.zeros_like(self.timeline.years))
        return np.asarray(paid * self.timeline.price_level)[..., : self.years + 1]


def horizon(case: Case) -> int:
    """The ledger's last year: a device's own indicators run over its whole life, even past the project's."""
    lives = (np.max(d.life_years) for d in case.all_devices().values() if d.life_years is not None)
    return math.ceil(max([case.finance.years, *lives]))


def lives(case: Case, first_year: Totals) -> dict[str, Amount]:
    """By device that is not left out, the years until it is replaced."""
    present = ((owner, device) for owner, device in case.all_devices().items() if not device.left_out)
    return {owner: d.lifetime(case.finance.years, first_year.device(owner).output_kwh) for owner, d in present}


def project_ledger(case: Case, years: dict[int, Totals]) -> Ledger:
    """`years` has the totals of the first year of operation, and of any later ones that differ."""
    timeline, devices = Timeline(case.finance, horizon(case)), case.all_devices()
    assets = {o: Asset.of_device(device_path(o), devices[o], life) for o, life in lives(case, years[1]).items()}
    assets[INTEGRATION] = Asset(
        "integration", case.finance.years, case.integration.capex, case.integration.opex_per_year
    )
    return Ledger(timeline, assets, interpolate(years, timeline.operating_year), case.community.rates.premium_years)


def baseline_ledger(case: Case, timeline: Timeline, years: dict[int, Totals]) -> Ledger:
    equipment = Asset("reference", case.finance.years, case.reference.capex, case.reference.opex_per_year)
    return Ledger(
        timeline, {BASELINE: equipment}, interpolate(years, timeline.operating_year), heading=BASELINE_HEADING
    )
