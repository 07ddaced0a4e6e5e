"""The uncertain inputs of a case, and seeded quasi-random draws of them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special, stats

from ....errors import Faults, InputError, nearest, refuse
from ....schema import Array
from ...case.load import load_case
from ...case.schema import Case
from ...case.studies import Distribution
from ..inputs import Input, number_at, under

REPLICATES = 8
"""Independently scrambled Sobol' sequences, whose disagreement is the sampling error. Draw n is from n mod 8."""
MAX_INPUTS = 200
LEAST_SHARE_KEPT = 0.05
NOTABLE_SHARE_CUT = 0.01
_TAIL = 1e-10


@dataclass(frozen=True)
class Uncertain:
    field: Input
    law: Any
    """A frozen SciPy distribution, before it is cut off."""

    @property
    def path(self) -> str:
        return self.field.path

    @property
    def is_label(self) -> bool:
        """A seed names a year of weather or of errors. It measures nothing, so there is no slope along it."""
        return self.path.rpartition(".")[2] == "seed"

    @cached_property
    def _ends(self) -> tuple[float, float]:
        half = 0.5 * self.field.whole
        return float(self.law.cdf(self.field.low - half)), float(self.law.cdf(self.field.high + half))

    @property
    def share_cut(self) -> float:
        return 1 - self._ends[1] + self._ends[0]

    def quantile(self, share: Any) -> Array:
        below, above = self._ends
        values = _quantile(self.law, np.clip(below + share * (above - below), _TAIL, 1 - _TAIL))
        return np.asarray(np.clip(np.round(values) if self.field.whole else values, self.field.low, self.field.high))

    @cached_property
    def moments(self) -> tuple[float, float]:
        """The mean and standard deviation of what is drawn."""
        if self.share_cut < 1e-7 and not self.field.whole:
            return float(f"{self.law.mean():.14g}"), float(self.law.std())
        values = self.quantile((np.arange(2**16) + 0.5) / 2**16)
        return float(values.mean()), float(values.std())

    def quadrature(self, count: int) -> tuple[Array, Array]:
        """Values and weights that stand for all its draws: Gauss's rule for this distribution (Golub and Welsch)."""
        values = self.quantile((np.arange(2**14) + 0.5) / 2**14)
        distinct, times = np.unique(values, return_counts=True)
        if len(distinct) <= (2 * count if self.field.whole else count):
            return distinct, times / len(values)
        mean, std = values.mean(), values.std()
        scaled = (values - mean) / std
        # Stieltjes's recurrence for the orthonormal polynomials.
        diagonal, beside, before, now = [], [0.0], np.zeros(1), np.ones_like(scaled)
        for _ in range(count):
            diagonal.append(np.mean(scaled * now**2))
            following = (scaled - diagonal[-1]) * now - beside[-1] * before
            beside.append(np.sqrt(np.mean(following**2)))
            before, now = now, following / beside[-1]
        nodes, vectors = np.linalg.eigh(np.diag(diagonal) + np.diag(beside[1:-1], -1))
        # Rounded, so that a run has the same settings on every machine and can be reused.
        nodes = np.array([self.field.typed(mean + std * round(node, 6)) for node in nodes], float)
        return np.clip(nodes, values[0], values[-1]), vectors[0] ** 2

    @property
    def centre(self) -> float:
        return self.field.typed(self.moments[0])


def _law(given: Distribution, whole: bool = False) -> Any:
    if given.normal:
        return stats.norm(*given.normal)
    if given.lognormal:
        mean, sd = given.lognormal
        variance = math.log1p((sd / mean) ** 2)
        return stats.lognorm(math.sqrt(variance), scale=mean * math.exp(-variance / 2))
    if given.triangular:
        low, mode, high = given.triangular
        return stats.triang((mode - low) / (high - low), low, high - low)
    assert given.uniform is not None
    low, high = given.uniform
    if whole and math.ceil(low) <= math.floor(high):
        # Rounding would give the two ends half the chance of the numbers between them.
        low, high = math.ceil(low) - 0.5, math.floor(high) + 0.5
    return stats.uniform(low, high - low)


def _quantile(law: Any, share: Array) -> Array:
    """SciPy's own `ppf` spends more on checking its arguments than on these two, which are most of any study."""
    if law.dist.name == "norm":
        return np.asarray(law.args[0] + law.args[1] * special.ndtri(share))
    if law.dist.name == "triang":
        mode, low, span = law.args
        rising, falling = np.sqrt(mode * share), 1 - np.sqrt((1 - mode) * (1 - share))
        return np.asarray(low + span * np.where(share < mode, rising, falling))
    return np.asarray(law.ppf(share))


