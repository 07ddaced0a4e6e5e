"""What evaluating a case gives, before anything is written."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import pandas as pd

from ..case.schema import Case
from ..levelise.appraisal import CashFlow
from ..levelise.ledger import Ledger
from ..levelise.levelised import Definition
from .resilience import Survival
from .summary import Json

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True)
class KeyFigures:
    """What a study judges a run by. It is plain data, so that a worker can send it back and keep it."""

    indicators: dict[str, float | None]
    """By path in the summary."""
    warnings: list[str]
    demand_kwh: dict[str, float] = field(default_factory=dict)
    unserved_kwh: dict[str, float] = field(default_factory=dict)
    """Both by carrier, for the period."""
    worst_year: int = 1
    worst_unserved_kwh: float = 0
    unserved_share: float = 0
    """Of all demand, in the year of the project in which it is greatest."""
    served_kwh_by_year: dict[str, list[float]] = field(default_factory=dict)
    served_value_by_year: dict[str, list[float | None]] = field(default_factory=dict)
    """By carrier: what the demand served would cost at the reference price. It is None where there is no such price."""
    yearly_demand_kwh: dict[str, float] = field(default_factory=dict)
    yearly_co2_kg: float | None = None
    self_consumption: float | None = None
    self_sufficiency: float | None = None
    renewable_fraction: float | None = None
    reserve_short_hours: float | None = None
    """In the period of the project's worst year."""
    starts: int = 0
    cycles: float = 0
    survival: Survival | None = None
    """Of the project's worst year, if the case has `resilience`."""
    cash_flow: CashFlow | None = None
    """None for a household, which has one for each scenario."""
    willingness_to_pay: dict[str, float] = field(default_factory=dict)
    """A household's, by path in the summary."""


class Evaluation(ABC):
    """A case worked out. The tables are made when they are asked for, as a study of many runs keeps none."""

    case: Case

    @property
    @abstractmethod
    def ledger(self) -> Ledger: ...

    @abstractmethod
    def key_figures(self) -> KeyFigures: ...

    @abstractmethod
    def summary(self) -> Json:
        """As in `summary.json`."""

    @abstractmethod
    def hourly(self) -> "xr.Dataset | None": ...

    @abstractmethod
    def cash_flows(self) -> pd.DataFrame:
        """One row for each year from 0, one column for each `OWNER.ITEM`. Costs are positive."""

    @abstractmethod
    def details(self) -> Json:
        """What the report draws that the summary does not hold."""

    @abstractmethod
    def definitions(self) -> Iterator[Definition]:
        """The figures that a spreadsheet can work out from the ledger."""
