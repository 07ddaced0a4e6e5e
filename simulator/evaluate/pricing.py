"""From a case's operations to its ledgers and indicators. All of it broadcasts over arrays of draws in the case."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

from ...schema import Amount
from ..case.baseline import Baseline, baseline_of
from ..case.schema import Case
from ..levelise.accounts import Accounts
from ..levelise.appraisal import Appraisal, appraise
from ..levelise.baseline import baseline_totals
from ..levelise.boundaries import SystemBoundary
from ..levelise.indicators import INDICATORS
from ..levelise.ledger import Ledger, baseline_ledger, project_ledger
from ..levelise.levelised import B, formulas, plants, values
from ..levelise.loan import Financing
from ..levelise.timeline import Timeline
from ..levelise.totals import Totals
from ..operate.project import ProjectRun
from . import resilience

Figures = dict[str, Amount]
"""By an indicator's key, or by its path in the summary."""


@dataclass(frozen=True)
class Pricing:
    """`case` may differ from the one that was operated in any field marked `LedgerOnly`."""

    case: Case
    run: ProjectRun

    @cached_property
    def accounts(self) -> dict[int, Accounts]:
        return {number: Accounts(self.case, year.operation) for number, year in self.run.years.items()}

    @cached_property
    def ledger(self) -> Ledger:
        return project_ledger(self.case, {number: accounts.year for number, accounts in self.accounts.items()})

    @cached_property
    def baseline_site(self) -> Baseline:
        return baseline_of(self.case, self.run.baseline.factors)

    @cached_property
    def baseline_years(self) -> dict[int, Totals]:
        site, years = self.baseline_site.case, self.run.baseline.years
        return {n: baseline_totals(Accounts(site, year.operation), year.load_gaps_kwh) for n, year in years.items()}

    @cached_property
    def baseline(self) -> Ledger:
        return baseline_ledger(self.baseline_site, self.ledger, self.baseline_years)

    @cached_property
    def appraisal(self) -> Appraisal:
        return appraise(self.ledger, self.baseline)

    @cached_property
    def system(self) -> SystemBoundary:
        return SystemBoundary(self.case, self.ledger, self.baseline)

    @cached_property
    def levelised(self) -> dict[tuple[str, ...], Figures]:
        """By the path of a device, a group or the system."""
        return {path: values(plant) for path, plant in plants(self.system)} | {("system",): values(self.system)}

    def investment(self, returns: bool = True) -> Figures:
        """Without `returns`, the IRR and the paybacks are left out, as they need a table of draws × years."""
        finance, appraisal = self.case.finance, self.appraisal
        figures = {"capex": self.ledger.capex, "baseline_npc": self.baseline.npc, "npv": appraisal.npv}
        figures["saving_per_year"] = saving = self.baseline.first_year_cost - self.ledger.first_year_cost
        if returns:
            figures |= appraisal.returns
        if finance.loan is not None:
            figures |= Financing(finance.loan, self.ledger, appraisal, (1 - finance.tax_rate) * saving).figures(returns)
        if finance.target_return is not None:
            timeline = Timeline(finance, len(self.ledger.timeline.years) - 1, finance.target_return)
            at_target = values(SystemBoundary(self.case, replace(self.ledger, timeline=timeline)))
            figures["target_price_generated"] = at_target["lcoe"]
            figures["target_price_consumed"] = at_target["lcoce"]
        return figures

    def indicators(self, returns: bool = True, also: Collection[str] = ()) -> Figures:
        """Those that studies follow, and any others that are named in `also`, by their paths."""
        period = self.accounts[1].period
        figures = {"operating_cost": period.operating_cost, "co2_kg": period.co2_kg}
        for first in resilience.by_year(self.case, self.run.hours_survived)[:1]:
            figures["resilience.survival_share"] = first.survival_share
        for path, plant in plants(self.system):
            figures |= _followed(".".join(path), plant, also)
        investment = ((f"investment.{key}", INDICATORS[key], value) for key, value in self.investment(returns).items())
        figures |= _followed("system", self.system, also)
        return figures | {path: value for path, one, value in investment if one.studied or path in also}


def _followed(owner: str, boundary: B, also: Collection[str]) -> Figures:
    return {
        f"{owner}.{key}": formula.ratio(boundary).value
        for key, formula in formulas(boundary).items()
        if (INDICATORS[key].studied and formula.distinct(boundary)) or f"{owner}.{key}" in also
    }
