"""Any weather file, recognised by its content."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..series.files import DataFile
from ..series.read_error import ReadError
from ..series.readers.formats import read_cells
from ..series.readers.layout import read_sheet
from ..series.readers.raw_table import gc_paused
from ..series.readers.text import text_of
from ..series.time_series import count
from .data import WeatherData
from .netcdf import MARKS, read_netcdf
from .options import ReadOptions
from .quality_control import quality_control
from .tables import read_table
from .tmy import TMY2_HEADER, read_epw, read_tmy2, read_tmy3


@lru_cache(maxsize=8)
@gc_paused()
def read_weather(files: tuple[DataFile, ...], options: ReadOptions) -> WeatherData:
    """The weather in a file, or in several that hold other years or other variables of one place."""
    sources = [read_weather_format(file, options) or read_table(read_sheet((file,)), options) for file in files]
    return quality_control(_joined(sources), options.latitude, options.longitude)


@lru_cache(maxsize=4)
def read_weather_format(file: DataFile, options: ReadOptions) -> WeatherData | None:
    """None for a file that is a table like any other."""
    if file.content.startswith(MARKS):
        return read_netcdf(file, options)
    if not file.content.startswith((b"PK", b"PAR1")):
        try:
            text = text_of(file)[0]
        except ReadError:
            return None
        if TMY2_HEADER.match(text[:200]):
            return read_tmy2(file.name, text, options)
    raw = read_cells(file)
    if raw.rows[0][0].upper() == "LOCATION" and any(row[0].upper() == "DATA PERIODS" for row in raw.rows[:12]):
        return read_epw(raw, options)
    if len(raw.rows) > 2 and raw.rows[1][0] == "Date (MM/DD/YYYY)":
        return read_tmy3(raw, options)
    return None


def _joined(sources: list[WeatherData]) -> WeatherData:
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
    if (np.diff(start) < 0.9 * first.step).mean() > 0.1:
        raise ReadError(
            f"{first.name} and the other files have their rows at different minutes. Name the file of irradiance "
            "alone, and give the others as weather.temperature_c and weather.wind_m_s."
        )
    columns: dict[str, np.ndarray] = {}
    for source in sources:
        at = np.searchsorted(start, source.start)
        for key, values in source.columns.items():
            joined = columns.setdefault(key, np.full(len(start), np.nan))
            if (abs(joined[at] - values) > 0.5 + 0.01 * abs(values)).any():
                raise ReadError(f"{source.name} disagrees with another of the files on {key}. Narrow the pattern.")
            joined[at] = np.where(np.isnan(values), joined[at], values)
    with_ghi = next((source for source in sources if "ghi" in source.columns), first)
    return replace(
        with_ghi,
        name=f"{first.name} with {count(len(sources) - 1, 'more file')}",
        start=start,
        columns=columns,
        wind_height_m=next((source.wind_height_m for source in sources if source.wind_height_m), None),
        headings={key: heading for source in sources for key, heading in source.headings.items()},
        warnings=tuple(note for source in sources for note in source.warnings),
    )
