"""The answer that a site's report opens with: what is built, against what, and whether it is worth the money."""

from ....models.carriers import CARRIERS, ELECTRICITY
from ...case.schema import Case
from ...evaluate.unserved import explanation
from ...levelise.indicators import INDICATORS
from ..data import Json
from ..page import Tile
from ..parties import Parties
from ..words import amount, counted, fixed, general, listed, price, sentence, share, unit_of, written
from .inputs import other_demands
from .island import island_sentences, island_tiles

MOST_NAMED = 6
BREAKS_EVEN = 0.03
"""An NPV within this share of the capital is too small to call a gain or a loss."""
NOTABLE_SALES = 0.05


def answer(case: Case, summary: Json, details: Json) -> list[str]:
    island = shows_island(case, summary)
    sentences = [
        *(island_sentences(summary) if island else ()),
        _built(case),
        _measured_against(summary),
        _money(case, summary["investment"], details.get("baseline_capex", case.reference.capex)),
        _loan(case, summary["investment"]),
        _trips(case, summary, details),
        _unserved(summary),
        None if island and not other_demands(summary) else _cost(summary),
        _parity(summary, details),
        _largest_costs(details),
    ]
    return [text for text in sentences if text]


def shows_island(case: Case, summary: Json) -> bool:
    """Results of version 0.1 lack the figures."""
    return case.is_island and "excess_kwh" in summary


def tiles(summary: Json, island: bool = False) -> list[Tile]:
    figures, currency = summary["system"] | summary["investment"], summary["currency"]
    if others := other_demands(summary):
        # Credits for other carriers can make LCOCE mislead, so such a site shows its whole cost and LCOEx first.
        per_kwh = "lcoce" if summary["demand_kwh"][ELECTRICITY.name] else CARRIERS[others[0]].indicator
        costs = ["annualised_cost", "lcoex", per_kwh, "npc"]
    else:
        costs = ["annualised_cost", "lcoce", "lcoe", "npc"]
    money = ["capex", "saving_per_year", "npv", "payback_years"] if figures["npv"] is not None else []
    keys = [key for key in money if key in figures] + [key for key in costs if figures[key] is not None]

    def value(key: str) -> str:
        return f"over {summary['finance']['years']}" if figures[key] is None else written(key, figures[key])

    if island:
        keys = [key for key in keys if key not in ("lcoce", "lcoe", "annualised_cost")]
    cautions = {"lcoce": _why_negative(summary)}
    shown = [
        Tile(INDICATORS[k].label, value(k), unit_of(k, currency), sentence(INDICATORS[k].meaning), cautions.get(k, ""))
        for k in keys
    ]
    return island_tiles(summary, cautions) + shown if island else shown


def _why_negative(summary: Json) -> str:
    """Of LCOCE; empty if it is not below 0."""
    system = summary["system"]
    if system["lcoce"] is None or system["lcoce"] >= 0:
        return ""
    if system["annualised_cost"] < 0 or not (others := other_demands(summary)):
        return "Below 0, as the site earns more than it pays."
    return f"Below 0, as the credit for {listed(others)} exceeds all costs. It does not mean that the site earns money."


def _built(case: Case) -> str:
    new = [(o, d) for o, d in case.all_devices().items() if not (d.left_out or d.existing or d.role == "load")]
    if not new:
        return "Nothing new is built."

    def named(owner: str, sizes: dict[str, float]) -> str:
        size = ", ".join(f"{general(value)} {unit}" for unit, value in sizes.items())
        return f"{Parties.name(owner)} ({size})" if size else Parties.name(owner)

    shown = new if len(new) <= MOST_NAMED + 1 else new[:MOST_NAMED]
    more = [f"{len(new) - len(shown):,} more devices"] if len(shown) < len(new) else []
    return f"The project builds {listed([*(named(owner, d.shown_sizes) for owner, d in shown), *more])}."


def _measured_against(summary: Json) -> str:
    if summary["investment"]["npv"] is None:
        return (
            "There is no baseline to measure it against, so it has no saving or payback; a warning says what to give."
        )
    # Results of version 0.1 had one baseline, and do not name it.
    described = summary.get("baseline", {"description": "the grid, with any heat and cooling at the reference cost"})
    return f"It is measured against {described['description']}."


def _money(case: Case, investment: Json, baseline_capex: float) -> str | None:
    if (npv := investment["npv"]) is None:
        return None
    currency, capex, years = case.currency, investment["capex"], counted(case.finance.years, "year")
    text = f"Its capital is {amount(capex)} {currency}"
    if baseline_capex:
        text += f", against the baseline's {amount(baseline_capex)}"
    if (saving := investment.get("saving_per_year")) is not None:
        gap = f"{amount(abs(saving))} {currency}"
        running = (
            "costs the same to run"
            if abs(saving) < 0.005
            else f"saves {gap}"
            if saving > 0
            else f"costs {gap} more to run"
        )
        text += f", and it {running} in its first year"
    value = f"a net present value of {amount(npv)} {currency}{' after tax' if case.finance.tax_rate else ''}"
    if abs(npv) <= max(0.005, 1e-7 * abs(investment["baseline_npc"])):
        return f"{text}. Over {years} it neither gains nor loses."
    if abs(npv) <= BREAKS_EVEN * (capex - baseline_capex):
        text += f". Over {years} it about breaks even, with {value}."
    else:
        text += f". Over {years} it {'gains' if npv > 0 else 'loses'} money, with {value}."
    if capex <= baseline_capex:
        return text
    if investment["payback_years"] is None:
        return f"{text} It is not paid back in that time."
    earns = "" if investment["irr"] is None else f", a return of {share(investment['irr'], 1)} a year"
    return f"{text} It is paid back in {fixed(investment['payback_years'], 1)} years{earns}."


