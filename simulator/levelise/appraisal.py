"""A project as an investment against a baseline: savings, NPV, IRR and payback."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ...schema import Amount, Array

ROUNDING = 1e-9
# From −95% to 10,000%, closest together around zero.
_RATES = np.expm1(np.sinh(np.linspace(np.arcsinh(10 * np.log(0.05)), np.arcsinh(10 * np.log(101)), 400)) / 10)


class Costs(Protocol):
    """What an appraisal reads of a ledger."""

    @property
    def npc(self) -> Amount: ...
    @property
    def capex(self) -> Amount: ...
    @property
    def paid_by_year(self) -> Amount: ...
    @property
    def discount(self) -> Amount: ...
    @property
    def tax_rate(self) -> Amount: ...


@dataclass(frozen=True)
class CashFlow:
    """The same as plain numbers, which a study's worker can send back and keep."""

    npc: float
    capex: float
    paid_by_year: list[float]
    discount: list[float]
    tax_rate: float

    @classmethod
    def of(cls, costs: Costs) -> "CashFlow":
        yearly = costs.paid_by_year.tolist(), costs.discount.tolist()
        return cls(costs.npc.item(), costs.capex.item(), *yearly, costs.tax_rate)


@dataclass(frozen=True)
class Appraisal:
    """Each figure is worked out when it is first read, as all but the NPV need a table of draws × years."""

    project: Costs
    baseline: Costs

    @property
    def npv(self) -> Amount:
        return (1 - self.project.tax_rate) * (self.baseline.npc - self.project.npc)

    @property
    def extra_capex(self) -> Amount:
        return self.project.capex - self.baseline.capex

    @cached_property
    def savings(self) -> Array:
        """By year and after tax: what the baseline would pay, less what the project pays."""
        before_tax = np.subtract(self.baseline.paid_by_year, self.project.paid_by_year)
        # Two sums of the same bill differ by rounding, which is no saving.
        before_tax = np.where(np.abs(before_tax) <= ROUNDING * np.abs(self.baseline.paid_by_year), 0, before_tax)
        return np.asarray((1 - self.project.tax_rate) * before_tax)

    @cached_property
    def returns(self) -> dict[str, Array]:
        """The IRR and both paybacks, by their keys."""
        return {
            "irr": irr(self.savings),
            "payback_years": payback(self.savings),
            "discounted_payback_years": payback(self.savings * self.project.discount),
        }

    @property
    def irr_reason(self) -> str | None:
        return why_no_irr(self.savings) if np.isnan(self.returns["irr"]).all() else None


def appraise(project: Costs, baseline: Costs) -> Appraisal:
    """Both must have the same years, discounting and tax."""
    return Appraisal(project, baseline)


def _crossings(flows: Array) -> NDArray[np.bool_]:
    """Whether the NPV changes sign between each of the rates and the next."""
    positive = flows @ (1 + _RATES) ** -np.arange(flows.shape[-1])[:, None] > 0
    return np.asarray(positive[..., 1:] != positive[..., :-1])


def irr(flows: Array) -> Array:
    """The one rate at which the NPV is zero or, of several, the only one above zero. NaN if there is none.

    The NPV must fall through zero there. Where it rises, the rate is the cost of a loan, and a high one is bad.
    """
    crossings = _crossings(flows)
    crossings &= (crossings.sum(axis=-1, keepdims=True) == 1) | (_RATES[1:] > 0)
    first, years = crossings.argmax(axis=-1)[..., None], np.arange(flows.shape[-1])

    def pays(rate: Array) -> Array:
        return np.asarray((flows * np.exp(-years * np.log1p(rate))).sum(axis=-1, keepdims=True) > 0)

    low, high = _RATES[first], _RATES[first + 1]
    at_low = pays(low)
    for _ in range(36):
        middle = (low + high) / 2
        same = pays(middle) == at_low
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    return np.where((crossings.sum(axis=-1, keepdims=True) == 1) & at_low, (low + high) / 2, np.nan)


def why_no_irr(flows: Array) -> str:
    if np.isnan(flows).any():
        return "The baseline has no cost, as a price is missing."
    if (flows >= -1e-6).all():
        return "No year costs more than the baseline, so nothing is invested."
    if (flows <= 1e-6).all():
        return "No year costs less than the baseline, so nothing is returned."
    rates = _RATES[1:][_crossings(flows)]
    if len(rates) == 1:
        return "The savings come before the costs, as with a loan, so no rate is a return. Judge it by the NPV."
    if len(rates):
        return f"The NPV is zero at several rates: about {', '.join(f'{rate:.0%}' for rate in rates)}."
    return "The NPV is not zero at any rate from −95% to 10,000%."


def payback(flows: Array) -> Array:
    """The years after which the running total stays at or above zero. NaN if it ends below."""
    total = flows.cumsum(axis=-1)
    behind = total < -ROUNDING * np.abs(flows).max(axis=-1, keepdims=True)
    last = flows.shape[-1] - 1 - behind[..., ::-1].argmax(axis=-1)[..., None]
    owed = -np.take_along_axis(total, last, -1)
    gained = np.take_along_axis(flows, np.minimum(last + 1, flows.shape[-1] - 1), -1)
    years = np.where(behind.any(axis=-1, keepdims=True), last + owed / np.where(gained > 0, gained, np.nan), 0)
    return np.where(behind[..., -1:] | np.isnan(total[..., -1:]), np.nan, years)
