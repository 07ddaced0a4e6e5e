"""Tables written in blocks, each under its own date or its own heading, joined into one table."""

import re
from dataclasses import replace
from itertools import groupby, pairwise

from ..read_error import ReadError
from .raw_table import RawTable
from .row_pattern import RowPattern, kind_of
from .timestamps import is_time, is_timestamp

_DATES = re.compile(r"\d+[-/.:]\d+[-/.:\d]*")


def with_dates_in_rows(raw: RawTable) -> RawTable:
    """Where a date stands on a row of its own above its times, put it in a column."""
    rows = raw.rows

    def date_of(row: list[str]) -> str | None:
        filled = [cell for cell in row if cell]
        alone = len(filled) == 1 or (len(filled) == 2 and not re.search(r"\d", filled[0]))
        return filled[-1] if alone and is_timestamp(filled[-1]) and ":" not in filled[-1] else None

    first = next((i for i, row in enumerate(rows[:300]) if is_time(row[0])), None)
    if first is None or any(map(is_timestamp, rows[first])):
        return raw
    if not any(map(date_of, rows[max(first - 2, 0) : first])):
        return raw
    dated, lines, date = [], [], ""
    for row, line in zip(rows, raw.lines, strict=True):
        if is_time(row[0]):
            dated.append([date, *row])
        elif own := date_of(row):
            date = own
            continue
        elif row[0][:1].isdigit() and date:
            raise ReadError(f"{raw.name}:{line} has {row[0][:40]!r}, which is neither a date nor a time. Correct it.")
        else:
            dated.append(["date", *row] if any(row[1:]) else row)
        lines.append(line)
    return replace(raw, rows=dated, lines=lines)


def joined_blocks(raw: RawTable, first: int, last: int, pattern: RowPattern) -> RawTable | None:
    """Where titles and headings interrupt the body, one table with a column that says what each block holds.

    None for a table in one block.
    """
    rows = raw.rows
    if not first or not _is_heading(rows[first - 1]):
        return None
    column = pattern.kinds.index("number")
    # Letters sort after digits and signs, which spares most rows a closer look.
    suspects = [i for i, row in enumerate(rows[first:last], first) if len(row) <= column or row[column] > ":"]
    headings = [i for i in suspects if _is_heading(rows[i]) and not pattern.fits(rows[i])]
    # A damaged row of data has digits where a heading has words.
    headings = [i for i in headings if not rows[i][0][:1].isdigit() and pattern.fits(rows[i + 1])]
    if not headings:
        return None
    tops = [_top_of_title(rows, i, pattern) for i in headings]
    headings, tops = [first - 1, *headings], [max(first - 1 - (headings[0] - tops[0]), 0), *tops]
    ends = [*tops[1:], last]
    if len({len(list(filter(None, rows[i]))) for i in headings}) > 1:
        return _longest(raw, headings, ends)
    heading, labels = _labels(raw, tops, headings, pattern)
    width = max(len(heading), len(pattern.kinds))
    labelled = len(set(labels)) > 1

    def widened(row: list[str], label: str) -> list[str]:
        return [*row[:width], *[""] * (width - len(row)), label, *row[width:]] if labelled else row

    joined, lines = [*rows[: first - 1], widened(heading, "block")], list(raw.lines[:first])
    for start, end, label in zip(headings, ends, labels, strict=True):
        joined += [widened(row, label) for row in rows[start + 1 : end]]
        lines += raw.lines[start + 1 : end]
    return replace(raw, rows=joined + rows[last:], lines=[*lines, *raw.lines[last:]])


def _is_heading(row: list[str]) -> bool:
    kinds = [kind_of(cell) for cell in row if cell]
    return len(kinds) > 1 and set(kinds) == {"text"}


def _longest(raw: RawTable, headings: list[int], ends: list[int]) -> RawTable:
    """Of tables with different columns, the one that dwarfs the rest, as readings do a summary of bills."""
    sizes = [end - start for start, end in zip(headings, ends, strict=True)]
    n = sizes.index(max(sizes))
    if sizes[n] < 3 * (sum(sizes) - sizes[n]):
        raise _another_table(raw, headings[1])
    note = f"{raw.name} holds {len(sizes)} tables; the longest, from line {raw.lines[headings[n]]}, is read."
    title, table = slice(headings[0]), slice(headings[n], ends[n])
    rows, lines = raw.rows[title] + raw.rows[table], [*raw.lines[title], *raw.lines[table]]
    return replace(raw, rows=rows, lines=lines, warnings=(*raw.warnings, note))


def _another_table(raw: RawTable, row: int) -> ReadError:
    return ReadError(
        f"{raw.name}:{raw.lines[row]} starts another table, with other columns. Save each in a file of its own."
    )


def _top_of_title(rows: list[list[str]], heading: int, pattern: RowPattern) -> int:
    top = heading
    while top > 1 and not pattern.fits(rows[top - 1]) and not rows[top - 1][0][:1].isdigit():
        top -= 1
    return top


def _labels(raw: RawTable, tops: list[int], headings: list[int], pattern: RowPattern) -> tuple[list[str], list[str]]:
    """The heading of the whole, and what tells each block from the others: its heading, or else its title."""
    width = min(len(raw.rows[row]) for row in headings)
    numeric = [i for i, kind in enumerate(pattern.kinds[:width]) if kind == "number"]
    names = [[raw.rows[row][i] for i in numeric] for row in headings]
    heading = list(raw.rows[headings[0]])
    if len(list(groupby(names))) == 1:
        titles = (raw.rows[top:row] for top, row in zip(tops, headings, strict=True))
        return heading, [" ".join(_DATES.sub("", " ".join(map(" ".join, title))).split()) for title in titles]
    differing = [n for n in range(len(numeric)) if len({own[n] for own in names}) > 1]
    if len(differing) > 1:
        other = next(row for row, (a, b) in zip(headings[1:], pairwise(names), strict=True) if a != b)
        raise _another_table(raw, other)
    heading[numeric[differing[0]]] = "value"
    return heading, [own[differing[0]] for own in names]
