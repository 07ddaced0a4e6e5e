"""Workers on this machine, by loky: fresh interpreters that do not import the user's script again.

Each has an executor of its own, as an executor gives up all of its runs when one of its workers dies.
"""

import multiprocessing.resource_tracker
import os
import pickle
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from queue import Empty, LifoQueue, SimpleQueue

from loky import BrokenProcessPool, ProcessPoolExecutor
from loky.backend import resource_tracker

from ....errors import LevelgridError
from ...case.schema import Case
from . import worker
from .jobs import TICK_SECONDS, Done, Job

ATTEMPTS = 2
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_SAFE_PATH = {"PYTHONSAFEPATH": "1"}
"""A user's `random.py` in the current folder must not be imported in place of Python's."""
_ENVIRONMENT = threading.Lock()


def _start_trackers() -> None:
    """They clear up after a killed parent. They would also warn of that, and take their settings only this way."""
    settings = _SAFE_PATH | {"PYTHONWARNINGS": "ignore"}
    with _ENVIRONMENT:
        before = {name: os.environ[name] for name in settings if name in os.environ}
        os.environ.update(settings)
        try:
            resource_tracker.ensure_running()
            if os.name == "posix":
                multiprocessing.resource_tracker.ensure_running()
        finally:
            for name in settings:
                del os.environ[name]
            os.environ.update(before)


def _block_interrupts() -> None:
    """A worker inherits this from the thread that starts it, so Ctrl-C gives no traceback while Python starts."""
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})


class _Worker:
    def __init__(self) -> None:
        self.case: Case | None = None
        environment = {name: os.environ.get(name, value) for name, value in _ONE_THREAD.items()} | _SAFE_PATH
        self.executor = ProcessPoolExecutor(1, initializer=worker.start, initargs=(os.getpid(),), env=environment)

    def submit(self, job: Job) -> "Future[bytes | None]":
        case, self.case = None if job.case is self.case else pickle.dumps(job.case), job.case
        future: Future[bytes | None] = self.executor.submit(worker.run, case, pickle.dumps(job.task))
        return future

    def end(self) -> None:
        self.executor.shutdown(kill_workers=True)


class Processes:
    """Workers start when they are first needed, and stay until `close`."""

    def __init__(self, count: int) -> None:
        _start_trackers()
        self.count = count
        self._threads = ThreadPoolExecutor(count, initializer=_block_interrupts)
        self._idle: LifoQueue[_Worker | None] = LifoQueue()
        for _ in range(count):
            self._idle.put(None)
        self._started: list[_Worker] = []
        self._lock, self._closed = threading.Lock(), False

    def run(self, jobs: Mapping[int, Job], tick: Callable[[], None]) -> Iterator[tuple[int, Done]]:
        futures = {self._threads.submit(self._attempt, job): number for number, job in jobs.items()}
        finished: SimpleQueue[Future[Done]] = SimpleQueue()
        for future in futures:
            future.add_done_callback(finished.put)
        while futures:
            try:
                future = finished.get(timeout=TICK_SECONDS)
            except Empty:
                tick()
            else:
                yield futures.pop(future), future.result()

    def _attempt(self, job: Job) -> Done:
        one, deaths = self._idle.get(), 0
        try:
            while deaths < ATTEMPTS:
                try:
                    with self._lock:
                        if self._closed:
                            break
                        if one is None:
                            self._started.append(one := _Worker())
                        future = one.submit(job)
                    if (result := future.result()) is not None:
                        done: Done = pickle.loads(result)
                        return done
                    one.case = None
                except BrokenProcessPool:
                    one, deaths = None, deaths + 1
        except (OSError, NotImplementedError) as error:
            raise LevelgridError(f"A worker cannot be started here: {error}. Use one job.") from error
        finally:
            self._idle.put(one)
        return Done(error=f"Its worker died {ATTEMPTS} times. If memory ran out, use fewer jobs.")

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for one in self._started:
            one.end()
        self._threads.shutdown(cancel_futures=True)
