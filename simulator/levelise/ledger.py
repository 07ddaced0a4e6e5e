"""The one ledger: what is paid, for what, in which years. Costs are positive."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from ...models.sites import owner_name
from ...schema import Amount, Array
from ..case.baseline import Baseline
from ..case.schema import Case, device_path
from .assets import PURCHASE_ITEMS, Asset
from .streams import Line, Stream
from .timeline import Timeline, total
from .totals import Totals, interpolate
from .wear import Wear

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
            owner: asset.project_lines(owner, totals.device(owner), self.timeline)
            for owner, asset in self.assets.items()
        }
        for member, meter in totals.meters.items():
            owner = owner_name(member, "grid")
            lines[owner] = [
                Line(owner, "purchases", meter.purchases, running),
                Line(owner, "sales", meter.sales, running),
                Line(owner, "energy_at_reference", meter.reference_cost, running),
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

    @property
    def first_year_cost(self) -> Array:
        """In today's money, and before tax: all that running it costs in the first year of operation."""
        year = int(self.timeline.finance.flows_at == "end")
        lines = (line for line in self.lines if line.item not in PURCHASE_ITEMS and not line.is_zero)
        return total(_in_year(line.amount, year) * _in_year(line.when, year) for line in lines)

    def by_year(self, lines: Iterable[Line]) -> Array:
        """What the lines come to in each year of the project, in the case's terms."""
        paid = sum((line.amount * line.when for line in lines if not line.is_zero), np.zeros_like(self.timeline.years))
        return np.asarray(paid * self.timeline.price_level)[..., : self.years + 1]


def _in_year(amount: Amount, year: int) -> Amount:
    return amount[..., year : year + 1] if np.shape(amount)[-1:] not in ((), (1,)) else amount


def horizon(case: Case) -> int:
    """The ledger's last year: a device's own indicators run over its whole life, even past the project's."""
    lives = (np.max(d.life_years) for d in case.all_devices().values() if d.life_years is not None)
    return math.ceil(max([case.finance.years, *lives]))


def lives(case: Case, outputs: Mapping[str, Amount]) -> dict[str, Amount]:
    """By device that is not left out, the years that a new one lasts. `outputs` are those of the first year."""
    present = ((owner, device) for owner, device in case.all_devices().items() if not device.left_out)
    return {owner: device.lifetime(case.finance.years, outputs.get(owner, 0.0)) for owner, device in present}


def project_ledger(case: Case, years: dict[int, Totals]) -> Ledger:
    """`years` has the totals of the first year of operation, and of any later ones that differ."""
    timeline = Timeline(case.finance, horizon(case))
    totals = interpolate(years, timeline.operating_year)
    return Ledger(timeline, _assets(case, years), totals, case.community.rates.premium_years)


def baseline_ledger(baseline: Baseline, project: Ledger, years: dict[int, Totals]) -> Ledger:
    case, assets = baseline.case, _assets(baseline.case, years)
    if baseline.rule == "case":
        assets = {o: replace(one, section=f"baseline.{one.section}", variant="baseline") for o, one in assets.items()}
    else:
        del assets[INTEGRATION]
        assets |= {owner: replace(assets[owner], variant="enlarged in the baseline") for owner in baseline.factors}
    if baseline.pays_for_reference:
        assets[BASELINE] = Asset("reference", case.finance.years, case.reference.capex, case.reference.opex_per_year)
    totals = interpolate(years, project.timeline.operating_year)
    return Ledger(project.timeline, assets, totals, case.community.rates.premium_years, BASELINE_HEADING)


def _assets(case: Case, years: dict[int, Totals]) -> dict[str, Asset]:
    devices, outputs = case.all_devices(), {owner: one.use for owner, one in years[1].devices.items()}
    assets = {o: Asset.of_device(device_path(o), devices[o], life) for o, life in lives(case, outputs).items()}
    # An engine that is not replaced leaves the schedule at the date that its first year's hours give.
    known = years if case.finance.replace else {1: years[1]}
    for owner, asset in assets.items():
        if (life := devices[owner].running_life) is not None:
            assets[owner] = asset.worn_by(Wear.of(life, {n: totals.device(owner).use for n, totals in known.items()}))
    integration = Asset("integration", case.finance.years, case.integration.capex, case.integration.opex_per_year)
    return assets | {INTEGRATION: integration}
