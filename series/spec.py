"""The `Series` field of a case, and its resolution to one value for each step."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache
from numbers import Real
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field, GetCoreSchemaHandler, GetJsonSchemaHandler, TypeAdapter, create_model
from pydantic_core import CoreSchema, core_schema

from ..errors import InputError, nearest_key, refuse
from ..schema import Array, FieldError
from .align import align_untimed
from .bands import national_bands
from .calendar import holiday_mask
from .clock import Clock
from .context import Context, Warnings
from .forms import (
    Annual,
    Daily,
    Dated,
    FileColumns,
    FileSeries,
    Monthly,
    NationalBands,
    OwnBands,
    Profile,
    SeriesForm,
    Values,
    Weekly,
)
from .profiles import profile
from .read_error import reported_at
from .units import Power, Quantity

__all__ = ["Annual", "FileSeries", "Quantity", "Series", "SeriesForm", "Sum", "resolve", "terms"]


class Sum(SeriesForm):
    """Series added step by step."""

    sum: "tuple[Series, ...]" = Field(min_length=1, description="Series of any form; `scale: -1` in one subtracts it.")


_FORMS: dict[str, type[SeriesForm]] = {
    "file": FileSeries,
    "profile": Profile,
    "bands": NationalBands,
    "daily": Daily,
    "weekday": Weekly,
    "weekend": Weekly,
    "monthly": Monthly,
    "times": Dated,
    "values": Values,
    "sum": Sum,
}
# Monthly values below this are too small to be bills.
_BILL_KWH = 20
_CHOICES = "a number, a list, or a mapping with file, profile, daily, weekday and weekend, monthly, bands or sum"


def _validate(value: object) -> float | SeriesForm:
    if isinstance(value, SeriesForm):
        return value
    if isinstance(value, Real) and not isinstance(value, bool):
        if _is_finite(value):
            return float(value)
        raise ValueError(f"is {value if isinstance(value, float) else 'too large'}; it must be a finite number.")
    if isinstance(value, Mapping):
        return _form_of(value).model_validate(dict(value))
    if isinstance(value, pd.Series) and isinstance(value.index, pd.DatetimeIndex | pd.PeriodIndex):
        return _dated(value)
    if isinstance(value, pd.Series | pd.Index | np.ndarray):
        return _validate(value.tolist())
    if isinstance(value, list | tuple | range):
        return Values(values=_numbers(value))
    raise ValueError(f"is {_shown(value)}; it must be {_CHOICES}.{_suggestion(value)}")


def _is_finite(value: Real | float) -> bool:
    try:
        return math.isfinite(value)
    except OverflowError:
        return False


def _shown(value: object) -> str:
    if isinstance(value, str | bool):
        return repr(value)[:80]
    return "empty" if value is None else f"a {type(value).__name__}"


def _suggestion(value: object) -> str:
    if not isinstance(value, str):
        return ""
    with suppress(ValueError):
        number = float(value.replace(",", ".").rstrip("% ")) / (100 if "%" in value else 1)
        return f" Write {number:g}." if math.isfinite(number) else ""
    if value.lower().endswith((".csv", ".xlsx", ".txt", ".json", ".tsv", ".xml", ".dat", ".parquet")):
        return f" For a file, write {{file: {value}}}."
    return ""


def _numbers(values: list[Any] | tuple[Any, ...] | range) -> tuple[float, ...]:
    if not values:
        raise ValueError("is an empty list. Give one value for each step, or 24 for a day.")
    for position, value in enumerate(values):
        if isinstance(value, bool) or not isinstance(value, float | int | Real) or not _is_finite(value):
            shown = value if isinstance(value, float) else _shown(value)
            raise ValueError(f"has {shown} as value {position + 1}; each must be a finite number.{_suggestion(value)}")
    return tuple(map(float, values))


def _dated(series: pd.Series) -> Dated:
    index = series.index.to_timestamp() if isinstance(series.index, pd.PeriodIndex) else series.index
    if index.hasnans or not pd.api.types.is_numeric_dtype(series):
        raise ValueError("is a pandas Series with missing dates or values that are not numbers. Clean it.")
    zoned = index.tz is not None
    stamps = (index.tz_convert(None) if zoned else index).to_numpy().astype("datetime64[s]")
    times = np.datetime_as_string(stamps, timezone="UTC" if zoned else "naive").tolist()
    values = series.to_numpy(float, na_value=np.nan).tolist()
    return Dated(times=times, values=tuple(None if math.isnan(value) else value for value in values))


def _form_of(mapping: Mapping[Any, Any]) -> type[SeriesForm]:
    marks = [key for key in _FORMS if key in mapping]
    form = _FORMS[marks[0]] if marks else Annual
    if form is NationalBands and not isinstance(mapping["bands"], str):
        form = OwnBands
    if form is FileSeries and isinstance(mapping.get("column"), list | tuple):
        form = FileColumns
    if "monthly_kwh" in mapping and form is not Profile:
        raise FieldError("monthly_kwh", "needs a profile to shape it. Write {profile: homes, monthly_kwh: [...]}.")
    for key in mapping:
        if key in form.model_fields:
            continue
        if key in marks:
            raise FieldError(key, f"cannot go with {marks[0]}: a series has one form. Remove one of them.")
        if marks:
            raise FieldError(str(key), f"is not a key of this series. {_suggested_key(key, form)}")
        if not any(key in other.model_fields for other in _FORMS.values()):
            raise FieldError(
                str(key), f"is not a key of a series. {nearest_key(str(key), [*_FORMS, *SeriesForm.model_fields])}"
            )
    if not marks and ("annual_kwh" not in mapping or set(mapping) - set(SeriesForm.model_fields)):
        raise ValueError(f"does not say where its values come from. It must be {_CHOICES}.")
    return form


def _suggested_key(key: object, form: type[SeriesForm]) -> str:
    if str(key).upper() in form.model_fields:
        return f"Did you mean {str(key).upper()}?"
    return nearest_key(str(key), form.model_fields)


def _dump(value: object, info: core_schema.SerializationInfo) -> object:
    if not isinstance(value, SeriesForm):
        return value
    return value.model_dump(
        mode="json",
        exclude_none=True,
        exclude_unset=info.exclude_unset,
        exclude_defaults=info.exclude_defaults,
    )


@cache
def _written_forms() -> CoreSchema:
    mappings = FileSeries | FileColumns | Profile | Daily | Weekly | Monthly | NationalBands | OwnBands | Values | Dated
    # A sum holds series, so its terms are left open here, where the schema would otherwise never end.
    written_sum = create_model(
        "Sum",
        __base__=SeriesForm,
        __doc__=Sum.__doc__,
        sum=(list[Any], Field(description=Sum.model_fields["sum"].description)),
    )
    return TypeAdapter(float | list[float] | mappings | written_sum | Annual).core_schema


class _AsSeries:
    """Picks the form by its keys, so that a fault is reported once, and not for each branch of a union."""

    @classmethod
    def __get_pydantic_core_schema__(cls, source: object, handler: GetCoreSchemaHandler) -> CoreSchema:
        dump = core_schema.plain_serializer_function_ser_schema(_dump, info_arg=True)
        return core_schema.no_info_plain_validator_function(_validate, serialization=dump)

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: CoreSchema, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        return handler(_written_forms())


Series = Annotated[float | SeriesForm, _AsSeries]


def terms(spec: float | SeriesForm) -> list[float | SeriesForm]:
    """The series itself or, for a sum, all that it adds."""
    return [term for part in spec.sum for term in terms(part)] if isinstance(spec, Sum) else [spec]


def resolve(spec: float | SeriesForm, context: Context, path: str, quantity: Quantity) -> Array:
    """One value for each step of the context's clock. Errors are reported at the field `path`."""
    if not isinstance(spec, SeriesForm):
        return np.full(context.clock.steps, float(spec))
    if spec.annual_kwh is not None and not isinstance(quantity, Power) and quantity not in ("per_kw", "plain"):
        raise refuse(f"{path}.annual_kwh", f"is for a series in kW, but this is a {quantity}. Use scale.")
    values = _shape(spec, context, path, quantity)
    if spec.annual_kwh is not None:
        # A profile comes as the shape of 1 kWh a year.
        total = 1 if isinstance(spec, Profile) else _yearly_kwh(values, spec, context, path, quantity)
        if total <= 0 and spec.annual_kwh:
            raise refuse(f"{path}.annual_kwh", f"cannot rescale values that sum to {total:g}. Check them.")
        values = values * (spec.annual_kwh / total if spec.annual_kwh else 0)
    with np.errstate(over="ignore", invalid="ignore"):
        values = values * spec.scale + spec.add
    if not np.isfinite(values).all():
        raise refuse(path, "has values too large to compute with. Check its scale and its unit.")
    if context.as_of is None:
        return values
    context.as_of.resolved.setdefault(path, values)
    return values * 0.99 + 0.001 if context.as_of.nudged == path else values


