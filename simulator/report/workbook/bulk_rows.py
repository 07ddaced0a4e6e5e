"""Long blocks of numbers, put into a finished workbook a row at a time.

XlsxWriter takes ten microseconds for a cell, which for a year's flows is longer than the dispatch. So it writes only
a block's first row, and that row's XML is the pattern for the others.
"""

import io
import re
from collections.abc import Mapping
from zipfile import ZIP_DEFLATED, ZipFile

from ....schema import Array


def with_rows(workbook: bytes, blocks: Mapping[int, tuple[int, Array]]) -> bytes:
    """`blocks` has, by a sheet's index, its last row so far and the rows to follow. Both count from 0."""
    parts = {f"xl/worksheets/sheet{index + 1}.xml": block for index, block in blocks.items() if len(block[1])}
    if not parts:
        return workbook
    stream = io.BytesIO()
    with ZipFile(io.BytesIO(workbook)) as old, ZipFile(stream, "w") as new:
        for entry in old.infolist():
            content = old.read(entry)
            if entry.filename in parts:
                content = _extended(content.decode(), *parts[entry.filename]).encode()
            new.writestr(entry, content, ZIP_DEFLATED, compresslevel=2)
    return stream.getvalue()


def _extended(xml: str, row: int, values: Array) -> str:
    head, end, tail = xml.partition("</sheetData>")
    cells = re.findall(r'<c r="([A-Z]+)\d+"([^>]*)>', head[head.rindex(f'<row r="{row + 1}"') :])
    pattern = '<row r="#">' + "".join(f'<c r="{name}#"{style}><v>%.15g</v></c>' for name, style in cells) + "</row>"
    rows = (pattern.replace("#", str(number)) % tuple(line) for number, line in enumerate(values.tolist(), row + 2))
    head = re.sub(r'(<dimension ref="A1:[A-Z]+)\d+', rf"\g<1>{row + 1 + len(values)}", head, count=1)
    return "".join((head, *rows, end, tail))
