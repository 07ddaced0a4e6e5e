"""A meter's prices on the clock, and its exact bill."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...schema import Amount, Array
from ...series.clock import Clock
from .bank import TimeOfUse
from .months import BillingMonths

Mask = NDArray[np.bool_]
Metering = Literal["net_billing", "net_metering", "compensation"]
TierUnit = Literal["month", "day", "kw", "kw_day"]
Bill = dict[str, Array]
"""Each item by calendar month. What the meter earns is negative."""


@dataclass(frozen=True)
class Tier:
    """A price added to the month's energy beyond a threshold, shared among its steps by their energy."""

    above_kwh: float
    add_per_kwh: Array | float
    per: TierUnit = "month"
    earlier: tuple[tuple[float, TierUnit], ...] = ()
    """The thresholds of lower tiers that are in other units. It starts only once these are passed too."""

    @property
    def limits(self) -> tuple[tuple[float, TierUnit], ...]:
        return (self.above_kwh, self.per), *self.earlier


@dataclass(frozen=True)
class PeakCharge:
    """A price on each month's highest import within `when`. Each rate adds to those below it."""

    rates: tuple[tuple[float, Array], ...]
    """The kW above which it applies, and its price by month."""
    when: Mask | None = None
    ratchet: Array | None = None
    """Month by month: the share of the peak in each column that is billed at least in each row."""
    carried: Array | None = None
    """The same for the months of the year before, whose peaks are taken to be this year's."""

    def billed_kw(self, months: BillingMonths, import_kw: Array, follows_a_year: bool) -> Array:
        peak = months.peak(import_kw if self.when is None else import_kw * self.when)
        if self.ratchet is None:
            return peak
        shares = np.maximum(self.ratchet, self.carried) if follows_a_year and self.carried is not None else self.ratchet
        return np.maximum(peak, months.max((shares * peak[months.of_calendar_month]).max(axis=1)))


class SizeLimits(NamedTuple):
    """The sites that a tariff is for, by their highest import and their largest month. 0 is no limit."""

    min_kw: float = 0
    max_kw: float = 0
    min_kwh: float = 0
    max_kwh: float = 0


@dataclass(frozen=True)
class Outage:
    first: int
    last: int
    """The step after its end."""
    known: bool


