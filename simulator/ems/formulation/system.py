"""One step of the whole system: its devices, buses, meters and scheme, and what is minimised."""

from collections.abc import Sequence

import numpy as np

from ....errors import Faults
from ....models.carriers import CARRIERS, ELECTRICITY
from ....models.constraints import dump, operating_reserve, outages
from ....models.constraints.registry import SITE_CONSTRAINTS
from ....models.sites import InstalledDevice, MeteredSite
from ....models.step import Term
from ....models.system import EnergySystem
from ....models.tariff import meter
from ...case.ems import Ems
from .builder import DeviceBlock, Mode, Parameter, StepBuilder
from .myopic import store_before_selling, value_without_foresight
from .scale import typical_price

SetPointKey = tuple[str, str]
"""An owner and one of its columns, which is to keep to a set-point."""

SET_POINT_PENALTY = 1e4
"""In typical prices. It outweighs the reward for serving a load early."""


def scheduled_sites(system: EnergySystem) -> list[MeteredSite]:
    """The sites that have variables in the model."""
    site = [system.site] if system.site.devices or system.site.tariff or not system.members else []
    return [m for m in system.members if m.has_choices or system.scheme.schedules(system, m)] + site


def build_step(
    system: EnergySystem,
    ems: Ems,
    mode: Mode,
    held: Sequence[SetPointKey] = (),
    forecast: bool = False,
    parametric: bool = False,
    money: float | None = None,
) -> StepBuilder:
    """`money` is the typical price of a kWh, where that is to be another system's."""
    money = money or typical_price(system)
    least_co2 = ems.objective == "co2"
    co2_price = 0 if least_co2 else ems.co2_price_per_kg
    if least_co2 or co2_price:
        _require_emission_factors(system)
    money = max(money, co2_price / 3)
    builder = StepBuilder(system.clock, mode, money, co2_price, forecast, parametric, least_co2=least_co2)
    builder.has_batteries = any(d.device.stores_electricity for d in system.devices())
    scheduled = scheduled_sites(system)
    devices, meters = [], []
    for site in scheduled:
        offers = []
        for d in site.devices:
            devices.append((site, d, step := builder.device_block(d.owner, d)))
            step.holds_reserve = site.plans_reserve
            d.device.within_step(step.block, step)
            if step.holds_reserve:
                offers.append(d.device.offer_reserve(step.block, step))
        own = [(d.owner, step) for _, d, step in devices[len(devices) - len(site.devices) :]]
        meters.append(_balance(builder, system, site, own, offers))
    builder.start_linking_steps()

    for site, d, step in devices:
        d.device.across_steps(step.block, step)
        outages.constrain_device(step.block, step, system, site, d)
        # Without foresight a store has its own valuation, and a rule takes a renewable's energy whatever it costs.
        if mode == "plan" or not (d.device.role == "store" or (d.device.renewable and mode == "rule")):
            _pay_charges(step, d)
        if mode != "plan":
            value_without_foresight(step, system, site, d)
    step = builder.device_block("community")
    for owner, columns in system.scheme.state(step.block, step, system, scheduled).items():
        builder.reports[owner] |= columns
    for site, step in zip(scheduled, meters, strict=True):
        for constraint in SITE_CONSTRAINTS:
            constraint.constrain(step.block, step, site)
        outages.constrain_tanks(step.block, step, system, site)
        if site.tariff is not None:
            meter.across_steps(step.block, step, site.tariff, system.scheme.billed(step.reported(step.owner)))
        if mode == "real_time":
            store_before_selling(step, site)
    for owner, column in held:
        _hold(builder.device_block(owner), system, column)
    return builder


def _require_emission_factors(system: EnergySystem) -> None:
    faults, message = Faults(), "is missing, and the EMS is asked to count CO₂. Give it, even if it is 0."
    for site in system.sites:
        if site.tariff is not None and site.tariff.co2 is None:
            faults.add(f"{site.prefix}grid.co2_kg_per_kwh", message)
    for d in system.devices():
        for charge in (charge for charge in d.device.charges(d.series) if charge.co2_kg is None):
            fuel = d.device.fuel_name(system.fuels)
            faults.add(f"{f'fuels.{fuel}' if charge.item == 'fuel' else d.path}.co2_kg_per_kwh", message)
    faults.raise_any()


def _balance(
    builder: StepBuilder,
    system: EnergySystem,
    site: MeteredSite,
    blocks: Sequence[tuple[str, DeviceBlock]],
    offers: list[Term],
) -> DeviceBlock:
    """Balance each carrier of one site, and return the block of its meter. `offers` are the devices' reserve."""
    grid, unserved = builder.device_block(site.owner("grid")), builder.device_block(site.owner("unserved"))
    balances = builder.device_block(site.owner("demand"))
    for carrier in CARRIERS:
        column = f"{carrier}_kw"
        flows = [grid.reported(d.owner)[column] for d in site.devices if column in grid.reported(d.owner)]
        demand = balances.data(site.demand.get(carrier, 0), "demand", name=carrier) if carrier in site.demand else 0
        if carrier == ELECTRICITY.name:
            flows += _connection(grid, system, site, flows, demand)
            cut_off = site.tariff is None or (bool(site.tariff.outages) and not site.tariff.separate_meters)
            if cut_off and not system.members and builder.has_batteries and not builder.parametric:
                dump.constrain(balances, demand, blocks)
            if site.plans_reserve:
                operating_reserve.constrain(unserved.block, unserved, site, demand, offers)
        if carrier in site.demand:
            unserved.block.add_component(
                carrier, short := unserved.shortfall(demand, weight=CARRIERS[carrier].shortfall_weight)
            )
            unserved.report(**{column: short})
            flows.append(short)
        if flows:
            balances.require(f"{carrier}_balance", sum(flows) == demand)
    return grid


def _connection(
    step: DeviceBlock, system: EnergySystem, site: MeteredSite, flows: list[Term], demand: Term
) -> list[Term]:
    """What reaches the electricity bus from outside: the meter, and what a scheme connects."""
    b, (gives, takes) = step.block, step.flow_limits(sum(flows))
    if outside := system.scheme.connect(b, step, system, site, gives):
        gives, takes = step.flow_limits(sum(flows + outside))
    if site.tariff is not None:
        generated = sum(step.reported(d.owner)[ELECTRICITY.column] for d in site.generators)
        max_export = gives if site.tariff.separate_meters else step.maximum(gives - demand, 0)
        meter.within_step(b, step, site.tariff, demand + takes, max_export, generated)
        outside.append(b.bought - b.sold)
    return outside


def _pay_charges(step: DeviceBlock, d: InstalledDevice) -> None:
    # A rule sets a start against an hour's running, whatever the step.
    per_count = min(step.hours, 1) if step.builder.mode == "rule" else 1
    for charge in d.device.charges(d.series):
        price = step.data(step.weighted_price(charge.price, charge.co2_kg))
        amount = step.reported(d.owner)[charge.column] * (step.hours if charge.column.endswith("_kw") else per_count)
        step.pay(price * amount)
        step.emit(charge.co2_kg, amount)


def _hold(step: DeviceBlock, system: EnergySystem, column: str) -> None:
    builder, over, under = step.builder, step.variable(), step.variable()
    target = builder.add_parameter(Parameter("", np.zeros(system.clock.steps)))
    step.block.add_component(f"{column}_over", over)
    step.block.add_component(f"{column}_under", under)
    step.require(f"{column}_set_point", step.reported(step.owner)[column] - over + under == target)
    step.insist(SET_POINT_PENALTY * (over + under))
