"""How a table of loads, prices or a power curve is read, in words and totals."""

import re
from dataclasses import dataclass, field
from datetime import UTC, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ...schema import Array
from ..align import untimed_year_step
from ..context import Warnings
from ..forms import FileSeries
from ..read_error import ReadError
from ..time_series import DAY, HOUR, TimeSeries, count, duration, year_of
from ..units import ELECTRIC_POWER, Quantity, unit_kinds
from ..yaml_text import one_line
from ..zones import to_wall
from .conversion import check_scale, converted
from .extract import ParsedSeries, extract
from .labels import label_list
from .power_curve import curve_columns, power_curve
from .publishers import publisher_of
from .registers import check_not_register, differenced
from .sheet import Sheet

# With no site, a file's daylight saving changes are matched against these zones.
_ZONES = {
    "Europe/Brussels": "central Europe",
    "Europe/London": "Britain",
    "Europe/Athens": "eastern Europe",
    "America/Chicago": "North America",
}
_CASE_TEMPLATES: dict[Quantity, tuple[str, str, str]] = {
    ELECTRIC_POWER: ("load", "kW", "demand:\n  electricity: {}"),
    "price": ("price", "per kWh", "grid:\n  buy_per_kwh: {}"),
    "co2": ("carbon intensity", "kg/kWh", "grid:\n  co2_kg_per_kwh: {}"),
    "per_kw": ("output per kW", "kW/kW", "devices:\n  pv:\n    type: pv\n    kw: 1\n    output_per_kw: {}"),
    "temperature": ("temperature", "°C", "weather:\n  temperature_c: {}"),
    "speed": ("wind", "m/s", "weather:\n  wind_m_s: {}"),
    "flow": ("flow", "m³/s", "# As a hydro plant's flow:\n# {}"),
    "plain": ("series", "as written", "demand:\n  electricity: {}"),
}
_WORDS: dict[Quantity, str] = {"co2": "carbon|co2", "price": "pri[cx]|pre[zci]|tarif", "temperature": "temp"}
_DEFAULTS = {"date_order": "day_first", "decimal": "point", "stamp": "start", "step_minutes": 60}
_CHOICES: dict[str, list[object]] = {
    "date_order": ["day_first", "month_first"],
    "decimal": ["point", "comma"],
    "stamp": ["start", "end"],
    "step_minutes": [60, 30, 15],
    "cumulative": [True, False],
    "timezone": ["UTC", *_ZONES],
    "unit": ["kW", "kWh", "W", "Wh", "MW", "MWh", "EUR/kWh", "ct/kWh", "EUR/MWh"],
}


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
    questions: dict[str, list[object]] = field(default_factory=dict)
    """By key, what the file leaves open, with the likely answers."""


