"""The warnings that a run gives about its inputs and its results."""

from collections.abc import Sequence

import numpy as np

from ...models.carriers import CARRIERS, NON_ELECTRIC
from ...models.devices.device import Device
from ...models.system import EnergySystem
from ...models.tariff.meter import not_steering, relaxed
from ...schema import Array
from ...series.context import Warnings
from ..case.idle import idle_settings
from ..case.schema import Case, device_path
from ..levelise.accounts import Accounts
from ..levelise.allocation import Allocation
from ..levelise.ledger import Ledger
from ..operate.project import ProjectRun
from .period import NOTHING_KW, summed
from .pricing import Pricing
from .resilience import outage_warnings, survival_warnings
from .supply import reserve_columns, reserve_worst_year
from .tariff_warnings import tariff_warnings
from .unserved import explanation, unserved_causes

MOST_NAMED = 8
NOTABLE_OVERWEIGHT = 1.15


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else ""
    return ", ".join(names[:MOST_NAMED]) + more


def warn_of_inputs(case: Case, system: EnergySystem, warnings: Warnings) -> None:
    """Those that need no schedule."""
    devices = case.all_devices()
    if free := [device_path(owner) for owner, d in devices.items() if d.capital is None and _is_bought(d)]:
        warnings.warn(f"No capital cost is given for {listed(free)}, so it counts as 0. Give capex, even if it is 0.")
    if not system.clock.whole_years:
        warnings.warn(
            f"The period is {system.clock.hours:g} hours, not a year. Levelised and yearly figures take it to stand "
            "for the whole year; energies and operating_cost are the period's own."
        )
    _typical_costs(case, warnings)
    grids = (case.grid, *(member.grid for member in case.members.values()))
    if case.currency.upper() in ("EUR", "€") and any(grid is not None and grid.tariff is not None for grid in grids):
        warnings.warn("OpenEI's rates are usually in US dollars, and are read here as euros. Set currency: USD.")
    for line in outage_warnings(case, system):
        warnings.warn(line)
    _monthly_charges(system, warnings)
    bought = {device.carrier for device in devices.values() if device.buys_from_network}
    for name, carrier in NON_ELECTRIC.items():
        priced = carrier.given_price(case.reference) is not None or name in bought
        if case.finance.escalation.get(name) and not priced and name not in case.fuels:
            supply = carrier.reference
            follows = "electricity" if supply.source == "grid" else f"the reference {supply.equipment}'s fuel"
            warnings.warn(
                f"finance.escalation.{name} has no effect, as {name} follows the price of {follows}. "
                f"Give reference.{name}_per_kwh, or let that price rise."
            )
    _charges_that_do_not_steer(case, system, warnings)
    if case.exergy.ambient == "outdoor" and system.weather.temperature_c is None:
        warnings.warn(
            "exergy.ambient is outdoor, but the case has no temperature, so 18 °C and 26 °C are used. Give weather."
        )


def _charges_that_do_not_steer(case: Case, system: EnergySystem, warnings: Warnings) -> None:
    meters: dict[str, list[str]] = {}
    for site in system.sites if case.is_dispatched else ():
        if site.tariff is not None and site.has_choices:
            for charge in dict.fromkeys(not_steering(site.tariff, case.ems.plans)):
                meters.setdefault(charge, []).append(site.owner("grid"))
    for charge, owners in meters.items():
        warnings.warn(
            f"The tariff of {listed(owners)} has {charge}. It is billed in full, but does not steer the schedule, "
            "so a cheaper schedule may exist."
        )


def _is_bought(device: Device) -> bool:
    return not device.left_out and (not device.existing or device.age_years is not None or bool(device.running_life))


def _typical_costs(case: Case, warnings: Warnings) -> None:
    if not case.typical:
        return

    def shown(filled: dict[str, float]) -> str:
        return ", ".join(f"{key} {float(f'{value:.4g}'):,g}" for key, value in filled.items())

    each = [f"{device_path(owner)} ({shown(filled)})" for owner, filled in case.typical.items()]
    warnings.warn(f"Typical costs, fit only for a first look, stand in for quotes: {listed(each)}.")
    if case.currency.upper() not in ("EUR", "€"):
        warnings.warn(f"The typical costs are in euros, and are not converted to {case.currency}. Give your own costs.")


