"""Net metering that banks kWh by time-of-use period, as NREL's System Advisor Model (SAM) does by default."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...schema import Array
from ...series.clock import Clock, Indices
from .months import BillingMonths

MOST_PERIODS = 24
"""A month with more prices than this has a price by the hour, and no time-of-use periods."""
ROLLOVER_HOURS = (0, 5, 11, 17)
"""A period's kWh pass to the one that has, in the next month, the first of these weekday hours that it had."""


@dataclass(frozen=True, eq=False)
class TimeOfUse:
    clock: Clock
    period: Indices
    """Each step's, counted from 0."""

    @classmethod
    def of_prices(cls, clock: Clock, prices: Array) -> "TimeOfUse | None":
        """Each price is a period. None where a month has too many."""
        period = np.unique(np.broadcast_to(prices, clock.steps), return_inverse=True)[1]
        counts = (np.unique(own).size for own in np.split(period, clock.month_starts[1:]))
        return cls(clock, period) if max(counts) <= MOST_PERIODS else None

    @cached_property
    def successors(self) -> Indices:
        """By calendar month and period: the period of the next month that takes over its kWh."""
        clock, count = self.clock, self.period.max() + 1
        # Weekday hours, then weekend hours. The commonest period counts, so that a holiday changes nothing.
        seen = np.zeros((len(clock.month_starts), 48, count), np.int64)
        np.add.at(seen, (clock.month, clock.hour_of_day + 24 * (clock.weekday >= 5), self.period), 1)
        schedules = np.where(seen.any(axis=-1), seen.argmax(axis=-1), -1)
        order = [*ROLLOVER_HOURS, *(hour for hour in range(48) if hour not in ROLLOVER_HOURS)]
        successors = np.tile(np.arange(count), (len(schedules), 1))
        for month in range(len(schedules) - 1):
            for hour in reversed(order):
                now, then = schedules[month : month + 2, hour]
                if min(now, then) >= 0:
                    successors[month, now] = then
        return successors

    def settle(
        self, months: BillingMonths, settles: np.ndarray, import_kw: Array, export_kw: Array, sell: Array
    ) -> tuple[Array, Array]:
        """The import that no export offsets; and by month, what is paid at settlement.

        That pays only for the net surplus over all periods together, at the mean sell price of the kWh in the bank.
        """
        count = self.period.max() + 1
        cell = months.of_calendar_month[self.clock.month] * count + self.period
        bought, sold, worth = (
            np.bincount(cell, np.broadcast_to(kw, cell.shape) * self.clock.step_hours, len(settles) * count).reshape(
                -1, count
            )
            for kw in (import_kw, export_kw, export_kw * sell)
        )
        used, paid = np.zeros(bought.shape), np.zeros(len(settles))
        banked, banked_worth = np.zeros(count), np.zeros(count)
        surplus = 0.0
        for month, is_settled in enumerate(settles):
            banked, banked_worth = banked + sold[month], banked_worth + worth[month]
            used[month] = np.minimum(banked, bought[month])
            banked, banked_worth = banked - used[month], banked_worth * (1 - used[month] / np.maximum(banked, 1e-12))
            surplus = max(surplus + sold[month].sum() - bought[month].sum(), 0)
            if is_settled:
                paid[month] = surplus * banked_worth.sum() / max(banked.sum(), 1e-12)
                surplus, banked, banked_worth = 0.0, np.zeros(count), np.zeros(count)
            else:
                to = self.successors[month]
                banked, banked_worth = (np.bincount(to, left, count).astype(float) for left in (banked, banked_worth))
        return import_kw * (1 - used / np.maximum(bought, 1e-12)).ravel()[cell], paid
