"""A case with every series on the clock, which the EMS schedules, and an operation of it, which the ledger prices."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property

from ..schema import Amount, Array
from ..weather.weather import Weather
from .community.billing import AS_METERED, Billing
from .community.scheme import NO_SCHEME, Scheme, Settlement
from .conditions import FuelSupply
from .sites import NO_SITE, MeteredSite, SiteGroup
from .step import Schedule


@dataclass(frozen=True)
class EnergySystem(SiteGroup):
    weather: Weather
    scheme: Scheme = NO_SCHEME
    fuels: dict[str, FuelSupply] = field(default_factory=dict)
    price_levels: dict[str, Amount] = field(default_factory=dict)
    """By carrier or fuel, this year's prices over the first year's."""

    def only(self, names: Collection[str | None]) -> "EnergySystem":
        """These members with no scheme. None stands for the top-level site."""
        members = tuple(member for member in self.members if member.member in names)
        return replace(self, site=self.site if None in names else NO_SITE, members=members, scheme=NO_SCHEME)

    def of_one(self, site: MeteredSite) -> "EnergySystem":
        """With this site alone, and no scheme."""
        top, members = (site, ()) if site.member is None else (NO_SITE, (site,))
        return replace(self, site=top, members=members, scheme=NO_SCHEME)

    def buy_price(self, site: MeteredSite) -> Array | None:
        """What a kWh of electricity is worth at a site. None on an island."""
        if site.tariff is not None:
            return site.tariff.buy_price
        return self.scheme.common_buy_price(self) if self.members else None


@dataclass(frozen=True)
class Operation:
    """How a system ran through its period."""

    system: EnergySystem
    schedule: Schedule

    @cached_property
    def settlement(self) -> Settlement | None:
        """None where no scheme shares energy."""
        return self.system.scheme.settle(self.system, self.schedule)

    @property
    def billing(self) -> Billing:
        return AS_METERED if self.settlement is None else self.settlement.billing
