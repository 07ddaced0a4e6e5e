"""The `members` and `community` sections."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat, WrapValidator, model_validator

from ...schema import Fraction, Section
from ...series.spec import Series
from ..demand import Demand
from ..devices.device import holds_devices
from ..devices.registry import AnyDevice
from ..tariff.section import Grid
from .keys import Key
from .netting import Interval
from .presets import PRESETS

SchemeName = Literal[
    "italy_rec_2020",
    "italy_collective_2020",
    "italy_cacer",
    "spain_no_surplus",
    "spain_compensation",
    "spain_sale",
    "sharing",
]
if TYPE_CHECKING:
    PresetName = str
else:
    PresetName = Literal[*PRESETS]
SCHEME_KEYS = {"shares": "the Spanish schemes and sharing"} | dict.fromkeys(
    ("preset", "key", "netting", "fee_per_kwh", "price_per_kwh", "unused", "one_meter"), "scheme: sharing"
)
"""The keys that the other schemes refuse, each with those that take it."""
Split = Literal["as_billed", "equal", "consumption", "shared_energy", "investment", "shapley"]


@holds_devices
class Member(Section):
    """One meter of a community, and what stands behind it."""

    demand: Demand = Field(default_factory=Demand, description="As the site's.")
    grid: Grid = Field(description="As the site's.")
    devices: dict[str, AnyDevice] = Field({}, description="As the site's.")
    firm: bool = Field(False, description="A business, which CACER bars from the premium past its threshold.")
    investment: NonNegativeFloat | None = Field(
        None, description="What it puts into the common plant, which sets its part of that plant's cost."
    )


class SizeClass(Section):
    """CACER's premium for plants up to and including a size."""

    up_to_kw: PositiveFloat = Field(description="The largest plant of the class.")
    base_per_kwh: NonNegativeFloat = Field(description="The fixed part.")
    cap_per_kwh: NonNegativeFloat = Field(description="The most, before the zone's addition.")


class Rates(Section):
    """The schemes' figures. They come from secondary sources: check them before money is committed."""

    rec_per_kwh: NonNegativeFloat = Field(0.110, description="2020: the premium for a community.")
    collective_per_kwh: NonNegativeFloat = Field(0.100, description="2020: the premium for one building.")
    refund_2020_per_kwh: NonNegativeFloat = Field(0.00822, description="2020: the network refund.")
    classes: tuple[SizeClass, ...] = Field(
        (
            SizeClass(up_to_kw=200, base_per_kwh=0.08, cap_per_kwh=0.12),
            SizeClass(up_to_kw=600, base_per_kwh=0.07, cap_per_kwh=0.11),
            SizeClass(up_to_kw=1000, base_per_kwh=0.06, cap_per_kwh=0.10),
        ),
        min_length=1,
        description="2024: CACER's size classes.",
    )
    reference_price_per_kwh: float = Field(0.18, description="2024: the zonal price below which the premium rises.")
    north_per_kwh: float = Field(0.010, description="2024: added for PV in the north.")
    centre_per_kwh: float = Field(0.004, description="2024: added for PV in the centre.")
    south_per_kwh: float = Field(0, description="2024: added for PV in the south.")
    largest_grant: float = Field(0.40, gt=0, le=1, description="2024: above this grant there is no premium.")
    cut_at_largest_grant: Fraction = Field(0.5, description="2024: the premium's cut at that grant.")
    refund_cacer_per_kwh: NonNegativeFloat = Field(0.01057, description="2024: the network refund.")
    building_refund_per_kwh: NonNegativeFloat = Field(0.00065, description="2024: added for one building.")
    low_voltage_losses: Fraction = Field(0.026, description="2024: of the zonal price, added for one building.")
    medium_voltage_losses: Fraction = Field(0.012, description="2024: the same at medium voltage.")
    threshold: Fraction = Field(0.55, description="2024: sharing beyond this earns nothing for firms.")
    threshold_with_grant: Fraction = Field(0.45, description="2024: the same for a plant with a grant.")
    premium_years: PositiveFloat = Field(20, description="2020 and 2024: how long the premium is paid.")
    italy_largest_plant_kw: PositiveFloat = Field(1000, description="2021: the largest plant.")
    largest_share_without_premium: Fraction = Field(0.3, description="2024: of the kW, in plants too old for it.")
    compensation_largest_kw: PositiveFloat = Field(100, description="2019: the most inverter power in Spain.")


def _or_optimal(value: Any, validate: Any) -> Any:
    return {} if value == "optimal" else validate(value)


class Community(Section):
    """How the members share energy and its benefit."""

    scheme: SchemeName | None = Field(None, description="The national scheme; with none, nothing is shared.")
    zone: Literal["north", "centre", "south"] | None = Field(None, description="CACER: where the plants are.")
    zonal_price_per_kwh: Series | None = Field(None, description="CACER: the market price in that zone.")
    one_building: Literal["low_voltage", "medium_voltage"] | None = Field(
        None, description="CACER: the members share one building, connected at this voltage."
    )
    refund_per_kwh: NonNegativeFloat | None = Field(None, description="Italy: the network refund, if not the rate's.")
    shares: Annotated[dict[str, Series], WrapValidator(_or_optimal)] | None = Field(
        None,
        description="Spain and sharing: each member's share, fixed or hourly. "
        "In Spain also `optimal`, for those with the least total bill.",
    )
    preset: PresetName | None = Field(None, description="A country's defaults for `scheme: sharing`, which it implies.")
    key: Key = Field("pro_rata", description="Sharing: how the injection is allotted.")
    netting: Interval = Field("step", description="Sharing: within what time injection is set against withdrawal.")
    fee_per_kwh: Series = Field(0, description="Sharing: the network charges and levies due on shared energy.")
    price_per_kwh: Series = Field(0, description="Sharing: what its users pay its producers, untaxed.")
    unused: Literal["producer", "member"] = Field(
        "producer", description="Sharing: who sells a share that is not used."
    )
    one_meter: bool = Field(False, description="Sharing: the top-level `grid` bills the net flow of all.")
    split: Split | None = Field(
        None, description="How the benefit is split: by default `shared_energy` in Italy, else `as_billed`."
    )
    planned_together: int = Field(
        10,
        ge=1,
        description="Italy, sharing: the most members with devices to schedule in one plan. More go in groups.",
    )
    rates: Rates = Field(default_factory=Rates, description="The schemes' figures.")
    table: str | None = Field(None, description="A CSV file or workbook with one member in each row.")
    meters: str | None = Field(None, description="A glob of meter files: one member for each, named after it.")
    defaults: dict[str, Any] | None = Field(None, description="Keys that every member has unless it gives its own.")

    @model_validator(mode="before")
    @classmethod
    def _with_preset(cls, given: Any) -> Any:
        name = given.get("preset") if isinstance(given, dict) else None
        if not isinstance(name, str) or name not in PRESETS:
            return given
        defaults = PRESETS[name].defaults
        if given.get("shares") and defaults["key"] == "pro_rata" and "shares" in PRESETS[name].keys:
            defaults["key"] = "shares"
        return defaults | given

    def faults(self) -> Iterator[tuple[str, str]]:
        if (refund := self.refund_per_kwh or 0) >= 1:
            yield "refund_per_kwh", f"is {refund:g}, which looks like a price per MWh. Write {refund / 1000:g}."
