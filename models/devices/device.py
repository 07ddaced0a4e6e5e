"""The base of every device: its common fields, and all that other code may ask of it."""

from collections.abc import Iterable, Iterator
from datetime import date
from inspect import get_annotations
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self, TypeVar, get_args, get_origin

import numpy as np
from pydantic import Field, NonNegativeFloat, create_model

from ...schema import Amount, Array, Fraction, LedgerOnly, Money, Section
from ..auditor import Auditor
from ..carriers import CARRIERS, CoolingSupply, HeatSupply
from ..conditions import SiteConditions
from ..step import Block, Columns, Foresight, Step, Term
from .capabilities import Charge, Cogeneration, Conversion, RunningLife, Standby, Storage

Role = Literal["source", "converter", "store", "load"]
Problems = Iterator[tuple[str, str]]
"""Fields at fault, each with a message that reads on from its name."""

if TYPE_CHECKING:
    CarrierName = str
else:
    CarrierName = Literal[*CARRIERS]
Size = Annotated[float, Field(ge=0, le=1e7)]
Years = Annotated[float, Field(ge=0.1, le=100), LedgerOnly]


_Holder = TypeVar("_Holder", bound=type[Section])
REGISTERED: dict[str, type["Device"]] = {}
"""Each subclass that has its own `type`, by that name. Read it through `registry.device_types`."""
_HOLDERS: list[type[Section]] = []


def holds_devices(section: _Holder) -> _Holder:
    """Marks a section whose schema is rebuilt if a type of device is defined after its first use."""
    _HOLDERS.append(section)
    return section


if TYPE_CHECKING:
    _Outputs = Section
else:
    _Outputs = create_model(
        "_Outputs",
        __base__=Section,
        equivalent_hours=(float | None, Field(None, ge=0, le=8784, description="Hours at `kw` × `units`.")),
        **{f"{c}_kwh": (NonNegativeFloat | None, Field(None, description=f"Useful {c} delivered.")) for c in CARRIERS},
    )


class Stated(_Outputs):
    """A device's yearly output, given in place of dispatching it."""

    if TYPE_CHECKING:
        equivalent_hours: float | None
    charged_kwh: NonNegativeFloat | None = Field(None, description="Energy that a store takes in.")

    def output_kwh(self, carrier: str) -> float | None:
        return getattr(self, f"{carrier}_kwh")


