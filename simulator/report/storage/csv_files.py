"""Tables as CSV files in which no text can be taken for a formula."""

import csv
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..flows import columns_of, times_of

if TYPE_CHECKING:
    import xarray as xr

_CELLS_AT_ONCE = 500_000


def as_text(cell: Any) -> Any:
    """A spreadsheet shows a cell that starts with an apostrophe, and does not run it."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def write_table(table: pd.DataFrame, path: Path) -> None:
    table.map(as_text).rename(columns=as_text).to_csv(path, index=False, quoting=csv.QUOTE_NONNUMERIC)


def write_hourly(hourly: "xr.Dataset | None", path: Path) -> None:
    """Formatted a row at a time with the constant columns filled in, as pandas takes minutes over 1,000 members."""
    columns = {} if hourly is None else columns_of(hourly)
    with path.open("w", encoding="utf-8", newline="") as stream:
        # Some spreadsheets also split at a semicolon, unless it is quoted.
        quoting: Any = csv.QUOTE_ALL if any(";" in name for name in columns) else csv.QUOTE_MINIMAL
        csv.writer(stream, lineterminator="\n", quoting=quoting).writerow(["time", *map(as_text, columns)])
        if hourly is None:
            return
        varies = {name: bool((values != values[0]).any()) for name, values in columns.items()}
        cells = ("%.10g" if varies[name] else f"{_clean(values[0]):.10g}" for name, values in columns.items())
        line, varying = f"%s,{','.join(cells)}\n", [values for name, values in columns.items() if varies[name]]
        stamps = [time.isoformat() for time in times_of(hourly)]
        rows = max(_CELLS_AT_ONCE // (len(varying) + 1), 1)
        for first in range(0, len(stamps), rows):
            times = stamps[first : first + rows]
            block = np.array([values[first : first + rows] for values in varying]).reshape(len(varying), len(times))
            stream.writelines(line % (time, *row) for time, row in zip(times, _clean(block.T).tolist(), strict=True))


def _clean(values: Any) -> Any:
    """Rounded, to remove the solver's numerical noise and negative zeros."""
    return np.round(values, 9) + 0.0
