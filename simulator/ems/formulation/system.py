"""One step of the whole system: its devices, buses, meters and scheme, and what is minimised."""

from collections.abc import Sequence

import numpy as np

from ....errors import Faults
from ....models.carriers import CARRIERS, ELECTRICITY
from ....models.constraints.registry import SITE_CONSTRAINTS
from ....models.devices.store import CYCLING_TIE_BREAK
from ....models.sites import InstalledDevice, MeteredSite
from ....models.step import Term
from ....models.system import EnergySystem
from ....models.tariff import meter
from ....schema import Array
from ...case.ems import Ems
from .builder import DeviceBlock, Mode, Parameter, StepBuilder
from .scale import typical_price

SetPointKey = tuple[str, str]
"""An owner and one of its columns, which is to keep to a set-point."""

# In multiples of a typical price, so that each outweighs all that comes below it.
SET_POINT_PENALTY = 1e4
EARLY_LOAD_REWARD = 1e3
CO2_BEFORE_COST = 1e3


def scheduled_sites(system: EnergySystem) -> list[MeteredSite]:
    """The sites that have variables in the model."""
    site = [system.site] if system.site.devices or system.site.tariff or not system.members else []
    return site + [m for m in system.members if m.has_choices or system.scheme.schedules(system, m)]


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
    co2_price = CO2_BEFORE_COST * money if ems.objective == "co2" else ems.co2_price_per_kg
    if co2_price:
        _require_emission_factors(system)
    builder = StepBuilder(system.clock, mode, max(money, co2_price / 3), co2_price, forecast, parametric)
    builder.has_batteries = any(d.device.stores_electricity for d in system.devices())
    scheduled = scheduled_sites(system)
    devices, meters = [], []
    for site in scheduled:
        for d in site.devices:
            devices.append((site, d, step := builder.device_block(d.owner, d)))
            d.device.within_step(step.block, step)
        meters.append(_balance(builder, system, site))
    builder.start_linking_steps()

    for site, d, step in devices:
        d.device.across_steps(step.block, step)
        # Without foresight a store has its own valuation, and a rule takes a renewable's energy whatever it costs.
        if mode == "plan" or not (d.device.role == "store" or (d.device.renewable and mode == "rule")):
            _pay_charges(step, d)
        if mode != "plan":
            _value_without_foresight(step, system, site, d)
    for site, step in zip(scheduled, meters, strict=True):
        for constraint in SITE_CONSTRAINTS:
            constraint.constrain(step.block, step, site)
        if site.tariff is not None:
            meter.across_steps(step.block, step, site.tariff)
    step = builder.device_block("community")
    for owner, columns in system.scheme.state(step.block, step, system, scheduled).items():
        builder.reports[owner] |= columns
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


def _balance(builder: StepBuilder, system: EnergySystem, site: MeteredSite) -> DeviceBlock:
    """Balance each carrier of one site, and return the block of its meter."""
    grid, unserved = builder.device_block(site.owner("grid")), builder.device_block(site.owner("unserved"))
    balances = builder.device_block(site.owner("demand"))
    for carrier in CARRIERS:
        column = f"{carrier}_kw"
        flows = [grid.reported(d.owner)[column] for d in site.devices if column in grid.reported(d.owner)]
        demand = balances.data(site.demand.get(carrier, 0), "demand", name=carrier) if carrier in site.demand else 0
        if carrier == ELECTRICITY.name:
            flows += _connection(grid, system, site, flows, demand)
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
    """What reaches the electricity bus from outside: the meter, and a share of a common plant."""
    b, (gives, takes) = step.block, step.flow_limits(sum(flows))
    outside, allotted = system.scheme.connect(b, step, site, gives)
    gives = gives + allotted
    if site.tariff is not None:
        meter.within_step(b, step, site.tariff, demand + takes, step.maximum(gives - demand, 0))
        outside.append(b.bought - b.sold)
    return outside


def _pay_charges(step: DeviceBlock, d: InstalledDevice) -> None:
    for charge in d.device.charges(d.series):
        price = step.data(step.weighted_price(charge.price, charge.co2_kg))
        step.pay(price * step.reported(d.owner)[charge.column] * (step.hours if charge.column.endswith("_kw") else 1))


def _value_without_foresight(step: DeviceBlock, system: EnergySystem, site: MeteredSite, d: InstalledDevice) -> None:
    """Without a look-ahead, loads are served early and stored energy is valued at the export price forgone."""
    flows, tie = step.reported(d.owner), step.builder.tie_break_money
    if d.device.role == "load":
        reward = EARLY_LOAD_REWARD * step.builder.money_scale
        step.pay(reward * (flows["electricity_kw"] + 10 * flows.get("discharged_kw", 0)))
    elif d.device.role == "store":
        real_time = step.builder.mode == "real_time"
        sources = (other.device for other in site.devices if other.device.renewable and real_time)
        surplus: Array = np.full(
            1, max((s.variable_cost_per_kwh for s in sources if s.carrier == d.device.carrier), default=0.0)
        )
        sellers = [site] if site.tariff is not None or not system.members else system.members
        for tariff in (seller.tariff for seller in sellers if d.device.carrier == ELECTRICITY.name):
            if tariff is not None:
                buy, sell = step.meter_prices(tariff)
                worth = np.maximum(surplus, sell * (tariff.export_limit_kw > 0))
                surplus = np.maximum(np.minimum(worth, buy - 100 * tie / step.hours), 0)
        # What is stored is already paid for, so only the higher of its variable cost and that value holds it back.
        discharge_price = np.maximum(surplus, d.device.variable_cost_per_kwh * real_time)
        paid = (
            step.data(discharge_price, "prices") * flows["discharged_kw"]
            - step.data(surplus, "prices") * flows["charged_kw"]
        )
        step.pay(paid * step.hours)
        # Discharging is penalised enough that no chain of stores and heat pumps gains by passing energy on.
        step.tie_break(40 * flows["discharged_kw"] - (CYCLING_TIE_BREAK + 2) * flows["charged_kw"])


def _hold(step: DeviceBlock, system: EnergySystem, column: str) -> None:
    builder, over, under = step.builder, step.variable(), step.variable()
    target = builder.add_parameter(Parameter("", np.zeros(system.clock.steps)))
    step.block.add_component(f"{column}_over", over)
    step.block.add_component(f"{column}_under", under)
    step.require(f"{column}_set_point", step.reported(step.owner)[column] - over + under == target)
    step.pay(SET_POINT_PENALTY * builder.money_scale * (over + under))
