"""Australia's NEM12 meter files, to rows of cells."""

from dataclasses import replace

import numpy as np

from ..read_error import ReadError
from .raw_table import RawTable, check_size

# By the first letter of a channel's suffix.
_DIRECTIONS = {**dict.fromkeys("DEF", "import"), **dict.fromkeys("ABC", "export")}
_MARKET_TIME = "UTC+10"


def is_nem12(raw: RawTable) -> bool:
    records = [row[0] for row in raw.rows[:3]]
    return records == ["100", "200", "300"] if raw.rows[0][1:2] == ["NEM12"] else _has_no_header(raw)


def _has_no_header(raw: RawTable) -> bool:
    return [row[0] for row in raw.rows[:2]] == ["200", "300"] and len(raw.rows[1]) > 48 and len(raw.rows[0]) > 8


def nem12_cells(raw: RawTable) -> RawTable:
    """A row for each interval. A 200 record names a channel, and each 300 record below it holds a day."""
    several = len({row[1] for row in raw.rows if row[0] == "200" and row[1:]}) > 1
    rows, lines = [["start", "end", "value", "channel"]], [0]
    label, minutes = "", 30
    for row, line in zip(raw.rows, raw.lines, strict=True):
        try:
            if row[0] == "200":
                meter, suffix, unit, minutes = row[1], row[4], row[7], int(row[8])
                label = f"{_DIRECTIONS.get(suffix[:1], 'other')} {suffix}{f' of {meter}' if several else ''} ({unit})"
                if minutes < 1 or 1440 % minutes:
                    raise ValueError(minutes)
            elif row[0] == "300":
                day = _day(row, minutes, label)
                rows += day
                lines += [line] * len(day)
            elif row[0] == "400" and row[3] == "N":
                for interval in rows[-1440 // minutes :][int(row[1]) - 1 : int(row[2])]:
                    interval[2] = ""
            elif row[0] not in ("100", "400", "500", "900"):
                raise ValueError(row[0])
        except (ValueError, IndexError):
            raise ReadError(
                f"{raw.name}:{line} is not a whole NEM12 record; a day has a date, {1440 // max(minutes, 1)} values "
                "and a quality flag. Download the file again."
            ) from None
        check_size(raw.name, len(rows), 0)
    cut = () if raw.rows[-1][0] == "900" else (f"{raw.name} lacks its closing 900 record, as if the download was cut.",)
    facts = {"timezone": _MARKET_TIME}
    return replace(raw, format="NEM12", rows=rows, lines=lines, facts=facts, warnings=cut, unterminated=None)


def _day(row: list[str], minutes: int, label: str) -> list[list[str]]:
    size, date = 1440 // minutes, row[1]
    values, quality = row[2 : 2 + size], row[2 + size]
    if not quality[:1].isalpha() or len(date) != 8:
        raise ValueError(quality)
    midnight = np.datetime64(f"{date[:4]}-{date[4:6]}-{date[6:]}", "m")
    edges = np.datetime_as_string(midnight + minutes * np.arange(size + 1)).tolist()
    # The quality N marks zeros that stand for no data.
    return [[edges[i], edges[i + 1], "" if quality == "N" else value, label] for i, value in enumerate(values)]
