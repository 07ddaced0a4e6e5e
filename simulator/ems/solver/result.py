"""What a solver gives for a window, and the tolerances that both solvers share."""

from dataclasses import dataclass

import numpy as np

from ....schema import Array

INTEGER_TOLERANCE = 1e-6
ABSOLUTE_GAP = 1e-6


@dataclass(frozen=True)
class SolveResult:
    """The best schedule found, by step and variable, and a proven bound on every schedule."""

    solution: Array | None
    cost: float = np.inf
    bound: float = -np.inf
    finished: bool = True
    work: float = 0
    failure: str = ""
    """Why there is no schedule, where none is proven to be impossible."""

    @property
    def gap(self) -> float:
        """Infinite where nothing is proven."""
        if (distance := self.cost - self.bound) == np.inf:
            return np.inf
        return 0.0 if distance <= ABSOLUTE_GAP else distance / max(abs(self.cost), ABSOLUTE_GAP)
