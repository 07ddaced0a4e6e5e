"""What a site asks for."""

from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field, create_model, field_validator

from ..schema import Section
from ..series.spec import Series
from .carriers import CARRIERS


def _fields_by_carrier() -> dict[str, Any]:
    series = {name: (Series | None, Field(None, description=f"{name.title()}, in kW.")) for name in CARRIERS}
    temperatures = {
        f"{name}_supply_c": (
            level.supply_type,
            Field(level.supply_c, description=f"Temperature at which {name} is supplied."),
        )
        for name, carrier in CARRIERS.items()
        if (level := carrier.temperature)
    }
    return series | temperatures


if TYPE_CHECKING:
    _ByCarrier = Section
else:
    _ByCarrier = create_model("_ByCarrier", __base__=Section, **_fields_by_carrier())


class Demand(_ByCarrier):
    """Mean power asked for in each step. A stated case gives `{annual_kwh: }`."""

    growth_per_year: float = Field(0, gt=-1, le=1, description="Yearly growth of every demand.")
    net_of: tuple[Annotated[str, Field(coerce_numbers_to_str=True)], ...] = Field(
        (), description="Renewables behind the meter that gave this series: their output is added back to it."
    )

    @field_validator("net_of", mode="before")
    @classmethod
    def _as_list(cls, names: object) -> object:
        return [names] if isinstance(names, str) else names

    @property
    def series(self) -> dict[str, Series]:
        """By carrier, for those that are given."""
        return {name: spec for name in CARRIERS if (spec := getattr(self, name)) is not None}
