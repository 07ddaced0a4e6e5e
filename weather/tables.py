"""Weather in a table: NSRDB and SAM, PVGIS, NASA POWER, Open-Meteo, ERA5 as CSV, or a user's own."""

import re
from dataclasses import replace

import numpy as np

from ..schema import Array
from ..series.align import bare_step
from ..series.choice import is_misspelt, listed, value_columns
from ..series.context import Warnings
from ..series.extract import as_typical, readings_of, stamped
from ..series.forms import FileSeries
from ..series.intervals import step_of
from ..series.publishers import Publisher, metadata, publisher_of, stated_number, stated_place
from ..series.record import DAY, HOUR, ReadError, Record, duration, typical_year, year_start
from ..series.sheet import Sheet
from ..series.stamps import Stamps
from ..series.timeline import Timeline, timeline_of
from ..series.units import ACCUMULATED, Unit, unit_named
from ..series.zones import from_wall, standard_zone, zone_named
from .hints import Hints
from .source import LIGHT, Source
from .sun import global_from_plane, sun_between
from .variables import find_variables, plain_name, wind_height

_KINDS = {
    **dict.fromkeys((*LIGHT, "beam_horizontal", "plane"), ("irradiance", "irradiation")),
    **dict.fromkeys(("wind_m_s", "u", "v"), ("speed",)),
    "temperature_c": ("temperature",),
    "pressure_pa": ("pressure",),
}
# Units that a format fixes, and so does not write.
_FIXED_UNITS = {
    "ERA5": {"ghi": "J/m2", "beam_horizontal": "J/m2", "temperature_c": "K"},
    "SAM CSV": {"pressure_pa": "mbar"},
    "NASA POWER": {"pressure_pa": "kPa"},
}
_PLANE = ("g i", "gb i", "gd i", "gr i")


def weather_columns(sheet: Sheet, wind_height_m: float = 10) -> dict[str, int]:
    headings = [
        heading if sheet.kinds[i] in ("number", "empty") or is_misspelt(sheet, i) else ""
        for i, heading in enumerate(sheet.headings)
    ]
    return find_variables(headings, wind_height_m)


def read_table(sheet: Sheet, hints: Hints) -> Source:
    warnings = Warnings(sheet.warnings)
    publisher = publisher_of(sheet)
    positions = weather_columns(sheet, hints.wind_height_m)
    if not positions:
        raise ReadError(
            f"{sheet.name} has no column known as weather, among: "
            f"{listed([h for h in sheet.headings if h])}. "
            "Head them ghi (W/m2), temperature (C) and wind speed (m/s)."
        )
    cells = {name: sheet.numbers(column, None, warnings) for name, column in positions.items()}
    on_plane = [i for i, heading in enumerate(sheet.headings) if plain_name(heading) in _PLANE]
    if on_plane and "ghi" not in cells:
        positions["plane"] = on_plane[0]
        cells["plane"] = np.sum([sheet.numbers(column, None, warnings) for column in on_plane], axis=0)
    for values in cells.values():
        values[np.isin(values, (-99, -999, -9999, 9999))] = np.nan

    timeline = timeline_of(sheet, hints.date_order) or _bare_year(sheet, warnings)
    unread = [i for i in value_columns(sheet, timeline.used) if i not in positions.values()]
    if unread and not publisher.name and (absent := {"ghi", "temperature_c", "wind_m_s"} - positions.keys()):
        warnings.warn(
            f"{sheet.name} has no column known as {' or '.join(sorted(absent))}. If it is among "
            f"{listed([sheet.label(i) for i in unread])}, give it that heading."
        )
    records, past = _records(sheet, timeline, cells, publisher, hints, warnings)
    first = next(iter(records.values()))
    if first.step > 3 * HOUR:
        raise ReadError(
            f"{sheet.name} has one row for every {duration(first.step)}, and weather needs hours. "
            "Download hourly data, or give its means as weather.monthly."
        )
    columns = {}
    for name, record in records.items():
        unit = _unit(sheet, positions[name], name, publisher, warnings)
        values = record.values * unit.factor + unit.offset if unit else record.values
        columns[name] = values * HOUR / record.step if unit and unit.kind in ACCUMULATED else values
    latitude, longitude, altitude = stated_place(sheet)
    source = Source(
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
        warnings=(*timeline.warnings, *warnings),
    )
    source = _timed(source, sheet, publisher, past, hints)
    return _from_plane(source, sheet) if "plane" in columns else source


def _format(sheet: Sheet, publisher: Publisher) -> str:
    if publisher.name == "SAM CSV" and metadata(sheet).get("source") == "NSRDB":
        return "NSRDB"
    return publisher.name or "table"


