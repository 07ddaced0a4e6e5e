"""The law of a period's PV energy: its moments, its quadrature and its fit."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import gamma, gammaincc

from ...schema import Array
from .section import SHAPES, Sun

SUNLESS = 1e-3
"""Output below this share of the mean counts as none: the likelihood is in logs, so a trace would rule it."""


class Quadrature(NamedTuple):
    kwh: Array
    weights: Array


def mean_kwh(sun: Sun | None) -> float:
    if sun is None:
        return 0.0
    return float((1 - sun.sunless_share) * sun.scale_kwh * gamma(1 + 1 / sun.shape))


def share_below(sun: Sun | None, kwh: Array) -> Array:
    """The share of days with at most this much energy."""
    if sun is None:
        return np.ones_like(kwh)
    with np.errstate(over="ignore"):
        return 1 - (1 - sun.sunless_share) * np.exp(-((kwh / sun.scale_kwh) ** sun.shape))


def quantile_kwh(sun: Sun | None, share: float) -> float:
    """The energy that this share of days stays within."""
    if sun is None or share <= sun.sunless_share:
        return 0.0
    return float(sun.scale_kwh * (-np.log((1 - share) / (1 - sun.sunless_share))) ** (1 / sun.shape))


@lru_cache(maxsize=256)
def quadrature(sun: Sun | None, nodes: int) -> Quadrature:
    """Cut the law into slices, and stand for each by its own mean.

    This is exact for anything linear in the sun, and of second order at a kink, where Gauss rules lose
    their advantage. Slices thin towards both tails, as rare surpluses and shortfalls are results too.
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


def sunny(kwh: Array) -> Array:
    """The days that had sun."""
    return kwh[kwh > SUNLESS * max(kwh.mean(), 0)]


def fit(kwh: Array) -> Sun | None:
    """The maximum-likelihood law of a period's daily energies; None if no day had sun."""
    seen = sunny(kwh)
    if not seen.size:
        return None
    # Relative to the best day, so that no power overflows.
    relative = seen / seen.max()
    logs = np.log(relative)

    def score(shape: float) -> float:
        """The slope of the log-likelihood, with the scale at its best for this shape."""
        return float(1 / shape + logs.mean() - np.average(logs, weights=relative**shape))

    least, most = SHAPES
    shape = most if score(most) >= 0 else least if score(least) <= 0 else brentq(score, least, most)
    scale = seen.max() * np.mean(relative**shape) ** (1 / shape)
    return Sun(shape=shape, scale_kwh=scale, sunless_share=1 - seen.size / kwh.size)


def misfit(sun: Sun | None, kwh: Array) -> float:
    """The largest gap between the fitted and the observed share of days below any energy (Kolmogorov)."""
    seen = np.sort(sunny(kwh))
    if not seen.size:
        return 0.0
    observed = np.arange(kwh.size - seen.size, kwh.size + 1) / kwh.size
    fitted = share_below(sun, seen)
    return float(max((observed[1:] - fitted).max(), (fitted - observed[:-1]).max()))
