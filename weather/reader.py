"""Any weather file, recognised by its content."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..series.files import DataFile
from ..series.grid import collector_paused
from ..series.layout import sheet_of
from ..series.record import ReadError, count
from ..series.table import grid_of
from ..series.text import text_of
from .hints import Hints
from .netcdf import MARKS, read_netcdf
from .sense import checked
from .source import Source
from .tables import read_table
from .typical import TMY2_HEADER, read_epw, read_tmy2, read_tmy3


@lru_cache(maxsize=8)
@collector_paused()
def read_weather(files: tuple[DataFile, ...], hints: Hints) -> Source:
    """The weather in a file, or in several that hold other years or other variables of one place."""
    sources = [read_own_format(file, hints) or read_table(sheet_of((file,)), hints) for file in files]
    return checked(_joined(sources), hints.latitude, hints.longitude)


@lru_cache(maxsize=4)
def read_own_format(file: DataFile, hints: Hints) -> Source | None:
    """None for a file that is a table like any other."""
    if file.content.startswith(MARKS):
        return read_netcdf(file, hints)
    if not file.content.startswith((b"PK", b"PAR1")):
        try:
            text = text_of(file)[0]
        except ReadError:
            return None
        if TMY2_HEADER.match(text[:200]):
            return read_tmy2(file.name, text, hints)
    grid = grid_of(file)
    if grid.rows[0][0].upper() == "LOCATION" and any(row[0].upper() == "DATA PERIODS" for row in grid.rows[:12]):
        return read_epw(grid, hints)
    if len(grid.rows) > 2 and grid.rows[1][0] == "Date (MM/DD/YYYY)":
        return read_tmy3(grid, hints)
    return None


def _joined(sources: list[Source]) -> Source:
    first = sources[0]
    if len(sources) == 1:
        return first
    for other in sources[1:]:
        apart = abs((other.latitude or 0) - (first.latitude or 0)) + abs(
            (other.longitude or 0) - (first.longitude or 0)
        )
        if other.typical or first.typical or apart > 0.3 or (other.format, other.step) != (first.format, first.step):
            raise ReadError(f"{first.name} and {other.name} are not parts of one record of one place. Name one file.")
    start = np.unique(np.concatenate([source.start for source in sources]))
    columns: dict[str, np.ndarray] = {}
    for source in sources:
        at = np.searchsorted(start, source.start)
        for key, values in source.columns.items():
            joined = columns.setdefault(key, np.full(len(start), np.nan))
            if (abs(joined[at] - values) > 0.5 + 0.01 * abs(values)).any():
                raise ReadError(f"{source.name} disagrees with another of the files on {key}. Narrow the pattern.")
            joined[at] = np.where(np.isnan(values), joined[at], values)
    lit = next((source for source in sources if "ghi" in source.columns), first)
    return replace(
        lit,
        name=f"{first.name} with {count(len(sources) - 1, 'more file')}",
        start=start,
        columns=columns,
        wind_height_m=next((source.wind_height_m for source in sources if source.wind_height_m), None),
        headings={key: heading for source in sources for key, heading in source.headings.items()},
        warnings=tuple(note for source in sources for note in source.warnings),
    )
