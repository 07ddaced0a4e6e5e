"""A proven floor under the cost of every schedule that serves all demand."""

from dataclasses import replace

import numpy as np

from ....errors import SolveError
from ....models.sites import MeteredSite
from ....models.step import Rank
from ....models.system import EnergySystem
from ....models.tariff import meter
from ...case.ems import Ems
from ...progress import Progress, silent
from ..formulation.builder import TYPICAL_PRICE
from ..formulation.compiler import compile_step
from ..formulation.system import build_step, scheduled_sites
from .relaxation import initial_state, relaxation, solve_lp

SECONDS = 240
MOST_VARIABLES = 1_200_000
"""About a gigabyte."""


def relaxed_system(system: EnergySystem) -> EnergySystem | None:
    """A system whose model leaves out nothing that can lower this one's cost. None if there is none."""
    scheduled, sites = {site.member for site in scheduled_sites(system)}, []
    for site in system.sites:
        if site.tariff is None or site.member not in scheduled:
            sites.append(site)
        elif (tariff := meter.relaxed(site.tariff)) is None:
            return None
        else:
            sites.append(replace(site, tariff=tariff))
    scheme = system.scheme.relaxed(system)
    return None if scheme is None else replace(system, site=sites[0], members=tuple(sites[1:]), scheme=scheme)


def unmodelled(system: EnergySystem) -> tuple[float, float]:
    """The period's cost and CO₂ that no schedule changes: standing charges, and the members that have no choices."""
    scheduled = {site.member for site in scheduled_sites(system)}

    def of(site: MeteredSite) -> tuple[float, float]:
        if site.tariff is None or site.member in scheduled:
            return 0 if site.tariff is None else meter.standing_charges(site.tariff), 0
        flows = site.passive_flows()[site.owner("grid")]
        co2_kg = 0 if site.tariff.co2 is None else np.sum(site.tariff.co2 * flows["import_kw"])
        return site.tariff.total(flows["import_kw"], flows["export_kw"]), float(co2_kg) * system.clock.step_hours

    cost, co2_kg = np.sum([of(site) for site in system.sites], axis=0)
    return float(cost), float(co2_kg)


def lower_bound(system: EnergySystem, ems: Ems, progress: Progress = silent) -> float | None:
    """Of what `ems` minimises: `operating_cost` with its price of CO₂, or `co2_kg`.

    None where the LP omits a term that can lower the bill, or where not all demand can be served.
    """
    if (relaxed := relaxed_system(system)) is None:
        return None
    clock, least_co2 = system.clock, ems.objective == "co2"
    compiled = compile_step(build_step(relaxed, ems, "plan"), tie_breaks=False)
    cost, co2_kg = unmodelled(relaxed)
    model, total = compiled.model, co2_kg if least_co2 else cost + ems.co2_price_per_kg * co2_kg
    if least_co2:
        model = replace(model, variables=tuple(replace(v, cost=v.first_cost) for v in model.variables))
    if not model.variables:
        return total
    # A schedule that serves all demand may still dump, or be short of reserve.
    model = replace(model, variables=tuple(replace(v, rank=0) if v.rank < Rank.DEMAND else v for v in model.variables))
    if (count := len(model.variables) * clock.steps) > MOST_VARIABLES:
        raise SolveError(f"The LP of the whole period has {count:,} variables. Use a shorter period or longer steps.")
    lp = relaxation(model, compiled.window_table(compiled.data(clock.steps)), initial_state(model), clock.month)
    limit = ems.time_limit_s or SECONDS
    found = solve_lp(lp, lambda seconds: progress("Bounding the cost, up to a time limit", seconds / limit), limit)
    return None if found is None else total + found.cost * (1 / TYPICAL_PRICE if least_co2 else compiled.money)
