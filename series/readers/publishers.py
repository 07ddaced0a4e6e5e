"""Conventions that publishers' files do not state, such as the unit and time zone.

A publisher is recognised by its headings; its files are read by the general reader.
"""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

from ..units import parse_unit, words
from ..zones import fixed_zone, parse_offset, parse_zone
from .numbers import is_number
from .sheet import Sheet
from .timestamps import DateOrder


@dataclass(frozen=True)
class Publisher:
    name: str = ""
    headings: tuple[str, ...] = ()
    """Patterns that must each match a heading, as written or as plain words in lower case."""
    unit: str | None = None
    timezone: str | None = None
    """Only for markets; a meter keeps the time of its site."""
    stamp: str | None = None
    date_order: DateOrder | None = None
    column: str | None = None
    rows: str | None = None
    padded: bool = False
    """Whether it writes zeros around a clock change, where there is no interval."""
    sampled: bool = False
    """Whether a timestamp is an instant within its interval, such as ten past the hour."""
    held: bool = False
    """Whether it writes a row only on a change."""
    time_column: str | None = None


PUBLISHERS = (
    Publisher("e-distribuzione", ("giorno", "00 00 00 15"), unit="kWh", date_order="day_first", padded=True),
    Publisher("ESB Networks", ("mprn", "read value"), stamp="end", date_order="day_first", column="Read Value"),
    Publisher("Spanish distributor", ("cups", "fecha.*"), stamp="end", date_order="day_first"),
    Publisher("Enedis", ("horodate", "valeur"), unit="W", stamp="end"),
    Publisher("ENTSO-E", ("mtu( .*)?",), date_order="day_first"),
    Publisher("GME", ("data( date.*)?", "ora( hour)?", "pun( .*)?"), "EUR/MWh", "Europe/Rome", "end", "day_first"),
    Publisher("GME", ("data", "ora", r"€/MWh"), "EUR/MWh", "Europe/Rome", "end", "day_first"),
    Publisher("SMARD", ("datum( von)?", ".*auflosungen"), timezone="Europe/Berlin", date_order="day_first"),
    Publisher("SMARD", ("start date", ".*resolutions"), timezone="Europe/Berlin"),
    Publisher("ESIOS", ("dia", "hora", "pcb"), "EUR/MWh", "Europe/Madrid", date_order="day_first", column="PCB"),
    Publisher("ESIOS", ("precio.*", "geo name"), "EUR/MWh", column="value", rows="Península"),
    Publisher("ESIOS", ("geoid", "geoname", "value"), column="value"),
    Publisher("OMIE", ("marginalpdbc",), "EUR/MWh", "Europe/Madrid", "end", column="column 6"),
    Publisher("Octopus Energy", ("value exc vat", "value inc vat"), unit="p/kWh"),
    Publisher("EDF", (".*de rel.*ve par le distributeur", "puissance atteinte.*"), stamp="end", date_order="day_first"),
    Publisher("Home Assistant", ("state", "last changed"), held=True),
    Publisher("DWD", ("mess datum", "mess datum woz"), timezone="UTC", stamp="end", time_column="MESS_DATUM"),
    Publisher("DWD", ("mess datum", "gs 10"), timezone="UTC", stamp="end"),
    Publisher("DWD", ("stations id", "mess datum"), timezone="UTC"),
    Publisher("PVGIS", ("time", "p", "h sun"), unit="W", timezone="UTC", sampled=True),
    Publisher("PVGIS", ("time( utc)?", "(h sun|g h|gb n)( .*)?"), timezone="UTC", sampled=True),
    Publisher("NASA POWER", ("year", "mo", "dy"), stamp="start"),
    Publisher("NASA POWER", ("time", r"allsky sfc.*|t2m c|ws\d+m m s"), stamp="start"),
    Publisher("ERA5", ("valid time", "ssrd|fdir|t2m|d2m|[uv]100?|sp"), timezone="UTC"),
    Publisher("SAM CSV", ("year", "month", "day", "hour", "dni|dn|beam|ghi|gh"), sampled=True),
)


def publisher_of(sheet: Sheet) -> Publisher:
    stated = (value.lower() for path, value in sheet.facts.items() if "magnitud" in path)
    signs = {*stated, *sheet.keys, *sheet.headings} if any(sheet.keys) else {sheet.title.lower()}
    matching = (
        p for p in PUBLISHERS if all(any(re.fullmatch(n, sign, re.IGNORECASE) for sign in signs) for n in p.headings)
    )
    publisher = next(matching, Publisher())
    if "utc offset seconds" in metadata(sheet):
        publisher = Publisher("Open-Meteo")
    return replace(publisher, timezone=_stated_zone(sheet, publisher) or publisher.timezone)


