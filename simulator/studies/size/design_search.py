"""The course of a sizing: the LP's design first, and then full runs until the gap is closed or no step pays."""

from collections.abc import Sequence

import numpy as np

from ...case.paths import value_at
from ...case.schema import Case
from ..execution.jobs import Job, Task, figures_only, rough_seconds
from ..execution.runner import Runner, raise_if_all_failed
from ..inputs import Input
from .boundary import RUNS_PER_SIZE, follow_survival
from .pattern_search import FIRST_STEP, Design, Score, Search
from .ranges import saves_a_lump_at_zero
from .refinement import Refinement
from .relaxation import Relaxation
from .requirements import score
from .watch import Watch

QUICK_RUN_SECONDS = 0.5
LP_TOLERANCE, CLOSED_GAP = 1e-3, 5e-3
QUICK_LP_TOLERANCE, QUICK_CLOSED_GAP = 1e-6, 1e-5
"""Shares of the cost. Where runs are quick, the search can afford to be finer."""
ROUNDING = 1e-5
"""The share by which a design can undercut the bound, as the solvers and the requirements have tolerances."""


class DesignSearch:
    def __init__(self, case: Case, sizes: Sequence[Input], runner: Runner, watch: Watch) -> None:
        self.case, self.sizes, self.runner, self.watch = case, sizes, runner, watch
        given = [value_at(case, one.path) for one in sizes]
        inside = [isinstance(v, int | float) and one.low <= v <= one.high for one, v in zip(sizes, given, strict=True)]
        self.middle = [
            v if fits else one.typed((one.low + one.high) / 2)
            for one, v, fits in zip(sizes, given, inside, strict=True)
        ]
        self.as_given = self.middle if all(inside) else None
        self.first_design: Design | None = None
        self.runs = watch.runs
        self.lp_solved = self.converged = False
        self.is_quick = rough_seconds(case) < QUICK_RUN_SECONDS
        most_runs, flat = (100, 1e-6) if self.is_quick else (15, 2e-4)
        lumps = [axis for axis, one in enumerate(sizes) if saves_a_lump_at_zero(case, one)]
        self.search = Search(sizes, self._run, most_runs * (len(sizes) + 1), flat, lumps=lumps)
        self.relaxation = Relaxation(case, sizes, self.middle, watch.tick)
        # While the LP misses a requirement, its bound is mostly the penalty for that.
        watch.bound = lambda: self.relaxation.bound if self.relaxation.finds_a_design else None

    def settings(self, design: Design) -> dict[str, float]:
        return {one.path: value for one, value in zip(self.sizes, design, strict=True)}

    def _run(self, designs: list[Design]) -> list[Score]:
        jobs = {design: Job(self.case, Task(self.settings(design), figures_only)) for design in designs}
        return self.watch.run(self.runner, jobs, lambda done: score(self.case, done), self.search)

    def find(self) -> None:
        relaxation, search, watch = self.relaxation, self.search, self.watch
        with watch.stoppable(share_of_the_limit=0.5):
            relaxation.solve(QUICK_LP_TOLERANCE if self.is_quick else LP_TOLERANCE)
        self.lp_solved, interrupted = not watch.stopped, watch.stopped == "interrupt"
        starts = [relaxation.snapped(search, values) for values in relaxation.starts]
        self.first_design = starts[0] if starts else None
        if not interrupted:
            watch.stopped, watch.most_runs = None, search.most_runs + 2 * len(self.sizes)
            with watch.stoppable():
                search.tried(starts or [self.middle])
                self.converged = self._refine(self.lp_solved and relaxation.is_complete)
        if not (search.scores or starts):
            raise KeyboardInterrupt
        if not search.scores:
            search.tried(starts[:1])

    def _refine(self, by_the_lp: bool) -> bool:
        search, watch, count = self.search, self.watch, len(self.sizes)
        if self._is_closed():
            watch.most_runs = len(self.runs) + 2 * count + len(search.lumps) + 1
            search.tried([self.middle] if self.as_given else [])
            while not search.survives_wide_steps():
                watch.most_runs += 2 * count
            return True
        if self.case.require.min_survival_share and search.scores[search.best][0]:
            watch.most_runs += RUNS_PER_SIZE * (count + 1)
            follow_survival(self.case, search, watch.runs)
        elif by_the_lp and not self.is_quick:
            refinement = Refinement(search, self.relaxation, watch)
            if refinement.reaches_the_requirements():
                search.tried([self.middle] if self.as_given else [])
                return refinement.settle(self._is_closed)
            watch.most_runs = search.most_runs + 2 * count
        search.tried([self.middle] if self.as_given else [])
        if search.scores[search.best][0]:
            search.tried([[one.high for one in self.sizes], [one.low for one in self.sizes]])
        raise_if_all_failed(list(self.runs.values()))
        if search.scores[search.best][0] and not self.is_quick and self.relaxation.finds_no_design:
            return True
        return search.settle(FIRST_STEP if self.first_design else 0.25)

    def _is_closed(self) -> bool:
        (missed, npc), (bound, _) = self.search.scores[self.search.best], self.lower_bound()
        closed = QUICK_CLOSED_GAP if self.is_quick else CLOSED_GAP
        return not missed and bound is not None and npc - bound <= closed * abs(npc)

    def lower_bound(self) -> tuple[float | None, str | None]:
        """The floor on `npc`, or else why there is none."""
        bound, (missed, npc) = self.relaxation.bound, self.search.scores[self.search.best]
        if bound is None:
            return None, self.relaxation.reason or "The search stopped before the LP gave a bound."
        if missed or not np.isfinite(npc):
            return bound, None
        if bound > npc + ROUNDING * self.relaxation.scale:
            return (
                None,
                "A full run costs less than the LP allows, so the LP misses something. This is a fault in levelgrid.",
            )
        return min(bound, npc), None
