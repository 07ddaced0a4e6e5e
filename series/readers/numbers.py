"""Parsing of numbers, with either decimal mark and any thousands separator."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Literal

import numpy as np

from ...schema import Array

DecimalMark = Literal["point", "comma"]

MISSING = frozenset(
    [
        "",
        "-",
        "--",
        "---",
        "–",
        "—",
        "?",
        ".",
        "na",
        "n/a",
        "n.a.",
        "n/e",
        "nd",
        "n/d",
        "n.d.",
        "nan",
        "null",
        "none",
    ]
) | {"#n/a", "#n/d", "#nv", "<na>", "missing", "unavailable", "unknown"}

_GROUPING = " \xa0\u202f\u2009'’"
_MONEY = "[€$£]"
_UNIT = rf"(?:{_MONEY}|[kKM]?Wh?|%|°C|m/s|EUR|ct?)(?:/[kM]Wh)?"
_NUMBER = re.compile(
    rf"\(?[-+−–]?(?:{_MONEY}\s?-?)?"
    rf"(?:\d+(?:[.,]\d*)?|[.,]\d+|\d{{1,3}}(?:[{_GROUPING}.,]\d{{3}})+(?:[.,]\d+)?)"
    rf"(?:[eE][-+]?\d+)?-?(?:\s?(?P<unit>{_UNIT}))?\)?"
)
_AMBIGUOUS = re.compile(rf"(?<![\d.,{_GROUPING}])[1-9]\d{{0,2}}[.,]\d{{3}}(?![\d.,eE])")
_PLAIN = re.compile(r"[-+\d.,eE\n]*")
# Written this way, the mark cannot be a thousands separator.
_DECIMAL = {
    mark: re.compile(
        rf"[{sign}](?!\d{{3}}(?![\deE]))\d|(?:(?<![\d{other}{sign}])0?|\d{{4}}"
        rf"|[{other}{_GROUPING}]\d{{3}})[{sign}]\d|[{other}]\d{{3}}[{other}]\d{{3}}(?!\d)"
    )
    for mark, sign, other in (("point", ".", ","), ("comma", ",", "."))
}


class NumberError(ValueError):
    def __init__(self, position: int) -> None:
        super().__init__(position)
        self.position = position


def is_number(cell: str) -> bool:
    return len(cell) < 60 and _NUMBER.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def unit_in_cell(cell: str) -> str | None:
    match = _NUMBER.fullmatch(cell[:60])
    return match["unit"] if match else None


def decimal_marks(cells: Sequence[str]) -> list[DecimalMark]:
    """The decimal marks that the cells show unambiguously: none for 1.234 alone, and both if they disagree."""
    text = "\n".join(set(cells))
    marks: tuple[DecimalMark, ...] = ("point", "comma")
    return [m for m in marks if _may_be_decimal(text, m) and _DECIMAL[m].search(text)]


def is_ambiguous(cell: str) -> bool:
    """Whether the cell is like 1.234, which is a thousand to some and a fraction to others."""
    return _AMBIGUOUS.search(cell) is not None


def proven_mark(cells: Sequence[str]) -> DecimalMark | None:
    """The decimal mark that the cells show, unless only a stray few show it and the rest could have either."""
    shown = decimal_marks(cells)
    if not shown:
        return None
    sample = cells[:: len(cells) // 400 + 1]
    votes: Counter[DecimalMark] = Counter()
    doubts: Counter[DecimalMark] = Counter()
    for cell, times in Counter(sample).items():
        if is_ambiguous(cell):
            doubts["point" if "." in cell else "comma"] += times
        else:
            votes.update(dict.fromkeys(decimal_marks([cell]), times))
    # With both marks, the minority is then refused, with its line.
    mark = max(shown, key=votes.__getitem__)
    thousands = doubts.total() - doubts[mark]
    stray = doubts.total() > votes[mark] and votes[mark] <= max(1, doubts[mark] // 50, thousands // 3)
    return None if stray else mark


def _may_be_decimal(text: str, mark: DecimalMark) -> bool:
    """A quick test, to spare a long column the full search."""
    sign, grouping = (".", ",") if mark == "point" else (",", ".")
    return sign in text or re.search(rf"\{grouping}\d{{3}}\{grouping}", text) is not None


def parse_numbers(cells: Sequence[str], decimal: DecimalMark | None = None) -> Array:
    """The cells as numbers, with NaN for the usual marks of a missing one.

    With no `decimal`, the mark is a comma only where the cells prove it. A cell that is not a number
    raises `NumberError`, a `ValueError` with its position.
    """
    if decimal is None:
        decimal = "comma" if decimal_marks(cells) == ["comma"] else "point"
    sign, grouping = (".", ",") if decimal == "point" else (",", ".")
    text = "\n".join(cells)
    if grouping not in text and _PLAIN.fullmatch(text):
        try:
            values = np.array(cells if sign == "." else text.replace(",", ".").split("\n"), float)
            if len(values) == len(cells) and (abs(values) < 1e100).all():
                return values
        except ValueError:
            pass
    known: dict[str, float] = {}
    for position, cell in enumerate(cells):
        if cell not in known:
            try:
                known[cell] = _number(cell, sign, grouping)
            except ValueError:
                raise NumberError(position) from None
    return np.array([known[cell] for cell in cells], float)


def _number(cell: str, sign: str, grouping: str) -> float:
    if is_missing(cell):
        return np.nan
    if not is_number(cell) or cell.startswith("(") != cell.endswith(")"):
        raise ValueError(cell)
    text = re.sub(rf"{_UNIT}|[(){_GROUPING}\s]", "", cell).replace("−", "-").replace("–", "-")
    if cell.startswith("(") or text.endswith("-"):
        text = "-" + text.removesuffix("-")
    if grouping in text and not re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(?:[{grouping}]\d{{3}})+(?:[{sign}]\d*)?", text):
        raise ValueError(cell)
    value = float(text.replace(grouping, "").replace(sign, "."))
    if not abs(value) < 1e100:
        raise ValueError(cell)
    return value
