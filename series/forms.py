"""The ways of writing a series in a case."""

import datetime
from typing import Annotated, Literal, Self

import pandas as pd
from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from ..errors import nearest
from ..schema import FieldError, Section
from .bands import BAND_NAMES, Band, BandSet
from .profiles import ALIASES, PROFILES
from .units import UNIT_EXAMPLES, parse_unit
from .zones import parse_zone


def _plain_list(value: object) -> object:
    return value.tolist() if hasattr(value, "tolist") else value


def _counted(count: int, what: str) -> AfterValidator:
    def check(values: tuple[float, ...]) -> tuple[float, ...]:
        if len(values) != count:
            raise ValueError(f"has {len(values)} values; it needs {count}, one for each {what}.")
        return values

    return AfterValidator(check)


Number = Annotated[float, Field(strict=True)]
Numbers = Annotated[tuple[Number, ...], BeforeValidator(_plain_list)]
HourlyValues = Annotated[Numbers, _counted(24, "hour from midnight")]
MonthlyValues = Annotated[Numbers, _counted(12, "month from January")]


class SeriesForm(Section):
    """What every series but a plain number takes. They apply in this order."""

    annual_kwh: float | None = Field(
        default=None, ge=0, description="Rescales the series so that a whole year of it has this energy."
    )
    scale: float = Field(default=1, description="Multiplies every value.")
    add: float = Field(default=0, description="Is added to every value, after scaling.")


class Annual(SeriesForm):
    """A yearly total with no shape."""

    annual_kwh: float = Field(ge=0, description="The energy of a whole year.")


class Values(SeriesForm):
    """Values in order. A plain list is short for this."""

    values: Numbers = Field(description="One for each step; failing that, 24 that repeat by the local clock.")


class Dated(SeriesForm):
    """Values with their times. A pandas Series with dates becomes this."""

    times: tuple[str, ...] = Field(description="When each value starts, in ISO 8601; with no offset, local.")
    values: tuple[Number | None, ...] = Field(description="One for each time; null is a gap.")

    @field_validator("times", mode="before")
    @classmethod
    def _as_text(cls, times: object) -> object:
        if isinstance(times, list | tuple):
            return [time.isoformat() if isinstance(time, datetime.date) else time for time in times]
        return times

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if len(self.times) != len(self.values) or not self.times:
            raise FieldError("values", f"has {len(self.values)} values for {len(self.times)} times. Pair them.")
        return self


class Daily(SeriesForm):
    """One day that repeats."""

    daily: HourlyValues = Field(description="24 values, by the local clock.")


class Weekly(SeriesForm):
    """A working day and a weekend day that repeat."""

    weekday: HourlyValues = Field(description="24 values for Monday to Friday.")
    weekend: HourlyValues = Field(description="24 values for Saturday and Sunday.")
    holiday: HourlyValues | None = Field(default=None, description="24 values for public holidays, if they differ.")


class Monthly(SeriesForm):
    """One value for each calendar month."""

    monthly: MonthlyValues = Field(description="12 values, from January.")


class NationalBands(SeriesForm):
    """A value for each band of a national tariff."""

    bands: BandSet = Field(
        description="Italy's F1 to F3, P1 to P3 of Spain's 2.0TD, or P1 to P6 of its 3.0TD and 6.1TD (`spain_3.0td`)."
    )
    F1: float | None = Field(default=None, description="Italy: Monday to Friday 08–19.")
    F2: float | None = Field(default=None, description="Italy: Monday to Friday 07–08 and 19–23, Saturday 07–23.")
    F3: float | None = Field(default=None, description="Italy: nights, Sundays and holidays.")
    P1: float | None = Field(default=None, description="2.0TD: working days 10–14 and 18–22.")
    P2: float | None = Field(default=None, description="2.0TD: working days 08–10, 14–18 and 22–24.")
    P3: float | None = Field(default=None, description="2.0TD: 00–08, weekends and holidays.")
    P4: float | None = Field(default=None, description="3.0TD, where P1 to P5 follow the month and the hour.")
    P5: float | None = Field(default=None, description="3.0TD.")
    P6: float | None = Field(default=None, description="3.0TD: 00–08, weekends and holidays.")

    @model_validator(mode="after")
    def _has_its_own_bands(self) -> Self:
        own = BAND_NAMES[self.bands]
        remedy = f"The bands of {self.bands} are {', '.join(own)}."
        for other, names in BAND_NAMES.items():
            for name in (name for name in names if name not in own and getattr(self, name) is not None):
                whose = other if name[0] == own[0][0] else "another country"
                raise FieldError(name, f"is a band of {whose}. {remedy}")
        for name in own:
            if getattr(self, name) is None:
                raise FieldError(name, f"is missing. {remedy}")
        return self


class ValuedBand(Band):
    """A band, and the series' value within it."""

    value: float = Field(description="The value in this band.")


class OwnBands(SeriesForm):
    """Bands of your own."""

    bands: dict[str, ValuedBand] = Field(description="By name. Where they overlap, the first one holds.")
    default: float | None = Field(default=None, description="The value outside every band.")


