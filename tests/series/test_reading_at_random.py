"""One series in random mixes of forms, damaged files, and files past the limits."""

import io
import random
import zipfile
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reading import clock, hourly, read, refusal
from test_export_layouts import nem12
from test_publishers import distribuzione, green_button
from test_table_forms import workbook

from levelgrid import InputError

STAMPS = [
    "%Y-%m-%d{}%H:%M",
    "%d/%m/%Y{}%H:%M",
    "%m/%d/%Y{}%I:%M %p",
    "%d.%m.%y{}%H:%M:%S",
    "%d-%b-%Y{}%H:%M",
    "offset",
]
UNITS = {"kW": (1, False), "W": (1000, False), "kWh": (1, True), "Wh": (1000, True)}


@settings(derandomize=True, database=None, max_examples=150, deadline=None)
@given(
    first=st.sampled_from(["2025-01-13", "2025-03-29", "2025-10-25", "2024-02-28"]),
    minutes=st.sampled_from([15, 30, 60]),
    form=st.sampled_from(STAMPS),
    separator=st.sampled_from([",", ";", "\t", "|"]),
    unit=st.sampled_from(list(UNITS)),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    quirks=st.sets(
        st.sampled_from(
            ["comma", "thousands", "quotes", "split", "ends", "newest", "title", "footer", "blanks", "repeat"]
        )
    ),
    seed=st.integers(0, 99),
)
def test_a_series_is_read_back_from_any_mix_of_forms(
    first, minutes, form, separator, unit, encoding, line_end, quirks, seed
):
    on = clock(first, 48, minutes)
    kw = np.random.default_rng(seed).integers(0, 10_000, on.steps) / 2
    factor, energy = UNITS[unit]
    times = on.index + pd.Timedelta(minutes=minutes * ("ends" in quirks))
    split = "split" in quirks and form != "offset"
    end = " end" * ("ends" in quirks)
    rows = []
    for time, value in zip(times, kw * factor * (on.step_hours if energy else 1), strict=True):
        stamp = time.isoformat() if form == "offset" else time.strftime(form.format("@" if split else " "))
        number = f"{value:,.4f}" if "thousands" in quirks else f"{value:.4f}"
        rows.append([*stamp.split("@"), number.translate(str.maketrans(".,", ",.")) if "comma" in quirks else number])
    if "repeat" in quirks:
        rows.insert(5, rows[5])
    rows = [["Date"] * split + [f"Time{end}", f"Énergie ({unit})"], *rows[:: -1 if "newest" in quirks else 1]]
    lines = [separator.join(f'"{c}"' if "quotes" in quirks or separator in c else c for c in row) for row in rows]
    if "blanks" in quirks:
        lines[9:9] = ["", separator]
    lines = ["Università, report 7", ""] * ("title" in quirks) + lines + ["End of report"] * ("footer" in quirks)
    assert read(line_end.join(lines).encode(encoding), on)[0] == pytest.approx(kw)


