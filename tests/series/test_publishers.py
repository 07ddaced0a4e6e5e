"""Small files in the layouts of meter portals and markets."""

import json

import pytest
from reading import clock, read, refusal, table

from levelgrid import InputError
from levelgrid.series.files import DataFile
from levelgrid.series.readers.power_curve import read_power_curve


def distribuzione(*days):
    quarters = [f"{q // 4:02}:{q % 4 * 15:02}" for q in range(96)]
    heading = "Giorno;" + ";".join(f"{a}-{b}" for a, b in zip(quarters, [*quarters[1:], "00:00"], strict=True))
    rows = [f'"{date}";' + "".join(f'"{value}";' for value in values) for date, values in days]
    return "\n".join([heading, *rows])


def test_e_distribuzione_gives_the_autumn_day_two_rows_padded_with_zeros():
    text = distribuzione(("26/10/2025", ["0,25"] * 12 + [0] * 84), ("26/10/2025", [0] * 8 + ["0,5"] * 88))
    values, warnings = read(text, clock("2025-10-26", 25))
    assert (values.tolist(), warnings) == ([1] * 3 + [2] * 22, "")


def test_e_distribuzione_writes_zeros_in_the_skipped_hour():
    text = distribuzione(("30/03/2025", ["0,25"] * 8 + [0] * 4 + ["0,5"] * 84))
    values, warnings = read(text, clock("2025-03-30", 23))
    assert (values.tolist(), warnings) == ([1] * 2 + [2] * 21, "")


def test_esb_interleaves_exports_newest_first():
    rows = [
        f"1000,42,{value},Active {way} Interval (kW),02-01-2025 {time}"
        for time, pair in (("01:00", (3, 7)), ("00:30", (1, 5)))
        for way, value in zip(("Import", "Export"), pair, strict=True)
    ]
    text = "\n".join(["MPRN,Meter Serial Number,Read Value,Read Type,Read Date and End Time", *rows])
    hour = clock("2025-01-02", 1, zone="Europe/Dublin")
    values, warnings = read(text, hour)
    assert values.tolist() == [2]
    assert "Export" in warnings
    assert read(text, hour, rows="export")[0].tolist() == [6]


def test_several_meters_in_one_file_must_be_chosen_between():
    stamps = [f"{meter},2025-01-13 0{h}:00" for meter in ("A", "B") for h in range(3)]
    text = table("meter,time,kW", stamps, [1, 2, 3, 4, 5, 6])
    assert "Set rows to one of: A; B" in refusal(text)
    assert read(text, rows="B")[0].tolist() == [4, 5, 6]


def test_spanish_distributor_with_exports_beside_imports():
    stamps = [f"ES00;02/01/2025;{hour}" for hour in (1, 2, 3)]
    text = table("CUPS;Fecha;Hora;AE_kWh;AS_KWh;REAL/ESTIMADO", stamps, ["0,5;9;R", "1,25;9;R", "2;9;E"], ";")
    assert read(text, clock("2025-01-02", zone="Europe/Madrid"))[0].tolist() == [0.5, 1.25, 2]


def test_entso_e_keeps_its_own_zone():
    stamps = [f'"02.01.2025 0{h}:00 - 02.01.2025 0{h + 1}:00"' for h in range(3)]
    text = table(
        '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency"',
        stamps,
        [f'"{v}","EUR"' for v in (10, 20, 30)],
    )
    assert read(text, clock("2025-01-02", 2, zone="Europe/Lisbon"), "price")[0].tolist() == [0.02, 0.03]


def test_gme_quarter_hours():
    stamps = [f"26/10/2025;{period // 4 + 1};{period + 1}" for period in range(100)]
    text = table("Data;Ora;Periodo;€/MWh", stamps, [period // 4 * 1000 for period in range(100)], ";")
    assert read(text, clock("2025-10-26", 25), "price")[0].tolist() == list(range(25))


def test_esios_gives_the_peninsula_unless_told():
    values = [
        {"value": price, "datetime": f"2025-01-13T0{h}:00:00.000+01:00", "geo_id": code, "geo_name": name}
        for h in range(3)
        for code, name, price in ((1, "Península", 100), (2, "Ceuta", 200))
    ]
    text = json.dumps({"indicator": {"magnitud": [{"name": "Precio"}], "values": values}})
    assert read(text, quantity="price")[0].tolist() == [0.1] * 3
    assert read(text, quantity="price", rows="Ceuta")[0].tolist() == [0.2] * 3


def green_button(*meters):
    entries = ""
    for number, (direction, power, values) in enumerate(meters):
        readings = "".join(
            f"<IntervalReading><timePeriod><duration>3600</duration><start>{1736722800 + 3600 * h}</start>"
            f"</timePeriod><value>{value}</value></IntervalReading>"
            for h, value in enumerate(values)
        )
        entries += f"""
        <entry><link rel="self" href="m/{number}"/><link rel="related" href="t/{number}"/>
          <content><MeterReading/></content></entry>
        <entry><link rel="self" href="t/{number}"/><content><ReadingType>
          <flowDirection>{direction}</flowDirection>
          <powerOfTenMultiplier>{power}</powerOfTenMultiplier><uom>72</uom></ReadingType></content></entry>
        <entry><link rel="self" href="m/{number}/b/1"/>
          <content><IntervalBlock>{readings}</IntervalBlock></content></entry>"""
    return f'<feed xmlns="http://www.w3.org/2005/Atom">{entries}</feed>'


def test_green_button_applies_each_reading_type():
    text = green_button((19, 0, [9, 9, 9]), (1, 3, [1, 2, 3]))
    assert read(text)[0].tolist() == [1, 2, 3]
    assert read(text, rows="export")[0].tolist() == pytest.approx([0.009] * 3)


def curve(text):
    return [part.tolist() for part in read_power_curve(DataFile("curve.csv", text.encode()), "power_curve")]


@pytest.mark.parametrize(
    "text",
    [
        "Wind Speed [m/s],Power [kW],Cp [-]\n3,0,0\n10,2.5,0.3\n",
        "Leistung (W);Windgeschwindigkeit (km/h)\n2500;36\n0;10,8\n",
        "3 0\n10 2.5\n",
        "3,0\n10,2.5\n",
    ],
)
def test_power_curves(text):
    assert curve(text) == [pytest.approx([3, 10]), [0, 2.5]]


def test_a_curve_with_two_powers_at_one_speed_is_refused():
    with pytest.raises(InputError, match="two powers at 3"):
        curve("speed,kW\n3,0\n3,1\n10,2\n")
