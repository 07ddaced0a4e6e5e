"""The Pyomo model of one step, as the devices formulate it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from pyomo.core import Block, ConcreteModel, Constraint, Integers, Param, Reals, Var, value
from pyomo.core.expr.numeric_expr import NPV_MaxExpression, NPV_MinExpression
from pyomo.repn import generate_standard_repn

from ....models.sites import InstalledDevice
from ....models.step import Foresight, Rank, StateKind, Term, Worth
from ....models.tariff.tariff import Mask, Outage, Tariff
from ....schema import Array
from ....series.clock import Clock
from .scale import rounded
from .step_model import ZERO, Name, Variable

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
    """The upper limit of any forecast of it."""
    outages: tuple[Outage, ...] = ()
    """Those in which it is 0."""
    provisional: bool = False
    """Whether it closes a bill at a window's end, for want of a guide."""

    @property
    def column(self) -> str:
        """Its name with its unit, as a controller and the results have it."""
        return self.name if self.name.endswith("_per_kwh") else f"{self.name}_kw"


@dataclass
class StepBuilder:
    clock: Clock
    mode: Mode
    money_scale: float
    """The money that counts as `TYPICAL_PRICE`."""
    co2_price: float
    forecast: bool
    """Whether a series that follows a forecast may differ from its true values, even if those are constant."""
    parametric: bool = False
    """Whether sizes and constant series stay named parameters. A window is faster with them folded into numbers."""
    has_batteries: bool = False
    least_co2: bool = False
    """Whether emissions are minimised before cost."""
    within: bool = True
    """Whether what is being stated holds inside one step."""
    model: Term = field(default_factory=ConcreteModel)
    variables: dict[int, tuple[Term, Variable]] = field(default_factory=dict)
    """By the id of a Pyomo variable: that variable, and what was declared of it. The compiler adds the rest."""
    parameters: list[Parameter] = field(default_factory=list)
    pyomo_parameters: list[Term] = field(default_factory=list)
    earlier: dict[tuple[int, int], tuple[Term, Term]] = field(default_factory=dict)
    """By the id of a variable and a lag: the variable, and the one that stands for its earlier value."""
    within_constraints: set[int] = field(default_factory=set)
    exclusive: list[tuple[Term, Term, bool]] = field(default_factory=list)
    reports: dict[str, dict[str, Term]] = field(default_factory=dict)
    objective: list[Term] = field(default_factory=list)
    tie_breaks: list[Term] = field(default_factory=list)
    first_objective: list[Term] = field(default_factory=list)
    owners: dict[int, str] = field(default_factory=dict)
    """By the id of a block."""

    def device_block(self, owner: str, d: InstalledDevice | None = None) -> "DeviceBlock":
        self.model.add_component(f"block_{len(self.owners)}", block := Block(concrete=True))
        self.owners[id(block)] = owner
        return DeviceBlock(self, block, owner, d)

    def name_of(self, component: Term) -> Name:
        if component.parent_block() is None:
            raise TypeError("A variable has no name. Assign it to its block, as in b.power = step.variable().")
        return Name(self.owners[id(component.parent_block())], component.local_name)

    def start_linking_steps(self) -> None:
        """What is stated from here on links steps."""
        self.within = False
        self.within_constraints = {id(c) for c in self.model.component_data_objects(Constraint)}

    def add_parameter(self, parameter: Parameter) -> Term:
        made = Param(initialize=parameter.values[0], mutable=True)
        self.model.add_component(f"parameter_{len(self.parameters)}", made)
        self.parameters.append(parameter)
        self.pyomo_parameters.append(made)
        return made


