"""How a table of loads, prices or a power curve is read, in words and totals."""

import json
import re
from dataclasses import dataclass, field
from datetime import UTC, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ..schema import Array
from .align import bare_step
from .choice import listed, value_columns
from .context import Warnings
from .conversion import converted, differenced
from .curve import curve_columns, power_curve
from .extract import Extract, extract
from .forms import FileSeries
from .publishers import publisher_of
from .record import DAY, HOUR, ReadError, Record, count, duration
from .sheet import Sheet
from .timeline import timeline_of
from .units import KINDS, Quantity
from .zones import to_wall

# With no site to go by, a file's clock changes are tried against these.
_ZONES = {
    "Europe/Brussels": "central Europe",
    "Europe/London": "Britain",
    "Europe/Athens": "eastern Europe",
    "America/Chicago": "North America",
}
_PLACES: dict[Quantity, tuple[str, str, str]] = {
    "electricity": ("load", "kW", "demand:\n  electricity: {}"),
    "price": ("price", "per kWh", "grid:\n  buy_per_kwh: {}"),
    "co2": ("carbon intensity", "kg/kWh", "grid:\n  co2_kg_per_kwh: {}"),
    "per_kw": ("output per kW", "kW/kW", "devices:\n  pv:\n    type: pv\n    kw: 1\n    output_per_kw: {}"),
    "temperature": ("temperature", "°C", "weather:\n  temperature_c: {}"),
    "speed": ("wind", "m/s", "weather:\n  wind_m_s: {}"),
    "flow": ("flow", "m³/s", "# As a hydro plant's flow:\n# {}"),
    "plain": ("series", "as written", "demand:\n  electricity: {}"),
}
_WORDS: dict[Quantity, str] = {"co2": "carbon|co2", "price": "pri[cx]|pre[zci]|tarif", "temperature": "temp"}
_TRIALS = {"date_order": "day_first", "decimal": "point", "stamp": "start", "step_minutes": 60}


@dataclass
class Inspection:
    file: str
    kind: str
    facts: dict[str, str] = field(default_factory=dict)
    totals: dict[str, float] = field(default_factory=dict)
    mean_day: list[float] = field(default_factory=list)
    """By the hour of the file's own clock; empty where there is no time of day."""
    case_lines: str = ""
    warnings: list[str] = field(default_factory=list)


def one_line(keys: dict[str, Any]) -> str:
    """A YAML mapping on one line."""

    def scalar(value: object) -> str:
        bare = isinstance(value, str) and re.fullmatch(
            r"(?!(null|true|false)$)[A-Za-z_/][\w./+-]*", value, re.IGNORECASE
        )
        return str(value) if bare else json.dumps(value, ensure_ascii=False)

    return "{" + ", ".join(f"{key}: {scalar(value)}" for key, value in keys.items()) + "}"


