"""However a table is written, its numbers and times come out the same."""

import datetime as dt
import io
import json

import openpyxl
import pandas as pd
import pytest
from reading import clock, read, refusal, table

from levelgrid.models.carriers import CARRIERS
from levelgrid.series.files import DataFile
from levelgrid.series.readers.formats import read_cells
from levelgrid.series.readers.text import decode
from levelgrid.series.units import ELECTRIC_POWER

ISO = [f"2025-01-13 0{hour}:00" for hour in range(3)]
CLEAN = table("time,kW", ISO)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_any_encoding_and_line_end(encoding, end):
    file = DataFile("a.txt", f"città: 3 €{end}b: 2{end}".encode(encoding))
    assert decode(file, "field") == "città: 3 €\nb: 2\n"


@pytest.mark.parametrize(
    "form",
    [
        "2025-01-13T{h:02}:00:00",
        "2025-01-13T{h:02}:00:00.000+01:00",
        "2025-01-13 {h:02}:00:00+0100",
        "2025-01-13 {h:02}:00:00 +01",
        "2025-01-13 {h:02}:00 CET",
        "2025-01-13T{h:02}",
        "2025/1/13 {h}:00",
        "13/01/2025 {h:02}:00",
        "13/01/25 {h}.00",
        "13.01.2025 {h:02}:00:00",
        "13.01.2025, {h:02}:00 Uhr",
        "13-01-2025 {h:02}h00",
        "1/13/2025 {twelve}:00:00 AM",
        "1/13/25 {twelve} am",
        "13-Jan-2025 {h:02}:00",
        "13-gen-25 {h:02}:00",
        "13 de enero de 2025 {h}:00",
        "13. Januar 2025 {h}:00",
        "lun. 13 janv. 2025 {h}:00",
        "Jan 13, 2025 {twelve}:00 AM",
        "Monday, January 13, 2025 {twelve}:00 AM",
        "Mon, 13 Jan 2025 {h:02}:00:00 +0100",
        "20250113{h:02}",
        "20250113{h:02}00",
        "20250113:{h:02}00",
        "20250113T{h:02}0000",
        "13.01.2025 {h:02}:00 - 13.01.2025 {next:02}:00",
        "13/01/2025 {h:02}:00-{next:02}:00",
        "13/01/2025 {h:02}:00 – {h:02}:59",
        "2025-01-13T{h:02}:00+01:00/2025-01-13T{next:02}:00+01:00",
        "{serial:.6f}",
        "{epoch}",
        "{epoch}000",
    ],
)
def test_any_form_of_stamp(form):
    stamps = [
        form.format(h=h, next=h + 1, twelve=h or 12, serial=45670 + h / 24, epoch=1736722800 + 3600 * h)
        for h in range(3)
    ]
    values, warnings = read(table("time;kW", stamps, separator=";"))
    assert (values.tolist(), warnings) == ([1, 2, 3], "")


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " | "),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", ", "),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace("\n", "\n\n"),
        CLEAN.upper(),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "\n".join(f",{line}" for line in CLEAN.splitlines()),
        "Load report\nSite:,Savona\n\n" + CLEAN + "\nExported by the portal, all rights reserved\n",
        "# a comment\n# " + CLEAN,
        "From,13/01/2025\nMeter,12345\n" + CLEAN,
        table("time,load\n,kW", ISO),
        table("time,load\n[-],[kW]", ISO),
        table("Interval end,kW\n-,-", [f"2025-01-13 0{h + 1}:00" for h in range(3)]),
        table("time,load_k_w", ISO),
        table("periodEnd,kW", [f"2025-01-13 0{h + 1}:00" for h in range(3)]),
        table("date,time,tz,kW", ["2025-01-12,23:00,UTC", *(f"2025-01-13,0{h}:00,UTC" for h in range(2))]),
        table("date,time,kW", ["2025-01-13,00:00", ",01:00", ",02:00"]),
        table("time,kW", ISO[::-1], (3, 2, 1)),
        table("time,kW", [ISO[1], ISO[2], ISO[0]], (2, 3, 1)),
        table(",time,kW", [f"{i},{stamp}" for i, stamp in enumerate(ISO)]),
        table("meter id,time,kW", [f"77,{stamp}" for stamp in ISO]),
        table("time,value,unit", ISO, ("1000,W", "2000,W", "3000,W")),
        table("time,kW,flag", ISO, ("1,W", "2,E", "3,W")),
        table("time,load", ISO, ("1 kW", "2 kW", "3 kW")),
        table("date,time,kW", [f"2025-01-13,{h}:00" for h in range(3)]),
        table("date,hour,kW", [f"2025-01-13,{h}" for h in range(3)]),
        table("date,hour ending,kW", [f"2025-01-13,{h + 1}" for h in range(3)]),
        table("Datum,von,bis,kW", [f"13.01.2025,{h}:00,{h + 1}:00" for h in range(3)]),
        table("Date,Heure,kW", [f"13/01/2025,{h:02}-{h + 1:02}" for h in range(3)]),
        table("end,start,kW", [f"2025-01-13 0{h + 1}:00,2025-01-13 0{h}:00" for h in range(3)]),
        table("Interval end,kW", [f"2025-01-13 0{h + 1}:00" for h in range(3)]),
        table("year,month,day,hour,kW", [f"2025,1,13,{h}" for h in range(3)]),
        table("time (UTC),kW", ["2025-01-12 23:00", *ISO[:2]]),
        table("Time zone:,UTC\ntime,kW", ["2025-01-12 23:00", *ISO[:2]]),
        table("exported,time,kW", [f"2025-03-20 10:31,{stamp}" for stamp in ISO]),
        table("time,kW", ["2025-01-13", *ISO[1:]]),
        table("hour,kW", [1, 2, 3]),
        "1\n2\n3",
        "kW\n1,0\n2\n3,00\n",
        json.dumps([1, 2, 3]),
        json.dumps({"data": [{"time": t, "power": {"kW": v}} for t, v in zip(ISO, (1, 2, 3), strict=True)]}),
        json.dumps({"hourly_units": {"load": "W"}, "hourly": {"time": ISO, "load": [1000, 2000, 3000]}}),
        json.dumps({"kW": dict(zip(ISO, (1, 2, 3), strict=True))}),
        json.dumps({"columns": ["kW"], "index": ISO, "data": [[1], [2], [3]]}),
        "\n".join(json.dumps({"time": t, "kW": v}) for t, v in zip(ISO, (1, 2, 3), strict=True)),
    ],
)
def test_any_layout_is_read_without_a_warning(text):
    values, warnings = read(text)
    assert (values.tolist(), warnings) == ([1, 2, 3], "")


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.234,5", "2,25", "3"], [1234.5, 2.25, 3]),
        (["1,234.5", "2.25", "1,000"], [1234.5, 2.25, 1000]),
        (["1 234,5", "1\xa0000", "0,125"], [1234.5, 1000, 0.125]),
        (["1'234.5", "1e3", "−2"], [1234.5, 1000, -2]),
        (["1.234.567", "1.000", "12"], [1234567, 1000, 12]),
        (["0.125", "1.250", "(2.5)"], [0.125, 1.25, -2.5]),
        (["1,5E+02", ",5", "2-"], [150, 0.5, -2]),
    ],
)
def test_any_form_of_number(cells, expected):
    assert read(table("time;kW", ISO, cells, ";"))[0].tolist() == expected
    assert read("\n".join(cells))[0].tolist() == expected


