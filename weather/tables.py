"""Weather in a table: NSRDB and SAM, PVGIS, NASA POWER, Open-Meteo, ERA5 as CSV, or a user's own."""

import re
from dataclasses import replace

import numpy as np

from ..schema import Array
from ..series.align import untimed_year_step
from ..series.context import Warnings
from ..series.forms import FileSeries
from ..series.read_error import ReadError
from ..series.readers.extract import as_typical, readings_of, to_time_series
from ..series.readers.intervals import step_of
from ..series.readers.labels import label_list
from ..series.readers.publishers import Publisher, metadata, publisher_of, stated_location, stated_number
from ..series.readers.selection import has_malformed_numbers, value_columns
from ..series.readers.sheet import Sheet
from ..series.readers.time_axis import TimeAxis, find_time_axis
from ..series.readers.timestamps import Timestamps
from ..series.time_series import DAY, HOUR, TimeSeries, duration, typical_year, year_start
from ..series.units import ACCUMULATED, Unit, parse_unit
from ..series.zones import from_wall, parse_zone, standard_zone
from .data import IRRADIANCE, WeatherData
from .options import ReadOptions
from .solar import ghi_from_plane, solar_position
from .variables import find_variables, plain_name, wind_height

_KINDS = {
    **dict.fromkeys((*IRRADIANCE, "beam_horizontal", "plane"), ("irradiance", "irradiation")),
    **dict.fromkeys(("wind_m_s", "u", "v"), ("speed",)),
    "temperature_c": ("temperature",),
    "pressure_pa": ("pressure",),
}
# Units that a format fixes, and so does not write.
_FIXED_UNITS = {
    "ERA5": {"ghi": "J/m2", "beam_horizontal": "J/m2", "temperature_c": "K"},
    "DWD": {"ghi": "J/cm2", "dhi": "J/cm2", "pressure_pa": "hPa"},
    "SAM CSV": {"pressure_pa": "mbar"},
    "NASA POWER": {"pressure_pa": "kPa"},
}
_PLANE = ("g i", "gb i", "gd i", "gr i")


def weather_columns(sheet: Sheet, wind_height_m: float = 10) -> dict[str, int]:
    headings = [
        heading if sheet.kinds[i] in ("number", "empty") or has_malformed_numbers(sheet, i) else ""
        for i, heading in enumerate(sheet.headings)
    ]
    return find_variables(headings, wind_height_m)


def read_table(sheet: Sheet, options: ReadOptions) -> WeatherData:
    warnings = Warnings(sheet.warnings)
    publisher = publisher_of(sheet)
    positions = weather_columns(sheet, options.wind_height_m)
    if not positions:
        raise ReadError(
            f"{sheet.name} has no column known as weather, among: {label_list([h for h in sheet.headings if h])}. Head "
            "them ghi (W/m2), temperature (C) and wind speed (m/s)."
        )
    cells = {name: sheet.numbers(column, None, warnings) for name, column in positions.items()}
    in_plane = [i for i, heading in enumerate(sheet.headings) if plain_name(heading) in _PLANE]
    if in_plane and "ghi" not in cells:
        positions["plane"] = in_plane[0]
        cells["plane"] = np.sum([sheet.numbers(column, None, warnings) for column in in_plane], axis=0)
    for values in cells.values():
        values[np.isin(values, (-99, -999, -9999, 9999))] = np.nan

    axis = find_time_axis(sheet, options.date_order, options.time_column or publisher.time_column) or _untimed_year(
        sheet, warnings
    )
    unread = [i for i in value_columns(sheet, axis.used) if i not in positions.values()]
    if unread and not publisher.name and (absent := {"ghi", "temperature_c", "wind_m_s"} - positions.keys()):
        warnings.warn(
            f"{sheet.name} has no column known as {' or '.join(sorted(absent))}. If it is among "
            f"{label_list([sheet.label(i) for i in unread])}, give it that heading."
        )
    by_name, past = _records(sheet, axis, cells, publisher, options, warnings)
    first = next(iter(by_name.values()))
    if first.step > 3 * HOUR:
        raise ReadError(
            f"{sheet.name} has one row for every {duration(first.step)}, and weather needs hours. "
            "Download hourly data, or give its means as weather.monthly."
        )
    columns = {}
    for name, series in by_name.items():
        unit = _unit(sheet, positions[name], name, publisher, warnings)
        values = series.values * unit.factor + unit.offset if unit else series.values
        columns[name] = values * HOUR / series.step if unit and unit.kind in ACCUMULATED else values
    latitude, longitude, altitude = stated_location(sheet)
    source = WeatherData(
        sheet.name,
        _format(sheet, publisher),
        first.start,
        first.step,
        columns,
        first.zone,
        first.typical,
        latitude=latitude,
        longitude=longitude,
        altitude_m=altitude,
        wind_height_m=wind_height(sheet.headings[positions["wind_m_s"]]) if "wind_m_s" in positions else None,
        headings={name: sheet.headings[column] for name, column in positions.items()},
        warnings=(*axis.warnings, *warnings),
    )
    source = _with_irradiance_offset(source, sheet, publisher, past, options)
    return _from_plane(source, sheet) if "plane" in columns else source


def _format(sheet: Sheet, publisher: Publisher) -> str:
    if publisher.name == "SAM CSV" and metadata(sheet).get("source") == "NSRDB":
        return "NSRDB"
    return publisher.name or "table"


