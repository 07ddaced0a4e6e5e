"""Detection of a file's format, and the splitting of delimited text into cells."""

import csv
import io
import re
from functools import lru_cache
from itertools import compress

from ..files import DataFile
from ..read_error import ReadError
from .nem12 import is_nem12, nem12_cells
from .numbers import is_number
from .raw_table import MAX_LINE, RawTable, check_size
from .text import text_of
from .timestamps import is_time, is_timestamp

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces", "": "one column"}
_UNSUPPORTED = {
    b"\xd0\xcf\x11\xe0": "an old or locked Excel workbook. Save it as .xlsx or CSV",
    b"%PDF": "a PDF. Download the data as CSV",
    b"\x1f\x8b": "compressed. Unpack it",
    b"CDF\x01": "NetCDF. Give it as weather.file",
    b"CDF\x02": "NetCDF. Give it as weather.file",
    b"\x89HDF": "NetCDF or HDF5. Give it as weather.file",
    b"GRIB": "GRIB. Download it as NetCDF",
    b"version https://git-lfs": "a Git LFS pointer. Fetch the file itself",
}
_COMMA_NUMBER = re.compile(r"[^\w\s]?\s?[-+]?\d[\d. \xa0\u202f']*(?:,\d+(?:[eE][-+]?\d+)?|(?:,\d{3})+(?:\.\d+)?)?")


@lru_cache(maxsize=1)
def read_cells(file: DataFile, sheet: str | None = None) -> RawTable:
    """The trimmed cells of a file of any supported format, without its empty rows."""
    from . import json_xml, workbooks

    for mark, what in _UNSUPPORTED.items():
        if file.content.startswith(mark):
            raise ReadError(f"{file.name} is {what}.")
    if file.content.startswith(b"PK\x03\x04"):
        return workbooks.workbook_cells(file, sheet)
    if sheet is not None:
        raise ReadError(f"{file.name} is not a workbook, so it has no sheet {sheet}. Remove sheet.")
    if file.content.startswith(b"PAR1"):
        return workbooks.parquet_cells(file)
    text, encoding = text_of(file)
    opening = text[:2000].lstrip()
    if opening.startswith("<"):
        return json_xml.green_button_cells(file.name, text)
    if re.match(r'\{|\[\s*(?:[\[{"\d-]|null)|"\{', opening):
        return json_xml.json_cells(file.name, text)
    raw = text_cells(file.name, text, encoding)
    return nem12_cells(raw) if is_nem12(raw) else raw