@dataclass
class DeviceBlock:
    """One owner's block of the model, and the `Step` through which it is formulated."""

    builder: StepBuilder
    block: Term
    owner: str
    installed: InstalledDevice | None = None
    known: dict[str, Term] = field(default_factory=dict)
    holds_reserve: bool = False

    @property
    def hours(self) -> float:
        return self.builder.clock.step_hours

    @property
    def looks_ahead(self) -> bool:
        return self.builder.mode == "plan"

    @property
    def least_co2(self) -> bool:
        return self.builder.least_co2

    def parameter(self, name: str, *, at_end: bool = False) -> Term:
        assert self.installed is not None
        if name not in self.known:
            device, values, size = self.installed.device, self.installed.series[name], 1
            if self.builder.parametric and (key := device.proportional_series.get(name)):
                values, size = values / getattr(device, key), self.size(key)
            self.known[name] = size * self.data(values, device.follows.get(name), name=name, at_end=at_end)
        return self.known[name]

    def series(self, name: str) -> Array:
        assert self.installed is not None
        return self.installed.series[name]

    def size(self, key: str) -> Term:
        assert self.installed is not None
        if key not in self.known:
            self.known[key] = self.data(getattr(self.installed.device, key), name=key)
        return self.known[key]

    def data(
        self, values: Array | float, follows: Foresight | None = None, *, name: str = "", at_end: bool = False
    ) -> Term:
        builder, array = self.builder, np.broadcast_to(np.asarray(values, float), self.builder.clock.steps)
        may_change = at_end or (follows and builder.forecast) or (builder.parametric and np.isfinite(array[0]))
        if not may_change and array.min() == array.max():
            return float(array[0])
        rated_kw = self.installed.device.rated_kw if self.installed and name == "available" else None
        return builder.add_parameter(
            Parameter(f"{self.owner}.{name}" if name else "", array, follows, at_end, rated_kw or np.inf)
        )

    @property
    def money_unit(self) -> float:
        return self.builder.money_scale

    def money(self, values: Array | float, follows: Foresight | None = None) -> Term:
        return self.data(rounded(values / self.money_unit), follows)

    def connected(self, tariff: Tariff) -> Term:
        if not tariff.outages:
            return 1
        return self.builder.add_parameter(Parameter("", tariff.connected, outages=tariff.outages))

    def closing(self, ends: Mask) -> Term:
        if "closing" not in self.known:
            provisional = Parameter("", (~ends).astype(float), at_end=True, provisional=True)
            self.known["closing"] = self.data(ends.astype(float)) + self.builder.add_parameter(provisional)
        return self.known["closing"]

    def variable(
        self,
        upper: Term = None,
        lower: Term = 0,
        *,
        integer: bool = False,
        state: StateKind | None = None,
        initial: Term = 0,
        paid_once: bool = False,
        worth: Worth | None = None,
    ) -> Term:
        made = Var(bounds=(lower, upper), domain=Integers if integer else Reals)
        made.construct()
        declared = Variable(ZERO, ZERO, ZERO, integer, self.builder.within)
        self.builder.variables[id(made)] = (
            made,
            replace(declared, state=state, initial=value(initial), paid_once=paid_once, worth=worth),
        )
        return made

    def shortfall(self, upper: Term = None, *, weight: float = 1, rank: Rank = Rank.DEMAND) -> Term:
        made, declared = self.builder.variables[id(self.variable(upper))]
        self.builder.variables[id(made)] = made, replace(declared, rank=int(rank), weight=weight)
        return made

    def before(self, variable: Term, steps: int = 1) -> Term:
        if steps == 0:
            return variable
        if not self.builder.variables[id(variable)][1].state:
            raise TypeError(f"{self.owner} reads an earlier {variable.local_name}. Declare that variable as a state.")
        earlier = self.builder.earlier
        if (id(variable), steps) not in earlier:
            self.builder.model.add_component(f"earlier_{len(earlier)}", stand_in := Var())
            earlier[id(variable), steps] = variable, stand_in
        return earlier[id(variable), steps][1]

    def exclusive(self, one: Term, other: Term, *, likely: bool = False) -> None:
        self.builder.exclusive.append((one, other, likely))

    def require(self, name: str, relation: Term) -> None:
        self.block.add_component(name, Constraint(expr=relation))

    def minimum(self, *terms: Term) -> Term:
        finite = tuple(term for term in terms if not (isinstance(term, float) and term == np.inf))
        return min(terms) if all(isinstance(term, int | float) for term in terms) else NPV_MinExpression(finite)

    def maximum(self, *terms: Term) -> Term:
        return max(terms) if all(isinstance(term, int | float) for term in terms) else NPV_MaxExpression(terms)

    def flow_limits(self, flow: Term) -> tuple[Term, Term]:
        terms = generate_standard_repn(flow, compute_values=False, quadratic=False)
        limits = [(value(k) >= 0, k * x.upper) for k, x in zip(terms.linear_coefs, terms.linear_vars, strict=True)]
        return sum(kw for injects, kw in limits if injects), -sum(kw for injects, kw in limits if not injects)

    def report(self, **columns: Term) -> None:
        self.builder.reports.setdefault(self.owner, {}).update(columns)

    def reported(self, owner: str) -> Mapping[str, Term]:
        return self.builder.reports.get(owner, {})

    def weighted_price(self, price: Array | float, co2_kg: Array | float | None = None) -> Array:
        return np.atleast_1d(price + (0 if co2_kg is None else self.builder.co2_price * co2_kg))

    @property
    def margin(self) -> float:
        """A difference in the price of a kWh that outweighs every tie-break."""
        return 100 * TIE_BREAK / TYPICAL_PRICE * self.money_unit / self.hours

    def meter_prices(self, tariff: Tariff) -> tuple[Array, Array]:
        buy, sell = self.weighted_price(tariff.buy_price, tariff.co2), self.weighted_price(tariff.sell_price)
        margin = self.margin
        if self.builder.mode == "rule":
            # A rule does not trade: whatever the prices, own energy is used first and stored before it is sold.
            buy = np.maximum(buy, 2 * margin)
            sell = np.minimum(sell, buy - margin)
        elif self.builder.mode == "real_time" and self.builder.has_batteries and tariff.export_limit_kw > 0:
            # A battery can take the surplus and leave the grid alone only if buying costs more than selling earns.
            buy = np.where((sell > 0) & (sell <= buy), np.maximum(buy, sell + margin), buy)
        return buy, sell

    def pay(self, amount: Term) -> None:
        self.builder.objective.append(amount * (TYPICAL_PRICE / self.builder.money_scale))

    def tie_break(self, amount: Term) -> None:
        self.builder.tie_breaks.append(amount * TIE_BREAK)

    def emit(self, co2_kg: Array | float | None, kwh: Term, follows: Foresight | None = None) -> None:
        if self.builder.least_co2 and co2_kg is not None:
            self.builder.first_objective.append(self.data(co2_kg, follows) * kwh * TYPICAL_PRICE)

    def insist(self, amount: Term) -> None:
        """Add a penalty, in typical prices, that outweighs emissions as it does cost."""
        self.builder.objective.append(amount * TYPICAL_PRICE)
        if self.builder.least_co2:
            self.builder.first_objective.append(amount * TYPICAL_PRICE)
