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


SAMPLES = [
    hourly("2025-01-13", 24, lambda t: t.hour / 4).encode(),
    ("Data;Ora;kWh\n" + "".join(f"13/01/2025;{h};{h % 5},5\n" for h in range(1, 25))).encode(),
    ("year,month,day,hour,minute,kW\n" + "".join(f"2025,1,13,{h},0,2\n" for h in range(24))).encode(),
    distribuzione(("13/01/2025", ["0,5"] * 96)).encode(),
    green_button((1, 0, [1, 2, 3])).encode(),
    b'{"unit": "kW", "data": [{"t": 1736722800, "v": 1}, {"t": 1736726400, "v": 2}, {"t": 1736730000, "v": 3}]}',
    b"1,5\n2\n3\n",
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
