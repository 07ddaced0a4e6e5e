"""The Pyomo model of one step, and what the devices have said about it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from pyomo.core import Block, ConcreteModel, Constraint, Integers, Param, Reals, Var, value
from pyomo.core.expr.numeric_expr import NPV_MaxExpression, NPV_MinExpression
from pyomo.repn import generate_standard_repn

from ....models.sites import InstalledDevice
from ....models.step import Columns, Foresight, Term
from ....models.tariff.tariff import Tariff
from ....schema import Array
from ....series.clock import Clock

Mode = Literal["plan", "real_time", "rule"]

TYPICAL_PRICE = 10.0
"""The objective is scaled so that a kWh costs about this much, whatever the currency."""
TIE_BREAK = 1e-4
"""One unit of tie-break on that scale: well above the solver's tolerance, and far below any price."""


@dataclass(frozen=True)
class Parameter:
    """A series behind a Pyomo parameter."""

    name: str
    values: Array
    follows: Foresight | None = None
    at_end: bool = False
    ceiling: float = np.inf
    """What no forecast of it may pass."""
    surprises: tuple[tuple[int, int], ...] = ()
    """The spans of steps in which it is 0 without warning."""


@dataclass
class Declared:
    """A variable, with what Pyomo has no place for."""

    variable: Term
    within: bool
    initial: float = 0
    rank: int = 0
    """Above 0 for a shortfall. A higher rank is allowed only when the lower ones are not enough."""
    weight: float = 0


@dataclass
class StepBuilder:
    clock: Clock
    mode: Mode
    money_scale: float
    """The money that counts as `TYPICAL_PRICE`."""
    co2_price: float
    forecast: bool
    """Whether a series that follows a forecast may differ from its true values, even if those are constant."""
    has_batteries: bool = False
    within: bool = True
    """Whether what is being stated holds inside one step."""
    model: Term = field(default_factory=ConcreteModel)
    variables: list[Declared] = field(default_factory=list)
    givens: list[Parameter] = field(default_factory=list)
    parameters: list[Term] = field(default_factory=list)
    earlier: dict[tuple[int, int], tuple[Term, Term]] = field(default_factory=dict)
    """By the id of a variable and a lag: the variable, and the one that stands for its earlier value."""
    within_constraints: set[int] = field(default_factory=set)
    exclusive: list[tuple[Term, Term, bool]] = field(default_factory=list)
    reports: dict[str, dict[str, Term]] = field(default_factory=dict)
    objective: list[Term] = field(default_factory=list)
    blocks: int = 0

    @property
    def tie_break_money(self) -> float:
        return TIE_BREAK / TYPICAL_PRICE * self.money_scale

    def scope(self, owner: str, d: InstalledDevice | None = None) -> "DeviceBlock":
        self.blocks += 1
        self.model.add_component(f"block_{self.blocks}", block := Block(concrete=True))
        return DeviceBlock(self, block, owner, *((d.series, d.device.follows, d.device.rated_kw) if d else ()))

    def close_the_step(self) -> None:
        """What is stated from here on links steps."""
        self.within = False
        self.within_constraints = {id(c) for c in self.model.component_data_objects(Constraint)}

    def parameter(self, given: Parameter) -> Term:
        self.model.add_component(f"given_{len(self.givens)}", made := Param(initialize=given.values[0], mutable=True))
        self.givens.append(given)
        self.parameters.append(made)
        return made


