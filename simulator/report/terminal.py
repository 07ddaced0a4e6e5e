"""A page in 80 columns: its answer, its headline figures and its main tables."""

import io
import re
from collections.abc import Iterable
from typing import Literal

from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from .page import Page, Table

WIDTH = 80
_GAP = 2
_LONGEST_WORD = 24
"""A longer word in a name may be folded."""


def show(page: Page) -> None:
    """Bold on a terminal, and plain in a pipe."""
    console = Console(highlight=False)
    if console.is_terminal:
        console.width = min(console.width, WIDTH)
        _print(console, page)
    else:
        print(as_text(page), end="\n\n")


def as_text(page: Page, warnings: Iterable[str] = ()) -> str:
    stream = io.StringIO()
    console = Console(file=stream, width=WIDTH, color_system=None, force_jupyter=False, highlight=False)
    _print(console, page)
    for warning in warnings:
        console.print(_text(f"Warning: {warning}"))
    return "\n".join(line.rstrip() for line in stream.getvalue().rstrip().splitlines())


def _text(text: str, style: str = "") -> Text:
    """As typed: no markup is read, and no control character reaches the terminal."""
    return Text("".join(letter if letter.isprintable() else " " for letter in text), style, overflow="fold")


def _print(console: Console, page: Page) -> None:
    console.print(_text(page.title, "bold"))
    console.print(_text("; ".join(page.facts), "dim"), end="\n\n")
    console.print(_text(" ".join(page.answer)))
    if page.tiles:
        grid = RichTable.grid(padding=(0, 2))
        for justify in ("left", "right", "left"):
            grid.add_column(justify=justify, overflow="fold")
        for tile in page.tiles:
            grid.add_row(_text(f"  {tile.label}"), _text(tile.value, "bold"), _text(tile.unit))
        console.print("", grid)
        if cautions := [f"{tile.label}: {tile.caution}" for tile in page.tiles if tile.caution]:
            console.print("", *map(_text, cautions), sep="\n")
    for table in page.brief_tables():
        console.print()
        console.print(_text(table.title, "bold"))
        for part in _grids(table, console.width):
            console.print(part)
        if table.note:
            console.print(_text(table.note, "dim"))
    console.print()


def _grids(table: Table, width: int) -> list[RichTable]:
    """Figures are never cut or folded. Headings wrap, words give way, and columns that still do not fit go below."""
    heads = [
        head if n < table.text_columns else re.sub(r"^(\w+-)(?=\w{8})", r"\1 ", head)
        for n, head in enumerate(table.heads)
    ]
    min_widths = []
    for number, head in enumerate(heads):
        cells = [row[number] for row in table.rows]
        if number < table.text_columns:
            min_widths.append(min(max(map(cell_len, " ".join([head, *cells, "-"]).split())), _LONGEST_WORD))
        else:
            min_widths.append(max(map(cell_len, [*head.split(), *cells])))
    parts = [[0]]
    for number in range(1, len(heads)):
        if len(parts[-1]) > 1 and sum(min_widths[n] + _GAP for n in parts[-1]) + min_widths[number] > width:
            parts.append([0])
        parts[-1].append(number)
    grids = []
    for part in parts:
        widths = {n: min_widths[n] for n in part}
        for n in (n for n in part if n < table.text_columns):
            spare = width - sum(widths.values()) - _GAP * (len(part) - 1)
            widths[n] = min(max(cell_len(row[n]) for row in (heads, *table.rows)), widths[n] + max(spare, 0))
        grids.append(RichTable(box=None, pad_edge=False, padding=(0, _GAP // 2), header_style="dim"))
        for n in part:
            side: Literal["left", "right"] = "left" if n < table.text_columns else "right"
            grids[-1].add_column(_text(heads[n]), justify=side, overflow="fold", width=widths[n])
        for row in table.rows:
            grids[-1].add_row(*(_text(row[n]) for n in part))
    return grids
