"""The `grid` section: a meter's limits and prices as the case gives them."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import Annotated, Any, Literal, Self

import pandas as pd
from pydantic import (
    BeforeValidator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    TypeAdapter,
    WrapValidator,
    model_validator,
)

from ...schema import FieldError, Fraction, Section
from ...series.bands import BAND_NAMES, Band, BandSet
from ...series.spec import Series
from .tariff import Metering


def _moment(value: Any) -> str:
    text = value.isoformat() if isinstance(value, date | datetime) else str(value)
    try:
        datetime.fromisoformat(text)
        pd.Timestamp(text).as_unit("ns")
    except ValueError:
        raise ValueError(f"is {text}, which is not a date. Write it as 2025-01-31 or 2025-01-31 18:00.") from None
    return text


Moment = Annotated[str, BeforeValidator(_moment)]


class OutageSection(Section):
    """A time without the grid."""

    start: Moment = Field(description="Local date and time.")
    hours: PositiveFloat = Field(description="How long it lasts.")
    known: bool = Field(True, description="Whether the EMS knows of it ahead.")


class TierSection(Section):
    """A block of each month's energy."""

    above_kwh: PositiveFloat = Field(description="Where the block starts.")
    add_per_kwh: float = Field(description="Its price less `buy_per_kwh`; negative for a discount.")


class DemandCharge(Band):
    """A price on each month's highest import within some hours."""

    per_kw_month: NonNegativeFloat = Field(description="The price.")
    band: Literal["F1", "F2", "F3", "P1", "P2", "P3", "P4", "P5", "P6"] | None = Field(
        None, description="Only within this Italian or Spanish band."
    )
    bands: BandSet | None = Field(None, description="Whose band that is; by default the first tariff that has it.")

    @model_validator(mode="after")
    def _band_is_in_its_tariff(self) -> Self:
        if self.bands and self.band not in BAND_NAMES[self.bands]:
            raise FieldError("band", f"must be one of the bands of {self.bands}: {', '.join(BAND_NAMES[self.bands])}.")
        return self

    @property
    def band_set(self) -> BandSet:
        return self.bands or next(name for name, bands in BAND_NAMES.items() if self.band in bands)


class PowerPeriods(Section):
    """A figure for each power period: the two of Spain's 2.0TD, or the six bands of its 3.0TD and 6.1TD."""

    P1: NonNegativeFloat = Field(description="2.0TD: working days from 08 to 24.")
    P2: NonNegativeFloat = Field(description="2.0TD: nights, weekends and holidays.")
    P3: NonNegativeFloat | None = Field(None, description="3.0TD.")
    P4: NonNegativeFloat | None = Field(None, description="3.0TD.")
    P5: NonNegativeFloat | None = Field(None, description="3.0TD.")
    P6: NonNegativeFloat | None = Field(None, description="3.0TD.")

    @model_validator(mode="after")
    def _has_two_or_six(self) -> Self:
        if len(self.figures) not in (2, 6):
            missing = next(name for name, figure in self if figure is None)
            raise FieldError(missing, "is missing. Give P1 and P2 for 2.0TD, or P1 to P6 for 3.0TD and 6.1TD.")
        return self

    @property
    def figures(self) -> list[float]:
        return [figure for _, figure in self if figure is not None]


_NUMBER: TypeAdapter[float] = TypeAdapter(Annotated[float, Field(ge=0, allow_inf_nan=False)])


def _by_form(value: Any, validate: Any) -> Any:
    """Picks the form first, so that a fault is reported once, and not for each branch of the union."""
    by_period = isinstance(value, dict | PowerPeriods)
    return PowerPeriods.model_validate(value) if by_period else _NUMBER.validate_python(value)


ByPowerPeriod = Annotated[NonNegativeFloat | PowerPeriods, WrapValidator(_by_form)]


class TariffFile(Section):
    """An OpenEI URDB tariff."""

    file: str = Field(description="The JSON file, as downloaded.")


