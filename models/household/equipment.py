"""The equipment in the `household:` section, and its prices."""

from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import BeforeValidator, Field, PositiveFloat, TypeAdapter, WrapValidator, model_validator

from ...schema import Efficiency, FieldError, LedgerOnly, Money, Section


def exactly(count: int, remedy: str) -> BeforeValidator:
    """Metadata for a list of a fixed length. pydantic's own check calls a list with a bad item short, too."""

    def check(value: Any) -> Any:
        if isinstance(value, list | tuple | np.ndarray) and len(value) != count:
            raise ValueError(f"has {len(value)} {'value' if len(value) == 1 else 'values'}. Give {remedy}.")
        return value

    return BeforeValidator(check)


def one_or(count: int, number: Any, remedy: str) -> WrapValidator:
    """Metadata for one number or a list. Trying only the form that was written gives one fault, not one for each."""
    finite: Any = Annotated[number, Field(allow_inf_nan=False)]
    one, several = TypeAdapter(finite), TypeAdapter(Annotated[tuple[finite, ...], exactly(count, remedy)])
    return WrapValidator(lambda value, _: (several if isinstance(value, list | tuple) else one).validate_python(value))


Price = Annotated[Money | tuple[Money, ...], one_or(2, Money, "one price, or [low, high]"), LedgerOnly]


def _ends(price: float | tuple[float, ...] | None) -> tuple[float, float]:
    return (price[0], price[1]) if isinstance(price, tuple) else (price or 0.0, price or 0.0)


class Equipment(Section):
    """A piece of equipment that the home may buy."""

    size_key: ClassVar[str | None] = None
    """The field that holds its size. Its price by size is `capex_per_` and that name."""

    capex: Price | None = Field(default=None, description="Installed price: one number, or [low, high].")
    opex_per_year: Money = Field(default=0.0, description="Upkeep.")
    life_years: Annotated[float, Field(ge=0.1, le=100), LedgerOnly] | None = Field(
        default=None, description="Bought again after this long. By default, the project's years."
    )

    @property
    def unit_capex(self) -> float | tuple[float, ...] | None:
        return getattr(self, f"capex_per_{self.size_key}") if self.size_key else None

    @property
    def is_priced(self) -> bool:
        return self.capex is not None or self.unit_capex is not None

    @property
    def capex_range(self) -> tuple[float, float]:
        if self.size_key is None or self.unit_capex is None:
            return _ends(self.capex)
        low, high = _ends(self.unit_capex)
        return low * getattr(self, self.size_key), high * getattr(self, self.size_key)

    @model_validator(mode="after")
    def _has_one_price_with_the_low_first(self) -> Self:
        by_size = f"capex_per_{self.size_key}"
        if self.capex is not None and self.unit_capex is not None:
            raise FieldError("capex", f"is given beside {by_size}. Keep one of them.")
        for key, price in (("capex", self.capex), (by_size, self.unit_capex)):
            low, high = _ends(price)
            if low > high:
                raise FieldError(key, f"is [{low:g}, {high:g}]. Put the low price first: [{high:g}, {low:g}].")
        return self


class HomeBattery(Equipment):
    """The home's battery. It has no power limit, as a period lasts hours."""

    size_key = "kwh"

    kwh: float = Field(default=0.0, ge=0, description="Most that it takes in and holds. 0 leaves it out.")
    capex_per_kwh: Price | None = Field(default=None, description="In place of `capex`, so that cost follows size.")
    efficiency: Efficiency = Field(
        default=0.925,
        description="Share of the stored energy that reaches the next period (φ). Lost every period.",
    )


class HomePanels(Equipment):
    """The home's PV."""

    size_key = "kw"

    kw: float | None = Field(
        default=None, ge=0, description="With `seasons`: the peak power to study. By default `reference_kw`."
    )
    reference_kw: PositiveFloat | None = Field(
        default=None, description="With `seasons`: the peak power whose output their `solar` gives."
    )
    capex_per_kw: Price | None = Field(default=None, description="In place of `capex`, so that cost follows size.")
