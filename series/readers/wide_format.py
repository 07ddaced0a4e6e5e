"""Tables with one row a day, and a column for each interval."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from ..read_error import ReadError
from ..time_series import DAY
from .numbering import STEP_BY_COUNT, daily_steps, usual_step
from .numbers import is_missing
from .sheet import Sheet
from .timestamps import TimestampError, Timestamps, is_time, parse_times

_NUMBERED_HEADING = re.compile(r"(?:h|he|hr|hour|ora|hora|q|v)?[ _]?(\d{1,3})h?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class IntervalColumns:
    columns: tuple[int, ...]
    stamps: Timestamps
    """One for each cell, row by row."""
    marks: str | None
    numbered: int | None


def interval_columns(sheet: Sheet, used: frozenset[int], dates: Timestamps) -> IntervalColumns | None:
    """None for a table of another shape."""
    free = [i for i in range(len(sheet.headings)) if i not in used]
    labels = {i: re.sub(r"\s*[(\[].*|\s+[kM]?Wh?$", "", sheet.headings[i]) for i in free}
    columns = [i for i in free if is_time(labels[i])]
    length, numbered, marks = None, None, None
    if len(columns) >= 23:
        try:
            time, length = parse_times([labels[i] for i in columns])
        except TimestampError:
            raise ReadError(f"{sheet.name} has headings that are not all times of one form. Correct them.") from None
        if length is None and time[-1] == 0 and time[-2] == time.max():
            time[-1] = DAY
        numbered = usual_step(time) if time.max() > DAY - (length is not None) else None
    else:
        numbers = {i: int(match[1]) for i in free if (match := _NUMBERED_HEADING.fullmatch(labels[i]))}
        # Columns with no headings, or all with the same one, are counted.
        numeric = [i for i in free if sheet.kinds[i] == "number"]
        for name, repeats in Counter(sheet.headings[i] for i in numeric).items():
            if repeats in STEP_BY_COUNT:
                numbers = {i: n for n, i in enumerate((i for i in numeric if sheet.headings[i] == name), 1)}
        columns, counts = list(numbers), np.array(list(numbers.values()))
        if len(columns) not in STEP_BY_COUNT or counts[0] > 1 or (np.diff(counts) != 1).any():
            return None
        numbered = STEP_BY_COUNT[len(columns)]
        time, marks = counts * numbered, "end" if counts[0] else "start"
    days = len(dates.date)
    date, time = np.repeat(dates.date, len(columns)), np.tile(time, days)
    length = None if length is None else np.tile(length, days)
    if marks and numbered:
        # Days from before a change to shorter intervals fill only the first columns.
        filled = np.array(
            [not is_missing(cell) for row in zip(*(sheet.columns[i] for i in columns), strict=True) for cell in row]
        )
        number = time // numbered
        if (steps := daily_steps(date, number, filled)).min() < steps.max():
            time, length, marks = (number - number[0]) * steps, steps, "start"
    stamps = replace(dates, date=date, time=time, offset=None, length=length)
    return IntervalColumns(tuple(columns), stamps, marks, numbered)
