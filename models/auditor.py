"""The checks from which a schedule's audit is built. Plain NumPy, independent of the optimiser."""

from dataclasses import dataclass

import numpy as np

from ..schema import Array
from ..series.clock import Clock
from .step import Columns

TOLERANCE = 1e-5


@dataclass(frozen=True)
class Auditor:
    """Checks one owner's flows against its limits, and adds each violation to `breaches`."""

    owner: str
    clock: Clock
    flows: Columns
    series: Columns
    breaches: list[str]

    def between(self, what: str, value: Array, low: Array | float, high: Array | float = np.inf) -> None:
        slack = TOLERANCE * (1 + np.abs(value).max())
        broken = ~((value >= low - slack) & (value <= high + slack))
        if broken.any():
            step = int(broken.argmax())
            lower, upper = (np.broadcast_to(bound, broken.shape)[step] for bound in (low, high))
            self.breaches.append(
                f"{self.owner}: {what} is {value[step]:g} at {self.clock.label(step)}, outside {lower:g} to {upper:g}"
            )

    def equal(self, what: str, value: Array, expected: Array | float) -> None:
        self.between(what, value, expected, expected)

    def never_both(self, what: str, one: Array, other: Array) -> None:
        self.equal(what, np.minimum(one, other), 0)


def previous(values: Array, initial: float) -> Array:
    """Each step's value one step earlier."""
    return np.r_[initial, values[:-1]]
