"""Every indicator, defined once. The summary, the studies, the report, the workbook and the manual all read this."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Generic, Literal, TypeVar

from ...models.carriers import CARRIERS, NON_ELECTRIC, Carrier
from .boundaries import PlantBoundary, SystemBoundary
from .streams import Ratio, Stream

B = TypeVar("B")
Unit = Literal["money/kWh", "money", "money a year", "ratio", "share", "years", "kg"]


@dataclass(frozen=True)
class Formula(Generic[B]):
    """The present value of some streams, over that of another."""

    numerator: Callable[[B], Sequence[Stream]]
    denominator: Callable[[B], Stream] | None = None
    applies: Callable[[B], bool] = lambda boundary: True
    distinct: Callable[[B], bool] = lambda boundary: True
    """False where it can only repeat another indicator. The summary has it even so; tables and studies do not."""
    discounted: bool = True

    def ratio(self, boundary: B) -> Ratio:
        below = self.denominator(boundary) if self.denominator else None
        return Ratio(self.numerator(boundary), below, self.discounted)


@dataclass(frozen=True)
class Indicator:
    key: str
    """With a dot, it is nested in the summary."""
    label: str
    unit: Unit
    meaning: str
    of_system: Formula[SystemBoundary] | None = None
    of_plant: Formula[PlantBoundary] | None = None
    """Of a device or a group. With neither formula, it comes from the accounts, an appraisal or a household."""
    studied: bool = True
    """Whether `risk` and `sweep` follow it without being asked."""


INDICATORS: dict[str, Indicator] = {}


def define(*indicators: Indicator) -> None:
    INDICATORS.update({indicator.key: indicator for indicator in indicators})


def split_indicator(path: str) -> tuple[list[str], str]:
    """A path of the summary as its owner and its key. In `devices.social.lcoe`, `social` is a device's name."""
    *owner, key = path.split(".")
    nested = ".".join([*owner[-1:], key])
    if owner and nested in INDICATORS and (len(owner) % 2 or owner[-2] == "system"):
        return owner[:-1], nested
    return owner, key


def _of_product(carrier: str) -> Formula[PlantBoundary]:
    return Formula(lambda p: p.net_costs(carrier), lambda p: p.delivered(carrier), lambda p: carrier in p.products)


def _of_carrier(carrier: Carrier) -> Indicator:
    name = carrier.name
    return Indicator(
        carrier.indicator,
        carrier.indicator.upper(),
        "money/kWh",
        f"the cost of a kWh of {name}",
        Formula(lambda s: s.supply_costs(name), lambda s: s.useful(name)),
        _of_product(name),
    )


def _uncredited(carrier: Carrier) -> Indicator:
    name = carrier.name
    return Indicator(
        f"uncredited.{carrier.indicator}",
        f"Uncredited {carrier.indicator.upper()}",
        "money/kWh",
        f"a plant's whole cost over its {name} alone",
        of_plant=replace(_of_product(name), numerator=lambda p: p.costs, distinct=lambda p: len(p.products) > 1),
    )


def _social(key: str, of_system: Callable[[SystemBoundary], Stream]) -> Indicator:
    """The indicator `key`, with a plant's own externalities or with those that `of_system` gives."""
    private = INDICATORS[key]
    system, plant = private.of_system, private.of_plant
    assert system and plant
    return Indicator(
        f"social.{key}",
        f"Social {private.label if private.label[1].isupper() else private.label.lower()}",
        private.unit,
        f"{private.label} with externalities",
        replace(
            system,
            numerator=lambda s: [*own, of_system(s)] if (own := system.numerator(s)) else [],
            distinct=lambda s: s.has_externalities,
        ),
        replace(
            plant, numerator=lambda p: [*plant.numerator(p), p.externalities], distinct=lambda p: p.has_externalities
        ),
    )


def _social_supply(carrier: Carrier) -> Indicator:
    return _social(carrier.indicator, lambda s: s.externalities_of(carrier.name, s.suppliers(carrier.name)))