def test_a_thousand_or_a_fraction_is_asked_about():
    text = table("time;kW", ISO, ["1.234", "987", "2.000"], ";")
    assert "decimal" in refusal(text)
    assert read(text, decimal="comma")[0].tolist() == [1234, 987, 2000]
    assert read(text, decimal="point")[0].tolist() == [1.234, 987, 2]
    assert "decimal" in read("1.234\n2.345\n3.456\n")[1]


def test_day_or_month_first_is_asked_about():
    text = table("time,kW", [f"01/02/2025 0{h}:00" for h in range(3)])
    assert "date_order" in refusal(text, clock("2025-02-01"))
    assert read(text, clock("2025-02-01"), date_order="day_first")[0].tolist() == [1, 2, 3]
    assert read(text, clock("2025-01-02"), date_order="month_first")[0].tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (CLEAN.replace(",2\n", ",two\n"), "data.csv:3 has 'two'"),
        (CLEAN.replace("2025-01-13 01", "2025-13-41 01"), "data.csv:3"),
        (CLEAN.replace("2025-01-13 01:00", "noon"), "data.csv:3"),
        (table("time,kW", ISO, ["1,5", "2,5", "3"]), "decimal comma"),
        (table("time;kW", ISO, ["1,5", "2.5", "3,5"], ";"), "data.csv:3"),
        (table("time,a,b", ISO, ["1,1", "2,2", "3,3"]), "Set column"),
        (table("time,kW", ["W3 D1 H0", "W3 D1 H1", "W3 D1 H2"]), "form of date"),
        (table("time,kW", ["07:00", "08:00", "09:00"]), "no date"),
        (table("date,hour,kW", [f"2025-01-13,{h + 1}" for h in range(3)]), "Set stamp"),
        (table("time,EUR/MWh", ISO), "not a unit of electricity"),
        ("1\n2\n", "2 values"),
        ("kW\n#DIV/0!\n1\n2\n3\n", "data.csv:2"),
        ("", "empty"),
        ("time,kW\n", "no column of numbers"),
        ("<html><body>Sign in<br></body></html>", "web page"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "Save it as .xlsx"),
        (b"PK\x03\x04 broken", "damaged"),
    ],
)
def test_a_fault_is_named(text, says):
    assert says in refusal(text)


