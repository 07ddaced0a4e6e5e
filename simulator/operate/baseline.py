"""The baseline's years: the demand that the project serves, met by the site that it is measured against."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...models.carriers import CARRIERS, ELECTRICITY
from ...models.community.scheme import NO_SCHEME
from ...models.sites import InstalledDevice, MeteredSite
from ...models.step import Schedule
from ...models.system import EnergySystem, Operation
from ...schema import Array
from ...series.context import Warnings
from ..case.baseline import Baseline, baseline_of, in_baseline
from ..case.ems import Ems
from ..case.forecasts import own_forecasts
from ..case.resolve import Year, resolve_system
from ..case.schema import Case
from ..ems.audit import audit
from ..levelise.accounts import Accounts
from ..levelise.totals import EVERY_YEAR
from ..progress import Progress, labelled, silent
from .audited import Dispatcher, audited
from .memo import remembered
from .passive import forced_flows
from .shortfall import Shortfall, missed_by_loads_kwh, shortfall_in
from .stated import stated_operation
from .year import run_year
from .years import later_numbers, year_of


@dataclass(frozen=True)
class BaselineYear:
    operation: Operation
    load_gaps_kwh: dict[str | None, float]
    """By member: how much less its vehicles and flexible loads got than the project's."""


@dataclass(frozen=True)
class BaselineRun:
    years: dict[int, BaselineYear]
    factors: dict[str, float]
    """By owner: how much a boiler or a chiller is enlarged."""


@dataclass(frozen=True)
class ProjectFlows:
    """What is known of the project. With nothing, the baseline is run for the case's whole demand."""

    years: Mapping[int, Operation]
    alone: Operation | None = None
    controlled: bool = False
    """Whether a user's controller ran it, and not the case's EMS."""
    stacked: Array | None = None
    """The numbers of its years, if they are worked out at once."""


def operate_baseline(case: Case, project: ProjectFlows, warnings: Warnings, progress: Progress) -> BaselineRun:
    shortfalls = {number: Shortfall.of(operation) for number, operation in project.years.items()}
    factors = _enlargements(case, project, shortfalls)
    baseline = baseline_of(case, factors)
    runner = _BaselineRunner(case, baseline, project, labelled(progress, "baseline"))
    with in_baseline(baseline.rule == "case"):
        first = runner.run(Year(), shortfall_in(1, shortfalls), warnings)
        years, outputs = {1: first}, Accounts(baseline.case, first.operation).yearly_outputs
        numbers = later_numbers(baseline.case, first.operation.system, outputs)
        if baseline.rule != "case" or any(shortfalls.values()):
            # In the project's own years, the errors of interpolation are alike on both sides and cancel.
            numbers |= project.years.keys() - {1} if project.years else later_numbers(case, first.operation.system, {})
        if numbers and project.stacked is not None:
            numbers = {EVERY_YEAR}
        for number in sorted(number for number in numbers if number <= case.finance.years):
            year = year_of(baseline.case, outputs, number, project.stacked)
            years[number] = runner.run(year, shortfall_in(number, shortfalls), Warnings())
    return BaselineRun(years, factors)


def prepare_baseline(case: Case) -> None:
    """Dispatch the baseline before any run of the project. Runs that serve all their demand then find it done."""
    operate_baseline(case, ProjectFlows({}), Warnings(), silent)


def _enlargements(case: Case, project: ProjectFlows, shortfalls: Mapping[int, Shortfall]) -> dict[str, float]:
    """Each site's boilers together, and its chillers, must meet the highest demand served in any year."""
    if not (enlarged := baseline_of(case).enlarged):
        return {}
    years = {n: shortfalls[n].taken_off(one.system) for n, one in project.years.items() if n <= case.finance.years}
    devices, factors = case.all_devices(), dict[str, float]()
    for system in years.values() or [resolve_system(case)]:
        for site in system.sites:
            for carrier in enlarged.keys() & site.demand.keys():
                own = [owner for owner in enlarged[carrier] if owner == site.owner(owner.rpartition(".")[2])]
                for owner in own:
                    needed = float(site.demand[carrier].max()) / sum(devices[other].rated_kw for other in own)
                    factors[owner] = max(factors.get(owner, 1), needed if needed > 1 + 1e-9 else 1)
    return {owner: factor for owner, factor in factors.items() if factor > 1}