@dataclass
class DeviceBlock:
    """One owner's part of the statement: the `Step` that a device is handed, and its block."""

    builder: StepBuilder
    block: Term
    owner: str
    series: Columns = field(default_factory=dict)
    follows: Mapping[str, Foresight] = field(default_factory=dict)
    rated_kw: float | None = None
    known: dict[str, Term] = field(default_factory=dict)

    @property
    def hours(self) -> float:
        return self.builder.clock.step_hours

    @property
    def looks_ahead(self) -> bool:
        return self.builder.mode == "plan"

    def given(self, name: str, *, at_end: bool = False) -> Term:
        if name not in self.known:
            self.known[name] = self.data(self.series[name], self.follows.get(name), name=name, at_end=at_end)
        return self.known[name]

    def data(
        self, values: Array | float, follows: Foresight | None = None, *, name: str = "", at_end: bool = False
    ) -> Term:
        array = np.broadcast_to(np.asarray(values, float), self.builder.clock.steps)
        if not (at_end or (follows and self.builder.forecast)) and array.min() == array.max():
            return float(array[0])
        ceiling = self.rated_kw if name == "available" and self.rated_kw else np.inf
        return self.builder.parameter(
            Parameter(f"{self.owner}.{name}" if name else "", array, follows, at_end, ceiling)
        )

    def connected(self, tariff: Tariff) -> Term:
        if not tariff.outages:
            return 1
        surprises = tuple((outage.first, outage.last) for outage in tariff.outages if not outage.known)
        return self.builder.parameter(Parameter("", tariff.connected, surprises=surprises))

    def variable(self, upper: Term = None, lower: Term = 0, *, whole: bool = False, initial: float = 0) -> Term:
        made = Var(bounds=(lower, upper), domain=Integers if whole else Reals)
        made.construct()
        self.builder.variables.append(Declared(made, self.builder.within, initial))
        return made

    def shortfall(self, upper: Term = None, *, weight: float = 1, last_resort: bool = False) -> Term:
        made = self.variable(upper)
        self.builder.variables[-1].rank, self.builder.variables[-1].weight = 1 + last_resort, weight
        return made

    def before(self, variable: Term, steps: int = 1) -> Term:
        if steps == 0:
            return variable
        earlier = self.builder.earlier
        if (id(variable), steps) not in earlier:
            self.builder.model.add_component(f"earlier_{len(earlier)}", stand_in := Var())
            earlier[id(variable), steps] = variable, stand_in
        return earlier[id(variable), steps][1]

    def exclusive(self, one: Term, other: Term, *, likely: bool = False) -> None:
        self.builder.exclusive.append((one, other, likely))

    def require(self, name: str, relation: Term) -> None:
        self.block.add_component(name, Constraint(expr=relation))

    def least(self, *terms: Term) -> Term:
        finite = tuple(term for term in terms if not (isinstance(term, float) and term == np.inf))
        return min(terms) if all(isinstance(term, int | float) for term in terms) else NPV_MinExpression(finite)

    def greatest(self, *terms: Term) -> Term:
        return max(terms) if all(isinstance(term, int | float) for term in terms) else NPV_MaxExpression(terms)

    def reach(self, flow: Term) -> tuple[Term, Term]:
        terms = generate_standard_repn(flow, compute_values=False, quadratic=False)
        reach = [(value(k) >= 0, k * x.upper) for k, x in zip(terms.linear_coefs, terms.linear_vars, strict=True)]
        return sum(most for gives, most in reach if gives), -sum(most for gives, most in reach if not gives)

    def report(self, **columns: Term) -> None:
        self.builder.reports.setdefault(self.owner, {}).update(columns)

    def reported(self, owner: str) -> Mapping[str, Term]:
        return self.builder.reports.get(owner, {})

    def worth(self, price: Array | float, co2_kg: Array | float | None = None) -> Array:
        return np.atleast_1d(price + (0 if co2_kg is None else self.builder.co2_price * co2_kg))

    def meter_prices(self, tariff: Tariff) -> tuple[Array, Array]:
        buy, sell = self.worth(tariff.buy_price, tariff.co2), self.worth(tariff.sell_price)
        margin = 100 * self.builder.tie_break_money / self.hours
        if self.builder.mode == "rule":
            # A rule does not trade: whatever the prices, own energy is used first and stored before it is sold.
            buy = np.maximum(buy, 2 * margin)
            sell = np.minimum(sell, buy - margin)
        elif self.builder.mode == "real_time" and self.builder.has_batteries and tariff.export_limit_kw > 0:
            # A battery takes the surplus even where selling pays more than buying costs.
            buy = np.where(sell > 0, np.maximum(buy, sell + margin), buy)
        return buy, sell

    def pay(self, amount: Term) -> None:
        self.builder.objective.append(amount * (TYPICAL_PRICE / self.builder.money_scale))

    def tie_break(self, amount: Term) -> None:
        self.builder.objective.append(amount * TIE_BREAK)
