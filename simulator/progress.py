"""How long work tells its caller how far it has come."""

from collections.abc import Callable
from typing import TypeVar

from ..errors import refuse_argument

T = TypeVar("T")

Progress = Callable[[str, float], None]
"""Called with a task's name and the share of it that is done. An exception raised in it stops the work."""


def silent(task: str, done: float) -> None:
    pass


def labelled(progress: Progress, label: str) -> Progress:
    """With a label, such as the year, after each task's name."""
    return lambda task, done: progress(f"{task} ({label})", done)


class _Stopped(KeyboardInterrupt):
    """Carries the caller's exception out as Ctrl-C goes: solvers and workers end, and no handler of faults takes it."""

    def __init__(self, error: BaseException) -> None:
        self.error = error


def is_ctrl_c(raised: KeyboardInterrupt) -> bool:
    """False for what a caller's `progress` raised, which must come out unchanged."""
    return not isinstance(raised, _Stopped)


def with_progress(progress: Progress | None, work: Callable[[Progress], T]) -> T:
    """Do the work, reporting to a caller's function. Whatever that function raises comes out unchanged."""
    if progress is None:
        return work(silent)
    if not callable(progress):
        message = f"{progress!r} is not a function. Give one that takes a task's name and the share done."
        raise refuse_argument("progress", message)

    def report(task: str, done: float) -> None:
        try:
            progress(task, done)
        except BaseException as error:
            raise _Stopped(error) from None

    try:
        report("Reading the inputs", 0.0)
        result = work(report)
        report("Finished", 1.0)
        return result
    except _Stopped as stopped:
        error = stopped.error
    raise error
