"""Tariffs from OpenEI's Utility Rate Database."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import refuse
from ...schema import Array
from ...series.clock import Clock, Indices
from ...series.readers.text import decode
from ..conditions import SiteConditions
from .tariff import Metering, PeakCharge, Tariff, Tier, TierUnit

STRUCTURES = ("energyratestructure", "demandratestructure", "flatdemandstructure")
TIER_UNITS: dict[str, TierUnit] = {"kwh": "month", "kwhdaily": "day", "kwh/kw": "kw", "kwh/kwdaily": "kw_day"}
METERING: dict[str, Metering] = {
    "netmetering": "net_metering",
    "netbillinginstantaneous": "net_billing",
    "netbillinghourly": "net_billing",
}
# These say what the tariff is and who may have it. They charge nothing.
DESCRIPTIVE = """label uri utility eiaid name sector servicetype description source sourceparent country approved
    is_default startdate enddate supersedes revisions latest_update basicinformationcomments voltageminimum
    voltagemaximum voltagecategory phasewiring peakkwcapacitymin peakkwcapacitymax peakkwcapacityhistory
    peakkwhusagemin peakkwhusagemax peakkwhusagehistory demandunits energytoulabels""".split()  # noqa: SIM905


def read_urdb(pattern: str, conditions: SiteConditions) -> Tariff:
    file = conditions.context.files.read_one(pattern, conditions.path)
    try:
        found = tariffs_in(_parsed(decode(file, conditions.path)))
        if len(found) != 1:
            raise ValueError(f"it holds {len(found)} tariffs with a rate structure, not one")
        rate = _Rate(dict(found[0]), conditions.clock, [])
        tariff = rate.tariff()
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise refuse(
            conditions.path,
            f"is {file.name}, which cannot be read as a URDB tariff: {cause}. "
            "Download one tariff from OpenEI as JSON, with full detail.",
        ) from error
    left = [key for key, value in rate.fields.items() if key not in DESCRIPTIVE and value] + rate.strange
    if left:
        conditions.warn(
            f"({file.name}) has parts that are not understood, and not billed: {', '.join(dict.fromkeys(left))}."
        )
    return tariff


def _parsed(text: str) -> Any:
    """A field that is null is as good as absent."""

    def refused(word: str) -> None:
        raise ValueError(f"it has {word} for a number")

    return json.loads(
        text, object_pairs_hook=lambda pairs: {k: v for k, v in pairs if v is not None}, parse_constant=refused
    )


def tariffs_in(node: Any) -> list[dict[str, Any]]:
    """Tariffs come bare, as an API's list of items, nested in a scenario, or as JSON inside a JSON string."""
    if isinstance(node, str) and node.lstrip().startswith("{") and "structure" in node:
        return tariffs_in(_parsed(node))
    if isinstance(node, dict) and any(key in node for key in STRUCTURES):
        return [node]
    children = node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
    return [tariff for child in children for tariff in tariffs_in(child)]


def _word(text: Any) -> str:
    return str(text).lower().replace(" ", "")