@lru_cache(maxsize=8)
def metadata(sheet: Sheet) -> dict[str, str]:
    """What is stated outside the table, by names in plain lower-case words."""
    pairs = [(path.rpartition(".")[2], value) for path, value in sheet.facts.items()]
    for row, below in zip(sheet.above, [*sheet.above[1:], []], strict=False):
        cells = [cell for cell in row if cell]
        if len(cells) > 2 and below and not any(map(is_number, cells)):
            pairs += zip(row, below, strict=False)
        elif len(cells) == 2 and ":" not in cells[0][:-1]:
            pairs.append((cells[0], cells[1]))
        else:
            name, _, value = (sheet.separator or " ").join(cells).partition(":")
            pairs.append((name, value))
    # Reversed, so that the first statement of a name is the one that stays.
    return {words(name): value.strip() for name, value in reversed(pairs)}


def stated_number(sheet: Sheet, names: str) -> float | None:
    """The number stated outside the table under a name that matches a pattern."""
    for name, value in reversed(metadata(sheet).items()):
        if re.fullmatch(names, name) and (match := re.match(r"[-+]?\d{1,9}(?:[.,]\d+)?(?![\d:])", value)):
            return float(match[0].replace(",", "."))
    return None


def stated_array_kw(sheet: Sheet) -> float | None:
    """The size of the plant whose output the file models."""
    names = r"(nominal|peak|rated|installed) (power|capacity)\b.*|(dc )?system (size|capacity)\b.*|capacity( [km]?wp?)?"
    for name in metadata(sheet):
        if re.fullmatch(names, name) and "factor" not in name and (size := stated_number(sheet, re.escape(name))):
            unit = parse_unit(re.sub(r"(?i)w(p|dc)\b", "W", f"{name} {metadata(sheet)[name]}"))
            return size * (unit.factor if unit and unit.kind == "power" else 1)
    # Renewables.ninja repeats the request as JSON in a comment.
    match = re.search(r'\bcapacity"?: ?"?(\d{1,9}(?:\.\d+)?)', sheet.title)
    return float(match[1]) or None if match else None


def stated_location(sheet: Sheet) -> tuple[float | None, float | None, float | None]:
    """Latitude, longitude and altitude."""
    found = []
    for position, names, in_title in (
        (1, r"lat(itude)?( decimal degrees| deg| n)?", r"latitude\s+(-?\d+\.?\d*)"),
        (0, r"lon(g|gitude)?( decimal degrees| deg| e)?", r"longitude\s+(-?\d+\.?\d*)"),
        (2, r"(elev(ation)?|altitude)( m)?", r"= (-?\d+\.?\d*) meters"),
    ):
        text = f"{sheet.facts.get(f'geometry.coordinates.{position}', '')}"
        if match := re.search(in_title, sheet.title, re.IGNORECASE):
            text = match[1]
        number = stated_number(sheet, names)
        found.append(float(text) if number is None and re.fullmatch(r"-?\d+\.?\d*", text) else number)
    return found[0], found[1], found[2]


def _stated_zone(sheet: Sheet, publisher: Publisher) -> str | None:
    hours = stated_number(sheet, r"time ?zone|tz")
    if (offset := stated_number(sheet, "utc offset seconds")) is not None:
        hours = offset / 3600
    if publisher.name == "NASA POWER":
        longitude = stated_location(sheet)[1]
        if " in UTC" in sheet.title or metadata(sheet).get("time standard") == "UTC":
            hours = 0
        elif longitude is not None:
            # Its default, local solar time, is that of the nearest fifteenth meridian.
            hours = round(longitude / 15)
    if hours is not None and abs(hours) <= 14 and hours * 4 % 1 == 0:
        return str(fixed_zone(hours * 3600))
    for name in ("timezone", "time zone", "zeitzone", "fuso orario", "zona horaria", "fuseau horaire"):
        with suppress(ValueError, KeyError):
            parse_zone(named := metadata(sheet)[name])
            return named
    said = re.search(
        r"(?i:times?|stamps?|dates?|hours?)\b[^\n]{0,30}\b((?:UTC|GMT)(?:[+-]\d\d?(?::\d\d)?)?)", sheet.title
    )
    return said[1] if said and parse_offset(said[1]) is not None else None