def mean_day(wall: np.ndarray, values: Array, step: int) -> list[float]:
    means = pd.Series(values).groupby(wall % DAY // HOUR).mean().dropna()
    return means.round(6).tolist() if len(means) == 24 and step <= HOUR else []


def gaps_of(series: TimeSeries) -> str:
    known = ~np.isnan(series.values)
    after, until = np.r_[series.start[0], series.end[known]], np.r_[series.start[known], series.end[-1]]
    holes = until - after
    if not holes.any():
        return "none"
    longest = holes.argmax()
    return (
        f"{(holes > 0).sum():,}, {duration(holes.sum())} in all; the longest is {duration(holes[longest])} "
        f"from {series.label(after[longest])}"
    )


def whole_years(series: TimeSeries) -> dict[int, np.ndarray]:
    """The rows of each calendar year that the series holds nearly all of, if it has more than that."""
    year = year_of(to_wall(series.start, series.zone))
    rows = {int(y): year == y for y in np.unique(year)}
    whole = {y: mask for y, mask in rows.items() if (series.end - series.start)[mask].sum() > 360 * DAY}
    return whole if len(rows) > 1 and not series.typical else {}


def inspect_curve(spec: FileSeries, sheet: Sheet) -> Inspection:
    warnings = Warnings(sheet.warnings)
    speed, power = power_curve(sheet, warnings)
    if power[-1] > 0 and speed[-1] < 20:
        warnings.warn(f"{sheet.name} stops at {speed[-1]:g} m/s; above that the turbine is taken to give nothing.")
    facts = {
        "format": sheet.format,
        "columns": label_list([sheet.label(i) for i in curve_columns(sheet) or ()]),
        "unit": "m/s and kW, after conversion",
        "span": f"{speed[0]:g} to {speed[-1]:g} m/s",
        "total": f"{count(len(speed), 'point')}, from {power.min():g} to {power.max():g} kW",
    }
    totals = {"rows": len(speed), "min_kw": float(power.min()), "max_kw": float(power.max())}
    turbine = one_line({"type": "wind", "kw": float(power.max()), "power_curve": spec.file, "hub_height_m": 20})
    lines = f"devices:\n  wind: {turbine}  # set the nameplate kw and the hub's height"
    return Inspection(spec.file, "power curve", facts, totals, [], lines, list(warnings))


def _read_with_defaults(
    sheet: Sheet, spec: FileSeries, warnings: Warnings, errors: list[ReadError]
) -> tuple[ParsedSeries | None, FileSeries, str]:
    """Read with a default for each key that the file leaves ambiguous. Returns the series, the keys and the zone."""
    for _ in range(len(_DEFAULTS) + 3):
        try:
            parsed, zone = _in_likeliest_zone(sheet, spec)
            return parsed, spec, zone
        except ReadError as error:
            if error.key is None:
                raise
            trial = _DEFAULTS.get(error.key) if error.example is None else error.example
            if error.key == "column" and trial is None:
                raise
            errors.append(error)
            warnings.warn(f"{error}" + (f" It is shown here with {error.key}: {trial}." if trial else ""))
            if trial is None:
                break
            spec = spec.model_copy(update={error.key: trial})
    return None, spec, ""


def _in_likeliest_zone(sheet: Sheet, spec: FileSeries) -> tuple[ParsedSeries, str]:
    zones: dict[tzinfo, str] = {UTC: "not stated, so the site's"}
    zones |= {
        ZoneInfo(name): f"not stated, so the site's; it has the clock changes of {place}"
        for name, place in _ZONES.items()
    }
    tried: list[tuple[int, int, ParsedSeries, str]] = []
    errors = []
    for zone, label in zones.items():
        try:
            parsed = extract(sheet, spec, "plain", zone)
        except ReadError as error:
            if error.key != "timezone":
                raise
            errors.append(error)
            continue
        if parsed.series is None:
            return parsed, "none: the values have no times"
        if parsed.zoned:
            own = parsed.series.zone
            return parsed, "given with each timestamp; shown in UTC" if own is zone else str(own)
        flaws = len(parsed.warnings) + int((parsed.series.start[1:] != parsed.series.end[:-1]).sum())
        tried.append((flaws, len(tried), parsed, label))
        if not flaws:
            break
    if not tried:
        raise errors[0]
    return min(tried)[2:]


def _quantity(parsed: ParsedSeries) -> Quantity:
    kind = parsed.unit.kind if parsed.unit else None
    if kind is None or kind == "money":
        for quantity, words in _WORDS.items():
            if re.search(words, parsed.label.lower()):
                return quantity
        return "plain" if kind else ELECTRIC_POWER
    return next((q for q in _CASE_TEMPLATES if kind in unit_kinds(q)), "plain")


def inspect_series(spec: FileSeries, sheet: Sheet) -> Inspection:
    errors: list[ReadError] = []
    found = _inspect_series(spec, sheet, errors)
    dated = [i for i, kind in enumerate(sheet.kinds) if kind in ("stamp", "time")]
    columns = {"time": dated, "column": [i for i in range(len(sheet.headings)) if i not in dated]}
    choices = dict(_CHOICES)
    for key, places in columns.items():
        choices[key] = [sheet.label(i) if sheet.headings[i] else i + 1 for i in places]
    for error in errors:
        if error.key is not None:
            found.questions[error.key] = choices.get(error.key, [] if error.example is None else [error.example])
    return found


def _inspect_series(spec: FileSeries, sheet: Sheet, errors: list[ReadError]) -> Inspection:
    """`errors` gathers those that a key would resolve."""
    warnings = Warnings()
    parsed, spec, zone = _read_with_defaults(sheet, spec, warnings, errors)
    publisher = publisher_of(sheet).name
    facts = {"format": f"{publisher}: {sheet.format}" if publisher else sheet.format}
    facts["columns"] = label_list([sheet.label(i) for i in range(len(sheet.headings))])
    keys = spec.model_dump(exclude_defaults=True)
    if parsed is None:
        lines = _CASE_TEMPLATES["plain"][2].format(one_line(keys))
        return Inspection(spec.file, "series", facts, {"rows": len(sheet.lines)}, [], lines, list(warnings))
    warnings.extend(parsed.warnings)
    quantity = _quantity(parsed)
    try:
        check_not_register(parsed, quantity, warnings)
    except ReadError as error:
        errors.append(error)
        warnings.warn(f"{error} It is shown here with cumulative: true.")
        parsed = differenced(parsed, warnings)
        keys["cumulative"] = True
    series = parsed.series
    lengths = (
        series.end - series.start
        if series
        else np.full(len(parsed.values), untimed_year_step(len(parsed.values)) or HOUR)
    )
    values = series.values if series else parsed.values
    try:
        values = converted(parsed, lengths, quantity, False, warnings)
        check_scale(parsed, np.nan_to_num(values), 1, quantity, warnings)
    except ReadError as error:
        errors.append(error)
        warnings.warn(str(error))
        keys |= {"unit": "kW"} if quantity == ELECTRIC_POWER and error.key == "unit" else {}
        quantity = "plain"
    kind, unit, place = _CASE_TEMPLATES[quantity]
    known = ~np.isnan(values)
    if not known.any():
        raise ReadError(f"{sheet.name} has no values under {parsed.label}. Choose another column.")

    def summed(rows: np.ndarray) -> tuple[str, float, str]:
        total = float((values * lengths)[rows & known].sum())
        if quantity in (ELECTRIC_POWER, "per_kw"):
            per = " per kW" if quantity == "per_kw" else ""
            return "kwh", total / HOUR, f"{total / HOUR:,.10g} kWh{per}"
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
        "sum_as_written": float(np.nansum(parsed.values)),
        "mean_as_written": float(np.nanmean(parsed.values)),
    }
    facts["read"] = parsed.label + (f", in the rows of {parsed.rows}" if parsed.rows else "")
    facts["unit"] = f"{parsed.unit.name}, read as {unit}" if parsed.unit else "not stated"
    facts["step"] = f"{duration(series.step)}, stamped at the {parsed.stamp}" if series else "that of the case"
    facts["zone"] = zone
    facts["span"] = series.span if series else f"{count(len(values), 'value')}, from the period's start"
    facts["gaps"] = gaps_of(series) if series else f"{(~known).sum():,}" if not known.all() else "none"
    facts["total"] = f"{text}; from {totals['min']:,.6g} to {totals['max']:,.6g} {unit}"
    facts["as written"] = f"sum {totals['sum_as_written']:,.10g}, mean {totals['mean_as_written']:,.7g}"
    for year, rows in (whole_years(series) if series else {}).items():
        if (rows & known).any():
            name, totals[f"{name}_{year}"], facts[f"total in {year}"] = summed(rows)
    wall = to_wall(series.start, series.zone) if series else lengths.cumsum() - lengths
    if parsed.rows:
        keys["rows"] = parsed.rows
    day = mean_day(wall, values, int(lengths.max()))
    return Inspection(spec.file, kind, facts, totals, day, place.format(one_line(keys)), list(warnings))