define(
    Indicator(
        "npc",
        "Net present cost",
        "money",
        "all that is paid over the project, discounted to today",
        Formula(lambda s: s.costs),
    ),
    Indicator(
        "annualised_cost",
        "Annualised cost",
        "money a year",
        "the net present cost as equal yearly payments",
        Formula(lambda s: s.costs, lambda s: s.yearly("Years of operation", 1.0, "years")),
    ),
    Indicator(
        "lcoe",
        "LCOE",
        "money/kWh",
        "the cost of a kWh of electricity generated, after crediting any heat and cooling",
        Formula(lambda s: s.generation_costs, lambda s: s.generated()),
        _of_product("electricity"),
    ),
    Indicator(
        "grid_parity",
        "Parity",
        "ratio",
        "LCOE over the grid's price in the same hours; 1 or less beats the grid",
        Formula(lambda s: s.generation_costs, lambda s: s.generated(as_value=True)),
        Formula(lambda p: p.net_costs("electricity"), lambda p: p.grid_value, lambda p: "electricity" in p.products),
    ),
    Indicator(
        "lcoce",
        "LCOCE",
        "money/kWh",
        "all costs per kWh of electricity consumed, after crediting any heat and cooling served",
        Formula(lambda s: [*s.costs, s.credit], lambda s: s.served),
    ),
    Indicator(
        "lcod",
        "LCOD",
        "money/kWh",
        "LCOCE with externalities added and side benefits taken off",
        Formula(lambda s: [*s.costs, s.credit, s.externalities], lambda s: s.served),
    ),
    Indicator(
        "coe",
        "COE",
        "money/kWh",
        "the costs of LCOCE, spread over the electricity consumed and sold",
        Formula(
            lambda s: [*s.costs, s.credit],
            lambda s: s.yearly(
                "Electricity served and sold", s.meters.services["electricity"].served_kwh + s.meters.export_kwh, "kWh"
            ),
        ),
    ),
    *map(_of_carrier, NON_ELECTRIC.values()),
    Indicator(
        "lcos",
        "LCOS",
        "money/kWh",
        "the cost of a kWh discharged, without the energy put in",
        of_plant=Formula(lambda p: [p.own_costs], lambda p: p.discharged, lambda p: p.discharges),
    ),
    Indicator(
        "lcos_with_charging",
        "LCOS with charging",
        "money/kWh",
        "the cost of a kWh discharged, with the energy put in",
        of_plant=Formula(lambda p: p.costs, lambda p: p.discharged, lambda p: p.is_storage),
    ),
    Indicator(
        "lcoex",
        "LCOEx",
        "money/kWh",
        "all costs per kWh of exergy, which counts heat and cooling by the work that they are worth",
        Formula(lambda s: s.costs, lambda s: s.exergy),
        Formula(lambda p: p.costs, lambda p: p.exergy(p.products), lambda p: bool(p.products)),
    ),
    Indicator(
        "reference_lcoex",
        "Reference LCOEx",
        "money/kWh",
        "the baseline's costs per kWh of the same exergy; a design with a lower LCOEx beats it",
        Formula(
            lambda s: [s.baseline.all_costs] if s.baseline else [], lambda s: s.exergy, lambda s: s.baseline is not None
        ),
    ),
    *map(_uncredited, CARRIERS.values()),
    Indicator(
        "undiscounted_cost",
        "Undiscounted cost",
        "money/kWh",
        "all costs over all main output, with no credits and no discounting",
        of_plant=Formula(
            lambda p: p.costs, lambda p: p.main_output, lambda p: bool(p.products) or p.is_storage, discounted=False
        ),
        studied=False,
    ),
    Indicator(
        "lroe",
        "LROE",
        "money/kWh",
        "the revenue from a kWh sold",
        Formula(
            lambda s: [s.yearly("Revenue from exports", -s.meters.sales)],
            lambda s: s.yearly("Electricity sold", s.meters.export_kwh, "kWh"),
        ),
        studied=False,
    ),
    Indicator(
        "lroh",
        "LROH",
        "money/kWh",
        "the revenue from a kWh of heat sold",
        of_plant=Formula(
            lambda p: [p.yearly("Revenue from heat sold", -(p.sales if p.sales is not None else 0))],
            lambda p: p.yearly("Heat sold", p.flows["heat"].drawn_kwh, "kWh"),
            lambda p: p.sales is not None,
        ),
        studied=False,
    ),
    Indicator(
        "lroex",
        "LROEx",
        "money/kWh",
        "the revenue from a kWh of exergy sold, as electricity or to a heat network",
        Formula(lambda s: [s.revenue], lambda s: s.exergy_sold),
        studied=False,
    ),
    Indicator("capex", "Capital", "money", "what is bought at the start"),
    Indicator(
        "baseline_npc",
        "Baseline's net present cost",
        "money",
        "all that the baseline would pay to serve the same demand",
        studied=False,
    ),
    Indicator(
        "npv", "Net present value", "money", "what is saved against the baseline over the project, discounted to today"
    ),
    Indicator(
        "saving_per_year",
        "Yearly saving",
        "money a year",
        "what the baseline costs to run in the first year, less what the project does, before capital and tax",
    ),
    Indicator("irr", "Internal rate of return", "share", "the discount rate at which the net present value is zero"),
    Indicator("payback_years", "Payback", "years", "the years until the savings have repaid the investment for good"),
    Indicator("discounted_payback_years", "Discounted payback", "years", "the payback, with the savings discounted"),
    Indicator("loan.payment_per_year", "Loan payment", "money a year", "the annuity, in nominal money", studied=False),
    Indicator("loan.least_cover", "Least cover", "ratio", "the lowest ratio of a year's saving to its loan payment"),
    Indicator(
        "equity.npv", "Owner's net present value", "money", "that of the savings, with the loan and its payments"
    ),
    Indicator("equity.irr", "Owner's rate of return", "share", "the return on the capital that is not borrowed"),
    Indicator(
        "target_price_generated", "Target price, generated", "money/kWh", "the system's LCOE at the target return"
    ),
    Indicator("target_price_consumed", "Target price, consumed", "money/kWh", "the LCOCE at the target return"),
    Indicator(
        "operating_cost",
        "Operating cost",
        "money",
        "the grid bill, fuel, variable and start costs, less community payments",
    ),
    Indicator("co2_kg", "CO₂", "kg", "from fuel and imported electricity"),
    Indicator(
        "self_sufficiency",
        "Self-sufficiency",
        "share",
        "the share of the electricity used that is not imported; engines count as own supply",
        studied=False,
    ),
    Indicator(
        "self_consumption",
        "Self-consumption",
        "share",
        "the share of the electricity on offer that is used here, and neither exported nor curtailed",
        studied=False,
    ),
    Indicator(
        "resilience.survival_share",
        "Survival",
        "share",
        "the share of the times at which the grid could fail from which the critical load is carried throughout",
    ),
    Indicator("lcoce_low", "LCOCE, low", "money/kWh", "all costs per kWh consumed, at the low price of equipment"),
    Indicator("lcoce_high", "LCOCE, high", "money/kWh", "all costs per kWh consumed, at the high price of equipment"),
    Indicator("lcoe_low", "LCOE, low", "money/kWh", "the cost of a kWh from a household's PV, at its low price"),
    Indicator("lcoe_high", "LCOE, high", "money/kWh", "the cost of a kWh from a household's PV, at its high price"),
    Indicator(
        "gain_per_year",
        "Welfare gain",
        "money a year",
        "what a household would pay for its equipment, against having none",
    ),
)
define(
    _social("lcoe", lambda s: s.externalities_of("generators", s.generators)),
    *map(_social_supply, NON_ELECTRIC.values()),
    _social("lcoex", lambda s: s.externalities),
    _social("grid_parity", lambda s: s.externalities_of("generators", s.generators)),
)
