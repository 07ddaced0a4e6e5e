"""What runs inside a local worker. It imports little, so that the watch on the parent starts at once."""

import os
import pickle
import signal
import threading
import time
from contextlib import suppress
from typing import Any

import psutil

_held: list[Any] = []
"""The last case that was sent."""


def start(parent_pid: int) -> None:
    # Ctrl-C is the parent's to handle, and what a library prints must not land in its JSON.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(OSError):
        os.dup2(2, 1)
    threading.Thread(target=_end_with, args=(parent_pid,), daemon=True).start()


def _end_with(pid: int) -> None:
    """By polling: on Windows, a thread that waits on a pipe can deadlock the import of SciPy."""
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(pid)
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    os._exit(0)


def run(case: bytes | None, task: bytes) -> bytes | None:
    """With no case, on the last one. Gives None if it has none, as after loky has renewed the process."""
    from .jobs import perform

    if case is not None:
        _held[:] = [pickle.loads(case)]
    return pickle.dumps(perform(_held[0], pickle.loads(task))) if _held else None
