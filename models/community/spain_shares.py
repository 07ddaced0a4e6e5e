"""The search for the fixed Spanish shares that give the least total bill."""

import heapq
from collections.abc import Callable
from itertools import chain, product
from typing import NamedTuple

import numpy as np

from ...schema import Array
from ..sites import SiteGroup
from ..step import Schedule
from .scheme import Trial

ROUNDS = 3
"""The best shares depend on the schedule and the schedule on the shares, so the two are found alternately."""
MOST_TRIALS = 100
TRIAL_STEPS = 60_000
"""Steps dispatched, over all trial moves. A count, not a time, so that a case gives the same shares anywhere."""
FINEST_MOVE = 1e-3
FINEST_SHARE = 1e-6
SCAN = (0, 0.25, 0.5, 0.75, 1)


class _Point(NamedTuple):
    shares: Array
    trial: Trial


MemberBill = Callable[[int, float], float]
"""From a member's number and a share to its bill, with the flows of one schedule."""


def search_shares(
    group: SiteGroup, start: Array, attempt: Callable[[Array], Trial], bill_under: Callable[[Schedule], MemberBill]
) -> Trial:
    """The best trial found. It is the optimum if no device is planned, and a local optimum otherwise."""

    def tried(shares: Array) -> _Point:
        return _Point(shares, attempt(shares))

    def alternate(best: _Point, rounds: int) -> _Point:
        for _ in range(rounds):
            point = tried(_best_for_schedule(bill_under(best.trial.schedule), len(start)))
            if point.trial.cost >= best.trial.cost - 1e-9 * abs(best.trial.cost):
                break
            best = point
        return best

    if not any(d.device.planned for d in group.devices()):
        return alternate(tried(start), 1).trial
    # A store fits its flows to the shares, which then seem the best. Only a move with a new schedule shows more.
    return alternate(_coordinate_search(alternate(tried(start), ROUNDS), tried, group.clock.steps), 1).trial


def _best_for_schedule(bill: MemberBill, members: int) -> Array:
    """A member's bill is convex in its share, so shares can be handed out greedily, in ever finer portions."""
    whole = round(1 / FINEST_SHARE)
    held, portion = [0] * members, whole // 10 ** len(str(members))
    while portion:
        held = [max(0, count - 10 * portion) for count in held]
        now = [bill(number, count / whole) for number, count in enumerate(held)]
        offers = [(bill(n, (count + portion) / whole) - now[n], count, n) for n, count in enumerate(held)]
        heapq.heapify(offers)
        for _ in range((whole - sum(held)) // portion):
            change, _, n = heapq.heappop(offers)
            held[n], now[n] = held[n] + portion, now[n] + change
            heapq.heappush(offers, (bill(n, (held[n] + portion) / whole) - now[n], held[n], n))
        portion //= 10
    return np.array(held) / whole


def _coordinate_search(best: _Point, tried: Callable[[Array], _Point], steps: int) -> _Point:
    """Each member in turn is given more, or less, by a move that halves whenever none helps."""
    count = len(best.shares)
    # With two members, the second's moves are the first's.
    movers = range(count if count > 2 else count - 1)
    left = min(MOST_TRIALS, TRIAL_STEPS // steps)

    def giving(number: int, own: float, start: Array) -> _Point:
        others = np.delete(start, number) + 1e-12
        return tried(np.insert(others / others.sum() * (1 - own), number, own))

    # The bill may have several local minima, so where trials are cheap the whole range is scanned first.
    if left >= 2 * len(SCAN) * len(movers):
        scan = (giving(number, own, np.ones(count)) for number in movers for own in SCAN)
        best, left = min(chain([best], scan), key=lambda point: point.trial.cost), left - len(SCAN) * len(movers)
    move = 0.125 / max(len(movers) - 1, 1)
    while left >= 2 * len(movers) > 0 and move > FINEST_MOVE:
        before = best
        for number, change in product(movers, (move, -move)):
            if (own := float(np.clip(best.shares[number] + change, 0, 1))) != best.shares[number]:
                point, left = giving(number, own, best.shares), left - 1
                best = point if point.trial.cost < best.trial.cost - 1e-9 * abs(best.trial.cost) else best
        move /= 2 if best is before else 1
    return best
