"""Every format gives the same weather at the same time, and says what is wrong with a file."""

import random
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest
import weather_files as files
from weather_files import load, true_yield

from levelgrid import InputError
from levelgrid.series.clock import Clock
from levelgrid.weather.solar import plane_of_array

SITE = (45.0, 8.0)
DAY = Clock(pd.Timestamp("2023-01-02", tz="UTC"), 24)


def plane_yield(weather, azimuth):
    irradiance = plane_of_array(weather, 30, azimuth)
    return (irradiance.direct + irradiance.diffuse).sum() * weather.clock.step_hours / 1000


@pytest.mark.parametrize(
    "write",
    [
        files.epw,
        files.pvgis_epw,
        files.pvgis_csv,
        files.pvgis_json,
        files.nsrdb,
        files.nasa_power,
        files.open_meteo,
        files.plain,
        files.era5,
        pytest.param(lambda: files.era5(land=True), id="era5_land"),
        pytest.param(lambda: files.epw().replace(",", ";").replace(".", ",").encode("utf-16"), id="resaved_epw"),
    ],
)
def test_east_and_west_faces_show_that_each_format_is_on_time(write):
    weather, warnings = load(write(), place=SITE)
    assert weather.ghi.sum() == pytest.approx(files.sky(30).ghi.sum(), rel=0.002)
    for azimuth in (90, 180, 270):
        assert plane_yield(weather, azimuth) == pytest.approx(true_yield(azimuth), rel=0.008)
    assert weather.temperature_c == pytest.approx(10)
    assert weather.wind_m_s.mean() == pytest.approx(3, rel=0.001)
    assert weather.pressure_pa is None or weather.pressure_pa == pytest.approx(99000)
    assert "out of step" not in warnings


@pytest.mark.parametrize("zone", ["Europe/Rome", "Asia/Kolkata"])
def test_quarter_hours_keep_the_irradiance_and_have_none_at_night(zone):
    clock = Clock.of_year(2023, zone, 15)
    weather, _ = load(files.epw(), clock)
    assert weather.ghi.sum() / 4 == pytest.approx(files.sky(30).ghi.sum())
    assert plane_yield(weather, 90) == pytest.approx(true_yield(90), rel=0.005)
    sun = pvlib.solarposition.ephemeris(clock.index + pd.Timedelta(minutes=7.5), *SITE)
    assert not weather.ghi[sun.elevation < -3].any()


def test_a_typical_year_on_a_leap_year_repeats_28_february():
    weather, warnings = load(files.epw(), Clock.of_year(2024, "UTC"))
    days = weather.ghi.reshape(366, 24)
    assert days[59].tolist() == days[58].tolist() == files.sky(30).ghi[58 * 24 : 59 * 24].tolist()
    assert "29 February" in warnings


def test_a_dated_year_is_moved_by_date():
    weather, warnings = load(files.plain(), Clock.of_year(2026, "UTC"), SITE)
    assert weather.ghi.tolist() == files.sky(30).ghi.tolist()
    assert "3 years" in warnings


def test_pvgis_irradiance_on_a_slope_is_worked_back():
    times = files.HOURS + pd.Timedelta(minutes=10)
    sun, irradiance = pvlib.solarposition.ephemeris(times, *SITE), files.sky(10).set_index(times)
    plane = pvlib.irradiance.get_total_irradiance(
        30, 90, sun.zenith, sun.azimuth, irradiance.dni, irradiance.ghi, irradiance.dhi
    )
    text = "Latitude (decimal degrees):\t45.0\nLongitude (decimal degrees):\t8.0\n"
    text += "Slope: 30 deg.\nAzimuth: -90 deg.\n"
    text += "time,G(i),H_sun,T2m\n" + "".join(f"{t:%Y%m%d:%H%M},{g:.1f},0,10\n" for t, g in plane.poa_global.items())
    weather, warnings = load(text)
    assert plane_yield(weather, 90) == pytest.approx(plane.poa_global.sum() / 1000, rel=0.02)
    assert "slope of 30" in warnings


@pytest.mark.parametrize("name", ["723170TYA.CSV", "12839.tm2"])
def test_tmy3_and_tmy2_agree_with_pvlib(name):
    path = Path(pvlib.__file__).parent / "data" / name
    if not path.exists():
        pytest.skip(f"this pvlib does not ship {name}")
    if name.endswith("CSV"):
        data = pvlib.iotools.read_tmy3(path)[0]
        ghi, temperature = data.ghi, data.temp_air
    else:
        data = pvlib.iotools.read_tmy2(str(path))[0]
        ghi, temperature = data.GHI, data.DryBulb / 10
    weather, warnings = load(path.read_bytes(), Clock.of_year(2023, "Etc/GMT+5"))
    assert weather.ghi.tolist() == ghi.tolist()
    assert weather.temperature_c == pytest.approx(temperature.to_numpy())
    assert warnings == ""


