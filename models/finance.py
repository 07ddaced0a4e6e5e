"""The sections that price a schedule: `finance` and `integration`."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import Field, WrapValidator

from ..schema import Fraction, LedgerOnly, Money, Section

Rate = Annotated[float, Field(gt=-0.5, le=1), LedgerOnly]
Share = Annotated[Fraction, LedgerOnly]

MACRS = {
    "macrs_5": (0.20, 0.32, 0.192, 0.1152, 0.1152, 0.0576),
    "macrs_7": (0.1429, 0.2449, 0.1749, 0.1249, 0.0893, 0.0892, 0.0893, 0.0446),
}


def _schedule(value: Any, validate: Any) -> Any:
    if isinstance(value, str):
        if value not in MACRS:
            raise ValueError(f"is {value}. Give a number of years, a list of shares, or {' or '.join(MACRS)}.")
        value = MACRS[value]
    elif isinstance(value, int) and 1 <= value <= 100:
        value = (1 / value,) * value
    return validate(value)


class Wacc(Section):
    """The cost of capital, from nominal rates. Interest is deductible."""

    debt_share: Share = Field(description="Share of the capital that is borrowed.")
    debt_rate: Rate = Field(description="Nominal interest.")
    equity_rate: Rate = Field(description="Nominal return that the owners ask.")


class Loan(Section):
    """An annuity. It changes the owner's return, and none of the project's own figures."""

    share: Annotated[float, Field(gt=0, le=1), LedgerOnly] = Field(description="Of `investment.capex`.")
    rate: Rate = Field(description="Nominal interest.")
    years: int = Field(ge=1, le=100, description="Of equal payments, each at a year's end.")


class Finance(Section):
    """How money of different years is compared. Costs and prices in the case are in today's money."""

    discount_rate: Rate | None = Field(None, description="Real.")
    nominal_discount_rate: Rate | None = Field(None, description="In its place; with `inflation`.")
    wacc: Wacc | None = Field(None, description="In its place; with `inflation` and `tax_rate`.")
    years: int = Field(ge=1, le=100, description="The project's length.")
    inflation: Rate = Field(0, description="General inflation.")
    terms: Literal["real", "nominal"] = Field("real", description="Of the levelised costs and cash flows.")
    flows_at: Literal["end", "start"] = Field("end", description="When in its year a yearly flow falls.")
    capex_decline_per_year: Annotated[float, Field(gt=-1, lt=1), LedgerOnly] = Field(
        0, description="Yearly fall in the real price of replacements; negative for a rise."
    )
    replace: bool = Field(True, description="Whether a worn-out device is bought again, or does without.")
    salvage: bool = Field(True, description="Whether the life left at the end is credited.")
    tax_rate: Annotated[float, Field(ge=0, lt=1), LedgerOnly] = Field(0, description="Income tax.")
    depreciation: Annotated[tuple[Fraction, ...], WrapValidator(_schedule)] | None = Field(
        None,
        max_length=100,
        description="For tax: years of straight line, a list of yearly shares, `macrs_5` or `macrs_7`. "
        "By default a straight line over the project.",
    )
    loan: Loan | None = Field(None, description="Borrowing for a part of the capital.")
    typical_costs: Literal["europe"] | None = Field(
        None, description="Fills in the capital, upkeep and life that a device lacks, in euros, for a first look."
    )
    carbon_tax_per_kg: float = Field(
        0, ge=0, description="On the CO₂ of fuel burnt: 80 a tonne is 0.08. It steers the schedule."
    )
    target_return: Rate | None = Field(None, description="A real return, for the price that reaches it.")
    escalation: dict[str, Annotated[float, Field(gt=-1, le=1)]] = Field(
        {}, description="Real yearly rise of a price: `electricity`, `heat`, `cooling`, `upkeep` or a fuel's name."
    )
    sample_years: Literal["auto", "all"] = Field(
        "auto", description="Where things change over the years: dispatch a few and interpolate, or all."
    )

    @property
    def real_rate(self) -> Any:
        if self.discount_rate is not None:
            return self.discount_rate
        nominal = self.nominal_discount_rate
        if self.wacc is not None:
            debt = self.wacc.debt_share
            nominal = debt * self.wacc.debt_rate * (1 - self.tax_rate) + (1 - debt) * self.wacc.equity_rate
        assert nominal is not None
        return (1 + nominal) / (1 + self.inflation) - 1

    def faults(self) -> Iterator[tuple[str, str]]:
        given = [key for key in ("discount_rate", "nominal_discount_rate", "wacc") if getattr(self, key) is not None]
        if not given:
            yield "discount_rate", "is missing. Give the real rate, such as 0.05; or nominal_discount_rate, or wacc."
        if len(given) > 1:
            yield given[1], f"is given as well as {given[0]}. Keep one of them."
        if self.loan is not None and self.loan.years > self.years:
            yield "loan.years", f"is {self.loan.years}, longer than the project's {self.years}. Shorten it."
        if self.depreciation is not None and abs(sum(self.depreciation) - 1) > 1e-3:
            yield "depreciation", f"adds up to {sum(self.depreciation):g}. Make the shares add up to 1."


class Integration(Section):
    """Cables, pipes and controls that belong to no device. They last as long as the project."""

    capex: Money = Field(0, description="Capital cost.")
    opex_per_year: Money = Field(0, description="Yearly upkeep.")
    heat_share: Share = Field(0, description="The part of these costs that counts in the system's `lcoh`.")
    cooling_share: Share = Field(0, description="The part that counts in its `lcoc`.")

    def share_of(self, carrier: str) -> Any:
        return getattr(self, f"{carrier}_share", 0.0)

    def faults(self) -> Iterator[tuple[str, str]]:
        if (both := self.heat_share + self.cooling_share) > 1 + 1e-9:
            yield "cooling_share", f"and heat_share add up to {both:g}. Make them add up to 1 or less."
