"""A pattern search over sizes. It tries designs in batches, so that its path is the same on any number of workers."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..inputs import Input

Design = tuple[float, ...]
Score = tuple[float, float]
"""By how much a design misses the requirements, then its cost. Less is better; a failed run scores infinity."""

FIRST_STEP, LAST_STEP = 0.04, 0.001
"""Shares of a size's range."""
WIDE_STEP = 0.1


@dataclass
class Search:
    sizes: Sequence[Input]
    run: Callable[[list[Design]], list[Score]]
    most_runs: int
    flat: float
    """A size is settled when a step to either side changes the cost by less than this share."""
    scores: dict[Design, Score] = field(default_factory=dict)
    lumps: Sequence[int] = ()
    """The sizes that save a lump sum at 0, which no small step would show."""

    @property
    def best(self) -> Design:
        return min(self.scores, key=self.scores.__getitem__)

    def snapped(self, values: Iterable[float], towards: int = 0) -> Design:
        """Within the ranges, and with no more digits than the search resolves. 1 rounds up, and -1 down."""

        def snap(one: Input, value: float) -> float:
            digits = 0 if one.whole else 4 - math.floor(math.log10(one.high - one.low or 1))
            value += towards * 0.4999 * 10.0**-digits
            return one.typed(min(max(round(value, digits), one.low), one.high) + 0.0)

        return tuple(snap(one, float(value)) for one, value in zip(self.sizes, values, strict=True))

    def tried(self, designs: Iterable[Iterable[float]]) -> None:
        if new := [d for d in dict.fromkeys(map(self.snapped, designs)) if d not in self.scores]:
            self.scores |= dict(zip(new, self.run(new), strict=True))

    def steps(self, share: float) -> np.ndarray:
        spans = [share * (one.high - one.low) for one in self.sizes]
        return np.array([max(round(s), 1) if one.whole else s for one, s in zip(self.sizes, spans, strict=True)], float)

    def sides(self, design: Design, axis: int, step: float) -> list[Design]:
        move = step * np.eye(len(design))[axis]
        return [self.snapped(design + sign * move) for sign in (-1, 1)]

    def settle(self, first_step: float) -> bool:
        """Refine the best design so far. False if the runs ran out first."""
        steps = self.steps(first_step)
        while self._descend(steps):
            if self.survives_wide_steps():
                return True
            steps = self.steps(FIRST_STEP)
        return False

    def survives_wide_steps(self) -> bool:
        """A wide step to each side shows how flat the optimum is, and may leave a shallow dip for a deeper one."""
        best, steps = self.best, self.steps(WIDE_STEP)
        sides = [side for axis, step in enumerate(steps) for side in self.sides(best, axis, step)]
        self.tried([*sides, *((*best[:axis], 0, *best[axis + 1 :]) for axis in self.lumps)])
        return self.best == best

    def _descend(self, steps: np.ndarray) -> bool:
        least, everything = self.steps(LAST_STEP), set(range(len(steps)))
        active = set(everything)
        while active:
            if len(self.scores) >= self.most_runs:
                return False
            centre = self.best
            here, polls = self.scores[centre], {axis: self.sides(centre, axis, steps[axis]) for axis in sorted(active)}
            self.tried(side for sides in polls.values() for side in sides)
            better = {a: min(sides, key=self.scores.__getitem__) for a, sides in polls.items()}
            better = {axis: side for axis, side in better.items() if self.scores[side] < here}
            if len(better) > 1:
                self.tried([[better[a][a] if a in better else value for a, value in enumerate(centre)]])
            barred = [(a, s) for a, sides in polls.items() for s in sides if self._is_barred(s, here)]
            if not better and barred:
                self._exchange(centre, barred, steps)
            if self.best != centre:
                gain = here[1] - self.scores[self.best][1]
                if here[0] or gain > self.flat * abs(here[1]):
                    # A move of a tenth of a percent does not change what is best for the sizes that have settled.
                    active = set(everything) if here[0] or barred or gain > 1e-3 * abs(here[1]) else active
                    for axis in (axis for axis in better if here[0] or gain > 5e-3 * abs(here[1])):
                        steps[axis] *= 1 if self.sizes[axis].whole else 2
                    continue
            for axis, sides in polls.items():
                level = all(
                    self.scores[s][0] == here[0] and abs(self.scores[s][1] - here[1]) <= self.flat * abs(here[1])
                    for s in sides
                )
                on_bound = centre in sides and steps[axis] <= 16 * least[axis] and not barred and not here[0]
                if level or on_bound or steps[axis] <= least[axis]:
                    active.discard(axis)
                else:
                    shorter = steps[axis] // 2 if self.sizes[axis].whole else steps[axis] / 3
                    steps[axis] = max(shorter, least[axis])
        return True

    def _is_barred(self, design: Design, here: Score) -> bool:
        """It is cheaper, but misses a requirement."""
        missed, cost = self.scores[design]
        return not here[0] and missed > 0 and cost < here[1]

    def _exchange(self, centre: Design, barred: Sequence[tuple[int, Design]], steps: np.ndarray) -> None:
        """Along a requirement's edge no size can move alone: spend most of what one saves on another."""
        cost, trades = self.scores[centre][1], []
        for axis, cheaper in barred:
            for other in (other for other in range(len(centre)) if other != axis):
                sides = self.sides(centre, other, steps[other])
                self.tried(sides)
                for side in sides:
                    missed, dearer = self.scores[side]
                    if not missed and dearer > cost:
                        share = 0.9 * (cost - self.scores[cheaper][1]) / (dearer - cost)
                        move = share * np.subtract(side, centre)
                        trades.append(cheaper + (np.trunc(move) if self.sizes[other].whole else move))
        self.tried(trades)