class Profile(SeriesForm):
    """A built-in shape that follows the calendar and, for heat and cooling, the temperature."""

    profile: str = Field(description=f"One of {', '.join(PROFILES)}.", examples=list(PROFILES))
    annual_kwh: float | None = Field(
        default=None, ge=0, description="The energy of a whole year; a shorter period gets its share."
    )
    monthly_kwh: MonthlyValues | None = Field(
        default=None, description="In place of `annual_kwh`: the energy of each calendar month, from January."
    )

    @model_validator(mode="after")
    def _has_one_size(self) -> Self:
        if self.monthly_kwh is None and self.annual_kwh is None:
            raise FieldError("annual_kwh", "is missing. Give the energy of a year, or twelve bills as monthly_kwh.")
        if self.monthly_kwh is not None and self.annual_kwh is not None:
            raise FieldError("monthly_kwh", "is given as well as annual_kwh. Keep one of them.")
        if self.monthly_kwh is not None and min(self.monthly_kwh) < 0:
            raise FieldError("monthly_kwh", f"has {min(self.monthly_kwh):g}; each must be at least 0. Correct it.")
        return self

    @field_validator("profile")
    @classmethod
    def _is_built_in(cls, given: str) -> str:
        name = ALIASES.get(given.lower(), given.lower())
        if name not in PROFILES:
            raise ValueError(f"is {given}, which is not a built-in profile. {nearest(name, PROFILES)}")
        return name


def _known_zone(name: str) -> str:
    parse_zone(name)
    return name


ZoneName = Annotated[str, AfterValidator(_known_zone)]


class FileSeries(SeriesForm):
    """A column of a data file. Only `file` is needed where the file itself shows the rest."""

    file: str = Field(min_length=1, description="A path or a glob, relative to the case file.")
    column: str | int | None = Field(
        default=None, description="The column's heading or the start of it, or its position from 1."
    )
    time: str | int | None = Field(
        default=None, description="Where several columns hold dates, the one that dates the values."
    )
    issued: str | int | None = Field(
        default=None, description="In `ems.forecast.series`: the column with the time at which each value was issued."
    )
    unit: str | None = Field(default=None, description=f"The unit of the values, such as {UNIT_EXAMPLES}.")
    timezone: ZoneName | None = Field(
        default=None,
        description="The zone of timestamps that name none, such as UTC or UTC+1; by default the site's.",
    )
    stamp: Literal["start", "end"] | None = Field(
        default=None, description="Whether a timestamp marks the start or the end of its interval."
    )
    date_order: Literal["day_first", "month_first"] | None = Field(
        default=None, description="How to read a date such as 01/02/2025."
    )
    decimal: Literal["point", "comma"] | None = Field(
        default=None, description="The decimal mark; the other one then separates thousands."
    )
    rows: str | None = Field(
        default=None, description="Where several series are interleaved, the label of the rows to keep."
    )
    sheet: str | None = Field(default=None, description="The sheet of a workbook; by default the longest.")
    cumulative: bool | None = Field(
        default=None, description="Whether the values are a meter's running total, to be differenced."
    )
    hold: bool | None = Field(
        default=None, description="Whether a row is written only on a change, so that each value holds until the next."
    )
    start: str | None = Field(
        default=None, description="For values with no timestamps: the local time at which the first starts."
    )
    step_minutes: int | None = Field(
        default=None,
        gt=0,
        le=44640,
        description="The length of each value's interval, where no timestamps show it.",
    )

    @field_validator("file", "start", "rows", "sheet", mode="before")
    @classmethod
    def _as_text(cls, value: object) -> object:
        plain = isinstance(value, datetime.date) or type(value) is int or hasattr(value, "__fspath__")
        return str(value) if plain else value

    @field_validator("column", mode="before")
    @classmethod
    def _is_one_column(cls, value: object) -> object:
        if value is not None and (isinstance(value, bool) or not isinstance(value, str | int)):
            raise ValueError(f"is {value!r}; it must be a heading, a position from 1, or a list of them to add.")
        return value

    @field_validator("decimal", mode="before")
    @classmethod
    def _mark_by_name(cls, value: object) -> object:
        return {".": "point", ",": "comma"}.get(value, value) if isinstance(value, str) else value

    @field_validator("unit")
    @classmethod
    def _is_a_unit(cls, unit: str | None) -> str | None:
        if unit is not None and parse_unit(unit) is None:
            raise ValueError(f"is {unit}, which is not a known unit. Use one like {UNIT_EXAMPLES}, or scale.")
        return unit

    @field_validator("start")
    @classmethod
    def _is_a_time(cls, start: str | None) -> str | None:
        try:
            if start is not None:
                pd.Timestamp(datetime.datetime.fromisoformat(start)).as_unit("ns")
        except ValueError:
            raise ValueError(f"is {start}; write it as 2025-01-31 or 2025-01-31 23:00.") from None
        return start


class FileColumns(FileSeries):
    """Several columns of one file, each read on its own and then added."""

    column: tuple[str | int, ...] = Field(description="A list of columns, such as a meter's tariff registers.")  # type: ignore[assignment]

    @field_validator("column", mode="before")
    @classmethod
    def _is_one_column(cls, value: object) -> object:
        assert isinstance(value, list | tuple)
        if not value or any(isinstance(one, bool) or not isinstance(one, str | int) for one in value):
            raise ValueError(f"is {list(value)!r}; it must list headings, or positions from 1.")
        if len({str(one).casefold().strip() for one in value}) < len(value):
            raise ValueError("names a column twice. List each once.")
        return value

    @property
    def parts(self) -> list[FileSeries]:
        shared = self.model_dump(exclude_unset=True)
        return [FileSeries.model_validate(shared | {"column": column}) for column in self.column]
