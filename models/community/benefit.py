"""Splitting a community's benefit among its members."""

import math
from collections.abc import Mapping

import numpy as np

from ...schema import Array
from .scheme import Settlement

EXACT_SHAPLEY_MEMBERS = 10
SHAPLEY_ORDERS = 256
SHAPLEY_WORK = 4e8
"""Members × hours × orders: the most that sampling may cost."""
LARGEST_GAME = 1e7
"""Members × hours × premiums. Beyond it, all plants are taken to earn each hour's mean premium."""


def proportions(weights: Array) -> Array:
    """Weights scaled to add up to 1; equal if there are none."""
    total = weights.sum()
    return weights / total if total > 0 else np.full(len(weights), 1 / len(weights))


def shared_energy(settlement: Settlement, members: list[str | None]) -> Array:
    """Each hour's shared energy, credited half to those who offered it and half to those who used it."""
    credit = np.zeros(len(members))
    for side in (settlement.offered_kwh, settlement.wanted_kwh):
        if side:
            rate = settlement.shared_kwh / np.maximum(sum(side.values()), 1e-12)
            credit += np.array([side[member] @ rate / 2 if member in side else 0 for member in members])
    return credit


def _game(settlement: Settlement, members: list[str | None]) -> tuple[Array, Array, Array]:
    """Offers and wants, with the common plant first, and a value: a coalition is worth min(offers, wants) @ value."""
    active, everyone = settlement.shared_kwh > 0, (None, *members)

    def table(by_member: Mapping[str | None, Array]) -> Array:
        return np.array([by_member[m][active] if m in by_member else np.zeros(active.sum()) for m in everyone])

    offers, wants = table(settlement.offered_kwh), table(settlement.wanted_kwh)
    classes = {id(value): value[active] for value in settlement.offer_per_kwh.values()}
    if not classes or offers.size * len(classes) > LARGEST_GAME:
        return offers, wants, settlement.value_per_kwh[active]
    # The dearest offers count first, so each rise in value is earned by the offers that reach it.
    levels, earns = np.sort(list(classes.values()), axis=0), table(settlement.offer_per_kwh)
    reaching = np.hstack([offers * (earns >= level) for level in levels])
    return reaching, np.tile(wants, len(levels)), np.diff(levels, axis=0, prepend=0).ravel()


def shapley(settlement: Settlement, members: list[str | None]) -> tuple[Array, Array]:
    """Each member's Shapley value of the shared energy, and its standard error (zero where it is exact).

    A coalition keeps the flows that it has in the community, and has the common plant.
    """
    offers, wants, value = _game(settlement, members)
    count = len(members)
    if count <= EXACT_SHAPLEY_MEMBERS:
        coalitions = np.arange(2**count)
        inside = (coalitions[:, None] >> np.arange(count)) & 1
        with_plant = np.c_[np.ones(len(inside)), inside]
        worth = np.array([np.minimum(row @ offers, row @ wants) @ value for row in with_plant])
        weight = np.array([1 / (count * math.comb(count - 1, size)) for size in range(count)])
        without = [coalitions[inside[:, n] == 0] for n in range(count)]
        gains = [weight[inside[c].sum(axis=1)] @ (worth[c | 1 << n] - worth[c]) for n, c in enumerate(without)]
        return np.array(gains), np.zeros(count)

    random = np.random.default_rng(0)
    pairs = int(np.clip(SHAPLEY_WORK / max(offers.size, 1), 16, SHAPLEY_ORDERS)) // 2
    samples = np.zeros((pairs, count))
    for sample in samples:
        drawn = random.permutation(count)
        # An order and its reverse err in opposite ways.
        for order in (drawn, drawn[::-1]):
            rows = np.r_[0, order + 1]
            sample[order] += np.diff(np.minimum(offers[rows].cumsum(axis=0), wants[rows].cumsum(axis=0)) @ value) / 2
    return samples.mean(axis=0), samples.std(axis=0, ddof=1) / np.sqrt(pairs)


def reserve_for_others(payouts: Array, firm: Array, least: float) -> Array:
    """Payouts moved from the firms, as far as they have any, until the other members get `least` together."""
    theirs, others = np.maximum(payouts, 0) * firm, firm == 0
    moved = min(least - payouts[others].sum(), theirs.sum())
    if moved <= 0 or not others.any():
        return payouts
    gets = np.zeros_like(payouts)
    gets[others] = proportions(np.maximum(payouts[others], 0))
    return payouts + moved * (gets - proportions(theirs))
