"""Checks across the fields of a case."""

from collections.abc import Iterable, Iterator
from typing import Any

from ...errors import Fault, nearest
from ...models.carriers import CARRIERS
from ...models.community.registry import scheme_of
from ...models.community.scheme import TopLevel
from ...models.devices.device import BurnsFuel
from .net_meter import net_meter_faults
from .paths import names_in, value_at
from .schema import Case, device_path

RESERVED = ("grid", "demand", "unserved")
PRICES = (*CARRIERS, "upkeep")

Problems = Iterator[tuple[str, str]]


def _within(path: str, problems: Iterable[tuple[str, str]]) -> Problems:
    return ((f"{path}.{key}", message) for key, message in problems)


def check(case: Case, data: dict[str, Any]) -> list[Fault]:
    parts = (
        _names(data),
        _booleans_for_numbers(data, case),
        _sections(case),
        _period(case, data),
        _references(case, data),
        _stated_devices(case),
        _reserve(case),
        _resilience(case, data),
        _community(case, data),
        net_meter_faults(case, data),
    )
    return [Fault(path, message) for problems in parts for path, message in problems]


def _names(data: dict[str, Any]) -> Problems:
    members = (f"members.{member}.devices" for member in names_in(data, "members"))
    for section in ("devices", "groups", "members", *members):
        for name in names_in(data, section):
            if "." in name or name in RESERVED or not name.strip() or not name.isprintable():
                yield (
                    section,
                    (
                        f"has the name {name!r}. A name is printable, has no dot, and is not "
                        f"{', '.join(RESERVED[:-1])} or {RESERVED[-1]}. Rename it."
                    ),
                )
    for name in names_in(data, "fuels"):
        if "." in name:
            yield "fuels", f"has the name {name!r}. A name has no dot. Rename it."


def _booleans_for_numbers(node: Any, case: Case, path: str = "") -> Problems:
    """The schema would take true for 1, so `export_limit_kw: true` would allow 1 kW."""
    for key, value in node.items() if isinstance(node, dict) else ():
        yield from _booleans_for_numbers(value, case, f"{path}{key}.")
        if isinstance(value, bool) and type(value_at(case, f"{path}{key}")) in (int, float):
            yield f"{path}{key}", f"is {str(value).lower()}; it must be a number. Correct it."


def _sections(case: Case) -> Problems:
    """What each section finds wrong across its own fields."""
    yield from _within("finance", case.finance.faults())
    yield from _within("integration", case.integration.faults())
    yield from _within("externalities", case.externalities.faults())
    yield from _within("community", case.community.faults())
    for name, fuel in case.fuels.items():
        yield from _within(f"fuels.{name}", fuel.faults())
    for owner, device in case.all_devices().items():
        if device.stated or case.kind != "stated":
            yield from _within(device_path(owner), device.faults())
    if case.grid is not None:
        yield from _within("grid", case.grid.faults(case.kind == "stated"))
    for name, member in case.members.items():
        yield from _within(f"members.{name}.grid", member.grid.faults(stated=False))


def _period(case: Case, data: dict[str, Any]) -> Problems:
    if case.kind == "stated" or value_at(data, "household.seasons") is not None:
        return
    if case.site.timezone is None and not (case.weather and case.weather.climate):
        yield "site.timezone", "is missing. Give the site's zone, such as Europe/Rome."
    period = case.period
    if period.year is not None and (period.start or period.hours):
        yield "period.year", "is given as well as start or hours. Keep year alone, or start with hours."
    elif period.year is None and period.start is None:
        yield "period.start" if period.hours else "period.year", "is missing. Give year, or start with hours."
    elif period.year is None and period.hours is None:
        yield "period.hours", "is missing, and start needs it. Add it."
    for path in (
        "period.hours",
        "resilience.hours",
        "ems.window_hours",
        "ems.lookahead_hours",
        "baseline_ems.window_hours",
        "baseline_ems.lookahead_hours",
    ):
        if (hours := value_at(case, path)) and (hours * 60 / period.step_minutes) % 1:
            yield path, f"is {hours:g}, not a whole number of {period.step_minutes}-minute steps. Round it."


