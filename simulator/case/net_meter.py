"""Demand that was metered behind renewables, whose output is added back.

The gross demand is a fact of the site. It must not follow a study's sizes, a forecast's sun or a panel's ageing, so
the devices and the weather that the meter was read with are kept apart, in `as_metered`.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pydantic import ValidationError

from ...errors import InputError, nearest, refuse
from ...models.carriers import CARRIERS
from ...models.conditions import SiteConditions
from ...models.demand import Demand
from ...models.sites import owner_name
from ...schema import Array
from ...series.files import Files
from .members import expand_members
from .paths import names_in, value_at
from .schema import AsMetered, Case, device_path

MOST_UNEXPLAINED_EXPORT = 0.1
"""As a share of the devices' output. A model of a plant never matches its meter in every step."""


def _demands(case: Case) -> dict[str | None, Demand]:
    return {None: case.demand} | {name: member.demand for name, member in case.members.items()}


def net_meter_faults(case: Case, data: dict[str, Any]) -> Iterator[tuple[str, str]]:
    devices = case.all_devices() | case.as_metered.devices
    for member, demand in _demands(case).items():
        path = owner_name(member, "demand.net_of")
        if demand.net_of and case.kind == "stated":
            yield path, "needs hours, which a case of stated devices lacks. Give the gross demand, and remove it."
            continue
        if len(set(demand.net_of)) < len(demand.net_of):
            yield path, "names a device twice. List each once."
        for name in demand.net_of:
            if (device := devices.get(owner_name(member, name))) is None:
                if name not in (known := names_in(data, owner_name(member, "devices"))):
                    remedy = nearest(name, known) if known else "Add it there."
                    yield path, f"names {name}, which is not in {owner_name(member, 'devices')}. {remedy}"
            elif not device.renewable:
                remedy = "Add its metered output to the demand with {sum: [...]}."
                yield path, f"names {name}, a {device.type}, whose output does not follow from the weather. {remedy}"
            elif device.carrier not in demand.series:
                yield path, f"names {name}, but there is no demand for {device.carrier} to add it to. Give the meter's."
    for owner, device in case.as_metered.devices.items():
        yield from ((f"as_metered.devices.{owner}.{key}", message) for key, message in device.faults())


def keep_as_metered(before: dict[str, Any], after: dict[str, Any], files: Files) -> dict[str, Any]:
    """The data `after` a change, with what it changed of the net meters' devices and weather kept as `before`."""
    if isinstance(before.get("baseline"), dict) and isinstance(after.get("baseline"), dict):
        after = after | {"baseline": keep_as_metered(before["baseline"], after["baseline"], files)}
    sites = (before, value_at(before, "community.defaults"), *_mapping(before.get("members")).values())
    if not any(value_at(site, "demand.net_of") for site in sites):
        return after
    try:
        old, new = expand_members(before, files), expand_members(after, files)
    except InputError:
        return after
    if any(value_at(old, path) != value_at(new, path) for path in ("period.year", "period.start")):
        old = old | {"weather": None}  # Another period is another part of the meter's record, with its own weather.
    devices, forecast = {}, names_in(old, "ems.forecast.series")
    is_forecast = bool(forecast) and not names_in(new, "ems.forecast.series")
    for member in (None, *names_in(old, "members")):
        if is_forecast and any(path.startswith(owner_name(member, "demand.")) for path in forecast):
            continue  # A forecast of the meter is net of the forecast output.
        names = value_at(old, owner_name(member, "demand.net_of")) or ()
        for name in names if isinstance(names, list | tuple) else [names]:
            owner = owner_name(member, str(name))
            was = value_at(old, device_path(owner))
            if was != value_at(new, device_path(owner)) and _is_whole({"devices": {owner: was}}):
                devices[owner] = was
    kept = _mapping(after.get("as_metered"))
    if devices:
        kept = kept | {"devices": devices | _mapping(kept.get("devices"))}
    if (weather := old.get("weather")) and weather != new.get("weather") and _is_whole({"weather": weather}):
        kept = {"weather": weather} | kept
    return after | {"as_metered": kept} if kept else after