def _within_the_case(case: Case, one: Uncertain) -> Uncertain:
    """With its range narrowed to what the other fields allow, as `max_soc` limits `min_soc`."""

    def valid(value: float) -> bool:
        try:
            load_case(case, {one.path: one.field.typed(value)})
        except InputError:
            return False
        return True

    for end, share in (("low", 0.0), ("high", 1.0)):
        good, bad = one.field.typed(one.law.mean()), float(one.quantile(share))
        if not valid(bad):
            for _ in range(24):
                middle = one.field.typed((good + bad) / 2)
                good, bad = (middle, bad) if valid(middle) else (good, middle)
            one = Uncertain(replace(one.field, low=good) if end == "low" else replace(one.field, high=good), one.law)
    return one


def uncertain_inputs(case: Case, warnings: list[str]) -> list[Uncertain]:
    faults, found = Faults(), []
    if not case.uncertain:
        faults.add("uncertain", "is missing. Give an input, such as finance.discount_rate: {uniform: [0.03, 0.07]}.")
    if len(case.uncertain) > MAX_INPUTS:
        faults.add("uncertain", f"has {len(case.uncertain):,} inputs; the limit is {MAX_INPUTS}. Keep the main ones.")
    for path, given in () if faults else case.uncertain.items():
        try:
            field = number_at(case, path, float(f"{_law(given).mean():.14g}"))
            one = _within_the_case(case, Uncertain(field, _law(given, field.whole)))
            span = f"{one.field.low:g} {'and up' if one.field.high == np.inf else f'to {one.field.high:g}'}"
            if one.share_cut > 1 - LEAST_SHARE_KEPT:
                raise refuse(path, f"lies almost wholly outside its valid range, {span}. Narrow the distribution.")
        except InputError as error:
            faults += under("uncertain", path, error)
            continue
        if one.share_cut > NOTABLE_SHARE_CUT:
            warnings.append(
                f"{one.share_cut:.0%} of the distribution of {path} lies outside its valid range ({span}) and is cut "
                f"off, so its mean is {float(f'{one.moments[0]:.4g}'):,g}."
            )
        found.append(one)
    if faults:
        raise case.source.error(*faults)
    return found


def mixing(case: Case) -> Array | None:
    """What turns independent normal scores into those of a Gaussian copula with the given rank correlations."""
    if not case.correlations:
        return None
    paths, faults, seen = list(case.uncertain), Faults(), set[frozenset[str]]()
    matrix = np.eye(len(paths))
    for number, pair in enumerate(case.correlations):
        place, both = f"correlations.{number}.between", frozenset(pair.between)
        if unknown := [path for path in pair.between if path not in paths]:
            faults.add(place, f"names {unknown[0]}, which is not in uncertain. {nearest(unknown[0], paths)}")
        elif len(both) == 1 or both in seen:
            faults.add(place, "names one input twice, or a pair that is given already. Remove it.")
        else:
            i, j = map(paths.index, pair.between)
            matrix[i, j] = matrix[j, i] = 2 * math.sin(math.pi * pair.rank / 6)
        seen.add(both)
    values, vectors = np.linalg.eigh(matrix)
    if not faults and values[0] < -1e-9:
        faults.add(
            "correlations",
            "cannot all hold at once: two inputs that each follow a third closely must follow each other. "
            "Weaken them, or give the pairs that are missing.",
        )
    if faults:
        raise case.source.error(*faults)
    return np.asarray((vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T)


def draws(inputs: Sequence[Uncertain], mix: Array | None, count: int, seed: int, chunk: int) -> Iterator[Array]:
    """Blocks of `chunk` rows, a power of 2. A longer study starts with the draws of a shorter one."""
    engines = [stats.qmc.Sobol(len(inputs), rng=rng) for rng in np.random.default_rng(seed).spawn(REPLICATES)]
    for first in range(0, count, chunk):
        shares = np.stack([engine.random(chunk // REPLICATES) for engine in engines], axis=1)
        shares = shares.reshape(chunk, -1)[: count - first]
        if mix is not None:
            shares = special.ndtr(special.ndtri(np.clip(shares, _TAIL, 1 - _TAIL)) @ mix)
        yield np.array([one.quantile(column) for one, column in zip(inputs, shares.T, strict=True)]).T


def covariance(case: Case, inputs: Sequence[Uncertain], mix: Array | None) -> Array:
    """Of the inputs as they are drawn. Pairs with no correlation given have none."""
    paths, pearson = [one.path for one in inputs], np.eye(len(inputs))
    sds = np.array([one.moments[1] for one in inputs])
    if mix is not None:
        sample = next(draws(inputs, mix, 2**15, 0, 2**15))
        for i, j in (map(paths.index, pair.between) for pair in case.correlations):
            if sds[i] and sds[j]:
                pearson[i, j] = pearson[j, i] = np.corrcoef(sample[:, i], sample[:, j])[0, 1]
    return np.asarray(pearson * np.outer(sds, sds))
