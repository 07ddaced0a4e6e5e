"""From a household case to the home that the model solves and the equipment that the ledger prices."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import Faults
from ...models.carriers import NON_ELECTRIC
from ...models.community.section import Community
from ...models.devices.device import Device
from ...models.household.calibrate import Calibrated, calibrate
from ...models.household.equipment import Equipment, HomePanels
from ...models.household.scenarios import Home
from ...models.household.section import Household
from ...schema import Array
from ...series.clock import Clock
from ...series.context import Warnings
from ..case.paths import value_at
from ..case.resolve import resolve_system
from ..case.schema import Case

_PV_COST_KEYS = {"capex", "capex_per_kw", "opex_per_year", "opex_per_kw_year", "life_years"}

UNUSED_SECTIONS = (
    "grid",
    "fuels",
    "groups",
    "integration",
    "reference",
    "externalities",
    "members",
    "community",
)
_UNUSED_DEMAND = (*(f"demand.{carrier}" for carrier in NON_ELECTRIC), "demand.growth_per_year")
_ONLY_TO_CALIBRATE = ("demand", "devices", "weather", "household.calibration")


@dataclass(frozen=True, eq=False)
class Measured:
    """A home's series, and the seasons fitted to them."""

    clock: Clock
    demand_kw: Array
    pv_kw: Array
    calibrated: Calibrated


@dataclass(frozen=True)
class Inputs:
    home: Home
    equipment: dict[str, Equipment]
    """A battery of no size is not here, and panels of no size cost nothing."""
    measured: Measured | None
    """None where the case gives its seasons."""


def output_keys(panels: Device) -> set[str]:
    """The keys of a pv device that decide its output when new."""
    return {"type", *type(panels).model_fields.keys() - Device.model_fields.keys()} - {"degradation_per_year"}


def panels_of(case: Case) -> dict[str, Device]:
    return {name: d for name, d in case.devices.items() if d.photovoltaic and not d.left_out}


def read_inputs(case: Case, household: Household, warnings: Warnings) -> Inputs:
    faults, measured = Faults(), None
    equipment = _equipment(case, household, warnings)
    for name, piece in equipment.items():
        if not case.finance.replace and (piece.life_years or case.finance.years) < case.finance.years:
            faults.add(
                "finance.replace",
                f"is false, but the {name} lasts only {piece.life_years:g} years, and a household scenario "
                "keeps its equipment throughout. Remove it, or shorten finance.years.",
            )
    with faults.gathering():
        measured = None if household.seasons else _measure(case, household, warnings)
    faults.raise_any()
    _warn_of_unused(case, household, warnings)
    seasons = measured.calibrated.seasons if measured else household.seasons
    assert seasons is not None
    return Inputs(Home.of(household, seasons), equipment, measured)


def _measure(case: Case, household: Household, warnings: Warnings) -> Measured:
    faults, panels = Faults(), panels_of(case)
    if "electricity" not in case.demand.series:
        faults.add("demand.electricity", "is missing. Give the home's demand, or household.seasons.")
    if not any(device.photovoltaic for device in case.devices.values()):
        faults.add("devices", "has no pv device. Add the panels to be studied, or give household.seasons.")
    faults.raise_any()
    demand = case.demand.model_copy(update=dict.fromkeys(NON_ELECTRIC))
    only = {"demand": demand, "devices": panels, "grid": None, "members": {}, "community": Community.model_validate({})}
    system = resolve_system(case.model_copy(update=only), warnings)
    zero = np.zeros(system.clock.steps)
    demand_kw = zero + system.site.demand["electricity"]
    pv_kw = sum((installed.series["available"] for installed in system.devices()), zero)
    return Measured(
        system.clock, demand_kw, pv_kw, calibrate(system.clock, demand_kw, pv_kw, household.calibration, warnings)
    )


def _equipment(case: Case, household: Household, warnings: Warnings) -> dict[str, Equipment]:
    equipment: dict[str, Equipment] = {
        "meter": household.meter,
        "battery": household.battery,
        "pv": household.pv,
    }
    if household.seasons is None:
        equipment["pv"] = _costs_of_panels(case, household.pv, warnings)
    elif household.pv.kw is None:
        equipment["pv"] = household.pv.model_copy(update={"kw": household.pv.reference_kw})
    elif household.pv.kw == 0:
        equipment["pv"] = Equipment(capex=0)
    if household.battery.kwh == 0:
        del equipment["battery"]
        warnings.warn("household.battery.kwh is 0, so the battery and its costs are left out of every scenario.")
    if free := [f"household.{name}" for name, piece in equipment.items() if not piece.is_priced]:
        warnings.warn(
            f"No capital cost is given for {', '.join(free)}, so it counts as 0. Give capex, even if it is 0."
        )
    return equipment


def _costs_of_panels(case: Case, given: HomePanels, warnings: Warnings) -> Equipment:
    """`household.pv`, with what it leaves open taken from the pv devices."""
    panels = panels_of(case).values()
    capitals = [d.capital for d in panels if d.capital is not None]
    lives = {d.life_years or case.finance.years for d in panels}
    if not panels:
        return Equipment(capex=0)
    theirs: dict[str, Any] = {
        "kw": sum(d.rated_kw for d in panels),
        "capex": sum(capitals) if capitals else None,
        "opex_per_year": sum(d.upkeep for d in panels),
        "life_years": min(lives, default=None),
    }
    if not given.is_priced and 0 < len(capitals) < len(panels):
        warnings.warn("Some pv devices have no capital cost, so theirs counts as 0. Give capex, even if it is 0.")
    if given.is_priced and capitals:
        key = "capex" if given.unit_capex is None else "capex_per_kw"
        warnings.warn(f"household.pv.{key} is used in place of the pv devices' own capital cost. Keep one of them.")
    if given.life_years is None and len(lives) > 1:
        warnings.warn("The pv devices' lives differ, and the shortest is used for all. Give household.pv.life_years.")
    return given.model_copy(update=theirs | given.model_dump(exclude_unset=True, exclude_none=True))


def _warn_of_unused(case: Case, household: Household, warnings: Warnings) -> None:
    paths = [*UNUSED_SECTIONS, *(f"finance.escalation.{n}" for n in case.finance.escalation if n != "upkeep")]
    if household.seasons:
        paths += _ONLY_TO_CALIBRATE
    else:
        paths += _UNUSED_DEMAND
        for name, device in case.devices.items():
            keys = sorted(device.model_fields_set - output_keys(device) - _PV_COST_KEYS)
            paths += [f"devices.{name}.{key}" for key in keys] if device.photovoltaic else [f"devices.{name}"]
    if unused := [path for path in paths if value_at(case.source.data, path)]:
        seasons = " Its seasons are given, so nothing is calibrated." * bool(household.seasons)
        warnings.warn(
            f"The household study does not use {', '.join(unused)}: its prices and battery are those in "
            f"household, and all its years are alike.{seasons}"
        )
