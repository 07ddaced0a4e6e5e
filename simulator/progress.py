"""How long work tells its caller how far it has come."""

from collections.abc import Callable

Progress = Callable[[str, float], None]
"""Called with a task's name and the share of it that is done. An exception raised in it stops the work."""


def silent(task: str, done: float) -> None:
    pass


def labelled(progress: Progress, label: str) -> Progress:
    """With a label, such as the year, after each task's name."""
    return lambda task, done: progress(f"{task} ({label})", done)
