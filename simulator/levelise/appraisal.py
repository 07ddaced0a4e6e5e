"""The project as an investment against its baseline: NPV, IRR and payback."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...schema import Array
from .indicators import Figures, system_figures
from .ledger import Ledger
from .timeline import Timeline

ROUNDING = 1e-9
# From −95% to 10,000%, closest together around zero.
_RATES = np.expm1(np.sinh(np.linspace(np.arcsinh(10 * np.log(0.05)), np.arcsinh(10 * np.log(101)), 400)) / 10)


def savings(ledger: Ledger) -> Array:
    """By year and after tax: what the baseline would pay, less what the project pays."""
    baseline = ledger.by_year(ledger.baseline_lines)
    before_tax = baseline - ledger.by_year(ledger.lines)
    # Two sums of the same bill differ by rounding, which is no saving.
    before_tax = np.where(np.abs(before_tax) <= ROUNDING * np.abs(baseline), 0, before_tax)
    return np.asarray((1 - ledger.case.finance.tax_rate) * before_tax)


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


def investment_figures(ledger: Ledger, by_year: bool = True) -> Figures:
    """Without `by_year`, only what needs no table of years × draws."""
    finance, baseline = ledger.case.finance, ledger.value(ledger.baseline_lines)
    figures = {
        "capex": ledger.value(line for line in ledger.lines if line.item == "capital"),
        "baseline_npc": baseline,
        "npv": (1 - finance.tax_rate) * (baseline - sum(ledger.costs.values())),
    }
    if by_year:
        flows = savings(ledger)
        figures["irr"] = irr(flows)
        figures["payback_years"] = payback(flows)
        figures["discounted_payback_years"] = payback(flows * ledger.timeline.discount[..., : finance.years + 1])
    if finance.target_return is not None:
        timeline = Timeline(finance, len(ledger.timeline.years) - 1, finance.target_return)
        at_target = system_figures(replace(ledger, timeline=timeline))
        figures |= {"target_price_generated": at_target["lcoe"], "target_price_consumed": at_target["lcoce"]}
    return figures
