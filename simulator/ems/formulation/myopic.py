"""What stands in for the future where each step is decided alone."""

import numpy as np

from ....models.carriers import ELECTRICITY
from ....models.devices.store import CYCLING_TIE_BREAK
from ....models.sites import InstalledDevice, MeteredSite
from ....models.system import EnergySystem
from ....schema import Array
from ....series.clock import Clock, Indices, continues
from .builder import DeviceBlock

EARLY_LOAD_REWARD = 1e3
"""In typical prices, so that it outweighs any of them."""
HURRY_WEIGHT = 1e-3
"""As the lightest of shortfalls, so that a store leaves its pace only to prevent another."""


def value_without_foresight(step: DeviceBlock, system: EnergySystem, site: MeteredSite, d: InstalledDevice) -> None:
    """Without a look-ahead, loads are served early and stored energy is valued at the export price forgone."""
    flows = step.reported(d.owner)
    if d.device.role == "load":
        step.insist(EARLY_LOAD_REWARD * (flows["electricity_kw"] + 10 * flows.get("discharged_kw", 0)))
        if step.builder.mode == "rule" and step.hours < 1:
            _pace_load(step, d)
    elif d.device.role == "store":
        real_time = step.builder.mode == "real_time"
        sources = (other.device for other in site.devices if other.device.renewable and real_time)
        surplus: Array = np.full(
            1, max((s.variable_cost_per_kwh for s in sources if s.carrier == d.device.carrier), default=0.0)
        )
        sellers = [site] if site.tariff is not None or not system.members else system.members
        converted = (other.device.electricity_per_kwh(d.device.carrier) for other in site.devices)
        electricity = 1 if d.device.carrier == ELECTRICITY.name else max(converted)
        for tariff in (seller.tariff for seller in sellers if electricity):
            if tariff is not None:
                buy, sell = step.meter_prices(tariff)
                worth = np.maximum(surplus, electricity * sell * (tariff.export_limit_kw > 0))
                surplus = np.maximum(np.minimum(worth, electricity * (buy - step.margin)), 0)
        # What is stored is already paid for, so only the higher of its variable cost and that value holds it back.
        discharge_price = np.maximum(surplus, d.device.variable_cost_per_kwh * real_time)
        paid = (
            step.data(discharge_price, "prices") * flows["discharged_kw"]
            - step.data(surplus, "prices") * flows["charged_kw"]
        )
        step.pay(paid * step.hours)
        # Discharging is penalised enough that no chain of stores and heat pumps gains by passing energy on.
        # Heat and cold earn enough more to be made from a free surplus, even by a heater.
        reward = CYCLING_TIE_BREAK + (2 if d.device.stores_electricity else 3)
        step.tie_break(40 * flows["discharged_kw"] - reward * flows["charged_kw"])
        if not real_time and step.hours < 1:
            _pace(step, d)


def _hours_left(clock: Clock, period: Indices) -> Array:
    return (np.searchsorted(period, period, "right") - np.arange(clock.steps)) * clock.step_hours


def _pace(step: DeviceBlock, d: InstalledDevice) -> None:
    """A rule spreads a store's last room or energy over the rest of the hour, so that it acts alike at any step."""
    storage, flows, clock = d.device.storage, step.reported(d.owner), step.builder.clock
    assert storage is not None
    hours = _hours_left(clock, clock.hour)
    floor, efficiency, left = step.parameter("floor_kwh"), storage.one_way_efficiency, step.data(hours)
    held = step.data((1 - storage.loss_per_hour) ** hours) * (step.before(flows["level_kwh"]) - floor)
    step.block.hurried = hurried = step.shortfall(weight=HURRY_WEIGHT)
    room = step.parameter("ceiling_kwh") - floor - held
    step.require("fills_by_the_hour", (flows["charged_kw"] - hurried) * efficiency * left <= room)
    step.require("empties_by_the_hour", (flows["discharged_kw"] - hurried) / efficiency * left <= held)


def pacing_periods(clock: Clock, load: InstalledDevice) -> Indices:
    """Each step's clock hour, counted from 0. A change in the load's timetable starts a new one."""
    timetable = np.broadcast_to(load.series[load.device.timetable] if load.device.timetable else 0, clock.steps)
    return np.cumsum(~(continues(clock.hour) & continues(timetable))) - 1


def _pace_load(step: DeviceBlock, d: InstalledDevice) -> None:
    """Likewise a load's last need, over as much of the hour as its timetable allows."""
    hours = _hours_left(step.builder.clock, pacing_periods(step.builder.clock, d))
    if (filling_kw := d.device.filling_kw(step.block, step, hours)) is None:
        return
    step.block.hurried = hurried = step.variable()
    drawn = -step.reported(d.owner)["electricity_kw"]
    step.require("fills_by_the_hour", drawn - hurried <= filling_kw)
    step.insist(2 * EARLY_LOAD_REWARD * hurried)


def store_before_selling(step: DeviceBlock, site: MeteredSite) -> None:
    """Where selling pays more than buying costs, batteries still take the surplus first, and do not feed the grid.

    Their energy has the buy price while the site imports, and the sell price while it exports.
    """
    batteries = [d for d in site.devices if d.device.stores_electricity]
    if not batteries or site.tariff is None or not site.tariff.export_limit_kw:
        return
    buy, sell = step.meter_prices(site.tariff)
    premium = np.where((sell > buy) & (sell > 0), sell - np.maximum(buy - step.margin, 0), 0)
    if not premium.any():
        return
    b, kw = step.block, sum(d.device.rated_kw for d in batteries)
    charged, discharged = (sum(step.reported(d.owner)[c] for d in batteries) for c in ("charged_kw", "discharged_kw"))
    b.stored_surplus, b.covered_deficit = step.variable(kw), step.variable(kw)
    step.require("surplus_is_charged", b.stored_surplus <= charged)
    step.require("deficit_is_discharged", b.covered_deficit <= discharged)
    step.exclusive(b.stored_surplus, b.bought)
    step.exclusive(b.covered_deficit, b.sold)
    step.exclusive(b.stored_surplus, b.covered_deficit)
    step.pay(step.data(premium, "prices") * (discharged - b.covered_deficit - b.stored_surplus) * step.hours)
