"""How a figure moves with each input: the tornado, its spread by one input alone, and the Taylor expansion.

The formulas are those of de Simón-Martín and others (2022, eq. 3.3 to 3.8), with covariances added.
"""

from collections.abc import Sequence

import numpy as np

from ....schema import Array
from ...evaluate.summary import Json
from .sampling import Uncertain

FINE_STEP, WIDE_STEP = 0.01, 0.5
"""In standard deviations. A wide step is not misled by a solver's gap, or by a kink at the mean."""
FINE_NODES, WIDE_NODES = 8, 4
"""The values of an input that stand for its draws: where they are cheap, and where each needs a dispatch."""


def _around(one: Uncertain, share: float) -> tuple[float, float]:
    centre, field, step = one.centre, one.field, share * one.moments[1]
    if field.whole:
        step = max(round(step), 1)
        return max(centre - step, field.low), min(centre + step, field.high)
    step = min(step, (centre - field.low) / 2, (field.high - centre) / 2)
    return centre - step, centre + step


def _moments(values: Array, weights: Array) -> tuple[float, float]:
    mean = float(weights @ values)
    return mean, float(weights @ (values - mean) ** 2) ** 0.5


class Probes:
    """The points around the means at which the figures are needed. The first is the means themselves."""

    def __init__(self, inputs: Sequence[Uncertain], covariance: Array, smooth: Sequence[bool]) -> None:
        self.inputs, self.covariance = inputs, covariance
        self.centre = np.array([one.centre for one in inputs], float)
        self._rows = {tuple(self.centre): 0}
        measured = {i: one for i, one in enumerate(inputs) if not one.is_label}
        self._wide = {i: _around(one, WIDE_STEP) for i, one in measured.items()}
        self._fine = {i: _around(one, FINE_STEP) if smooth[i] else self._wide[i] for i, one in measured.items()}
        self._tails = {i: tuple(one.quantile(np.array([0.05, 0.95]))) for i, one in measured.items()}
        self._alone = {i: one.quadrature(FINE_NODES if smooth[i] else WIDE_NODES) for i, one in measured.items()}
        self._pairs = [(i, j) for i in measured for j in measured if i < j and covariance[i, j]]
        self._at = {
            (i, value): self._row({i: value})
            for i in measured
            for value in (*self._wide[i], *self._fine[i], *self._tails[i], *self._alone[i][0])
        }
        self._corners = {
            (i, j): [self._row({i: a, j: b}) for a in self._wide[i] for b in self._wide[j]] for i, j in self._pairs
        }
        self.points = np.array(list(self._rows))

    def _row(self, moved: dict[int, float]) -> int:
        point = tuple(moved.get(i, value) for i, value in enumerate(self.centre))
        return self._rows.setdefault(point, len(self._rows))

    def _spread_alone(self, i: int, base: float, rise: Array) -> Json:
        """With only this input drawn. The coefficient is the ratio of the relative spreads (the book, eq. 3.7)."""
        if i not in self._alone:
            return dict.fromkeys(("mean", "std", "coefficient"))
        nodes, weights = self._alone[i]
        shift, std = _moments(rise[[self._at[i, node] for node in nodes]], weights)
        mean, (input_mean, input_std) = base + shift, _moments(nodes, weights)
        coefficient = abs(std / mean * input_mean / input_std) if mean and input_std else None
        return {"mean": mean, "std": std, "coefficient": coefficient}

    def read(self, values: Array) -> Json:
        """From a figure at each of the points, its `base`, `taylor` and `inputs`."""
        base, count = values[0], len(self.inputs)
        # Rounding is no slope.
        rise = np.where(np.abs(values - base) <= 1e-13 * abs(base), 0, values - base)
        slope, curvature = np.full(count, np.nan), np.zeros((count, count))
        for i, (low, high) in self._fine.items():
            slope[i] = (rise[self._at[i, high]] - rise[self._at[i, low]]) / (high - low) if high > low else 0
        for i, (low, high) in self._wide.items():
            if low < self.centre[i] < high:
                left, right = (rise[self._at[i, end]] / (end - self.centre[i]) for end in (low, high))
                curvature[i, i] = 2 * (right - left) / (high - low)
        for (i, j), rows in self._corners.items():
            area = np.ptp(self._wide[i]) * np.ptp(self._wide[j])
            curvature[i, j] = curvature[j, i] = rise[rows] @ [1, -1, -1, 1] / area
        # A whole number's mean lies between two of its values.
        first = base + slope @ ([one.moments[0] for one in self.inputs] - self.centre)
        parts = slope * (self.covariance @ slope)
        variance = np.maximum(parts.sum(), 0)
        inputs = {
            one.path: {
                "propagation": slope[i] * self.centre[i] / base if base else None,
                "low": values[self._at[i, self._tails[i][0]]] if i in self._tails else None,
                "high": values[self._at[i, self._tails[i][1]]] if i in self._tails else None,
                "variance_share": parts[i] / variance if variance > 0 else None,
                "alone": self._spread_alone(i, base, rise),
            }
            for i, one in enumerate(self.inputs)
        }
        second = first + (curvature * self.covariance).sum() / 2
        taylor = {"first_order_mean": first, "second_order_mean": second, "std": np.sqrt(variance)}
        return {"base": base, "taylor": taylor, "inputs": inputs}
