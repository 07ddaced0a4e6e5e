"""The evaluation of a stated, dispatched or community case."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from ...models.carriers import CARRIERS
from ...models.community.registry import scheme_of
from ...models.externalities import spread_budget
from ...series.context import Warnings
from ..case.schema import Case
from ..levelise.accounts import Accounts
from ..levelise.allocation import Allocation
from ..levelise.appraisal import CashFlow, payback
from ..levelise.ledger import Ledger
from ..levelise.levelised import Definition, by_product, distinct_ratios, plants
from ..levelise.member_gain import MemberAllocation
from ..levelise.participation import participation
from ..levelise.streams import Line, Ratio
from ..levelise.timeline import ratio
from ..operate.project import ProjectRun
from . import period, resilience
from .baseline import baseline_summary, baseline_supply, demand_charge_saving, warn_of_baseline
from .evaluation import Evaluation, KeyFigures
from .pricing import Pricing
from .summary import Json, finance_summary, header, nested, plain
from .supply import renewable_fraction, reserve_worst_year, supply
from .tables import cash_flow_table, hourly_dataset
from .unserved import unserved_causes
from .warnings import warn_of_allocation, warn_of_inputs, warn_of_results

if TYPE_CHECKING:
    import xarray as xr


class SiteEvaluation(Evaluation):
    def __init__(self, case: Case, run: ProjectRun, warnings: Warnings) -> None:
        """`case` may differ from the one that was operated in any field marked `LedgerOnly`."""
        self.case, self.run, self.warnings, self.dispatch_warnings = case, run, warnings, list(warnings)
        self.pricing = pricing = Pricing(case, run)
        self.accounts, self.indicators = pricing.accounts[1], pricing.indicators()
        warn_of_inputs(case, run.first.system, warnings)
        warn_of_results(pricing, warnings)
        warn_of_baseline(pricing, warnings)
        self.allocation: Allocation | None = None
        if run.alone:
            alone = {number: Accounts(case, operation) for number, operation in run.alone.items()}
            self.allocation = Allocation(pricing.accounts, alone, pricing.ledger, pricing.baseline)
            warn_of_allocation(case, self.allocation, warnings)
            for name, member in self.allocation.members.items():
                own = {"npc": member.npc, "lcoce": member.lcoce, "investment.npv": member.investment.npv}
                self.indicators |= {f"members.{name}.{key}": value for key, value in own.items()}

    @property
    def ledger(self) -> Ledger:
        return self.pricing.ledger

    @cached_property
    def device_totals(self) -> dict[str, dict[str, float]]:
        """By owner."""
        schedule, hours = self.run.first.schedule, self.run.first.system.clock.step_hours
        return {
            o: period.device_totals(device, schedule.get(o), hours, self.case.fuels)
            for o, device in self.case.all_devices().items()
        }

    def key_figures(self) -> KeyFigures:
        meters, year, own = self.accounts.period.all_meters, self.accounts.year, period.self_supply(self.accounts)
        yearly = period.demand_summary(year.all_meters)["demand_kwh"]
        worst, unserved_share = period.worst_year(self.pricing.accounts, self.case.finance.years)
        ledger, services = self.ledger, self.pricing.system.meters.services
        values = {c: ledger.by_year([Line("", "", services[c].value, ledger.running)]).tolist() for c in CARRIERS}
        served = {c: (services[c].served_kwh * ledger.running)[: ledger.years + 1].tolist() for c in CARRIERS}
        reserve = reserve_worst_year(self.run, ledger.years)
        return KeyFigures(
            plain(self.indicators),
            list(self.warnings),
            **plain(period.demand_summary(meters)),
            worst_year=worst.year,
            worst_unserved_kwh=sum(worst.kwh.values()),
            unserved_share=unserved_share,
            served_kwh_by_year=served,
            served_value_by_year=plain(values),
            yearly_demand_kwh=plain(yearly),
            yearly_co2_kg=plain(year.co2_kg),
            self_consumption=own.self_consumption,
            self_sufficiency=own.self_sufficiency,
            renewable_fraction=renewable_fraction(self.accounts),
            reserve_short_hours=reserve.hours if reserve else 0,
            starts=int(sum(totals.get("starts", 0) for totals in self.device_totals.values())),
            cycles=float(sum(totals.get("cycles", 0) for totals in self.device_totals.values())),
            survival=resilience.worst(self.case, self.run.hours_survived),
            cash_flow=CashFlow.of(self.ledger),
        )

    def summary(self) -> Json:
        case, operation, totals = self.case, self.run.first, self.accounts.period
        worst = period.worst_year(self.pricing.accounts, case.finance.years)[0]
        summary: Json = header(case, self.warnings) | {
            "strategy": self.run.strategy,
            "hours": operation.system.clock.hours,
            "operating_cost": totals.operating_cost,
            "co2_kg": totals.co2_kg,
            **period.demand_summary(totals.all_meters),
            "unserved_hours": period.unserved_hours(operation) if case.is_dispatched else None,
            "unserved_worst_year": plain(worst),
            **plain(period.self_supply(self.accounts)),
            "weather": period.weather_summary(operation.system),
            "grid": period.grid_summary(self.accounts, operation.system.sites),
            "devices": {},
            "groups": {},
        }
        if self.run.marginal:
            summary["marginal_per_kwh"] = period.mean_marginal_prices(operation.system, self.run.marginal)
        if case.is_dispatched:
            summary |= plain(supply(self.accounts)) | {"unserved_causes": unserved_causes(operation)}
            summary["unserved_worst_year"]["causes"] = unserved_causes(self.run.years[worst.year].operation)
            summary["reserve_worst_year"] = reserve_worst_year(self.run, case.finance.years)
        if outages := period.outage_summary(operation):
            summary["outages"] = outages
        if case.resilience is not None:
            summary["resilience"] = resilience.resilience_summary(case, self.run)
        if self.allocation is not None:
            summary["members"] = self._members(self.allocation)
        self._add_plants(summary)
        summary["system"] = nested(self.pricing.levelised["system",]) | {
            "participation": participation(self.pricing.system)
        }
        summary["baseline"] = baseline_summary(case, self.pricing.baseline_site)
        if case.is_island:
            summary["baseline"] |= baseline_supply(self.pricing)
        summary["investment"] = nested(self.pricing.investment()) | {"irr_reason": self.pricing.appraisal.irr_reason}
        if self.allocation is not None:
            summary["community"] = self._community(self.allocation)
        if "externalities" in case.model_fields_set:
            summary["externalities"] = self._externalities()
        return plain(summary | self._solver() | {"finance": finance_summary(case)})

    def _add_plants(self, summary: Json) -> None:
        for path, plant in plants(self.pricing.system):
            figures = nested(self.pricing.levelised[path])
            if len(plant.products) > 1:
                figures["by_product"] = by_product(plant)
            if path[0] == "groups":
                totals = period.summed(self.device_totals[owner] for owner in plant.devices)
                summary["groups"][path[1]] = {key: kwh for key, kwh in totals.items() if key != "cycles"} | figures
            else:
                ((owner, device),) = plant.devices.items()
                holder = summary["members"][path[1]] if path[0] == "members" else summary
                figures["life_years"] = plant.life_years
                holder["devices"][path[-1]] = {"type": device.type} | self.device_totals[owner] | figures

    def _members(self, allocation: Allocation) -> Json:
        members = {}
        for site, (name, member) in zip(self.run.first.system.members, allocation.members.items(), strict=True):
            members[name] = {
                **period.demand_summary(self.accounts.period.meters[name]),
                "grid": period.grid_summary(self.accounts, [site]),
                "devices": {},
                **_member_figures(member),
            }
        return members

    def _community(self, allocation: Allocation) -> Json:
        settlement = allocation.settlement
        community = {
            "scheme": self.case.community.scheme,
            **scheme_of(self.case.community).described(self.case.community),
            "shared_kwh": settlement.shared_kwh.sum(),
            "incentive": settlement.incentive,
            "refund": settlement.refund,
            "incentive_not_for_firms": settlement.not_for_firms,
            "split": allocation.split,
            "splits_without_loss": allocation.splits_without_loss(),
            "benefit": allocation.benefit,
            "common_bill": self.accounts.period.meter(None).bill,
            "common_cost": sum(member.common_cost for member in allocation.members.values()),
        }
        return community | ({"shares": settlement.shares} if settlement.shares else {})

    def _externalities(self) -> Json:
        section = self.case.externalities
        figures = {
            "present_cost": self.pricing.system.externalities.present_value,
            "land_cost": section.land_cost(),
            "species_lost": section.species_lost(),
        }
        if section.conservation_budget is not None:
            figures["conservation"] = spread_budget(section.conservation_budget, section.regions)
        return figures

    def _solver(self) -> Json:
        runs = [year.dispatched for year in self.run.years.values() if year.dispatched]
        if not runs:
            return {"solver": {"windows": 0, "worst_gap": None, "seconds": 0.0}}
        solver = {
            "windows": runs[0].stats.windows,
            "worst_gap": max(run.stats.worst_gap for run in runs),
            "seconds": sum(run.seconds for run in runs),
            "mip_calls": runs[0].stats.handed_over,
            "years_dispatched": list(self.run.years),
        }
        found: Json = {"solver": solver}
        if runs[0].forecast_errors:
            found["forecast_error"] = runs[0].forecast_errors
        if self.run.is_own:
            found["controller"] = {
                "name": self.run.strategy,
                "clipped_steps": len(runs[0].clipped or ()),
                "read_forecasts": runs[0].read_forecasts,
            }
        return found

    def hourly(self) -> "xr.Dataset | None":
        if (dispatched := self.run.years[1].dispatched) is None:
            return None
        forecasts = {f"forecast.{name}": values for name, values in dispatched.forecasts.items()}
        survived = {"grid.survived_hours": self.run.hours_survived[1]} if self.run.hours_survived else {}
        return hourly_dataset(self.run.first, self.case.currency, forecasts | self.run.marginal | survived)

    def cash_flows(self) -> pd.DataFrame:
        return cash_flow_table(self.ledger, self.ledger.lines)

    def details(self) -> Json:
        ledger, services = self.ledger, self.pricing.system.meters.services
        prices = {c: ratio(ledger.money(services[c].value), ledger.energy(services[c].served_kwh)) for c in CARRIERS}
        details = {
            "savings_by_year": self.pricing.appraisal.savings.tolist(),
            "baseline_by_year": self.pricing.baseline.paid_by_year.tolist(),
            "discount_by_year": ledger.discount.tolist(),
            "sale_price": ratio(-self.accounts.year.all_meters.sales, self.accounts.year.all_meters.export_kwh),
            "demand_charges": any(site.tariff and site.tariff.peaks for site in self.run.first.system.sites),
            "demand_charge_saving": demand_charge_saving(self.pricing),
            "baseline_capex": self.pricing.baseline.capex,
            "annuity": ledger.energy(1.0),
            "reference_prices": prices,
        }
        return plain(details)

    def definitions(self) -> Iterator[Definition]:
        for key, of_system in distinct_ratios(self.pricing.system).items():
            yield Definition(("system", key), "System", of_system)
        yield Definition(("investment", "capex"), "Investment", Ratio([self.ledger.capital]))
        yield Definition(("investment", "baseline_npc"), "Investment", Ratio([self.pricing.baseline.all_costs]))
        for path, plant in plants(self.pricing.system):
            if any(owner in self.ledger.assets for owner in plant.devices):
                yield from (Definition((*path, key), plant.name, own) for key, own in distinct_ratios(plant).items())


def _member_figures(member: MemberAllocation) -> Json:
    figures, appraisal = dict(vars(member)), member.investment
    del figures["annuity"]
    if member.benefit_error is None:
        del figures["benefit_error"]
    investment = {
        "capex": appraisal.project.capex,
        "outlay": figures.pop("outlay"),
        "baseline_npc": appraisal.baseline.npc,
        "npv": appraisal.npv,
        "npv_parts": figures.pop("npv_parts"),
        "payback_years": payback(appraisal.savings),
    }
    year = vars(member.year) | {"gain": member.year.gain}
    return figures | {"better_alone": member.better_alone, "year": year, "investment": investment, "loss": member.loss}
