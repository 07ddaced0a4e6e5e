"""One day's optimisation problem: the utility of each period's consumption, and the battery's limits.

Durmaz and Pommeret (2018). In period j the home consumes c = pv + g − s + φ·s_before, and values it at
u(c) − p·g, where u(c) = α·(c − c̄)^(1−γ) / (1 − γ). A sale, g < 0, may have a price of its own.
"""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
from scipy.special import boxcox

from ...schema import Array
from .section import PvDistribution


class Surplus(Enum):
    """What happens to energy beyond the demand at the period's price that is not stored."""

    SOLD = auto()
    """Where a sale earns less than a purchase costs, some is consumed first."""
    CONSUMED = auto()
    CURTAILED = auto()


class Charging(Enum):
    ANY_SOURCE = auto()
    PV_ONLY = auto()
    PV_FIRST = auto()


@dataclass(frozen=True)
class Utility:
    """CRRA utility, with α such that `observed_kwh` is chosen at `flat_price`.

    α = flat_price·(observed − subsistence)^γ is never formed, as it overflows for a large γ.
    """

    observed_kwh: float
    subsistence_kwh: float
    flat_price: float
    risk_aversion: float

    @property
    def discretionary_kwh(self) -> float:
        return self.observed_kwh - self.subsistence_kwh

    def value(self, kwh: Array) -> Array:
        """u(kwh) − u(observed): measured from there, it passes smoothly through the logarithm at γ = 1."""
        ratio = (kwh - self.subsistence_kwh) / self.discretionary_kwh
        # Demand at a very high price can round to subsistence, where the value is infinite.
        return self.flat_price * self.discretionary_kwh * boxcox(np.maximum(ratio, 1e-300), 1 - self.risk_aversion)

    def marginal(self, kwh: Array) -> Array:
        ratio = (kwh - self.subsistence_kwh) / self.discretionary_kwh
        return self.flat_price * np.maximum(ratio, 1e-300) ** -self.risk_aversion

    def demand(self, price: Array) -> Array:
        """The consumption at which marginal utility equals this price."""
        ratio = np.maximum(price / self.flat_price, 1e-300) ** (-1 / self.risk_aversion)
        return self.subsistence_kwh + self.discretionary_kwh * ratio


@dataclass(frozen=True)
class DayPeriod:
    utility: Utility
    price: float
    demand_kwh: float
    """Consumption at the period's price, which applies whenever the home buys."""
    pv: PvDistribution | None
    sell_price: float
    """0 without feed-in."""
    surplus_demand_kwh: float
    """Consumption whenever the home sells or curtails. Infinite where it consumes any surplus."""

    def consumption(self, own_kwh: Array) -> Array:
        """Given the home's own energy: what is available and not stored, which is negative if the grid charges."""
        buying, selling = self.demand_kwh, self.surplus_demand_kwh
        if buying <= selling:
            return np.clip(own_kwh, buying, selling)
        # A sale earns more than a purchase costs, so the home always trades, and takes the better side.
        buys = self._welfare(np.array(buying), own_kwh) >= self._welfare(np.array(selling), own_kwh)
        return np.where(buys, buying, selling)

    def welfare(self, own_kwh: Array) -> Array:
        """The period's utility less its bill, at the best consumption."""
        if self.surplus_demand_kwh <= self.demand_kwh:
            sides = (self._welfare(np.array(kwh), own_kwh) for kwh in (self.demand_kwh, self.surplus_demand_kwh))
            return np.maximum(*sides)
        return self._welfare(self.consumption(own_kwh), own_kwh)

    def bill(self, exchange_kwh: Array) -> Array:
        """For energy bought, or if negative, sold or curtailed."""
        return exchange_kwh * np.where(exchange_kwh > 0, self.price, self.sell_price)

    def _welfare(self, consumed_kwh: Array, own_kwh: Array) -> Array:
        return self.utility.value(consumed_kwh) - self.bill(consumed_kwh - own_kwh)


@dataclass(frozen=True)
class Day:
    """Four periods. The battery starts and ends the day empty."""

    periods: tuple[DayPeriod, ...]
    battery_kwh: float
    efficiency: float
    charging: Charging
    surplus: Surplus

    @property
    def sells_above_price(self) -> bool:
        return any(period.sell_price > period.price for period in self.periods)

    @property
    def sells_at_price(self) -> bool:
        return all(period.sell_price == period.price for period in self.periods)

    def levels(self, top_kwh: float, steps: int) -> Array:
        """Energies from 0: in even steps up to an ordinary amount, and widening ones to one that dwarfs a day's use."""
        use_kwh = sum(period.demand_kwh for period in self.periods)
        return np.r_[use_kwh * np.expm1(np.linspace(0, np.log1p(top_kwh / use_kwh), steps + 1)[:-1]), top_kwh]


@dataclass(frozen=True, eq=False)
class DecisionRule:
    """How much to store, given the energy available: this period's PV output plus the battery's carry-over.

    Piecewise linear, and constant beyond its end points.
    """

    available_kwh: Array
    stored_kwh: Array

    def __call__(self, available_kwh: Array) -> Array:
        return np.interp(available_kwh, self.available_kwh, self.stored_kwh)

    @classmethod
    def fill_to(cls, level_kwh: float, charging: Charging = Charging.ANY_SOURCE) -> "DecisionRule":
        """Reach a level, or come as near as the available energy allows where the grid may not charge."""
        if charging is Charging.ANY_SOURCE or level_kwh == 0:
            return cls(np.zeros(1), np.array([level_kwh]))
        return cls(np.array([0, level_kwh]), np.array([0, level_kwh]))


Policy = tuple[DecisionRule, ...]
"""One rule for each of the four periods."""

EMPTY = DecisionRule.fill_to(0.0)

TIE_BREAK = 1 + 1e-10
"""Storing must beat the price by this factor, so that rounding never cycles the battery for nothing."""
