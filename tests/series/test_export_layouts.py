"""Layouts of real exports: several columns of times, blocks, changes of step, modelled plants and damage."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from reading import clock, hourly, read, refusal, table, year

ISO = [f"2025-01-13 0{hour}:00" for hour in range(4)]
TWO_DAYS = clock(hours=48)


@pytest.mark.parametrize(
    ("heading", "keys"),
    [("Date de début;Date de fin;Horodate;Valeur", {}), ("from;to;time;W", {"stamp": "end"})],
)
def test_the_range_of_the_whole_download_is_not_each_rows_end(heading, keys):
    stamps = [f"2025-01-13 00:00;2025-01-14 00:00;{time}" for time in ISO[1:]]
    assert read(table(heading, stamps, [1000, 2000, 3000], ";"), **keys)[0].tolist() == [1, 2, 3]


def test_two_unrelated_columns_of_times_are_asked_about():
    text = table("logged,measured,kW", [f"2025-01-13 0{h + 5}:17,{ISO[h]}" for h in range(3)])
    assert "Set time to one of: logged; measured" in refusal(text)
    assert read(text, time="measured")[0].tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("heading", "form"),
    [
        ("updated_at,time", "2025-02-01 1{h}:07,2025-01-13 0{h}:00"),
        ("date,period start,period end", "2025-01-13,2025-01-13 0{h}:00,2025-01-13 0{n}:00"),
        ("Da,A", "2025-01-13 0{h}:00,2025-01-13 0{n}:00"),
        ("valid_time", "2025-01-13 0{h}:00"),
        ("time", "2025-01-13 0{n}:00:00 CEST+0200"),
        ("time", "2025-01-13 0{h}:00:00 +0100 CET"),
        ("time", "2025-01-13 0{h}:00:00 WAT+01:00"),
    ],
)
def test_times_that_need_no_question(heading, form):
    values, warnings = read(table(f"{heading},kW", [form.format(h=h, n=h + 1) for h in range(3)]))
    assert (values.tolist(), warnings) == ([1, 2, 3], "")


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("MARGINALPDBC;", "{day:%Y;%m;%d};{number};1;{price};"),
        ("Data;Ora;Periodo;€/MWh", "{day:%d/%m/%Y};{hour};{period};{price}"),
        ("Data;Ora;Periodo;€/MWh", "{day:%d/%m/%Y};{hour};{number};{price}"),
        ("date,period,EUR/MWh", "{day:%Y-%m-%d},{number},{price}"),
    ],
)
@pytest.mark.parametrize("first", ["2025-09-30", "2025-10-25", "2025-10-26", "2025-03-30"])
@pytest.mark.parametrize("finer", [2, 4])
def test_hours_that_become_shorter_periods(heading, row, first, finer):
    days = pd.date_range(first, periods=3, tz="Europe/Rome")
    lines, hours = [heading], 0
    for day, following, parts in zip(days, days[1:], (1, finer), strict=False):
        for n in range(parts * ((following - day) // pd.Timedelta(hours=1))):
            hours += n % parts == 0
            period = n + 1 if parts > 1 else ""
            lines.append(row.format(day=day, number=n + 1, hour=n // parts + 1, period=period, price=1000 * hours))
    assert read("\n".join(lines), clock(first, hours), "price")[0] == pytest.approx(np.arange(hours) + 1)


def test_quarters_counted_within_each_hour():
    stamps = [f"13/01/2025;{q // 4 + 1};{q % 4 + 1}" for q in range(96)]
    text = table("Fecha;Hora;Periodo;kWh", stamps, [q % 7 for q in range(96)], ";")
    assert read(text, clock(hours=24, minutes=15))[0].tolist() == [4 * (q % 7) for q in range(96)]


def test_one_stray_number_does_not_turn_hours_into_quarters():
    stamps = [f"2025-01-13,{77 if hour == 7 else hour}" for hour in range(1, 25)]
    assert "data.csv:8 has '77'" in refusal(table("date,hour,kW", stamps, [1] * 24), clock(hours=24))


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("first", ["2025-01-13", "2025-03-29", "2025-10-25"])
@pytest.mark.parametrize(("form", "ends"), [("%d/%m/%Y;", True), ("Datum;%d.%m.%Y", False), ("%Y-%m-%d", False)])
def test_dates_on_rows_of_their_own(form, ends, first, order):
    on = clock(first, {"01": 48, "03": 47, "10": 49}[first[5:7]], 30)
    times = on.index + pd.Timedelta(minutes=30 * ends)
    lines = ["Heure;kW"]
    for day in on.wall.normalize().unique()[::order]:
        rows = np.flatnonzero(on.wall.normalize() == day)[::order]
        lines += [day.strftime(form), *(f"{times[i]:%H:%M};{i % 7}" for i in rows)]
    assert read("\n".join(lines), on)[0].tolist() == [i % 7 for i in range(on.steps)]


def nem12(*channels, minutes=30):
    lines = ["100,NEM12,202501150000,A,B"]
    for suffix, unit, value in channels:
        lines.append(f"200,6001234567,E1B1,1,{suffix},N1,42,{unit},{minutes},")
        cells = ",".join(["0"] * (60 // minutes) + [str(value)] * (1380 // minutes))
        lines += [f"300,202501{day},{cells},A,,,20250115000000," for day in (13, 14)]
    return "\n".join([*lines, "900"])


@pytest.mark.parametrize("minutes", [5, 15, 30])
def test_nem12_is_in_market_time_and_its_imports_are_chosen(minutes):
    text = nem12(("B1", "kWh", 9), ("E1", "Wh", 10 * minutes), ("Q1", "kvarh", 9), minutes=minutes)
    # Midnight of the market is 01:00 in a Sydney summer.
    assert read(text, clock("2025-01-14", zone="Australia/Sydney"))[0] == pytest.approx([0.6, 0, 0.6])


def test_nem12_with_two_import_channels_or_a_short_day():
    on = clock(zone="Australia/Brisbane")
    text = nem12(("E1", "kWh", 1), ("E2", "kWh", 2))
    assert "import E1 (kWh); import E2 (kWh). To add several" in refusal(text, on)
    assert read(text, on, rows="E2")[0].tolist() == [0, 4, 4]
    assert "data.csv:3 is not a whole NEM12 record" in refusal(text.replace("1,1,A", "1,A", 1), on, rows="E1")


@pytest.mark.parametrize("by", ["heading", "title"])
@pytest.mark.parametrize("hours", [3, 24])
def test_blocks_of_imports_and_exports(by, hours):
    lines = ["Energy Usage Information", '"For location: 1 Main St"', ""]
    for day in (13, 14):
        for way, value in (("Delivered", 2), ("Received", 7)):
            title, name = (f"Energy {way}", "Usage") if by == "title" else ("Data", f"Usage {way}")
            lines += ["", f'"{title} for period starting: 2025-01-{day} 00:00:00 for 24 hours"']
            lines.append(f"Energy time period,{name}(Real energy in kilowatt-hours),Reading quality")
            edges = pd.date_range(f"2025-01-{day}", periods=hours + 1, freq="h")
            lines += [f'"{edges[h]} to {edges[h + 1]}","{value + h % 2}",""' for h in range(hours)]
    text = "\n".join(lines)
    assert read(text, clock("2025-01-14"))[0].tolist() == [2, 3, 2]
    assert read(text, rows="Received")[0].tolist() == [7, 8, 7]


def test_a_block_in_another_unit_is_not_read_in_the_first_ones():
    text = hourly("2025-01-13", 24, lambda t: t.hour) + hourly("2025-01-14", 24, lambda t: t.hour, heading="time,W")
    assert "mixes values in W and kW" in refusal(text, TWO_DAYS)


def test_columns_that_share_a_name():
    text = table("time,kWh,kWh", ISO[:3], ["1,4", "2,5", "3,6"])
    assert "kWh (column 2); kWh (column 3)" in refusal(text)
    assert read(text, column="kWh (column 3)")[0].tolist() == [4, 5, 6]
    assert read(",House,Garage\n" + text, column="Garage")[0].tolist() == [4, 5, 6]
    wide = "date" + ",kWh" * 24 + "\n2025-01-13" + ",1,2" * 12
    assert read(wide)[0].tolist() == [1, 2, 1]


NOON = clock("2025-01-13 12:00", 2, zone="UTC")
NINJA = (
    '# Units: time in UTC, electricity in kW\n# {"params": {"lat": "45", "capacity": "4", "tilt": "35"}}\n'
    "time,electricity\n2025-01-13 12:00,2\n2025-01-13 13:00,1\n"
)
PVGIS = (
    "Nominal power of the PV system (c-Si) (kWp):\t4.0\nSystem losses (%):\t14.0\ntime,P,G(i),H_sun,T2m\n"
    "20250113:1210,2000.0,600.0,20.0,5.0\n20250113:1310,1000.0,300.0,18.0,5.0\n\nP: PV system power (W)\n"
)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (NINJA, {}),
        (NINJA, {"scale": 0.25}),
        (PVGIS, {}),
        (PVGIS, {"column": "P", "unit": "W"}),
        (PVGIS.partition("\n\n")[0], {"column": "P"}),
        ("DC System Size (kW):,4\ntime,AC Output (W)\n2025-01-13 12:00,2000\n2025-01-13 13:00,1000\n", {}),
        ("Peak power: 4000 Wp\ntime;W\n2025-01-13 12:00;2000\n2025-01-13 13:00;1000\n", {}),
        ("Peak power: 4 kWp\ntime;W/kWp\n2025-01-13 12:00;500\n2025-01-13 13:00;250\n", {}),
        (json.dumps({"params": {"capacity": 4}, "kW": {"2025-01-13 12:00": 2, "2025-01-13 13:00": 1}}), {}),
    ],
)
def test_output_is_divided_once_by_the_size_in_the_header(text, keys):
    assert read(text, NOON, "per_kw", **keys)[0].tolist() == [0.5, 0.25]


def test_a_scale_that_converts_the_unit_is_not_told_to_convert_it_again():
    text = table("time,pv", ["2025-01-13 12:00", "2025-01-13 13:00"], [500, 250])
    assert "set unit to W/kW" in read(text, NOON, "per_kw")[1]
    for keys in ({"scale": 0.001}, {"unit": "W/kW"}):
        values, warnings = read(text, NOON, "per_kw", **keys)
        assert (values.tolist(), warnings) == ([0.5, 0.25], "")
    assert "a second time" in read(text, NOON, "per_kw", unit="W/kW", scale=0.001)[1]


@pytest.mark.parametrize("night", ["null", "", "no row"])
@pytest.mark.parametrize("zone", ["Europe/Rome", "Australia/Sydney"])
def test_output_that_is_logged_only_by_day(night, zone):
    on = clock(hours=48, zone=zone)
    by_day = (on.hour_of_day >= 8) & (on.hour_of_day < 16)
    rows = zip(on.index.tz_convert("UTC"), by_day, strict=True)
    text = "time,kW\n" + "".join(f"{t},{0.5 if lit else night}\n" for t, lit in rows if lit or night != "no row")
    assert read(text, on, "per_kw")[0].tolist() == (0.5 * by_day).tolist()


def test_empty_rows_are_not_blamed_on_the_span():
    text = hourly("2025-01-13", 48, lambda t: np.where(t.day == 13, "1", ""))
    assert "has rows for the whole period, but values only from" in refusal(text, TWO_DAYS)


@pytest.mark.parametrize("target", [2019, 2024, 2025])
def test_a_week_of_another_year_is_that_week_of_the_whole_years_run(target):
    text = hourly("2021-07-01", 22_000, lambda t: t.year * 1000 + t.day_of_year + t.hour % 2)
    whole = year(target)
    values = read(text, whole)[0]
    for month in (2, 11):
        week = clock(f"{target}-{month:02}-03", 168)
        first = whole.index.get_loc(week.start)
        assert read(text, week)[0].tolist() == values[first : first + 168].tolist()


@pytest.mark.parametrize("odd", ["1.750,7", "2,5", "0,750", "1.000.000"])
@pytest.mark.parametrize("separator", [";", "\t"])
def test_one_stray_cell_does_not_decide_the_decimal_mark(odd, separator):
    text = table(f"time{separator}kW", ISO, ["1.250", "1.500", odd, "1.125"], separator)
    assert f"data.csv:4 has {odd}" in refusal(text)


@pytest.mark.parametrize("row", ["70;1,5;R", "1;5;R", "R;1,5;R"])
def test_a_row_with_a_cell_too_many_is_refused(row):
    text = table("time;kWh;method", ISO, ["1,5;R", row, "1,5;R", "1,5;R"], ";")
    assert "data.csv:3 has 4 cells where the other rows have 3" in refusal(text)


def test_a_remark_beside_a_row_is_no_damage():
    assert read(table("time;kW", ISO, ["1", "2;estimated", "3;;", "4"], ";"))[0].tolist() == [1, 2, 3]


def test_a_row_with_a_cell_too_few_is_pointed_out():
    text = table("time,a (kW),b (kW)", ISO, ["1,7", "7", "3,7", "4,7"])
    assert "fewer cells than the rest, first on line 3" in read(text, column="a")[1]


def test_a_download_cut_inside_its_last_number():
    text = hourly("2025-01-13", 24, lambda t: ["125.5"] * 24)
    quoted = re.sub(r"([^,\n]+)", r'"\1"', text)
    assert "data.csv:25 ends inside a quoted cell" in refusal(quoted[:-5], clock(hours=24))
    assert "data.csv:25 ends in 12," in read(text[:-4], clock(hours=24))[1]
    assert read(text[:-1], clock(hours=24))[1] == ""


def test_two_strays_among_many_do_not_decide_either():
    assert "data.csv:24" in refusal(
        hourly("2025-01-13", 24, lambda _: ["1.250"] * 22 + ["2x5"] * 2).replace(",", ";").replace("x", ",")
    )


def test_one_date_in_the_other_order_is_the_one_refused():
    times = pd.date_range("2025-02-01", periods=48, freq="h").strftime("%d/%m/%Y %H:%M").tolist()
    times[5] = "02/13/2025 05:00"
    assert "data.csv:7" in refusal(table("time,kW", times, [1] * 48), clock("2025-02-01", 48))


def test_two_columns_of_times_of_day():
    text = table("date,sent,measured,kW", [f"2025-01-13,0{h + 5}:17,0{h}:00" for h in range(3)])
    assert "Set time to one of: sent; measured" in refusal(text)
    assert read(text, time="measured")[0].tolist() == [1, 2, 3]


def test_a_row_a_day_that_goes_from_hours_to_quarters():
    heading = "date;" + ";".join(f"H{n}" for n in range(1, 97))
    text = f"{heading}\n2025-01-13{';1;2' * 12}{';' * 72}\n2025-01-14{';3' * 96}"
    assert read(text, TWO_DAYS, "price")[0].tolist() == [1, 2] * 12 + [3] * 24


def test_readings_below_a_summary_of_bills():
    summary = "Summary\nPeriod,Total kWh,Cost\n2024-11-01,300,40\n2024-12-01,280,38\n\nDetail\n"
    values, warnings = read(summary + hourly("2025-01-13", 24, lambda t: t.hour % 3))
    assert values.tolist() == [0, 1, 2]
    assert "holds 2 tables" in warnings


def test_meters_in_json_are_chosen_by_their_type():
    meters = [
        {"type": name, "values": [{"date": t, "value": v} for t in ISO]}
        for name, v in (("FeedIn", 9), ("Purchased", 2))
    ]
    assert read(json.dumps({"unit": "kWh", "meters": meters}), rows="Purchased")[0].tolist() == [2] * 3