def _bare_year(sheet: Sheet, warnings: Warnings) -> Timeline:
    size = len(sheet.lines)
    if (step := bare_step(size)) is None:
        raise ReadError(
            f"{sheet.name} has {size:,} rows and no dates, so it is not a year. Add a column of "
            "dates, or give "
            "its columns as the series weather.temperature_c and weather.wind_m_s."
        )
    warnings.warn(f"{sheet.name} has no dates, so its rows are taken as a year from 1 January, in standard time.")
    wall = year_start(typical_year(size * step > 365 * DAY)) + step * np.arange(size)
    return Timeline(Stamps(wall // DAY * DAY, wall % DAY, yearless=True), frozenset())


def _records(
    sheet: Sheet,
    timeline: Timeline,
    cells: dict[str, Array],
    publisher: Publisher,
    hints: Hints,
    warnings: Warnings,
) -> tuple[dict[str, Record], int]:
    """Each column with its intervals, and how far into its interval a sample is stamped."""
    rows = np.arange(len(sheet.lines))
    readings = readings_of(sheet, timeline, np.ones(len(rows)), rows)
    stated = timeline.zone or (zone_named(publisher.timezone) if publisher.timezone else None)
    zone = hints.zone(stated or zone_named(hints.site_timezone))
    if not (stated or hints.timezone) and np.isnan(readings.offset).any():
        if from_wall(readings.wall, zone)[2].any() or as_typical(readings, timeline.stamps.yearless):
            zone = standard_zone(zone, 2025)
        warnings.warn(f"{sheet.name} names no zone, so it is read in {zone}. Set weather.timezone to settle it.")
    past = 0
    if publisher.sampled and (step := step_of(readings)):
        past = int(np.median(readings.time % step))
        readings = replace(readings, time=readings.time // step * step)
    stamp = hints.stamp or publisher.stamp
    records = {}
    for name, values in cells.items():
        column = replace(readings, values=values[readings.rows])
        own = Warnings()
        records[name] = stamped(column, timeline, zone, stamp, FileSeries(file=sheet.name), False, own)[0]
        # That a typical year is laid by date is what a weather file is for.
        warnings.extend(note for note in own if note not in warnings and "is a typical year" not in note)
    if any(not np.array_equal(record.start, records[name].start) for record in records.values()):
        raise ReadError(f"{sheet.name} numbers its hours differently from column to column. Write them as times.")
    return records, past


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
        if unit := unit_named(text.replace("MJ/hr", "MJ/m2").replace("kW-hr", "kWh")):
            if unit.kind not in _KINDS[name]:
                raise ReadError(f"{sheet.name} gives {heading} in {unit.name}, which is not a unit of it. Correct it.")
            return unit
    if name == "wind_m_s" and not publisher.name:
        warnings.warn(f"{sheet.name} states no unit for {heading}; it is read as m/s.")
    return None


def _timed(source: Source, sheet: Sheet, publisher: Publisher, past: int, hints: Hints) -> Source:
    """Apply the format's convention for when its light was measured."""
    centred = past - source.step // 2
    if source.format == "NSRDB":
        source = replace(source, wind_height_m=2)
    if hints.stamp:
        return source
    if publisher.name == "PVGIS":
        offset = stated_number(sheet, "irradiance time offset( h)?")
        if offset is None and not past:
            return replace(source, light_timed=False)
        return replace(source, light_shift=centred + round((offset or 0) * HOUR))
    if publisher.name == "SAM CSV" and "minute" in sheet.keys and (past or source.format == "NSRDB"):
        return replace(source, light_shift=centred)
    if publisher.name in ("Open-Meteo", "ERA5"):
        instant = "instant" in source.headings.get("ghi", "")
        return replace(source, light_shift=centred if instant else -source.step)
    return source


def _from_plane(source: Source, sheet: Sheet) -> Source:
    """PVGIS's hourly series give the light on the plane that was asked for."""
    columns = dict(source.columns)
    plane = columns.pop("plane")
    source = replace(source, columns=columns, headings={**source.headings, "ghi": source.headings["plane"]})
    tilt, azimuth = (_mounting(sheet, name) for name in ("slope", "azimuth"))
    if tilt == 0:
        return replace(source, columns={"ghi": plane, **columns})
    if tilt is None or azimuth is None or source.latitude is None or source.longitude is None:
        return source.noting(
            f"{source.name} gives light on a tracking or unstated plane, which is left out. "
            "Download it with a slope of 0, or use its column P as the PV's output_per_kw."
        )
    start = source.start + source.light_shift
    sun = sun_between(start, start + source.step, source.latitude, source.longitude)
    ghi = global_from_plane(plane, sun, tilt, azimuth + 180)
    return replace(source, columns={"ghi": ghi, **columns}).noting(
        f"{source.name} gives light on a slope of {tilt:g}°; that on the horizontal is worked back from it, "
        "so other planes are less exact. Download it with a slope of 0 to avoid this."
    )


def _mounting(sheet: Sheet, name: str) -> float | None:
    if not sheet.facts:
        return None if re.search(r"(?i)axis|tracking", sheet.title) else stated_number(sheet, name)
    value = sheet.facts.get(f"inputs.mounting_system.fixed.{name}.value", "")
    return float(value) if re.fullmatch(r"-?\d+\.?\d*", value) else None
