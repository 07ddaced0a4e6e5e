"""What the search branches on: an integer, its running total, or a pair of flows that exclude each other.

Beside a store, an engine can run in any of many steps at one cost, so a branch on one step only moves the fraction to
the next. A branch on the running total settles how many steps it runs. Where starts are dear, single steps do better.
No rule says which: the search takes the choice that has raised the bound most so far, by its pseudo-costs.
"""

from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....schema import Array
from .result import INTEGER_TOLERANCE
from .window import Window

Mask = NDArray[np.bool_]

TOTAL_TOLERANCE = 1e-3
"""A running total that is nearer than this to a whole number is not worth a branch."""
PRIOR_WEIGHT = 0.5
"""How many observations of one slot the mean over all slots counts for."""


class Limit(NamedTuple):
    is_row: bool
    place: int
    lower: float
    upper: float


class Branch(NamedTuple):
    """Which side of a violated choice was taken, how far that moves the solution, and the limits that do so."""

    side: int
    slot: int
    choice: int
    distance: float
    limits: tuple[Limit, ...]


def _fractional(counts: Array) -> Mask:
    return np.abs(counts - counts.round()) > INTEGER_TOLERANCE


class Branching:
    """The choices of a slot are its counts, then their running totals, then its pairs."""

    def __init__(self, window: Window) -> None:
        self.window, model = window, window.form.stated
        self.integers = model.integers
        self.pairs = [pair for pair in model.exclusive if window.form.eliminated.keys().isdisjoint(pair)]
        commitments = [j for j, variable in enumerate(model.variables) if variable.state == "commitment"]
        self._units = np.flatnonzero(np.isin(self.integers, commitments))
        """Their places among the integers."""
        # Starts are whole wherever the units are, so they need no branch, but their total is a good one.
        # A hull is kept only while it needs few branches, and there single steps are enough.
        self.summed = [] if window.form.modes or window.steps == 1 else sorted({*self.integers, *commitments})
        self.only_switches = bool(self.summed) and not commitments
        """A switch costs nothing, so most branches leave the bound as it is, and pseudo-costs say little."""
        self.first_pair = len(self.integers) + len(self.summed)
        self._counted = np.array([*self.integers, *self.summed], int)
        self._ones, self._others = np.array(self.pairs, int).reshape(-1, 2).T.copy()
        self._tolerances = np.repeat([INTEGER_TOLERANCE, TOTAL_TOLERANCE], [len(self.integers), len(self.summed)])
        self._total_rows: dict[tuple[int, int], int] = {}
        self._history: dict[int, Array] = {}
        self.aim(0)

    def aim(self, goal: int) -> None:
        """Pseudo-costs are kept from window to window, for each objective: the rises seen, and how many."""
        if goal not in self._history:
            self._history[goal] = np.zeros((2, 2, self.window.steps, self.first_pair + len(self.pairs)))
        self._rises, self._counts = self._history[goal]

    def learn(self, branch: Branch, rise: float) -> None:
        self._rises[branch[:3]] += max(rise, 0) / branch.distance
        self._counts[branch[:3]] += 1

    def _overlaps(self, solution: Array, fractional: Mask) -> Mask:
        """By slot and pair. A fraction of a unit charges a store while on and draws on it while off: that is none."""
        least = np.minimum(solution.take(self._ones, axis=1), solution.take(self._others, axis=1))
        return (least > INTEGER_TOLERANCE) & ~fractional.take(self._units, axis=1).any(axis=1, keepdims=True)

    def mostly_overlapping(self, solution: Array) -> list[tuple[int, int]]:
        """The pairs of which both flows run in a third of these slots, or more."""
        overlaps = self._overlaps(solution, _fractional(solution[:, self.integers]))
        return list(compress(self.pairs, overlaps.mean(axis=0) >= 1 / 3))

    def has_fractions(self, solution: Array) -> bool:
        return bool(_fractional(solution[:, self.integers]).any())

    def branches(self, solution: Array) -> list[Branch]:
        """The two on the most promising choice in these first slots, the nearer first; none if all is whole."""
        counts, totals = solution.take(self._counted, axis=1), slice(len(self.integers), None)
        if self.summed:
            counts[:, totals].cumsum(axis=0, out=counts[:, totals])
        down = counts - np.floor(counts)
        up = 1 - down
        fractional = np.minimum(down, up) > self._tolerances
        overlaps = self._overlaps(solution, fractional)
        if not (overlap := np.count_nonzero(overlaps)) and not np.count_nonzero(fractional[:, : totals.start]):
            return []
        # By side, slot and choice: for a count, how far it is down and up; for a pair, the shares of its flows.
        distances = np.zeros((2, len(solution), self.first_pair + len(self.pairs)))
        distances[:, :, : self.first_pair] = down, up
        distances[:, :, : self.first_pair] *= fractional
        if overlap:
            flows = np.array([solution[:, self._ones], solution[:, self._others]])
            distances[:, :, self.first_pair :] = flows * overlaps / np.maximum(flows.sum(axis=0), INTEGER_TOLERANCE)
        score = self._scores(distances) * (distances[0] > 0)
        slot, choice = divmod(int(score.argmax()), score.shape[1])
        limits = self._limits(solution, slot, choice)
        branches = [Branch(side, slot, choice, distances.item(side, slot, choice), limits[side]) for side in (0, 1)]
        return sorted(branches, key=lambda branch: branch.distance)

    def _scores(self, distances: Array) -> Array:
        slots = distances.shape[1]
        if self.only_switches:
            latest_total = np.full(distances.shape[1:], 1e-9)
            latest_total[:, len(self.integers) : self.first_pair] = np.arange(1, slots + 1)[:, None]
            return latest_total
        rises, counts = self._rises[:, :slots], self._counts[:, :slots]
        if not self.summed:
            return 1e-9 + ((rises + 1e-3) / (counts + 1e-3) * distances).sum(axis=0)
        overall = (rises.sum() + 1) / (counts.sum() + 1)
        usual = (rises.sum(axis=1, keepdims=True) + overall) / (counts.sum(axis=1, keepdims=True) + 1)
        scores: Array = (1e-6 + (rises + PRIOR_WEIGHT * usual) / (counts + PRIOR_WEIGHT) * distances).prod(axis=0)
        # A total over all the slots can settle a window at once, so it is tried before pseudo-costs may pass it over.
        totals = slice(len(self.integers), self.first_pair)
        scores[-1, totals] += scores.max() * (counts[:, -1, totals].sum(axis=0) == 0)
        return scores

    def _limits(self, solution: Array, slot: int, choice: int) -> list[tuple[Limit, ...]]:
        if choice >= self.first_pair:
            return [self._within(slot, j, 0, 0) for j in self.pairs[choice - self.first_pair]]
        if choice < len(self.integers):
            below = solution[slot, j := self.integers[choice]] // 1
            return [self._within(slot, j, 0, below), self._within(slot, j, below + 1, np.inf)]
        j = self.summed[choice - len(self.integers)]
        row, below = self._total_row(slot, j), solution[: slot + 1, j].sum() // 1
        return [(Limit(True, row, -np.inf, below),), (Limit(True, row, below + 1, np.inf),)]

    def _within(self, slot: int, j: int, lower: float, upper: float) -> tuple[Limit, ...]:
        """The bounds that hold a stated variable in a range. In a hull, that shuts the modes outside it."""
        form, first = self.window.form, slot * self.window.width
        if form.modes and form.stated.variables[j].integer:
            return tuple(
                Limit(False, first + w, 0, 0) for w, mode in form.modes.items() if not lower <= mode[j] <= upper
            )
        return tuple(Limit(False, first + part, lower, upper) for part, _ in form.parts[j])

    def _total_row(self, slot: int, j: int) -> int:
        """It is added when it is first needed, and stays, without limits."""
        if (slot, j) not in self._total_rows:
            parts, weights = zip(*self.window.form.parts[j], strict=True)
            columns = np.add.outer(np.arange(slot + 1) * self.window.width, parts).astype(np.int32).reshape(1, -1)
            values = np.tile(weights, (1, slot + 1))
            self._total_rows[slot, j] = self.window.add_rows(columns, values, np.array([np.inf])).item()
        return self._total_rows[slot, j]
