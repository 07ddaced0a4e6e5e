"""The `ems` section."""

from typing import Annotated, Any, Literal, get_args

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from ...models.reserve import Reserve
from ...schema import Section
from ...series.spec import Series

StrategyName = Literal[
    "day_ahead",
    "perfect",
    "mpc",
    "real_time",
    "thermal_priority",
    "electric_priority",
    "load_following",
    "cycle_charging",
]
STRATEGIES: tuple[str, ...] = get_args(StrategyName)
Method = Literal["exact", "persistence", "last_week", "noise"]
FORESEEN = ("demand", "sun", "wind", "prices")
"""The kinds of series that have a method of forecasting."""
Error = Annotated[float, Field(ge=0, le=3)]


class Forecast(Section):
    """How the EMS foresees what it does not know. A single word sets `method`."""

    method: Method = Field(
        "exact", description="`persistence` repeats yesterday, `last_week` last week; `noise` adds seeded error."
    )
    demand: Method | None = Field(None, description="For demand, if not `method`.")
    sun: Method | None = Field(None, description="For PV and collectors, if not `method`.")
    wind: Method | None = Field(None, description="For wind and hydro, if not `method`.")
    prices: Method | None = Field(None, description="For the grid's prices and emissions, if not `method`.")
    demand_error: Error = Field(0.10, description="With `noise`: relative standard deviation a day ahead.")
    sun_error: Error = Field(0.30, description="The same for the sun.")
    wind_error: Error = Field(0.40, description="The same for the wind.")
    prices_error: Error = Field(0.10, description="The same for prices.")
    correlation: float = Field(0.9, ge=0, lt=1, description="Of the error, from one hour to the next.")
    seed: int = Field(0, ge=0, description="Of the error.")
    series: dict[str, Series] = Field(
        {},
        description="Your own forecasts, by the path of the true series: `demand.electricity`, `grid.buy_per_kwh`, "
        "`devices.pv.output_per_kw`, `weather.ghi_w_per_m2`, `weather.wind_m_s`.",
    )

    @model_validator(mode="before")
    @classmethod
    def _one_word(cls, given: Any) -> Any:
        return {"method": given} if isinstance(given, str) else given

    def method_for(self, kind: str) -> Method:
        if kind == "temperature":
            # Efficiencies that follow the weather are foreseen as demand is, but take no noise.
            return "exact" if self.method_for("demand") == "noise" else self.method_for("demand")
        return getattr(self, kind) or self.method


class Ems(Section):
    """How the site is run."""

    strategy: StrategyName = Field("day_ahead", description="Who decides.")
    window_hours: PositiveFloat | None = Field(None, description="What one plan covers; by default the local day.")
    lookahead_hours: float = Field(
        24, ge=0, le=8784, description="How far a plan looks beyond that, or beyond its step for `mpc`."
    )
    guide: bool = Field(
        True, description="Whether an LP of the whole period tells each plan what its stores and its month are worth."
    )
    objective: Literal["cost", "co2"] = Field("cost", description="What is minimised.")
    co2_price_per_kg: NonNegativeFloat = Field(0, description="Steers the schedule; it is not a cost that is paid.")
    forecast: Forecast = Field(default_factory=Forecast, description="By default exact.")
    reserve: Reserve = Field(default_factory=Reserve, description="Operating reserve; by default none.")
    mip_gap: float = Field(1e-4, ge=0, lt=1, description="Proven distance of each window from its optimum.")
    time_limit_s: PositiveFloat | None = Field(None, description="For each window: 60, or 240 for `perfect`.")
    solver: Literal["fast", "highs"] = Field("fast", description="`highs` gives every window to HiGHS's own MIP.")
    marginal_prices: bool = Field(
        False, description="Whether to give the price of one more kWh of each carrier, by step."
    )
    controller: str | None = Field(
        None, description="Written into the `case.yaml` of results from your own strategy: its name. It runs nothing."
    )

    @property
    def required_reserve(self) -> Reserve | None:
        return self.reserve if self.reserve.is_required else None

    @property
    def plans(self) -> bool:
        """Whether the strategy looks beyond the present step."""
        return self.strategy in ("day_ahead", "perfect", "mpc")
