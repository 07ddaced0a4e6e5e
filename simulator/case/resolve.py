"""From a `Case` to an `EnergySystem`: every series put on the one clock."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ...errors import Faults, refuse
from ...models.carriers import CARRIERS
from ...models.community.registry import scheme_of
from ...models.community.section import Member
from ...models.conditions import FuelSupply, SiteConditions
from ...models.sites import InstalledDevice, MeteredSite, SiteGroup
from ...models.system import EnergySystem
from ...models.tariff.resolve import resolve_tariff
from ...schema import Amount, Array
from ...series.clock import HOURS_PER_YEAR, Clock, local_time
from ...series.context import Context, Warnings
from ...series.issues import AsOf
from ...series.zones import parse_zone
from ...weather.section import climate_timezone, load_weather
from .net_meter import gross_demand
from .schema import Case

STATED_CLOCK = Clock(pd.Timestamp(2001, 1, 1, tz="UTC"), 1, HOURS_PER_YEAR * 60)
"""Stated devices run for one step that lasts the year, and so go through the same ledger as dispatched ones."""


@dataclass(frozen=True)
class Year:
    """One year of the project, from 1, with what is left of each device's capacity. 0 is a retired device."""

    number: int = 1
    conditions: dict[str, Any] = field(default_factory=dict)
    stacked: Array | None = None
    """Where it stands for several years of a stated case: their numbers, along an axis before that of the draws."""

    @property
    def elapsed(self) -> Amount:
        return (self.number if self.stacked is None else self.stacked) - 1


def clock_of(case: Case) -> Clock:
    if case.kind == "stated":
        return STATED_CLOCK
    period, name = case.period, case.site.timezone
    if name is None:
        assert case.weather is not None and case.weather.climate is not None
        name = climate_timezone(case.weather.climate)
    zone: Any = parse_zone(name)
    if period.year is not None:
        return Clock.of_year(period.year, zone, period.step_minutes)
    assert period.hours is not None
    steps = round(period.hours * 60 / period.step_minutes)
    return Clock(local_time(pd.Timestamp(period.start), zone), steps, period.step_minutes)


def conditions_of(case: Case, warnings: Warnings, as_of: AsOf | None = None) -> SiteConditions:
    """The clock and the weather, which every other series may depend on."""
    stated, site = case.kind == "stated", case.site
    context = Context(clock_of(case), case.source.files, warnings, site.country, as_of=as_of)
    start = None if stated or case.period.start is None else pd.Timestamp(case.period.start)
    if start is not None and start.tzinfo is None and start != context.clock.wall[0]:
        warnings.warn(f"period.start is a time that the clocks skip, so the period starts at {context.clock.label(0)}.")
    weather = load_weather(None if stated else case.weather, context, site.latitude, site.longitude, site.altitude_m)
    return SiteConditions(
        replace(context, temperature_c=weather.temperature_c, year_temperature_c=weather.year_temperature_c),
        weather,
        stated,
    )


def resolve_system(
    case: Case, warnings: Warnings | None = None, year: Year | None = None, as_of: AsOf | None = None
) -> EnergySystem:
    """Raises an `InputError` that lists the faults of every series and file."""
    year, faults = year or Year(), Faults()
    levels = {name: (1 + rate) ** year.elapsed for name, rate in case.finance.escalation.items()}
    conditions = replace(conditions_of(case, Warnings() if warnings is None else warnings, as_of), price_levels=levels)
    conditions = replace(conditions, fuels=_fuels(case, conditions, faults))
    metered = conditions
    if case.as_metered.weather is not None:
        metered = conditions_of(case.model_copy(update={"weather": case.as_metered.weather}), Warnings())
    site = _metered_site(case, None, conditions, metered, year, faults)
    members = tuple(_metered_site(case, name, conditions, metered, year, faults) for name in case.members)
    faults.raise_any()
    members = tuple(_as_member(case, member, site) for member in members)
    group = SiteGroup(conditions.clock, site, members)
    scheme = scheme_of(case.community).resolve(case.community, group, conditions.at("community"))
    return EnergySystem(conditions.clock, site, members, conditions.weather, scheme, conditions.fuels, levels)


def _as_member(case: Case, member: MeteredSite, top_level: MeteredSite) -> MeteredSite:
    assert member.member is not None and member.tariff is not None
    tariff = scheme_of(case.community).tariff(case.community, member.tariff, top_level.tariff)
    return replace(member, tariff=tariff, firm=case.members[member.member].firm)


def _fuels(case: Case, conditions: SiteConditions, faults: Faults) -> dict[str, FuelSupply]:
    supplies = {}
    for name, fuel in case.fuels.items():
        price, here = np.zeros(1), conditions.at(f"fuels.{name}")
        with faults.gathering():
            unit = fuel.priced_units[0]
            key = f"price_per_{unit}"
            price = here.series(key, getattr(fuel, key), "price" if unit == "kwh" else "plain") / fuel.kwh_per(unit)
        price = price * conditions.price_levels.get(name, 1)
        if np.any(tax := case.finance.carbon_tax_per_kg):
            if fuel.co2_kg_per_kwh is None:
                message = "is missing, and finance.carbon_tax_per_kg needs it. Add it; give 0 for an untaxed fuel."
                faults.add(f"fuels.{name}.co2_kg_per_kwh", message)
            else:
                price = price + tax * fuel.co2_kg_per_kwh
        supplies[name] = FuelSupply(price, fuel.co2_kg_per_kwh)
    return supplies


def _metered_site(
    case: Case, member: str | None, conditions: SiteConditions, metered: SiteConditions, year: Year, faults: Faults
) -> MeteredSite:
    """`metered` has the weather in which a net meter was read."""
    given: Case | Member = case if member is None else case.members[member]
    prefix = "" if member is None else f"members.{member}."
    rate = given.demand if "growth_per_year" in given.demand.model_fields_set else case.demand
    demand, tariff, devices = {}, None, []
    for carrier in CARRIERS:
        with faults.gathering():
            if (spec := getattr(given.demand, carrier)) is not None:
                if conditions.stated and isinstance(spec, float) and spec:
                    conditions.at(f"{prefix}demand.{carrier}").warn(
                        f"is {spec:g} kW all year, or {spec * 8760:,.0f} kWh. A total is {{annual_kwh: {spec:g}}}."
                    )
                kw = gross_demand(case, member, carrier, conditions.at(f"{prefix}demand"), metered)
                demand[carrier] = kw * (1 + rate.growth_per_year) ** year.elapsed
    with faults.gathering():
        if given.grid is not None:
            tariff = resolve_tariff(given.grid, conditions.at(f"{prefix}grid"), year.number > 1)
            if tariff.separate_meters and case.members:
                raise refuse(
                    f"{prefix}grid",
                    "buys all use and sells all generation, which a community's meters cannot do. "
                    "Add metering: net_billing, or run that site alone.",
                )
    for name, device in given.devices.items():
        path, condition = f"{prefix}devices.{name}", year.conditions.get(prefix + name, 1.0)
        if not device.left_out and np.any(condition):
            with faults.gathering():
                here = conditions.at(path, condition=condition, heat_supply_c=CARRIERS["heat"].supply_c(given.demand))
                devices.append(InstalledDevice(name, prefix + name, path, device, device.series(here)))
    reserve = case.ems.required_reserve if case.is_dispatched else None
    tanks = {name: kwh for name, fuel in case.fuels.items() if (kwh := fuel.tank_kwh) is not None}
    return MeteredSite(member, demand, tariff, tuple(devices), reserve=reserve, tanks_kwh=tanks)