@settings(derandomize=True, database=None, max_examples=250, deadline=None)
@given(
    first=st.sampled_from(["2025-01-13", "2025-03-29", "2025-10-25", "2025-11-01"]),
    site=st.sampled_from(["Europe/Rome", "America/Denver", "Asia/Kolkata"]),
    steps=st.tuples(*[st.sampled_from([5, 10, 15, 30, 60])] * 2),
    kind=st.sampled_from(["kW", "kWh", "register", "register with a dropout"]),
    stamp=st.sampled_from(["start", "end", "both"]),
    zone=st.sampled_from(["local", "offset", "UTC in the heading", "UTC as a key"]),
    separator=st.sampled_from([",", ";", "\t"]),
    order=st.sampled_from(["oldest", "newest", "shuffled"]),
    seed=st.integers(0, 99),
)
def test_one_load_reads_the_same_in_every_shape(first, site, steps, kind, stamp, zone, separator, order, seed):
    on, rng = clock(first, 48, zone=site), np.random.default_rng(seed)
    kw = rng.integers(1, 40, 48) * 0.12
    minutes = np.r_[np.arange(0, 1440, steps[0]), np.arange(1440, 2881, steps[1])]
    edges = on.start + pd.to_timedelta(minutes, "min")
    power = kw[minutes[:-1] // 60]
    values = power if kind == "kW" else power * np.diff(minutes) / 60
    times = {"start": [edges[:-1]], "end": [edges[1:]], "both": [edges[:-1], edges[1:]]}[stamp]
    keys = {} if stamp == "both" else {"stamp": stamp}
    if kind.startswith("register"):
        times, values, keys = [edges], 4000 + np.r_[0, values.cumsum()], {}
    if kind.endswith("dropout") and steps[0] < 60:
        values[1] = 0
    if zone.startswith("UTC"):
        times = [column.tz_convert("UTC") for column in times]
        keys |= {"timezone": "UTC"} if zone == "UTC as a key" else {}
    names = ["time"] if len(times) == 1 else ["from", "to"]
    heading = [name + (" (UTC)" if zone == "UTC in the heading" else "") for name in names]
    columns = [column.strftime("%Y-%m-%d %H:%M%z" if zone == "offset" else "%Y-%m-%d %H:%M") for column in times]
    rows = [[*cells, f"{value:.4f}"] for *cells, value in zip(*columns, values, strict=True)]
    # Only their order tells apart the local times of an hour that the clocks repeat.
    if order == "shuffled" and (zone != "local" or columns[0].is_unique):
        rng.shuffle(rows)
    rows = [[*heading, "kW" if kind == "kW" else "kWh"], *rows[:: -1 if order == "newest" else 1]]
    text = "\n".join(map(separator.join, rows))
    text = text.replace(".", ",") if separator == ";" else text
    if kind.startswith("register"):
        assert "set cumulative to true" in refusal(text, on, **keys)
        keys["cumulative"] = True
    assert read(text, on, **keys)[0] == pytest.approx(kw)


ORDINARY = {
    "plain": ("time,kWh", "{t:%Y-%m-%d %H:%M},{v:.3f}", ","),
    "quoted": ('"time","kWh"', '"{t:%Y-%m-%d %H:%M}","{v:.1f}"', ","),
    "numbered": ("Fecha;Hora;Consumo_kWh;Metodo", "{t:%d/%m/%Y};{n};{comma};R", ";"),
    "two values": ("date\ttime\tkWh\tvolts", "{t:%d.%m.%Y}\t{t:%H:%M}\t{v:.2f}\t230.00", "\t"),
}
DAMAGE = ["cut", "extra cell", "lost cell", "stray cell", "heading", "lost row", "repeated row", "joined rows", "quote"]


@settings(derandomize=True, database=None, max_examples=500, deadline=None)
@given(
    layout=st.sampled_from(list(ORDINARY)),
    damage=st.sampled_from(DAMAGE),
    row=st.sampled_from([1, 2, 24, 25, 47, 48]),
    place=st.integers(0, 30),
    stray=st.sampled_from(["1.750,7", "1,750", "1.750.000", "70000", "x", "#REF!", "", "12:30", "2025-01-13"]),
)
def test_damage_that_can_be_seen_never_changes_a_total_in_silence(layout, damage, row, place, stray):
    heading, form, separator = ORDINARY[layout]
    on, kwh = clock(hours=48), [11.5 + hour * 7 % 5 for hour in range(48)]
    lines = [heading] + [
        form.format(t=t, v=v, n=t.hour + 1, comma=f"{v:.3f}".replace(".", ","))
        for t, v in zip(on.wall, kwh, strict=True)
    ]
    usual = read("\n".join(lines), on)[1]
    cells = lines[row].split(separator)
    at = place % len(cells)
    match damage:
        case "cut":
            lines[-1] = lines[-1][: -1 - place]
        case "extra cell":
            lines[row] = separator.join([*cells[:at], "70", *cells[at:]])
        case "lost cell":
            lines[row] = separator.join(cells[:at] + cells[at + 1 :])
        case "stray cell":
            # With decimal commas, 1,750 in place of a value is a value like any other.
            cells[at] = "x" if (stray, layout) == ("1,750", "numbered") else stray
            lines[row] = separator.join(cells)
        case "heading":
            lines.insert(row, heading)
        case "lost row":
            del lines[row]
        case "repeated row":
            lines.insert(row, lines[row])
        case "joined rows":
            lines[row - 1 : row + 1] = [lines[row - 1] + lines[row]]
        case "quote":
            lines[row] = f'{lines[row][:place]}"{lines[row][place:]}'
    with suppress(InputError):
        values, warnings = read("\n".join(lines), on)
        assert values == pytest.approx(kwh) or warnings != usual


SAMPLES = [
    hourly("2025-01-13", 24, lambda t: t.hour / 4).encode(),
    ("Data;Ora;kWh\n" + "".join(f"13/01/2025;{h};{h % 5},5\n" for h in range(1, 25))).encode(),
    ("year,month,day,hour,minute,kW\n" + "".join(f"2025,1,13,{h},0,2\n" for h in range(24))).encode(),
    distribuzione(("13/01/2025", ["0,5"] * 96)).encode(),
    green_button((1, 0, [1, 2, 3])).encode(),
    b'{"unit": "kW", "data": [{"t": 1736722800, "v": 1}, {"t": 1736726400, "v": 2}, {"t": 1736730000, "v": 3}]}',
    b"1,5\n2\n3\n",
    nem12(("E1", "kWh", 1), ("B1", "kWh", 1)).encode(),
    b"Heure;kW\n13/01/2025;\n00:00;1\n01:00;2\n02:00;3\n14/01/2025;\n00:00;1\n",
    b"entity_id,state,last_changed\np,1,2025-01-12T23:00:00Z\np,2,2025-01-13T01:00:00Z\np,3,2025-01-13T02:00:00Z\n",
    b"Bill date,due,kWh\n2025-01-10,2025-01-20,500\n2025-02-12,2025-02-22,300\n2025-03-11,2025-03-21,400\n",
    b"Imports\na,kW\n2025-01-13 00:00,1\n2025-01-13 02:00,2\nExports\na,kW\n2025-01-13 00:00,3\n2025-01-13 02:00,4\n",
    workbook(A=[["kW"], [1], [2], [3]]),
]
SCRAPS = [
    *(bytes([c]) for c in b',;\t\n" -:./0129{[<\0\xff'),
    b"1e999",
    b"9" * 30,
    b"24:00",
    b"Z",
    b"+99",
    b"nan",
    "²".encode(),
]


def damaged(content, rng):
    content = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 8])):
        at, size = rng.randrange(len(content) + 1), rng.choice([0, 1, 1, 5, 40, 4000])
        content[at : at + size] = rng.choice([b"", rng.choice(SCRAPS), content[rng.randrange(at + 1) :][:30]])
    return bytes(content)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("number", range(len(SAMPLES)))
def test_a_damaged_file_gives_a_series_or_an_input_error(number):
    rng = random.Random(number)
    for _ in range(120):
        with suppress(InputError):
            values, _ = read(damaged(SAMPLES[number], rng))
            assert values.shape == (3,)
            assert np.isfinite(values).all()


def test_xml_entities_are_refused():
    assert "entities" in refusal('<!DOCTYPE a [<!ENTITY b "c"><!ENTITY d "&b;&b;">]><feed>&d;</feed>')


def test_a_workbook_that_unpacks_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr("levelgrid.series.readers.raw_table.MAX_UNPACKED_BYTES", 1_000_000)
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * 2_000_000)
    assert "unpacks to 2 MB" in refusal(content.getvalue())


@pytest.mark.parametrize(
    ("text", "says"),
    [("1\n" * 2_000_001, "rows"), ("1;" * 3000, "columns"), ("[" * 100_000, "nested")],
    ids=["rows", "columns", "nesting"],
)
def test_a_table_past_the_limits_is_refused(text, says):
    assert says in refusal(text)