def _monthly_charges(system: EnergySystem, warnings: Warnings) -> None:
    """The EMS minimises the period's own bill, in which each month touched counts in full."""
    clock = system.clock
    if clock.whole_years or (times := len(clock.months) / (12 * clock.years)) < NOTABLE_OVERWEIGHT:
        return
    chooses = any(d.device.planned for d in system.devices()) or any(len(site.devices) > 1 for site in system.sites)
    tariffs = [site.tariff for site in system.sites if site.tariff is not None and chooses]
    effects = []
    if any(tariff.peaks for tariff in tariffs):
        effects.append(f"the monthly demand charge weighs {times:.3g} times too heavily on its choices")
    if any(tariff.tiers for tariff in tariffs):
        effects.append(f"the monthly allowance of a tier is {times:.3g} times too large")
    if effects:
        warnings.warn(
            f"The EMS minimises the bill of these {clock.hours:g} hours, in which {', and '.join(effects)}. "
            "Yearly figures correct the bill, but not the schedule. Run whole months, or a year."
        )


def warn_of_results(pricing: Pricing, warnings: Warnings) -> None:
    _unserved(pricing.case, pricing.run, warnings)
    _reserve(pricing.case, pricing.run, warnings)
    for line in survival_warnings(pricing.case, pricing.run):
        warnings.warn(line)
    _missing_prices(pricing.case, pricing.ledger, warnings)
    _solver(pricing.run, warnings)
    _strategy(pricing.case, pricing.run, warnings)
    for line in tariff_warnings(Accounts(pricing.case, pricing.run.first)):
        warnings.warn(line)


def warn_of_allocation(case: Case, allocation: Allocation, warnings: Warnings) -> None:
    if allocation.settlement.not_for_firms and all(member.firm for member in case.members.values()):
        warnings.warn(allocation.settlement.warning_if_all_firms)
    if losers := [name for name, member in allocation.members.items() if member.better_alone]:
        split = allocation.split
        warnings.warn(f"With the benefit split {split}, these members would do better alone: {listed(losers)}.")


def _strategy(case: Case, run: ProjectRun, warnings: Warnings) -> None:
    system, dispatched = run.first.system, run.years[1].dispatched
    own, foresees = run.strategy if run.is_own else None, bool(dispatched and dispatched.forecast_errors)
    solves = bool(own and dispatched and dispatched.clipped is None and dispatched.stats.handed_over)
    for line in idle_settings(case.ems, system if case.is_dispatched else None, own, foresees, solves):
        warnings.warn(line)
    optimal = case.ems.plans and case.ems.objective == "cost" and not (run.is_own or foresees)
    if run.marginal and not optimal:
        warnings.warn(
            "The marginal prices are those of the cheapest schedule that has the same units running and knows the "
            f"whole period. Under {run.strategy} itself, one more kWh may cost something else."
        )
    tariffs = [site.tariff for site in system.sites if site.tariff is not None and run.marginal]
    if any(relaxed(one) is not one or (one.metering != "net_billing" and one.buy.min() < 0) for one in tariffs):
        warnings.warn(
            "The marginal prices are approximate: the model does not have every term of the tariff as it is billed, "
            "such as a falling tier, what net metering pays out, or a credit at a negative price."
        )
    for name, prices in run.marginal.items():
        if (lacking := np.isnan(prices)).any() and name.rpartition(".")[0] == "marginal":
            warnings.warn(
                f"{name} is empty in {lacking.sum():,} step(s), first at {system.clock.label(int(lacking.argmax()))}, "
                "as no more can be supplied then with the units that are running."
            )
    if dispatched and dispatched.clipped:
        (step, column), steps = dispatched.clipped[0], system.clock.steps
        warnings.warn(
            f"In {len(dispatched.clipped):,} of {steps:,} steps a set-point of {run.strategy} could not be followed, "
            f"first that of {column} at {system.clock.label(step)}. The nearest possible value was taken."
        )


def _solver(run: ProjectRun, warnings: Warnings) -> None:
    clock = run.first.system.clock
    for d in run.first.system.devices():
        forced = run.first.schedule[d.owner].get("forced_off", np.zeros(1)) > NOTHING_KW
        if forced.any():
            warnings.warn(
                f"{d.path} is stopped within its min_up_hours, first at {clock.label(int(forced.argmax()))}, "
                "as its heat has nowhere to go. Allow dump_heat, add a heat store, or look further ahead."
            )
    for stats in (year.dispatched.stats for year in run.years.values() if year.dispatched):
        if late := stats.timed_out:
            gap = stats.worst_gap
            proven = f"within {gap:.3%} of the optimum" if np.isfinite(gap) else "but no gap is proven"
            warnings.warn(
                f"The solver met its time limit in {len(late)} window(s), first from {clock.label(late[0])}. "
                f"The best schedule found is kept, {proven}. Raise ems.time_limit_s to go on."
            )


