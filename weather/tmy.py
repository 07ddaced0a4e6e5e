"""EPW, TMY3 and TMY2, through pvlib. Their hours end the interval, in local standard time."""

import io
import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..schema import Array
from ..series.clock import Indices
from ..series.read_error import ReadError
from ..series.readers.raw_table import RawTable
from ..series.time_series import HOUR, seconds, typical_year
from ..series.zones import fixed_zone, standard_zone
from .data import WeatherData
from .options import ReadOptions

TMY2_HEADER = re.compile(r"\s*\d{5} .*\s-?\d+ [NS] +\d+ +\d+ [EW] +\d+ +\d+ +-?\d+\s*\n")

_PVLIB = {
    "ghi": "ghi",
    "dni": "dni",
    "dhi": "dhi",
    "temperature_c": "temp_air",
    "wind_m_s": "wind_speed",
    "pressure_pa": "pressure",
}
_EPW_MISSING = {
    "ghi": 9999,
    "dni": 9999,
    "dhi": 9999,
    "temperature_c": 99.9,
    "wind_m_s": 99,
    "pressure_pa": 999999,
}
_EPW_FIELDS = 35


@contextmanager
def _parsing(name: str, format: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, KeyError, IndexError, TypeError, AttributeError, OverflowError, NameError) as error:
        reason = str(error).partition("\n")[0][:100]
        raise ReadError(f"{name} starts like {format} but is damaged ({reason}). Download it again.") from error


def _as_csv(rows: list[list[str]]) -> io.StringIO:
    """The rows as pvlib expects them, whatever a spreadsheet did to the separators and decimal marks."""
    return io.StringIO("\n".join("\t".join(row).replace(",", ".").replace("\t", ",") for row in rows))


def _column(data: pd.DataFrame, name: str) -> Array:
    return pd.to_numeric(data[name]).to_numpy(float, copy=True)


def _source(
    name: str,
    format: str,
    times: pd.DataFrame,
    columns: dict[str, Array],
    about: Mapping[str, float],
    options: ReadOptions,
) -> WeatherData:
    """`times` has each row's year, month, day and hour, from 1 to 24."""
    per_hour = int(times.groupby(["year", "month", "day", "hour"]).size().median())
    typical = len(times) <= 8784 * per_hour
    if typical:
        times = times.assign(year=typical_year(leap=bool(((times.month == 2) & (times.day == 29)).any())))
    step = HOUR // per_hour
    within = times.groupby(["year", "month", "day", "hour"]).cumcount().to_numpy() % per_hour
    wall: Indices = seconds(pd.DatetimeIndex(pd.to_datetime(times[["year", "month", "day"]])))
    wall = wall + (times.hour.to_numpy(np.int64) - 1) * HOUR + within * step
    zone = standard_zone(options.zone(fixed_zone(float(about["TZ"]) * HOUR)), 2025)
    offset = pd.Timestamp(0, tz=zone).utcoffset()
    start, first = np.unique(wall - int(offset.total_seconds()), return_index=True)
    source = WeatherData(
        name,
        format,
        start,
        step,
        {key: values[first] for key, values in columns.items()},
        zone,
        typical,
        latitude=float(about["latitude"]),
        longitude=float(about["longitude"]),
        altitude_m=float(about["altitude"]),
    )
    repeats = len(wall) - len(start)
    return (
        source.with_warnings(f"{name} repeats {repeats:,} of its times; the first of each is kept.")
        if repeats
        else source
    )


