"""Convex piecewise-linear functions of one variable, and the lower envelope of several."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ....schema import Array
from ....series.clock import Indices
from .branching import Mask

NARROWEST = 1e-9
"""Breakpoints that are nearer than this are one."""


class Convex(NamedTuple):
    """Its breakpoints, in rising order. It is infinite outside them."""

    x: Array
    y: Array

    def scaled(self, factor: float) -> "Convex":
        """With each x multiplied by a factor above zero."""
        return Convex(factor * self.x, self.y)

    def convolved(self, other: "Convex") -> "Convex":
        """The least sum of the two for each sum of their arguments: the segments of both, by rising slope."""
        widths = np.concatenate([self.x[1:] - self.x[:-1], other.x[1:] - other.x[:-1]])
        rises = np.concatenate([self.y[1:] - self.y[:-1], other.y[1:] - other.y[:-1]])
        order = (rises / np.maximum(widths, NARROWEST)).argsort(kind="stable")
        x = np.concatenate([self.x[:1] + other.x[0], widths[order]])
        y = np.concatenate([self.y[:1] + other.y[0], rises[order]])
        return Convex(x.cumsum(), y.cumsum())

    def plus(self, other: "Convex") -> "Convex | None":
        """None if they are nowhere both finite."""
        low, high = max(self.x[0], other.x[0]), min(self.x[-1], other.x[-1])
        if low > high + NARROWEST:
            return None
        x = _distinct(np.concatenate([self.x, other.x]).clip(low, high))
        return Convex(x, np.interp(x, self.x, self.y) + np.interp(x, other.x, other.y))

    def between(self, low: float, high: float) -> "Convex":
        x = _distinct(self.x.clip(low, high))
        return Convex(x, np.interp(x, self.x, self.y))


def _distinct(x: Array) -> Array:
    x = np.sort(x)
    return x[np.concatenate([[True], x[1:] - x[:-1] > NARROWEST])]


def traced(tangent: Callable[[float], tuple[float, float]], low: float, high: float, tolerance: float) -> Convex:
    """A function from its value and slope at any point, by the sandwich method. It is at most `tolerance` too high."""
    points = {x: tangent(x) for x in (low, high)}
    spans = [(low, high)]
    while spans:
        left, right = spans.pop()
        (left_value, left_slope), (right_value, right_slope) = points[left], points[right]
        if right - left <= NARROWEST or right_slope <= left_slope:
            continue
        chord = (right_value - left_value) / (right - left)
        middle = left + (right - left) * (right_slope - chord) / (right_slope - left_slope)
        if left < middle < right and (chord - left_slope) * (middle - left) > tolerance:
            points[middle] = tangent(middle)
            spans += [(left, middle), (middle, right)]
    return Convex(np.array(sorted(points)), np.array([points[x][0] for x in sorted(points)]))


def lowest(functions: Sequence[Convex], tolerance: float) -> dict[int, Convex]:
    """Parts of some of them, by number, whose lower envelope is nowhere more than `tolerance` above that of all."""
    x = _distinct(np.concatenate([function.x for function in functions]))
    starts = x.searchsorted([function.x[0] - NARROWEST for function in functions])
    stops = x.searchsorted([function.x[-1] + NARROWEST for function in functions], "right")
    # One entry for each function at each breakpoint where it is finite.
    owner = np.repeat(np.arange(len(functions)), stops - starts)
    point = np.arange(len(owner)) + (stops - (stops - starts).cumsum())[owner]
    value = np.concatenate([np.interp(x[a:b], *f) for f, a, b in zip(functions, starts, stops, strict=True)])
    near = _near_least(value, point, tolerance)
    # Among equals, the one that is lowest in most places is taken, so that few are kept.
    merit = np.bincount(owner, near).astype(int)[owner]

    # Between two breakpoints each is a line. Take the lowest at either end, and any that is lower where those cross.
    lines = np.flatnonzero(owner[1:] == owner[:-1])
    span, left, right = point[lines], value[lines], value[lines + 1]
    first, second = (_chosen(_near_least(end, span, tolerance), merit[lines], span) for end in (left, right))
    lead, lag = (left[second] - left[first]).clip(0), (right[first] - right[second]).clip(0)
    crossing = left + (right - left) * lead / np.maximum(lead + lag, np.finfo(float).tiny)
    below = crossing < np.minimum(crossing[first], crossing[second]) - tolerance
    below[first] = below[second] = True

    needed, served = np.zeros(len(owner), bool), np.zeros(len(x), bool)
    needed[lines[below]] = needed[lines[below] + 1] = True
    served[point[needed & near]] = True
    needed[_chosen(near, merit, point)[~served[point]]] = True
    kept, begins = np.unique(owner[needed], return_index=True)
    reaches = np.split(x[point[needed]], begins[1:])
    return {n: functions[n].between(reach[0], reach[-1]) for n, reach in zip(kept.tolist(), reaches, strict=True)}


def _near_least(values: Array, groups: Indices, tolerance: float) -> Mask:
    least = np.full(groups.max(initial=0) + 1, np.inf)
    np.minimum.at(least, groups, values)
    return values <= least[groups] + tolerance


def _chosen(among: Mask, merit: Indices, groups: Indices) -> Indices:
    """For each entry, the one of most merit among these in its group."""
    count, best = max(len(groups), 1), np.zeros(groups.max(initial=0) + 1, int)
    np.maximum.at(best, groups[among], (merit * count + np.arange(len(groups)))[among])
    return best[groups] % count
