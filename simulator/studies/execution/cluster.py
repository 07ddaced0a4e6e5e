"""Workers behind a Dask scheduler. They need levelgrid, but no shared disk."""

import asyncio
import io
import pickle
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from pathlib import PurePath
from typing import Any

from ....errors import InputError, LevelgridError, refuse_argument
from .jobs import Done, Job, perform

CONNECT_SECONDS = 4
FIRST_WORKER_SECONDS = 10
WITHOUT_WORKERS_SECONDS = 60


def _refusal(message: str) -> InputError:
    return refuse_argument("scheduler", message)


class _Portable(pickle.Pickler):
    """Writes a path as text, as one of Windows cannot be unpickled on Linux, nor the other way."""

    def reducer_override(self, value: Any) -> Any:
        return (str, (str(value),)) if isinstance(value, PurePath) else NotImplemented


def packed(value: Any) -> bytes:
    _Portable(stream := io.BytesIO()).dump(value)
    return stream.getvalue()


def _perform(case: bytes, task: bytes) -> Done:
    return perform(pickle.loads(case), pickle.loads(task))


async def _handshake(address: str) -> None:
    """Dask's client would wait for ever on a port that is open but says nothing."""
    from distributed import Security
    from distributed.comm import connect

    connecting = connect(address, CONNECT_SECONDS, **Security().get_connection_args("client"))
    (await asyncio.wait_for(connecting, CONNECT_SECONDS)).abort()


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise _refusal("A scheduler needs Dask. Install it with: pip install 'levelgrid[cluster]'") from None
        self.address = address
        try:
            # In a thread, as a notebook's own already has a loop.
            with ThreadPoolExecutor(1) as thread:
                thread.submit(asyncio.run, _handshake(address)).result()
            self._client = Client(address, timeout=FIRST_WORKER_SECONDS, set_as_default=False)
        except (OSError, MemoryError, EOFError):
            raise _refusal(
                f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, and give the address that "
                "it prints."
            ) from None
        except (ValueError, TypeError):
            raise _refusal(f"{address} is not a scheduler's address. Write it like tcp://HOST:8786.") from None
        try:
            self._client.wait_for_workers(1, timeout=FIRST_WORKER_SECONDS)
        except TimeoutError:
            self.close()
            raise _refusal(f"The scheduler has no workers. Start some with `dask worker {address}`.") from None
        self.count = max(self._threads(), 1)

    def _threads(self) -> int:
        try:
            return sum(self._client.nthreads().values())
        except OSError:
            raise self._no_answer() from None

    def run(self, jobs: Mapping[int, Job], tick: Callable[[], None]) -> Iterator[tuple[int, Done]]:
        # A case is the result of a task, not scattered data, so the scheduler can send it again to a new worker.
        cases = {id(job.case): job.case for job in jobs.values()}
        sent = {key: self._client.submit(bytes, packed(case)) for key, case in cases.items()}
        waiting, running = iter(jobs.items()), dict[Any, int]()
        while True:
            for number, job in islice(waiting, max(64, 4 * self.count) - len(running)):
                running[self._client.submit(_perform, sent[id(job.case)], packed(job.task), pure=False)] = number
            if not running:
                return
            for future in self._finished(list(running), tick):
                try:
                    done = future.result()
                except Exception as error:
                    self._check_connection()
                    done = Done(error=f"{type(error).__name__}: {error}")
                yield running.pop(future), done

    def _finished(self, futures: list[Any], tick: Callable[[], None]) -> list[Any]:
        checked = had_workers = time.monotonic()
        while not (finished := [future for future in futures if future.done()]):
            time.sleep(0.01)
            tick()
            if (now := time.monotonic()) > checked + 2:
                self._check_connection()
                checked, had_workers = now, now if self._threads() else had_workers
                if now > had_workers + WITHOUT_WORKERS_SECONDS:
                    raise LevelgridError(f"The scheduler at {self.address} has lost all its workers. Start some again.")
        return finished

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise self._no_answer()

    def _no_answer(self) -> LevelgridError:
        return LevelgridError(f"The scheduler at {self.address} has stopped answering. Start it, and run again.")

    def close(self) -> None:
        self._client.close()
