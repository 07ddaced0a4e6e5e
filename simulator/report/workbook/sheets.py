"""`results.xlsx`: the live sheets, then the run's or the study's figures as values."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ....models.household.section import REGIMES
from ...evaluate.summary import plain
from ..data import ResultData
from ..flows import NEGLIGIBLE_KW, columns_of, monthly_kwh, times_of
from ..words import unit_of
from .book import Book
from .live import add_live_sheets

if TYPE_CHECKING:
    import xarray as xr

MAX_COLUMNS = 60
"""Of the hourly and monthly sheets. The members' own are left out if they would pass it."""
MAX_CELLS = 1_000_000
"""Of the hourly sheet, and of a study's table."""
_DAY_ZERO = np.datetime64("1899-12-30")
_OWN_SHEET = ("members", "runs", "bill_by_month")


def workbook(result: ResultData, title: str = "") -> bytes:
    book, run = Book(title), result.best or result
    if result.table is not None:
        _frame(book, result.command.title(), "As in table.csv.", result.table)
    if run.case is not None and "workings" in run.details:
        add_live_sheets(book, run.case, run.summary, run.details["workings"])
    if household := run.summary.get("household"):
        rows = [{"regime": r, "scenario": int(n)} | figures for r in REGIMES for n, figures in household[r].items()]
        _frame(book, "Scenarios", "As they were run.", pd.DataFrame(rows))
    if members := run.summary.get("members"):
        rows = [
            {"member": name} | dict(_flat(figures, ("devices", "bill_by_month"))) for name, figures in members.items()
        ]
        _frame(book, "Members", "Energy and money of the period, as it was run.", pd.DataFrame(rows), "cents")
    if run.hourly is not None:
        _flows(book, run.hourly, run.summary.get("grid", {}).get("bill_by_month", {}))
    currency = result.case.currency if result.case else ""
    figures = ([path, value, unit_of(path, currency)] for path, value in _flat(result.summary, _OWN_SHEET))
    sheet = book.table(
        "Summary", "The figures of summary.json, as they were run.", ["Figure", "Value", "Unit"], figures
    )
    sheet.set_column(0, 0, 60)
    sheet.set_column(1, 2, 18)
    return book.close()


def _flat(figures: Any, without: tuple[str, ...], path: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(figures, dict | list):
        for key, item in figures.items() if isinstance(figures, dict) else enumerate(figures):
            if key not in without:
                yield from _flat(item, without, f"{path}.{key}" if path else str(key))
    else:
        yield path, figures


def _frame(book: Book, name: str, note: str, frame: pd.DataFrame, style: str = "") -> None:
    most = MAX_CELLS // max(frame.shape[1], 1)
    note += f" Only the first {most:,} of {len(frame):,} rows are here." if len(frame) > most else ""
    rows = frame[:most].astype(object).where(frame[:most].notna(), None).to_numpy().tolist()
    book.table(name, note, [str(head) for head in frame.columns], plain(rows), style)


def _flows(book: Book, hourly: "xr.Dataset", bills: dict[str, dict[str, float]]) -> None:
    times, minutes = times_of(hourly), hourly.attrs["step_minutes"]
    columns = {name: values for name, values in columns_of(hourly).items() if np.abs(values).max() > NEGLIGIBLE_KW}
    note = " Columns that are always zero are left out."
    if len(columns) > MAX_COLUMNS:
        columns = dict([item for item in columns.items() if not item[0].startswith("members.")][:MAX_COLUMNS])
        note = f" At most {MAX_COLUMNS} columns are here, and no member's own: hourly.csv has them all."

    powers = {f"{name}h": kw for name, kw in columns.items() if name.endswith("_kw")}
    months = monthly_kwh(powers or {"demand.electricity_kwh": np.zeros(len(times))}, times, minutes / 60)
    months.index = months.index.strftime("%Y-%m").rename("month")
    months = months.join(pd.DataFrame.from_dict(bills, orient="index").add_prefix("bill."))
    _frame(
        book,
        "Monthly",
        f"Positive into the bus, and the grid bill.{note}",
        months.rename_axis("month").reset_index(),
        "cents",
    )

    steps = min(len(times), MAX_CELLS // (len(columns) + 2))
    note += f" Only the first {steps:,} of {len(times):,} steps are here." if steps < len(times) else ""
    about = f"Steps of {minutes} minutes, by their local start; positive into the bus.{note}"
    wall, utc = times[:steps].tz_localize(None), times[:steps].tz_convert(None)
    days = (wall.to_numpy("datetime64[s]") - _DAY_ZERO) / np.timedelta64(1, "D")
    offsets = ((wall - utc) / pd.Timedelta(hours=1)).to_numpy()
    # Excel counts a 29 February 1900, which did not exist.
    rows = np.column_stack([days - (days < 61), offsets, *(kw[:steps].round(6) + 0.0 for kw in columns.values())])
    sheet = book.table("Hourly", about, ["time", "utc_offset_hours", *columns], ())
    book.end_with_numbers(sheet, 4, rows, ["time", "", *["cents"] * len(columns)])
