"""The Weibull distribution of a period's PV energy: its moments, its quadrature and its fit."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import gamma, gammaincc

from ...schema import Array
from .section import SHAPES, PvDistribution

ZERO_OUTPUT_SHARE = 1e-3
"""Output below this share of the mean counts as none: the likelihood is in logs, so tiny values would dominate it."""


class Quadrature(NamedTuple):
    kwh: Array
    weights: Array


def mean_kwh(sun: PvDistribution | None) -> float:
    if sun is None:
        return 0.0
    return float((1 - sun.sunless_share) * sun.scale_kwh * gamma(1 + 1 / sun.shape))


def cdf(sun: PvDistribution | None, kwh: Array) -> Array:
    """The share of days with at most this much energy."""
    if sun is None:
        return np.ones_like(kwh)
    with np.errstate(over="ignore"):
        return 1 - (1 - sun.sunless_share) * np.exp(-((kwh / sun.scale_kwh) ** sun.shape))


def quantile_kwh(sun: PvDistribution | None, share: float) -> float:
    """The energy that this share of days stays within."""
    if sun is None or share <= sun.sunless_share:
        return 0.0
    return float(sun.scale_kwh * (-np.log((1 - share) / (1 - sun.sunless_share))) ** (1 / sun.shape))


@lru_cache(maxsize=256)
def quadrature(sun: PvDistribution | None, nodes: int) -> Quadrature:
    """Divide the distribution into bins, and represent each by its conditional mean.

    This is exact for anything linear in PV energy, and of second order at a kink, where Gauss rules lose
    their advantage. Bins narrow towards both tails, as rare surpluses and shortfalls are results too.
    """
    if sun is None or sun.sunless_share == 1:
        return Quadrature(np.zeros(1), np.ones(1))
    beyond = np.cos(np.linspace(0, np.pi / 2, nodes + 1)[:-1]) ** 4
    energy_beyond = gammaincc(1 + 1 / sun.shape, -np.log(beyond))
    weights = -np.diff(beyond, append=0)
    kwh = sun.scale_kwh * gamma(1 + 1 / sun.shape) * -np.diff(energy_beyond, append=0) / weights
    if sun.sunless_share == 0:
        return Quadrature(kwh, weights)
    return Quadrature(np.r_[0, kwh], np.r_[sun.sunless_share, (1 - sun.sunless_share) * weights])


def nonzero_days(kwh: Array) -> Array:
    """The energies of the days that had PV output."""
    return kwh[kwh > ZERO_OUTPUT_SHARE * max(kwh.mean(), 0)]


def fit(kwh: Array) -> PvDistribution | None:
    """The maximum-likelihood distribution of a period's daily energies; None if no day had sun."""
    seen = nonzero_days(kwh)
    if not seen.size:
        return None
    # Relative to the best day, so that no power overflows.
    relative = seen / seen.max()
    logs = np.log(relative)

    def score(shape: float) -> float:
        """The slope of the log-likelihood, with the scale at its best for this shape."""
        return float(1 / shape + logs.mean() - np.average(logs, weights=relative**shape))

    low, high = SHAPES
    shape = high if score(high) >= 0 else low if score(low) <= 0 else brentq(score, low, high)
    scale = seen.max() * np.mean(relative**shape) ** (1 / shape)
    return PvDistribution(shape=shape, scale_kwh=scale, sunless_share=1 - seen.size / kwh.size)


def ks_statistic(sun: PvDistribution | None, kwh: Array) -> float:
    """The largest gap between the fitted and the observed share of days below any energy (Kolmogorov–Smirnov)."""
    seen = np.sort(nonzero_days(kwh))
    if not seen.size:
        return 0.0
    observed = np.arange(kwh.size - seen.size, kwh.size + 1) / kwh.size
    fitted = cdf(sun, seen)
    return float(max((observed[1:] - fitted).max(), (fitted - observed[:-1]).max()))
