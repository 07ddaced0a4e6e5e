"""The sections that studies read: `uncertain`, `correlations`, `size` and `require`."""

from typing import Self

from pydantic import Field, NonNegativeFloat, model_validator

from ...schema import FieldError, Fraction, Section


class Distribution(Section):
    """How an input varies. Give one of the four. It is cut off at the ends of the field's valid range."""

    normal: tuple[float, float] | None = Field(None, description="Mean and standard deviation.")
    triangular: tuple[float, float, float] | None = Field(None, description="Low, mode and high.")
    uniform: tuple[float, float] | None = Field(None, description="Low and high.")
    lognormal: tuple[float, float] | None = Field(None, description="Mean and standard deviation of the value.")

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        given = {name: numbers for name, numbers in self if numbers is not None}
        if len(given) != 1:
            raise ValueError(f"has {len(given)} distributions. Give one of normal, triangular, uniform and lognormal.")
        [(name, numbers)] = given.items()
        shown = f"is [{', '.join(f'{number:g}' for number in numbers)}]"
        if name in ("normal", "lognormal") and numbers[1] <= 0:
            raise FieldError(name, f"{shown}; the standard deviation must be above 0. Correct it.")
        if name == "lognormal" and numbers[0] <= 0:
            raise FieldError(name, f"{shown}; the mean must be above 0. Give that of the value, not of its logarithm.")
        if name in ("triangular", "uniform") and (list(numbers) != sorted(numbers) or numbers[0] == numbers[-1]):
            order = "low, mode, high" if name == "triangular" else "low, high"
            raise FieldError(name, f"{shown}, which does not rise. Write it as [{order}].")
        return self


class Correlation(Section):
    """Two uncertain inputs that move together."""

    between: tuple[str, str] = Field(description="Two paths of `uncertain`.")
    rank: float = Field(ge=-1, le=1, description="Spearman's rank correlation.")


class Require(Section):
    """What a sized design must meet."""

    max_unserved_share: Fraction = Field(0, description="Of all demand.")
    max_reserve_short_hours: NonNegativeFloat | None = Field(
        None, description="With `ems.reserve`: in the period of the worst year; by default 0."
    )
    min_renewable_fraction: Fraction | None = Field(
        None, description="The least `renewable_fraction`, in the first year."
    )
    max_co2_kg: NonNegativeFloat | None = Field(None, description="In a year.")
    max_capex: NonNegativeFloat | None = Field(None, description="First purchases and integration.")
    min_self_sufficiency: Fraction | None = Field(None, description="Share of the electricity used not imported.")
    min_survival_share: Fraction | None = Field(None, description="Of the starts of `resilience`, in every year.")
