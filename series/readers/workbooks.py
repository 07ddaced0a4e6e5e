"""Workbooks and Parquet files to rows of cells."""

import datetime as dt
import io
import warnings
import zipfile
from collections.abc import Iterable

from ...errors import nearest
from ..files import DataFile
from ..read_error import ReadError
from ..units import normalise
from .raw_table import RawTable, check_size, check_unpacked


def cell_text(value: object) -> str:
    """A typed cell as the text that the general reader takes."""
    if isinstance(value, str):
        return " ".join(value.split())
    if value is None or value != value:
        return ""
    if isinstance(value, float):
        # A fourth decimal shows that the point in 1.234 does not separate thousands.
        text = repr(value).removesuffix(".0")
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(value, dt.datetime):
        # Spreadsheets keep time as a fraction of a day, and 24:00 as the first day of 1900.
        if value.year <= 1900:
            return "24:00"
        rounded = value + dt.timedelta(milliseconds=500)
        return rounded.replace(microsecond=0).isoformat(" ")
    if isinstance(value, dt.time):
        value = dt.datetime.combine(dt.date.min, value.replace(tzinfo=None)) - dt.datetime.min
    if isinstance(value, dt.timedelta):
        minutes = round(value.total_seconds() / 60)
        return f"{minutes // 60:02d}:{minutes % 60:02d}"
    return str(value)


def workbook_cells(file: DataFile, sheet: str | None) -> RawTable:
    try:
        with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
            check_unpacked(file.name, sum(member.file_size for member in archive.infolist()))
            if "xl/workbook.xml" not in archive.namelist():
                raise ReadError(f"{file.name} is an archive but not an .xlsx workbook. Unzip it, or save as .xlsx.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl remarks on styles, which are not read
            sheets = _sheets(file, sheet)
    except ReadError:
        raise
    except Exception as error:  # openpyxl and zipfile have no common error for a damaged file
        raise ReadError(f"{file.name} is a damaged workbook. Download it again, or save it as CSV.") from error
    title = max(sheets, key=lambda title: len(sheets[title]), default="")
    if not sheets.get(title):
        raise ReadError(f"{file.name} has no values. If it holds formulas, open it and save it again.")
    others = [other for other, rows in sheets.items() if other != title and len(rows) * 10 > len(sheets[title])]
    note = f"{file.name}: the sheet {title} is read, and not {', '.join(others[:12])}. Set sheet to choose."
    rows = sheets[title]
    return RawTable(
        file.name,
        f"workbook, sheet {title}",
        list(rows.values()),
        list(rows),
        warnings=(note,) if others else (),
    )


def _sheets(file: DataFile, wanted: str | None) -> dict[str, dict[int, list[str]]]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(file.content), read_only=True, data_only=True)
    chosen = [sheet for sheet in book.worksheets if wanted is None or normalise(sheet.title) == normalise(wanted)]
    if wanted is not None and not chosen:
        raise ReadError(f"{file.name} has no sheet {wanted}. {nearest(wanted, book.sheetnames)}")
    sheets = {}
    for sheet in chosen:
        sheet.reset_dimensions()  # the stated size is often wrong
        sheets[sheet.title] = _rows(file.name, sheet.iter_rows(values_only=True))
    return sheets


def _rows(name: str, source: Iterable[Iterable[object]]) -> dict[int, list[str]]:
    rows, cells, width = {}, 0, 0
    for line, values in enumerate(source, 1):
        row = [cell_text(value) for value in values]
        cells += len(row)
        while row and not row[-1]:
            row.pop()
        if row:
            rows[line], width = row, max(width, len(row))
        check_size(name, line, max(cells, width * len(rows)), width)
    return rows


def parquet_cells(file: DataFile) -> RawTable:
    try:
        from pyarrow import parquet
    except ImportError:
        raise ReadError(f"{file.name} is Parquet. Run: pip install 'levelgrid[parquet]'") from None
    try:
        source = parquet.ParquetFile(io.BytesIO(file.content))
        about = source.metadata
        check_size(file.name, about.num_rows, about.num_rows * about.num_columns, about.num_columns)
        check_unpacked(file.name, sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups)))
        table = source.read()
        columns = [[cell_text(value) for value in column.to_pylist()] for column in table.columns]
    except ReadError:
        raise
    except Exception as error:  # pyarrow raises several unrelated kinds
        raise ReadError(f"{file.name} is a damaged Parquet file. Write it again.") from error
    rows = [list(table.column_names), *(list(row) for row in zip(*columns, strict=True) if any(row))]
    return RawTable(file.name, "Parquet", rows, range(len(rows)))