@dataclass
class _BaselineRunner:
    case: Case
    baseline: Baseline
    project: ProjectFlows
    progress: Progress
    first: Operation | None = None

    def run(self, year: Year, shortfall: Shortfall, warnings: Warnings) -> BaselineYear:
        site_case, system = self.baseline.case, shortfall.taken_off(self._system(year, warnings))
        if not self.case.is_dispatched:
            return BaselineYear(stated_operation(system, year, Warnings()), {})
        dispatcher = Dispatcher(site_case.ems, None, own_forecasts(site_case, Warnings(), year)).on(shortfall.taken_off)
        if self.baseline.rule == "case" and system.members:
            operation = self._whole_community(system, dispatcher)
        else:
            schedule = Schedule()
            for site in system.sites:
                schedule |= self._reused(site, year, shortfall) or self._site_flows(system, site, dispatcher)
            operation = Operation(system, schedule)
        self.first = self.first or operation
        missed = {s.member: missed_by_loads_kwh(s, operation.schedule, system.clock.step_hours) for s in system.sites}
        gaps = {member: kwh - shortfall.loads_kwh.get(member, 0) for member, kwh in missed.items()}
        return BaselineYear(operation, {member: kwh for member, kwh in gaps.items() if abs(kwh) > 1e-7})

    def _system(self, year: Year, warnings: Warnings) -> EnergySystem:
        """From the project's where that has the same series, as a thousand members take a second to resolve."""
        site_case, known = self.baseline.case, self.project.years.get(year.number)
        devices = site_case.all_devices()
        if self.baseline.rule == "case":
            own = Warnings()
            system = resolve_system(site_case, own, year)
            for line in (line for line in own if line not in warnings):
                warnings.warn(f"In the baseline: {line}")
            return system
        worn_by_use = self.case.is_dispatched and year.number > 1 and any(d.degrades for d in devices.values())
        if known is None or worn_by_use:
            return resolve_system(site_case, Warnings(), year)

        def kept(site: MeteredSite) -> MeteredSite:
            tariff = site.tariff and (site.tariff.alone or site.tariff)
            own = tuple(replace(d, device=devices[d.owner]) for d in site.devices if d.owner in devices)
            tariff = None if site.member is None and site_case.grid is None else tariff
            reserve = site_case.ems.required_reserve if self.case.is_dispatched else None
            return replace(site, devices=own, tariff=tariff, reserve=reserve)

        system = known.system
        return replace(system, site=kept(system.site), members=tuple(map(kept, system.members)), scheme=NO_SCHEME)

    def _reused(self, site: MeteredSite, year: Year, shortfall: Shortfall) -> Schedule | None:
        """The project's own flows, where a site is the same in both and is run in the same way."""
        known = self.project.years.get(year.number)
        if known is not None and known.settlement is not None:
            usable = year.number == 1 and site.member is not None and not shortfall
            known = self.project.alone if usable else None
        if known is None or self.baseline.rule == "case":
            return None
        same = known.system.named[site.member]
        if len(same.devices) != len(site.devices) or (same.tariff is None) != (site.tariff is None):
            return None
        unchanged = all(a.device is b.device for a, b in zip(same.devices, site.devices, strict=True))
        own_way = not self.project.controlled and self.baseline.case.ems == self.case.ems
        if not unchanged or any(d.owner in self.baseline.uncontrolled for d in site.devices):
            return None
        if site.devices and not own_way:
            return None
        owners = [site.owner("grid"), site.owner("unserved"), *(d.owner for d in site.devices)]
        flows = {owner: known.schedule[owner] for owner in owners if owner in known.schedule}
        if known is not self.project.alone:
            # Its demand is already less what went unserved.
            zero = np.broadcast_to(0.0, known.system.clock.steps)
            flows[site.owner("unserved")] = {CARRIERS[name].column: zero for name in site.demand}
        return flows

    def _site_flows(self, system: EnergySystem, site: MeteredSite, dispatcher: Dispatcher) -> Schedule:
        loads = [d for d in site.devices if d.owner in self.baseline.uncontrolled]
        early = self._earliest(system, site, loads) if loads else {}

        def with_fixed_loads(whole: EnergySystem) -> EnergySystem:
            own = whole.named[site.member]
            if early:
                kw = sum(
                    (-flows[ELECTRICITY.column] for flows in early.values()),
                    own.demand.get(ELECTRICITY.name, np.zeros(1)),
                )
                devices = tuple(d for d in own.devices if d.owner not in early)
                own = replace(own, demand=own.demand | {ELECTRICITY.name: kw}, devices=devices)
            return whole.of_one(own)

        one = with_fixed_loads(system)
        if (schedule := forced_flows(one.named[site.member], system.clock)) is not None:
            audit(one, schedule)
        else:
            schedule = self._dispatched(one, dispatcher.on(with_fixed_loads))
        return schedule | early

    def _earliest(self, system: EnergySystem, site: MeteredSite, loads: list[InstalledDevice]) -> Schedule:
        """The loads' flows when each runs as early as it can, within what the grid can give."""
        flows = {d.owner: d.device.uncontrolled(d.series, system.clock.step_hours) for d in loads}
        fixed = site.demand.get(ELECTRICITY.name, np.zeros(system.clock.steps))
        wanted, tariff = fixed - sum(columns[ELECTRICITY.column] for columns in flows.values()), site.tariff
        if tariff is None or (wanted <= np.where(tariff.connected > 0, tariff.import_limit_kw, 0)).all():
            return {d.owner: flows[d.owner] | d.device.complete(flows[d.owner], d.series) for d in loads}
        # Deciding step by step serves loads first, as far as the limit allows.
        bare = system.of_one(MeteredSite(site.member, {ELECTRICITY.name: fixed}, tariff, tuple(loads)))
        schedule = self._dispatched(bare, Dispatcher(Ems.model_validate({"strategy": "real_time"})))
        return {d.owner: schedule[d.owner] for d in loads}

    def _dispatched(self, system: EnergySystem, dispatcher: Dispatcher) -> Schedule:
        def work() -> Schedule:
            return audited(system, dispatcher.dispatch(system, self.progress)).operation.schedule

        return remembered(self.case.source.baselines, (system, dispatcher), work)

    def _whole_community(self, system: EnergySystem, dispatcher: Dispatcher) -> Operation:
        site_case, scheme = self.baseline.case, self.first.system.scheme if self.first else None

        def work() -> Operation:
            return run_year(site_case, system, dispatcher, Warnings(), self.progress, scheme)[0].operation

        return remembered(self.case.source.baselines, (system, dispatcher, scheme, site_case.community), work)
