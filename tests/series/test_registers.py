"""Running totals, tariff registers, logs of changes and bills."""

import numpy as np
import pandas as pd
import pytest
from reading import clock, hourly, read, refusal, table, values_of, year

# 0.5 kWh an hour, 3 from 07:00, and nothing from 23:00: 14 kWh a day.
DAY = [0.5] * 7 + [3] + [0.5] * 15 + [0]
TWO_DAYS = clock(hours=48)


def total(start=7000.0):
    return start + np.r_[0, np.cumsum(DAY * 2)]


def changed(values, **at):
    for position, value in at.items():
        values[int(position[1:])] = value
    return values


def register(values, heading="time,kWh"):
    return hourly("2025-01-13", len(values), lambda _: values, heading=heading)


@pytest.mark.parametrize(
    "values",
    [
        pytest.param(changed(total(), _12=0), id="a zero"),
        pytest.param(changed(total(), _12=0, _13=0, _14=0, _15=0, _36=0), id="zeros for hours"),
        pytest.param(changed(total(), _12=99999), id="a spike"),
        pytest.param(changed(total(), _12=700.85), id="a slipped digit"),
        pytest.param(np.r_[total(0)[:24], total(0)[:24], 0], id="daily restarts"),
        pytest.param(total(99990) % 100000, id="rollover"),
        pytest.param(total(0), id="from nothing"),
    ],
)
def test_a_faulty_register_is_asked_about_and_the_advice_gives_its_use(values):
    assert "set cumulative to true" in refusal(register(values), TWO_DAYS)
    assert read(register(values), TWO_DAYS, cumulative=True)[0] == pytest.approx(DAY * 2)


@pytest.mark.parametrize(
    "values",
    [changed(total(), _24=7013.999), np.floor(total()), changed(total(), _0=0)],
    ids=["a tiny dip", "whole kWh", "a first zero"],
)
def test_a_coarse_register_keeps_its_total(values):
    assert "cumulative" in refusal(register(values), TWO_DAYS)
    assert read(register(values), TWO_DAYS, cumulative=True)[0].sum() == pytest.approx(28)


