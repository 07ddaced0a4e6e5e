"""A stated, dispatched or community case, from its operation to its summary."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ...models.externalities import spread_budget
from ...models.system import Operation
from ...series.context import Warnings
from ..case.paths import merged
from ..case.schema import Case
from ..ems.interface import Controller
from ..levelise.accounts import interpolate, tally
from ..levelise.appraisal import investment_figures, savings, why_no_irr
from ..levelise.indicators import Figures, device_figures, external_cost, group_figures, system_figures
from ..levelise.ledger import Ledger, horizon, lives
from ..levelise.participation import participation
from ..levelise.timeline import Timeline
from ..operate.project import ProjectRun, operate, strategy_name
from ..progress import Progress
from . import totals as period
from .members import who_gains
from .outcome import Outcome, header, plain
from .tables import cash_flow_table, hourly_dataset
from .warnings import caution_inputs, caution_results


def levelised_figures(ledger: Ledger, by_year: bool = True) -> Figures:
    """Every figure that the ledger gives, nested as in the summary. With arrays of draws in the case, arrays."""
    case = ledger.case
    figures = {
        "devices": {name: device_figures(ledger, name) for name in case.devices},
        "groups": {name: group_figures(ledger, name) for name in case.groups},
        "system": system_figures(ledger),
        "investment": investment_figures(ledger, by_year),
    }
    if case.members:
        figures["members"] = {
            member: {"devices": {name: device_figures(ledger, f"members.{member}.{name}") for name in given.devices}}
            for member, given in case.members.items()
        }
    return figures


def evaluate_site(case: Case, controller: Controller | None, progress: Progress, tables: bool) -> Outcome:
    warnings = Warnings()
    return outcome_of(case, operate(case, warnings, controller, progress), warnings, controller, progress, tables)


def outcome_of(
    case: Case,
    operation: ProjectRun,
    warnings: Warnings,
    controller: Controller | None,
    progress: Progress,
    tables: bool,
) -> Outcome:
    """`case` may differ from the one that was operated in any field marked `LedgerOnly`."""
    first, ledger = operation.first, ledger_of(case, operation)
    caution_inputs(case, first.system, warnings)
    caution_results(case, operation, ledger, warnings)
    body = merged(_period(case, first), levelised_figures(ledger))
    body["system"]["participation"] = participation(ledger)
    flows = savings(ledger)
    body["investment"]["irr_reason"] = why_no_irr(flows) if np.isnan(body["investment"]["irr"]).all() else None
    if case.members:
        body["community"], added = who_gains(
            case, first, ledger, body["members"], body["operating_cost"], warnings, operation.alone
        )
        body["members"] = merged(body["members"], added)
    if "externalities" in case.model_fields_set:
        body["externalities"] = _externalities(ledger)
    strategy = None if case.kind == "stated" else strategy_name(controller) if controller else case.ems.strategy
    summary = header(case, warnings) | {"strategy": strategy} | body | _solving(operation)
    summary["finance"] = {
        "real_discount_rate": case.finance.real_rate,
        "years": case.finance.years,
        "terms": case.finance.terms,
    }
    details = {
        "savings_by_year": flows.tolist(),
        "baseline_by_year": ledger.by_year(ledger.baseline_lines).tolist(),
        "discount_by_year": ledger.timeline.discount[: case.finance.years + 1].tolist(),
    }
    hourly = hourly_dataset(first) if tables and case.kind != "stated" else None
    return Outcome(case, plain(summary), hourly, cash_flow_table(ledger) if tables else None, plain(details), ledger)


def ledger_of(case: Case, run: ProjectRun) -> Ledger:
    timeline = Timeline(case.finance, horizon(case))
    tallies = {
        n: tally(case, y.operation.system, y.operation.schedule, y.operation.settlement) for n, y in run.years.items()
    }
    return Ledger(case, timeline, interpolate(tallies, timeline.operating_year), lives(case, tallies[1]))


def _period(case: Case, first: Operation) -> period.Totals:
    system, schedule, sharing = first.system, first.schedule, first.settlement
    hourly, devices = case.kind != "stated", case.all_devices()
    by_owner = {owner: period.device_totals(system, device, schedule.get(owner)) for owner, device in devices.items()}
    cost, co2 = np.sum([period.running_cost(system, site, schedule) for site in system.sites], axis=0)
    grid = period.grid_totals(system, system.sites, schedule, hourly)
    unserved = period.summed(site.unserved_kw(schedule) for site in system.sites)
    virtual_kwh = sharing.metered_kwh if sharing else 0
    totals: period.Totals = {
        "hours": system.clock.hours,
        "operating_cost": grid["bill"] + cost - (sharing.incentive + sharing.refund if sharing else 0),
        "co2_kg": co2,
        "demand_kwh": period.by_carrier(system, period.summed(site.demand_kw(schedule) for site in system.sites)),
        "unserved_kwh": period.by_carrier(system, unserved),
        "unserved_hours": period.by_carrier(system, {c: (kw > 1e-6).astype(float) for c, kw in unserved.items()})
        if hourly
        else None,
        **period.self_supply(system, schedule, virtual_kwh),
        "weather": period.weather_totals(system),
        "grid": grid,
        "devices": {name: {"type": device.type} | by_owner[name] for name, device in case.devices.items()},
        "groups": {
            name: period.summed({k: v for k, v in by_owner[owner].items() if k != "cycles"} for owner in owners)
            for name, owners in case.groups.items()
        },
    }
    if outages := period.outage_totals(system, schedule):
        totals["outages"] = outages
    if system.members:
        totals["members"] = {
            name: {
                "demand_kwh": period.by_carrier(system, site.demand_kw(schedule)),
                "unserved_kwh": period.by_carrier(system, site.unserved_kw(schedule)),
                "grid": period.grid_totals(system, [site], schedule, monthly=True),
                "devices": {n: {"type": d.type} | by_owner[site.owner(n)] for n, d in member.devices.items()},
            }
            for (name, member), site in zip(case.members.items(), system.members, strict=True)
        }
    return totals


def _externalities(ledger: Ledger) -> dict[str, Any]:
    section = ledger.case.externalities
    figures = {
        "present_cost": external_cost(ledger),
        "land_cost": section.land_cost(),
        "species_lost": section.species_lost(),
    }
    if section.conservation_budget is not None:
        figures["conservation"] = asdict(spread_budget(section.conservation_budget, section.regions))
    return figures


def _solving(operation: ProjectRun) -> dict[str, Any]:
    done = operation.years[1].dispatched
    if done is None:
        return {"solver": {"windows": 0, "worst_gap": None, "seconds": 0.0}}
    runs = [operated.dispatched for operated in operation.years.values() if operated.dispatched]
    solver = {
        "windows": done.stats.windows,
        "worst_gap": max(run.stats.worst_gap for run in runs),
        "seconds": sum(run.seconds for run in runs),
        "mip_calls": done.stats.handed_over,
        "years_dispatched": list(operation.years),
    }
    return {"solver": solver} | ({"forecast_error": done.forecast_errors} if done.forecast_errors else {})
