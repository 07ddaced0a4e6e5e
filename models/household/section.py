"""The `household:` section of a case file."""

from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from ...schema import FieldError, Fraction, Section
from .equipment import Equipment, HomeBattery, HomePanels, exactly, one_or

REGIMES = {"feed_in": "Feed-in", "no_feed_in": "No feed-in"}
"""Whether the home may sell to the grid: the key in the results, and its label."""

PRICE_RATIOS = (2 / 3, 1.0, 4 / 3, 1.0)
"""Period prices over the flat price, after Durmaz and Pommeret (2018)."""

SHAPES = (0.2, 1000.0)
"""The least and greatest Weibull shape. At the greatest, all days are alike to within 0.2%."""

SEASON_MONTHS: dict[str, tuple[int, ...]] = {
    "Dec-Feb": (12, 1, 2),
    "Mar-May": (3, 4, 5),
    "Jun-Aug": (6, 7, 8),
    "Sep-Nov": (9, 10, 11),
}

_FOUR = "four: night, morning, afternoon and evening"
_BY_PERIOD = exactly(4, _FOUR)
_PeriodPrices = Annotated[tuple[PositiveFloat, ...], _BY_PERIOD]
_SellPrice = Annotated[
    NonNegativeFloat | tuple[NonNegativeFloat, ...], one_or(4, NonNegativeFloat, f"one price, or {_FOUR}")
]


class PvDistribution(Section):
    """The PV energy of one period of a day: none on some days, and Weibull-distributed on the others."""

    shape: float = Field(ge=SHAPES[0], le=SHAPES[1], description="Weibull shape. The larger, the more alike the days.")
    scale_kwh: PositiveFloat = Field(description="Weibull scale.")
    sunless_share: Fraction = Field(default=0.0, description="Share of days with no output in this period.")


class Season(Section):
    """Days that are alike. Each has four periods: night, morning, afternoon and evening."""

    name: str | None = Field(default=None, description="Label in the results.")
    days: PositiveFloat = Field(description="Days of the year in this season.")
    consumption_kwh: Annotated[tuple[PositiveFloat, ...], _BY_PERIOD] = Field(
        description="What the home uses in each period at the flat price."
    )
    subsistence_kwh: Annotated[tuple[Annotated[float, Field(ge=0)], ...], _BY_PERIOD] = Field(
        description="What it would use in each period at any price (c̄)."
    )
    solar: Annotated[tuple[PvDistribution | None, ...], exactly(2, "two: morning and afternoon")] = Field(
        description="PV energy of periods 2 and 3; null for one with no sun."
    )
    period_prices_per_kwh: _PeriodPrices | None = Field(
        default=None, description="This season's prices with a smart meter. By default, the household's."
    )

    @model_validator(mode="after")
    def _consumes_above_subsistence(self) -> Self:
        for period, (used, subsistence) in enumerate(zip(self.consumption_kwh, self.subsistence_kwh, strict=True), 1):
            if used <= subsistence:
                raise FieldError(
                    "consumption_kwh",
                    f"is {used:g} in period {period}, which is not above the subsistence of {subsistence:g}. "
                    "Lower subsistence_kwh, the part of consumption that answers to no price.",
                )
        return self


class Calibration(Section):
    """How a year of demand and PV output becomes seasons and periods, when `seasons` is not given."""

    season_months: dict[str, tuple[Annotated[int, Field(ge=1, le=12)], ...]] = Field(
        default=SEASON_MONTHS,
        description="By season's name, its months; 1 is January. Each month is in one season.",
    )
    period_start_hours: Annotated[tuple[Annotated[int, Field(ge=0, le=23)], ...], _BY_PERIOD] = Field(
        default=(0, 6, 12, 18),
        description="Local hour at which each period starts. The first may be before midnight.",
    )
    season_prices_per_kwh: dict[str, _PeriodPrices] = Field(
        default={}, description="By season's name, its `period_prices_per_kwh`, where they are not the household's."
    )
    subsistence_quantile: float = Field(
        default=0.05,
        ge=0,
        le=0.5,
        description="Subsistence is this quantile, over days, of the period's consumption.",
    )
    subsistence_share: float | None = Field(
        default=None,
        ge=0,
        lt=1,
        description="If given, subsistence is this share of mean consumption instead.",
    )

    @model_validator(mode="after")
    def _covers_the_year_and_the_day(self) -> Self:
        listed = [month for months in self.season_months.values() for month in months]
        for month in range(1, 13):
            if (count := listed.count(month)) != 1:
                problem = "leaves out" if count == 0 else "repeats"
                raise FieldError("season_months", f"{problem} month {month}. Put each month in one season.")
        for name, months in self.season_months.items():
            if not months:
                raise FieldError("season_months", f"gives {name} no months. Remove that season.")
        for name in self.season_prices_per_kwh:
            if name not in self.season_months:
                raise FieldError(
                    "season_prices_per_kwh",
                    f"has {name}, which is no season. Use the names in season_months: {', '.join(self.season_months)}.",
                )
        since_first = [(hour - self.period_start_hours[0]) % 24 for hour in self.period_start_hours]
        if since_first != sorted(set(since_first)):
            raise FieldError(
                "period_start_hours",
                f"is {list(self.period_start_hours)}. Give four different hours in the order of the day, "
                "such as [0, 6, 12, 18] or [23, 7, 13, 19].",
            )
        return self


