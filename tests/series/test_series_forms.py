"""The ways of writing a series, their faults, bands and profiles."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from reading import clock, read, table, values_of, year

from levelgrid import InputError, load_case, run
from levelgrid.models.carriers import CARRIERS
from levelgrid.schema import Section
from levelgrid.series.bands import Band, national_bands
from levelgrid.series.context import Context
from levelgrid.series.profiles import PROFILES
from levelgrid.series.spec import Annual, Series
from levelgrid.series.units import Power
from sites import site

HOURS = list(range(24))


class Holder(Section):
    series: Series


def demand_of(series, on):
    """The series as the demand of a run, and the run's warnings as one text."""
    period = {"start": on.label(0), "hours": on.hours, "step_minutes": on.step_minutes}
    case = site(
        site={"timezone": on.timezone}, period=period, grid={"buy_per_kwh": 0.2}, demand={"electricity": series}
    )
    result = run(case)
    return result.hourly["demand.electricity_kw"].to_numpy(), "\n".join(result.summary["warnings"])


def dated(values, zone="Europe/Rome"):
    return pd.Series(values, pd.date_range("2025-01-13", periods=len(values), freq="h", tz=zone))


@pytest.mark.parametrize(
    "series",
    [
        3,
        np.float32(0.5),
        [1, 2],
        np.arange(3),
        dated([1.0, np.nan, 3.0]),
        dated([1, 2, 3], None),
        {"daily": np.arange(24), "scale": 2},
        {"weekday": HOURS, "weekend": HOURS},
        {"bands": "spain", "P1": 3, "P2": 2, "P3": 1},
        {"bands": {"peak": {"days": "Mon", "hours": [17, 21], "value": 2}}, "default": 1},
        {"profile": "Home", "annual_kwh": 2700},
        {"file": "a.csv", "column": 2, "unit": "Wh", "timezone": "UTC+1"},
        {"annual_kwh": 5},
    ],
)
def test_a_series_survives_json_and_pickle(series):
    held = Holder(series=series)
    assert Holder.model_validate(json.loads(json.dumps(held.model_dump()))) == held
    assert pickle.loads(pickle.dumps(held)) == held


def test_a_number_is_a_float_and_a_total_alone_is_annual():
    assert type(Holder(series=np.int64(3)).series) is float
    assert Holder(series={"annual_kwh": 5}).series == Annual(annual_kwh=5)


def test_the_json_schema_describes_every_key():
    forms = Holder.model_json_schema()["$defs"]
    assert all("description" in key for form in forms.values() for key in form["properties"].values())


