"""The measures that the audit of a schedule is made of. Plain NumPy: nothing here knows the optimiser."""

from dataclasses import dataclass

import numpy as np

from ..schema import Array
from ..series.clock import Clock
from .step import Columns

TOLERANCE = 1e-5


@dataclass(frozen=True)
class Auditor:
    """Holds one owner's flows against its limits, and notes in `breaches` each limit that they break."""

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
            least, most = (np.broadcast_to(bound, broken.shape)[step] for bound in (low, high))
            self.breaches.append(
                f"{self.owner}: {what} is {value[step]:g} at {self.clock.label(step)}, outside {least:g} to {most:g}"
            )

    def equal(self, what: str, value: Array, expected: Array | float) -> None:
        self.between(what, value, expected, expected)

    def never_both(self, what: str, one: Array, other: Array) -> None:
        self.equal(what, np.minimum(one, other), 0)


def previous(values: Array, initial: float) -> Array:
    """Each step's value one step earlier."""
    return np.r_[initial, values[:-1]]