def text_cells(name: str, text: str, encoding: str, separator: str | None = None) -> RawTable:
    check_size(name, text.count("\n"), 0)
    lines = text.replace("\xa0", " ").replace("\u202f", " ").split("\n")
    if max(map(len, lines)) > MAX_LINE:
        raise ReadError(f"{name} has a line of over {MAX_LINE:,} characters, the limit. Give one row a line.")
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\s]*', lines[0], re.IGNORECASE):
        separator, lines[0] = declared[1], ""
    elif separator is None:
        separator = _separator(lines)
    check_size(name, 0, text.count(separator) if separator.strip(" ") else len(text) // 6)
    last = next((i for i in range(len(lines), 0, -1) if lines[i - 1].strip()), 1)
    if lines[last - 1].count('"') % 2 and re.search(r'(^|[,;\t| ])"[^"]*$', lines[last - 1]) and text.count('"') % 2:
        raise ReadError(
            f"{name}:{last} ends inside a quoted cell, as if the download was cut: {lines[last - 1][-60:]}. Download "
            "it again, or remove that line."
        )
    try:
        rows, numbers = _split(lines, separator)
    except csv.Error as error:
        raise ReadError(f"{name} has a cell that never ends. Look for a quotation mark left open.") from error
    kept = list(compress(range(len(rows)), map(any, rows)))
    if not kept:
        raise ReadError(f"{name} is empty. Check the download.")
    rows = [rows[i] for i in kept]
    check_size(name, 0, len(rows) * (width := max(map(len, rows))), width)
    style = f"text, {encoding}, {_SEPARATORS.get(separator, separator)}"
    return RawTable(name, style, rows, [numbers[i] for i in kept], separator, unterminated=last if lines[-1] else None)


def _split(lines: list[str], separator: str) -> tuple[list[list[str]], list[int] | range]:
    numbers = range(1, len(lines) + 1)
    if separator == "":
        return [[line.strip().strip('"').strip()] for line in lines], numbers
    if separator == " ":
        return [_words(line) for line in lines], numbers
    text = "\n".join(lines)
    if '"' not in text:
        return [list(map(str.strip, line.split(separator))) for line in lines], numbers
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows, ends = [], [0]
    for row in reader:
        if reader.line_num - ends[-1] > 4:
            raise csv.Error
        rows.append([cell.replace("\n", " ").strip() for cell in row])
        ends.append(reader.line_num)
    return rows, [end + 1 for end in ends[:-1]]


def _words(line: str) -> list[str]:
    """Cells between spaces. A unit in brackets stays with its heading, and AM or PM with its time."""
    return [word.strip('"') for word in re.findall(r'"[^"]*"|\S+(?: [(\[][^)\]]{0,40}[)\]]| [AP]M\b)?', line)]


def _separator(lines: list[str]) -> str:
    filled = [line.strip(" ") for line in lines[:200] + lines[200 :: len(lines) // 400 + 1] if line.strip()]
    # Titles and legends are at the ends, and need not follow the table's rules.
    sample = [line for line in filled if re.search(r"\d", line) and len(re.findall(r"[^\W\d]", line[:200])) < 60]
    sample = sample if len(sample) > len(filled) / 2 else filled
    sample = sample[len(sample) // 3 :]
    sample = [line[:2000] for line in sample[:: len(sample) // 40 + 1]]
    bare = [re.sub(r'"[^"]*"', "0", line) for line in sample]

    def mostly(found: list[bool]) -> bool:
        return sum(found) > 0 and sum(found) >= len(found) / 2

    for separator in "\t;|":
        if mostly([separator in line for line in bare]):
            return separator
    if mostly([bool(_COMMA_NUMBER.fullmatch(line.strip())) for line in sample]) and _is_one_column(filled):
        return "" if not mostly([" " in line.strip() and not is_number(line.strip()) for line in sample]) else " "
    words = [_words(line) for line in sample]
    if mostly([len(row) > 1 and all(is_number(w) or is_timestamp(w) or is_time(w) for w in row) for row in words]):
        return " "
    return "," if any("," in line for line in bare) else ""


def _is_one_column(lines: list[str]) -> bool:
    """Whether lines such as 3,5 are numbers with a decimal comma, and not two columns."""
    numeric = [bool(_COMMA_NUMBER.fullmatch(line.strip())) for line in lines]
    first = numeric.index(True)
    pairs = [line.strip().split(",") for line, good in zip(lines, numeric, strict=True) if good][:100]

    def several(found: list[bool], among: int) -> bool:
        return sum(found) > 1 or sum(found) * 5 >= among

    if several(
        [bool(re.fullmatch(r"\d+,\d{1,2}\.\d+|\d+\.\d{1,2},[\d.]+", line.strip())) for line in lines], len(lines)
    ):
        return False
    if several([len(pair) == 1 for pair in pairs], len(pairs)):
        return True
    # Two headings make two columns; "Load, kW" is one heading and its unit.
    heading = re.sub(r"[(\[][^)\]]*[)\]]", "", lines[first - 1].strip()[:300]) if first else ""
    if "," in re.sub(r'"[^"]*"', "", heading) and not re.fullmatch(r"(?!(?i:h|t|i|n|step))[^,]*, [kM]?Wh?", heading):
        return False
    left = [pair[0] for pair in pairs]
    if all(is_timestamp(cell) or len(cell) in (10, 13) for cell in left):
        return False
    counts = [[str(i) for i in range(base, base + len(left))] for base in (0, 1)]
    return not (len(left) >= 12 and left in counts)
