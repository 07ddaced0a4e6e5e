"""Which site a project is measured against."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from ...errors import InputError
from ...models.carriers import NON_ELECTRIC
from ...models.community.section import Community
from ...models.devices.device import Device
from ...models.finance import Integration
from ...models.sites import owner_name
from .paths import split, value_at, with_value
from .resolve import clock_of
from .schema import Case

Rule = Literal["case", "existing", "reference", "own_equipment"]
_SHARED_SECTIONS = ("currency", "site", "period", "weather", "demand", "grid", "fuels", "members")
"""What a project and its baseline usually have in common."""


@dataclass(frozen=True)
class Baseline:
    rule: Rule
    case: Case
    """With the project's finance and reference prices."""
    uncontrolled: frozenset[str] = frozenset()
    """The project's loads, which it runs as early as it can."""
    enlarged: Mapping[str, list[str]] = field(default_factory=dict)
    """By carrier, the boilers or chillers that are enlarged to the peak."""
    by_reference: tuple[str, ...] = ()
    """The carriers in demand that none of its devices makes."""
    factors: Mapping[str, float] = field(default_factory=dict)
    """By owner, for those that had to grow."""

    @property
    def pays_for_reference(self) -> bool:
        """Whether `reference.capex` and `reference.opex_per_year` are among its costs."""
        return self.rule in ("reference", "own_equipment") or (self.rule == "existing" and bool(self.by_reference))


def baseline_of(case: Case, factors: Mapping[str, float] | None = None) -> Baseline:
    """The first rule that applies. `factors` enlarge devices, by owner."""
    present = {owner: device for owner, device in case.all_devices().items() if not device.left_out}
    if (named := case.named_baseline) is not None:
        site = named.model_copy(update={"finance": case.finance, "reference": case.reference, "groups": {}})
        return Baseline("case", site, by_reference=_not_made(case, site.all_devices()))

    loads = {owner: d for owner, d in present.items() if d.role == "load" and not d.existing}
    rule: Rule = "existing"
    kept, enlarged = {owner: d for owner, d in present.items() if d.existing}, {}
    if not kept:
        for name, carrier in NON_ELECTRIC.items():
            own = [owner for owner, d in present.items() if d.conventional and d.carrier == name]
            if own and case.is_dispatched and not carrier.is_priced_in(case.reference):
                enlarged[name] = own
        kept = {o: present[o].enlarged((factors or {}).get(o, 1)) for own in enlarged.values() for o in own}
        rule = "own_equipment" if kept else "reference"
    return Baseline(
        rule, _with_only(case, kept | loads), frozenset(loads), enlarged, _not_made(case, kept), factors or {}
    )


def _not_made(case: Case, devices: Mapping[str, Device]) -> tuple[str, ...]:
    demands = [case.demand, *(member.demand for member in case.members.values())]
    asked = {name for demand in demands for name, series in demand.series.items() if not _is_zero(series)}
    if not case.is_dispatched:
        # A stated demand that is not given is the stated output.
        asked |= {name for device in case.devices.values() if not device.left_out for name in device.products}
    made = {name for device in devices.values() if not device.left_out for name in device.products}
    return tuple(name for name in NON_ELECTRIC if name in asked - made)


def _is_zero(series: object) -> bool:
    return isinstance(series, int | float) and series == 0


def _with_only(case: Case, devices: Mapping[str, Device]) -> Case:
    """The same demand and contracts, with these devices and no scheme."""

    def of(member: str | None, own: Mapping[str, Device]) -> dict[str, Device]:
        return {name: devices[owner] for name in own if (owner := owner_name(member, name)) in devices}

    members = {
        name: member.model_copy(update={"devices": of(name, member.devices)}) if member.devices else member
        for name, member in case.members.items()
    }
    update: dict[str, Any] = {"devices": of(None, case.devices), "members": members, "groups": {}}
    update |= {"community": Community.model_validate({}), "integration": Integration.model_validate({})}
    if members and not (update["devices"] or any(not _is_zero(series) for series in case.demand.series.values())):
        update["grid"] = None
    site = case.model_copy(update=update | {"ems": case.baseline_ems or case.ems})
    site._kind = case.kind
    site._as_forecast = case.as_forecast and _with_only(case.as_forecast, _same_owners(case.as_forecast, devices))
    return site


def _same_owners(forecast: Case, devices: Mapping[str, Device]) -> dict[str, Device]:
    """An enlarged device keeps its size; the others have the forecast's series."""
    theirs = forecast.all_devices()
    return {owner: device if device.conventional else theirs[owner] for owner, device in devices.items()}


def keeping_the_baseline(case: Case, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Settings that try another EMS on the project, while its baseline stays on the case's own."""
    if case.baseline_ems is not None or not any(split(path)[0] == "ems" for path in settings):
        return dict(settings)
    return {"baseline_ems": case.source.data.get("ems") or {}, **settings}


def shared_with_baseline(data: dict[str, Any], path: str) -> bool | None:
    """Whether a change at this path holds for a named baseline too: it does where both cases had the same value.

    None where the question does not arise, as for a new device.
    """
    keys = split(path)
    if not isinstance(data.get("baseline"), dict) or keys[0] not in (*_SHARED_SECTIONS, "devices"):
        return None
    if "devices" in keys:
        device = ".".join(keys[: keys.index("devices") + 2])
        if not value_at(data, f"{device}.existing") or value_at(data["baseline"], device) is None:
            return None
    holder = ".".join(keys[:-1])
    if holder and (value_at(data["baseline"], holder) is None) != (value_at(data, holder) is None):
        return None
    return bool(value_at(data["baseline"], path) == value_at(data, path))


def with_shared_value(data: dict[str, Any], path: str, value: Any) -> dict[str, Any]:
    """The data with one value set, in its baseline too if they share it."""
    baseline = {"baseline": with_value(data["baseline"], path, value)} if shared_with_baseline(data, path) else {}
    return dict(with_value(data, path, value) | baseline)


def baseline_data(data: dict[str, Any]) -> dict[str, Any]:
    """A named baseline as a case of its own, with the project's finance."""
    own = {key: value for key, value in data["baseline"].items() if key not in ("uncertain", "correlations", "size")}
    unknown = set(data.get("fuels") or ()) - set(own.get("fuels") or ())
    rises = {name: rate for name, rate in (data["finance"].get("escalation") or {}).items() if name not in unknown}
    return {"name": "baseline"} | own | {"finance": data["finance"] | {"escalation": rises}}


def mismatches(case: Case, baseline: Case) -> Iterator[tuple[str, str]]:
    if baseline.household is not None:
        yield "baseline", "is a household study, which has no one cost. Name a site."
    elif baseline.is_dispatched != case.is_dispatched:
        yield "baseline", f"is a {baseline.kind} case, and this is a {case.kind} one. State both, or dispatch both."
    elif (theirs := clock_of(baseline)) != (ours := clock_of(case)):
        periods = [
            f"{c.hours:g} hours from {c.label(0)} {c.timezone} in {c.step_minutes}-minute steps" for c in (theirs, ours)
        ]
        yield "baseline", f"has the period {periods[0]}, and this case has {periods[1]}. Give both the same."
    if baseline.currency != case.currency:
        yield (
            "baseline",
            f"has the currency {baseline.currency}, and this case has {case.currency}. Give both the same.",
        )


@contextmanager
def in_baseline(named: bool = True) -> Iterator[None]:
    """A fault raised inside is placed in the named baseline."""
    try:
        yield
    except InputError as error:
        if not named:
            raise
        raise InputError(*(replace(f, path=f"baseline.{f.path}".rstrip(".")) for f in error.faults)) from None