@dataclass(frozen=True)
class Tariff:
    clock: Clock
    buy: Array
    sell: Array
    co2: Array | None = None
    import_limit_kw: Array | float = np.inf
    export_limit_kw: float = np.inf
    outages: tuple[Outage, ...] = ()
    tiers: tuple[Tier, ...] = ()
    peaks: tuple[PeakCharge, ...] = ()
    fixed: Array | float = 0.0
    contracted: Array | float = 0.0
    minimum: Array | float = 0.0
    net_minimum: Array | float = 0.0
    minimum_per_year: float = 0.0
    """These two are a tariff file's. Unlike `minimum`, they apply after what net billing pays for exports."""
    billing_demand: PeakCharge = PeakCharge(())
    """The peak by which tiers per kW are measured."""
    follows_a_year: bool = False
    """Whether a ratchet has a year before this one to look back on."""
    size_limits: SizeLimits = SizeLimits()  # noqa: RUF009 (it is a tuple)
    tax_per_kwh: float = 0.0
    tax_share: float = 0.0
    vat: float = 0.0
    metering: Metering = "net_billing"
    separate_meters: bool = False
    """Buy all, sell all: generation has a meter of its own, so the site imports and exports at once."""
    time_of_use: TimeOfUse | None = None
    """Of net metering, where its prices have periods."""
    banks_kwh: bool = False
    network: Array | float = 0.0
    """The part of `buy` that compensation does not offset."""
    metered_kw: Array | None = None
    """What the meter withdrew, where part of that was shared and not bought. It sets the peaks."""
    sharing_fee: Array | float = 0.0
    """On each kWh that was withdrawn and not bought."""
    level: float = 1.0
    """This year's prices over the first year's."""
    alone: "Tariff | None" = None
    """The meter's own contract, where a scheme has changed it."""

    @property
    def gross(self) -> float:
        """What one unit of any charge comes to, with escalation and the taxes levied on the bill."""
        return self.level * (1 + self.tax_share) * (1 + self.vat)

    @property
    def buy_price(self) -> Array:
        """What one more kWh costs, with taxes, in the first tier."""
        return (self.buy + self.tax_per_kwh / (1 + self.tax_share)) * self.gross

    @property
    def sell_price(self) -> Array:
        """What one more kWh exported is worth. A credit, unlike a sale, also saves the taxes."""
        if self.metering == "net_billing":
            return self.sell * self.level
        return (self.buy if self.metering == "net_metering" else self.sell) * self.gross

    @cached_property
    def per_kwh(self) -> "Tariff":
        """What one more kWh costs or earns here, as a tariff with no limits and no other charges."""
        return Tariff(self.clock, self.buy_price, self.sell_price * (self.export_limit_kw > 0), self.co2)

    @property
    def nets_sales(self) -> bool:
        """Whether sales come off the bill before a tariff file's minimum charge tops it up."""
        return self.metering == "net_billing" and not self.separate_meters

    @property
    def looks_back_a_year(self) -> bool:
        return any(charge.carried is not None for charge in (self.billing_demand, *self.peaks))

    @property
    def creditable(self) -> Array:
        """The part of the buy price that exports may offset."""
        return self.buy - self.network if self.metering == "compensation" else self.buy

    @property
    def connected(self) -> Array:
        """1 in the steps when the grid is there, else 0."""
        there = np.ones(self.clock.steps)
        for outage in self.outages:
            there[outage.first : outage.last] = 0
        return there

    @property
    def bills_each_kwh_alone(self) -> bool:
        """Whether the bill is its standing charges, and `buy_price` and `sell_price` on each kWh."""
        least = np.any(self.minimum) or np.any(self.net_minimum) or self.minimum_per_year
        return not (self.metering != "net_billing" or self.tiers or self.peaks or least)

    @property
    def settles(self) -> Mask:
        """By month, whether net metering's credit is paid out at its end: each twelfth month, and the last."""
        return _settles(len(self.clock.month_starts))

    def bill(self, import_kw: Array, export_kw: Array, months: BillingMonths | None = None) -> Bill:
        """By calendar month, unless `months` gathers and weighs them so that they stand for a year."""
        months = months or BillingMonths.calendar(self.clock)
        bought = months.energy(import_kw)
        if self.banks_kwh:
            energy, sales, credit = self._netted_in_kwh(months, import_kw, export_kw)
        else:
            counted = import_kw - export_kw if self.metering == "net_metering" else import_kw
            energy = months.energy(import_kw * self.buy) + self._surcharges(months, import_kw, import_kw, counted)
            sales, credit = self._exports(months, export_kw, energy - self._network(months, import_kw))
        items: dict[str, Amount] = {
            "energy": energy,
            "export_credit": -credit,
            "demand": months.weight * self._demand(months, self._withdrawn(import_kw)),
            "contracted_power": months.sum(self.contracted),
            "fixed": months.sum(self.fixed),
        }
        if self.metered_kw is not None and np.any(self.sharing_fee):
            items["sharing_fee"] = months.energy((self.metered_kw - import_kw) * self.sharing_fee)
        items["minimum"] = self._short_of_minimum(months, sum(items.values()), sales)
        items["tax"] = self.tax_share * sum(items.values()) + self.tax_per_kwh * bought
        items["vat"] = self.vat * sum(items.values())
        items["sales"] = -sales
        return {name: self.level * amount + np.zeros_like(energy) for name, amount in items.items()}

    def with_taxes(self, energy_charge: Amount, kwh: Amount) -> Amount:
        """What a bill's `energy` item comes to with the excise and the taxes on it."""
        return (energy_charge * (1 + self.tax_share) + self.level * self.tax_per_kwh * kwh) * (1 + self.vat)

    def total(self, import_kw: Array, export_kw: Array) -> float:
        return float(np.sum(list(self.bill(import_kw, export_kw).values())))

    def _withdrawn(self, import_kw: Array) -> Array:
        return import_kw if self.metered_kw is None else self.metered_kw

    def _network(self, months: BillingMonths, import_kw: Array) -> Array | float:
        counts = self.metering == "compensation" and np.any(self.network)
        return months.energy(import_kw * self.network) if counts else 0.0

    def _surcharges(
        self, months: BillingMonths, import_kw: Array, billed_kw: Array, counted_kw: Array
    ) -> Array | float:
        """What the tiers add. `counted_kw` uses up the allowances, and the rest is shared out over `billed_kw`."""
        if not self.tiers:
            return 0.0
        peak = self.billing_demand.billed_kw(months, self._withdrawn(import_kw), self.follows_a_year)
        size = {"month": months.weight, "day": months.days, "kw": peak * months.weight, "kw_day": peak * months.days}
        counted, billed, cost = months.energy(counted_kw), np.maximum(months.energy(billed_kw), 1e-12), np.zeros(1)
        for tier in self.tiers:
            allowance = np.max([above * size[per] for above, per in tier.limits], axis=0)
            cost = cost + np.maximum(counted - allowance, 0) / billed * months.energy(billed_kw * tier.add_per_kwh)
        return cost

    def _netted_in_kwh(self, months: BillingMonths, import_kw: Array, export_kw: Array) -> tuple[Array, Array, Array]:
        """By month: the energy charge, what is paid out, and what is taken off that charge."""
        assert self.time_of_use is not None
        net_kw, paid = self.time_of_use.settle(months, _settles(len(months.weight)), import_kw, export_kw, self.sell)
        energy = months.energy(import_kw * self.buy) + self._surcharges(months, import_kw, net_kw, net_kw)
        return energy, paid, months.energy((import_kw - net_kw) * self.buy)

    def _exports(self, months: BillingMonths, export_kw: Array, energy: Array) -> tuple[Array, Array]:
        """By month: what is paid out, and what is taken off the energy charge."""
        worth = months.energy(export_kw * self.sell)
        if self.metering == "net_billing":
            return worth, np.zeros(1)
        if self.metering == "compensation":
            return np.zeros(1), np.minimum(worth, np.maximum(energy, 0))
        earned = months.energy(export_kw * self.buy)
        paid, used, banked, banked_worth = np.zeros_like(energy), np.zeros_like(energy), 0.0, 0.0
        for month, settles in enumerate(_settles(len(energy))):
            banked, banked_worth = banked + earned[month], banked_worth + worth[month]
            used[month] = min(banked, max(energy[month], 0))
            banked_worth *= 1 - used[month] / banked if banked else 1
            banked -= used[month]
            if settles:
                paid[month], banked, banked_worth = banked_worth, 0.0, 0.0
        return paid, used

    def _demand(self, months: BillingMonths, import_kw: Array) -> Array:
        cost = np.zeros(1)
        for charge in self.peaks:
            peak = charge.billed_kw(months, import_kw, self.follows_a_year)
            cost = cost + sum(months.mean(rate) * np.maximum(peak - above, 0) for above, rate in charge.rates)
        return cost

    def _short_of_minimum(self, months: BillingMonths, charged: Any, sales: Array) -> Any:
        short = 0 * charged
        if np.any(self.minimum):
            short = np.maximum(months.weight * months.mean(self.minimum) - charged, 0)
        if self.nets_sales:
            charged = charged - sales
        if np.any(self.net_minimum):
            short = np.maximum(months.weight * months.mean(self.net_minimum) - charged, short)
        if self.minimum_per_year:
            due = self.minimum_per_year * months.sum(self.clock.month_years)
            for first in range(0, len(due), 12):
                year = slice(first, first + 12)
                short[year][-1] += max(due[year].sum() - (charged + short)[year].sum(), 0)
        return short


def _settles(count: int) -> Mask:
    months = np.arange(count)
    return np.asarray((months % 12 == 11) | (months == count - 1))
