"""The keys of `ems` that a case gives and that have no effect, given its other keys and its devices."""

from collections.abc import Iterator

from ...models.system import EnergySystem
from .ems import FORESEEN, Ems

_HARMLESS = {"guide", "objective", "co2_price_per_kg", "solver", "marginal_prices", "controller", "strategy"}
"""Writing one of these with its default says nothing that could be mistaken."""
_WHAT = {"demand": "demand", "sun": "solar device", "wind": "wind or hydro plant", "prices": "grid"}
_NO_EFFECT = " has no effect"


def idle_key(warning: str) -> str | None:
    """The key that one of these warnings is about."""
    key, found, _ = warning.partition(_NO_EFFECT)
    return key if found and key.startswith("ems") else None


def idle_settings(
    ems: Ems, system: EnergySystem | None, own: str | None = None, foresees: bool = True, solves: bool = False
) -> Iterator[str]:
    """`system` is None for a stated case. `own` names a user's strategy, which `foresees` if it read a forecast.

    One that `solves` is a model, which HiGHS solved within the gap and the time limit.
    """
    written = {
        key
        for key in ems.model_fields_set
        if getattr(ems, key) not in (None, Ems.model_fields[key].default if key in _HARMLESS else None)
    }
    if system is None:
        if ems.model_fields_set:
            yield f"ems{_NO_EFFECT}, as stated devices are not dispatched. Remove it."
        return
    if ems.controller is not None and own is None:
        yield (
            f"ems.controller says that the saved results came from the strategy {ems.controller}, which a case file "
            f"does not hold. This run uses {ems.strategy}, so its figures differ. Pass that strategy again, as in "
            "--strategy FILE.py:NAME, or remove ems.controller."
        )
    for key, reason in _idle(ems, system, own, foresees):
        if key.partition(".")[0] in written and not (solves and key in ("mip_gap", "time_limit_s")):
            yield f"ems.{key}{_NO_EFFECT}{reason}"


def _idle(ems: Ems, system: EnergySystem, own: str | None, foresees: bool) -> Iterator[tuple[str, str]]:
    strategy, under = None if own else ems.strategy, f" under {own or ems.strategy}"
    rolls = strategy in ("day_ahead", "mpc")
    if strategy != "day_ahead":
        yield "window_hours", f"{under}: only day_ahead plans by windows. Remove it."
    if not rolls:
        for key in ("lookahead_hours", "guide"):
            yield key, f"{under}: it is for day_ahead and mpc. Remove it."
    elif not ems.lookahead_hours and ems.guide:
        yield "guide", " with a lookahead_hours of 0. Remove it."
    if own or not ems.plans:
        for key in ("mip_gap", "time_limit_s"):
            yield key, f"{under}, as each step is solved exactly. Remove it."
    if ems.objective == "co2":
        yield "co2_price_per_kg", " with objective: co2, which puts CO₂ before any price. Remove one of them."
    if not (system.site.tariff or any(site.has_choices for site in system.sites)) and system.members:
        yield "marginal_prices", ", as no member has anything to schedule. Remove it."

    forecast = ems.forecast
    in_use = forecast.series or any(forecast.method_for(kind) != "exact" for kind in FORESEEN)
    if in_use and not (foresees if own else rolls):
        yield "forecast", f"{under}, which reads none of it. Use day_ahead or mpc."
    elif in_use and strategy == "mpc" and not ems.lookahead_hours:
        yield "forecast", " under mpc with a lookahead_hours of 0. Look ahead."
    else:
        yield from (
            (f"forecast.{key}", why) for key, why in _idle_forecast(ems, system) if key in forecast.model_fields_set
        )


def _idle_forecast(ems: Ems, system: EnergySystem) -> Iterator[tuple[str, str]]:
    forecast, left = ems.forecast, _left_to_a_method(ems, system)
    for kind in FORESEEN:
        method = forecast.method_for(kind)
        if kind not in left:
            reason = f", as the case has no {_WHAT[kind]} without a forecast series of its own. Remove it."
            yield from ((key, reason) for key in (kind, f"{kind}_error"))
        elif method != "noise":
            key = kind if getattr(forecast, kind) else "method"
            yield f"{kind}_error", f", as that forecast is {method}. Set ems.forecast.{key} to noise."
    if forecast.method != "exact" and all(getattr(forecast, kind) for kind in left):
        yield "method", ", as every series has a forecast or a method of its own. Remove it."
    if not any(forecast.method_for(kind) == "noise" and getattr(forecast, f"{kind}_error") for kind in left):
        for key in ("seed", "correlation"):
            yield key, ", as no forecast has noise. Set ems.forecast.method to noise, with an error above 0."


def _left_to_a_method(ems: Ems, system: EnergySystem) -> set[str]:
    """The kinds of forecast that some series follows, other than those which the user gives."""
    own, kinds = ems.forecast.series, set[str]()
    for site in system.sites:
        if any(site.owner(f"demand.{carrier}") not in own for carrier in site.demand):
            kinds.add("demand")
        if site.tariff is not None:
            kinds.add("prices")
        for d in site.devices:
            if f"{d.path}.output_per_kw" not in own:
                kinds |= set(d.device.follows.values())
    return kinds & set(FORESEEN)
