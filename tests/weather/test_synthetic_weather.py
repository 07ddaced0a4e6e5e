"""Years made from monthly means, and the weather section's own keys."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from weather_files import load

from levelgrid import InputError, load_case, run
from levelgrid.series.clock import Clock
from levelgrid.weather.climates import CLIMATES
from levelgrid.weather.section import climate_timezone
from levelgrid.weather.solar import plane_of_array
from sites import site

SHARED = Path(__file__).parents[3] / "shared" / "data" / "weather"


@pytest.mark.parametrize("name", CLIMATES)
def test_a_climate_keeps_every_monthly_mean(name):
    climate = CLIMATES[name]
    clock = Clock.of_year(2025, f"Etc/GMT{-round(climate.longitude / 15):+}")
    weather, warnings = load(clock=clock, climate=name, seed=3)

    def monthly(values):
        return pd.Series(values).groupby(clock.month).mean().tolist()

    assert monthly(weather.ghi * 0.024) == pytest.approx(climate.ghi_kwh_per_m2_day, abs=1e-4)
    assert monthly(weather.temperature_c) == pytest.approx(climate.temperature_c)
    assert climate.wind_m_s is None or monthly(weather.wind_m_s) == pytest.approx(climate.wind_m_s)
    assert weather.synthetic
    assert "synthetic" in warnings


def test_the_seed_picks_the_year():
    first, again, other = (load(climate="Hong Kong", seed=seed)[0].ghi for seed in (1, 1, 2))
    assert first.tolist() == again.tolist() != other.tolist()
    assert climate_timezone("León") == "Europe/Madrid"


def test_wind_is_weibull_with_calm_spells_and_an_afternoon_peak():
    wind = load(clock=Clock.of_year(2025, "UTC"), monthly={"wind_m_s": [5] * 12})[0].wind_m_s
    assert (wind**3).mean() / 5**3 == pytest.approx(6 / np.pi, rel=0.02)  # Rayleigh's energy pattern factor
    assert pd.Series(wind).autocorr() == pytest.approx(0.85, abs=0.03)
    assert wind.reshape(365, 24).mean(axis=1).min() < 2.5
    assert wind.reshape(365, 24).mean(axis=0).argmax() in range(13, 17)


def test_there_are_cloudy_days_and_clear_ones():
    july = load(climate="dublin")[0].ghi.reshape(365, 24).sum(axis=1)[181:212] / 4600
    assert july.min() < 0.6 < 1.3 < july.max()


@pytest.mark.parametrize(("name", "pattern"), [("cardiff", "GBR*"), ("leon", "ESP*"), ("hong_kong", "CHN*")])
def test_a_synthetic_year_irradiates_a_slope_as_the_real_one_does(name, pattern):
    if not (found := list(SHARED.glob(pattern))):
        pytest.skip("the published weather files are not beside the repository")
    real, made = (plane_of_array(w[0], 30, 180) for w in (load(found[0].read_bytes()), load(climate=name)))
    assert (made.direct + made.diffuse).sum() == pytest.approx((real.direct + real.diffuse).sum(), rel=0.025)


def test_more_irradiance_than_the_sky_can_give_is_refused():
    with pytest.raises(InputError, match=r"weather\.monthly .*month 1 "):
        load(place=(60, 10), monthly={"ghi_kwh_per_m2_day": [3] * 12})
    with pytest.raises(InputError, match=r"site\.latitude"):
        load(monthly={"ghi_kwh_per_m2_day": [3] * 12})


def test_series_replace_and_scales_multiply():
    plain = load(climate="genoa")[0]
    weather = load(climate="genoa", temperature_c=4, ghi_scale=0.5, mean_wind_m_s=6, wind_scale=1.5)[0]
    assert set(weather.temperature_c) == {4}
    assert weather.dni == pytest.approx(plain.dni / 2)
    assert weather.wind_m_s.mean() == pytest.approx(9)


def test_a_short_period_knows_its_years_temperature():
    weather = load(clock=Clock(pd.Timestamp("2023-01-01", tz="Europe/Rome"), 48), climate="genoa")[0]
    assert weather.year_temperature_c.tolist() == load(climate="genoa")[0].temperature_c.tolist()


def test_faults_of_the_section():
    with pytest.raises(InputError, match="Did you mean genoa"):
        load_case(site(weather={"climate": "genova"}))
    with pytest.raises(InputError, match="one source"):
        load_case(site(weather={"climate": "genoa", "file": "a.epw"}))
    with pytest.raises(InputError, match=r"(?s)weather\.wind_m_s is -1.*weather\.temperature_c.*kelvin"):
        run(site(weather={"wind_m_s": -1, "temperature_c": 288}, demand={"electricity": 1}, grid={"buy_per_kwh": 0.2}))