def _untimed_year(sheet: Sheet, warnings: Warnings) -> TimeAxis:
    size = len(sheet.lines)
    if (step := untimed_year_step(size)) is None:
        raise ReadError(
            f"{sheet.name} has {size:,} rows and no dates, so it is not a year. Add a column of dates, or give its "
            "columns as the series weather.temperature_c and weather.wind_m_s."
        )
    warnings.warn(f"{sheet.name} has no dates, so its rows are taken as a year from 1 January, in standard time.")
    wall = year_start(typical_year(size * step > 365 * DAY)) + step * np.arange(size)
    return TimeAxis(Timestamps(wall // DAY * DAY, wall % DAY, yearless=True), frozenset())


def _records(
    sheet: Sheet,
    axis: TimeAxis,
    cells: dict[str, Array],
    publisher: Publisher,
    options: ReadOptions,
    warnings: Warnings,
) -> tuple[dict[str, TimeSeries], int]:
    """Each column with its intervals, and how far into its interval a sample is stamped."""
    rows = np.arange(len(sheet.lines))
    readings = readings_of(sheet, axis, np.ones(len(rows)), rows)
    stated = axis.zone or (parse_zone(publisher.timezone) if publisher.timezone else None)
    zone = options.zone(stated or parse_zone(options.site_timezone))
    if not (stated or options.timezone) and np.isnan(readings.offset).any():
        if from_wall(readings.wall, zone)[2].any() or as_typical(readings, axis.stamps.yearless):
            zone = standard_zone(zone, 2025)
        warnings.warn(f"{sheet.name} names no zone, so it is read in {zone}. Set weather.timezone to settle it.")
    past = 0
    if publisher.sampled and (step := step_of(readings)):
        past = int(np.median(readings.time % step))
        readings = replace(readings, time=readings.time // step * step)
    stamp = options.stamp or publisher.stamp
    by_name = {}
    for name, values in cells.items():
        column = replace(readings, values=values[readings.rows])
        own = Warnings()
        by_name[name] = to_time_series(column, axis, zone, stamp, FileSeries(file=sheet.name), False, own)[0]
        # A typical year is normal for weather, so it needs no warning.
        warnings.extend(note for note in own if note not in warnings and "is a typical year" not in note)
    if any(not np.array_equal(series.start, by_name[name].start) for series in by_name.values()):
        raise ReadError(f"{sheet.name} numbers its hours differently from column to column. Write them as times.")
    return by_name, past


def _unit(sheet: Sheet, column: int, name: str, publisher: Publisher, warnings: Warnings) -> Unit | None:
    heading = sheet.headings[column]
    # NASA POWER states each unit at the end of a line above the table.
    legend = re.search(rf"^{re.escape(heading)} .*(\([^()]*\))\s*$", sheet.title, re.MULTILINE)
    stated = metadata(sheet).get(f"{plain_name(heading)} units", "")
    for text in (
        heading,
        legend[1] if legend else "",
        stated,
        _FIXED_UNITS.get(publisher.name, {}).get(name, ""),
    ):
        if unit := parse_unit(text.replace("MJ/hr", "MJ/m2").replace("kW-hr", "kWh")):
            if unit.kind not in _KINDS[name]:
                raise ReadError(f"{sheet.name} gives {heading} in {unit.name}, which is not a unit of it. Correct it.")
            return unit
    if name == "wind_m_s" and not publisher.name:
        warnings.warn(f"{sheet.name} states no unit for {heading}; it is read as m/s.")
    return None


def _with_irradiance_offset(
    source: WeatherData, sheet: Sheet, publisher: Publisher, past: int, options: ReadOptions
) -> WeatherData:
    """Apply the format's convention for when its irradiance was measured."""
    centred = past - source.step // 2
    if source.format == "NSRDB":
        source = replace(source, wind_height_m=2)
    if options.stamp:
        return source
    if publisher.name == "PVGIS":
        offset = stated_number(sheet, "irradiance time offset( h)?")
        if offset is None and not past:
            return replace(source, irradiance_offset_known=False)
        return replace(source, irradiance_offset=centred + round((offset or 0) * HOUR))
    if publisher.name == "SAM CSV" and "minute" in sheet.keys and (past or source.format == "NSRDB"):
        return replace(source, irradiance_offset=centred)
    if publisher.name in ("Open-Meteo", "ERA5"):
        instant = "instant" in source.headings.get("ghi", "")
        return replace(source, irradiance_offset=centred if instant else -source.step)
    return source


def _from_plane(source: WeatherData, sheet: Sheet) -> WeatherData:
    """PVGIS's hourly series give the irradiance on the plane that was asked for."""
    columns = dict(source.columns)
    plane = columns.pop("plane")
    source = replace(source, columns=columns, headings={**source.headings, "ghi": source.headings["plane"]})
    tilt, azimuth = (_mounting(sheet, name) for name in ("slope", "azimuth"))
    if tilt == 0:
        return replace(source, columns={"ghi": plane, **columns})
    if tilt is None or azimuth is None or source.latitude is None or source.longitude is None:
        return source.with_warnings(
            f"{source.name} gives irradiance on a tracking or unstated plane, which is left out. "
            "Download it with a slope of 0, or use its column P as the PV's output_per_kw."
        )
    start = source.start + source.irradiance_offset
    sun = solar_position(start, start + source.step, source.latitude, source.longitude)
    ghi = ghi_from_plane(plane, sun, tilt, azimuth + 180)
    return replace(source, columns={"ghi": ghi, **columns}).with_warnings(
        f"{source.name} gives irradiance on a slope of {tilt:g}°; GHI is derived from it by reverse transposition, "
        "so other planes are less exact. Download it with a slope of 0 to avoid this."
    )


def _mounting(sheet: Sheet, name: str) -> float | None:
    if not sheet.facts:
        return None if re.search(r"(?i)axis|tracking", sheet.title) else stated_number(sheet, name)
    value = sheet.facts.get(f"inputs.mounting_system.fixed.{name}.value", "")
    return float(value) if re.fullmatch(r"-?\d+\.?\d*", value) else None
