"""How a period's electricity was supplied: fuel, running hours, renewable fraction, excess and reserve."""

from dataclasses import dataclass

import numpy as np

from ...models.carriers import ELECTRICITY
from ...models.constraints import operating_reserve
from ...models.devices.engine import DUMPED, generated_kw
from ...models.system import Operation
from ...schema import Array
from ..levelise.accounts import Accounts
from ..operate.project import ProjectRun


@dataclass(frozen=True)
class Supply:
    fuel_litres: float | None
    """None where no fuel that is burnt has `kwh_per_litre`."""
    engine_hours: float | None
    renewable_fraction: float | None
    excess_kwh: float
    reserve_short_hours: float | None


@dataclass(frozen=True)
class WorstReserve:
    year: int
    hours: float


def supply(accounts: Accounts) -> Supply:
    """Of a dispatched period."""
    operation, fuels = accounts.operation, accounts.case.fuels
    schedule, hours, devices = operation.schedule, operation.system.clock.step_hours, list(operation.system.devices())
    litres = [
        schedule[d.owner]["fuel_kw"].sum() * hours / kwh_per_litre
        for d in devices
        if (fuel := d.device.fuel_name(fuels)) is not None and (kwh_per_litre := fuels[fuel].kwh_per_litre)
    ]
    running = [schedule[d.owner]["units_on"].sum() * hours for d in devices if d.device.is_engine]
    electric = [schedule[d.owner] for d in devices if d.device.carrier == ELECTRICITY.name]
    excess = sum(np.sum(flows.get(column, 0)) for flows in electric for column in (DUMPED, "curtailed_kw"))
    return Supply(
        float(sum(litres)) if litres else None,
        float(sum(running)) if running else None,
        renewable_fraction(accounts),
        float(excess * hours),
        reserve_short_hours(operation),
    )


def reserve_short_hours(operation: Operation) -> float | None:
    """None where no reserve is asked for."""
    short = [kw > 0 for _, kw in reserve_columns(operation).values()]
    return float(np.any(short, axis=0).sum() * operation.system.clock.step_hours) if short else None


def reserve_worst_year(run: ProjectRun, project_years: int) -> WorstReserve | None:
    """The first of the years with the most hours short; None where no reserve is asked for."""
    each = ((n, reserve_short_hours(year.operation)) for n, year in sorted(run.years.items()) if n <= project_years)
    return max((WorstReserve(n, hours) for n, hours in each if hours is not None), key=lambda w: w.hours, default=None)


def reserve_columns(operation: Operation) -> dict[str | None, tuple[Array, Array]]:
    """By member, the reserve that is required and what is short of it."""
    sites, steps = (site for site in operation.system.sites if site.reserve), operation.system.clock.steps
    return {site.member: operating_reserve.balance(site, operation.schedule, steps) for site in sites}


def renewable_fraction(accounts: Accounts) -> float | None:
    """1 less what fuelled engines made and what was imported, over the electricity served; and at least 0."""
    operation, totals = accounts.operation, accounts.period
    other = totals.all_meters.import_kwh - (operation.settlement.metered_kwh if operation.settlement else 0)
    served = totals.all_meters.services[ELECTRICITY.name].served_kwh
    for d in operation.system.devices():
        if d.device.is_engine and d.device.fuel_name(operation.system.fuels) is not None:
            other = other + accounts.kwh(generated_kw(operation.schedule[d.owner]))
        elif d.device.role == "converter":
            served = served + totals.device(d.owner).flows[ELECTRICITY.name].drawn_kwh
    return max(1 - float(np.sum(other)) / float(np.sum(served)), 0) if np.sum(served) > 1e-9 else None