def mean_day(wall: np.ndarray, values: Array, step: int) -> list[float]:
    means = pd.Series(values).groupby(wall % DAY // HOUR).mean().dropna()
    return means.round(6).tolist() if len(means) == 24 and step <= HOUR else []


def gaps_of(record: Record) -> str:
    known = ~np.isnan(record.values)
    after, until = np.r_[record.start[0], record.end[known]], np.r_[record.start[known], record.end[-1]]
    holes = until - after
    if not holes.any():
        return "none"
    longest = holes.argmax()
    return (
        f"{(holes > 0).sum():,}, {duration(holes.sum())} in all; the longest is {duration(holes[longest])} "
        f"from {record.label(after[longest])}"
    )


def whole_years(record: Record) -> dict[int, np.ndarray]:
    """The rows of each calendar year that the record holds nearly all of, if it has more than that."""
    wall = to_wall(record.start, record.zone)
    year = wall.astype("datetime64[s]").astype("datetime64[Y]").astype(int) + 1970
    rows = {int(y): year == y for y in np.unique(year)}
    whole = {y: mask for y, mask in rows.items() if (record.end - record.start)[mask].sum() > 360 * DAY}
    return whole if len(rows) > 1 and not record.typical else {}


def inspect_curve(spec: FileSeries, sheet: Sheet) -> Inspection:
    warnings = Warnings(sheet.warnings)
    speed, power = power_curve(sheet, warnings)
    if power[-1] > 0 and speed[-1] < 20:
        warnings.warn(f"{sheet.name} stops at {speed[-1]:g} m/s; above that the turbine is taken to give nothing.")
    facts = {
        "format": sheet.format,
        "columns": listed([sheet.label(i) for i in curve_columns(sheet) or ()]),
        "unit": "m/s and kW, after conversion",
        "span": f"{speed[0]:g} to {speed[-1]:g} m/s",
        "total": f"{count(len(speed), 'point')}, from {power.min():g} to {power.max():g} kW",
    }
    totals = {"rows": len(speed), "min_kw": float(power.min()), "max_kw": float(power.max())}
    turbine = one_line({"type": "wind", "kw": float(power.max()), "power_curve": spec.file, "hub_height_m": 20})
    lines = f"devices:\n  wind: {turbine}  # set the nameplate kw and the hub's height"
    return Inspection(spec.file, "power curve", facts, totals, [], lines, list(warnings))


def _settled(sheet: Sheet, spec: FileSeries, warnings: Warnings) -> tuple[Extract | None, FileSeries, str]:
    """The series, with a trial answer to whatever the file leaves open; those answers; and its zone."""
    for _ in range(len(_TRIALS) + 2):
        try:
            found, zone = _in_likeliest_zone(sheet, spec)
            return found, spec, zone
        except ReadError as error:
            if error.key is None:
                raise
            trial: object = _TRIALS.get(error.key)
            if error.key == "column" and spec.column is None:
                timeline = timeline_of(sheet, spec.date_order or "day_first")
                first = value_columns(sheet, timeline.used if timeline else frozenset())[0]
                trial = (
                    sheet.headings[first]
                    if sheet.headings.count(sheet.headings[first]) == 1 and sheet.headings[first]
                    else first + 1
                )
            if error.key == "column" and trial is None:
                raise
            warnings.warn(f"{error}" + (f" It is shown here with {error.key}: {trial}." if trial else ""))
            if trial is None:
                break
            spec = spec.model_copy(update={error.key: trial})
    return None, spec, ""


def _in_likeliest_zone(sheet: Sheet, spec: FileSeries) -> tuple[Extract, str]:
    zones: dict[tzinfo, str] = {UTC: "not stated, so the site's"}
    zones |= {
        ZoneInfo(name): f"not stated, so the site's; it has the clock changes of {place}"
        for name, place in _ZONES.items()
    }
    tried: list[tuple[int, int, Extract, str]] = []
    errors = []
    for zone, label in zones.items():
        try:
            found = extract(sheet, spec, "plain", zone)
        except ReadError as error:
            if error.key != "timezone":
                raise
            errors.append(error)
            continue
        if found.record is None:
            return found, "none: the values have no times"
        if found.zoned:
            return found, "given with each stamp; shown in UTC" if found.record.zone is zone else str(found.record.zone)
        flaws = len(found.warnings) + int((found.record.start[1:] != found.record.end[:-1]).sum())
        tried.append((flaws, len(tried), found, label))
        if not flaws:
            break
    if not tried:
        raise errors[0]
    return min(tried)[2:]


def _quantity(found: Extract) -> Quantity:
    kind = found.unit.kind if found.unit else None
    if kind is None or kind == "money":
        for quantity, words in _WORDS.items():
            if re.search(words, found.label.lower()):
                return quantity
        return "plain" if kind else "electricity"
    return next((q for q in _PLACES if kind in KINDS.get(q, ())), "plain")


def inspect_series(spec: FileSeries, sheet: Sheet) -> Inspection:
    warnings = Warnings()
    found, spec, zone = _settled(sheet, spec, warnings)
    publisher = publisher_of(sheet).name
    facts = {"format": f"{publisher}: {sheet.format}" if publisher else sheet.format}
    facts["columns"] = listed([sheet.label(i) for i in range(len(sheet.headings))])
    keys = spec.model_dump(exclude_defaults=True)
    if found is None:
        lines = _PLACES["plain"][2].format(one_line(keys))
        return Inspection(spec.file, "series", facts, {"rows": len(sheet.lines)}, [], lines, list(warnings))
    warnings.extend(found.warnings)
    quantity = _quantity(found)
    record = found.record
    lengths = record.end - record.start if record else np.full(len(found.values), bare_step(len(found.values)) or HOUR)
    values = record.values if record else found.values
    try:
        differenced(found, None, quantity, warnings)
        values = converted(found, lengths, quantity, False, warnings)
    except ReadError as error:
        warnings.warn(str(error))
        keys |= {"unit": "kW"} if quantity == "electricity" and error.key == "unit" else {}
        quantity = "plain"
    kind, unit, place = _PLACES[quantity]
    known = ~np.isnan(values)
    if not known.any():
        raise ReadError(f"{sheet.name} has no values under {found.label}. Choose another column.")

    def summed(rows: np.ndarray) -> tuple[str, float, str]:
        total = float((values * lengths)[rows & known].sum())
        if quantity in ("electricity", "per_kw"):
            return "kwh", total / HOUR, f"{total / HOUR:,.10g} kWh{' per kW' * (quantity == 'per_kw')}"
        mean = total / float(lengths[rows & known].sum())
        return "mean", mean, f"mean {mean:,.7g} {unit}"

    name, total, text = summed(known)
    totals = {
        "rows": int(known.sum()),
        name: total,
        "min": float(values[known].min()),
        "max": float(values[known].max()),
    }
    totals |= {
        "sum_as_written": float(np.nansum(found.values)),
        "mean_as_written": float(np.nanmean(found.values)),
    }
    facts["read"] = found.label + (f", in the rows of {found.rows}" if found.rows else "")
    facts["unit"] = f"{found.unit.name}, read as {unit}" if found.unit else "not stated"
    facts["step"] = f"{duration(record.step)}, stamped at the {found.stamp}" if record else "that of the case"
    facts["zone"] = zone
    facts["span"] = record.span if record else f"{count(len(values), 'value')}, from the period's start"
    facts["gaps"] = gaps_of(record) if record else f"{(~known).sum():,}" if not known.all() else "none"
    facts["total"] = f"{text}; from {totals['min']:,.6g} to {totals['max']:,.6g} {unit}"
    facts["as written"] = f"sum {totals['sum_as_written']:,.10g}, mean {totals['mean_as_written']:,.7g}"
    for year, rows in (whole_years(record) if record else {}).items():
        if (rows & known).any():
            name, totals[f"{name}_{year}"], facts[f"total in {year}"] = summed(rows)
    wall = to_wall(record.start, record.zone) if record else lengths.cumsum() - lengths
    if found.rows:
        keys["rows"] = found.rows
    day = mean_day(wall, values, int(lengths.max()))
    return Inspection(spec.file, kind, facts, totals, day, place.format(one_line(keys)), list(warnings))
