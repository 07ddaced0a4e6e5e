"""A table: its headings, its columns of text, and their numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from ...schema import Array
from ..context import Warnings
from ..read_error import ReadError
from ..units import Unit, parse_unit, words
from .numbers import (
    DecimalMark,
    NumberError,
    decimal_marks,
    is_ambiguous,
    is_missing,
    is_number,
    parse_numbers,
    proven_mark,
)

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
    below: Sequence[str] = ()
    """The first lines under the table."""

    @cached_property
    def keys(self) -> tuple[str, ...]:
        """The headings in lower case, as plain words."""
        return tuple(map(words, self.headings))

    @cached_property
    def title(self) -> str:
        return "\n".join(" ".join(filter(None, row)) for row in self.above)

    def label(self, column: int) -> str:
        heading = self.headings[column]
        if heading and self.headings.count(heading) > 1:
            return f"{heading} (column {column + 1})"
        return heading or f"column {column + 1}"

    def unit(self, column: int) -> Unit | None:
        """From the column's heading, or else from a legend that explains that heading."""
        heading = self.headings[column]
        if (unit := parse_unit(heading)) or not heading or not (self.above or self.below):
            return unit
        name = re.escape(heading[:100])
        legend = rf"^{name}\s*[:=].*([(\[][^()\n]*[)\]])\s*$|\b{name} in (\S+)"
        match = re.search(legend, "\n".join([self.title, *self.below]), re.MULTILINE)
        return parse_unit(match[1] or match[2]) if match else None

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
        if proven := proven_mark(cells):
            return proven
        doubt = next((cell for cell in dict.fromkeys(cells) if is_ambiguous(cell)), None)
        if doubt is None:
            return "point"
        mark: DecimalMark = "point" if "." in doubt else "comma"
        if mark == "point" and (self.separator == "," or self.format.startswith("JSON")):
            return mark
        others = (self.columns[i][:2000] for i, kind in enumerate(self.kinds) if kind == "number" and i != column)
        if len(shown := set(filter(None, map(proven_mark, others)))) == 1:
            return shown.pop()
        small, large = f"{doubt.replace(',', '.')} (a fraction)", re.sub("[.,]", "", doubt)
        message = f"{self.place(cells.index(doubt))} has {doubt}, which could be {small} or {large}."
        odd = next((cell for cell in dict.fromkeys(cells) if decimal_marks([cell]) not in ([], [mark])), None)
        if odd is not None:
            raise ReadError(
                f"{self.place(cells.index(odd))} has {odd}, unlike the rest, such as {doubt}, which could be {small} "
                f"or {large}. Correct it, or set decimal to point or comma.",
                "decimal",
            )
        hundreds = any(re.fullmatch(r"-?\d{3}", cell) for cell in cells)
        hinted = bool(decimal_marks(cells))
        if hinted and not hundreds and all(re.search(r"[.,]\d{3}$", cell) or is_missing(cell) for cell in set(cells)):
            return mark
        if hundreds or (not hinted and self.separator == (";" if mark == "point" else ",")):
            raise ReadError(f"{message} Set decimal to point or comma.", "decimal")
        warnings.warn(f"{message} The first is taken; set decimal to point or comma to settle it.")
        return mark