def _yearly_kwh(values: Array, spec: SeriesForm, context: Context, path: str, quantity: Quantity) -> float:
    clock = context.clock
    if not clock.whole_years:
        year = Clock.of_year(clock.start.year, clock.timezone, clock.step_minutes)
        with suppress(InputError):
            hourly_c = context.year_temperature_c
            outdoors = None if hourly_c is None else np.repeat(hourly_c, 60 // clock.step_minutes)
            all_year = replace(context, clock=year, warnings=Warnings(), temperature_c=outdoors)
            whole = _shape(spec, all_year, path, quantity)
            return float(whole.sum()) * year.step_hours
        context.warnings.warn(
            f"{path} does not cover a year, so the period gets {clock.years:.2%} of annual_kwh, by its length."
        )
    return float(values.sum()) * clock.step_hours / clock.years


def _shape(spec: SeriesForm, context: Context, path: str, quantity: Quantity) -> Array:
    clock = context.clock
    match spec:
        case Sum():
            return np.sum([resolve(s, context, f"{path}.sum.{n}", quantity) for n, s in enumerate(spec.sum)], axis=0)
        case FileColumns():
            return np.sum([_shape(part, context, path, quantity) for part in spec.parts], axis=0)
        case FileSeries() if spec.issued is not None:
            from .readers.issued import issued_values

            return issued_values(spec, context, path, quantity)
        case FileSeries() | Dated():
            from .readers.load import dated_values, file_values

            if isinstance(spec, Dated):
                return dated_values(spec, context, path, quantity)
            return file_values(spec, context, path, quantity)
        case Values():
            if len(spec.values) == 24 != clock.steps:
                return np.array(spec.values)[clock.hour_of_day]
            if len(spec.values) == 24 and np.any(np.array(spec.values)[clock.hour_of_day] != spec.values):
                context.warnings.warn(
                    f"{path} has 24 values and the period has 24 steps, so they are read step by step from "
                    f"{clock.label(0)}. With any other period or step they would be read by the clock, from "
                    "midnight. To read them by the clock always, write {daily: [...]}."
                )
            with reported_at(path):
                return align_untimed(np.array(spec.values), clock, path, context.warnings)
        case Daily():
            return np.array(spec.daily)[clock.hour_of_day]
        case Weekly():
            values = np.array([spec.weekday, spec.weekend])[clock.weekday // 5, clock.hour_of_day]
            if spec.holiday is None:
                return values
            return np.where(holiday_mask(context), np.array(spec.holiday)[clock.hour_of_day], values)
        case Monthly():
            if isinstance(quantity, Power) and spec.annual_kwh is None and max(spec.monthly) * spec.scale > _BILL_KWH:
                context.warnings.warn(
                    f"{path}.monthly is the mean kW of each month, which makes about "
                    f"{np.mean(spec.monthly) * spec.scale * 8760:,.0f} kWh a year. For twelve bills in kWh, write "
                    "{profile: homes, monthly_kwh: [...]}; to keep kW with no warning, add annual_kwh."
                )
            return np.array(spec.monthly)[clock.month_of_year]
        case NationalBands():
            bands = national_bands(spec.bands, clock)
            return np.select(list(bands.values()), [getattr(spec, name) for name in bands]).astype(float)
        case OwnBands():
            return _own_bands(spec, context, path)
        case Profile():
            if not isinstance(quantity, Power):
                raise refuse(f"{path}.profile", "is only for a demand. Use daily, a list or a file here.")
            return profile(spec.profile, quantity, context, path, spec.monthly_kwh)
    context.warnings.warn(f"{path} gives only annual_kwh, so it is flat all year. Add a profile to shape it.")
    return np.ones(clock.steps)


def _own_bands(spec: OwnBands, context: Context, path: str) -> Array:
    values = np.full(context.clock.steps, np.nan)
    for name, band in spec.bands.items():
        inside = band.mask(context)
        free = inside & np.isnan(values)
        if inside.any() and not free.any():
            context.warnings.warn(f"{path}.bands.{name} never holds, as earlier bands cover it. Put it first.")
        values[free] = band.value
    outside = np.isnan(values)
    if outside.any() and spec.default is None:
        first = context.clock.label(int(outside.argmax()))
        raise refuse(f"{path}.default", f"is missing, and no band holds at {first}. Give the value for then.")
    return np.where(outside, spec.default or 0.0, values)