def _mapping(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _is_whole(part: dict[str, Any]) -> bool:
    """An override that mends or completes a section says what was there; it is no change to it."""
    try:
        devices = AsMetered.model_validate(part).devices.values()
    except ValidationError:
        return False
    return not any(fault for device in devices for fault in device.faults())


def with_metered_devices(case: Case) -> Case:
    """Every device behind a net meter put in `as_metered`, so that a copy without it has the same demand."""
    owners = [owner_name(member, name) for member, demand in _demands(case).items() for name in demand.net_of]
    if not owners:
        return case
    known = case.all_devices() | case.as_metered.devices
    metered = case.as_metered.model_copy(update={"devices": {owner: known[owner] for owner in owners}})
    return case.model_copy(update={"as_metered": metered})


def _warn_of_unread_exports(at: SiteConditions, plants: list[str]) -> None:
    """A meter that exports is behind a plant, so its imports are not the whole demand."""
    meters = [meter for meter in at.context.net_meters if f"{meter.path}.".startswith(f"{at.path}.")]
    if not meters or not all(meter.exports for meter in meters):
        return
    found = f"comes from {meters[0].file}, which also has exports, so it is net of a plant behind the meter."
    if not plants:
        at.warn(f"{found} That plant is not in the case, and what it supplied on site is left out of the demand.")
        return
    at.warn(
        f"{found} If that is {' or '.join(plants)}, its output is counted twice. Then subtract the exports, as in "
        f"{{sum: [IMPORTS, {{file: {meters[0].file}, {meters[0].exports}, scale: -1}}]}} with the same other keys, "
        f"and set demand.net_of to [{', '.join(plants)}]."
    )


def gross_demand(case: Case, member: str | None, carrier: str, here: SiteConditions, metered: SiteConditions) -> Array:
    """The first year's demand in kW."""
    site = case if member is None else case.members[member]
    outputs = []
    for name in site.demand.net_of:
        owner = owner_name(member, name)
        device = case.as_metered.devices.get(owner) or site.devices.get(name)
        if device is not None and device.renewable and device.carrier == carrier and not device.left_out:
            at_device = metered.at(device_path(owner), heat_supply_c=CARRIERS["heat"].supply_c(site.demand))
            outputs.append(device.series(at_device).get("available", np.zeros(1)))
    spec, quantity = site.demand.series[carrier], CARRIERS[carrier].quantity
    if not outputs:
        hint = "Demand is gross: give generation as a device, and name it in demand.net_of if the meter is behind it."
        gross = here.series(carrier, spec, quantity, 0, 1e9, hint)
        plants = [n for n, d in site.devices.items() if d.renewable and d.carrier == carrier and not d.left_out]
        _warn_of_unread_exports(here.at(f"{here.path}.{carrier}"), plants)
        return gross
    net, output = here.series(carrier, spec, quantity, -1e9, 1e9), np.sum(outputs, axis=0)
    gross, at = net + output, here.at(f"{here.path}.{carrier}")
    if net.min() == 0 and output[net == 0].any():
        at.warn(
            "is never below 0, so it may lack what was exported, which net_of would then count as demand. "
            "Subtract the export: {sum: [IMPORT, {..., scale: -1}]}."
        )
    if (excess := -float(np.minimum(gross, 0).sum())) > 1e-9 * output.sum():
        found = (
            f"exports {excess * here.clock.step_hours:,.1f} kWh more than {', '.join(site.demand.net_of)} can give, "
            f"most at {here.clock.label(int(gross.argmin()))}"
        )
        remedy = "Check the size, the weather and the meter's sign and clock."
        if excess > MOST_UNEXPLAINED_EXPORT * output.sum():
            raise refuse(at.path, f"{found}. {remedy}")
        at.warn(f"{found}; the demand is taken as 0 there. {remedy}")
    return np.maximum(gross, 0)
