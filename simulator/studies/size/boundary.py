"""A search along the edge of `min_survival_share`. The LP cannot see it, and steps in one size cannot follow it."""

from collections.abc import Mapping

import numpy as np

from ....schema import Array
from ...case.schema import Case
from ..execution.jobs import Done
from .pattern_search import Design, Search

FIRST_RADIUS, LAST_RADIUS = 0.2, 0.004
"""Shares of a size's range."""
RUNS_PER_SIZE = 20


def follow_survival(case: Case, search: Search, runs: Mapping[Design, Done]) -> None:
    """Powell's COBYLA, from the middle of the ranges. Every design that it tries is kept in the search."""
    from scipy.optimize import minimize

    low, high = (np.array([getattr(one, end) for one in search.sizes], float) for end in ("low", "high"))
    free, limit = low < high, case.require.min_survival_share or 0
    if not free.any():
        return
    scale = max(abs(search.scores[search.best][1]), 1e-9)

    def tried(shares: Array) -> Design:
        sizes = low.copy()
        sizes[free] += shares * (high - low)[free]
        search.tried([design := search.snapped(sizes)])
        return design

    def cost(shares: Array) -> float:
        npc = search.scores[tried(shares)][1]
        return npc / scale if np.isfinite(npc) and np.isfinite(scale) else 10.0

    def margins(shares: Array) -> Array:
        """None is below zero for a design that is within the ranges and meets the requirements."""
        missed, record = search.scores[design := tried(shares)][0], runs[design].value
        survival = record.figures.survival if record and not missed else None
        return np.r_[-min(missed, 10) if survival is None else survival.survival_share - limit, shares, 1 - shares]

    before, count = len(search.scores), int(free.sum())
    options = {"rhobeg": FIRST_RADIUS, "maxiter": RUNS_PER_SIZE * (count + 1)}
    constraint = {"type": "ineq", "fun": margins}
    minimize(cost, np.full(count, 0.5), method="COBYLA", constraints=constraint, tol=LAST_RADIUS, options=options)
    search.most_runs += len(search.scores) - before
