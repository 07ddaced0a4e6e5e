"""Reading a few lines of text as a case would."""

from pathlib import Path

import pandas as pd
import pytest
from pydantic import TypeAdapter

from levelgrid import InputError
from levelgrid.series.clock import Clock
from levelgrid.series.context import Context
from levelgrid.series.files import DataFile, Files
from levelgrid.series.spec import Series, resolve
from levelgrid.series.units import ELECTRIC_POWER

SERIES = TypeAdapter(Series)


def clock(start="2025-01-13", hours=3, minutes=60, zone="Europe/Rome"):
    return Clock(pd.Timestamp(start, tz=zone), round(hours * 60 / minutes), minutes)


def year(number=2025, minutes=60, zone="Europe/Rome"):
    return Clock.of_year(number, zone, minutes)


def values_of(series, on, quantity=ELECTRIC_POWER, **context):
    """The values and the warnings, as one text."""
    context = Context(on, **context)
    return resolve(SERIES.validate_python(series), context, "field", quantity), "\n".join(context.warnings)


def read(content, on=None, quantity=ELECTRIC_POWER, **keys):
    """`content` is a file's text or bytes, or a list of them for a glob."""
    contents = content if isinstance(content, list) else [content]
    held = tuple(
        DataFile(f"data{i or ''}.csv", c.encode() if isinstance(c, str) else c) for i, c in enumerate(contents)
    )
    files = Files(Path(), {"data.csv": held})
    return values_of({"file": "data.csv", **keys}, on or clock(), quantity, files=files)


def refusal(content, on=None, quantity=ELECTRIC_POWER, **keys):
    with pytest.raises(InputError) as caught:
        read(content, on, quantity, **keys)
    return str(caught.value)


def table(heading, stamps, values=(1, 2, 3), separator=","):
    return "\n".join([heading, *(f"{s}{separator}{v}" for s, v in zip(stamps, values, strict=True))]) + "\n"


def hourly(first, hours, values, zone="Europe/Rome", heading="time,kW"):
    """A table of local times with no offsets; `values` makes the column from them."""
    times = pd.date_range(first, periods=hours, freq="h", tz=zone).tz_localize(None)
    return table(heading, times.strftime("%Y-%m-%d %H:%M"), values(times))
