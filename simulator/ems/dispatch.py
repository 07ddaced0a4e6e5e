"""From an energy system to its schedule, under any strategy. The caller audits it."""

import time

from ...models.step import Schedule
from ...models.system import EnergySystem
from ..case.ems import Ems
from ..case.forecasts import OwnForecasts
from ..progress import Progress, silent
from .formulation.system import scheduled_sites
from .interface import Controller, Dispatched
from .ordering import canonical_order, in_order
from .strategies.planning import Planner
from .strategies.rules import FOLLOWED, rules
from .strategies.simulation import Simulation
from .strategies.stepper import Stepper
from .strategies.stepwise import run_controller, run_rules


def dispatch(
    system: EnergySystem,
    ems: Ems,
    controller: Controller | None = None,
    foreseen: OwnForecasts | None = None,
    progress: Progress = silent,
) -> Dispatched:
    """`controller` takes the place of `ems.strategy`."""
    began, strategy = time.perf_counter(), ems.strategy if controller is None else "real_time"
    run, foreseen = simulation(system, ems, strategy, foreseen, progress)
    found, forecaster = Schedule(), None
    if scheduled_sites(system) and run.compiled.model.variables:
        if controller is not None:
            run_controller(stepper := Stepper(run, foreseen), controller)
            return stepped(system, stepper, time.perf_counter() - began)
        if run.mode == "plan":
            getattr(planner := Planner(run, foreseen), strategy)()
            forecaster = planner.forecaster
        else:
            run_rules(
                Stepper(run),
                rules(run.system, FOLLOWED[strategy]) if strategy in FOLLOWED else [],
                strategy == "cycle_charging",
            )
        found = run.schedule()
    errors, used = (forecaster.report(), forecaster.used()) if forecaster else ({}, {})
    return Dispatched(completed(system, found), run.stats, time.perf_counter() - began, errors, used)


def simulation(
    system: EnergySystem, ems: Ems, strategy: str, foreseen: OwnForecasts | None = None, progress: Progress = silent
) -> tuple[Simulation, OwnForecasts | None]:
    """A run that has not begun, and the forecasts with their devices in its order."""
    order = canonical_order(system)
    run = Simulation(
        in_order(system, order),
        ems,
        "rule" if strategy in FOLLOWED else "real_time" if strategy == "real_time" else "plan",
        progress,
    )
    return run, foreseen and foreseen.map(lambda one: in_order(one, order))


def stepped(system: EnergySystem, stepper: Stepper, seconds: float) -> Dispatched:
    """What came of a user's set-points."""
    forecaster, schedule = stepper.scored_forecaster(), completed(system, stepper.run.schedule())
    errors, used = (forecaster.report(every=False), forecaster.used()) if forecaster else ({}, {})
    return Dispatched(schedule, stepper.run.stats, seconds, errors, used, stepper.clipped(), forecaster is not None)


def completed(system: EnergySystem, found: Schedule) -> Schedule:
    """The model's columns in the case's own order, with those that follow from them."""
    owners = (
        owner for s in system.sites for owner in (*(d.owner for d in s.devices), s.owner("grid"), s.owner("unserved"))
    )
    schedule = {owner: found[owner] for owner in owners if owner in found} | found
    scheduled = {site.member for site in scheduled_sites(system)}
    passive = [member for member in system.members if member.member not in scheduled]
    schedule |= system.scheme.passive_flows(system, passive, schedule)
    for d in system.devices():
        schedule[d.owner] = schedule[d.owner] | d.device.complete(schedule[d.owner], d.series)
    return schedule
