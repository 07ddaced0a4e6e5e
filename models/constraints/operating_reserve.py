"""Operating reserve: the spare power of running engines, stores and the grid covers a share of demand and of output."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...schema import Array
from ..auditor import Auditor
from ..carriers import ELECTRICITY
from ..sites import MeteredSite
from ..step import Block, Rank, Schedule, Step, Term

SHORT = "reserve_kw"
"""The column of a site's `unserved` with the reserve that the EMS could not hold."""


def constrain(b: Block, step: Step, site: MeteredSite, demand: Term, offers: Sequence[Term]) -> None:
    """It holds inside one step. `step` is that of the site's `unserved`, and `offers` are the devices' spare power."""
    assert site.reserve is not None
    required = site.reserve.demand * demand
    for d in site.devices:
        if d.device.reserve_key is not None:
            required += getattr(site.reserve, d.device.reserve_key) * step.reported(d.owner)[ELECTRICITY.column]
    b.reserve = step.shortfall(rank=Rank.RESERVE)
    step.report(**{SHORT: b.reserve})
    margin: Any = sum(offers) + b.reserve - required
    if (tariff := site.tariff) is not None:
        meter, connected = step.reported(site.owner("grid")), step.connected(tariff)
        if np.isinf(tariff.import_limit_kw).all():
            margin *= 1 - connected
        else:
            limit = step.data(tariff.import_limit_kw, name="import_limit_kw")
            margin += connected * limit - meter["import_kw"] + meter["export_kw"]
    step.require("operating_reserve", margin >= 0)


class ReserveBalance(NamedTuple):
    required_kw: Array
    short_kw: Array


def balance(site: MeteredSite, schedule: Schedule, steps: int) -> ReserveBalance:
    """From the flows and the data sheets alone."""
    assert site.reserve is not None
    required, held = site.reserve.demand * site.demand.get(ELECTRICITY.name, np.zeros(steps)), np.zeros(steps)
    for d in site.devices:
        held = held + d.device.reserve_kw(schedule[d.owner], d.series)
        if d.device.reserve_key is not None:
            required = required + getattr(site.reserve, d.device.reserve_key) * schedule[d.owner][ELECTRICITY.column]
    if site.tariff is not None:
        meter = schedule[site.owner("grid")]
        headroom = site.tariff.import_limit_kw - meter["import_kw"] + meter["export_kw"]
        held = held + np.where(site.tariff.connected > 0, headroom, 0)
    short = required - held
    return ReserveBalance(required, np.where(short > 1e-5 * (1 + required.max()), short, 0))


def audit(check: Auditor, site: MeteredSite, schedule: Schedule) -> None:
    if site.plans_reserve:
        required, short = balance(site, schedule, check.clock.steps)
        admitted = schedule[site.owner("unserved")].get(SHORT, 0)
        check.between("the operating reserve", required - short + admitted, required)
