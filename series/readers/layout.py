"""Detection of a table's layout: its title, header, body and footer rows."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import accumulate, chain, zip_longest

from ..context import Warnings
from ..files import DataFile
from ..read_error import ReadError
from ..time_series import count
from ..units import parse_unit
from .blocks import joined_blocks, with_dates_in_rows
from .damage import whole_rows
from .formats import read_cells
from .numbers import is_missing, is_number
from .raw_table import RawTable, check_size
from .row_pattern import TOTAL, RowPattern, kind_of
from .sheet import Kind, Sheet

_MAX_TITLE_ROWS = 300


@lru_cache(maxsize=8)
def read_sheet(files: tuple[DataFile, ...], sheet: str | None = None) -> Sheet:
    """The table in a file, or in several files with the same headings."""
    sheets, rows = [], 0
    for file in files:
        sheets.append(find_table(read_cells(file, sheet)))
        rows += len(sheets[-1].lines)
        check_size(file.name, rows, rows * len(sheets[-1].columns))
    first = sheets[0]
    if len(sheets) == 1:
        return first
    for other in sheets:
        if other.keys != first.keys:
            raise ReadError(f"{other.name} has other columns than {first.name}. Narrow the pattern to one kind.")
    columns = tuple(tuple(chain.from_iterable(s.columns[i] for s in sheets)) for i in range(len(first.keys)))
    return replace(
        first,
        name=f"{first.name} with {count(len(sheets) - 1, 'more file')}",
        kinds=tuple(next((s.kinds[i] for s in sheets if s.kinds[i] != "empty"), "empty") for i in range(len(columns))),
        columns=columns,
        lines=[line for s in sheets for line in s.lines],
        origins=[s.name for s in sheets for _ in s.lines],
        warnings=tuple(note for s in sheets for note in s.warnings),
    )


def _extent(raw: RawTable, pattern: RowPattern) -> tuple[int, int]:
    """The first row of the body, and the row after its last."""
    rows = raw.rows
    first = next((i for i, row in enumerate(rows[:_MAX_TITLE_ROWS]) if pattern.fits(row)), None)
    if first is None:
        raise ReadError(f"{raw.name} has no table in its first {_MAX_TITLE_ROWS} lines. Remove what is above it.")
    # A date or a number in the title looks like data, until the heading turns up below it.
    for i in range(first + 1, min(first + 8, len(rows) // 2)):
        headed = first and pattern.is_heading(rows[first - 1]) and pattern.fits(rows[first + 1])
        if not headed and pattern.is_heading(rows[i]) and rows[i] not in rows[:first] and pattern.fits(rows[i + 1]):
            first = i + 1
    return first, next(i for i in range(len(rows), first, -1) if pattern.fits(rows[i - 1]))


def find_table(raw: RawTable) -> Sheet:
    raw = with_dates_in_rows(raw)
    rows = raw.rows
    pattern = RowPattern.of(rows)
    if "number" not in pattern.kinds:
        raise ReadError(
            f"{raw.name} has no column of numbers; line {raw.lines[len(rows) // 2]} reads "
            f"{' | '.join(rows[len(rows) // 2])[:80]!r}. Give a table of values."
        )
    first, last = _extent(raw, pattern)
    if joined := joined_blocks(raw, first, last, pattern):
        raw, rows, pattern = joined, joined.rows, RowPattern.of(joined.rows)
        first, last = _extent(raw, pattern)
    headings, top = _headings(raw, first, pattern.kinds)
    warnings = Warnings(raw.warnings)
    for i in range(last, min(last + 3, len(rows))):
        if "number" in pattern.found(rows[i], "number") or re.match(r"\d", rows[i][0]):
            warnings.warn(f"{raw.name}:{raw.lines[i]} is below the table, and is left out: {' '.join(rows[i])[:60]!r}.")

    body, lines = rows[first:last], raw.lines[first:last]
    # Files pasted end to end repeat their headings, and reports have subtotals.
    openings = {row[0] for row in body}
    totals = {cell for cell in openings if TOTAL.match(cell)} if pattern.kinds[0] != "text" else set()
    if totals or (top < first and rows[top][0] in openings):
        kept = [i for i, row in enumerate(body) if row[0] not in totals and row not in rows[:first]] or [0]
        body, lines = [body[i] for i in kept], [lines[i] for i in kept]
    if totals:
        warnings.warn(f"{raw.name} has rows of totals among its values, such as {min(totals)[:30]!r}, left out.")
    named = max((i + 1 for i, heading in enumerate(headings) if heading), default=0)
    if (size := whole_rows(raw, body, lines, named, pattern, warnings)) < len(body):
        body, lines = body[:size], lines[:size]
    columns, kinds = _columns(body, headings, pattern.kinds)
    if raw.separator == "," and 0 < named < len(columns) and any(map(str.isdigit, columns[-1])):
        row = next(i for i, cell in enumerate(columns[-1]) if cell)
        raise ReadError(
            f"{raw.name}:{lines[row]} has more cells than the heading, as when a decimal comma splits a number: "
            f"{','.join(body[row])[:80]}. Save the file with semicolons, or with decimal points."
        )
    return Sheet(
        raw.name,
        raw.format,
        tuple((headings + [""] * len(columns))[: len(columns)]),
        tuple(kinds),
        tuple(columns),
        lines,
        raw.separator,
        [[cell[:1000] for cell in row[:60]] for row in rows[:top]],
        raw.facts,
        tuple(warnings),
        below=[" ".join(row)[:300] for row in rows[last : last + 40]],
    )


def _columns(body: list[list[str]], headings: list[str], usual: list[Kind]) -> tuple[list[Sequence[str]], list[Kind]]:
    columns: list[Sequence[str]] = list(zip_longest(*body, fillvalue=""))
    while not any(columns[-1]) and not any(headings[len(columns) - 1 :]):
        columns.pop()
    kinds = []
    for i, column in enumerate(columns):
        kind = usual[i] if i < len(usual) else "empty"
        if kind == "empty":
            kind = next((kind_of(cell) for cell in column if not is_missing(cell)), "empty")
        if kind == "stamp" and "time" in usual and "" in column:
            columns[i] = list(accumulate(column, _own_or_above))
        kinds.append(kind)
    return columns, kinds


def _own_or_above(above: str, cell: str) -> str:
    return cell or above


def _headings(raw: RawTable, first: int, kinds: list[Kind]) -> tuple[list[str], int]:
    """The columns' headings, and the row at which they start."""
    rows = raw.rows
    top = first - 1
    while top >= 0 and all(re.fullmatch(r"[-=_*]{2,}|", cell) for cell in rows[top]):
        top -= 1
    used = [i for i, kind in enumerate(kinds) if kind != "empty"]
    if top < 0 or (len(used) > 1 and not any(rows[top][1:]) and raw.separator != " "):
        return [], first
    headings = [re.sub(r"^#\s*", "", cell) for cell in rows[top]]
    values = [cell for cell, kind in zip(headings, kinds, strict=False) if kind == "number"]
    numeric = sum(map(is_number, values))
    if (
        len(values) < 20
        and numeric * 2 >= len(values) > 0
        and not _are_years(values)
        and (top or re.search(r"\d", headings[0]))
    ):
        raise ReadError(
            f"{raw.name}:{raw.lines[top]} is neither a heading nor a row like the rest: "
            f"{' | '.join(headings)[:80]!r}. Correct it."
        )
    if top and _are_units(values) and _spans(rows[top - 1], kinds, headings):
        top -= 1
        pairs = zip_longest(rows[top], headings, fillvalue="")
        headings = [
            f"{name} ({unit.strip('()[]')})" if name and not is_missing(unit) else name or unit for name, unit in pairs
        ]
    if top and len(set(values)) < len(values) < 20 and _names_groups(rows[top - 1], kinds):
        top -= 1
        groups = list(accumulate(rows[top], _own_or_above))
        headings = [
            f"{groups[min(i, len(groups) - 1)]} {name}".strip() if kind == "number" else name
            for i, (name, kind) in enumerate(zip(headings, kinds, strict=False))
        ]
    if raw.separator == " " and len(headings) == len(kinds) - 1 and kinds[:2] == ["stamp", "time"]:
        headings.insert(1, "")
    if raw.separator == " " and len(headings) != len(kinds):
        return [], first
    return headings, top


