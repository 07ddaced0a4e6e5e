"""A run's flows as a Dataset, and its ledger as a DataFrame."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...models.carriers import CARRIERS
from ...models.system import Operation
from ...schema import Array
from ..levelise.ledger import Ledger, Line
from .totals import summed

if TYPE_CHECKING:
    import xarray as xr

_INTERNAL = ("served_kw", "demand_kw", "forced_off", "output_kw", "refused_kw")
_UNITS = {"_kw": "kW", "_kwh": "kWh"}


def hourly_columns(operated: Operation) -> dict[str, Array]:
    """In a community, the columns without `members.` are those of all meters together."""
    system, schedule = operated.system, operated.schedule
    zero = np.broadcast_to(0.0, system.clock.steps)
    columns: dict[str, Array] = {}
    for site in system.sites:
        demand, unserved, meters = (
            site.demand,
            *(schedule.get(site.owner(n), {}) for n in ("unserved", "grid")),
        )
        if site.member is None:
            demand = summed(p.demand for p in system.sites)
            unserved, meters = (
                summed(schedule.get(p.owner(n), {}) for p in system.sites) for n in ("unserved", "grid")
            )
        columns |= {site.owner(f"demand.{c}_kw"): demand.get(c, zero) for c in CARRIERS}
        columns |= {site.owner(f"unserved.{c}_kw"): unserved.get(f"{c}_kw", zero) for c in CARRIERS}
        columns |= {site.owner(f"grid.{name}"): meters.get(name, zero) for name in ("import_kw", "export_kw")}
        if site.member is not None:
            columns |= {site.owner(f"grid.{name}"): values for name, values in meters.items() if name not in _INTERNAL}
        elif operated.settlement is not None:
            columns["grid.shared_kw"] = operated.settlement.shared_kw
        for d in site.devices:
            columns |= {
                f"{d.owner}.{name}": values for name, values in schedule[d.owner].items() if name not in _INTERNAL
            }
    return columns


def hourly_dataset(operated: Operation) -> "xr.Dataset":
    import xarray as xr

    def units(name: str) -> str:
        return next((unit for ending, unit in _UNITS.items() if name.endswith(ending)), "1")

    clock, weather = operated.system.clock, operated.system.weather
    variables = {name: ("time", values, {"units": units(name)}) for name, values in hourly_columns(operated).items()}
    attributes = {
        "timezone": clock.timezone,
        "step_minutes": clock.step_minutes,
        "synthetic_weather": int(weather.synthetic),
    }
    return xr.Dataset(variables, {"time": clock.index}, attributes)


def cash_flow_table(ledger: Ledger) -> pd.DataFrame:
    items: dict[str, list[Line]] = {}
    for line in ledger.lines:
        items.setdefault(f"{line.owner}.{line.item}", []).append(line)
    years = pd.RangeIndex(ledger.case.finance.years + 1, name="year")
    return pd.DataFrame({name: ledger.by_year(lines) for name, lines in items.items()}, years)
