"""Time zones, and wall times turned into instants across clock changes."""

import re
from datetime import UTC, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import nearest
from .clock import Indices
from .time_series import seconds

_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([+-])(\d{1,2})(?::?(\d\d))?", re.IGNORECASE)
# IST and CST mean several things; the first is left out, and the second is the American one.
_ABBREVIATIONS = {
    "Z": 0,
    "UTC": 0,
    "GMT": 0,
    "WET": 0,
    "WEST": 1,
    "BST": 1,
    "CET": 1,
    "MEZ": 1,
    "CEST": 2,
    "MESZ": 2,
    "EET": 2,
    "EEST": 3,
    "EST": -5,
    "EDT": -4,
    "CST": -6,
    "CDT": -5,
    "MST": -7,
    "MDT": -6,
    "PST": -8,
    "PDT": -7,
    "HKT": 8,
    "JST": 9,
    "AEST": 10,
    "AEDT": 11,
}


def fixed_zone(offset_s: float) -> tzinfo:
    return timezone(timedelta(seconds=round(offset_s))) if offset_s else UTC


def parse_offset(text: str) -> int | None:
    """Seconds ahead of UTC, for +01:00, UTC+1 or CEST."""
    if match := _OFFSET.fullmatch(text.strip()):
        offset = int(match[2]) * 3600 + int(match[3] or 0) * 60
        return (offset if match[1] == "+" else -offset) if offset <= 15 * 3600 else None
    hours = _ABBREVIATIONS.get(text.strip().upper())
    return None if hours is None else hours * 3600


def parse_zone(name: str) -> tzinfo:
    """A zone of the tz database or a fixed offset. The error's message is worded to follow a field's name."""
    if "/" in name or not re.search(r"\d", name):
        try:
            return ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            pass
    if (offset := parse_offset(name)) is not None:
        return fixed_zone(offset)
    hint = nearest(name, sorted(available_timezones()))
    hint = hint if hint.startswith("Did") else "Use one like Europe/Rome, UTC or UTC+1."
    raise ValueError(f"is {name}, which is not a time zone. {hint}")


def zone_in_heading(heading: str) -> tzinfo | None:
    """The zone that the heading of a column of timestamps names."""
    text = heading.upper().replace("_", " ")
    if match := re.search(r"\b(?:UTC|GMT) ?[+-]\d{1,2}(?::?\d\d)?", text):
        offset = parse_offset(match[0])
        return None if offset is None else fixed_zone(offset)
    for pattern, name in (
        (r"\b(CES?T|MES?Z)\b", "Europe/Brussels"),
        (r"\bEES?T\b", "Europe/Athens"),
        (r"\b(WET|BST)\b", "Europe/London"),
        (r"(UTC|GMT)\b", "UTC"),
    ):
        if re.search(pattern, text):
            return ZoneInfo(name)
    return None


def to_wall(instants: Indices, zone: tzinfo) -> Indices:
    index = pd.DatetimeIndex(instants.astype("datetime64[s]"), tz="UTC")
    return seconds(index.tz_convert(zone).tz_localize(None))


def from_wall(wall: Indices, zone: tzinfo) -> tuple[Indices, Indices, NDArray[np.bool_]]:
    """The first and the last instant at which the clock shows each time, and whether it skips that time."""
    # A day either side, the offset is the one before and the one after any change.
    before, after = (wall - (to_wall(wall + away, zone) - (wall + away)) for away in (-86400, 86400))
    if (before == after).all():
        return before, after, np.zeros(len(wall), bool)
    early, late = to_wall(before, zone) == wall, to_wall(after, zone) == wall
    return np.where(early | ~late, before, after), np.where(late, after, before), ~early & ~late


def standard_zone(zone: tzinfo, year: int) -> tzinfo:
    """The zone's standard time, all year."""
    offsets = (pd.Timestamp(year, month, 15, 12, tz=zone).utcoffset() for month in (1, 7))
    return fixed_zone(min(offsets).total_seconds())
