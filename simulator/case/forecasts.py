"""The user's own forecasts, as the energy systems that they show."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError
from ...models.sites import MeteredSite
from ...models.system import EnergySystem
from ...series.clock import Indices
from ...series.context import Warnings
from ...series.issues import AsOf, Issues
from .resolve import Year, clock_of, resolve_system
from .schema import Case


@dataclass(frozen=True)
class OwnForecasts:
    """A step has a version for each issue that covers it. So there are as many systems as issues overlap."""

    versions: tuple[EnergySystem, ...]
    """The first has each step's first version, and so on."""
    known: Indices
    """By version and step: the first step at whose start it is known."""
    probes: tuple[tuple[EnergySystem, Indices], ...]
    """For each series: the first system with that series changed, which shows what depends on it; and by step, when
    it is first known."""

    def map(self, change: Callable[[EnergySystem], EnergySystem]) -> "OwnForecasts":
        probes = tuple((change(system), known) for system, known in self.probes)
        return OwnForecasts(tuple(map(change, self.versions)), self.known, probes)


def own_forecasts(case: Case, warnings: Warnings, year: Year | None = None) -> OwnForecasts | None:
    """None if the case gives no `ems.forecast.series`."""
    foreseen, series = case.as_forecast, case.ems.forecast.series
    if foreseen is None or not series:
        return None
    steps = clock_of(case).steps
    latest = AsOf.latest(steps)
    whole = resolve_system(foreseen, warnings, year, latest)
    known = _versions([issues for _, issues in latest.read], steps)
    truth = resolve_system(case, None, year) if latest.read else None

    def version(number: int, nudged: str | None = None) -> EnergySystem:
        system = resolve_system(foreseen, None, year, AsOf(known[number], nudged))
        return system if truth is None else _with_true_demand(system, truth, list(series))

    probes = []
    for path in series:
        parts = [issues.first_known(steps) for name, issues in latest.read if f"{name}.".startswith(f"{path}.")]
        # A series that may not be changed a little is found by how it differs from the truth.
        with suppress(InputError):
            probes.append((version(0, path), np.max([np.zeros(steps, int), *parts], axis=0)))
    versions = (whole,) if truth is None else tuple(map(version, range(len(known))))
    return OwnForecasts(versions, known, tuple(probes))


def _versions(forecasts: Sequence[Issues], steps: int) -> Indices:
    """Past a step's last version, it is `steps`."""
    if not forecasts:
        return np.zeros((1, steps), int)
    step, known = np.divmod(np.unique(np.concatenate([one.step * steps + one.known for one in forecasts])), steps)
    number = np.arange(len(step)) - np.searchsorted(step, step)
    table = np.full((number.max() + 1, steps), steps)
    table[number, step] = known
    return table


def _with_true_demand(system: EnergySystem, truth: EnergySystem, paths: Sequence[str]) -> EnergySystem:
    """A profile follows the temperature of whole days, so in one version it would mix later issues in.

    A demand with no forecast of its own is therefore left to `ems.forecast.method`.
    """

    def mended(site: MeteredSite) -> MeteredSite:
        true = truth.named[site.member].demand
        return replace(site, demand=site.demand | {c: true[c] for c in true if site.owner(f"demand.{c}") not in paths})

    return replace(system, site=mended(system.site), members=tuple(map(mended, system.members)))