class Sizing(Section):
    """What `size` assumes when it chooses a home's PV and battery."""

    regime: Literal["feed_in", "no_feed_in"] = Field(default="feed_in", description="Whether the home may sell.")
    equipment_price: Literal["low", "middle", "high"] = Field(
        default="middle", description="Which price counts, where equipment has a low and a high one."
    )


class Household(Section):
    """A home that answers to prices and uncertain sun, with or without a smart meter, a battery and PV."""

    risk_aversion: float = Field(
        default=5.0,
        ge=0.1,
        le=50,
        description="γ of the utility; 1 is logarithmic. Use above subsistence has an elasticity of −1/γ.",
    )
    one_alpha: bool = Field(
        default=False,
        description="One α for all seasons and periods, with subsistence moved to fit the observed use.",
    )
    flat_price_per_kwh: PositiveFloat = Field(description="Price without a smart meter.")
    period_prices_per_kwh: _PeriodPrices | None = Field(
        default=None,
        description="Prices with a smart meter. By default 2/3, 1, 4/3 and 1 times the flat price.",
    )
    sell_per_kwh: _SellPrice | None = Field(
        default=None, description="What feed-in is paid: one price, or one for each period. By default, the buy price."
    )
    meter: Equipment = Field(default_factory=Equipment, description="The smart meter.")
    battery: HomeBattery = Field(default_factory=HomeBattery, description="The battery.")
    pv: HomePanels = Field(
        default_factory=HomePanels,
        description="The panels. In a calibrated home, costs not given here are those of its pv devices.",
    )
    curtail: bool = Field(
        default=False,
        description="Without feed-in, spill the PV surplus that is not stored, instead of consuming it.",
    )
    seasons: tuple[Season, ...] | None = Field(
        default=None,
        description="Consumption and sun by season. If absent, fitted to the case's demand and pv devices.",
    )
    calibration: Calibration = Field(default_factory=Calibration, description="Settings of that fit.")
    bridge: bool = Field(default=True, description="Also run a calibrated home through the hourly EMS, and compare.")
    resolution: int = Field(default=1, ge=1, le=8, description="Makes the storage and sun grids this many times finer.")
    sizing: Sizing = Field(default_factory=Sizing, description="Settings of `size`.")
    benchmarks_per_kwh: dict[str, PositiveFloat] = Field(
        default={}, description="By name, published costs of electricity that the report sets beside the LCOCE."
    )

    @property
    def sell_prices(self) -> tuple[float, ...] | None:
        if self.sell_per_kwh is None or isinstance(self.sell_per_kwh, tuple):
            return self.sell_per_kwh
        return (self.sell_per_kwh,) * 4

    @property
    def smart_prices(self) -> tuple[float, ...]:
        return self.period_prices_per_kwh or tuple(self.flat_price_per_kwh * ratio for ratio in PRICE_RATIOS)

    @model_validator(mode="after")
    def _seasons_make_a_year(self) -> Self:
        if self.seasons is not None and not 365 - 1e-6 <= (days := sum(s.days for s in self.seasons)) <= 366:
            raise FieldError("seasons", f"have {days:g} days in all, which is not a year. Make them add up to 365.")
        return self

    @model_validator(mode="after")
    def _knows_the_size_of_its_pv(self) -> Self:
        if self.seasons is None:
            for key in ("kw", "reference_kw"):
                if getattr(self.pv, key) is not None:
                    raise FieldError(
                        f"pv.{key}", "is for a home with seasons. Remove it: the pv devices give the size."
                    )
        elif self.pv.reference_kw is None and (self.pv.kw is not None or self.pv.capex_per_kw is not None):
            raise FieldError(
                "pv.reference_kw",
                "is missing. Give the peak power of the panels whose output the seasons' solar gives.",
            )
        return self