@pytest.mark.parametrize(
    ("series", "place", "says"),
    [
        (True, "demand.electricity", "must be a number"),
        (float("nan"), "demand.electricity", "finite"),
        ("0,25", "demand.electricity", "Write 0.25"),
        ("load.csv", "demand.electricity", "{file: load.csv}"),
        ([], "demand.electricity", "empty"),
        ([1, None], "demand.electricity", "value 2"),
        ({"scale": 2}, "demand.electricity", "where its values come from"),
        ({"dayly": HOURS}, "demand.electricity.dayly", "Did you mean daily?"),
        ({"file": "a", "colum": "b"}, "demand.electricity.colum", "Did you mean column?"),
        ({"file": "a", "daily": HOURS}, "demand.electricity.daily", "one form"),
        ({"file": "a", "column": [1.5]}, "demand.electricity.column", "must list headings"),
        ({"file": "a", "unit": "furlong"}, "demand.electricity.unit", "not a known unit"),
        ({"file": "a", "timezone": "Europe/Roma"}, "demand.electricity.timezone", "Europe/Rome"),
        ({"daily": [1, 2]}, "demand.electricity.daily", "needs 24"),
        ({"weekday": HOURS}, "demand.electricity.weekend", "is missing"),
        ({"profile": "ofice", "annual_kwh": 1}, "demand.electricity.profile", "Did you mean office?"),
        ({"bands": "italy", "F1": 1, "F2": 1}, "demand.electricity.F3", "missing"),
        ({"bands": "italy", "f1": 1}, "demand.electricity.f1", "Did you mean F1?"),
        ({"bands": {"a": {"days": ["mondy"], "value": 1}}}, "demand.electricity.bands.a.days", "monday"),
        ({"bands": {"a": {"hours": [[3, 25]], "value": 1}}}, "demand.electricity.bands.a.hours.0.1", "24"),
    ],
)
def test_a_fault_is_reported_once_at_its_own_key(series, place, says, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a").write_text("1\n")
    with pytest.raises(InputError) as caught:
        load_case(site(demand={"electricity": series}))
    (fault,) = caught.value.faults
    assert fault.path == place
    assert says in fault.message


def test_24_values_follow_the_local_clock_unless_there_are_24_steps():
    assert demand_of(HOURS, clock("2025-10-26", 25))[0].tolist() == [0, 1, 2, *range(2, 24)]
    assert demand_of(HOURS, clock("2025-03-30", 23))[0].tolist() == [0, 1, *range(3, 24)]
    assert demand_of(HOURS, clock("2025-01-13 06:00", 24))[0].tolist() == HOURS
    assert demand_of({"daily": HOURS}, clock("2025-01-13 06:00", 1, 30))[0].tolist() == [6, 6]


def test_a_list_of_another_length_is_refused():
    with pytest.raises(InputError, match=r"^demand\.electricity has 5 values .* 3 steps"):
        demand_of([1] * 5, clock())


def test_annual_kwh_then_scale_then_add():
    values, _ = demand_of({"daily": [1] * 12 + [3] * 12, "annual_kwh": 17520, "scale": 10, "add": 1}, clock(hours=13))
    assert values == pytest.approx([11] * 12 + [31])


def test_a_total_alone_is_flat_with_a_warning():
    values, warnings = demand_of({"annual_kwh": 8760}, clock())
    assert values.tolist() == [1, 1, 1]
    assert "flat" in warnings


def test_a_dated_series_is_placed_by_its_times():
    assert demand_of(dated([1, 2, 3, 4], "UTC"), clock("2025-01-13 02:00", 2))[0].tolist() == [2, 3]
    assert demand_of(dated([1, 2, 3, 4], None), clock("2025-01-13 02:00", 2))[0].tolist() == [3, 4]


def test_weekends_and_holidays():
    days = {"weekday": [1] * 24, "weekend": [2] * 24}
    friday_to_epiphany = clock("2025-01-03", 96)
    assert demand_of(days, friday_to_epiphany)[0][::24].tolist() == [1, 2, 2, 1]
    assert demand_of({**days, "holiday": [3] * 24}, friday_to_epiphany)[0][::24].tolist() == [1, 2, 2, 3]


def test_hours_in_each_national_band_in_2025():
    # 261 weekdays and 52 Saturdays. Italy's holidays take 10 weekdays and one Saturday; Spain's, 6 weekdays.
    italy = {name: mask.sum() for name, mask in national_bands("italy", year()).items()}
    assert (italy["F1"], italy["F2"], sum(italy.values())) == (251 * 11, 251 * 5 + 51 * 16, 8760)
    spain = {name: mask.sum() for name, mask in national_bands("spain", year()).items()}
    assert spain == {"P1": 255 * 8, "P2": 255 * 8, "P3": 8760 - 255 * 16}


def test_a_band_through_midnight_and_one_of_half_hours():
    night = Band(hours=[22, 6]).mask(Context(clock(hours=24)))
    assert np.flatnonzero(night).tolist() == [0, 1, 2, 3, 4, 5, 22, 23]
    assert Band(hours=[0.5, 1]).mask(Context(clock(hours=1.5, minutes=30))).tolist() == [False, True, False]


def test_the_first_of_ones_own_bands_holds():
    bands = {"peak": {"hours": [1, 2], "value": 9}, "winter": {"months": [1], "hours": [0, 2], "value": 5}}
    assert demand_of({"bands": bands, "default": 1}, clock())[0].tolist() == [5, 9, 1]
    with pytest.raises(InputError, match=r"electricity\.default is missing.*02:00"):
        demand_of({"bands": bands}, clock())


def seasons(on):
    return 15 - 8 * np.cos(2 * np.pi * (on.wall.day_of_year.to_numpy() - 20) / 365)


@pytest.mark.parametrize("name", PROFILES)
@pytest.mark.parametrize("carrier", ["electricity", "heat", "cooling"])
def test_a_profile_has_its_yearly_energy_and_a_sane_peak(name, carrier):
    on = year(2024, 30)
    values, _ = values_of(
        {"profile": name, "annual_kwh": 1000}, on, CARRIERS[carrier].quantity, temperature_c=seasons(on)
    )
    assert values.sum() / 2 == pytest.approx(1000)
    assert values.min() >= 0
    assert 1000 / values.max() > 600  # hours at full load


@pytest.mark.parametrize("carrier", ["electricity", "heat"])
def test_a_week_gets_its_share_of_the_year(carrier):
    series, week = {"profile": "office", "annual_kwh": 1000}, clock(hours=168)
    whole, _ = values_of(series, year(), CARRIERS[carrier].quantity, temperature_c=seasons(year()))
    part, _ = values_of(
        series, week, CARRIERS[carrier].quantity, temperature_c=seasons(week), year_temperature_c=seasons(year())
    )
    assert part == pytest.approx(whole[288:456], rel=0.01)


def test_an_office_is_quiet_on_its_own_countrys_holidays():
    def noon(day, zone):
        return demand_of({"profile": "office", "annual_kwh": 1000}, clock(day, 24, zone=zone))[0][11]

    assert noon("2025-06-02", "Europe/Rome") < 0.5 * noon("2025-06-03", "Europe/Rome")
    assert noon("2025-06-02", "Europe/Madrid") == noon("2025-06-03", "Europe/Madrid")


def test_heat_needs_a_temperature():
    with pytest.raises(InputError, match="Add weather"):
        values_of({"profile": "homes", "annual_kwh": 1}, year(), CARRIERS["heat"].quantity)


def test_a_carrier_with_no_built_in_shape_takes_only_the_flat_profile():
    values, _ = values_of({"profile": "flat", "annual_kwh": 8760}, clock(), Power("hydrogen"))
    assert values == pytest.approx([1, 1, 1])
    with pytest.raises(InputError, match=r"^field\.profile is office, which has no shape for hydrogen\. Use .*flat"):
        values_of({"profile": "office", "annual_kwh": 1}, clock(), Power("hydrogen"))


def test_any_carrier_is_read_as_power_from_the_column_that_names_it():
    stamps = [f"2025-01-13 0{hour}:00" for hour in range(3)]
    text = table("time,Heat (kW),Hydrogen (MWh)", stamps, ["7,1", "7,2", "7,3"])
    assert read(text, quantity=Power("hydrogen"))[0].tolist() == [1000, 2000, 3000]
