"""An operation's flows as a Dataset, and a ledger as a DataFrame."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...models.carriers import CARRIERS
from ...models.system import Operation
from ...schema import Array
from ..levelise.ledger import Ledger
from ..levelise.streams import Line
from .period import INTERNAL_COLUMNS, summed
from .supply import reserve_columns

if TYPE_CHECKING:
    import xarray as xr

_UNITS = {"_kw": "kW", "_kwh": "kWh", "_hours": "h"}


def hourly_columns(operation: Operation) -> dict[str, Array]:
    """In a community, the columns without `members.` are those of all meters together."""
    system, schedule = operation.system, operation.schedule
    zero = np.broadcast_to(0.0, system.clock.steps)
    columns: dict[str, Array] = {}
    reserves = reserve_columns(operation)
    meters = {site.member: operation.billing.columns(site, schedule) for site in system.sites}
    for site in system.sites:
        if site.member is None:
            demand = summed(other.demand for other in system.sites)
            unserved = summed(schedule.get(other.owner("unserved"), {}) for other in system.sites)
            meter = summed(meters.values())
            own = {} if operation.settlement is None else {"shared_kw": operation.settlement.shared_kw}
        else:
            demand, unserved = site.demand, schedule.get(site.owner("unserved"), {})
            meter = own = meters[site.member]
        owners = {
            site.owner("demand"): {carrier.column: demand.get(name, zero) for name, carrier in CARRIERS.items()},
            site.owner("unserved"): {c.column: unserved.get(c.column, zero) for c in CARRIERS.values()},
            site.owner("grid"): {name: meter.get(name, zero) for name in ("import_kw", "export_kw")} | own,
        } | {d.owner: schedule[d.owner] for d in site.devices}
        if site.member in reserves:
            for name, kw in zip(("demand", "unserved"), reserves[site.member], strict=True):
                owners[site.owner(name)]["reserve_kw"] = kw
        for owner, flows in owners.items():
            columns |= {f"{owner}.{name}": values for name, values in flows.items() if name not in INTERNAL_COLUMNS}
    return columns


def hourly_dataset(operation: Operation, currency: str, further: dict[str, Array] | None = None) -> "xr.Dataset":
    import xarray as xr

    def units(name: str) -> str:
        endings = {"_per_kwh": f"{currency}/kWh"} | _UNITS
        return next((unit for ending, unit in endings.items() if name.endswith(ending)), "1")

    clock, weather = operation.system.clock, operation.system.weather
    # The fast path skips xarray's test for Dask arrays, whose import takes as long as writing all the files.
    variables = {
        name: xr.Variable("time", values, {"units": units(name)}, fastpath=True)
        for name, values in (hourly_columns(operation) | (further or {})).items()
    }
    time = xr.Coordinates.from_xindex(xr.indexes.PandasIndex(clock.index, "time"))
    attributes = {
        "timezone": clock.timezone,
        "step_minutes": clock.step_minutes,
        "synthetic_weather": int(weather.synthetic),
    }
    return xr.Dataset(variables, time, attributes)


def cash_flow_table(ledger: Ledger, lines: Iterable[Line]) -> pd.DataFrame:
    items: dict[str, list[Line]] = {}
    for line in (line for line in lines if not line.is_zero):
        items.setdefault(f"{line.owner}.{line.item}", []).append(line)
    years = pd.RangeIndex(ledger.years + 1, name="year")
    return pd.DataFrame({name: ledger.by_year(its_lines) for name, its_lines in items.items()}, years)