class Grid(Section):
    """The connection and its tariff. A site with no `grid` is an island."""

    buy_per_kwh: Series | None = Field(None, description="Price of electricity bought.")
    sell_per_kwh: Series | None = Field(None, description="Price of electricity sold; 0 if not given.")
    network_per_kwh: Series = Field(
        0, description="The tolls and charges inside `buy_per_kwh`, which `compensation` does not offset."
    )
    import_limit_kw: NonNegativeFloat | None = Field(None, description="By default `contracted_kw`, or none.")
    export_limit_kw: NonNegativeFloat | None = Field(None, description="0 forbids export; by default no limit.")
    demand_charge_per_kw_month: NonNegativeFloat = Field(0, description="On each month's highest import.")
    demand_charges: tuple[DemandCharge, ...] = Field((), description="Further demand charges, by period.")
    fixed_per_year: float = Field(0, description="Standing charge.")
    contracted_kw: ByPowerPeriod | None = Field(None, description="Contracted power; in Spain also by power period.")
    contracted_per_kw_year: ByPowerPeriod = Field(0, description="Its price; in Spain also by power period.")
    tiers: tuple[TierSection, ...] = Field((), description="Blocks of monthly energy with other prices.")
    minimum_per_month: NonNegativeFloat = Field(0, description="Minimum monthly bill, before taxes.")
    tax_per_kwh: NonNegativeFloat = Field(0, description="Excise on each kWh bought.")
    tax_share: Fraction = Field(0, description="Electricity tax on the charges, before VAT.")
    vat: Fraction = Field(0, description="On the charges and the taxes.")
    metering: Literal[Metering, "buy_all_sell_all"] | None = Field(
        None,
        description="`net_billing` (the default) pays for exports at `sell_per_kwh`. `net_metering` credits them "
        "at the buy price and carries the credit on. `compensation` credits them at `sell_per_kwh`, up to the "
        "month's energy charge. `buy_all_sell_all` sells all generation at `sell_per_kwh`, and buys all use.",
    )
    bank: Literal["money", "kwh"] = Field(
        "money", description="What `net_metering` carries on: money, or kWh within each time-of-use period."
    )
    co2_kg_per_kwh: Series | None = Field(None, description="Emissions of electricity bought.")
    outages: tuple[OutageSection, ...] = Field((), description="Times without the grid.")
    tariff: TariffFile | None = Field(None, description="A tariff file, in place of `buy_per_kwh`.")

    def faults(self, stated: bool) -> Iterator[tuple[str, str]]:
        if self.buy_per_kwh is None and self.tariff is None:
            yield "buy_per_kwh", "is missing. Give a price per kWh, or tariff: {file: }."
        if self.buy_per_kwh is not None and self.tariff is not None:
            yield "tariff", "is given as well as buy_per_kwh. Keep one of them."
        if self.contracted_per_kw_year and self.contracted_kw is None:
            yield "contracted_kw", "is missing, and contracted_per_kw_year needs it. Add it."
        if isinstance(self.contracted_kw, PowerPeriods) and stated:
            yield "contracted_kw", "changes by the hour, but stated devices have no hours. Give one number."
        price = self.contracted_per_kw_year
        if isinstance(self.contracted_kw, PowerPeriods) and price:
            count = len(self.contracted_kw.figures)
            periods, form = ("two", "{P1: , P2: }") if count == 2 else ("six", "P1 to P6")
            if not isinstance(price, PowerPeriods) or len(price.figures) != count:
                given = f"has {len(price.figures)} prices" if isinstance(price, PowerPeriods) else "is one price"
                yield "contracted_per_kw_year", f"{given}, but contracted_kw has {periods} periods. Write {form}."
        thresholds = [tier.above_kwh for tier in self.tiers]
        if thresholds != sorted(set(thresholds)):
            yield "tiers", "do not rise. List them from the lowest above_kwh to the highest."
        hourly = ("demand_charge_per_kw_month", "demand_charges", "tiers", "minimum_per_month", "outages", "tariff")
        for key in (*hourly, "metering") if stated else ():
            if getattr(self, key) not in (0, (), None, "net_billing"):
                yield (key, "needs hourly flows, which stated devices do not have. Remove it, or dispatch them.")