def read_epw(raw: RawTable, options: ReadOptions) -> WeatherData:
    from pvlib import iotools

    first = next((i for i, row in enumerate(raw.rows) if row[0].isdigit()), None)
    if first is None:
        raise ReadError(f"{raw.name} has an EPW header but no hours. Download it again.")
    for row, line in zip(raw.rows[first:], raw.lines[first:], strict=True):
        if len(row) < 22:
            raise ReadError(f"{raw.name}:{line} has {len(row)} of an EPW row's 35 fields. Download it again.")
    comments = " ".join(",".join(row) for row in raw.rows[:first])
    location = [cell for cell in raw.rows[0][6:] if cell][-4:]
    body = [(row + [""] * _EPW_FIELDS)[:_EPW_FIELDS] for row in raw.rows[first:]]
    with _parsing(raw.name, "EPW"):
        # pvlib wants exactly eight lines of header, and takes the last of them for the columns.
        header = [["LOCATION", *"-----", *location], *[["-"]] * 6, ["-"] * _EPW_FIELDS]
        leap = any(row[1:3] == ["2", "29"] for row in body) and len(body) <= 8784
        data, about = iotools.read_epw(_as_csv(header + body), coerce_year=2004 if leap else None)
        columns = {key: _column(data, name) for key, name in _PVLIB.items() if key != "pressure_pa"}
        columns["pressure_pa"] = _column(data, "atmospheric_pressure")
        for key, code in _EPW_MISSING.items():
            values = columns[key]
            # A temperature above the code may be kelvin, which quality control converts.
            values[values == code if key == "temperature_c" else values >= code] = np.nan
        offset = re.search(r"Irradiance Time Offset \(h\): ?(-?\d+)(?:[.,](\d+))?", comments)
        pvgis = offset or ("ECMWF/ERA" in raw.rows[0] and "unknown" in raw.rows[0])
        times = data[["year", "month", "day", "hour"]].reset_index(drop=True)
        source = _source(raw.name, "EPW", times, columns, {**about, "TZ": 0} if pvgis else about, options)
    if not pvgis or options.timezone:
        return source
    if about["TZ"]:
        source = source.with_warnings(
            f"{raw.name} is from PVGIS, whose header says UTC{about['TZ']:+g} though its rows are in UTC. "
            "They are read in UTC."
        )
    # The irradiance is sampled at an instant, which is given from the end of the hour.
    after_end = float(f"{offset[1]}.{offset[2] or 0}") * HOUR if offset else None
    shift = 0 if after_end is None else round(after_end) + HOUR // 2
    return replace(source, format="PVGIS EPW", irradiance_offset=shift, irradiance_offset_known=offset is not None)


def read_tmy3(raw: RawTable, options: ReadOptions) -> WeatherData:
    from pvlib import iotools

    with _parsing(raw.name, "TMY3"):
        data, about = iotools.read_tmy3(_as_csv([raw.rows[0][:7], *raw.rows[1:]]), map_variables=True)
        columns = {key: _column(data, name) for key, name in _PVLIB.items()}
        for values in columns.values():
            values[values <= -9900] = np.nan
        columns["pressure_pa"] *= 100
        # pvlib's index marks the end of the hour, and skips 29 February; the file's own fields do not.
        date = pd.to_datetime(data["Date (MM/DD/YYYY)"], format="%m/%d/%Y").dt
        hour = data["Time (HH:MM)"].str.split(":").str[0].astype(int)
        times = pd.DataFrame({"year": date.year, "month": date.month, "day": date.day, "hour": hour})
        return _source(raw.name, "TMY3", times.reset_index(drop=True), columns, about, options)


def read_tmy2(name: str, text: str, options: ReadOptions) -> WeatherData:
    from pvlib import iotools

    header, *lines = (line for line in text.split("\n") if line.strip())
    # pvlib splits the header at spaces, so it cannot take a city of two words; and it opens only paths.
    header = " ".join(["00000", "-", "-", *header.split()[-8:]])
    with _parsing(name, "TMY2"), tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "year.tm2")
        path.write_text("\n".join([header, *lines, ""]), encoding="ascii", errors="replace")
        data, about = iotools.read_tmy2(str(path))
        columns = {}
        for key, field, factor, code in (
            ("ghi", "GHI", 1, 9999),
            ("dni", "DNI", 1, 9999),
            ("dhi", "DHI", 1, 9999),
            ("temperature_c", "DryBulb", 0.1, 9999),
            ("wind_m_s", "Wspd", 0.1, 999),
            ("pressure_pa", "Pressure", 100, 9999),
        ):
            values = _column(data, field)
            columns[key] = np.where(values >= code, np.nan, values * factor)
        times = data[["year", "month", "day", "hour"]].astype(int).reset_index(drop=True)
        return _source(name, "TMY2", times, columns, about, options)
