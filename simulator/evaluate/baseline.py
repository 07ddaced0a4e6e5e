"""What a run says about its baseline: which it is, and what may make the comparison mislead."""

import numpy as np

from ...models.carriers import CARRIERS, ELECTRICITY
from ...series.context import Warnings
from ..case.baseline import Baseline
from ..case.schema import Case
from ..levelise.accounts import Accounts
from ..levelise.timeline import ratio
from .pricing import Pricing
from .summary import Json, plain
from .supply import supply
from .warnings import listed

SAME_DEMAND = 0.005


def baseline_summary(case: Case, baseline: Baseline) -> Json:
    return {"rule": baseline.rule, "description": _description(case, baseline)}


def baseline_supply(pricing: Pricing) -> Json:
    """An island's baseline in the first period. What the project leaves unserved is not asked of it."""
    if np.isnan(pricing.baseline.npc).any():
        return {}
    accounts = Accounts(pricing.baseline_site.case, pricing.run.baseline.years[1].operation)
    served = pricing.ledger.energy(pricing.system.meters.services[ELECTRICITY.name].served_kwh)
    lcoce = pricing.levelised["system",]["lcoce"] + ratio(pricing.baseline.npc - pricing.ledger.npc, served)
    years = [n for n in pricing.run.baseline.years if n in pricing.accounts and n <= pricing.case.finance.years]
    unserved = {number: _unserved_kwh(pricing, number) for number in years}
    figures = {"unserved_electricity_kwh": unserved[1], "worst_unserved_electricity_kwh": max(unserved.values())}
    return dict(plain(supply(accounts)), lcoce=lcoce, **figures)


def _unserved_kwh(pricing: Pricing, year: int) -> float:
    """The baseline's electricity, with what it is spared."""
    both = Accounts(pricing.baseline_site.case, pricing.run.baseline.years[year].operation), pricing.accounts[year]
    return float(sum(np.sum(one.period.all_meters.services[ELECTRICITY.name].unserved_kwh) for one in both))


def demand_charge_saving(pricing: Pricing) -> float | None:
    """A year's, against the baseline. None unless the project has an engine that runs, and a demand charge."""
    ours = pricing.accounts[1]
    system = ours.operation.system
    runs = any(d.device.is_engine and np.any(ours.devices[d.owner].output_kwh) for d in system.devices())
    if not (runs and pricing.case.is_dispatched and any(site.tariff and site.tariff.peaks for site in system.sites)):
        return None
    theirs = Accounts(pricing.baseline_site.case, pricing.run.baseline.years[1].operation)
    without, paid = (sum(np.sum(bill.get("demand", 0)) for bill in a.yearly_bills.values()) for a in (theirs, ours))
    return float(without - paid)


def _description(case: Case, baseline: Baseline) -> str:
    """It reads on from "The baseline is"."""
    site = baseline.case
    if baseline.rule == "case":
        return "the case given as baseline" if site.name == "baseline" else f"the case {site.name}"
    parts = ["the grid"] if site.grid is not None or site.members else []
    devices = {owner: d for owner, d in site.all_devices().items() if owner not in baseline.uncontrolled}
    names = listed([owner.removeprefix("members.") for owner in devices])
    if baseline.rule == "existing":
        parts.append(f"what exists today ({names})")
    elif baseline.rule == "own_equipment":
        parts.append(f"the case's own {names}{', enlarged to the peak' if baseline.factors else ''}")
    if baseline.by_reference:
        parts.append(f"{' and '.join(baseline.by_reference)} at the reference cost")
    text = " and ".join([", ".join(parts[:-1]), parts[-1]] if len(parts) > 1 else parts) or "doing nothing"
    if case.community.scheme is not None:
        text += ", with no sharing"
    return text + (", with vehicles and flexible loads run as early as they can" if baseline.uncontrolled else "")


def warn_of_baseline(pricing: Pricing, warnings: Warnings) -> None:
    case, baseline = pricing.case, pricing.baseline_site
    capex_given = "capex" in case.reference.model_fields_set
    if baseline.by_reference and baseline.rule != "case" and not capex_given:
        equipment = " and ".join(CARRIERS[name].reference.equipment or name for name in baseline.by_reference)
        warnings.warn(
            f"The baseline's {equipment} cost{'' if len(baseline.by_reference) > 1 else 's'} nothing to buy, which "
            "lowers the NPV. Give reference.capex, even if it is 0, or list what is there with existing: true."
        )
    if (np.any(case.reference.capex) or np.any(case.reference.opex_per_year)) and not baseline.pays_for_reference:
        warnings.warn(
            "reference.capex and reference.opex_per_year are not used, as the baseline has its own equipment."
        )
    if np.isnan(pricing.baseline.npc).any():
        islands = [site for site in pricing.run.baseline.years[1].operation.system.sites if site.tariff is None]
        if any(np.any(site.demand.get(name, 0)) for site in islands for name in _needing_electricity(case)):
            warnings.warn(
                "An island has no grid to be measured against, so it has no NPV or payback. "
                "Mark its generator existing: true, or name a baseline."
            )
        else:
            warnings.warn("The baseline lacks a reference price, so there is no NPV. Give one under reference.")
    if baseline.rule == "case":
        _warn_of_differences(pricing, warnings)


def _needing_electricity(case: Case) -> list[str]:
    by_grid = (name for name, carrier in CARRIERS.items() if carrier.reference.source == "grid")
    return [name for name in by_grid if CARRIERS[name].given_price(case.reference) is None]


def _warn_of_differences(pricing: Pricing, warnings: Warnings) -> None:
    differing: dict[str, str] = {}
    for number in sorted(pricing.accounts.keys() & pricing.run.baseline.years.keys()):
        ours = pricing.accounts[number].period.all_meters.services
        theirs = Accounts(
            pricing.baseline_site.case, pricing.run.baseline.years[number].operation
        ).period.all_meters.services
        for name in CARRIERS:
            # The baseline's fixed demand is already less what the project leaves unserved.
            kwh = [
                float(np.sum(amount))
                for amount in (theirs[name].demand_kwh, ours[name].served_kwh, ours[name].demand_kwh)
            ]
            if not (1 - SAME_DEMAND) * kwh[1] <= kwh[0] <= (1 + SAME_DEMAND) * kwh[2]:
                when = f" in year {number}" if number > 1 else ""
                differing.setdefault(name, f"{kwh[0]:,.0f} kWh of {name}{when} against {kwh[1]:,.0f}")
    if not differing and _growth(pricing.case) != _growth(pricing.baseline_site.case):
        differing["growth"] = "another growth_per_year"
    if differing:
        warnings.warn(
            f"The baseline's demand differs from the project's ({'; '.join(differing.values())}), "
            "so the saving includes that difference. If it should not, give both the same demand."
        )
    if unshared := pricing.case.source.unshared:
        warnings.warn(
            f"{listed(list(dict.fromkeys(unshared)))} is changed in the project alone, as the baseline has "
            "a value of its own there. To change that too, give the same path after `baseline.`."
        )


def _growth(case: Case) -> set[float]:
    return {demand.growth_per_year for demand in (case.demand, *(member.demand for member in case.members.values()))}
