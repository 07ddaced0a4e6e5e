"""Years and discounting.

Everything in this folder broadcasts. The last axis holds the steps of a period or the years from 0, and has
length 1 for what does not change along it. An uncertain input is a column with one row for each draw.
"""

from collections.abc import Iterable

import numpy as np

from ...models.finance import Finance
from ...schema import Amount, Array


def ratio(cost: Amount, amount: Amount) -> Array:
    """A cost per unit; NaN, which a summary shows as null, where there is nothing to divide it by."""
    defined = np.asarray(amount > 1e-9)
    return np.asarray(cost / (amount if defined.all() else np.where(defined, amount, np.nan)))


def total(amounts: Iterable[Amount]) -> Array:
    """The sum, with the constants added first, so that each column of draws is passed over once."""
    constant, varying = np.zeros(1), None
    for amount in amounts:
        if isinstance(amount, float | int) or amount.size == 1:
            constant = constant + amount
        else:
            varying = amount if varying is None else varying + amount
    return constant if varying is None else varying + constant if constant.any() else varying


class Timeline:
    def __init__(self, finance: Finance, horizon: int, real_rate: Amount = None) -> None:
        self.finance, self.years = finance, np.arange(horizon + 1.0)
        self.operating_year = self.years + (finance.flows_at == "start")
        """Which year of operation, from 1, has its flows in each year of the ledger."""
        self.real_rate = finance.real_rate if real_rate is None else real_rate
        inflation = finance.inflation if finance.terms == "nominal" else 0.0
        self.price_level: Array = np.exp(self.years * np.log1p(inflation))
        exponent = -self.years * np.log((1 + self.real_rate) * (1 + inflation))
        self.discount: Array = np.exp(exponent, out=exponent)
        self._money = self.discount * self.price_level if finance.terms == "nominal" else self.discount
        self._known: dict[tuple[int, bytes], Array] = {}

    def running(self, years: Amount) -> Array:
        """1 for each of the first so many years of operation, and a part for a part of one."""
        return np.asarray(np.clip(years - self.operating_year + 1, 0, 1) * (self.operating_year >= 1))

    def at(self, time: Amount) -> Array:
        """1 at a year. A time between two years is shared between them."""
        return np.asarray(np.maximum(1 - np.abs(self.years - time), 0))

    def on_date(self, time: Amount) -> Array:
        """Like `at`, but shared so that the payment has the present value of its own date."""
        year, growth = np.floor(time), np.log1p(self.real_rate)
        growth = np.where(np.abs(growth) < 1e-12, 1e-12, growth)
        return self.at(year + np.expm1(-growth * (time - year)) / np.expm1(-growth))

    def rising(self, rate: Amount) -> Array:
        """A price that grows at a rate from the first year of operation."""
        return np.asarray((1 + rate) ** np.maximum(self.operating_year - 1, 0))

    def money(self, amount: Amount, when: Array) -> Array:
        """The present value of an amount of today's money, paid in each year as `when` says."""
        return self._present(amount, when, self._money)

    def energy(self, amount: Amount, when: Array) -> Array:
        """The discounted sum of an amount of energy."""
        return self._present(amount, when, self.discount)

    def _present(self, amount: Amount, when: Array, weights: Array) -> Array:
        if np.shape(amount)[-1:] not in ((), (1,)):
            return np.asarray(np.einsum("...y,...y,...y->...", amount, when, weights)[..., None])
        if when.ndim > 1:
            return np.asarray(amount * np.einsum("...y,...y->...", when, weights)[..., None])
        # Most lines share their timing, so a million draws are discounted once for all of them.
        key = id(weights), when.tobytes()
        if key not in self._known:
            self._known[key] = (weights @ when)[..., None]
        return np.asarray(amount * self._known[key])