def _references(case: Case, data: dict[str, Any]) -> Problems:
    """Names of fuels and devices that the case does not define."""
    fuels, devices = names_in(data, "fuels"), names_in(data, "devices")
    devices += [f"members.{m}.{d}" for m in names_in(data, "members") for d in names_in(data, f"members.{m}.devices")]

    def unknown(name: str, section: str, known: list[str]) -> str:
        return f"names {name}, which is not in {section}. {nearest(name, known) if known else 'Add it there.'}"

    for owner, device in case.all_devices().items():
        if isinstance(device, BurnsFuel) and device.fuel is None and len(fuels) != 1:
            yield f"{device_path(owner)}.fuel", "is missing. Name one of the case's fuels."
        elif isinstance(device, BurnsFuel) and device.fuel not in (None, *fuels):
            yield f"{device_path(owner)}.fuel", unknown(str(device.fuel), "fuels", fuels)
        if extra := set(device.cost_shares or ()) - set(device.products):
            yield (f"{device_path(owner)}.cost_shares", f"has {extra.pop()}, which it does not deliver. Remove it.")
    if case.reference.fuel not in (None, *fuels):
        yield "reference.fuel", unknown(str(case.reference.fuel), "fuels", fuels)
    for group, names in case.groups.items():
        yield from ((f"groups.{group}", unknown(name, "devices", devices)) for name in names if name not in devices)
        if not names or len(set(names)) < len(names):
            yield f"groups.{group}", "is empty or names a device twice. List each of its devices once."
    for section, names, known in (
        ("finance.escalation", tuple(case.finance.escalation), [*PRICES, *fuels]),
        ("externalities.per_mwh", tuple(case.externalities.per_mwh), [*devices, "grid"]),
        ("externalities.land", tuple(case.externalities.land), devices),
    ):
        yield from ((f"{section}.{n}", f"is not known. {nearest(n, known)}") for n in names if n not in known)


def _stated_devices(case: Case) -> Problems:
    devices = case.all_devices()
    stated = [owner for owner, device in devices.items() if device.stated]
    if stated and case.kind != "stated":
        yield (
            f"{device_path(stated[0])}.stated",
            f"is given, but a {case.kind} case is worked out by the hour. Remove it.",
        )
    for owner in devices if case.kind == "stated" else ():
        if owner not in stated:
            yield (
                f"{device_path(owner)}.stated",
                (
                    f"is missing, but {stated[0]} has it, and stated and dispatched devices do not mix. "
                    "State all of them, or none."
                ),
            )
    if case.kind == "stated" and case.exergy.ambient == "outdoor":
        yield "exergy.ambient", "is outdoor, which needs hourly flows. Use fixed, or dispatch the devices."


def _reserve(case: Case) -> Problems:
    if not case.ems.reserve.is_required:
        if case.require.max_reserve_short_hours is not None:
            yield "require.max_reserve_short_hours", "is given, but no reserve is. Add ems.reserve, or remove it."
    elif not case.is_dispatched:
        yield "ems.reserve", f"is given, but a {case.kind} case has no schedule to hold it in. Remove it."
    elif case.community.scheme:
        yield "ems.reserve", "is held behind each meter, and not across a sharing scheme. Remove one of the two."


def _resilience(case: Case, data: dict[str, Any]) -> Problems:
    if data.get("resilience") is None:
        if case.require.min_survival_share is not None:
            yield "resilience", "is missing, and require.min_survival_share needs it. Give the outage's hours there."
    elif case.kind != "dispatched":
        yield "resilience", f"is for one dispatched site, and this is a {case.kind} case. Remove it."
    elif data.get("grid") is None:
        yield "resilience", "tests the loss of the grid, and an island has none. Remove it, and see unserved_kwh."
    elif value_at(data, "demand.electricity") is None:
        yield "demand.electricity", "is missing, and resilience takes the critical load from it. Add it."


def _community(case: Case, data: dict[str, Any]) -> Problems:
    community, members = case.community, names_in(data, "members")
    if community.scheme and not members:
        yield "members", f"is missing, and {community.scheme} needs it. Add the members."
    for name in community.shares or ():
        if name not in members:
            yield f"community.shares.{name}", f"is not a member. {nearest(name, members)}"
    top = TopLevel(data.get("grid") is not None, any(case.demand.series.values()), case.devices)
    yield from scheme_of(community).faults(community, top if members else None)
    if not members:
        return
    weights = [member.investment for member in case.members.values()]
    if community.split == "investment" and not any(weights) and not any(m.devices for m in case.members.values()):
        yield "community.split", "is investment, but no member has devices or an investment. Give investment."
