"""Which part of a meter's injection is renewable: directly, or through a battery that its plants charged.

The plants serve their own meter's demand before a battery does. Else energy from the grid could take their place
there, and be passed off as theirs.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from ...schema import Array
from ..auditor import Auditor, previous
from ..constraints.tracked_energy import track
from ..sites import InstalledDevice, MeteredSite, SiteGroup
from ..step import Block, Columns, Schedule, Step, Term
from .scheme import meter_auditor


def _batteries(site: MeteredSite) -> list[InstalledDevice]:
    return [d for d in site.devices if d.device.stores_electricity]


def _engines(site: MeteredSite) -> list[InstalledDevice]:
    return [d for d in site.devices if "electricity" in d.device.products and not d.device.renewable]


def eligible_kw(meter: Columns) -> Array:
    """Of a meter with a renewable plant. One that is not scheduled has nothing else to inject."""
    return meter.get("eligible_kw", meter["export_kw"])


def fixed_meters(
    group: SiteGroup, scheduled: Sequence[MeteredSite], planned_elsewhere: Mapping[str | None, Columns]
) -> dict[str | None, Columns]:
    """The flows of the meters that have no variables."""
    names = {site.member for site in scheduled}
    passive = {m.member: m.passive_flows()[m.owner("grid")] for m in group.members if m.member not in names}
    return passive | dict(planned_elsewhere)


def state_all(b: Block, step: Step, scheduled: Sequence[MeteredSite]) -> dict[str, dict[str, Term]]:
    columns: dict[str, dict[str, Term]] = {}
    for number, site in enumerate(site for site in scheduled if site.renewable_plants):
        columns |= _state(b, step, site, f"producer_{number}")
    return columns


def _state(b: Block, step: Step, site: MeteredSite, name: str) -> dict[str, dict[str, Term]]:
    """The meter's `eligible_kw`, and each battery's account of renewable energy, by owner."""

    def output(devices: list[InstalledDevice]) -> Term:
        return sum(step.reported(d.owner)["electricity_kw"] for d in devices)

    engines = _engines(site)
    surplus = step.data(np.maximum(-site.net_demand_kw, 0), "sun") + output(engines)
    eligible, stored, released = step.variable(), [], []
    b.add_component(f"{name}_eligible", eligible)
    columns = {site.owner("grid"): {"eligible_kw": eligible}}
    step.tie_break(-0.5 * eligible)
    for number, installed in enumerate(_batteries(site)):
        taken, given, held = track(b, step, installed, f"{name}_battery_{number}", None if engines else surplus)
        step.tie_break(given - taken)
        columns[installed.owner] = {"renewable_in_kw": taken, "renewable_out_kw": given, "renewable_level_kwh": held}
        stored.append(taken)
        released.append(given)

    claimed = eligible + sum(stored) - sum(released)
    step.require(f"{name}_is_renewable", claimed <= output(site.renewable_plants))
    step.require(f"{name}_is_injected", eligible <= step.reported(site.owner("grid"))["export_kw"])
    if any("discharged_kw" in step.reported(d.owner) for d in site.devices):
        step.require(f"{name}_is_surplus", claimed <= surplus)
        if len(stored) > 1:
            step.require(f"{name}_stores_only_surplus", sum(stored) <= surplus)
    return columns


def _scheduled_producers(group: SiteGroup, schedule: Schedule) -> list[MeteredSite]:
    return [site for site in group.sites if "eligible_kw" in schedule.get(site.owner("grid"), {})]


def _renewable_kw(site: MeteredSite, schedule: Schedule) -> tuple[Array, Array]:
    """The renewable power that could be injected or stored, and that which was stored."""

    def total(devices: list[InstalledDevice], column: str) -> Array:
        return sum((schedule[d.owner][column] for d in devices), np.zeros(1))

    spare = np.maximum(-site.net_demand_kw, 0) + total(_engines(site), "electricity_kw")
    direct, batteries = np.minimum(total(site.renewable_plants, "electricity_kw"), spare), _batteries(site)
    return direct + total(batteries, "renewable_out_kw"), total(batteries, "renewable_in_kw")


def claim_all(group: SiteGroup, schedule: Schedule) -> Schedule:
    """All renewable injection counts, even where the EMS would rather it did not."""
    changed = {}
    for site in _scheduled_producers(group, schedule):
        meter, (there, stored) = schedule[site.owner("grid")], _renewable_kw(site, schedule)
        changed[site.owner("grid")] = meter | {"eligible_kw": np.clip(there - stored, 0, meter["export_kw"])}
    return schedule | changed


def audit_all(group: SiteGroup, schedule: Schedule, breaches: list[str]) -> None:
    for site in _scheduled_producers(group, schedule):
        _audit(group, site, schedule, breaches)


def _audit(group: SiteGroup, site: MeteredSite, schedule: Schedule, breaches: list[str]) -> None:
    hours = group.clock.step_hours
    for d in _batteries(site):
        battery = d.device.storage
        assert battery is not None
        flows, root = schedule[d.owner], battery.one_way_efficiency
        check = Auditor(d.owner, group.clock, flows, d.series, breaches)
        into, out, level = (flows[f"renewable_{part}"] for part in ("in_kw", "out_kw", "level_kwh"))
        check.between("renewable charging", into, 0, flows["charged_kw"])
        check.between("renewable discharging", out, 0, flows["discharged_kw"])
        check.between("renewable energy in store", level, 0, flows["level_kwh"] - d.series["floor_kwh"])
        left = previous(level, 0) * (1 - battery.loss_per_hour) ** hours
        check.equal("renewable energy in store", level, left + (into * root - out / root) * hours)

    check, (there, stored) = meter_auditor(group, schedule, site, breaches), _renewable_kw(site, schedule)
    check.between("eligible injection", check.flows["eligible_kw"], 0, check.flows["export_kw"])
    check.between("renewable power injected or stored", check.flows["eligible_kw"] + stored, 0, there)
