"""Which of a table's columns of dates is its time axis, and which holds the ends of its intervals."""

import re
from dataclasses import dataclass

import numpy as np

from ..clock import Indices
from ..context import Warnings
from ..read_error import ReadError
from ..time_series import DAY, HOUR, distinct, most_common
from ..zones import zone_in_heading
from . import time_columns
from .labels import label_list, matching_columns
from .sheet import Sheet
from .timestamps import DateOrder, Timestamps

_END_WORD = re.compile(
    r"\b(end|ending|ended|endtime|enddate|he|until|till|to|tot|fine|fin|fim|final|hasta|bis|ende|endzeit|eind\w*"
    r"|slut\w*|til|through)\b|^(a|al|au)$"
)
_START_WORD = re.compile(r"\b(start\w*|begin\w*|from|inizio|inicio|desde|von|van|fra|debut)\b|^(da|dal|de|du)$")
_BOOKKEEPING = re.compile(r"updat|creat|modifi|publi|export|issue|insert|download|report|\bdue\b|paid|payment|aggiorn")


@dataclass(frozen=True)
class DateColumns:
    main: int
    end: int | None = None


def marked_as(key: str) -> str | None:
    """Whether a heading says that its times are starts or ends."""
    return "start" if _START_WORD.search(key) else "end" if _END_WORD.search(key) else None


def is_zoned(sheet: Sheet, column: int) -> bool:
    offset = re.search(r":\d\d(\.\d+)? ?(Z|[A-Z]*\+\d\d|[A-Z]*-\d\d:?00$)", sheet.columns[column][0])
    return bool(offset or zone_in_heading(sheet.headings[column]))


def choose_date_columns(
    sheet: Sheet,
    dated: list[int],
    wanted: str | int | None,
    order: DateOrder | None,
    has_hours: bool,
    warnings: Warnings,
) -> DateColumns:
    """`has_hours` says that another column gives the time of day."""
    if wanted is not None:
        timed = [*dated, *(i for i, kind in enumerate(sheet.kinds) if kind == "time")]
        if len(found := [i for i in matching_columns(sheet, wanted) if i in timed]) != 1:
            raise _question(sheet, timed, f"has no one column of times named {wanted}")
        if found[0] in dated:
            return DateColumns(found[0])
    if len(dated) == 1:
        return DateColumns(dated[0])
    variety = {i: len(set(sheet.columns[i])) for i in dated}
    candidates = [i for i in dated if variety[i] > 1 and not _BOOKKEEPING.search(sheet.keys[i])]
    candidates = candidates or [i for i in dated if variety[i] > 1]
    days = [i for i in dated if ":" not in sheet.columns[i][-1] and not _BOOKKEEPING.search(sheet.keys[i])]
    if has_hours and days and not any(variety[i] > len(sheet.lines) / 2 for i in candidates):
        candidates = days
    candidates = candidates or dated
    # A date that many rows share, such as that of the export or the end of its range, is not the time axis.
    most = max(variety[i] for i in candidates)
    candidates = [i for i in candidates if variety[i] * 2 > most or (has_hours and i in days)]
    ends = [i for i in candidates if marked_as(sheet.keys[i]) == "end"]
    starts = [i for i in candidates if marked_as(sheet.keys[i]) == "start"]
    rivals = starts or [i for i in candidates if i not in ends] or ends
    main = min(rivals, key=lambda i: not is_zoned(sheet, i))
    end = min(
        (i for i in ends if i not in rivals), key=lambda i: is_zoned(sheet, i) != is_zoned(sheet, main), default=None
    )
    for other in rivals:
        if (
            sheet.columns[other] != sheet.columns[main]
            and _ends_or_agrees(sheet, main, other, order, warnings) == "end"
        ):
            end = other
    return DateColumns(main, end)


def choose_clock_columns(sheet: Sheet, clocks: list[int], wanted: str | int | None) -> DateColumns:
    """The same for columns of times of day, beside a column of dates."""
    if wanted is not None and (found := [i for i in matching_columns(sheet, wanted) if i in clocks]):
        return DateColumns(found[0])
    varying = [i for i in clocks if len(set(sheet.columns[i])) > 1] or clocks
    varying = [i for i in varying if not _BOOKKEEPING.search(sheet.keys[i])] or varying
    ends = [i for i in varying if marked_as(sheet.keys[i]) == "end"]
    rivals = (
        [i for i in varying if marked_as(sheet.keys[i]) == "start"] or [i for i in varying if i not in ends] or ends
    )
    main = min(rivals, key=lambda i: zone_in_heading(sheet.headings[i]) is not None)
    end = next((i for i in ends if i not in rivals), None)
    for other in rivals:
        if other == main or zone_in_heading(sheet.headings[other]):
            continue
        time = time_columns.times(sheet, main)[0]
        apart = (time_columns.times(sheet, other)[0] - time) % DAY
        if apart.any() and np.median(abs(apart[:-1] - np.diff(time) % DAY)) > 60:
            raise _question(sheet, [main, other], "has two columns of times that are not a start and an end")
    return DateColumns(main, end)


def _ends_or_agrees(sheet: Sheet, main: int, other: int, order: DateOrder | None, warnings: Warnings) -> str:
    """Whether a second column is the `end` of the first, or the `same` times in another form. If neither, ask."""
    first, second = (time_columns.stamps(sheet, i, order) for i in (main, other))
    apart = lengths_between(first, second)
    steps = np.diff(distinct(first.date + first.time))
    step = most_common(steps) if len(steps) else HOUR
    offsets = ((apart % 900 == 0) & (abs(apart) <= 14 * HOUR)).mean() > 0.9
    one_zoned = is_zoned(sheet, main) != is_zoned(sheet, other) or "local" in sheet.keys[main] + sheet.keys[other]
    if (abs(apart) < 60).mean() > 0.9 or (offsets and one_zoned):
        return "same"
    if (abs(apart - step) <= (60 if step < DAY else 4 * DAY * (step > 20 * DAY))).mean() > 0.9:
        if step == HOUR:
            warnings.warn(
                f"{sheet.name}: {sheet.label(main)} and {sheet.label(other)} are read as the start and the end of "
                "each hour. If they are two zones, set time and timezone."
            )
        return "end"
    raise _question(sheet, [main, other], "has two columns of times that are not a start and an end")


def lengths_between(start: Timestamps, end: Timestamps) -> Indices:
    length = end.date + end.time - start.date - start.time
    if end.offset is not None and start.offset is not None:
        length -= np.nan_to_num(end.offset - start.offset).astype(np.int64)
    return length


def _question(sheet: Sheet, columns: list[int], problem: str) -> ReadError:
    labels = [sheet.label(i) for i in columns]
    message = f"{sheet.name} {problem}. Set time to one of: {label_list(labels)}."
    return ReadError(message, "time", labels[0])
