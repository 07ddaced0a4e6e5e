"""Where a study's runs are done: in this process, in local processes, or on a Dask cluster.

Every study's summary has `work`: `{runs, reused, failed}`, which count the runs that it asked for, those found in
the cache, and those that failed.
"""

import multiprocessing
import os
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Protocol, Self

from ....errors import InputError, refuse_argument
from ...case.data_files import hold_files
from ...case.members import expand_members
from ...case.schema import Case
from ...ems.interface import Controller
from ...progress import Progress, silent
from .jobs import TICK_SECONDS, Done, Job, RunCache, perform, rough_seconds, share_baseline
from .portable import PackedController

MAX_RUNS = 10_000
MAX_JOBS = 256
WORTH_PROCESSES_SECONDS = 6
"""A worker takes two or three seconds to import what it needs."""
WORTH_ANNOUNCING_SECONDS = 10


def unheard(line: str) -> None:
    pass


@dataclass(frozen=True)
class ExecutionOptions:
    jobs: int | None = None
    """Local processes. By default one for each core, or none for a few seconds' work."""
    scheduler: str | None = None
    """The address of a Dask scheduler, to use instead of local processes."""
    out: Path | None = None
    """Finished runs are kept in its folder `runs`, and a study that finds them there does not repeat them."""
    progress: Progress = silent
    announce: Callable[[str], None] = unheard
    """Called with remarks for the user, such as the expected time."""
    controller: Controller | None = None
    """A user's strategy, which takes the place of the case's in every run."""

    def __post_init__(self) -> None:
        if self.jobs is not None and not (isinstance(self.jobs, int) and 1 <= self.jobs <= MAX_JOBS):
            raise refuse_argument("jobs", f"{self.jobs!r} is not a number of jobs. Give 1 to {MAX_JOBS}.")

    @property
    def cores(self) -> int:
        """How many of this machine's cores may be used."""
        return self.jobs or (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)


class Pool(Protocol):
    count: int

    def run(self, jobs: Mapping[int, Job], tick: Callable[[], None]) -> Iterator[tuple[int, Done]]:
        """Each job's number and result, as it finishes. `tick` is called while it waits."""

    def close(self) -> None: ...


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} seconds"
    return f"{seconds / 60:.0f} minutes" if seconds < 6000 else f"{seconds / 3600:.1f} hours"


