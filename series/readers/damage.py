"""Damage that shows in a text table's shape: a cell too many or too few, and a download cut short."""

import re
from collections import Counter
from collections.abc import Sequence

from ..context import Warnings
from ..read_error import ReadError
from ..time_series import count
from .raw_table import RawTable
from .row_pattern import RowPattern, kind_of


def whole_rows(
    raw: RawTable, body: list[list[str]], lines: Sequence[int], named: int, pattern: RowPattern, warnings: Warnings
) -> int:
    """How many rows of the body to read: all, or all but a last one that was cut. `named` counts the headings."""
    if not raw.separator:
        _check_last_number(raw, body, lines, warnings)
        return len(body)
    widths = Counter(map(len, body))
    usual = max(widths, key=lambda width: (widths[width], width == named, -width))
    if max(widths) > max(usual, named):
        for row, line in zip(body, lines, strict=True):
            if len(row) > max(usual, named) and _is_shifted(row, usual, pattern):
                raise ReadError(
                    f"{raw.name}:{line} has {len(row)} cells where the other rows have {usual}, so its values may be "
                    f"under the wrong headings: {raw.separator.join(row)[:80]}. Remove the extra cell; if a decimal "
                    "comma splits a number, write it with a point."
                )
    # Where short rows are common, the writer leaves out empty cells at their ends.
    if not 0 < sum(n for width, n in widths.items() if width < usual) <= max(2, len(body) // 50):
        _check_last_number(raw, body, lines, warnings)
        return len(body)
    cut = len(body) > 2 and len(body[-1]) < usual and lines[-1] == raw.unterminated
    if cut:
        warnings.warn(f"{raw.name}:{lines[-1]} stops part-way, as if the download was cut, and is left out.")
    size = len(body) - cut
    shifted = [
        i
        for i, row in enumerate(body[:size])
        if "number" in pattern.kinds[len(row) : usual] and "number" in pattern.found(row, "number")
    ]
    if shifted:
        warnings.warn(
            f"{raw.name} has {count(len(shifted), 'row')} with fewer cells than the rest, first on line "
            f"{lines[shifted[0]]}. The last cells are taken to be the missing ones; check that."
        )
    return size


def _is_shifted(row: list[str], usual: int, pattern: RowPattern) -> bool:
    """Whether a long row has more than a remark or empty cells after the usual ones."""
    expected = [*pattern.kinds[:usual], *["empty"] * len(row)]
    return any(
        kind != "empty" and kind != wanted and (kind, wanted) != ("text", "empty")
        for kind, wanted in zip(map(kind_of, row), expected, strict=False)
    )


def _check_last_number(raw: RawTable, body: list[list[str]], lines: Sequence[int], warnings: Warnings) -> None:
    """A cut inside the last number shows only where the others all have the same number of decimals."""
    if lines[-1] != raw.unterminated or len(body) < 8:
        return
    *others, last = (len(found[0]) if (found := re.search(r"[.,]\d*$", row[-1])) else 0 for row in body[-50:])
    if kind_of(body[-1][-1]) == "number" and last < min(others) == max(others):
        warnings.warn(
            f"{raw.name}:{lines[-1]} ends in {body[-1][-1]}, with fewer decimals than the rest, as if the download "
            "was cut. Check that value."
        )
