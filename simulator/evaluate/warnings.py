"""The warnings that a finished run gives about itself."""

import numpy as np

from ...models.system import EnergySystem
from ...series.context import Warnings
from ..case.schema import Case, device_path
from ..levelise.ledger import Ledger
from ..operate.project import ProjectRun
from .totals import summed


def caution_inputs(case: Case, system: EnergySystem, warnings: Warnings) -> None:
    """Those that need no schedule."""
    free = [device_path(owner) for owner, d in case.all_devices().items() if d.capital is None and not d.left_out]
    if free:
        listed = ", ".join(free[:8]) + (f" and {len(free) - 8} more" if len(free) > 8 else "")
        warnings.warn(f"No capital cost is given for {listed}, so it counts as 0. Give capex, even if it is 0.")
    if not system.clock.whole_years:
        warnings.warn(
            f"The period is {system.clock.hours:g} hours, not a year. Levelised and yearly figures take it to stand "
            "for the whole year; energies and operating_cost are the period's own."
        )
    buys_heat = any(device.type == "district_heat" for device in case.all_devices().values())
    for carrier, instead in (("heat", "the reference boiler's fuel"), ("cooling", "electricity")):
        priced = getattr(case.reference, f"{carrier}_per_kwh") is not None or (carrier == "heat" and buys_heat)
        if case.finance.escalation.get(carrier) and not priced and carrier not in case.fuels:
            warnings.warn(
                f"finance.escalation.{carrier} has no effect, as {carrier} follows the price of {instead}. "
                f"Give reference.{carrier}_per_kwh, or let that price rise."
            )
    if case.exergy.ambient == "outdoor" and system.weather.temperature_c is None:
        warnings.warn(
            "exergy.ambient is outdoor, but the case has no temperature, so 18 °C and 26 °C are used. Give weather."
        )


def caution_results(case: Case, operation: ProjectRun, ledger: Ledger, warnings: Warnings) -> None:
    _unserved(case, operation, warnings)
    _missing_prices(ledger, warnings)
    _unequal_lives(ledger, warnings)
    first = operation.first
    for d in first.system.devices():
        forced = first.schedule[d.owner].get("forced_off", np.zeros(1)) > 1e-6
        if forced.any():
            when = first.system.clock.label(int(forced.argmax()))
            warnings.warn(
                f"{d.path} is stopped within its min_up_hours, first at {when}, "
                "as its output has nowhere to go. Allow export or dump_heat, add a store, or look further ahead."
            )
    for operated in operation.years.values():
        if operated.dispatched and (late := operated.dispatched.stats.timed_out):
            when, gap = operated.operation.system.clock.label(late[0]), operated.dispatched.stats.worst_gap
            proven = f"within {gap:.3%} of the optimum" if np.isfinite(gap) else "but no gap is proven"
            warnings.warn(
                f"The solver met its time limit in {len(late)} window(s), first from {when}. "
                f"The best schedule found is kept, {proven}. Raise ems.time_limit_s to go on."
            )


def _unserved(case: Case, operation: ProjectRun, warnings: Warnings) -> None:
    told = set()
    for number, year in operation.years.items():
        operated = year.operation
        clock = operated.system.clock
        for carrier, kw in summed(p.unserved_kw(operated.schedule) for p in operated.system.sites).items():
            if carrier in told or kw.max() < 1e-6 or number > case.finance.years:
                continue
            told.add(carrier)
            kwh = kw.sum() * clock.step_hours
            amount = f"{kwh:.4g}" if kwh < 1000 else f"{kwh:,.0f}"
            where = f", first at {clock.label(int((kw >= 1e-6).argmax()))}; the largest gap is {kw.max():,.1f} kW"
            warnings.warn(
                f"{amount} kWh of {carrier} demand goes unserved{f' in year {number}' if number > 1 else ''}"
                f"{'' if case.kind == 'stated' else where}. Costs are for what is served."
            )
    first = operation.first
    for d in (d for d in first.system.devices() if d.device.role == "load"):
        if (kwh := first.schedule[d.owner]["shortfall_kw"].sum() * first.system.clock.step_hours) > 1e-6:
            warnings.warn(f"{d.path} falls {kwh:,.1f} kWh short of what it needs. Give it more power or more hours.")


def _unequal_lives(ledger: Ledger, warnings: Warnings) -> None:
    for name, owners in ledger.case.groups.items():
        lives = [np.asarray(ledger.lives[owner]).item() for owner in owners if not ledger.devices[owner].left_out]
        if len(set(lives)) > 1:
            warnings.warn(
                f"groups.{name} is levelised over its shortest life, {min(lives):g} years, with no credit for devices "
                f"that last up to {max(lives):g}. The system's figures count replacements and salvage."
            )


def _missing_prices(ledger: Ledger, warnings: Warnings) -> None:
    missing = {
        name.partition(".")[2]
        for (kind, _), account in ledger.accounts.items()
        for name, amount in account.items()
        if "_value." in name and np.isnan(amount).any()
    }
    if "heat" in missing:
        warnings.warn(
            "Heat has no reference price, so the costs that credit it are null. "
            "Give reference.heat_per_kwh or reference.fuel."
        )
    if "cooling" in missing:
        warnings.warn(
            "Cooling has no reference price, so the costs that credit it are null. Give reference.cooling_per_kwh."
        )
    if "electricity" in missing:
        warnings.warn(
            "An island has no price of electricity, so parity, the baseline, and the costs that draw or credit "
            "electricity are null. To have them, give grid.buy_per_kwh with both of its limits at 0."
        )
    if np.any(ledger.case.externalities.per_kg_co2) and any(np.isnan(a["co2"]).any() for a in ledger.accounts.values()):
        warnings.warn(
            "A source in use has no co2_kg_per_kwh, so lcod is null. Give it for the grid and for every fuel."
        )
