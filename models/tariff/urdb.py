"""Tariffs from OpenEI's Utility Rate Database."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...schema import Array
from ...series.clock import Clock, Indices
from ..conditions import SiteConditions
from .bank import TimeOfUse
from .tariff import Mask, Metering, PeakCharge, SizeLimits, Tariff, Tier, TierUnit
from .urdb_file import Fields, fields_of, has_ended, price_of

TIER_UNITS: dict[str, TierUnit] = {"kwh": "month", "kwhdaily": "day", "kwh/kw": "kw", "kwh/kwdaily": "kw_day"}
METERING: dict[str, Metering] = {
    "netmetering": "net_metering",
    "netbillinginstantaneous": "net_billing",
    "netbillinghourly": "net_billing",
    "buyallsellall": "net_billing",
}
# These say what the tariff is and who may have it. They charge nothing.
DESCRIPTIVE = """label uri utility eiaid name sector servicetype description source sourceparent country approved
    is_default startdate enddate supersedes revisions latest_update basicinformationcomments voltageminimum
    voltagemaximum voltagecategory phasewiring peakkwcapacitymin peakkwcapacitymax peakkwcapacityhistory
    peakkwhusagemin peakkwhusagemax peakkwhusagehistory demandunits energytoulabels""".split()  # noqa: SIM905


def read_urdb(pattern: str, conditions: SiteConditions) -> Tariff:
    file = conditions.context.files.read_one(pattern, conditions.path)
    with fields_of(file, conditions.path) as fields:
        rate = _Rate(fields, conditions.clock, [])
        tariff = rate.tariff()
    if ended := has_ended(fields, conditions.clock.wall[-1].date()):
        conditions.warn(f"({file.name}) {ended}")
    left = [key for key, value in rate.fields.items() if key not in DESCRIPTIVE and value] + rate.strange
    if left:
        conditions.warn(
            f"({file.name}) has parts that are not understood, and not billed: {', '.join(dict.fromkeys(left))}."
        )
    return tariff


def _word(text: Any) -> str:
    return str(text).lower().replace(" ", "")


@dataclass
class _Rate:
    """Each field is taken out of `fields` as it is understood, so what stays there was not."""

    fields: Fields
    clock: Clock
    strange: list[str]

    def tariff(self) -> Tariff:
        buy, sell, tiers, periods = self._energy()
        fixed = self._fixed(*self._charge("fixedchargefirstmeter", "fixedchargeunits", "fixedmonthlycharge"))
        least, least_unit = self._charge("mincharge", "minchargeunits", "minmonthlycharge")
        per_month = {"$/month": 1, "$/day": self.clock.months.days_in_month.to_numpy(), "$/year": 0}[least_unit]
        exports = _word(self.fields.get("dgrules"))
        if rule := METERING.get(exports):
            del self.fields["dgrules"]
        if exports == "netbillinghourly" and self.clock.step_minutes < 60:
            self.strange.append("dgrules Net Billing Hourly (netted in each step instead)")
        per_kw = any(unit.startswith("kw") for tier in tiers for _, unit in tier.limits)
        billing_demand = self._ratchet() if per_kw or self.fields.get("flatdemandstructure") else PeakCharge(())
        if billing_demand.ratchet is not None and self.fields.get("demandratestructure"):
            self.strange.append("lookbackpercent on demand by period (applied to flat demand and tiers per kW only)")
        return Tariff(
            self.clock,
            buy,
            sell,
            tiers=tiers,
            peaks=self._demand_by_period() + self._flat_demand(billing_demand),
            billing_demand=billing_demand,
            fixed=fixed,
            net_minimum=least * per_month,
            minimum_per_year=least if least_unit == "$/year" else float(self.fields.pop("annualmincharge", 0)),
            metering=rule or ("net_metering" if self.fields.pop("usenetmetering", False) else "net_billing"),
            separate_meters=exports == "buyallsellall",
            time_of_use=TimeOfUse(self.clock, periods),
            size_limits=SizeLimits(
                *(
                    float(self.fields.get(f"peak{of}{end}") or 0)
                    for of in ("kwcapacity", "kwhusage")
                    for end in ("min", "max")
                )
            ),
        )

    def _charge(self, key: str, unit_key: str, older_monthly_key: str) -> tuple[float, str]:
        amount, older = (float(self.fields.pop(name, 0)) for name in (key, older_monthly_key))
        unit = _word(self.fields.pop(unit_key, "$/month"))
        if amount and unit not in ("$/day", "$/month", "$/year"):
            raise ValueError(f"its {unit_key} is {unit}, not $/day, $/month or $/year")
        return (amount, unit) if amount else (older, "$/month")

    def _fixed(self, amount: float, unit: str) -> Array:
        """A fixed charge by month, in proportion to the part of each that the period covers."""
        days = np.bincount(self.clock.month) * self.clock.step_hours / 24
        # A clock change leaves a whole month an hour long or short.
        whole = self.clock.months.days_in_month.to_numpy()
        days = np.where(np.abs(days - whole) < 0.05, whole, days)
        return np.asarray(amount * {"$/day": days, "$/month": days / whole, "$/year": self.clock.month_years}[unit])

    def _periods(self, kind: str, count: int) -> Indices:
        tables = np.array([self.fields.pop(f"{kind}{days}schedule") for days in ("weekday", "weekend")], np.int64)
        if tables.shape != (2, 12, 24) or tables.min() < 0 or tables.max() >= count:
            raise ValueError(f"its {kind} schedules are not 12 × 24 tables of the periods 0 to {count - 1}")
        clock = self.clock
        return np.asarray(tables[(clock.weekday >= 5).astype(int), clock.month_of_year, clock.hour_of_day])

    def _steps(self, tiers: list[dict[str, Any]], where: str, unit: str) -> list[tuple[float, str, float]]:
        """For each tier: where it starts, the unit of that limit, and what it adds to the price below."""
        self.strange += [f"{where}.{key}" for t in tiers for key in t.keys() - {"rate", "adj", "max", "unit", "sell"}]
        unit = _word(tiers[0].get("unit", unit))
        limits = [(float(tier["max"]), _word(tier.get("unit", unit))) for tier in tiers[:-1]]
        for own in {unit for _, unit in limits}:
            if (same := [0, *(limit for limit, unit in limits if unit == own)]) != sorted(same):
                raise ValueError(f"the tiers of its {where} do not rise")
        adds = np.diff([0, *map(price_of, tiers)]).tolist()
        return [(*limit, add) for limit, add in zip([(0.0, unit), *limits], adds, strict=True)]

    def _energy(self) -> tuple[Array, Array, tuple[Tier, ...], Indices]:
        buy, sell, tiers = np.zeros(self.clock.steps), np.zeros(self.clock.steps), []
        periods = np.zeros(self.clock.steps, np.int64)
        if structure := self.fields.pop("energyratestructure", None):
            periods = self._periods("energy", len(structure))
            for period, blocks in enumerate(structure):
                (_, _, first), *later = self._steps(blocks, "energyratestructure", "kWh")
                buy[periods == period], sell[periods == period] = first, float(blocks[0].get("sell", 0))
                if len({block.get("sell", 0) for block in blocks}) > 1:
                    self.strange.append("energyratestructure.sell beyond the first tier")
                tiers += self._tiers(later, periods == period)
                if not first and len(later) > 1 and "/kw" in later[0][1] and "/kw" not in later[1][1]:
                    self.strange.append("kWh tiers within a kWh/kW block with no rate (taken one after the other)")
        if adjustments := self.fields.pop("fueladjustmentsmonthly", None):
            buy += np.array(adjustments, float)[self.clock.month_of_year]
        return buy, sell, tuple(tiers), periods

    @staticmethod
    def _tiers(steps: list[tuple[float, str, float]], when: Mask) -> list[Tier]:
        tiers, highest = [], dict[TierUnit, float]()
        for above, unit, add in steps:
            if unit not in TIER_UNITS:
                raise ValueError(f"its energy tiers are in {unit}; only kWh and kWh/kW, monthly or daily, are known")
            per = TIER_UNITS[unit]
            earlier = tuple((limit, other) for other, limit in highest.items() if other != per)
            tiers.append(Tier(above, add * when.astype(np.float64), per, earlier))
            highest[per] = above
        return tiers

    def _demand_rates(self, tiers: list[dict[str, Any]], where: str, unit: str) -> list[tuple[float, Array]]:
        """For each tier: the kW at which it starts, and by month what it adds to the price below."""
        days, prices = self.clock.months.days_in_month.to_numpy(float), [np.zeros(len(self.clock.months))]
        for tier in tiers:
            own = _word(tier.get("unit", "kW"))
            daily = own.endswith("daily") or _word(unit).endswith("daily")
            self._in_kw(f"{where}.unit", tier.get("unit", "kW"))
            prices.append(price_of(tier) * (days if daily else np.ones_like(days)))
        starts = [above for above, _, _ in self._steps([tier | {"unit": "kW"} for tier in tiers], where, "kW")]
        return list(zip(starts, np.diff(prices, axis=0), strict=True))

    def _in_kw(self, key: str, unit: str) -> str:
        if _word(unit).removesuffix("daily") != "kw":
            self.strange.append(f"{key} {unit} (taken as kW)")
        return unit

    def _demand_unit(self, key: str) -> str:
        """Older files give one unit for both kinds of demand charge."""
        return self._in_kw(key, self.fields.pop(key, self.fields.get("demandunits", "kW")))

    def _demand_by_period(self) -> tuple[PeakCharge, ...]:
        unit = self._demand_unit("demandrateunit")
        if self.fields.get("demandwindow") == self.clock.step_minutes:
            del self.fields["demandwindow"]
        if not (structure := self.fields.pop("demandratestructure", None)):
            return ()
        periods = self._periods("demand", len(structure))
        by_period = [self._demand_rates(tiers, "demandratestructure", unit) for tiers in structure]
        return tuple(
            PeakCharge(tuple(rates), periods == period)
            for period, rates in enumerate(by_period)
            if any(add.any() for _, add in rates)
        )

    def _flat_demand(self, billing_demand: PeakCharge) -> tuple[PeakCharge, ...]:
        unit = self._demand_unit("flatdemandunit")
        if not (structure := self.fields.pop("flatdemandstructure", None)):
            return ()
        periods = np.array(self.fields.pop("flatdemandmonths"), int)[self.clock.months.month.to_numpy() - 1]
        if periods.min() < 0 or periods.max() >= len(structure):
            raise ValueError("its flatdemandmonths name a period that flatdemandstructure does not have")
        rates = tuple(
            (above, add * (periods == period))
            for period, tiers in enumerate(structure)
            for above, add in self._demand_rates(tiers, "flatdemandstructure", unit)
        )
        return (replace(billing_demand, rates=rates),)

    def _ratchet(self) -> PeakCharge:
        """It looks back over `lookbackrange` months, or else over the year's `lookbackmonths`, by default all."""
        share, span = float(self.fields.pop("lookbackpercent", 0)), int(self.fields.pop("lookbackrange", 0))
        listed = self.fields.pop("lookbackmonths", None)
        if not share:
            return PeakCharge(())
        if not 0 < share <= 1:
            raise ValueError(f"its lookbackpercent is {share:g}, not a fraction")
        month_of_year = self.clock.months.month.to_numpy() - 1
        counted = np.array(listed if listed and not span else [True] * 12, bool)[month_of_year]
        order = np.arange(len(month_of_year))
        ago, period_months = order[:, None] - order, 12 * self.clock.whole_years

        def shares(ago: Indices) -> Array:
            return np.asarray(share * ((ago > 0) & (ago <= (span or 11)) & counted))

        carried = shares(ago + period_months) * (ago < 0) if period_months else None
        return PeakCharge((), ratchet=shares(ago), carried=carried if np.any(carried) else None)
