"""The scale of money in the model, which makes a schedule the same in any currency."""

from collections.abc import Iterator

import numpy as np

from ....models.system import EnergySystem
from ....schema import Array

HOURS_IN_A_MONTH = 730
STEP = 2.0**-30


def rounded(values: Array | float) -> Array:
    """To about nine digits. The last bits differ with the currency, and would send the solver down another path."""
    mantissa, exponent = np.frexp(np.round(np.asarray(values) / STEP) * STEP)
    return np.asarray(np.ldexp(np.round(mantissa / STEP) * STEP, exponent))


def typical_price(system: EnergySystem) -> float:
    """The first price of a kWh that is not zero, brought within a factor of ten of the period's mean.

    It is proportional to the prices, and yet no later price reaches back into earlier decisions through it, unless
    it changes their order of magnitude.
    """
    highest = np.zeros(system.clock.steps)
    for price in _prices(system):
        highest = np.maximum(highest, np.abs(price))
    if not highest.any():
        return 1.0
    first = highest[np.argmax(highest > 0)]
    return float(first * 10 ** np.trunc(np.round(np.log10(highest.mean() / first), 6)))


def _prices(system: EnergySystem) -> Iterator[Array | float]:
    for d in system.devices():
        for charge in d.device.charges(d.series):
            yield charge.price if charge.column.endswith("_kw") else charge.price / HOURS_IN_A_MONTH
    for tariff in (site.tariff for site in system.sites if site.tariff is not None):
        yield from (tariff.buy_price, tariff.sell_price)
        yield from (tariff.gross * tier.add_per_kwh for tier in tariff.tiers)
        for peak in tariff.peaks:
            yield from (tariff.gross * np.abs(rate).max() / HOURS_IN_A_MONTH for _, rate in peak.rates)
