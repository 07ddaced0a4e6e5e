"""What a device may say about one step of the programme.

The programme is stated for a single step, in Pyomo. A constraint that links steps names earlier values through
`Step.before`. The EMS repeats the step over a window of any length, and fills what lies before the window from
the schedule so far, so no device carries its own state.
"""

from collections.abc import Mapping
from typing import Any, Literal, Protocol

from ..schema import Array
from .tariff.tariff import Tariff

Foresight = Literal["demand", "sun", "wind", "prices", "temperature"]
"""Which forecast a series follows. A series with none is a timetable, known in advance."""

Block = Any
Term = Any
"""A Pyomo variable, parameter or expression, or a plain number."""

Columns = dict[str, Array]
"""One owner's part of a schedule, such as `electricity_kw` or `level_kwh`, with steps along the last axis."""
Schedule = dict[str, Columns]
"""Columns by owner: a device's name, `grid`, `demand` or `unserved`, after `members.NAME.` for a member."""


class Step(Protocol):
    @property
    def hours(self) -> float:
        """The step's length."""

    @property
    def looks_ahead(self) -> bool:
        """False under the strategies that decide each step alone."""

    def given(self, name: str, *, at_end: bool = False) -> Term:
        """This step's value of one of the device's series."""

    def data(
        self, values: Array | float, follows: Foresight | None = None, *, name: str = "", at_end: bool = False
    ) -> Term:
        """This step's value of any series. With `at_end`, it is zero except in a window's last step."""

    def variable(self, upper: Term = None, lower: Term = 0, *, whole: bool = False, initial: float = 0) -> Term:
        """A new variable. `initial` is its value before the period starts."""

    def shortfall(self, upper: Term = None, *, weight: float = 1, last_resort: bool = False) -> Term:
        """A variable that stays at zero unless no schedule exists, and is then kept as small as it can be."""

    def before(self, variable: Term, steps: int = 1) -> Term:
        """The value that a variable had some steps ago."""

    def exclusive(self, one: Term, other: Term, *, likely: bool = False) -> None:
        """At most one of two bounded variables is above zero. `likely` says that prices reward using both."""

    def require(self, name: str, relation: Term) -> None:
        """Add a constraint whose name is only known at run time."""

    def least(self, *terms: Term) -> Term:
        """The least of some numbers and data, for use as a bound."""

    def greatest(self, *terms: Term) -> Term:
        """The greatest of some numbers and data, for use as a bound."""

    def reach(self, flow: Term) -> tuple[Term, Term]:
        """The most that a flow can give to its bus, and take from it, by the bounds of its variables."""

    def report(self, **columns: Term) -> None:
        """Name the owner's columns. `CARRIER_kw` also enters that carrier's balance, positive into the bus."""

    def reported(self, owner: str) -> Mapping[str, Term]:
        """The columns that another owner has named."""

    def connected(self, tariff: Tariff) -> Term:
        """1 if the grid is there in this step, else 0."""

    def meter_prices(self, tariff: Tariff) -> tuple[Array, Array]:
        """What the objective counts for a kWh bought and a kWh sold."""

    def worth(self, price: Array | float, co2_kg: Array | float | None = None) -> Array:
        """What the objective counts for one kWh of this price and emission factor."""

    def pay(self, amount: Term) -> None:
        """Add money to the objective."""

    def tie_break(self, amount: Term) -> None:
        """Among schedules of equal cost, prefer less of this. Curtailing counts 1 for each kW."""