def test_whole_kwh_at_quarter_hours_is_a_register():
    times = pd.date_range("2025-01-13", periods=97, freq="15min")
    text = table("time,kWh", times, 300 + np.arange(97) // 16)
    assert "cumulative" in refusal(text, clock(hours=24))
    assert read(text, clock(hours=24), cumulative=True)[0].sum() == 6


def test_a_new_meter_at_another_level_is_a_gap_and_not_use():
    values, warnings = read(register(np.r_[total()[:13], total(2000)[13:]]), TWO_DAYS, cumulative=True)
    assert values == pytest.approx(DAY * 2)
    assert "restarts" in warnings


def test_what_the_user_says_of_a_register_wins():
    assert read(register(total()), TWO_DAYS, cumulative=False)[0].tolist() == total()[:48].tolist()


def test_use_that_is_called_cumulative_is_refused_with_advice_that_reads_it():
    text = register([1, 3, 2, 5] * 12)
    assert "set cumulative to false" in refusal(text, TWO_DAYS, cumulative=True)
    assert read(text, TWO_DAYS, cumulative=False)[0].sum() == 132


def test_a_power_that_only_rises_and_a_lone_spike_are_pointed_out():
    assert "only rises" in read(register(total(), "time,kW"), TWO_DAYS)[1]
    assert "1,500 at 2025-01-13 12:00" in read(register(changed(DAY * 2, _12=1500)), TWO_DAYS)[1]
    assert read(register(DAY * 2), TWO_DAYS)[1] == ""


@pytest.mark.parametrize("names", [("Strom HT kWh", "NT kWh"), ("Day (kWh)", "Night (kWh)"), ("F1 kWh", "F2 kWh")])
def test_tariff_columns_are_not_taken_alone(names):
    text = hourly("2025-01-13", 3, lambda _: ["1,0", "2,0", "0,4"], heading=f"time,{names[0]},{names[1]}")
    assert f'set column to ["{names[0]}", "{names[1]}"]' in refusal(text)
    assert read(text, column=list(names))[0].tolist() == [1, 2, 4]


@pytest.mark.parametrize("names", [("Afname Dag", "Afname Nacht"), ("Peak", "Off-peak"), ("Import T1", "Import T2")])
def test_tariff_rows_at_the_same_times_are_added(names):
    rows = [(name, value) for name, value in zip((*names, "Export"), (20, 4, 9), strict=True)]
    text = "date;register;kWh\n" + "".join(f"2025-01-{d};{name};{v}\n" for d in (13, 14) for name, v in rows)
    assert read(text, TWO_DAYS)[0].sum() == pytest.approx(48)
    assert "another period of the tariff" in read(text, TWO_DAYS, rows=names[0])[1]


def test_a_value_missing_from_one_tariff_row_is_a_gap():
    rows = [
        f"2025-01-13 {h:02}:00,{name},{'' if (h, name) == (1, 'Day') else 1}"
        for h in range(24)
        for name in ("Day", "Night")
    ]
    values, warnings = read("\n".join(["time,register,kWh", *rows]))
    assert values.tolist() == [2, 2, 2]
    assert "lacks 1 hour" in warnings


def history(*changes, heading="entity_id,state,last_changed"):
    return "\n".join([heading, *(f"{name},{state},2025-01-13T{time}+01:00" for name, state, time in changes)])


def test_a_state_holds_until_it_changes_to_the_second():
    text = history(("p", 1000, "00:00:00"), ("p", 4600, "01:30:00"), ("p", 1000, "01:30:20"), ("p", 500, "02:30:00"))
    values, warnings = read(text, unit="W")
    assert values == pytest.approx([1, 1.02, 0.75])
    assert "log of changes" in warnings


def test_sensors_that_change_at_different_times_are_not_mixed():
    text = history(("a", 1, "00:00:00"), ("b", 7, "00:00:05"), ("a", 2, "02:00:00"), ("b", 8, "02:10:00"))
    assert "Set rows to one of: a; b" in refusal(text, unit="kW")
    assert read(text, unit="kW", rows="a")[0].tolist() == [1, 1, 2]


def test_a_log_of_changes_is_known_by_its_times_or_can_be_stated():
    seconds = [0, 7, 100, 130, 400, 1000, 1013, 2000, 3600, 7200, 7300]
    times = pd.Timestamp("2025-01-13") + pd.to_timedelta(seconds, "s")
    assert read(table("Zeit;kW", times, [2] * 8 + [9, 2, 2], ";"))[0].tolist() == [2, 9, 2]
    text = table("time,kW", [f"2025-01-13 {h:02}:00" for h in (0, 1, 2, 4, 5, 7, 8, 10)], [1, 2, 5, 1, 3, 1, 2, 1])
    assert "set hold to true" in read(text, clock(hours=11))[1]
    assert read(text, clock(hours=11), hold=True)[0].tolist() == [1, 2, 5, 5, 1, 3, 3, 1, 2, 2, 1]


@pytest.mark.parametrize(
    ("heading", "dates", "start", "days"),
    [
        ("Bill date", ["2025-01-10", "2025-02-12", "2025-03-11"], "2025-01-10", 33),
        ("Datum", ["10.01.2025", "12.03.2025", "11.05.2025"], "2025-01-10", 61),
        ("Invoice date", ["2025-01-01", "2025-02-01", "2025-03-01"], "2025-01-01", 31),
        ("date", ["2025-01-31", "2025-02-28", "2025-03-31"], "2025-02-01", 28),
        ("date", ["2025-01-01", "2025-02-01", "2025-03-01"], "2025-02-01", 28),
        ("from", ["2025-01-10", "2025-02-12", "2025-03-11"], "2025-02-12", 27),
        ("from,to", ["2024-12-01,2024-12-31", "2025-01-01,2025-01-31", "2025-02-01,2025-02-28"], "2025-01-01", 31),
    ],
)
def test_a_bill_covers_its_own_days(heading, dates, start, days):
    values, warnings = read(table(f"{heading},kWh", dates, [500, 310, 400]), clock(start, 24 * days))
    assert values.sum() == pytest.approx(310)
    assert "monthly_kwh" in warnings


def test_a_stated_stamp_wins_over_the_look_of_bills():
    text = table("Bill date,kWh", ["2025-01-10", "2025-02-12", "2025-03-11"], [500, 310, 400])
    assert read(text, clock("2025-01-10", 24 * 33), stamp="start")[0].sum() == pytest.approx(500)


def test_twelve_bills_typed_as_monthly_are_pointed_to_monthly_kwh():
    assert "2,628,000 kWh a year" in values_of({"monthly": [300] * 12}, year())[1]
    assert "monthly_kwh" in refusal("kWh\n" + "300\n" * 12, year())
    assert values_of({"profile": "homes", "monthly_kwh": [300] * 12}, year())[0].sum() == pytest.approx(3600)
