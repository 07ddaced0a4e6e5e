"""A project paid for in part by an annuity loan, as its owner sees it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...models.finance import Loan
from ...schema import Amount, Array
from .appraisal import Appraisal, irr
from .ledger import Ledger


@dataclass(frozen=True)
class Financing:
    """Yearly amounts are in the case's terms. Payments are fixed in nominal money, and interest is deductible."""

    loan: Loan
    ledger: Ledger
    appraisal: Appraisal
    first_saving: Amount
    """That of the first year of operation, after tax and without the first purchases."""

    @property
    def principal(self) -> Amount:
        return self.loan.share * self.ledger.capex

    @cached_property
    def _annuity_factors(self) -> Array:
        """By year from 0: the value then of the payments of 1 that are still to come."""
        rate, left = self.loan.rate, np.maximum(self.loan.years - np.arange(self.ledger.years + 1), 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(np.abs(rate) > 1e-12, -np.expm1(-left * np.log1p(rate)) / rate, left)

    @property
    def payment_per_year(self) -> Amount:
        """In nominal money."""
        return self.principal / self._annuity_factors[..., :1]

    @cached_property
    def _payments(self) -> Array:
        finance, years = self.ledger.timeline.finance, np.arange(self.ledger.years + 1)
        deflator = 1.0 if finance.terms == "nominal" else (1 + finance.inflation) ** -years.astype(float)
        return np.asarray(self.payment_per_year * deflator * ((years >= 1) & (years <= self.loan.years)))

    @cached_property
    def equity_flows(self) -> Array:
        """The savings, with the loan received, its payments made, and the tax that its interest saves."""
        interest_share = self.loan.rate * np.roll(self._annuity_factors, 1, axis=-1)
        received = self.principal * (np.arange(self.ledger.years + 1) == 0)
        return np.asarray(
            self.appraisal.savings + received - self._payments * (1 - self.ledger.tax_rate * interest_share)
        )

    @property
    def least_cover(self) -> Array:
        """The lowest ratio of a year's saving to its payment."""
        years, savings = self.loan.years, self.appraisal.savings
        if self.ledger.timeline.finance.flows_at == "start":
            savings = np.where(np.arange(years) == 0, self.first_saving, savings[..., :years])
        else:
            savings = savings[..., 1 : years + 1]
        payments = self._payments[..., 1 : years + 1]
        return np.asarray((savings / np.where(payments > 0, payments, np.nan)).min(axis=-1, keepdims=True))

    def figures(self, returns: bool) -> dict[str, Amount]:
        """Without `returns`, the IRR is left out, as it is slow on many draws."""
        figures = {
            "loan.payment_per_year": self.payment_per_year,
            "loan.least_cover": self.least_cover,
            "equity.npv": (self.equity_flows * self.ledger.discount).sum(axis=-1, keepdims=True),
        }
        return figures | ({"equity.irr": irr(self.equity_flows)} if returns else {})
