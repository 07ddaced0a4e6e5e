"""`results.nc`: the hourly flows in its root, and all else that reopens a result in groups beside them."""

import io
import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...evaluate.summary import RESULT_FORMAT
from ..flows import columns_of, times_of

MAX_VARIABLES = 200
"""Past this the members' columns are one array, as HDF5 slows down badly over thousands of variables."""

_PACKED = {"zlib": True, "complevel": 1, "shuffle": False}


def write_netcdf(
    path: Path, hourly: xr.Dataset | None, cash_flows: pd.DataFrame | None, record: dict[str, Any]
) -> None:
    """`record` is plain data, which is kept as JSON."""
    groups = _hourly_groups(hourly) if hourly is not None else {"/": xr.Dataset()}
    groups["/"].attrs["levelgrid_format"] = RESULT_FORMAT
    if cash_flows is not None:
        paid = ("year", "item"), cash_flows.to_numpy(float), {"units": record["summary"].get("currency", "1")}
        labels = {"year": np.asarray(cash_flows.index), "item": np.array(cash_flows.columns, dtype=str)}
        groups["cash_flows"] = xr.Dataset({"paid": paid}, labels)
    units = None if hourly is None else {name: hourly.variables[name].attrs["units"] for name in hourly.data_vars}
    text = json.dumps(record | {"columns": units})
    groups["levelgrid"] = xr.Dataset({"json": ("byte", np.frombuffer(text.encode(), np.uint8))})
    # Built in memory, as HDF5 can crash the process when a disk fills under it.
    image = io.BytesIO()
    for number, (group, data) in enumerate(groups.items()):
        encoding = {name: _PACKED for name, variable in data.data_vars.items() if variable.size}
        data.to_netcdf(image, "a" if number else "w", group=group, engine="h5netcdf", encoding=encoding)
    path.write_bytes(image.getbuffer())


def read_netcdf(path: Path) -> tuple[xr.Dataset | None, pd.DataFrame | None, dict[str, Any]]:
    tree: Any
    with xr.open_datatree(path, engine="h5netcdf") as tree:
        record = json.loads(tree["levelgrid"]["json"].values.tobytes())
        cash_flows = None
        if "cash_flows" in tree.children:
            paid = tree["cash_flows"]["paid"]
            years = pd.RangeIndex(paid.shape[0], name="year")
            cash_flows = pd.DataFrame(paid.values, years, paid["item"].values.tolist())
        if (units := record.pop("columns")) is None:
            return None, cash_flows, record
        found = {v.attrs["long_name"]: v.values for v in tree.data_vars.values()}
        if "members" in tree.children:
            members = tree["members"]
            found |= dict(zip(members["column"].values.tolist(), members["flows"].values, strict=True))
        attributes = {key: value for key, value in tree.attrs.items() if key != "levelgrid_format"}
        times = pd.DatetimeIndex(tree["time"].values).tz_localize("UTC").tz_convert(attributes["timezone"])
    zero = np.broadcast_to(0.0, len(times))
    variables = {name: ("time", found.get(name, zero), {"units": unit}) for name, unit in units.items()}
    return xr.Dataset(variables, {"time": times.as_unit(record["time_unit"])}, attributes), cash_flows, record


def _hourly_groups(hourly: xr.Dataset) -> dict[str, xr.Dataset]:
    columns = columns_of(hourly)
    units = {name: hourly.variables[name].attrs.get("units", "1") for name in columns}
    packed = [name for name in columns if name.startswith("members.")] if len(columns) > MAX_VARIABLES else []
    apart = columns.keys() - packed
    variables = {
        _legal(name): ("time", values, {"units": units[name], "long_name": name})
        for name, values in columns.items()
        if name in apart
    }
    utc = times_of(hourly).tz_convert("UTC").tz_localize(None)
    time = "time", utc, {"long_name": "start of the step, in UTC"}
    groups = {"/": xr.Dataset(variables, {"time": time}, dict(hourly.attrs))}
    # Most of them are always zero, and are left out.
    if packed := [name for name in packed if columns[name].any()]:
        labels = {"column": packed, "unit": ("column", [units[name] for name in packed])}
        flows = ("column", "time"), np.array([columns[name] for name in packed]), {"units": "as in unit"}
        groups["members"] = xr.Dataset({"flows": flows}, labels)
    return groups


def _legal(name: str) -> str:
    """NetCDF allows no slash in a name, and no sign at its start. `long_name` has the name as it was given."""
    return re.sub(r"[/%]|^[^\w\x80-\U0010ffff]", lambda found: f"_%{ord(found[0]):02X}", name)