class Runner:
    """Use it in a `with` block: its workers serve every batch, and end with the block."""

    def __init__(self, execution: ExecutionOptions, estimates: bool = True) -> None:
        """Without `estimates` no batch's time is announced: a search does not know how many batches follow."""
        self.execution, self._estimates = execution, estimates
        self.work = {"runs": 0, "reused": 0, "failed": 0}
        self._cache = None if execution.out is None else RunCache(Path(execution.out) / "runs")
        self._pool: Pool | None = None
        self._seconds: list[float] = []
        self._read: dict[int, Case] = {}
        self._packed: dict[int, PackedController | None] = {}

    def __enter__(self) -> Self:
        if self.execution.scheduler is not None:
            from .cluster import Cluster

            self._pool = Cluster(self.execution.scheduler)
        return self

    def __exit__(self, *raised: object) -> None:
        if self._pool is not None:
            self._pool.close()

    def map(
        self,
        jobs: Sequence[Job],
        doing: str,
        inspect: Callable[[Any], None] | None = None,
        finished: Callable[[int, Done], None] = lambda number, done: None,
    ) -> list[Done]:
        """The results in the order of the jobs. `inspect` sees each value, and may raise to stop the rest.

        `finished` is given each job's number and result as it comes, so a caller that is stopped still has those.
        """
        self._hold_files(jobs)
        jobs = [self._with_controller(job) for job in jobs]
        cache, results = self._cache, dict[int, Done]()
        cache_files = (
            {n: cache.place(job) for n, job in enumerate(jobs) if not job.here and job.task.controller is None}
            if cache
            else {}
        )
        for number, file in cache_files.items():
            if cache and (cached := cache.read(file)):
                results[number] = cached
                finished(number, cached)
                if inspect:
                    inspect(cached.value)
        if results and not self.work["reused"]:
            self.execution.announce(f"{len(results):,} of {len(jobs):,} runs were finished earlier, and are reused.")
        self.work["runs"] += len(results)
        self.work["reused"] += len(results)

        left = {number: job for number, job in enumerate(jobs) if number not in results}
        self.execution.progress(doing, len(results) / max(len(jobs), 1))
        announced = self._announce(left)
        last_tick = time.monotonic()

        def tick() -> None:
            nonlocal last_tick
            if (now := time.monotonic()) >= last_tick + TICK_SECONDS:
                last_tick = now
                self.execution.progress(doing, len(results) / len(jobs))

        for number, done in self._run(dict(left), tick):
            results[number] = done
            del left[number]
            self.work["runs"] += 1
            finished(number, done)
            if done.error is None:
                self._seconds.append(done.seconds)
                if cache and number in cache_files:
                    cache.write(cache_files[number], done)
                if inspect:
                    inspect(done.value)
            self.work["failed"] += done.error is not None
            self.execution.progress(doing, len(results) / len(jobs))
            announced = announced or self._announce(left)
        return [results[number] for number in range(len(jobs))]

    def _with_controller(self, job: Job) -> Job:
        """A controller stays in this process, where its owner can look at it, unless workers are asked for."""
        execution = self.execution
        controller = execution.controller if job.task.controller is None else job.task.controller
        if controller is None or job.here or isinstance(controller, PackedController):
            return job
        here = Job(job.case, replace(job.task, controller=controller), here=True)
        if execution.scheduler is None and (execution.jobs or 1) == 1:
            return here
        if id(controller) not in self._packed:
            try:
                self._packed[id(controller)] = PackedController(controller)
            except InputError as error:
                if execution.scheduler is not None:
                    raise
                self._packed[id(controller)] = None
                execution.announce(f"{error.faults[0].message} It runs in this process.")
        packed = self._packed[id(controller)]
        return here if packed is None else Job(job.case, replace(job.task, controller=packed))

    def _hold_files(self, jobs: Sequence[Job]) -> None:
        """A worker may have no disk, and a run may need a file that its case does not, such as for a size of 0."""
        for job in jobs:
            source = job.case.source
            if id(job.case) not in self._read:
                self._read[id(job.case)] = job.case
                hold_files(expand_members(source.data, source.files), source.files)
            hold_files(job.task.settings, source.files)

    def _expected_seconds(self, jobs: Mapping[int, Job]) -> float:
        # A process's first run also pays for imports, so the quickest of the last few is the fair measure.
        if len(self._seconds) > 1:
            return len(jobs) * min(self._seconds[-4:])
        return sum(rough_seconds(job.case, job.task.settings) for job in jobs.values())

    def _announce(self, left: Mapping[int, Job]) -> bool:
        count = self._pool.count if self._pool else self.execution.cores
        count = max(min(count, len(left)), 1)
        if (seconds := self._expected_seconds(left) / count) < WORTH_ANNOUNCING_SECONDS or not self._estimates:
            return False
        timed = len(self._seconds) > 1
        if timed or not self._seconds:
            self.execution.announce(
                f"{len(left):,} runs to do, {count} at a time: "
                + (f"about {duration(seconds)}." if timed else f"{duration(seconds)} at a first guess.")
            )
        return timed

    def _run(self, jobs: dict[int, Job], tick: Callable[[], None]) -> Iterator[tuple[int, Done]]:
        for number in [number for number, job in jobs.items() if job.here]:
            job = jobs.pop(number)
            yield number, perform(job.case, job.task, lambda task, done: tick())
        # A daemon, such as a worker of the user's own pool, may start no processes.
        count = 1 if multiprocessing.current_process().daemon else self.execution.cores
        while jobs and self._pool is None:
            if count > 1 and len(jobs) > 1 and (self.execution.jobs or self._is_long(jobs)):
                from .processes import Processes

                self._pool = Processes(count)
            else:
                job = jobs.pop(number := next(iter(jobs)))
                yield number, perform(job.case, job.task, lambda task, done: tick())
        if jobs and self._pool is not None:
            share_baseline(list(jobs.values()))
            yield from self._pool.run(jobs, tick)

    def _is_long(self, jobs: Mapping[int, Job]) -> bool:
        return self._expected_seconds(jobs) > WORTH_PROCESSES_SECONDS


def raise_if_all_failed(results: Sequence[Done]) -> None:
    if results and all(done.error is not None for done in results):
        raise results[0].failure()