@pytest.mark.parametrize(
    ("keys", "says"),
    [
        ({"zone": 1}, "out of step with the sun, centred 1 hour before"),
        ({"temperature": 283.15}, "kelvin"),
        ({"pressure": 990}, "hPa"),
        ({"wind": 6.7}, "constant wind of 6.7"),
        ({"pressure": 90000}, "altitude"),
        ({"pressure": 999999}, "only missing values for pressure"),
    ],
)
def test_checks_of_sense(keys, says):
    weather, warnings = load(files.epw(**keys))
    assert says in warnings
    assert weather.temperature_c == pytest.approx(10)


def test_a_stated_zone_corrects_a_wrong_one():
    weather, warnings = load(files.epw(zone=1), timezone="UTC")
    assert (plane_yield(weather, 90), warnings) == (pytest.approx(true_yield(90), rel=0.005), "")


def test_a_file_far_from_the_site():
    weather, warnings = load(files.epw(count=72), DAY, (46.0, 8.0))
    assert "111 km" in warnings
    assert (weather.latitude, weather.altitude_m) == (46, 250)


def test_a_missing_code_is_filled_with_a_warning():
    text = files.epw(count=72).replace("1999,1,2,5,0,?,10,", "1999,1,2,5,0,?,99.9,")
    weather, warnings = load(text, DAY)
    assert weather.temperature_c == pytest.approx(10)
    assert "(temperature_c) lacks 1 hour" in warnings


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (files.epw(count=72), "does not cover the period"),
        (files.epw(count=72)[:-60], "weather:80"),
        ("time,kW\n2023-01-01,1\n", "no column known as weather"),
        ("date,temperature\n2023-01-01,1\n2023-01-02,2\n", "weather.monthly"),
    ],
    ids=["short", "cut", "load", "daily"],
)
def test_a_file_that_will_not_do(text, says):
    with pytest.raises(InputError, match=rf"^weather\.file .*{says}"):
        load(text)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("write", [files.epw, files.pvgis_csv, files.nsrdb, files.nasa_power, files.open_meteo])
def test_a_damaged_weather_file_gives_weather_or_an_input_error(write):
    rng, text = random.Random(1), write(count=60)
    for _ in range(30):
        at = rng.randrange(rng.choice([300, len(text)]))
        scrap = rng.choice(["", ",", "\n", "-", "999", "x", '"', "1e99"])
        with suppress(InputError):
            weather, _ = load(text[:at] + scrap + text[at + rng.choice([0, 1, 3, 40]) :], DAY)
            assert all(np.isfinite(v).all() for v in (weather.ghi, weather.temperature_c) if v is not None)


def test_components_that_fall_short_of_ghi_are_scaled_to_it():
    sky = files.sky(30)
    frame = sky.assign(dni=sky.dni * 0.94, dhi=sky.dhi * 0.94).set_index(files.HOURS.rename("time"))
    weather, warnings = load(frame.round(1).to_csv(), place=SITE)
    assert plane_yield(weather, 180) == pytest.approx(true_yield(180), rel=0.005)
    assert "add up to 94% of its GHI" in warnings


def test_dwd_solar_hours_end_on_solar_time_in_joules_per_square_centimetre():
    days = files.HOURS.day_of_year.to_numpy()
    ahead = pd.to_timedelta((32 + pvlib.solarposition.equation_of_time_spencer71(days)).round(), "min")
    solar_ends = files.HOURS + pd.Timedelta(hours=2)
    ends = solar_ends - ahead
    sun = pvlib.solarposition.ephemeris(ends - pd.Timedelta(minutes=30), *SITE)
    cosine = np.maximum(np.cos(np.radians(sun.apparent_zenith.to_numpy())), 0)
    text = "STATIONS_ID;MESS_DATUM;QN_592;FD_LBERG;FG_LBERG;MESS_DATUM_WOZ;eor\n" + "".join(
        f"  7;{end:%Y%m%d%H:%M};  1;{0.36 * 120 * c:.1f};{0.36 * (700 * c**1.4 + 120 * c):.1f};{woz:%Y%m%d%H:%M};eor\n"
        for end, woz, c in zip(ends, solar_ends, cosine, strict=True)
    )
    weather, warnings = load(text, place=SITE)
    for azimuth in (90, 270):
        assert plane_yield(weather, azimuth) == pytest.approx(true_yield(azimuth), rel=0.02)
    assert "step" not in warnings
