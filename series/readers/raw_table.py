"""Rows of text cells, the common form of every file format, and the limits on their size."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from ..read_error import ReadError

MAX_ROWS = 2_000_000
MAX_CELLS = 12_000_000
MAX_COLUMNS = 2000
MAX_LINE = 100_000
MAX_UNPACKED_BYTES = 200_000_000


@dataclass(frozen=True, eq=False)
class RawTable:
    name: str
    format: str
    rows: list[list[str]]
    """Trimmed cells; no row is empty."""
    lines: Sequence[int]
    """Each row's line in the file."""
    separator: str | None = None
    """None where the file has cells of its own, whose numbers are then written with a decimal point."""
    facts: dict[str, str] = field(default_factory=dict)
    """What a structured file states outside its table, by dotted path."""
    warnings: tuple[str, ...] = ()
    unterminated: int | None = None
    """The last line of a text, if no line end follows it."""


@contextmanager
def gc_paused() -> Iterator[None]:
    """Pause the garbage collector, which would repeatedly scan the new rows though they hold no cycles."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def check_size(name: str, rows: int, cells: int, columns: int = 0) -> None:
    for size, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (cells, MAX_CELLS, "cells"),
    ):
        if size > limit:
            raise ReadError(f"{name} has over {limit:,} {what}, the limit. Keep only the years and columns needed.")


def check_unpacked(name: str, size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise ReadError(
            f"{name} unpacks to {size / 1e6:,.0f} MB; the limit is {MAX_UNPACKED_BYTES / 1e6:.0f} MB. "
            "Keep only the years and columns needed."
        )