def test_an_empty_line_among_bare_values_is_not_closed_up_in_silence():
    assert "empty" in read("kW\n1\n\n2\n3\n")[1]


def test_a_total_below_the_table_is_left_out_with_a_warning():
    values, warnings = read(CLEAN + "Total,6\n")
    assert values.tolist() == [1, 2, 3]
    assert "data.csv:5" in warnings


def test_a_column_is_chosen_by_its_start_or_its_position():
    text = table("time,Dänemark 1 [kW],Belgien [MW]", ISO, ["1,4", "2,5", "3,6"])
    assert read(text, column="danemark")[0].tolist() == [1, 2, 3]
    assert read(text, column=3)[0].tolist() == [4000, 5000, 6000]
    assert "Did you mean Belgien" in refusal(text, column="Belgein [MW]")


@pytest.mark.parametrize(
    ("heading", "quantity", "value", "expected"),
    [
        ("Potenza (W)", ELECTRIC_POWER, 500, 0.5),
        ("load_mw", ELECTRIC_POWER, 2, 2000),
        ("LoadMW", ELECTRIC_POWER, 2, 2000),
        ("Energie [Wh]", ELECTRIC_POWER, 500, 2),
        ("Consumo_kWh", ELECTRIC_POWER, 1, 4),
        ("Wärme MWh", CARRIERS["heat"].quantity, 1, 4000),
        ("Preis [€/MWh]", "price", 80, 0.08),
        ("price_eur_mwh", "price", 80, 0.08),
        ("Preis (ct/kWh)", "price", 30, 0.3),
        ("prezzo c€/kWh", "price", 30, 0.3),
        ("rate (p/kWh)", "price", 30, 0.3),
        ("buy_per_kwh", "price", 0.3, 0.3),
        ("intensity gCO₂eq/kWh", "co2", 300, 0.3),
        ("pv (W/kWp)", "per_kw", 300, 0.3),
        ("T (°F)", "temperature", 50, 10),
        ("T [K]", "temperature", 283.15, 10),
        ("wind (km/h)", "speed", 36, 10),
        ("flow (l/s)", "flow", 250, 0.25),
    ],
)
def test_the_unit_comes_from_the_heading(heading, quantity, value, expected):
    quarters = [f"2025-01-13 00:{minute:02}" for minute in (0, 15, 30, 45)]
    values, warnings = read(table(f"time,{heading}", quarters, [value] * 4), clock(hours=1), quantity)
    assert (values.tolist(), warnings) == ([pytest.approx(expected)], "")


def test_kw_or_kwh_is_asked_about_where_they_differ():
    text = "Contract: 3 kW\n" + table("time,load", ["2025-01-13 00:00", "2025-01-13 00:30"], [1, 2])
    assert "Set unit" in refusal(text, clock(hours=1))
    assert read(text, clock(hours=1), unit="kWh")[0].tolist() == [3]


def test_prices_that_look_like_per_mwh_are_pointed_out():
    assert "per MWh" in read(table("time,price", ISO, [80, 90, 100]), quantity="price")[1]


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def test_a_workbook_with_dates_times_and_numbers_of_its_own():
    rows = [[dt.datetime(2025, 1, 13), dt.time(h), value] for h, value in enumerate([1.234, "2,5", 3])]
    content = workbook(Load=[["Report"], [], ["Day", "Time", "kW"], *rows])
    assert read(content)[0].tolist() == [1.234, 2.5, 3]


def test_a_sheet_is_chosen_by_name():
    content = workbook(A=[["kW"], [1], [2], [3]], B=[["kW"], [4], [5], [6]])
    assert "Set sheet" in read(content)[1]
    assert read(content, sheet="b")[0].tolist() == [4, 5, 6]


def test_parquet_with_a_zoned_index():
    pytest.importorskip("pyarrow")
    frame = pd.DataFrame({"kW": [1.0, 2, 3]}, pd.date_range("2025-01-12 23:00", periods=3, freq="h", tz="UTC"))
    assert read(frame.to_parquet())[0].tolist() == [1, 2, 3]


def test_rows_of_text_keep_their_cells():
    file = DataFile("members.csv", 'name;profile;kwh\r\n;;\r\n"Rossi; M."; homes ;2,5\r\n'.encode("utf-16"))
    assert read_cells(file).rows == [["name", "profile", "kwh"], ["Rossi; M.", "homes", "2,5"]]
