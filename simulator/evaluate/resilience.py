"""What a run says about surviving an outage."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...models.carriers import ELECTRICITY
from ...models.sites import grid_is_formed
from ...models.system import EnergySystem
from ...schema import Array
from ..case.schema import Case, device_path
from ..operate.project import ProjectRun
from ..operate.survival.backup import backup_of
from ..operate.survival.survival import needs_rules
from .summary import Json


@dataclass(frozen=True)
class Survival:
    """Of one year of the project."""

    year: int
    survival_share: float
    mean_hours: float
    least_hours: float


def by_year(case: Case, survived: Mapping[int, Array]) -> list[Survival]:
    """Empty if the case has no `resilience`."""
    if case.resilience is None:
        return []
    hours = case.resilience.hours
    return [
        Survival(year, float(np.mean(each >= hours)), float(each.mean()), float(each.min()))
        for year, each in sorted(survived.items())
    ]


def worst(case: Case, survived: Mapping[int, Array]) -> Survival | None:
    return min(by_year(case, survived), key=lambda one: (one.survival_share, one.mean_hours), default=None)


def resilience_summary(case: Case, run: ProjectRun) -> Json:
    assert case.resilience is not None
    survived, clock, first = run.hours_survived[1], run.first.system.clock, by_year(case, run.hours_survived)[0]
    whole, wall = pd.Series(survived >= case.resilience.hours), clock.wall
    table = whole.groupby([wall.month, wall.hour]).mean().unstack().reindex(index=range(1, 13), columns=range(24))
    lengths = np.unique(np.r_[np.arange(1, case.resilience.hours), case.resilience.hours])
    lasting = 1 - np.searchsorted(np.sort(survived), lengths) / len(survived)
    return {
        "critical_share": case.resilience.critical_share,
        "hours": case.resilience.hours,
        "survival_share": first.survival_share,
        "mean_hours": first.mean_hours,
        "least_hours": first.least_hours,
        "worst_start": clock.label(int(survived.argmin())) if first.survival_share < 1 else None,
        "worst_year": worst(case, run.hours_survived),
        "by_length": {"hours": lengths.tolist(), "survival_share": lasting.tolist()},
        "by_month": whole.groupby(wall.month).mean().reindex(range(1, 13)).tolist(),
        "by_hour": whole.groupby(wall.hour).mean().reindex(range(24)).tolist(),
        "by_month_and_hour": table.to_numpy(float).tolist(),
    }


def survival_warnings(case: Case, run: ProjectRun) -> Iterator[str]:
    least = worst(case, run.hours_survived)
    if case.resilience is None or least is None or least.survival_share == 1:
        return
    if needs_rules(backup_of(run.first, case.resilience.critical_share)):
        yield (
            "With several batteries or tanks, or one that refills, survival is counted by rules. The best use of them "
            "could last longer from some starts, and a slightly larger size can count as lasting less long."
        )


def outage_warnings(case: Case, system: EnergySystem) -> Iterator[str]:
    """Keys that have no effect, and what survival leaves out."""
    devices = case.all_devices()
    tested = case.resilience is not None or any(site.tariff and site.tariff.outages for site in system.sites)
    for name, fuel in case.fuels.items():
        if fuel.tank_litres is not None and not tested:
            yield f"fuels.{name}.tank_litres has no effect, as it limits outages only. Give resilience or grid.outages."
    if case.grid is None and not case.members:
        for owner in (d.owner for d in system.devices() if "backup_kwh" in d.series):
            yield f"{device_path(owner)}.backup_soc has no effect, as an island has no outages. Use min_soc."
    if case.resilience is None:
        return
    site = system.site
    if (following := [d.path for d in site.devices if d.device.follows_grid]) and not grid_is_formed([site]).any():
        yield (
            f"Nothing forms a grid in an outage, so {' and '.join(following)} will trip. "
            "Add a battery or an engine, or give grid_forming: true."
        )
    burners = (d for fuel in site.tanks_kwh for d in site.burning(fuel) if ELECTRICITY.name not in d.device.products)
    drawing = (d for d in site.devices if any(mode.source == ELECTRICITY.name for mode in d.device.conversions))
    others = [d.path for d in (*drawing, *burners) if site.demand.get(d.device.carrier, np.zeros(1)).any()]
    if others := [
        *others,
        *(device_path(owner) for owner, d in devices.items() if d.role == "load" and not d.left_out),
    ]:
        yield (
            f"Survival is for demand.electricity alone, with {' and '.join(others)} off. If that must run in an "
            "outage, count its electricity in resilience.critical_share, and take its fuel off tank_litres."
        )
