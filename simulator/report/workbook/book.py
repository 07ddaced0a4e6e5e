"""A workbook in one style, in which text is never a formula."""

import io
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

import xlsxwriter

from ....schema import Array
from ..palette import ACCENT
from ..words import UNDEFINED, known
from .bulk_rows import with_rows

Sheet = Any
"""An XlsxWriter worksheet."""

_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14, "font_color": ACCENT},
    "note": {"italic": True, "font_color": "#56616d"},
    "head": {"bold": True, "font_color": "white", "bg_color": ACCENT, "text_wrap": True, "valign": "top"},
    "bold": {"bold": True},
    "total": {"bold": True, "top": 1},
    "indented": {"indent": 1},
    "right": {"align": "right"},
    "input": {"font_color": "#0000ff", "bg_color": "#fff8e8", "border": 1, "border_color": "#c3c9d0"},
    "amount": {"num_format": "#,##0;-#,##0;–", "align": "right"},
    "cents": {"num_format": "#,##0.00"},
    "price": {"num_format": "#,##0.0000"},
    "driver": {"num_format": "#,##0.0000;-#,##0.0000;–", "align": "right"},
    "rate": {"num_format": "0.00%"},
    "time": {"num_format": "yyyy-mm-dd hh:mm", "align": "left"},
}


class Book:
    def __init__(self, title: str) -> None:
        self._stream = io.BytesIO()
        self.book = xlsxwriter.Workbook(self._stream, {"in_memory": True})
        self.book.set_properties({"title": "".join(filter(str.isprintable, title)), "author": "levelgrid"})
        self._formats: dict[str, Any] = {}
        self._bulk: dict[int, tuple[int, Array]] = {}

    def style(self, names: str) -> Any:
        if names not in self._formats:
            settings = {key: value for name in names.split() for key, value in _STYLES[name].items()}
            self._formats[names] = self.book.add_format(settings)
        return self._formats[names]

    def sheet(self, name: str, title: str, note: str, widths: Sequence[float]) -> Sheet:
        """Its first three rows are the title, the note and a gap."""
        sheet = self.book.add_worksheet(name)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.hide_gridlines(2)
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)
        self.put(sheet, 0, 0, title, "title")
        self.put(sheet, 1, 0, note, "note")
        return sheet

    def put(self, sheet: Sheet, row: int, column: int, value: Any, style: str = "") -> None:
        if not known(value):
            sheet.write_string(row, column, UNDEFINED, self.style(f"{style} right"))
        elif isinstance(value, bool):
            sheet.write_boolean(row, column, value, self.style(style))
        elif isinstance(value, int | float):
            sheet.write_number(row, column, value, self.style(style))
        elif isinstance(value, datetime):
            sheet.write_datetime(row, column, value.replace(tzinfo=None), self.style(f"{style} time"))
        elif text := str(value):
            # XlsxWriter takes text between these tags for its own XML.
            marked_up = text.startswith("<r>") and text.endswith("</r>")
            sheet.write_string(row, column, text + (" " if marked_up else ""), self.style(style))
        else:
            sheet.write_blank(row, column, None, self.style(style))

    def put_row(self, sheet: Sheet, row: int, values: Iterable[Any], style: str = "", first: int = 0) -> None:
        for column, value in enumerate(values, first):
            self.put(sheet, row, column, value, style)

    def formula(self, sheet: Sheet, row: int, column: int, formula: str, value: Any, style: str) -> None:
        """`value` is what a viewer shows if it does not calculate."""
        sheet.write_formula(row, column, f"={formula}", self.style(style), value if known(value) else UNDEFINED)

    def table(
        self, name: str, note: str, heads: Sequence[str], rows: Iterable[Iterable[Any]], style: str = ""
    ) -> Sheet:
        sheet = self.sheet(name, name, note, [26, *(min(max(len(head) + 2, 13), 30) for head in heads[1:])])
        self.put_row(sheet, 3, heads, "head")
        sheet.freeze_panes(4, 1)
        for number, row in enumerate(rows, 4):
            self.put_row(sheet, number, row, style)
        return sheet

    def end_with_numbers(self, sheet: Sheet, row: int, values: Array, styles: Sequence[str]) -> None:
        """The sheet's last rows, from its first column, with a style for each column. All must be finite."""
        for column, (value, style) in enumerate(zip(values[0].tolist(), styles, strict=True)):
            sheet.write_number(row, column, value, self.style(style))
        self._bulk[sheet.index] = row, values[1:]

    def close(self) -> bytes:
        self.book.close()
        return with_rows(self._stream.getvalue(), self._bulk)