class Device(Section):
    """The keys that every device takes."""

    role: ClassVar[Role]
    carrier: ClassVar[str]
    """Its main product, or what it stores or draws."""
    sizes: ClassVar[tuple[str, ...]] = ("kw",)
    """The keys that give its size."""
    needed_to_dispatch: ClassVar[tuple[str, ...]] = ("kw",)
    follows: ClassVar[dict[str, Foresight]] = {}
    """Which forecast each of its series follows."""
    timetable: ClassVar[str | None] = None
    """Of a load: the series that says when it may run."""
    renewable: ClassVar[bool] = False
    planned: ClassVar[bool] = False
    """Whether it keeps to the plan when the forecast proves wrong. The other devices absorb the error."""
    in_system_lcoe: ClassVar[bool] = False
    conventional: ClassVar[bool] = False
    """Whether it is what a site would have without a project, such as a boiler."""
    is_engine: ClassVar[bool] = False
    """Whether it has units that are started at will, each of the series `max_kw`."""
    reserve_key: ClassVar[Literal["pv", "wind"] | None] = None
    """The key of `ems.reserve` that gives the share of its output which may be lost without notice."""
    photovoltaic: ClassVar[bool] = False
    buys_from_network: ClassVar[bool] = False
    """Whether it buys its product from a network, and so has a price for it."""
    low_temperature: ClassVar[bool] = False
    """Whether its heat is too cool for a device that `needs_high_temperature`."""
    needs_high_temperature: ClassVar[bool] = False
    resistive: ClassVar[bool] = False
    """Whether it heats by resistance, which a rule uses only for a surplus where there is other heat."""
    colours: ClassVar[tuple[str, ...]] = ()
    """Its usual colours in a report: it takes the first that is free, or else any."""

    type: str
    capex: Money | None = Field(None, description="Capital cost of all units together.")
    capex_per_kw: Money | None = Field(None, description="Capital cost per kW, in place of `capex`.")
    capex_fixed: Money | None = Field(None, description="A lump on top of the costs by size. It is not paid at size 0.")
    capex_per_kwh: Money | None = Field(None, description="Capital cost per kWh of a store.")
    opex_per_year: Money | None = Field(None, description="Yearly upkeep of all units together.")
    opex_per_kw_year: Money | None = Field(None, description="Yearly upkeep per kW, in its place.")
    opex_per_kwh_year: Money | None = Field(None, description="Yearly upkeep per kWh of a store.")
    variable_cost_per_kwh: NonNegativeFloat = Field(0, description="Of main output; of discharge for a store.")
    life_years: Years | None = Field(None, description="By default, the project's.")
    existing: bool = Field(False, description="It is there already: it costs no capital now, and the baseline has it.")
    age_years: Annotated[float, Field(ge=0, le=100), LedgerOnly] | None = Field(
        None, description="Of an existing device, which is then bought again when `life_years` end; else it lasts."
    )
    replacement_capex: Money | None = Field(None, description="Cost of buying it again; by default the same.")
    decommissioning_cost: Money = Field(0, description="Paid whenever it is taken down.")
    grant_share: Fraction = Field(0, description="Share of the first purchase that a grant pays.")
    commissioned: date | None = Field(None, description="Italy: the oldest renewable plants are counted first.")
    premium: bool = Field(True, description="Italy: false for a renewable plant that is too old for the premium.")
    tax_credit: Annotated[Fraction, LedgerOnly] = Field(
        0, description="Share of the first purchase returned as a tax credit."
    )
    subsidy_per_kwh: Money = Field(0, description="Paid on its main output. It does not steer the schedule.")
    subsidy_years: Years | None = Field(None, description="How long the subsidy lasts; by default always.")
    revenue_per_year: Money = Field(0, description="Earned by all units for services, such as reserve for the grid.")
    cost_shares: dict[CarrierName, Fraction] | None = Field(
        None, description="How its cost is split among its products; by default by their exergy."
    )
    stated: Stated | None = Field(None, description="Yearly output, for a case that is not dispatched.")

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        tag = cls.model_fields["type"].annotation
        if get_origin(tag) is not Literal or "type" not in get_annotations(cls):
            return
        (name,) = get_args(tag)
        known = REGISTERED.get(name, cls)
        if (known.__module__, known.__qualname__) != (cls.__module__, cls.__qualname__):
            raise TypeError(f"{cls.__name__} has the type {name}, as {known.__name__} does. Give it another.")
        REGISTERED[name] = cls
        for section in _HOLDERS:
            if section.__pydantic_complete__:
                section.model_rebuild(force=True)

    @property
    def products(self) -> tuple[str, ...]:
        return (self.carrier,) if self.role in ("source", "converter") else ()

    @property
    def output_column(self) -> str:
        """The column that the variable cost and the subsidy are paid on."""
        return f"{self.carrier}_kw"

    @property
    def rated_kw(self) -> Any:
        kw = getattr(self, "kw", None)
        return None if kw is None else kw * getattr(self, "units", 1)

    @property
    def ac_rating_kw(self) -> Any:
        """The nameplate of what connects it: its inverter's if it has one, even if that is oversized."""
        return self.rated_kw

    @property
    def grid_kw(self) -> Any:
        """The most AC power that it can deliver: the lesser of its own rating and its inverter's."""
        return None if self.rated_kw is None else np.minimum(self.rated_kw, self.ac_rating_kw)

    @property
    def capacity_kwh(self) -> Any:
        """None if it stores nothing."""
        return None

    @property
    def shown_sizes(self) -> dict[str, Amount]:
        """Its sizes by unit, for a report."""
        return {unit: size for unit, size in (("kWh", self.capacity_kwh), ("kW", self.rated_kw)) if size is not None}

    @property
    def stores_electricity(self) -> bool:
        """Whether it is a stationary battery. A vehicle is a load."""
        return self.role == "store" and self.carrier == "electricity"

    @property
    def discharges(self) -> bool:
        """Whether it gives stored energy back to the site, and so has an LCOS."""
        return False

    def full_cycles(self, discharged_kwh: Amount) -> Amount | None:
        """Equivalent full cycles. None if it has no capacity."""
        return None

    @property
    def storage(self) -> Storage | None:
        """None if it stores nothing."""
        return None

    @property
    def conversions(self) -> tuple[Conversion, ...]:
        """The modes in which it turns fuel or one carrier into another at any load. They share each step."""
        return ()

    def cogeneration(self, series: Columns) -> Cogeneration | None:
        """None unless a rule can run it to follow the heat or the electric demand."""
        return None

    def standby(self, series: Columns) -> Standby | None:
        """None unless it generates at will."""
        return None

    @property
    def follows_grid(self) -> bool:
        """Whether it trips in an outage unless another device forms a grid for it."""
        return False

    def forms_grid(self, series: Columns) -> Array | bool:
        """Whether, in each step, it can set the voltage and frequency for others."""
        return self.stores_electricity if (standby := self.standby(series)) is None else np.minimum(standby.units, 1)

    def electricity_per_kwh(self, carrier: str) -> float:
        """What it generates at full load from a kWh of a carrier on the site's bus."""
        return 0.0

    @property
    def proportional_series(self) -> dict[str, str]:
        """The series that are proportional to one of its sizes, each with that size's key."""
        return {}

    def fuel_name(self, fuels: Iterable[str]) -> str | None:
        """Which of the case's fuels it burns. None if it burns none."""
        return None

    @property
    def degradation_rate(self) -> Amount:
        """The share of its output that it loses each year."""
        return 0.0

    @property
    def left_out(self) -> bool:
        return any(np.all(getattr(self, key) == 0) for key in self.sizes)

    def unit_costs(self, prefix: str) -> dict[str, tuple[str, Any]]:
        """The keys that price `capex` or `opex` by size, each with the size's key and amount."""
        suffix = "_year" if prefix == "opex" else ""
        return {
            f"{prefix}_per_kw{suffix}": ("kw", self.rated_kw),
            f"{prefix}_per_kwh{suffix}": ("kwh", self.capacity_kwh),
        }

    @property
    def capital(self) -> Any:
        """None if no capital cost is given."""
        by_size = self._cost(self.capex, "capex")
        return by_size if self.capex_fixed is None else self.capex_fixed + (0 if by_size is None else by_size)

    @property
    def upkeep(self) -> Any:
        upkeep = self._cost(self.opex_per_year, "opex")
        return 0.0 if upkeep is None else upkeep

    def _cost(self, lump: float | None, prefix: str) -> Any:
        rates = [(getattr(self, key), size) for key, (_, size) in self.unit_costs(prefix).items()]
        parts = [rate * size for rate, size in rates if rate is not None]
        return sum(parts) if parts else lump

    def enlarged(self, factor: float) -> Self:
        """With more `kw`, at the same cost for each."""
        if factor == 1:
            return self
        scaled = ("kw", "capex", "opex_per_year", "replacement_capex", "decommissioning_cost")
        return self.model_copy(update={k: factor * value for k in scaled if (value := getattr(self, k)) is not None})

    @property
    def at_size_zero(self) -> dict[str, float]:
        """The values that leave it out."""
        return dict.fromkeys(self.sizes, 0)

    def _age_faults(self) -> Problems:
        if self.age_years is None:
            return
        if not self.existing:
            yield "age_years", "is given, but the device is new. Add existing: true, or remove it."
        elif self.life_years is None:
            yield "life_years", "is missing, and age_years needs it. Add the device's whole life."
        elif self.age_years >= self.life_years:
            message = f"is {self.age_years:g}, so its life of {self.life_years:g} years is over."
            yield "age_years", f"{message} Raise life_years to when it will be replaced, or give it as a new device."

    def faults(self) -> Problems:
        """What is wrong across its fields."""
        yield from self._age_faults()
        for lump, prefix in (("capex", "capex"), ("opex_per_year", "opex")):
            for key, (size_key, size) in self.unit_costs(prefix).items():
                if getattr(self, key) is not None and getattr(self, lump) is not None:
                    yield key, f"is given as well as {lump}. Keep one of them."
                elif getattr(self, key) is not None and size is None:
                    yield key, f"needs a size in {size_key}, which this device does not have. Give {lump}."
        if self.cost_shares is not None and abs(sum(self.cost_shares.values()) - 1) > 1e-6:
            yield "cost_shares", f"add up to {sum(self.cost_shares.values()):g}. Make them add up to 1."
        if self.stated is not None:
            yield from self._stated_faults(self.stated)
            return
        for key in self.needed_to_dispatch:
            if getattr(self, key) is None:
                meaning = type(self).model_fields[key].description
                yield key, f"is missing, and a dispatched {self.type} needs it. Add it. Meaning: {meaning}"

    @property
    def stated_keys(self) -> tuple[str, ...]:
        return "equivalent_hours", *(f"{carrier}_kwh" for carrier in self.products)

    def _stated_faults(self, stated: Stated) -> Problems:
        given = [key for key, value in stated if value is not None]
        if not self.stated_keys:
            yield "stated", f"is given, but a {self.type} has to be scheduled. Dispatch the case."
            return
        if not given:
            yield "stated", f"gives no output. Give one of: {', '.join(self.stated_keys)}."
        for key in given:
            if key not in self.stated_keys:
                yield f"stated.{key}", f"does not apply to a {self.type}. Use: {', '.join(self.stated_keys)}."
        if stated.equivalent_hours is not None and self.rated_kw is None:
            yield "kw", "is missing, and stated.equivalent_hours needs it. Add it."
        output = stated.output_kwh(self.carrier)
        if stated.equivalent_hours is not None and output is not None:
            yield "stated.equivalent_hours", f"is given as well as {self.carrier}_kwh. Keep one of them."
        if output is not None and self.rated_kw and output > 8784 * self.rated_kw:
            yield (f"stated.{self.carrier}_kwh", f"is more than {self.rated_kw:g} kW gives in a year. Check both.")

    def stated_kw(self, carrier: str) -> Array | None:
        """The stated output of one product, as a mean over the year."""
        assert self.stated is not None
        kwh = self.stated.output_kwh(carrier)
        if carrier == self.carrier and self.stated.equivalent_hours is not None:
            kwh = self.stated.equivalent_hours * self.rated_kw
        return None if kwh is None else np.atleast_1d(kwh / 8760)

    def stated_flows(self, series: Columns) -> Columns:
        """Its columns for one step that lasts the year."""
        output = self.stated_kw(self.carrier)
        assert output is not None
        return {f"{self.carrier}_kw": output}

    @property
    def running_life(self) -> RunningLife | None:
        """None unless it wears by the hour."""
        return None

    @property
    def use_column(self) -> str:
        """The column whose sum over time wears it."""
        return self.output_column

    def lifetime(self, project_years: int, yearly_use: Any) -> Any:
        """Years until it is replaced, given a year's sum of its `use_column`."""
        return project_years if self.life_years is None else self.life_years

    def years_left(self, life_years: Amount, yearly_use: Amount = 0.0) -> Amount:
        """Until its first replacement, given its `lifetime`. Infinite for an existing device of no stated age."""
        if not self.existing:
            return life_years
        if self.age_years is None or self.life_years is None:
            return np.inf
        return np.clip(self.life_years - self.age_years, 1e-6, life_years)

    def condition(self, age_years: Any, discharged_kwh: Any) -> Any:
        """The share of its capacity that is left at an age."""
        return 1.0

    @property
    def degrades(self) -> bool:
        return False

    def series(self, conditions: SiteConditions) -> Columns:
        """Its inputs, with one value per step."""
        return {}

    def charges(self, series: Columns) -> list[Charge]:
        """What running it costs. The EMS minimises these, and the ledger prices the flows with them."""
        return [Charge("variable", self.output_column, self.variable_cost_per_kwh)]

    def within_step(self, b: Block, step: Step) -> None:
        """Its variables, its columns, and the constraints that hold inside one step."""

    def across_steps(self, b: Block, step: Step) -> None:
        """The variables and constraints that link a step to those before it."""

    def offer_reserve(self, b: Block, step: Step) -> Term:
        """The electric power that it could add at once. Asked after `within_step`, if the step `holds_reserve`."""
        return 0

    def reserve_kw(self, flows: Columns, series: Columns) -> Array:
        """The same for the audit and the results, from its flows."""
        return np.zeros(1)

    def filling_kw(self, b: Block, step: Step, hours: Array) -> Term | None:
        """Of a load: the steady power that gives it all that it can still take in so many hours, if it can say."""
        return None

    def uncontrolled(self, series: Columns, step_hours: float) -> Columns:
        """Of a load: its columns when it runs as early as it can."""
        raise TypeError(f"A {self.type} is not a load.")

    def complete(self, flows: Columns, series: Columns) -> Columns:
        """The columns that follow from the scheduled ones."""
        return {}

    def audit(self, check: Auditor) -> None:
        """Check its flows against its data sheet, sharing nothing with the constraints."""


class GivesHeat(Device):
    heat_supply_c: HeatSupply | None = Field(None, description="By default, the demand's.")


class GivesCooling(Device):
    cooling_supply_c: CoolingSupply | None = Field(None, description="By default, the demand's.")


class BurnsFuel(Device):
    fuel: str | None = Field(None, description="A name in `fuels`; by default the case's only one.")

    def fuel_name(self, fuels: Iterable[str]) -> str:
        return self.fuel or next(iter(fuels))

    def series(self, conditions: SiteConditions) -> Columns:
        supply = conditions.fuels[self.fuel_name(conditions.fuels)]
        co2 = {} if supply.co2_kg_per_kwh is None else {"fuel_co2": np.atleast_1d(supply.co2_kg_per_kwh)}
        return super().series(conditions) | {"fuel_price": supply.price_per_kwh} | co2

    def charges(self, series: Columns) -> list[Charge]:
        return [*super().charges(series), Charge("fuel", "fuel_kw", series["fuel_price"], series.get("fuel_co2"))]
