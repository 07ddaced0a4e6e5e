"""From the LP's design to a good one, in few full runs.

The LP knows how the cost curves. What it cannot see, such as whole units and a strategy's losses, changes slowly with
the sizes, so a few runs give its slope. The LP, tilted by that slope, then chooses each next design in a trust region.
"""

from collections.abc import Callable

import numpy as np

from ....schema import Array
from .pattern_search import FIRST_STEP, WIDE_STEP, Design, Search
from .relaxation import Relaxation
from .watch import Watch

MOST_STEPS = 6
MOST_REPAIRS = 3
SLIGHT_MISS = 2e-3
OVERSHOOT = 1.5
"""What a design misses by falls ever more slowly, so a straight line to zero would stop short."""


class Refinement:
    def __init__(self, search: Search, relaxation: Relaxation, watch: Watch) -> None:
        assert relaxation.planes is not None
        self.search, self.relaxation, self.watch = search, relaxation, watch
        self.planes, self.space = relaxation.planes, relaxation.planes.space
        self.span = self.space.high - self.space.low
        self._lp_costs: dict[Design, float | None] = {}
        self._repair: Array | None = None
        """By size, how fast more of it meets the requirements."""
        self._expect(len(self.span) + 3)

    def _expect(self, more_runs: int) -> None:
        search = self.search
        self.watch.most_runs = len(search.scores) + more_runs + MOST_STEPS + 2 * len(self.span) + len(search.lumps)

    def _free(self, design: Design) -> Array:
        return np.array(design, float)[self.relaxation.free]

    def _run(self, sizes: Array) -> Design:
        design = self.relaxation.snapped(self.search, self.relaxation.whole_design(sizes))
        self.search.tried([design])
        return design

    def _probe(self, centre: Design) -> list[Design]:
        """A small step in each size: up, unless it is at the top."""
        search, steps = self.search, self.search.steps(FIRST_STEP)
        pairs = [search.sides(centre, axis, steps[axis]) for axis in self.relaxation.free]
        probes = [below if above == centre else above for below, above in pairs]
        search.tried(probes)
        return probes

    def reaches_the_requirements(self) -> bool:
        """A strategy without the LP's foresight may miss them. Enlarge the size that mends that most cheaply."""
        search, scores = self.search, self.search.scores
        for _ in range(0 if self.relaxation.finds_no_design else MOST_REPAIRS):
            missed, cost = scores[centre := search.best]
            if not 0 < missed < np.inf:
                break
            self._expect(len(self.span) + 3)
            probes = self._probe(centre)
            moves = np.diag([self._free(probe) - self._free(centre) for probe in probes])
            mended = np.array([max(missed - scores[probe][0], 0) for probe in probes])
            if not mended.any():
                break
            self._repair = mended / moves
            prices = np.array([max(scores[probe][1] - cost, 1e-6 * abs(cost), 1e-12) for probe in probes])
            axis = int(np.argmax(mended / prices))
            last, reach = probes[axis], OVERSHOOT * missed / mended[axis]
            while scores[search.best][0]:
                further = self._run(self._free(centre) + reach * moves * (np.arange(len(moves)) == axis))
                if scores[further][0] >= 0.9 * scores[last][0]:
                    break
                last, reach = further, 2 * reach
        return not scores[search.best][0]

    def settle(self, is_closed: Callable[[], bool]) -> bool:
        """False if the runs ran out first."""
        search = self.search
        if len(self._near(search.best)) <= len(self.span) and not is_closed():
            self._probe(search.best)
        while len(search.scores) < search.most_runs:
            self._expect(0)
            reach = WIDE_STEP
            for _ in range(MOST_STEPS):
                centre = search.best
                if is_closed() or (trial := self._next(centre, reach)) is None:
                    break
                if self._run(trial) != search.best:
                    reach = float(np.abs((trial - self._free(centre)) / self.span).max()) / 2
                if search.best == centre and reach < 1e-3:
                    break
            if search.survives_wide_steps():
                return True
        return False

    def _lp_cost(self, design: Design) -> float | None:
        """None where the LP's cost holds a penalty."""
        if design not in self._lp_costs:
            plane = self.planes.add(sizes := self._free(design))
            self._lp_costs[design] = None if plane.misses else plane.value + self.space.fixed(sizes)[0]
        return self._lp_costs[design]

    def _near(self, centre: Design) -> list[Design]:
        """The runs that tell how the cost changes around a design. Leaving demand unserved would hide some of it."""
        reach, here = 0.25 * self.span + self.space.whole, self._free(centre)
        sound = (design for design, (missed, _) in self.search.scores.items() if missed <= SLIGHT_MISS)
        return [design for design in sound if (np.abs(self._free(design) - here) <= reach).all()]

    def _tilt(self, centre: Design) -> Array:
        """By size, the slope of what full runs cost beyond the LP. The nearest runs count most."""
        scores, here = self.search.scores, self._free(centre)
        beyond = {d: scores[d][1] - cost for d in self._near(centre) if (cost := self._lp_cost(d)) is not None}
        if centre not in beyond or len(beyond) < 2:
            return np.zeros(len(here))
        base = beyond.pop(centre)
        moves = np.array([(self._free(design) - here) / self.span for design in beyond])
        weights = 1 / (FIRST_STEP + np.linalg.norm(moves, axis=1)) ** 2
        slope = np.linalg.lstsq(moves * weights[:, None], (np.array([*beyond.values()]) - base) * weights, rcond=1e-3)[
            0
        ]
        return np.asarray(slope / self.span)

    def _barriers(self, centre: Design) -> list[tuple[Array, float]]:
        """Each design that missed a requirement is fenced off halfway."""
        here, barriers = self._free(centre), []
        for design, (missed, _) in self.search.scores.items():
            there = self._free(design)
            if missed and self.space.affords(there):
                normal = self._repair
                if normal is None or normal @ (here - there) <= 0:
                    normal = (here - there) / self.span**2
                normal = normal / np.abs(normal * self.span).max()
                barriers.append((normal, normal @ (here + there) / 2))
        return barriers

    def _next(self, centre: Design, reach: float) -> Array | None:
        """None if the tilted LP sees no gain worth a run."""
        tilt, barriers, here = self._tilt(centre), self._barriers(centre), self._free(centre)
        if (cost := self._lp_cost(centre)) is None:
            return None
        cost += float(tilt @ (here - self.space.low))
        least_gain = self.search.flat * abs(self.search.scores[centre][1])
        # The planes are sparse away from the LP's own optimum, so its promise is checked before a run is spent.
        trial = None
        for _ in range(4):
            found = self.planes.lowest(*self.space.around(here, reach), tilt, barriers)
            if found is None or cost - found[1] <= least_gain:
                return None
            trial = found[0]
            design = self.relaxation.snapped(self.search, self.relaxation.whole_design(trial))
            if design in self.search.scores:
                return None
            checked = self._lp_cost(design)
            if checked is not None and cost - checked - tilt @ (found[0] - self.space.low) >= (cost - found[1]) / 2:
                break
        return trial
