"""A search as its user sees it: the best design so far, the bound, the time left, and the two ways to stop it."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Literal

from ....errors import SolveError, refuse_argument
from ...progress import is_ctrl_c
from ..execution.jobs import Done, Job
from ..execution.runner import ExecutionOptions, Runner, duration
from .pattern_search import Design, Score, Search

ANNOUNCE_SECONDS = 20


class _TimeIsUp(KeyboardInterrupt):
    """It leaves solvers and workers as Ctrl-C does."""


class Watch:
    def __init__(self, execution: ExecutionOptions, time_limit_s: float | None) -> None:
        if time_limit_s is not None and not (isinstance(time_limit_s, int | float) and time_limit_s > 0):
            raise refuse_argument("time_limit_s", f"{time_limit_s!r} is not a time. Give a number of seconds above 0.")
        self._user, self._limit_s = execution, time_limit_s or math.inf
        self._began = self._announced = time.monotonic()
        self._deadline = math.inf
        self._first_run_began: float | None = None
        self.execution = replace(execution, progress=lambda task, done: self.tick())
        """For the runner, whose batches mean nothing to the user."""
        self.stopped: Literal["time_limit", "interrupt"] | None = None
        self._best: float | None = None
        """The least cost of a design that meets the requirements."""
        self.bound: Callable[[], float | None] = lambda: None
        self.runs: dict[Design, Done] = {}
        self.most_runs = 0

    @contextmanager
    def stoppable(self, share_of_the_limit: float = 1) -> Iterator[None]:
        """The work inside ends early at Ctrl-C, or at this share of the time limit."""
        self._deadline = self._began + share_of_the_limit * self._limit_s
        try:
            yield
        except _TimeIsUp:
            self.stopped = "time_limit"
        except KeyboardInterrupt as raised:
            if not is_ctrl_c(raised):
                raise
            self.stopped = "interrupt"
            self._user.announce("Stopping with the best design so far. Ctrl-C again gives that up too.")
        finally:
            self._deadline = math.inf

    @property
    def seconds_left(self) -> float:
        return max(self._began + self._limit_s - time.monotonic(), 1e-3)

    def run(
        self, runner: Runner, jobs: Mapping[Design, Job], score: Callable[[Done], Score], search: Search
    ) -> list[Score]:
        """Each result is kept as it comes, so a search that is stopped within a batch has those that finished."""
        designs = list(jobs)

        def finished(number: int, done: Done) -> None:
            self.runs[designs[number]], search.scores[designs[number]] = done, score(done)
            missed, npc = min(search.scores.values())
            self._best = None if missed else npc

        self._first_run_began = self._first_run_began or time.monotonic()
        runner.map(list(jobs.values()), "Trying designs", finished=finished)
        # Ties go to the design that was asked for first, whichever worker finished first.
        for design in designs:
            self.runs[design], search.scores[design] = self.runs.pop(design), search.scores.pop(design)
        return [search.scores[design] for design in designs]

    def tick(self) -> None:
        now = time.monotonic()
        # A limit that ends before the first run would leave nothing to report.
        if now >= self._deadline and (self.runs or self._first_run_began is None):
            raise _TimeIsUp
        figures = {"best": self._best, "bound": self.bound()}
        parts = [f"{name} {value:,.0f}" for name, value in figures.items() if value is not None]
        done = 0.0
        if self._first_run_began is not None and self.runs:
            left = max(self.most_runs - len(self.runs), 1) * (now - self._first_run_began) / len(self.runs)
            left = max(min(left, self._began + self._limit_s - now), 0)
            parts.append(f"up to {duration(max(left, 2))} left")
            done = (now - self._began) / max(now - self._began + left, 1e-9)
        stage = "Solving the LP" if self._first_run_began is None else f"Design {len(self.runs) + 1}"
        text = ": ".join([stage, ", ".join(parts)]) if parts else stage
        self._user.progress(text, done)
        if now >= self._announced + ANNOUNCE_SECONDS:
            self._announced = now
            self._user.announce(f"{text}.")

    def before_any_met(self, missed: Iterable[str], nearest: str, hint: str = "") -> SolveError:
        return SolveError(
            f"The search was stopped before any design met {' and '.join(f'require.{name}' for name in missed)}. "
            f"The nearest of {len(self.runs)} was {nearest}. Give it more time.{hint}"
        )

    def warning(self) -> str:
        """For a search that did not converge."""
        runs = len(self.runs)
        cause, remedy = {
            "time_limit": ("reached its time limit", "Give it more time"),
            "interrupt": ("was interrupted", "Run it again to go on"),
            None: ("stopped", "Narrow the ranges"),
        }[self.stopped]
        return f"The search {cause} after {runs} run{'s' * (runs != 1)}, so a better design may be near. {remedy}."
