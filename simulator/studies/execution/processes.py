"""Workers on this machine.

They are fresh interpreters on pipes. `multiprocessing` would import the user's script again in each, or fork a
process that has threads, and its pools give up every run when one worker dies.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from queue import LifoQueue, SimpleQueue
from typing import Any

from ...case.schema import Case
from .jobs import Done, Job, perform

ATTEMPTS = 2
_START = f"import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); from {__name__} import serve; serve()"
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def serve() -> None:
    """A worker's main loop: tasks come on standard input, and results leave on standard output."""
    results = os.fdopen(os.dup(1), "wb")
    # Whatever a library prints must not land among the results.
    os.dup2(2, 1)
    inbox: SimpleQueue[Any] = SimpleQueue()

    def listen() -> None:
        # The pipe closes when the parent ends, however it ends, and this thread sees that in the middle of a run.
        try:
            while True:
                inbox.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    case = None
    while True:
        sent, task = inbox.get()
        case = case if sent is None else pickle.loads(sent)
        assert case is not None
        done = perform(case, pickle.loads(task))
        try:
            pickle.dump(done, results)
            results.flush()
        except OSError:
            os._exit(0)


class _Worker:
    def __init__(self) -> None:
        self.case: Case | None = None
        # In a process group of its own, Ctrl-C reaches only the parent, which then ends it.
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=_ONE_THREAD | dict(os.environ),
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        with suppress(OSError):
            self._send(sys.path)

    def _send(self, message: Any) -> None:
        assert self.process.stdin is not None
        pickle.dump(message, self.process.stdin)
        self.process.stdin.flush()

    def run(self, job: Job) -> Done:
        assert self.process.stdout is not None
        self._send((None if job.case is self.case else pickle.dumps(job.case), pickle.dumps(job.task)))
        self.case = job.case
        done: Done = pickle.load(self.process.stdout)
        return done

    def end(self) -> int:
        self.process.kill()
        for pipe in (self.process.stdin, self.process.stdout):
            with suppress(OSError):
                assert pipe is not None
                pipe.close()
        return self.process.wait()


class Processes:
    """Workers start when they are first needed, and stay until `close`."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._threads = ThreadPoolExecutor(count)
        self._idle: LifoQueue[_Worker | None] = LifoQueue()
        for _ in range(count):
            self._idle.put(None)
        self._started: list[_Worker] = []
        self._lock, self._closed = threading.Lock(), False

    def run(self, jobs: Mapping[int, Job]) -> Iterator[tuple[int, Done]]:
        futures = {self._threads.submit(self._attempt, job): number for number, job in jobs.items()}
        for future in as_completed(futures):
            yield futures[future], future.result()

    def _attempt(self, job: Job) -> Done:
        worker, status = self._idle.get(), 0
        try:
            for _ in range(ATTEMPTS):
                with self._lock:
                    if self._closed:
                        break
                    if worker is None:
                        self._started.append(worker := _Worker())
                try:
                    return worker.run(job)
                except (OSError, EOFError, pickle.UnpicklingError):
                    status = worker.end()
                    worker = None
        finally:
            self._idle.put(worker)
        return Done(error=f"Its worker died {ATTEMPTS} times (status {status}). If memory ran out, use fewer jobs.")

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for worker in self._started:
            worker.process.kill()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._started:
            worker.end()
