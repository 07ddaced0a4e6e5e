"""A process for the long work, so that the server stays quick, and stands if a run crashes."""

import asyncio
import multiprocessing
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any

import psutil

from ...errors import LevelgridError
from .tasks import Tasks

GRACE_SECONDS = 2
"""How long a task has to notice that it is no longer wanted, before its process is ended."""
CRASHED = "The run ended without a result, perhaps for lack of memory. Your case is as it was. Try a shorter period."


class Superseded(Exception):
    """The task was stopped, or a newer one took its place."""


def _serve(pipe: Connection) -> None:
    # Ctrl-C is the server's to handle.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    tasks, told = Tasks(), 0.0

    def progress(task: str, done: float) -> None:
        nonlocal told
        if pipe.poll():
            raise Superseded
        if time.monotonic() - told > 0.1:
            told = time.monotonic()
            pipe.send((ticket, "progress", (task, done)))

    with suppress(EOFError, OSError):
        while True:
            ticket, name, arguments = pipe.recv()
            if pipe.poll():
                continue
            try:
                outcome = "done", name and getattr(tasks, name)(progress, *arguments)
            except Superseded:
                continue
            except LevelgridError as error:
                outcome = "failed", error
            except Exception as error:
                outcome = "failed", LevelgridError(f"The run failed: {error!r}. Your case is as it was.")
            pipe.send((ticket, *outcome))


class TaskProcess:
    """Does one task at a time: a new one takes the place of the old."""

    def __init__(self) -> None:
        self._process: BaseProcess | None = None
        self._sender = ThreadPoolExecutor(1)
        self._ticket = 0
        self._pending: asyncio.Future[Any] | None = None
        self._progress: Callable[[str, float], None] | None = None

    async def do(self, name: str | None, *arguments: Any, progress: Callable[[str, float], None] | None = None) -> Any:
        """`name` is that of a method of `Tasks`."""
        self._settle(Superseded())
        if self._process is None:
            self._start()
        self._ticket += 1
        self._pending, self._progress = asyncio.get_running_loop().create_future(), progress
        self._sender.submit(self._pipe.send, (self._ticket, name, arguments))
        return await self._pending

    async def stop(self) -> None:
        try:
            await asyncio.wait_for(self.do(None), GRACE_SECONDS)
        except TimeoutError:
            self.end()
        except (Superseded, LevelgridError):
            pass

    def end(self) -> None:
        """With any workers of its own."""
        process, self._process = self._process, None
        if process is not None:
            with suppress(psutil.Error):
                for child in psutil.Process(process.pid).children(recursive=True):
                    with suppress(psutil.Error):
                        child.kill()
            process.kill()
            process.join()

    def _start(self) -> None:
        context, loop = multiprocessing.get_context("spawn"), asyncio.get_running_loop()
        self._pipe, theirs = context.Pipe()
        self._process = process = context.Process(target=_serve, args=(theirs,))
        process.start()
        theirs.close()

        def listen(pipe: Connection) -> None:
            # The loop is closed when the app ends.
            with suppress(RuntimeError):
                with suppress(EOFError, OSError):
                    while True:
                        loop.call_soon_threadsafe(self._receive, *pipe.recv())
                loop.call_soon_threadsafe(self._lost, process)

        threading.Thread(target=listen, args=(self._pipe,), daemon=True).start()

    def _receive(self, ticket: int, kind: str, value: Any) -> None:
        if ticket == self._ticket and kind != "progress":
            self._settle(value)
        elif ticket == self._ticket and self._progress is not None:
            self._progress(*value)

    def _lost(self, process: BaseProcess) -> None:
        if process is self._process:
            self.end()
            self._settle(LevelgridError(CRASHED))

    def _settle(self, outcome: Any) -> None:
        if self._pending is not None and not self._pending.done():
            (self._pending.set_exception if isinstance(outcome, Exception) else self._pending.set_result)(outcome)
