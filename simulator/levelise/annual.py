"""The one rule that makes a year of a period."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...models.tariff.months import BillingMonths
from ...models.tariff.tariff import Bill, Tariff
from ...schema import Amount, Array
from ...series.clock import HOURS_PER_YEAR, Clock

HOURS_PER_MONTH = HOURS_PER_YEAR / 12
ONE_MONTH_HOURS = 31 * 24 + 1
"""The longest period that is one billing month: 31 days, with the hour that a clock change adds."""


def bill_items(bill: Bill) -> dict[str, Amount]:
    """Summed over the months."""
    return {item: paid if paid.shape[-1] == 1 else paid.sum(axis=-1, keepdims=True) for item, paid in bill.items()}


@dataclass(frozen=True)
class Annualiser:
    clock: Clock

    def per_year(self, of_period: Amount) -> Amount:
        return of_period if self.clock.years == 1 else of_period / self.clock.years

    def per_period(self, of_year: Amount) -> Amount:
        return of_year * self.clock.years

    @property
    def scales_bills(self) -> bool:
        """Whether a yearly bill is the period's own, scaled like any other amount."""
        return self.clock.steps == 1 == self.clock.whole_years or len(self.clock.months) == 12 * self.clock.whole_years

    @cached_property
    def months(self) -> BillingMonths:
        """Months whose weights add up to twelve for each year of the period."""
        clock, calendar = self.clock, BillingMonths.calendar(self.clock)
        if self.scales_bills:
            return calendar
        if count := 12 * clock.whole_years:
            # The part of a month at the end completes the one at the start.
            return BillingMonths(clock, calendar.of_calendar_month % count, np.ones(count), calendar.days[:count])
        months = calendar.of_calendar_month * (clock.hours > ONE_MONTH_HOURS)
        hours = np.bincount(months[clock.month]) * clock.step_hours
        return BillingMonths(clock, months, hours / HOURS_PER_MONTH, hours / 24)

    def bill(self, tariff: Tariff, import_kw: Array, export_kw: Array) -> dict[str, Amount]:
        """A year's bill, by item."""
        return self.items_per_year(tariff.bill(import_kw, export_kw, self.months))

    def items_per_year(self, bill: Bill) -> dict[str, Amount]:
        return {item: self.per_year(amount) for item, amount in bill_items(bill).items()}
