"""How much the search may spend before a window goes to HiGHS's MIP.

The search earns what the MIP would have cost for each window that it solves, and spends only what it has earned. So
a system that it does not suit loses a second and a few per cent at most. Work is counted in rows and simplex
iterations, never in seconds: the same case then takes the same path, and gives the same schedule, on any machine.
"""

from dataclasses import dataclass

STAKE = 0.03
"""What it may lose: this share of the period's windows at the start, and again of those that go to the MIP."""
HEAD_START = 1e6
"""Work that it may lose besides, about a second's: a short period earns too little to try one hard window."""
MAX_WINDOWS_AT_ONCE = 20
EASY_MIP_ITERATIONS = 240


def lp_work(rows: int, iterations: int) -> float:
    """Of a hot-started LP. The unit is what one row adds to its set-up, a little under a microsecond."""
    return 300 + rows * (1 + iterations / 50)


def mip_work(rows: int, iterations: int) -> float:
    """In the same unit, and on the low side."""
    return 3000 + rows * iterations / 3


@dataclass
class Budget:
    window_work: float
    """What the MIP is expected to spend on a window."""
    earned_windows: float
    spent: float
    evidence: float = 1

    @classmethod
    def of(cls, rows: int, windows: float, first: bool) -> "Budget":
        """A run has a budget for each thing that it minimises. Only the `first` has the whole head start."""
        return cls(mip_work(rows, EASY_MIP_ITERATIONS), max(STAKE * windows, 2), -HEAD_START * (1 if first else 0.25))

    @property
    def allowance(self) -> float:
        left = self.earned_windows - self.spent / self.window_work
        # Half is kept back, so that one hard window cannot put a stop to the easy ones after it.
        most = max(MAX_WINDOWS_AT_ONCE * self.window_work, HEAD_START / 2)
        return min(left / 2 * self.window_work, most) if left >= 1 else 0

    def searched(self, work: float, finished: bool) -> None:
        self.spent, self.earned_windows = self.spent + work, self.earned_windows + finished

    def handed_over(self, work: float, after_search: bool) -> None:
        # A window that the search gave up on is harder than most, so it says less about the others.
        weight = 0.2 if after_search else 1
        self.evidence += weight
        self.window_work += (work - self.window_work) * weight / self.evidence
        self.earned_windows += STAKE
