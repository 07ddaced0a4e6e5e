"""All that the rest of levelgrid asks of a national scheme."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Self

import numpy as np

from ...schema import Array
from ..auditor import Auditor
from ..conditions import SiteConditions
from ..devices.device import Device
from ..sites import MeteredSite, SiteGroup
from ..step import Block, Columns, Schedule, Step, Term
from ..tariff.tariff import Tariff
from .billing import AS_METERED, Billing
from .section import SCHEME_KEYS, Community, Split


@dataclass(frozen=True)
class Settlement:
    """What was shared and what it earned, in each of the scheme's netting intervals."""

    shared_kwh: Array
    shared_kw: Array
    """The same by step."""
    offered_kwh: Mapping[str | None, Array]
    """By member; None is the common plant."""
    wanted_kwh: Mapping[str | None, Array]
    value_per_kwh: Array
    """What a shared kWh is worth to the community."""
    incentive: float = 0
    refund: float = 0
    not_for_firms: float = 0
    """The part of the incentive that members with `firm` may not get."""
    offer_per_kwh: dict[str | None, Array] = field(default_factory=dict)
    """What a shared kWh earns, by the member that offered it, where that is not the same for all."""
    metered_kwh: float = 0
    """The shared energy that one meter counts as an export and another as an import."""
    lost_kwh: float = 0
    """Allotted energy that could be neither used, sold nor curtailed."""
    shares: dict[str | None, float] | None = None
    """Each member's share of the common plant's output, where that is set in advance."""
    used_kwh: dict[str | None, float] = field(default_factory=dict)
    """The shared energy that each member uses over the period."""
    transfers: dict[str | None, float] = field(default_factory=dict)
    """What each is paid by the others for shared energy, less what it pays them. They add up to zero."""
    billing: Billing = AS_METERED
    warning_if_all_firms: str = ""


@dataclass(frozen=True)
class TopLevel:
    """What a community's case has outside its members."""

    has_grid: bool
    has_demand: bool
    devices: Mapping[str, Device]


@dataclass(frozen=True)
class Trial:
    """A schedule under one choice of a scheme's parameters, and its operating cost."""

    scheme: "Scheme"
    schedule: Schedule
    cost: float


@dataclass(frozen=True)
class Scheme:
    """Members that share nothing. A national scheme overrides what it changes."""

    names: ClassVar[tuple[str | None, ...]] = (None,)
    """The values of `community.scheme` that it serves."""
    default_split: ClassVar[Split] = "as_billed"
    virtual: ClassVar[bool] = False
    """Whether results show shared energy as one meter's export and another's import, rather than taken off them."""
    keys: ClassVar[tuple[str, ...]] = ()
    """Those of `SCHEME_KEYS` that it takes."""

    exact: bool = field(default=True, kw_only=True)
    """Whether what it adds to the model is what it settles."""

    @classmethod
    def foreign_keys(cls, community: Community) -> Iterator[tuple[str, str]]:
        for key, owner in SCHEME_KEYS.items():
            if key not in cls.keys and getattr(community, key) != Community.model_fields[key].default:
                yield f"community.{key}", f"belongs to {owner}. Remove it, or change community.scheme."

    @classmethod
    def faults(cls, community: Community, top: TopLevel | None) -> Iterator[tuple[str, str]]:
        """Paths in the case, each with a message. `top` is None if the case has no members."""
        yield from cls.foreign_keys(community)
        if top is not None and (top.devices or top.has_demand) and not top.has_grid:
            yield (
                "grid",
                "is missing, and the top-level devices or demand need a meter. Add it, or move them to a member.",
            )

    @classmethod
    def tariff(cls, community: Community, contract: Tariff, top_level: Tariff | None) -> Tariff:
        """A member's tariff under the scheme. If it differs from the contract, its `alone` is the contract."""
        return contract

    @classmethod
    def resolve(cls, community: Community, group: SiteGroup, conditions: SiteConditions) -> Self:
        """The scheme with its rates on the clock. Its warnings go to `conditions`."""
        return cls()

    @classmethod
    def described(cls, community: Community) -> dict[str, str | None]:
        """The settings that a summary names beside the scheme."""
        return {key: getattr(community, key) for key in ("preset", "key", "netting") if key in cls.keys}

    def common_buy_price(self, group: SiteGroup) -> Array:
        """What a kWh is worth at a top-level site that has no meter of its own."""
        return sum((m.tariff.buy_price / len(group.members) for m in group.members if m.tariff), np.zeros(1))

    def connection(self, group: SiteGroup, site: MeteredSite) -> tuple[Tariff | None, Sequence[MeteredSite]]:
        """The tariff whose outages cut a site off, and the sites that are then still joined to one another."""
        return site.tariff, (site,)

    def schedules(self, group: SiteGroup, member: MeteredSite) -> bool:
        """Whether the scheme gives variables to a member that has no choices of its own."""
        return False

    def connect(self, b: Block, step: Step, group: SiteGroup, site: MeteredSite, most_given: Term) -> list[Term]:
        """The flows, of bounded variables, that it adds to a site's electricity bus. The top level comes last."""
        return []

    def state(
        self, b: Block, step: Step, group: SiteGroup, scheduled: Sequence[MeteredSite]
    ) -> dict[str, dict[str, Term]]:
        """Add its variables, constraints and earnings, and return further columns by owner."""
        return {}

    def billed(self, meter: Mapping[str, Term]) -> tuple[Term, Term]:
        """What a meter in the model buys and sells, which its tiers and its credit count."""
        return meter["import_kw"] - meter.get("used_kw", 0), meter["export_kw"] + meter.get("surplus_kw", 0)

    def passive_flows(self, group: SiteGroup, members: Sequence[MeteredSite], schedule: Schedule) -> Schedule:
        """Those of the members that are not scheduled, given the schedule of the others."""
        return {owner: columns for member in members for owner, columns in member.passive_flows().items()}

    @property
    def is_open(self) -> bool:
        """Whether the case leaves its parameters to `optimise`."""
        return False

    def optimise(self, group: SiteGroup, attempt: Callable[["Scheme"], Trial]) -> Trial:
        """The cheapest trial found. Later years keep its parameters."""
        return attempt(self)

    def with_fixed_meters(self, meters: dict[str | None, Columns]) -> "Scheme | None":
        """The scheme for planning some members while these meters' flows stay. None if that cannot be done."""
        return None

    def relaxed(self, group: SiteGroup) -> "Scheme | None":
        """The scheme as a lower bound needs it: its model omits no earning. None if there is no such model."""
        return self if self.exact else None

    def finish(self, group: SiteGroup, schedule: Schedule) -> Schedule:
        """The last change to a schedule, before its audit."""
        return schedule

    def connected_kw(self, meter: Columns) -> list[Array]:
        """For the audit: the flows that `connect` added to the bus behind this meter."""
        return []

    def audit(self, group: SiteGroup, schedule: Schedule, breaches: list[str]) -> None:
        """Check the columns that it added."""

    def settle(self, group: SiteGroup, schedule: Schedule) -> Settlement | None:
        return None


NO_SCHEME = Scheme()


def meter_auditor(group: SiteGroup, schedule: Schedule, site: MeteredSite, breaches: list[str]) -> Auditor:
    owner = site.owner("grid")
    return Auditor(owner, group.clock, schedule[owner], {}, breaches)
