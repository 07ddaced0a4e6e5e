"""The page of a dispatched, stated or community case: the answer, then its evidence."""

from ....models.carriers import CARRIERS, ELECTRICITY
from ...case.schema import Case
from ...levelise.indicators import INDICATORS
from ..data import Json, ResultData
from ..flows import times_of, weeks_of
from ..page import Page, Tile
from ..parties import Parties
from ..words import STRATEGIES, amount, counted, fixed, listed, price, rate, sentence, share, unit_of, written
from .community import community_section, community_sentence
from .costs import cash_section, device_section, spending_section
from .energy import energy_section, hourly_sections
from .inputs import inputs_section, other_demands, profiles_of


def page(result: ResultData) -> Page:
    case, summary, details = result.case, result.summary, result.details
    assert case is not None
    parties = Parties(case)
    sections = [
        community_section(result),
        device_section(result, parties),
        spending_section(result, parties),
        energy_section(result, parties),
        *hourly_sections(result, parties),
        cash_section(result),
        inputs_section(case, summary),
    ]
    answer = [
        _cost(summary),
        _unserved(summary),
        _baseline(case, summary, details),
        _parity(summary),
        _drivers(details),
        community_sentence(summary),
    ]
    return Page(
        case.name,
        case.description,
        [text for text in answer if text],
        tiles(summary),
        summary["warnings"],
        [section for section in sections if section],
        None if result.hourly is None else weeks_of(times_of(result.hourly)),
        facts(case, summary),
    )


def facts(case: Case, summary: Json) -> list[str]:
    finance, strategy = summary["finance"], summary.get("strategy")
    found = [f"{counted(finance['years'], 'year')} at a real discount rate of {rate(finance['real_discount_rate'])}"]
    if finance["terms"] == "nominal":
        found.append("nominal terms")
    if strategy:
        found.append(f"{counted(summary['hours'], 'hour')}, {STRATEGIES.get(strategy, f'run by {strategy}')}")
    if summary["kind"] == "stated":
        found.append("stated yearly output, not dispatched")
    if summary.get("weather", {}).get("synthetic"):
        found.append("synthetic weather")
    if profiles_of(case):
        found.append("synthetic demand profiles")
    return found


def tiles(summary: Json) -> list[Tile]:
    figures, currency = summary["system"] | summary["investment"], summary["currency"]
    if others := other_demands(summary):
        # Credits for other carriers can make LCOCE mislead, so such a site leads with its whole cost and LCOEx.
        per_kwh = "lcoce" if summary["demand_kwh"][ELECTRICITY.name] else CARRIERS[others[0]].indicator
        keys = ["annualised_cost", "lcoex", per_kwh, "npv"]
    else:
        keys = ["lcoce", "annualised_cost", "lcoe", "npv"]
    keys = [key for key in (*keys, "npc") if figures[key] is not None][:4]
    return [
        Tile(
            INDICATORS[key].label,
            written(key, figures[key]),
            unit_of(key, currency),
            sentence(INDICATORS[key].meaning),
        )
        for key in keys
    ]


def _cost(summary: Json) -> str:
    system, currency = summary["system"], summary["currency"]
    yearly = f"{amount(system['annualised_cost'])} {currency} a year"
    carriers = [carrier for carrier, kwh in summary["demand_kwh"].items() if kwh]
    if other_demands(summary) and system["lcoex"] is not None:
        return (
            f"The site's {listed(carriers)} cost{'s' if len(carriers) == 1 else ''} {yearly}, capital included, "
            f"or {price(system['lcoex'])} {currency} per kWh of exergy."
        )
    if system["lcoce"] is not None:
        return f"The electricity consumed costs {price(system['lcoce'])} {currency}/kWh, or {yearly}, capital included."
    if system["lcoe"] is not None:
        return (
            f"The electricity generated costs {price(system['lcoe'])} {currency}/kWh. With no demand served, "
            f"the plant's net cost is {yearly}."
        )
    return f"The site costs {yearly}, capital included. It serves no demand, so it has no cost per kWh consumed."


def _unserved(summary: Json) -> str | None:
    demand = summary["demand_kwh"]
    parts = {c: kwh / demand[c] for c, kwh in summary["unserved_kwh"].items() if kwh > 1e-6 and demand[c]}
    short = [f"{share(part, 1) if part > 0.001 else 'under 0.1%'} of the {c}" for c, part in parts.items()]
    return f"Not all demand is met: {listed(short)} goes unserved, and the costs leave it out." if short else None


def _baseline(case: Case, summary: Json, details: Json) -> str:
    system, currency, demand = summary["system"], summary["currency"], summary["demand_kwh"]
    if summary["investment"]["npv"] is None:
        return "There is no baseline to set this against, as a price is missing."
    otherwise = summary["investment"]["baseline_npc"] / details["annuity"]
    saved = otherwise - system["annualised_cost"]
    sources = ["electricity from the grid"] if demand[ELECTRICITY.name] else []
    if others := other_demands(summary):
        sources.append(f"{listed(others)} at the reference cost")
    text = f"The baseline ({'; '.join(sources) or 'doing nothing'}) costs {amount(otherwise)} {currency} a year"
    if not others and system["lcoce"]:
        text += f", or {price(system['lcoce'] * otherwise / system['annualised_cost'])} {currency}/kWh"
    if abs(saved) < max(0.005, 1e-7 * abs(otherwise)):
        return f"{text}: the same."
    gap = f"{amount(abs(saved))} {currency} a year"
    text += f", so this design saves {gap}" if saved > 0 else f", so this design costs {gap} more"
    return f"{text}{' before tax' if case.finance.tax_rate else ''}.{_payback(case, summary['investment'])}"


def _payback(case: Case, investment: Json) -> str:
    if investment["capex"] <= case.reference.capex:
        return ""
    capital = f" Its capital of {amount(investment['capex'])} {case.currency}"
    if case.reference.capex:
        capital += f", less the baseline's {amount(case.reference.capex)},"
    if investment["payback_years"] is None:
        return f"{capital} is not paid back within {counted(case.finance.years, 'year')}."
    earns = "" if investment["irr"] is None else f", a return of {share(investment['irr'], 1)} a year"
    return f"{capital} is paid back in {fixed(investment['payback_years'], 1)} years{earns}."


def _parity(summary: Json) -> str | None:
    system, currency = summary["system"], summary["currency"]
    if (parity := system["grid_parity"]) is None or system["lcoe"] is None:
        return None
    gap = f"{share(abs(parity - 1), 0 if abs(parity - 1) > 0.01 else 2)} {'below' if parity <= 1 else 'above'}"
    gap = f"{fixed(parity, 1)} times" if parity >= 2 else "less than" if parity < 0 else gap
    return (
        f"Grid parity is {'reached' if parity <= 1 else 'not reached'}: the electricity generated costs "
        f"{price(system['lcoe'])} {currency}/kWh, {gap} the grid's price in the same hours."
    )


def _drivers(details: Json) -> str | None:
    costs = {label: sum(items.values()) for label, items in details["present_values"].items()}
    paid = sorted(((cost, label) for label, cost in costs.items() if cost > 0), reverse=True)
    if len(paid) < 2:
        return None
    whole = sum(cost for cost, _ in paid)
    names = {"Grid bill": "the grid bill", "Integration": "integration"}
    largest = (f"{names.get(label, label)} ({share(cost / whole)})" for cost, label in paid[:3])
    return f"{'Before income, the' if min(costs.values()) < 0 else 'The'} largest costs are {listed(largest)}."