@dataclass
class _Rate:
    """Each field is taken out of `fields` as it is understood, so what stays there was not."""

    fields: dict[str, Any]
    clock: Clock
    strange: list[str]

    def tariff(self) -> Tariff:
        buy, sell, tiers = self._energy()
        fixed = self._fixed(*self._charge("fixedchargefirstmeter", "fixedchargeunits", "fixedmonthlycharge"))
        least, least_unit = self._charge("mincharge", "minchargeunits", "minmonthlycharge")
        per_month = {"$/month": 1, "$/day": self.clock.months.days_in_month.to_numpy(), "$/year": 0}[least_unit]
        rule = METERING.get(_word(self.fields.get("dgrules")))
        if rule and _word(self.fields.pop("dgrules")) == "netbillinghourly" and self.clock.step_minutes < 60:
            self.strange.append("dgrules Net Billing Hourly (netted in each step instead)")
        return Tariff(
            self.clock,
            buy,
            sell,
            tiers=tiers,
            peaks=self._demand_by_period() + self._flat_demand(),
            fixed=fixed,
            minimum=least * per_month,
            minimum_per_year=least if least_unit == "$/year" else float(self.fields.pop("annualmincharge", 0)),
            metering=rule or ("net_metering" if self.fields.pop("usenetmetering", False) else "net_billing"),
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

    def _steps(self, tiers: list[dict[str, Any]], where: str) -> list[tuple[float, float]]:
        """For each tier, where it starts and what it adds to the price below."""
        self.strange += [f"{where}.{key}" for t in tiers for key in t.keys() - {"rate", "adj", "max", "unit", "sell"}]
        prices = [float(tier.get("rate", 0)) + float(tier.get("adj", 0)) for tier in tiers]
        starts = [0.0, *(float(tier["max"]) for tier in tiers[:-1])]
        if starts != sorted(starts):
            raise ValueError(f"the tiers of its {where} do not rise")
        if where != "energyratestructure":
            self.strange += [
                f"{where}.unit {t['unit']} (taken as kW)" for t in tiers if _word(t.get("unit", "kW")) != "kw"
            ]
        return list(zip(starts, np.diff([0, *prices]).tolist(), strict=True))

    def _energy(self) -> tuple[Array, Array, tuple[Tier, ...]]:
        buy, sell, tiers = np.zeros(self.clock.steps), np.zeros(self.clock.steps), []
        if structure := self.fields.pop("energyratestructure", None):
            periods = self._periods("energy", len(structure))
            for period, blocks in enumerate(structure):
                (_, first), *later = self._steps(blocks, "energyratestructure")
                buy[periods == period], sell[periods == period] = first, float(blocks[0].get("sell", 0))
                if len({block.get("sell", 0) for block in blocks}) > 1:
                    self.strange.append("energyratestructure.sell beyond the first tier")
                unit = _word(blocks[0].get("unit", "kWh"))
                if later and unit not in TIER_UNITS:
                    raise ValueError(
                        f"its energy tiers are in {unit}; only kWh and kWh/kW, monthly or daily, are known"
                    )
                tiers += [Tier(above, add * (periods == period), TIER_UNITS[unit]) for above, add in later]
        if adjustments := self.fields.pop("fueladjustmentsmonthly", None):
            buy += np.array(adjustments, float)[self.clock.month_of_year]
        return buy, sell, tuple(tiers)

    def _in_kw(self, *keys: str) -> None:
        self.strange += [
            f"{key} {unit} (taken as kW)" for key in keys if _word(unit := self.fields.pop(key, "kW")) != "kw"
        ]

    def _demand_by_period(self) -> tuple[PeakCharge, ...]:
        self._in_kw("demandrateunit")
        if self.fields.get("demandwindow") == self.clock.step_minutes:
            del self.fields["demandwindow"]
        if not (structure := self.fields.pop("demandratestructure", None)):
            return ()
        periods, months = self._periods("demand", len(structure)), np.ones(len(self.clock.months))
        steps = [self._steps(tiers, "demandratestructure") for tiers in structure]
        return tuple(
            PeakCharge(tuple((above, add * months) for above, add in rates), periods == period)
            for period, rates in enumerate(steps)
            if any(add for _, add in rates)
        )

    def _flat_demand(self) -> tuple[PeakCharge, ...]:
        self._in_kw("flatdemandunit")
        if not (structure := self.fields.pop("flatdemandstructure", None)):
            return ()
        month_of_year = self.clock.months.month.to_numpy() - 1
        periods = np.array(self.fields.pop("flatdemandmonths"), int)[month_of_year]
        if periods.min() < 0 or periods.max() >= len(structure):
            raise ValueError("its flatdemandmonths name a period that flatdemandstructure does not have")
        rates = tuple(
            (above, add * (periods == period))
            for period, tiers in enumerate(structure)
            for above, add in self._steps(tiers, "flatdemandstructure")
        )
        return (PeakCharge(rates, ratchet=self._ratchet(month_of_year)),)

    def _ratchet(self, month_of_year: Indices) -> Array | None:
        share, span = float(self.fields.pop("lookbackpercent", 0)), int(self.fields.pop("lookbackrange", 0))
        counted = np.array(self.fields.pop("lookbackmonths", None) or [False] * 12, bool)[month_of_year]
        if not share:
            return None
        if share > 1:
            raise ValueError(f"its lookbackpercent is {share:g}, not a fraction")
        order = np.arange(len(month_of_year))
        ago = order[:, None] - order
        return np.asarray(share * ((ago > 0) & ((ago <= span) if span else (ago < 12) & counted)))
