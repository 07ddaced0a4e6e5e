"""How any data file is read: what `levelgrid inspect` shows."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from pydantic import ValidationError

from ..errors import Fault, InputError
from ..series.context import Warnings
from ..series.files import DataFile, Files
from ..series.forms import FileSeries
from ..series.read_error import ReadError, reported_at
from ..series.readers.inspection import (
    Inspection,
    gaps_of,
    inspect_curve,
    inspect_series,
    mean_day,
    whole_years,
)
from ..series.readers.layout import read_sheet
from ..series.readers.power_curve import curve_columns, power_curve
from ..series.readers.publishers import publisher_of
from ..series.time_series import HOUR, duration
from ..series.units import parse_unit
from ..series.yaml_text import one_line
from ..series.zones import to_wall
from .data import WeatherData
from .options import ReadOptions
from .reader import read_weather, read_weather_format
from .tables import weather_columns

__all__ = ["Inspection", "inspect_file"]


def inspect_file(pattern: str, **given: object) -> Inspection:
    """Read a weather, load, price or curve file as a case would, and say how.

    `given` has keys of a file series. What the file leaves open is a warning that names the key to set;
    `InputError` is for a damaged one.
    """
    try:
        spec = FileSeries.model_validate({"file": str(pattern), **{k: v for k, v in given.items() if v is not None}})
    except ValidationError as error:
        faults = (Fault(str(e["loc"][0]), e["msg"].removeprefix("Value error, ")) for e in error.errors())
        raise InputError(*faults) from None
    files = Files().read(spec.file, "The file")
    with reported_at(""):
        return _inspect(files, spec)


def _inspect(files: tuple[DataFile, ...], spec: FileSeries) -> Inspection:
    options = ReadOptions(timezone=spec.timezone, stamp=spec.stamp)
    try:
        if read_weather_format(files[0], options):
            return _weather(spec, read_weather(files, options))
    except ReadError as error:
        if error.key != "tariff":
            raise
        lines = f"grid:\n  tariff: {one_line({'file': spec.file})}"
        about = {"format": "JSON, OpenEI URDB", "total": "none: a tariff has rates by period, and no series"}
        return Inspection(spec.file, "tariff", about, case_lines=lines)
    sheet = read_sheet(files)
    if spec.column is None:
        if curve_columns(sheet) and len(sheet.lines) < 1000 and not weather_columns(sheet).keys() - {"wind_m_s"}:
            with suppress(ReadError):
                if any(sheet.headings) or power_curve(sheet, Warnings())[0][-1] <= 40:
                    return inspect_curve(spec, sheet)
        found = weather_columns(sheet)
        units = [parse_unit(heading) for heading in sheet.headings]
        metered = any(unit and unit.kind in ("power", "energy", "price") for unit in units)
        if "ghi" in found or (len(found) > 1 and (publisher_of(sheet).name or not metered)):
            return _weather(spec, read_weather(files, options))
    return inspect_series(spec, sheet)


def _weather(spec: FileSeries, source: WeatherData) -> Inspection:
    main = next(iter(source.columns))
    series = replace(source, irradiance_offset=0).series(main)

    def summed(rows: np.ndarray | slice) -> dict[str, float]:
        totals = {}
        for key, name in (
            ("ghi", "ghi_kwh_per_m2"),
            ("temperature_c", "mean_temperature_c"),
            ("wind_m_s", "mean_wind_m_s"),
        ):
            values = source.columns[key][rows] if key in source.columns else np.array([])
            if len(known := values[~np.isnan(values)]):
                totals[name] = float(known.sum() * source.step / HOUR / 1000 if key == "ghi" else known.mean())
        return totals

    def shown(totals: dict[str, float]) -> str:
        forms = {
            "ghi_kwh_per_m2": "{:,.1f} kWh/m²",
            "mean_temperature_c": "mean {:.2f} °C",
            "mean_wind_m_s": "mean wind {:.2f} m/s",
        }
        return ", ".join(forms[name].format(value) for name, value in totals.items())

    totals = summed(slice(None))
    facts = {
        "format": source.format,
        "columns": ", ".join(
            f"{key} from {source.headings[key]}" if source.headings.get(key, key) != key else key
            for key in source.columns
        ),
        "unit": "W/m², °C, m/s and Pa, after conversion",
        "step": duration(source.step),
        "zone": str(source.zone),
        "span": f"{'a typical year, ' if source.typical else ''}{series.span}",
        "gaps": _gaps(source),
        "total": shown(totals),
    }
    for year, rows in whole_years(series).items():
        facts[f"total in {year}"] = shown(summed(rows))
        totals |= {f"{name}_{year}": value for name, value in summed(rows).items()}
    if source.latitude is not None:
        facts["place"] = f"{source.latitude:g}, {source.longitude:g}" + (
            "" if source.altitude_m is None else f", {source.altitude_m:g} m"
        )
    if source.wind_height_m:
        facts["wind height"] = f"{source.wind_height_m:g} m"
    facts["mean day"] = main
    wall = to_wall(source.series(main).start + source.step // 2, source.zone)
    lines = f"weather: {one_line(spec.model_dump(include={'file', 'timezone', 'stamp'}, exclude_none=True))}"
    day = mean_day(wall, source.columns[main], source.step)
    return Inspection(spec.file, "weather", facts, {"rows": len(wall), **totals}, day, lines, list(source.warnings))


def _gaps(source: WeatherData) -> str:
    gaps = {key: gaps_of(source.series(key)) for key in source.columns}
    return "; ".join(f"{key}: {text}" for key, text in gaps.items() if text != "none") or "none"
