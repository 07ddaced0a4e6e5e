"""Costs that fall on others, and the species–area law of Muriuki and Kibaara (2020)."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, WrapValidator

from ..errors import nearest, refuse
from ..schema import Array, LedgerOnly, Money, Section

# Per MWh of electricity, in euros, from de Simón-Martín and others (2022).
BY_SOURCE = {"coal": 80.0, "oil": 66.0, "gas": 30.0, "hydro": 1.3}


def _by_source(value: Any, validate: Any) -> Any:
    if isinstance(value, str) and value not in BY_SOURCE:
        raise ValueError(f"is {value}, which is not a number or a known source. {nearest(value, BY_SOURCE)}")
    return validate(BY_SOURCE[value] if isinstance(value, str) else value)


class Region(Section):
    """A habitat in which an area A holds b·A^z species."""

    b: PositiveFloat = Field(description="Species in one km².")
    z: float = Field(0.25, gt=0, lt=1, description="The law's exponent, usually 0.2 to 0.4.")
    cost_per_km2: PositiveFloat = Field(description="What it costs to protect a km² for good.")
    min_km2: NonNegativeFloat = Field(0, description="The least area to protect.")
    max_km2: PositiveFloat | None = Field(None, description="All the habitat there is: the most to protect.")


class Land(Section):
    """Habitat that a device takes."""

    region: str = Field(description="A name in `regions`.")
    km2: Annotated[NonNegativeFloat, LedgerOnly] = Field(description="The area taken.")


class Externalities(Section):
    """What the site's energy costs or brings others. It enters `lcod` and `social`, and does not steer the schedule."""

    per_mwh: dict[str, Annotated[float, WrapValidator(_by_source), LedgerOnly]] = Field(
        {}, description="By device or `grid`: cost per MWh of main output, or `coal`, `oil`, `gas` or `hydro`."
    )
    per_kg_co2: Money = Field(0, description="Cost of a kg of CO₂.")
    side_benefits_per_year: Money = Field(0, description="Such as research contracts that the plant brings.")
    regions: dict[str, Region] = Field({}, description="Habitats, by name.")
    land: dict[str, Land] = Field({}, description="By device: the habitat that it takes.")
    conservation_budget: PositiveFloat | None = Field(None, description="Money to spread over the regions.")
    value_per_species: Money | None = Field(
        None, description="By default 1 over the budget's shadow value; with no budget, the cost of protection."
    )

    def faults(self) -> Iterator[tuple[str, str]]:
        for name, region in self.regions.items():
            if region.max_km2 is not None and region.min_km2 > region.max_km2:
                yield f"regions.{name}.min_km2", f"is above max_km2 ({region.max_km2:g}). Lower it."
        for device, land in self.land.items():
            if land.region not in self.regions:
                yield (
                    f"land.{device}.region",
                    f"is {land.region}, which is not in regions. {nearest(land.region, self.regions)}",
                )
            elif (habitat := self.regions[land.region].max_km2) is None:
                yield f"regions.{land.region}.max_km2", "is missing, and land taken there needs it. Add it."
            elif sum(other.km2 for other in self.land.values() if other.region == land.region) > habitat:
                yield f"land.{device}.km2", f"takes more than the {habitat:g} km² of {land.region}. Lower it."
        if self.conservation_budget is not None and not self.regions:
            yield "regions", "is missing, and conservation_budget needs it. Add the regions to spread it over."

    def species_lost(self) -> dict[str, Any]:
        """By region: b·(A^z − (A − a)^z), for all the land a that is taken from its habitat A."""
        lost = {}
        for name in dict.fromkeys(land.region for land in self.land.values()):
            region, taken = self.regions[name], sum(land.km2 for land in self.land.values() if land.region == name)
            assert region.max_km2 is not None
            lost[name] = region.b * (region.max_km2**region.z - np.maximum(region.max_km2 - taken, 0) ** region.z)
        return lost

    def land_cost(self, devices: Collection[str] | None = None) -> Any:
        """The species lost, at what it costs to save as many by protecting land. Devices share it by area."""
        value: Any = self.value_per_species
        if value is None and self.conservation_budget is not None:
            shadow = spread_budget(self.conservation_budget, self.regions).shadow_value
            value = 1 / shadow if shadow else None
        total = 0.0
        for name, lost in self.species_lost().items():
            region = self.regions[name]
            assert region.max_km2 is not None
            local = region.cost_per_km2 / (region.b * region.z * region.max_km2 ** (region.z - 1))
            if devices is not None:
                areas = {device: land.km2 for device, land in self.land.items() if land.region == name}
                own = sum(km2 for device, km2 in areas.items() if device in devices)
                lost = lost * own / np.maximum(sum(areas.values()), 1e-300)
            total = total + lost * (local if value is None else value)
        return total


@dataclass(frozen=True)
class Conservation:
    """A budget spread over regions. `shadow_value` is the species that one more unit of money would save."""

    area_km2: dict[str, float]
    spent: dict[str, float]
    species: dict[str, float]
    shadow_value: float


def spread_budget(budget: float, regions: Mapping[str, Region | Mapping[str, float]]) -> Conservation:
    """The areas that protect the most species: within its bounds, each is (z·b / λc)^(1/(1−z))."""
    from scipy.optimize import brentq

    given = [Region.model_validate(region) for region in regions.values()]
    b, z, cost, least, most = np.array([(r.b, r.z, r.cost_per_km2, r.min_km2, r.max_km2 or np.inf) for r in given]).T
    if budget < cost @ least:
        raise refuse(
            "externalities.conservation_budget",
            f"is {budget:,.0f}, less than the {cost @ least:,.0f} that the least areas cost. Raise it.",
        )

    def areas(log_shadow: float) -> Array:
        return np.asarray(np.clip(np.exp(np.minimum((np.log(z * b / cost) - log_shadow) / (1 - z), 300)), least, most))

    if budget >= cost @ most:
        area, shadow = most, 0.0
    else:
        root = brentq(lambda log_shadow: cost @ areas(log_shadow) - budget * (1 + 1e-12), -200, 200, xtol=1e-14)
        area = areas(root)
        # Where every region is on a bound the root is not unique, and more money goes to the best with room.
        with np.errstate(divide="ignore", over="ignore"):
            shadow = float(min((z * b * area ** (z - 1) / cost)[area < most].max(initial=0), np.exp(root)))
    by_name = (dict(zip(regions, values.tolist(), strict=True)) for values in (area, area * cost, b * area**z))
    return Conservation(next(by_name), next(by_name), next(by_name), shadow)
