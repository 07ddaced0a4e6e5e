"""A table with one member in each row, as a spreadsheet saves it."""

import re
from typing import Any
from unicodedata import normalize

from ...errors import Faults, refuse
from ...series.files import DataFile
from ...series.read_error import reported_at
from ...series.readers.formats import read_cells
from ...series.readers.numbers import DecimalMark, NumberError, decimal_marks, is_number, parse_numbers, unit_in_cell
from . import yaml_file
from .paths import with_value

PATH = "community.table"
# Short headings for the columns that most tables have. Any other heading is a dotted path into the member.
SHORT = {
    **{key: f"demand.electricity.{key}" for key in ("annual_kwh", "profile", "file", "column", "unit", "scale")},
    **dict.fromkeys(("member", "nome", "nombre"), "name"),
}
REMARKS = ("note", "notes", "remarks", "comment", "comments", "address")
TOTALS = ("total", "totals", "totale", "sum", "suma", "somma", "grand total")
WORDS = {
    "true": True,
    "false": False,
    "vero": True,
    "falso": False,
    "verdadero": True,
    "sì": True,
    "sí": True,
    "si": True,
}
_TEXT = ("name", ".file", ".column", ".sheet", ".rows")
_LARGE = ("annual_kwh", "investment", "capex", "capex_per_kw")
"""No one gives these to three decimals, so 2.700 is never taken for 2.7."""


def read_members(file: DataFile) -> dict[str, dict[str, Any]]:
    """Each row as the keys of a member, by its name."""
    with reported_at(PATH):
        grid = read_cells(file)
    start = next((n for n, row in enumerate(grid.rows) if "name" in map(_heading, row)), None)
    if start is None:
        raise refuse(PATH, f"is {file.name}, which has no column headed name. Add it, with each member's name.")
    headings, faults = [_heading(cell) for cell in grid.rows[start]], Faults()
    if twice := [heading for n, heading in enumerate(headings) if heading and heading in headings[:n]]:
        raise refuse(PATH, f"is {file.name}, which has two columns for {twice[0]}. Keep one.")
    rows = [{h: cell for h, cell in zip(headings, row, strict=False) if h and cell} for row in grid.rows[start + 1 :]]
    if not rows:
        raise refuse(PATH, f"is {file.name}, which has no row under its headings. Give one for each member.")
    shown = decimal_marks(
        [cell for row in rows for h, cell in row.items() if is_number(cell) and not h.endswith(_TEXT)]
    )
    mark = shown[0] if len(shown) == 1 else "point" if grid.separator in (None, ",") and not shown else None

    members: dict[str, dict[str, Any]] = {}
    for cells, row, line in zip(rows, grid.rows[start + 1 :], grid.lines[start + 1 :], strict=True):
        place, filled = f"{file.name}:{line}", len(cells)
        name = normalize("NFC", cells.pop("name", ""))
        if filled < sum(map(bool, row)):
            faults.add(PATH, f"has a cell with no heading at {place}. Head its column, or quote a text with a comma.")
        elif not name:
            faults.add(PATH, f"has no name at {place}. Give one, or remove the row.")
        elif "Windows-1252" in grid.format and re.search(r"[^\x00-\x7f]{3}|[ÃÂ][\x80-\xbf]", name):
            faults.add(PATH, f"has {name} at {place}, which looks like another encoding. Save it as UTF-8.")
        elif name in members:
            faults.add(PATH, f"names {name} again at {place}. Give each member its own name.")
        elif name.lower().rstrip(":") in TOTALS:
            faults.add(PATH, f"has {name} at {place}, which looks like a sum of the rows. Remove it, or rename it.")
        elif len(row) == 1 and len(headings) > 1 and grid.separator is not None:
            faults.add(PATH, f"has only {name!r} at {place}. Remove a note; give a member all its cells, even empty.")
        members[name] = {}
        for heading, cell in (item for item in cells.items() if item[0] not in REMARKS):
            with faults.gathering():
                members[name] = with_value(members[name], heading, _cell(cell, heading, mark, place))
    faults.raise_any()
    return members


def _heading(cell: str) -> str:
    """A dotted path keeps its capitals, as it may name a device or a band."""
    word = cell if "." in cell else "_".join(re.findall(r"\w+", cell.lower()))
    return SHORT.get(word, word)


def _cell(text: str, heading: str, mark: DecimalMark | None, place: str) -> Any:
    """A number as a spreadsheet writes it, a word, or YAML in brackets. `mark` is the table's decimal mark."""
    if heading.endswith(_TEXT):
        return int(text) if heading.endswith(".column") and text.isdecimal() else text
    if text[0] in "[{":
        return yaml_file.parse(text, place)[0]
    unit = (unit_in_cell(text) or "").lower()
    if not is_number(text) or not (
        unit in ("", "%", "€", "$", "£", "eur") or heading.endswith((f"_{unit}", f".{unit}"))
    ):
        return WORDS.get(text.lower(), text)
    own = decimal_marks([text])
    if not own and (doubt := re.search(r"\d+([.,])\d{3}", text)):
        small = mark == ("point" if doubt[1] == "." else "comma")
        if mark is None or (small and heading.endswith(_LARGE)):
            whole, fraction = doubt[0].replace(doubt[1], ""), float(doubt[0].replace(",", "."))
            message = f"has {text} under {heading} at {place}, which may be thousands. Write {whole} or {fraction:g}."
            raise refuse(PATH, message)
    try:
        number = float(parse_numbers([text], own[0] if own else mark)[0])
    except NumberError:
        raise refuse(PATH, f"has {text} under {heading} at {place}, which is not a number. Correct it.") from None
    return number / 100 if unit == "%" else int(number) if number.is_integer() else number
