"""ERA5 and ERA5-Land in NetCDF."""

import io
from typing import TYPE_CHECKING

import numpy as np

from ..series.files import DataFile
from ..series.read_error import ReadError
from ..series.readers.raw_table import check_size
from ..series.time_series import HOUR, most_common
from ..series.units import parse_unit
from .data import WeatherData
from .options import ReadOptions

if TYPE_CHECKING:
    import xarray as xr

MARKS = (b"CDF\x01", b"CDF\x02", b"\x89HDF")

_VARIABLES = {
    "ssrd": ("ghi", "J/m2"),
    "fdir": ("beam_horizontal", "J/m2"),
    "t2m": ("temperature_c", "K"),
    "u10": ("u", "m/s"),
    "v10": ("v", "m/s"),
    "sp": ("pressure_pa", "Pa"),
}


def read_netcdf(file: DataFile, options: ReadOptions) -> WeatherData:
    import xarray as xr

    engine = "scipy" if file.content.startswith(b"CDF") else "h5netcdf"
    try:
        with xr.open_dataset(io.BytesIO(file.content), engine=engine, decode_timedelta=False) as data:
            return _source(file.name, data, options)
    except ReadError:
        raise
    except Exception as error:  # the two engines have no common error for a damaged file
        raise ReadError(f"{file.name} is damaged NetCDF, or not laid out as ERA5 is. Download it again.") from error


def _source(name: str, data: "xr.Dataset", options: ReadOptions) -> WeatherData:
    present = [key for key in _VARIABLES if key in data]
    if not present:
        raise ReadError(f"{name} has none of ERA5's variables {', '.join(_VARIABLES)}. Download those.")
    time = "valid_time" if "valid_time" in data.dims else "time"
    check_size(name, data.sizes[time], 0)
    data = data[present].rename({a: b for a, b in (("lat", "latitude"), ("lon", "longitude")) if a in data.coords})
    for axis, wanted in (("latitude", options.latitude), ("longitude", options.longitude)):
        if axis not in data.dims:
            continue
        if wanted is None and data.sizes[axis] > 1:
            raise ReadError(f"{name} holds a grid of places. Give site.latitude and site.longitude to pick one.")
        apart = abs((data[axis].to_numpy() - (wanted or 0) + 180) % 360 - 180)
        data = data.isel({axis: int(apart.argmin())})
    # Recent months come as a second version, each being empty where the other is not.
    data = data.mean("expver") if "expver" in data.dims else data
    start, first = np.unique(data[time].to_numpy().astype("datetime64[s]").astype(np.int64), return_index=True)
    step = most_common(np.diff(start))
    if step != HOUR:
        raise ReadError(f"{name} does not have every hour. Download all 24 times of day.")
    columns = {}
    for key in present:
        variable, usual = _VARIABLES[key]
        unit = parse_unit(str(data[key].attrs.get("units", ""))) or parse_unit(usual)
        assert unit
        values = data[key].to_numpy().astype(float).reshape(data.sizes[time])[first]
        columns[variable] = values * unit.factor + unit.offset
    return WeatherData(
        name,
        "ERA5",
        start,
        step,
        columns,
        irradiance_offset=-step,
        latitude=round(float(data["latitude"]), 4),
        longitude=round((float(data["longitude"]) + 180) % 360 - 180, 4),
        headings={_VARIABLES[key][0]: key for key in present},
    )
