"""A case: everything that a user says about a site."""

from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from pydantic import Field, PositiveFloat, PrivateAttr, field_validator

from ...errors import Fault, InputError
from ...models.carriers import Exergy, Reference
from ...models.community.section import Community, Member
from ...models.demand import Demand
from ...models.devices.device import Device, holds_devices
from ...models.devices.registry import AnyDevice
from ...models.externalities import Externalities
from ...models.finance import Finance, Integration
from ...models.fuel import Fuel
from ...models.household.section import Household
from ...models.resilience import Resilience
from ...models.tariff.section import Grid, Moment
from ...schema import Section
from ...series.files import Files
from ...series.forms import ZoneName
from ...weather.section import WeatherSection
from .ems import Ems
from .studies import Correlation, Distribution, Require

FORMAT = 1
Kind = Literal["dispatched", "stated", "community", "household"]


class Site(Section):
    """Where it is."""

    timezone: ZoneName | None = Field(None, description="Such as Europe/Rome; by default a built-in climate's.")
    latitude: float | None = Field(None, ge=-90, le=90, description="North; by default the weather's.")
    longitude: float | None = Field(None, ge=-180, le=180, description="East; by default the weather's.")
    altitude_m: float | None = Field(None, ge=-500, le=9000, description="By default the weather's.")
    country: str | None = Field(
        None, pattern="^[A-Z]{2}$", description="Two-letter code for its public holidays; by default the zone's."
    )


class Period(Section):
    """What is simulated: a calendar year, or so many hours from a start."""

    year: int | None = Field(None, ge=1900, le=2200, description="A calendar year.")
    start: Moment | None = Field(None, description="Local date, or date and time.")
    hours: PositiveFloat | None = Field(None, description="Real hours from `start`.")
    step_minutes: Literal[60, 30, 15] = Field(60, description="The length of a step.")


@holds_devices
class AsMetered(Section):
    """What a net meter was read with, where the case now differs. An override or a study fills this in."""

    devices: dict[str, AnyDevice] = Field({}, description="Of `demand.net_of`, as `NAME` or `members.MEMBER.NAME`.")
    weather: WeatherSection | None = Field(None, description="The weather that they had.")


@dataclass(frozen=True)
class Source:
    """Where a case came from: its data as written, the line of each field, and its data files."""

    data: dict[str, Any] = field(default_factory=dict, repr=False)
    file: str | None = None
    places: dict[str, tuple[str, int]] = field(default_factory=dict, repr=False)
    """By dotted path: the file that wrote it, which may be one that this case extends, and the line."""
    files: Files = field(default_factory=Files)
    overridden: tuple[str, ...] = ()
    unshared: tuple[str, ...] = ()
    """The overrides that did not reach a named baseline, as it has a value of its own there."""
    baselines: dict[bytes, Any] = field(default_factory=dict, repr=False, compare=False)
    """Schedules of its baseline. Like its files, they are shared with the cases that a study makes from it."""

    def place(self, fault: Fault) -> Fault:
        """The fault with the file and line of its field, or of the nearest section that holds it."""
        if fault.file is not None or fault.argument is not None:
            return fault
        if any(f"{fault.path}.".startswith(f"{path}.") for path in self.overridden):
            return Fault(fault.path, fault.message, argument="overrides" if self.file else None)
        path = fault.path
        while path and path not in self.places:
            path = path.rpartition(".")[0]
        return Fault(fault.path, fault.message, *self.places.get(path, (self.file, None)))

    def error(self, *faults: Fault) -> InputError:
        return InputError(
            *sorted(
                map(self.place, dict.fromkeys(faults)),
                key=lambda fault: (fault.file not in (None, self.file), fault.line or 0),
            )
        )


