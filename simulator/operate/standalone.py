"""A community's members, each on its own contract, with no scheme and no common plant."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from ...models.community.scheme import NO_SCHEME
from ...models.sites import NO_SITE, MeteredSite
from ...models.step import Schedule
from ...models.system import EnergySystem, Operation
from ..ems.audit import audit
from ..progress import Progress
from .audited import Dispatcher, audited


def _without_scheme(system: EnergySystem) -> EnergySystem:
    members = (replace(m, tariff=m.tariff.alone) if m.tariff and m.tariff.alone else m for m in system.members)
    return replace(system, members=tuple(members), scheme=NO_SCHEME)


def dispatch_each(
    system: EnergySystem, sites: Sequence[MeteredSite], dispatcher: Dispatcher, progress: Progress
) -> Schedule:
    """The audited flows of some of a system's sites, each planned on its own."""
    system, schedule = _without_scheme(system), Schedule()
    dispatcher = dispatcher.on(_without_scheme)
    for number, site in enumerate(sites, 1):
        one = system.only({site.member})
        dispatched = dispatcher.on(partial(EnergySystem.only, names={site.member})).dispatch(one)
        schedule |= audited(one, dispatched).operation.schedule
        progress("Each member on its own", number / len(sites))
    return schedule


def members_alone(together: Operation, dispatcher: Dispatcher, known: Schedule, progress: Progress) -> Operation:
    """`known` has the flows alone of any members that were already planned so."""
    whole = _without_scheme(together.system)
    system, schedule = replace(whole, site=NO_SITE), dict(together.schedule)
    if together.settlement is None:
        return Operation(system, schedule)
    active = [m for m in system.members if m.has_choices and m.owner("grid") not in known]
    if active and dispatcher.controller is not None:
        # A controller may read and set any column, so it is shown the top-level devices too.
        return Operation(system, audited(whole, dispatcher.on(_without_scheme).dispatch(whole)).operation.schedule)
    schedule |= known | dispatch_each(whole, active, dispatcher, progress)
    if not together.system.scheme.virtual:
        passive = system.only({m.member for m in system.members if not m.has_choices})
        schedule |= NO_SCHEME.passive_flows(passive, passive.members, {})
        audit(passive, schedule)
    return Operation(system, schedule)