def _unserved(case: Case, run: ProjectRun, warnings: Warnings) -> None:
    clock = run.first.system.clock
    years = {n: year.operation for n, year in sorted(run.years.items()) if n <= case.finance.years}
    gaps = {n: summed(site.unserved_kw(one.schedule) for site in one.system.sites) for n, one in years.items()}

    def amount(kw: Array) -> str:
        kwh = kw.sum() * clock.step_hours
        return f"{kwh:.4g} kWh" if kwh < 1000 else f"{kwh:,.0f} kWh"

    for carrier in CARRIERS:
        short = {n: own[carrier] for n, own in gaps.items() if carrier in own and own[carrier].max() >= NOTHING_KW}
        if not short:
            continue
        (number, kw), worst = next(iter(short.items())), max(short, key=lambda n: short[n].sum())
        first = clock.label(int((kw >= NOTHING_KW).argmax()))
        where = f", first at {first}; the largest gap is {kw.max():,.1f} kW" if case.is_dispatched else ""
        causes = unserved_causes(years[number]).get(carrier) if case.is_dispatched else None
        later = f"In year {worst} it is {amount(short[worst])}. " if amount(short[worst]) != amount(kw) else ""
        warnings.warn(
            f"{amount(kw)} of {carrier} demand goes unserved{f' in year {number}' if number > 1 else ''}"
            f"{where}. {f'{explanation(causes)} ' if causes else ''}{later}Costs are for what is served."
        )
    for d in (d for site in run.first.system.sites for d in site.loads):
        if (kwh := run.first.schedule[d.owner]["shortfall_kw"].sum() * clock.step_hours) > 1e-6:
            warnings.warn(f"{d.path} falls {kwh:,.1f} kWh short of what it needs. Give it more power or more hours.")


def _reserve(case: Case, run: ProjectRun, warnings: Warnings) -> None:
    clock = run.first.system.clock
    for number, year in sorted(run.years.items()):
        short = sum((kw for _, kw in reserve_columns(year.operation).values()), np.zeros(1))
        if short.any() and number <= case.finance.years:
            worst = reserve_worst_year(run, case.finance.years)
            assert worst is not None
            later = f"In year {worst.year} it is short in {_hours(worst.hours)}. " if worst.year > number else ""
            warnings.warn(
                f"The operating reserve is short in {_hours(np.count_nonzero(short) * clock.step_hours)}"
                f"{f' of year {number}' if number > 1 else ''}, first at {clock.label(int((short > 0).argmax()))}, "
                f"by up to {short.max():,.1f} kW. {later}Enlarge an engine or a battery, or lower ems.reserve."
            )
            return


def _hours(hours: float) -> str:
    return f"{hours:,g} hour{'' if hours == 1 else 's'}"


def _missing_prices(case: Case, ledger: Ledger, warnings: Warnings) -> None:
    totals = ledger.totals
    flows = [*(device.flows for device in totals.devices.values()), *totals.groups.values()]
    values = [(name, flow.delivered_value + flow.drawn_value) for each in flows for name, flow in each.items()]
    values += [(name, service.value) for meter in totals.meters.values() for name, service in meter.services.items()]
    missing = {name for name, value in values if np.isnan(value).any()}
    for name in (name for name in NON_ELECTRIC if name in missing):
        or_fuel = " or reference.fuel" if CARRIERS[name].reference.source == "fuel" else ""
        warnings.warn(
            f"{name.title()} has no reference price, so the costs that credit it are null. "
            f"Give reference.{name}_per_kwh{or_fuel}."
        )
    if "electricity" in missing:
        warnings.warn(
            "An island has no price of electricity, so parity and the costs that draw or credit electricity are null."
        )
    if np.any(case.externalities.per_kg_co2) and np.isnan(totals.co2_kg).any():
        warnings.warn(
            "A source in use has no co2_kg_per_kwh, so lcod is null, as are the social costs that count it. "
            "Give it for the grid and for every fuel."
        )
