"""The interface through which a device formulates one step of the optimisation model.

The model is stated for a single step, in Pyomo. A constraint that links steps names earlier values through
`Step.before`. The EMS repeats the step over a window of any length, and fills what lies before the window from
the schedule so far, so no device carries its own state.
"""

from collections.abc import Mapping
from enum import IntEnum
from typing import Any, Literal, Protocol

from ..schema import Array
from .tariff.tariff import Mask, Tariff

Foresight = Literal["demand", "sun", "wind", "prices", "temperature"]
"""Which forecast a series follows. A series with none is a timetable, known in advance."""

StateKind = Literal["level", "commitment", "total", "peak"]
"""What a later step reads: stored energy, units running or started, or a total or a peak that restarts each period."""

Worth = tuple[Array | float, Array | float]
"""The least and the most money that one more unit of a state can save the steps after this one."""

Block = Any
Term = Any
"""A Pyomo variable, parameter or expression, or a plain number."""

Columns = dict[str, Array]
"""One owner's part of a schedule, such as `electricity_kw` or `level_kwh`, with steps along the last axis."""
Schedule = dict[str, Columns]
"""Columns by owner: a device's name, `grid`, `demand` or `unserved`, after `members.NAME.` for a member."""


class Rank(IntEnum):
    """What the EMS gives up, in order, when no schedule meets everything. It makes the highest least first."""

    DUMP = 1
    RESERVE = 2
    DEMAND = 3
    LAST_RESORT = 4


class Step(Protocol):
    @property
    def hours(self) -> float:
        """The step's length."""

    @property
    def looks_ahead(self) -> bool:
        """False under the strategies that decide each step alone."""

    @property
    def least_co2(self) -> bool:
        """Whether emissions are minimised before cost."""

    @property
    def holds_reserve(self) -> bool:
        """Whether the device's site has to plan for an operating reserve."""

    def parameter(self, name: str, *, at_end: bool = False) -> Term:
        """This step's value of one of the device's series."""

    def series(self, name: str) -> Array:
        """One of the device's timetables, over the whole period."""

    def size(self, key: str) -> Term:
        """One of the device's sizes, by its field's name."""

    def data(
        self, values: Array | float, follows: Foresight | None = None, *, name: str = "", at_end: bool = False
    ) -> Term:
        """This step's value of any series. With `at_end`, it is zero except in a window's last step."""

    @property
    def money_unit(self) -> float:
        """The unit of a variable that counts money, so that the model is the same in any currency."""

    def money(self, values: Array | float, follows: Foresight | None = None) -> Term:
        """This step's value of a series of prices or sums, in `money_unit`."""

    def closing(self, ends: Mask) -> Term:
        """1 where a billing period ends, and in a window's last step unless the guide values what it leaves."""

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
        """A new variable, which takes its name from its place on the block.

        Later steps may read it only if it is a `state`; `initial` is then its value before the period.
        A cost that is `paid_once`, as on a rise in the month's peak, is not weighted where one day stands for many.
        The guide values every level at a window's end, and any other state that gives the range of its `worth`.
        """

    def shortfall(self, upper: Term = None, *, weight: float = 1, rank: Rank = Rank.DEMAND) -> Term:
        """A variable that stays at zero unless no schedule exists, and is then kept as small as it can be."""

    def before(self, variable: Term, steps: int = 1) -> Term:
        """The value that a state had some steps ago."""

    def exclusive(self, one: Term, other: Term, *, likely: bool = False) -> None:
        """At most one of two bounded variables is above zero. `likely` says that prices reward using both."""

    def require(self, name: str, relation: Term) -> None:
        """Add a constraint whose name is only known at run time."""

    def minimum(self, *terms: Term) -> Term:
        """The minimum of some numbers and data, for use as a bound."""

    def maximum(self, *terms: Term) -> Term:
        """The maximum of some numbers and data, for use as a bound."""

    def flow_limits(self, flow: Term) -> tuple[Term, Term]:
        """A flow's maximum injection into its bus and withdrawal from it, from the bounds of its variables."""

    def report(self, **columns: Term) -> None:
        """Name the owner's columns. `CARRIER_kw` also enters that carrier's balance, positive into the bus."""

    def reported(self, owner: str) -> Mapping[str, Term]:
        """The columns that another owner has named."""

    def connected(self, tariff: Tariff) -> Term:
        """1 if the grid is there in this step, else 0."""

    def meter_prices(self, tariff: Tariff) -> tuple[Array, Array]:
        """What the objective counts for a kWh bought and a kWh sold."""

    def weighted_price(self, price: Array | float, co2_kg: Array | float | None = None) -> Array:
        """A price plus the objective's CO₂ price on this emission factor."""

    def pay(self, amount: Term) -> None:
        """Add money to the objective."""

    def emit(self, co2_kg: Array | float | None, kwh: Term, follows: Foresight | None = None) -> None:
        """Count some energy's emissions, for an EMS that minimises them before cost."""

    def tie_break(self, amount: Term) -> None:
        """Among schedules of equal cost, prefer less of this. Curtailing counts 1 for each kW."""
