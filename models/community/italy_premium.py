"""What Italian plants earn on the energy that is shared: their rates, and the order in which they count."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from ...errors import Faults
from ...schema import Array
from ..conditions import SiteConditions
from ..sites import InstalledDevice, SiteGroup
from .netting import Netting, fraction
from .section import Community


@dataclass(frozen=True)
class PremiumPlant:
    """A renewable device that earns the premium. Series are by clock hour."""

    member: str | None
    part: Array
    """Of its meter's eligible injection."""
    premium: Array
    """Before any cut."""
    cut: float
    """The share of the premium that a grant takes off what firms use."""
    commissioned: date
    threshold: float
    """The share of its injection beyond which the premium is not for firms."""


def _premium_per_kwh(community: Community, installed: InstalledDevice, kw: float, zonal_price: Array) -> Array:
    rates = community.rates
    if community.scheme != "italy_cacer":
        flat = rates.rec_per_kwh if community.scheme == "italy_rec_2020" else rates.collective_per_kwh
        return np.full_like(zonal_price, flat)
    classes = sorted(rates.classes, key=lambda size: size.up_to_kw)
    size = next((size for size in classes if kw <= size.up_to_kw), classes[-1])
    premium = np.minimum(
        size.cap_per_kwh, size.base_per_kwh + np.maximum(rates.reference_price_per_kwh - zonal_price, 0)
    )
    return premium + (getattr(rates, f"{community.zone}_per_kwh") if installed.device.photovoltaic else 0)


def premium_plants(
    community: Community, group: SiteGroup, hours: Netting, zonal_price: Array, conditions: SiteConditions
) -> list[PremiumPlant]:
    rates, cacer, faults = community.rates, community.scheme == "italy_cacer", Faults()
    plants: list[PremiumPlant] = []
    all_kw = old_kw = 0.0
    for site in (site for site in group.sites if site.renewable_plants):
        devices, sizes = site.renewable_plants, defaultdict[str, float](float)
        for d in devices:
            sizes[d.device.type] += float(d.device.grid_kw)
        for kind, d in {d.device.type: d for d in devices}.items():
            if sizes[kind] > rates.italy_largest_plant_kw:
                faults.add(
                    f"{d.path}.kw",
                    f"makes a plant of {sizes[kind]:g} kW, but {community.scheme} takes plants up to "
                    f"{rates.italy_largest_plant_kw:g} kW of one type on one meter. Make it smaller.",
                )
        # Plants behind one meter inject in proportion to what they give, and in the dark to their total.
        weights = [kwh + 1e-9 * (kwh.mean() + 1e-9) for d in devices for kwh in [hours.kwh(d.series["available"])]]
        for d, weight in zip(devices, weights, strict=True):
            grant = d.device.grant_share / rates.largest_grant if cacer else 0
            all_kw, old_kw = all_kw + d.device.grid_kw, old_kw + (0 if d.device.premium else d.device.grid_kw)
            if d.device.premium and grant <= 1 + 1e-9:
                threshold = rates.threshold_with_grant if grant else rates.threshold
                plant = PremiumPlant(
                    site.member,
                    weight / sum(weights) if len(devices) > 1 else np.ones(1),
                    _premium_per_kwh(community, d, sizes[d.device.type], zonal_price),
                    rates.cut_at_largest_grant * grant,
                    d.device.commissioned or date.max,
                    threshold if cacer else 1.0,
                )
                # Plants of one class share one series, as a thousand would fill the memory.
                twin = next((p for p in plants[-20:] if np.array_equal(p.premium, plant.premium)), plant)
                plants.append(replace(plant, premium=twin.premium))
    faults.raise_any()
    if old_kw > rates.largest_share_without_premium * all_kw * (1 + 1e-9):
        conditions.warn(
            f"has {old_kw / all_kw:.0%} of its kW in plants with premium: false, and the scheme admits "
            f"{rates.largest_share_without_premium:.0%}. Leave some of them out, or add new plants."
        )
    return plants


def _fill(plants: Iterable[tuple[PremiumPlant, Array]], wanted_kwh: Array) -> dict[date, Array]:
    """By date, the part of these plants' kWh that counts: the oldest first, and ties in proportion."""
    offers: dict[date, Array] = {}
    for plant, kwh in plants:
        offers[plant.commissioned] = offers.get(plant.commissioned, 0) + kwh
    parts = {}
    for day in sorted(offers):
        counted = np.minimum(offers[day], wanted_kwh)
        parts[day], wanted_kwh = fraction(counted, offers[day]), wanted_kwh - counted
    return parts


def incentive(
    plants: Sequence[tuple[PremiumPlant, Array]], wanted_kwh: Array, by_firms_kwh: Array
) -> tuple[Array, Array]:
    """By hour, the kWh that earn a premium and what they earn, from each plant's injection."""
    parts = _fill(plants, wanted_kwh)
    counted = [(plant, kwh * parts[plant.commissioned]) for plant, kwh in plants]
    all_kwh = sum((kwh for _, kwh in counted), 0 * wanted_kwh)
    granted = [(plant, kwh) for plant, kwh in counted if plant.cut]
    exempt = _fill(granted, all_kwh * (1 - fraction(by_firms_kwh, wanted_kwh)))
    full = sum((plant.premium * kwh for plant, kwh in counted), 0 * wanted_kwh)
    return all_kwh, full - sum(p.cut * p.premium * kwh * (1 - exempt[p.commissioned]) for p, kwh in granted)
