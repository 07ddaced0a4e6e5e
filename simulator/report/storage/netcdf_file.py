"""`results.nc`: the hourly flows in its root, and all else that reopens a result in groups beside them."""

import io
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np
import pandas as pd
import xarray as xr

from ...evaluate.summary import RESULT_FORMAT
from ..flows import Columns, columns_of, times_of

MAX_VARIABLES = 200
"""Past this the members' columns are one array, as HDF5 slows down badly over thousands of variables."""

_PACKED = {"compression": "gzip", "compression_opts": 1}
_SHORT_COLUMN = 400
_REFERENCE = np.dtype([("dataset", h5py.ref_dtype), ("dimension", np.int32)], align=True)


def write_netcdf(
    path: Path,
    hourly: xr.Dataset | None,
    cash_flows: pd.DataFrame | None,
    record: dict[str, Any],
    runs: Mapping[str, bytes],
) -> None:
    """`record` is plain data, which is kept as JSON. `runs` are those of a comparison, packed."""
    columns = {} if hourly is None else columns_of(hourly)
    units = {name: hourly.variables[name].attrs.get("units", "1") for name in columns if hourly is not None}
    members = [name for name in columns if name.startswith("members.")] if len(columns) > MAX_VARIABLES else []
    apart = columns.keys() - members
    # Built in memory, as HDF5 can crash the process when a disk fills under it.
    image = io.BytesIO()
    with h5netcdf.File(image, "w") as root:
        root.attrs.update(({} if hourly is None else hourly.attrs) | {"levelgrid_format": RESULT_FORMAT})
        if hourly is not None:
            _put_times(root, times_of(hourly))
        # Most of the members' columns are always zero, and are left out.
        if members := [name for name in members if columns[name].any()]:
            group = root.create_group("members")
            _put(group, "column", ("column",), members)
            _put(group, "unit", ("column",), [units[name] for name in members])
            flows = np.array([columns[name] for name in members])
            _put(group, "flows", ("column", "time"), flows, units="as in unit", coordinates="unit")
        if cash_flows is not None:
            group, currency = root.create_group("cash_flows"), record["summary"].get("currency", "1")
            _put(group, "year", ("year",), np.asarray(cash_flows.index))
            _put(group, "item", ("item",), list(cash_flows.columns))
            _put(group, "paid", ("year", "item"), cash_flows.to_numpy(float), units=currency)
        sizes = {name: len(packed) for name, packed in runs.items()}
        text = json.dumps(record | {"columns": None if hourly is None else units, "runs": sizes})
        _put(own := root.create_group("levelgrid"), "json", ("byte",), np.frombuffer(text.encode(), np.uint8))
        if runs:
            _put(own, "runs", ("run_byte",), np.frombuffer(b"".join(runs.values()), np.uint8))
    if apart:
        _add_columns(image, {name: values for name, values in columns.items() if name in apart}, units)
    path.write_bytes(image.getbuffer())


def _put(group: Any, name: str, dimensions: tuple[str, ...], values: np.ndarray | list[str], **attributes: str) -> None:
    data = np.array(values, h5py.string_dtype()) if isinstance(values, list) else values
    for dimension, size in zip(dimensions, data.shape, strict=True):
        if dimension not in group.dimensions and dimension not in (group.parent or group).dimensions:
            group.dimensions[dimension] = size
    packing = _PACKED if data.size and not isinstance(values, list) else {}
    group.create_variable(name, dimensions, data.dtype, data, **packing).attrs.update(attributes)


def _put_times(root: Any, times: pd.DatetimeIndex) -> None:
    utc = times.tz_convert(None).to_numpy("datetime64[s]")
    since = {"units": f"minutes since {str(utc[0]).replace('T', ' ')}", "calendar": "proleptic_gregorian"}
    minutes = (utc - utc[0]) // np.timedelta64(1, "m")
    _put(root, "time", ("time",), minutes, long_name="start of the step, in UTC", **since)


def _add_columns(image: io.BytesIO, columns: Columns, units: dict[str, str]) -> None:
    """Variables along `time`, tied to it as HDF5's dimension scales are.

    The libraries write the dimension's whole list of its variables again for each one, which is quadratic in time and
    in the file's size. Here it is written once.
    """
    with h5py.File(image, "r+") as file:
        time = file["time"]
        dimensions = np.empty(1, h5py.vlen_dtype(h5py.ref_dtype))
        dimensions[0] = np.array([time.ref], h5py.ref_dtype)
        users = time.attrs["REFERENCE_LIST"].tolist() if "REFERENCE_LIST" in time.attrs else []
        dimension_id = np.array([time.attrs["_Netcdf4Dimid"]], np.int32)
        for name, values in columns.items():
            # A chunk's index is larger than a short column.
            packing = _PACKED | {"chunks": values.shape} if len(values) > _SHORT_COLUMN else {}
            variable = file.create_dataset(_legal(name), data=values, **packing)
            variable.attrs.update(
                units=units[name], long_name=name, DIMENSION_LIST=dimensions, _Netcdf4Coordinates=dimension_id
            )
            users.append((variable.ref, 0))
        time.attrs["REFERENCE_LIST"] = np.array(users, _REFERENCE)


def read_netcdf(path: Path) -> tuple[xr.Dataset | None, pd.DataFrame | None, dict[str, Any]]:
    tree: Any
    with xr.open_datatree(path, engine="h5netcdf") as tree:
        record = json.loads(tree["levelgrid"]["json"].values.tobytes())
        packed = io.BytesIO(tree["levelgrid"]["runs"].values.tobytes() if record.get("runs") else b"")
        record["runs"] = {name: packed.read(size) for name, size in record.get("runs", {}).items()}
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


def _legal(name: str) -> str:
    """NetCDF allows no slash in a name, and no sign at its start. `long_name` has the name as it was given."""
    return re.sub(r"[/%]|^[^\w\x80-\U0010ffff]", lambda found: f"_%{ord(found[0]):02X}", name)
