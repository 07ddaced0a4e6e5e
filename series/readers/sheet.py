"""A table: its headings, its columns of text, and their numbers."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import Literal

import numpy as np

from ...schema import Array
from ..context import Warnings
from ..read_error import ReadError
from ..units import words
from .numbers import DecimalMark, NumberError, decimal_marks, is_number, parse_numbers

Kind = Literal["stamp", "time", "number", "text", "empty"]


@dataclass(frozen=True, eq=False)
class Sheet:
    name: str
    format: str
    headings: tuple[str, ...]
    """Empty where a column has none."""
    kinds: tuple[Kind, ...]
    columns: tuple[Sequence[str], ...]
    lines: Sequence[int]
    separator: str | None = None
    above: Sequence[list[str]] = ()
    facts: dict[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    origins: Sequence[str] = ()
    """Each row's file, where several were joined."""

    @cached_property
    def keys(self) -> tuple[str, ...]:
        """The headings in lower case, as plain words."""
        return tuple(map(words, self.headings))

    @cached_property
    def title(self) -> str:
        return "\n".join(" ".join(filter(None, row)) for row in self.above)

    def label(self, column: int) -> str:
        return self.headings[column] or f"column {column + 1}"

    def place(self, row: int | np.integer) -> str:
        row = int(row)
        name = self.origins[row] if self.origins else self.name
        typed = self.separator is None and not self.format.startswith("workbook")
        return f"{name}, record {self.lines[row]}," if typed else f"{name}:{self.lines[row]}"

    def numbers(self, column: int, decimal: DecimalMark | None, warnings: Warnings) -> Array:
        cells = self.columns[column]
        mark = decimal or self._mark(column, warnings)
        try:
            return parse_numbers(cells, mark)
        except NumberError as error:
            cell = cells[error.position]
            if is_number(cell) and self.separator is None and not decimal:
                # A workbook may hold some cells as numbers and others as text with a comma.
                return replace(self, columns=([c.replace(",", ".") for c in cells],)).numbers(0, "point", warnings)
            why = f"does not fit the decimal {mark} of the rest" if is_number(cell) else "is not a number"
            raise ReadError(
                f"{self.place(error.position)} has {cell[:40]!r} under {self.label(column)}, which {why}. "
                "Correct it, or leave it empty to have it filled."
            ) from None

    def _mark(self, column: int, warnings: Warnings) -> DecimalMark:
        cells = self.columns[column]
        shown = decimal_marks(cells)
        if len(shown) == 2:
            # The minority is then refused, with its line.
            votes = Counter(chain.from_iterable(decimal_marks([cell]) for cell in cells[:2000]))
            return votes.most_common(1)[0][0] if votes else "point"
        doubt = None if shown else next((c for c in dict.fromkeys(cells) if re.search(r"\d[.,]\d{3}", c)), None)
        if doubt is None:
            return shown[0] if shown else "point"
        mark: DecimalMark = "point" if "." in doubt else "comma"
        if mark == "point" and (self.separator == "," or self.format.startswith("JSON")):
            return mark
        others = [self.columns[i][:2000] for i, kind in enumerate(self.kinds) if kind == "number"]
        if len(shown := decimal_marks(list(chain.from_iterable(others)))) == 1:
            return shown[0]
        small, large = f"{doubt.replace(',', '.')} (a fraction)", re.sub("[.,]", "", doubt)
        message = f"{self.place(cells.index(doubt))} has {doubt}, which could be {small} or {large}."
        hundreds = any(re.fullmatch(r"-?\d{3}", cell) for cell in cells)
        if hundreds or self.separator == (";" if mark == "point" else ","):
            raise ReadError(f"{message} Set decimal to point or comma.", "decimal")
        warnings.warn(f"{message} The first is taken; set decimal to point or comma to settle it.")
        return mark
