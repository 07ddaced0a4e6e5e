"""The hourly flows, regrouped for reading: by carrier, by month and by week."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...models.carriers import CARRIERS, ELECTRICITY
from ...schema import Array
from .page import Weeks
from .parties import EXPORT, IMPORT, UNSERVED, Parties

if TYPE_CHECKING:
    import xarray as xr

Columns = dict[str, Array]
NEGLIGIBLE_KW = 1e-6


def columns_of(hourly: "xr.Dataset") -> Columns:
    return {str(name): hourly.variables[name].values for name in hourly.data_vars}


def times_of(hourly: "xr.Dataset") -> pd.DatetimeIndex:
    return hourly.indexes["time"]


def by_party(columns: Columns, parties: Parties, column: str) -> Columns:
    """One column of every device that has it, such as `heat_kw`, summed where devices are pooled."""
    found: Columns = {}
    for name, values in columns.items():
        owner, _, last = name.rpartition(".")
        if last == column and owner.rpartition(".")[2] not in ("demand", "unserved", "grid"):
            label = parties.label(owner)
            found[label] = found.get(label, 0) + values
    return {label: values for label, values in found.items() if np.abs(values).max() > NEGLIGIBLE_KW}


def carriers_in(columns: Columns) -> list[str]:
    """Those that these flows have a balance for. A saved result may be older than a carrier."""
    return [carrier for carrier in CARRIERS if f"demand.{carrier}_kw" in columns]


def balance(columns: Columns, parties: Parties, carrier: str) -> Columns:
    """What each party puts into a carrier's bus, in kW. Together they are its demand."""
    others = {UNSERVED: columns[f"unserved.{carrier}_kw"]}
    if carrier == ELECTRICITY.name:
        others = {IMPORT: columns["grid.import_kw"], EXPORT: -columns["grid.export_kw"]} | others
    others = {label: kw for label, kw in others.items() if np.abs(kw).max() > NEGLIGIBLE_KW}
    return by_party(columns, parties, f"{carrier}_kw") | others


def monthly_kwh(kw: Columns, times: pd.DatetimeIndex, step_hours: float) -> pd.DataFrame:
    """A row for each calendar month, by its first day."""
    return pd.DataFrame(kw).groupby(times.tz_localize(None).to_period("M").start_time).sum() * step_hours


def weeks_of(times: pd.DatetimeIndex) -> Weeks:
    """From Monday to Sunday by the local clock. The first whole week is the one shown."""
    wall = times.tz_localize(None)
    labels = pd.Index(wall.strftime("%a %d %b %Y, %H:%M"))
    labels = labels.where(~labels.duplicated(), labels + " (again)").tolist()
    days = wall.normalize()
    day_starts = np.flatnonzero(np.r_[True, days[1:] != days[:-1]])
    mondays = [0, *(int(step) for step in day_starts[1:] if wall[step].day_of_week == 0)]
    spans = []
    for first, last in zip(mondays, [*mondays[1:], len(wall)], strict=True):
        ticks = [int(step) for step in day_starts if first <= step < last]
        names = [f"{wall[step]:%a}<br>{wall[step].day}" for step in ticks]
        if len(ticks) < 3:
            ticks = list(range(first, last, max((last - first) // 6, 1)))
            names = [f"{wall[step]:%H:%M<br>%a}" for step in ticks]
        start, end = wall[first], wall[last - 1]
        name = f"{start.day} {start:%b} to {end.day} {end:%b %Y}"
        spans.append({"name": name, "first": first, "last": last, "ticks": [labels[t] for t in ticks], "days": names})
    return Weeks(labels, spans, int(len(spans) > 2 and wall[0].day_of_week != 0))