def _loan(case: Case, investment: Json) -> str | None:
    if case.finance.loan is None or investment.get("loan", {}).get("least_cover") is None:
        return None
    loan, irr = investment["loan"], investment["equity"]["irr"]
    earns = "" if irr is None else f", and the owner's own money earns {share(irr, 1)} a year"
    cover = f"covers that {fixed(loan['least_cover'], 2)} times" if loan["least_cover"] >= 1 else "does not cover that"
    return (
        f"A loan for {share(case.finance.loan.share)} of the capital costs {amount(loan['payment_per_year'])} "
        f"{case.currency} a year. The worst year's saving {cover}{earns}."
    )


def _trips(case: Case, summary: Json, details: Json) -> str | None:
    if (saved := details.get("demand_charge_saving")) is None or saved < 0.005:
        return None
    engines = [Parties.name(owner) for owner, d in case.all_devices().items() if d.is_engine and not d.left_out]
    named = f"{listed(engines)} never trip{'s' if len(engines) == 1 else ''}"
    whole = summary["investment"].get("saving_per_year") or 0
    part = f", {share(saved / whole)} of the saving" if whole >= saved else ""
    return (
        f"Demand charges fall by {amount(saved)} {case.currency} a year{part}. That assumes that "
        f"{named if len(engines) <= MOST_NAMED else 'no engine ever trips'}: one unplanned stop at a peak can cost "
        "that month's share. Put planned downtime in availability."
    )


def _unserved(summary: Json) -> str | None:
    first = {c: kwh / summary["demand_kwh"][c] for c, kwh in summary["unserved_kwh"].items() if kwh > 1e-6}
    worst = summary.get("unserved_worst_year") or {"year": 1, "share": first, "kwh": summary["unserved_kwh"]}
    parts = {carrier: part for carrier, part in worst["share"].items() if worst["kwh"][carrier] > 1e-6}
    if not parts:
        return None
    short = [f"{share(part, 1) if part > 0.001 else 'under 0.1%'} of the {c}" for c, part in parts.items()]
    when = f" in year {worst['year']}, the worst," if worst["year"] > 1 else ""
    causes = {carrier: explanation(own) for carrier, own in worst.get("causes", {}).items()}
    why = "".join(f" {f'{c.title()}: ' if len(parts) > 1 else ''}{text}" for c, text in causes.items())
    return f"Not all demand is met:{when} {listed(short)} goes unserved, and the costs leave it out.{why}"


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


def _parity(summary: Json, details: Json) -> str | None:
    system, currency, grid = summary["system"], summary["currency"], summary["grid"]
    if (parity := system["grid_parity"]) is None or system["lcoe"] is None:
        return None
    costs = f"the electricity generated costs {price(system['lcoe'])} {currency}/kWh"
    used, sale_price = summary["self_consumption"], details.get("sale_price")
    sells = grid["export_kwh"] > 0 and used is not None and used < 1 - NOTABLE_SALES
    earns = "" if sale_price is None else f" {price(sale_price)} {currency}/kWh"
    if sells and used < 0.5 and sale_price is not None:
        return (
            f"Grid parity says little here, as {f'only {share(used)}' if used >= 0.005 else 'none'} of the output is "
            f"used on site: {costs}, and what is sold earns{earns}."
        )
    gap = f"{share(abs(parity - 1), 0 if abs(parity - 1) > 0.01 else 2)} {'below' if parity <= 1 else 'above'}"
    gap = f"{fixed(parity, 1)} times" if parity >= 2 else "less than" if parity < 0 else gap
    left_out = ["demand charges"] if grid["bill_items"].get("demand") or details.get("demand_charges") else []
    if sells:
        left_out.append(f"the output that is sold{earns and f' at{earns}'} and not used")
    return (
        f"Grid parity is {'reached' if parity <= 1 else 'not reached'}: {costs}, {gap} the grid's price per kWh in the "
        f"same hours." + (f" That leaves out {listed(left_out)}." if left_out else "")
    )


def _largest_costs(details: Json) -> str | None:
    costs = {label: sum(items.values()) for label, items in details["present_values"].items()}
    paid = sorted(((cost, label) for label, cost in costs.items() if cost > 0), reverse=True)
    if len(paid) < 2:
        return None
    whole = sum(cost for cost, _ in paid)
    names = {"Grid bill": "the grid bill", "Integration": "integration"}
    largest = (f"{names.get(label, label)} ({share(cost / whole)})" for cost, label in paid[:3])
    return f"{'Before income, the' if min(costs.values()) < 0 else 'The'} largest costs are {listed(largest)}."
