"""Which part of an Italian meter's injection is renewable: directly, or through a battery that its plants charged.

The plants serve their own meter's demand before a battery does. Else energy from the grid could take their place
there, and be passed off as theirs.
"""

import numpy as np

from ...schema import Array
from ..auditor import Auditor, previous
from ..constraints.tracked_energy import track
from ..sites import InstalledDevice, MeteredSite, SiteGroup
from ..step import Block, Schedule, Step, Term
from .scheme import meter_auditor


def _batteries(site: MeteredSite) -> list[InstalledDevice]:
    return [d for d in site.devices if d.device.stores_electricity]


def _engines(site: MeteredSite) -> list[InstalledDevice]:
    return [d for d in site.devices if "electricity" in d.device.products and not d.device.renewable]


def state(b: Block, step: Step, site: MeteredSite, name: str) -> dict[str, dict[str, Term]]:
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


def audit(group: SiteGroup, site: MeteredSite, schedule: Schedule, breaches: list[str]) -> None:
    def total(devices: list[InstalledDevice], column: str) -> Array:
        return sum((schedule[d.owner][column] for d in devices), np.zeros(group.clock.steps))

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

    check, batteries = meter_auditor(group, schedule, site, breaches), _batteries(site)
    eligible, plants = check.flows["eligible_kw"], site.renewable_plants
    check.between("eligible injection", eligible, 0, check.flows["export_kw"])
    spare = sum(d.series["available"] for d in plants) - site.demand.get("electricity", 0)
    most = np.minimum(total(plants, "electricity_kw"), np.maximum(spare, 0) + total(_engines(site), "electricity_kw"))
    claimed = eligible + total(batteries, "renewable_in_kw")
    check.between("renewable power injected or stored", claimed, 0, most + total(batteries, "renewable_out_kw"))
