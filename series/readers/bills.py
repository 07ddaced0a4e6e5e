"""Rows that are months or more apart: whether a date opens its period, or closes it as a bill's does."""

import re
from dataclasses import replace

import pandas as pd

from ..context import Warnings
from ..time_series import DAY
from .intervals import Readings

_BILL_DATE = re.compile(
    r"\b(bill(ed|ing)?|invoice|statement|read(ing)?) (date|on)|fattura|factura|facture|rechnung|ables"
)


def dated_as_bills(readings: Readings, heading: str, stamp: str | None, warnings: Warnings) -> tuple[Readings, str]:
    """The readings of energy, and whether their dates are starts or ends. `stamp` is what has been stated."""
    dates = pd.DatetimeIndex(readings.date.astype("datetime64[s]"))
    if stamp != "start" and dates.is_month_end.all():
        return replace(readings, date=readings.date + DAY, time=readings.time * 0), "end"
    if stamp is None and ((dates.day != 1).mean() > 0.5 or _BILL_DATE.search(heading)):
        warnings.warn(
            f"{readings.name} is read as bills, each for the days before its date; the first is given the usual "
            "length. If a date starts its period, set stamp to start."
        )
        stamp = "end"
    return readings, stamp or "start"
