"""From the `grid` section to a tariff on the clock."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import Faults, refuse
from ...schema import Array
from ...series.bands import national_bands
from ...series.clock import Clock, local_time
from ..conditions import SiteConditions
from .bank import MOST_PERIODS, TimeOfUse
from .section import Grid, PowerPeriods
from .tariff import Outage, PeakCharge, Tariff, Tier
from .urdb import read_urdb


def resolve_tariff(grid: Grid, conditions: SiteConditions, follows_a_year: bool = False) -> Tariff:
    """The section's own charges come on top of a tariff file's."""
    clock, faults = conditions.clock, Faults()
    tariff = Tariff(clock, np.zeros(1), np.zeros(1))
    if grid.tariff is not None:
        with faults.gathering():
            tariff = read_urdb(grid.tariff.file, conditions.at(f"{conditions.path}.tariff.file"))
    with faults.gathering():
        if grid.buy_per_kwh is not None:
            tariff = replace(tariff, buy=conditions.series("buy_per_kwh", grid.buy_per_kwh, "price"))
    with faults.gathering():
        if grid.sell_per_kwh is not None:
            tariff = replace(tariff, sell=conditions.series("sell_per_kwh", grid.sell_per_kwh, "price"))
    with faults.gathering():
        if grid.network_per_kwh != 0:
            hint = "It is the part of buy_per_kwh that pays tolls and charges."
            tariff = replace(
                tariff, network=conditions.series("network_per_kwh", grid.network_per_kwh, "price", 0, hint=hint)
            )
    with faults.gathering():
        if grid.co2_kg_per_kwh is not None:
            hint = "If the values are g per kWh, divide them by 1,000."
            tariff = replace(tariff, co2=conditions.series("co2_kg_per_kwh", grid.co2_kg_per_kwh, "co2", 0, 5, hint))
    faults.raise_any()

    adds = np.diff([0, *(tier.add_per_kwh for tier in grid.tiers)])
    if grid.metering is not None:
        separate = grid.metering == "buy_all_sell_all"
        tariff = replace(
            tariff,
            metering="net_billing" if grid.metering == "buy_all_sell_all" else grid.metering,
            separate_meters=separate,
        )
    return replace(
        _with_bank(tariff, grid, conditions),
        import_limit_kw=_import_limit(grid, clock),
        export_limit_kw=np.inf if grid.export_limit_kw is None else grid.export_limit_kw,
        outages=_outages(grid, conditions),
        tiers=tariff.tiers + tuple(Tier(t.above_kwh, add) for t, add in zip(grid.tiers, adds, strict=True)),
        peaks=tariff.peaks + _peaks(grid, conditions),
        fixed=tariff.fixed + grid.fixed_per_year * clock.month_years,
        contracted=_contracted_per_year(grid) * clock.month_years,
        minimum=grid.minimum_per_month,
        tax_per_kwh=grid.tax_per_kwh,
        tax_share=grid.tax_share,
        vat=grid.vat,
        follows_a_year=follows_a_year,
        level=conditions.price_levels.get("electricity", 1),
    )


def _with_bank(tariff: Tariff, grid: Grid, conditions: SiteConditions) -> Tariff:
    path, in_kwh = f"{conditions.path}.bank", grid.bank == "kwh"
    if tariff.metering != "net_metering":
        if in_kwh:
            raise refuse(path, "is kwh, but only net metering has a bank. Add metering: net_metering, or remove it.")
        return replace(tariff, time_of_use=None)
    periods = tariff.time_of_use or TimeOfUse.of_prices(tariff.clock, tariff.buy)
    if in_kwh and periods is None:
        raise refuse(
            path,
            f"is kwh, but buy_per_kwh has more than {MOST_PERIODS} prices in a month, and so no time-of-use periods "
            "to bank kWh in. Bank money, or give the price by bands.",
        )
    return replace(tariff, time_of_use=periods, banks_kwh=in_kwh)


def _import_limit(grid: Grid, clock: Clock) -> Array | float:
    limit = grid.contracted_kw if grid.import_limit_kw is None else grid.import_limit_kw
    if not isinstance(limit, PowerPeriods):
        return np.inf if limit is None else limit
    if len(limit.figures) > 2:
        return np.select(list(national_bands("spain_3.0td", clock).values()), limit.figures)
    # The second power period is the third energy band.
    return np.where(national_bands("spain", clock)["P3"], limit.P2, limit.P1)


def _contracted_per_year(grid: Grid) -> float:
    kw, price = grid.contracted_kw or 0, grid.contracted_per_kw_year
    if isinstance(kw, PowerPeriods):
        return float(np.dot(kw.figures, price.figures)) if isinstance(price, PowerPeriods) else 0
    return kw * (sum(price.figures) if isinstance(price, PowerPeriods) else price)


def _peaks(grid: Grid, conditions: SiteConditions) -> tuple[PeakCharge, ...]:
    every_month = np.ones(len(conditions.clock.month_starts))
    peaks = []
    if grid.demand_charge_per_kw_month:
        peaks.append(PeakCharge(((0, grid.demand_charge_per_kw_month * every_month),)))
    for charge in grid.demand_charges:
        when = charge.mask(conditions.context)
        if charge.band:
            when = when & national_bands(charge.band_set, conditions.clock)[charge.band]
        peaks.append(PeakCharge(((0, charge.per_kw_month * every_month),), when))
    return tuple(peaks)


def _outages(grid: Grid, conditions: SiteConditions) -> tuple[Outage, ...]:
    clock, outages = conditions.clock, []
    for given in grid.outages:
        start = (local_time(pd.Timestamp(given.start), clock.timezone) - clock.start) / pd.Timedelta(hours=1)
        first, last = (round(hours / clock.step_hours, 6) for hours in (start, start + given.hours))
        if last <= 0 or first >= clock.steps:
            conditions.warn(f"has an outage at {given.start}, outside the period; it has no effect.")
            continue
        if first % 1 or last % 1:
            conditions.warn(f"has an outage at {given.start} that is taken to last all of each step that it touches.")
        outages.append(Outage(max(math.floor(first), 0), min(math.ceil(last), clock.steps), given.known))
    return tuple(outages)
