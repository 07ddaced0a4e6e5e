"""Weather files written from one clear sky, whose timing is pvlib's."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import xarray as xr

from levelgrid.series.clock import Clock
from levelgrid.series.context import Context
from levelgrid.series.files import DataFile, Files
from levelgrid.weather.section import WeatherSection, load_weather

LATITUDE, LONGITUDE = 45.0, 8.0
HOURS = pd.date_range("2023-01-01", "2023-12-31 23:00", freq="h", tz="UTC")


@cache
def sky(minutes):
    """The irradiance at so many minutes past each of HOURS."""
    sun = pvlib.solarposition.ephemeris(HOURS + pd.Timedelta(minutes=minutes), LATITUDE, LONGITUDE)
    cosine = np.maximum(np.cos(np.radians(sun.apparent_zenith.to_numpy())), 0)
    dni, dhi = 700 * cosine**0.4, 120 * cosine
    return pd.DataFrame({"ghi": dni * cosine + dhi, "dni": dni, "dhi": dhi}).round(1)


@cache
def true_yield(azimuth):
    """kWh/m² a year on a 30° slope, by pvlib's own chain."""
    times = HOURS + pd.Timedelta(minutes=30)
    sun, irradiance = pvlib.solarposition.get_solarposition(times, LATITUDE, LONGITUDE), sky(30).set_index(times)
    extra = pvlib.irradiance.get_extra_radiation(times)
    plane = pvlib.irradiance.get_total_irradiance(
        30,
        azimuth,
        sun.apparent_zenith,
        sun.azimuth,
        irradiance.dni,
        irradiance.ghi,
        irradiance.dhi,
        extra,
        albedo=0.2,
        model="perez",
    )
    return plane.poa_global.sum() / 1000


def rows(minutes, form, count=8760):
    wind = 3 + np.resize([-1, 1], 8760)
    lines = zip(HOURS[:count], sky(minutes).itertuples(index=False), wind, strict=False)
    return "".join(form.format(t=t, h=t.hour + 1, g=g, n=n, d=d, w=w) + "\n" for t, (g, n, d), w in lines)


def epw(zone=0, minutes=30, comment="", temperature=10, pressure=99000, wind="{w}", count=8760):
    head = f"LOCATION,Città,-,ITA,test,0,45.0,8.0,{zone},250\nDESIGN CONDITIONS,0\nTYPICAL/EXTREME PERIODS,0\n"
    head += f"GROUND TEMPERATURES,0\nHOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0\nCOMMENTS 1,\nCOMMENTS 2,{comment}\n"
    form = f"1999,{{t.month}},{{t.day}},{{h}},0,?,{temperature},5,70,{pressure},"
    form += f"0,0,0,{{g}},{{n}},{{d}},0,0,0,0,0,{wind}"
    return head + "DATA PERIODS,1,1,Data,Sunday,1/1,12/31\n" + rows(minutes, form + ",0" * 13, count)


def pvgis_epw():
    return epw(zone=1, minutes=12, comment="Irradiance Time Offset (h):-0.8")


def pvgis_csv(count=8760):
    head = "Latitude (decimal degrees): 45.000\nLongitude (decimal degrees): 8.000\nElevation (m): 250.0\n"
    head += "Irradiance Time Offset (h): 0.2\nmonth,year\n" + "".join(f"{m},{2006 + m}\n" for m in range(1, 13))
    body = rows(12, "20{t.month:02}{t:%m%d:%H}00,10,{g},{n},{d},{w},99000", count)
    return f"{head}time(UTC),T2m,G(h),Gb(n),Gd(h),WS10m,SP\n{body}\nT2m: 2-m air temperature (degree Celsius)\n"


def pvgis_json():
    form = '{{"time(UTC)":"20{t.month:02}{t:%m%d:%H}00","T2m":10,'
    form += '"G(h)":{g},"Gb(n)":{n},"Gd(h)":{d},"WS10m":{w}}}'
    place = {"latitude": 45.0, "longitude": 8.0, "elevation": 250.0, "irradiance_time_offset": 0.2}
    hours = [json.loads(line) for line in rows(12, form).splitlines()]
    return json.dumps({"inputs": {"location": place}, "outputs": {"tmy_hourly": hours}})


def nsrdb(count=8760):
    head = "Source,Location ID,Latitude,Longitude,Time Zone,Elevation,Pressure Units\nNSRDB,1,45,8,0,250,mbar\n"
    head += "Year,Month,Day,Hour,Minute,DNI,DHI,GHI,Temperature,Pressure,Wind Speed\n"
    return head + rows(0, "{t:%Y,%m,%d,%H},0,{n},{d},{g},10,990,{w}", count)


def nasa_power(count=8760):
    """In local solar time, which at 8° east is UTC+1."""
    head = "-BEGIN HEADER-\nDates (month/day/year): 01/01/2023 through 12/31/2023 in LST\n"
    head += "Location: Latitude  45.0   Longitude 8.0\nALLSKY_SFC_SW_DWN  Irradiance (Wh/m^2)\n-END HEADER-\n"
    head += "YEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN,ALLSKY_SFC_SW_DIFF,T2M,WS10M,PS\n"
    return head + rows(-30, "{t:%Y,%m,%d,%H},{g},{d},10,{w},99", count)


def open_meteo(count=8760):
    head = "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
    head += "45.0,8.0,250.0,3600,Europe/Rome,GMT+1\n\ntime,temperature_2m (°F),shortwave_radiation (W/m²),"
    head += "direct_normal_irradiance (W/m²),wind_speed_100m (km/h),wind_speed_10m (km/h)\n"
    return head + rows(-90, "{t:%Y-%m-%dT%H:%M},50,{g},{n},99,{w}", count).replace(",2\n", ",7.2\n").replace(
        ",4\n", ",14.4\n"
    )


def plain(count=8760):
    return "time;GHI (W/m2);DHI (W/m2);Temperatura (°C);Vento (m/s)\n" + rows(
        30, "{t:%Y-%m-%dT%H:%MZ};{g};{d};10;{w}", count
    )


def era5(land=False):
    irradiance = sky(-30)
    fields = {"ssrd": irradiance.ghi * 3600, "fdir": (irradiance.ghi - irradiance.dhi) * 3600}
    if land:
        fields = {name: values.groupby((np.arange(8760) - 1) // 24).cumsum() for name, values in fields.items()}
    wind = 3 + np.resize([-1, 1], 8760)
    fields |= {"t2m": np.full(8760, 283.15), "u10": -0.6 * wind, "v10": 0.8 * wind}
    # The second grid point is the site's.
    data = {name: (("valid_time", "latitude"), np.c_[np.zeros(8760), values]) for name, values in fields.items()}
    coordinates = {"valid_time": HOURS.tz_localize(None), "latitude": [46.0, 45.0], "longitude": 8.0}
    return bytes(xr.Dataset(data, coordinates).to_netcdf(engine="scipy"))


def load(content=None, clock=None, place=(None, None), **keys):
    """The weather and the warnings, as one text."""
    files = Files(Path())
    if content is not None:
        keys["file"] = "weather"
        files.held["weather"] = (DataFile("weather", content.encode() if isinstance(content, str) else content),)
    context = Context(clock or Clock.of_year(2023, "Europe/Rome"), files)
    return load_weather(WeatherSection(**keys), context, *place, None), "\n".join(context.warnings)