def _names_groups(row: list[str], kinds: list[Kind]) -> bool:
    """Whether a row above headings that repeat tells their columns apart, as the names of meters do."""
    names = [cell for cell, kind in zip(row, kinds, strict=False) if kind == "number" and cell]
    return len(set(names)) > 1 and not row[0].endswith(":")


def _are_years(cells: list[str]) -> bool:
    return all(re.fullmatch(r"(19|20)\d\d", cell) for cell in cells)


def _are_units(cells: list[str]) -> bool:
    """Whether the cells are units, or dashes in place of them, and not names."""
    bare = [cell.strip("()[] ") for cell in cells]
    short = all(len(cell) < 14 and not re.search(r"[^\W\d]{5}|\w[ _(\[]", cell) for cell in bare)
    return short and any(is_missing(cell) or parse_unit(cell) for cell in bare)


def _spans(row: list[str], kinds: list[Kind], units: list[str]) -> bool:
    """Whether a row names the columns above a row of their units, and is not a line of the title."""
    names = [cell for cell, kind in zip_longest(row, kinds, fillvalue="") if kind == "number"]
    labelled = row[0].endswith(":") or (
        not is_missing(units[0]) and len(kinds) == 2 and units[0] and not re.search(r"[(\[]|yy|hh", units[0].lower())
    )
    return len(kinds) > 1 and not labelled and all(kind_of(name) == "text" for name in names)
