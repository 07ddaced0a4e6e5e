"""How a period's calendar months are gathered into the months that are billed."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...schema import Amount, Array
from ...series.clock import Clock, Indices


@dataclass(frozen=True)
class BillingMonths:
    clock: Clock
    of_calendar_month: Indices
    """The billing month of each calendar month that the period touches."""
    weight: Array
    """How many times each pays a monthly charge and is given a monthly allowance."""
    days: Array
    """How many daily allowances each is given."""

    @classmethod
    @lru_cache(maxsize=8)
    def calendar(cls, clock: Clock) -> "BillingMonths":
        """As the supplier bills the period: each month touched counts in full."""
        days = clock.months.days_in_month.to_numpy(float)
        return cls(clock, np.arange(len(days)), np.ones(len(days)), days)

    def sum(self, by_calendar_month: Amount) -> Array:
        return self._reduced(np.add, by_calendar_month)

    def max(self, by_calendar_month: Amount) -> Array:
        return self._reduced(np.maximum, by_calendar_month)

    def mean(self, by_calendar_month: Amount) -> Array:
        """Of a monthly rate, by the hours that the period has in each month."""
        if len(self.weight) == len(self.of_calendar_month):
            return np.asarray(by_calendar_month)
        return self.sum(by_calendar_month * self.clock.month_years) / self.sum(self.clock.month_years)

    def energy(self, kw: Array) -> Array:
        by_month = kw if self.clock.steps == 1 else np.add.reduceat(kw, self.clock.month_starts, axis=-1)
        return self.sum(by_month * self.clock.step_hours)

    def peak(self, kw: Array) -> Array:
        return self.max(np.maximum.reduceat(kw, self.clock.month_starts, axis=-1))

    def _reduced(self, operation: np.ufunc, values: Amount) -> Array:
        if len(self.weight) == len(self.of_calendar_month):
            return np.asarray(values)
        order = np.argsort(self.of_calendar_month, kind="stable")
        starts = np.searchsorted(self.of_calendar_month[order], np.arange(len(self.weight)))
        return np.asarray(operation.reduceat((values * np.ones(len(order)))[..., order], starts, axis=-1))