@holds_devices
class Case(Section):
    """A site, how it is run and how it is paid for. Make one with `load_case`."""

    format: int = Field(FORMAT, description="The version of the case format.")
    extends: str | None = Field(
        None, description="A case file or built-in name that this case is laid over, key by key; `null` removes a key."
    )
    name: str = Field("case", description="By default the file's name.")
    description: str = Field("", description="A line about it.")
    currency: str = Field("EUR", min_length=1, max_length=12, description="Of all money in the case.")
    site: Site = Field(default_factory=Site, description="Where it is.")
    period: Period = Field(default_factory=Period, description="What is simulated.")
    weather: WeatherSection | None = Field(None, description="Sun, wind and temperature.")
    demand: Demand = Field(default_factory=Demand, description="What it asks for.")
    as_metered: AsMetered = Field(default_factory=AsMetered, description="For `demand.net_of`.")
    grid: Grid | None = Field(None, description="Its connection; with none, it is an island.")
    fuels: dict[str, Fuel] = Field({}, description="By name.")
    devices: dict[str, AnyDevice] = Field({}, description="By name, each with a `type`.")
    groups: dict[str, tuple[Annotated[str, Field(coerce_numbers_to_str=True)], ...]] = Field(
        {}, description="By name: devices levelised as one plant."
    )
    integration: Integration = Field(default_factory=Integration, description="Costs of no one device.")
    reference: Reference = Field(default_factory=Reference, description="What heat and cooling cost otherwise.")
    baseline: str | dict[str, Any] | None = Field(
        None, description="The site to measure against: a case file, a built-in name, or a case written out here."
    )
    finance: Finance = Field(description="How money of different years is compared.")
    exergy: Exergy = Field(default_factory=Exergy, description="The conventions of `lcoex`.")
    externalities: Externalities = Field(default_factory=Externalities, description="What `lcod` adds.")
    ems: Ems = Field(default_factory=Ems, description="How it is run.")
    baseline_ems: Ems | None = Field(
        None, description="How the `existing` devices are run without the project; by default as `ems` says."
    )
    resilience: Resilience | None = Field(None, description="The outage that it is tested against.")
    members: dict[str, Member] = Field({}, description="By name, each with its own meter.")
    community: Community = Field(default_factory=Community, description="How the members share.")
    household: Household | None = Field(None, description="Makes this a household study.")
    uncertain: dict[str, Distribution] = Field({}, description="By dotted path, for `levelgrid risk`.")
    correlations: tuple[Correlation, ...] = Field((), description="Of `uncertain` inputs; by default, none.")
    size: dict[str, tuple[float, float]] = Field({}, description="By dotted path: [low, high], for `levelgrid size`.")
    require: Require = Field(default_factory=Require, description="What a sized design must meet.")

    _source: Source = PrivateAttr(default_factory=Source)
    _as_forecast: "Case | None" = PrivateAttr(None)
    _named_baseline: "Case | None" = PrivateAttr(None)
    _typical: dict[str, dict[str, float]] = PrivateAttr(default_factory=dict)
    _kind: Kind | None = PrivateAttr(None)
    """Of the baseline of a stated case, which may have no device to tell by."""

    @field_validator("format")
    @classmethod
    def _is_known(cls, version: int) -> int:
        if version != FORMAT:
            raise ValueError(
                f"is {version}, but this levelgrid reads format {FORMAT}. Correct it, or upgrade levelgrid."
            )
        return version

    @field_validator("name", "description", mode="before")
    @classmethod
    def _as_text(cls, value: Any) -> Any:
        return str(value) if isinstance(value, int | float) else value

    @property
    def source(self) -> Source:
        return self._source

    @property
    def as_forecast(self) -> "Case | None":
        """The case with `ems.forecast.series` in place of the true series; None if it gives none."""
        return self._as_forecast

    @property
    def named_baseline(self) -> "Case | None":
        return self._named_baseline

    @property
    def typical(self) -> dict[str, dict[str, float]]:
        """By device, the keys that `finance.typical_costs` filled in."""
        return self._typical

    @property
    def is_dispatched(self) -> bool:
        """Whether an EMS schedules it, so that it has a strategy."""
        return self.kind in ("dispatched", "community")

    @property
    def is_island(self) -> bool:
        """Whether it is scheduled to serve a demand for electricity with no grid."""
        return self.kind == "dispatched" and self.grid is None and "electricity" in self.demand.series

    @property
    def kind(self) -> Kind:
        if self._kind is not None:
            return self._kind
        if self.household is not None:
            return "household"
        if self.members:
            return "community"
        return "stated" if any(device.stated for device in self.devices.values()) else "dispatched"

    def all_devices(self) -> dict[str, Device]:
        """By the name of their columns: `NAME`, or `members.MEMBER.NAME`."""
        theirs = {f"members.{m}.{n}": d for m, member in self.members.items() for n, d in member.devices.items()}
        return {**self.devices, **theirs}


def device_path(owner: str) -> str:
    """Where a device of `Case.all_devices` stands in the case, and in the summary."""
    prefix, dot, name = owner.rpartition(".")
    return f"{prefix}{dot}devices.{name}"
