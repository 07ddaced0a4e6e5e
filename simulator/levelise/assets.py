"""What is bought, and its payments over the years: capital, upkeep, replacements, salvage and tax."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...models.devices.device import Device
from ...schema import Amount
from .streams import CostInput, CostKey, Line
from .timeline import Timeline
from .totals import DeviceAccount
from .wear import Wear

STORED_ENERGY = "stored_energy"
PURCHASE_ITEMS = ("capital", "grant", "tax_credit", "tax", "replacement", "decommissioning", "salvage")
"""Those that come with buying an asset or taking it down, and not with running it."""


@dataclass(frozen=True)
class Asset:
    """The costs have the names that they have in `section` of the case."""

    section: str
    life_years: Amount
    capex: Amount = 0.0
    opex_per_year: Amount = 0.0
    replacement_capex: Amount | None = None
    decommissioning_cost: Amount = 0.0
    subsidy_per_kwh: Amount = 0.0
    subsidy_years: Amount | None = None
    grant_share: Amount = 0.0
    tax_credit: Amount = 0.0
    variant: str = ""
    years_left: Amount | None = None
    """Of an existing asset: until it is first bought again."""
    revenue_per_year: Amount = 0.0
    wear: Wear | None = None
    """Of an asset that wears by the hour. Its `life_years` are then those of the first new one."""

    @classmethod
    def of_device(cls, section: str, device: Device, life_years: Amount) -> "Asset":
        return cls(
            section,
            life_years,
            0.0 if device.capital is None else device.capital,
            device.upkeep,
            device.replacement_capex,
            device.decommissioning_cost,
            device.subsidy_per_kwh,
            device.subsidy_years,
            device.grant_share,
            device.tax_credit,
            years_left=device.years_left(life_years) if device.existing else None,
            revenue_per_year=device.revenue_per_year,
        )

    def worn_by(self, wear: Wear) -> "Asset":
        left = None if self.years_left is None else wear.end(0.0, existing=True)
        return replace(self, wear=wear, life_years=wear.end(0.0), years_left=left)

    def _input(self, key: CostKey) -> CostInput:
        return CostInput(self.section, key, getattr(self, key), self.variant)

    def project_lines(self, owner: str, account: DeviceAccount, timeline: Timeline) -> list[Line]:
        years, left = timeline.finance.years, self.years_left
        left = None if left is None else np.where(np.isinf(left), years, left)[()]
        lines = self.lines(owner, account, timeline, years, self.life_years, left)
        if np.any(account.stored_energy_cost):
            lines.append(Line(owner, STORED_ENERGY, account.stored_energy_cost, timeline.running(years)))
        return lines

    def lines(
        self,
        owner: str,
        account: DeviceAccount,
        timeline: Timeline,
        span: Amount,
        life: Amount,
        left: Amount | None = None,
    ) -> list[Line]:
        """Over `span` years, with a purchase every `life` years: the first now, or else after `left` years."""
        finance, first = timeline.finance, life if left is None else left
        # A device that is not replaced is scheduled to the end of the year in which it wears out, and is paid for so.
        running = timeline.running(span if finance.replace else np.minimum(span, np.ceil(first)))
        rise = finance.escalation.get("upkeep")
        upkeep = running if rise is None else running * timeline.rising(rise)
        lines = [
            *(self._first_purchase(owner, timeline, span) if left is None else ()),
            Line(owner, "upkeep", 1.0, upkeep, self._input("opex_per_year")),
            *(Line(owner, item, amount, running) for item, amount in account.costs.items()),
        ]
        if np.any(self.revenue_per_year):
            lines.append(Line(owner, "revenue", -1.0, running, self._input("revenue_per_year")))
        if np.any(self.subsidy_per_kwh):
            paid = running if self.subsidy_years is None else np.minimum(running, timeline.running(self.subsidy_years))
            lines.append(Line(owner, "subsidy", -account.output_kwh, paid, self._input("subsidy_per_kwh")))
        lines += self._renewals(owner, timeline, span, life, left)
        return [line for line in lines if np.any(line.factor)]

    def _first_purchase(self, owner: str, timeline: Timeline, span: Amount) -> Iterator[Line]:
        capex, start, own = self._input("capex"), timeline.at(0), 1 - self.grant_share
        yield Line(owner, "capital", 1.0, start, capex)
        yield Line(owner, "grant", -self.grant_share, start, capex)
        yield Line(owner, "tax_credit", -own * self.tax_credit, start, capex)
        # Half of a tax credit comes off what may be depreciated.
        yield from _tax(owner, capex, own * (1 - self.tax_credit), own * (1 - self.tax_credit / 2), timeline, 0, span)

    def _renewals(
        self, owner: str, timeline: Timeline, span: Amount, life: Amount, left: Amount | None
    ) -> Iterator[Line]:
        """Replacements, decommissioning and salvage."""
        first, at = life if left is None else left, timeline.at if self.wear is None else timeline.on_date
        finance, removal = timeline.finance, self._input("decommissioning_cost")
        again = self._input("capex" if self.replacement_capex is None else "replacement_capex")
        # The last purchase, as shares of the first price and of the price of a replacement.
        of_first, of_again, worn_out = (1 - self.grant_share) * (1 - self.tax_credit), np.zeros(1), first
        unused = (
            np.maximum(first - span, 0) / life if self.wear is None else self.wear.left(0.0, span, left is not None)
        )
        for time, end in self._lives(first, life, span) if finance.replace else ():
            due = time < span - 1e-9
            price = due * (1 - finance.capex_decline_per_year) ** time
            yield Line(owner, "replacement", price, at(time), again)
            if np.any(removal.value):
                yield Line(owner, "decommissioning", 1.0 * due, at(time), removal)
            yield from _tax(owner, again, price, price, timeline, time, span)
            of_first, of_again = np.where(due, 0, of_first), np.where(due, price, of_again)
            worn_out = np.where(due, end, worn_out)
            its_own = np.maximum(end - span, 0) / life if self.wear is None else self.wear.left(time, span)
            unused = np.where(due, its_own, unused)
        if np.any(removal.value):
            yield Line(owner, "decommissioning", 1.0, at(np.minimum(worn_out, span)), removal)
        if finance.salvage and np.any(unused):
            yield Line(owner, "salvage", -of_first * unused, timeline.at(span), self._input("capex"))
            yield Line(owner, "salvage", -of_again * unused, timeline.at(span), again)

    def _lives(self, first: Amount, life: Amount, span: Amount) -> Iterator[tuple[Amount, Amount]]:
        """When each replacement is bought, and when it is worn out."""
        if self.wear is None:
            for count in range(math.ceil(np.max((span - first) / life) - 1e-9)):
                yield first + count * life, first + count * life + life
            return
        while np.any(first < span - 1e-9):
            end = self.wear.end(first)
            yield first, end
            first = end


def _tax(
    owner: str, cost: CostInput, spent: Amount, depreciable: Amount, timeline: Timeline, time: Amount, span: Amount
) -> Iterator[Line]:
    """The income tax on the revenue that repays a purchase, less what its depreciation saves.

    Running costs are deductible as they are paid, so they need no line. With these lines a levelised cost is the
    price that breaks even after tax: the US Department of Energy's formula.
    """
    finance = timeline.finance
    if not np.any(finance.tax_rate):
        return
    gross_up, written_off = finance.tax_rate / (1 - finance.tax_rate), np.zeros(1)
    for later, share in enumerate(finance.depreciation or [1 / finance.years] * finance.years, 1):
        # Depreciation is fixed in the money of the purchase, and what is left of it is taken at the end.
        year = np.minimum(time + later, span)
        written_off = written_off + share * timeline.at(year) / (1 + finance.inflation) ** (year - time)
    yield Line(owner, "tax", gross_up * spent, timeline.at(time), cost)
    yield Line(owner, "tax", -gross_up * depreciable, written_off, cost)
