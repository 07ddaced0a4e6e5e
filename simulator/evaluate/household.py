"""The evaluation of a household case. Its hourly flows and cash flows are those of scenario 1 with feed-in."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from ...series.context import Warnings
from ..case.schema import Case
from ..household.bridge import SCENARIO
from ..household.charts import day_charts, policy_charts, season_names, sun_charts
from ..household.study import study_household
from ..levelise.indicators import INDICATORS
from ..levelise.ledger import Ledger
from ..levelise.levelised import Definition
from .evaluation import Evaluation, KeyFigures
from .summary import Json, finance_summary, header, leaves, plain
from .tables import cash_flow_table, hourly_dataset

if TYPE_CHECKING:
    import xarray as xr


class HouseholdEvaluation(Evaluation):
    def __init__(self, case: Case) -> None:
        assert case.household is not None
        self.case, self.household, self.warnings = case, case.household, Warnings()
        self.study = study_household(case, self.warnings)

    @property
    def ledger(self) -> Ledger:
        return self.study.costs.ledgers["low"]

    @cached_property
    def _figures(self) -> Json:
        study, home, bridge = self.study, self.study.home, None
        if study.bridges:
            bridge = {"scenario": SCENARIO, "strategy": self.case.ems.strategy} | study.bridges
        seasons = zip(season_names(home.seasons), home.seasons, strict=True)
        figures = {
            **{regime: {str(n): one for n, one in each.items()} for regime, each in study.scenarios.items()},
            "willingness_to_pay": study.willingness_to_pay,
            "pv": study.pv,
            "flat_price_per_kwh": home.flat_price,
            "period_prices_per_kwh": home.smart_prices,
            "sell_per_kwh": home.sell_prices,
            "benchmarks_per_kwh": self.household.benchmarks_per_kwh,
            "seasons": [season.model_dump() | {"name": name} for name, season in seasons],
            "fit": study.fit,
            "bridge": bridge,
        }
        return {"household": plain(figures)}

    def key_figures(self) -> KeyFigures:
        studied = {key for key, indicator in INDICATORS.items() if indicator.studied}
        indicators = {path: value for path, value in leaves(self._figures) if path.rpartition(".")[2] in studied}
        worth = {
            f"household.willingness_to_pay.{regime}.{name}.{beside}.present_value": one.present_value
            for regime, pieces in self.study.willingness_to_pay.items()
            for name, cases in pieces.items()
            for beside, one in cases.items()
        }
        return KeyFigures(indicators, list(self.warnings), willingness_to_pay=worth)

    def summary(self) -> Json:
        return header(self.case, self.warnings) | self._figures | {"finance": finance_summary(self.case)}

    def hourly(self) -> "xr.Dataset | None":
        return hourly_dataset(self.study.operation, self.case.currency) if self.study.operation else None

    def cash_flows(self) -> pd.DataFrame:
        bill = self.study.costs.bill(self.study.scenarios["feed_in"][SCENARIO].bill_per_year)
        return cash_flow_table(self.ledger, [*self.ledger.lines, *bill.lines])

    def details(self) -> Json:
        study = self.study
        return {
            "days": day_charts(study.home, study.measured, self.household.calibration),
            "sun": sun_charts(study.home, study.measured.calibrated.observed if study.measured else None),
            "policies": policy_charts(study.home, study.solutions),
        }

    def definitions(self) -> Iterator[Definition]:
        return self.study.definitions()
