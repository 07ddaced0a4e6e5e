"""The sections on money: cost by device, where the money goes, and the cash flows."""

from typing import Any, NamedTuple

import numpy as np

from ....models.carriers import CARRIERS, ELECTRICITY, NON_ELECTRIC
from ...case.paths import value_at
from ...case.schema import device_path
from ...evaluate.summary import leaves
from ...levelise.indicators import INDICATORS
from .. import charts
from ..data import Json, ResultData
from ..page import Block, Chart, PageSection, Table
from ..palette import ACCENT, GREY, INK, LIGHT
from ..parties import MAX_NAMED, Parties
from ..words import amount, amounts_like, explained, price, sentence, unit_of, with_unit, written

KINDS = {
    "Capital": ("capital", "replacement", "salvage", "decommissioning"),
    "Upkeep": ("upkeep", "variable", "starts", "servicing"),
    "Fuel": ("fuel",),
    "Energy bought": ("purchases", "stored_energy"),
    "Tax": ("tax",),
    "Sales": ("sales", "revenue"),
    "Support": ("grant", "tax_credit", "subsidy", "incentive", "refund"),
}


class _Priced(NamedTuple):
    """A device or a group that has a levelised cost."""

    name: str
    colour: str
    indicator: str
    """The key of its main product's cost, or `lcos`."""
    figures: Json
    carrier: str


def kind_of(item: str) -> str:
    return next((kind for kind, items in KINDS.items() if item in items), "Other")


def device_section(result: ResultData, parties: Parties) -> PageSection | None:
    if not (priced := _priced(result, parties)):
        return None
    about = "Each device is levelised over its own life, for the energy that it really delivers here."
    per_kwh = f"{result.summary['currency']}/kWh"
    rankings = _rankings(priced, result.details["reference_prices"], per_kwh)
    return PageSection(
        "Cost by device", [about, *rankings, _device_table(priced, per_kwh), *_other_readings(priced, per_kwh)]
    )


def _priced(result: ResultData, parties: Parties) -> list[_Priced]:
    assert result.case is not None
    found = []
    for owner, device in result.case.all_devices().items():
        figures = value_at(result.summary, device_path(owner))
        key = CARRIERS[device.carrier].indicator if device.products else "lcos"
        if not device.left_out and key in figures:
            colour = parties.colour(parties.label(owner))
            found.append(_Priced(parties.name(owner), colour, key, figures, device.carrier))
    for name, figures in result.summary["groups"].items():
        products = ((c.indicator, c.name) for c in CARRIERS.values() if c.indicator in figures)
        key, carrier = next(products, ("lcos", ""))
        found.append(_Priced(f"{name} (group)", ACCENT, key, figures, carrier))
    return found


def _rankings(priced: list[_Priced], reference_prices: Json, per_kwh: str) -> list[Chart]:
    """A chart for each carrier that is produced, and one for storage."""
    carriers = {carrier.indicator: carrier.name for carrier in CARRIERS.values()} | {"lcos": "storage"}
    by_key = {key: [p for p in priced if p.indicator == key and p.figures.get(key) is not None] for key in carriers}
    by_key = {key: shown for key, shown in by_key.items() if shown}
    drawn, most = [], 2 * MAX_NAMED
    for key, shown in by_key.items():
        carrier, note, against = carriers[key], sentence(INDICATORS[key].meaning), None
        if len(shown) > most:
            note += f" The first {most} of {len(shown):,} are shown."
        if (reference := reference_prices.get(carrier)) is not None:
            source = "Grid" if carrier == ELECTRICITY.name else "Reference"
            against = f"{source} {price(reference)}", reference
            note += f" The line is the {source.lower()} price, on average over the demand."
        names, colours = [p.name for p in shown[:most]], [p.colour for p in shown[:most]]
        values = [p.figures[key] for p in shown[:most]]
        figure = charts.ranking(names, values, list(map(price, values)), per_kwh, colours, against)
        title = f"{carrier.title()} ({INDICATORS[key].label})"
        drawn.append(Chart(f"device_{key}", title, figure, note, half=len(by_key) > 1))
    return drawn


def _device_table(priced: list[_Priced], per_kwh: str) -> Table:
    def cell(figures: Json, key: str) -> str:
        return written(key, figures[key]) if key in figures else ""

    keys = [key for key in INDICATORS if any(key in p.figures for p in priced) and key != "undiscounted_cost"]
    # With electricity alone, LCOEx would repeat LCOE.
    if not any(carrier.indicator in keys for carrier in NON_ELECTRIC.values()):
        keys = [key for key in keys if key != "lcoex"]
    rows = [
        [
            p.name,
            amount(p.figures.get("discharged_kwh", p.figures.get(f"{p.carrier}_kwh"))),
            *(cell(p.figures, key) for key in keys),
        ]
        for p in priced
    ]
    heads = ["Device", "Output (kWh)", *(INDICATORS[key].label for key in keys)]
    brief = [0, 1, *(n for n, key in enumerate(keys, 2) if key != "lcos_with_charging")]
    note = f"Output is the main product's, in the period. {explained(keys)}"
    return Table(f"Levelised cost by device ({per_kwh})", heads, rows, note, brief=brief, folded=len(rows) > 30)


def _distinct(figures: Json) -> Json:
    """The indicators among some figures, without a nested one that only repeats its namesake."""
    flat = {key: value for key, value in leaves(figures) if key in INDICATORS}
    return {key: value for key, value in flat.items() if "." not in key or value != flat[key.partition(".")[2]]}


def _other_readings(priced: list[_Priced], per_kwh: str) -> list[Table]:
    found = {p.name: _distinct(p.figures) for p in priced}
    keys = [k for k in INDICATORS if ("." in k or k == "undiscounted_cost") and any(k in f for f in found.values())]
    rows = [[name, *(written(k, its[k]) if k in its else "" for k in keys)] for name, its in found.items()]
    heads = ["Device", *(INDICATORS[key].label for key in keys)]
    note = f"A cell is empty where it would repeat the table above. {explained(keys)}"
    return [Table(f"Other ways to count ({per_kwh})", heads, rows, note, folded=True)] if keys else []


def spending_section(result: ResultData, parties: Parties) -> PageSection | None:
    summary, annuity, yearly = result.summary, result.details["annuity"], f"{result.summary['currency']} a year"
    costs: dict[str, dict[str, float]] = {}
    for label, items in result.details["present_values"].items():
        for item, value in items.items():
            kinds = costs.setdefault(label, {})
            kinds[kind_of(item)] = kinds.get(kind_of(item), 0) + value / annuity
    if not costs:
        return None
    owners = dict(sorted(((label, sum(kinds.values())) for label, kinds in costs.items()), key=lambda pair: -pair[1]))
    kinds = {
        k: sum(c.get(k, 0) for c in costs.values()) for k in (*KINDS, "Other") if any(k in c for c in costs.values())
    }

    money = amounts_like([*owners.values(), *kinds.values()])

    def chart(name: str, title: str, totals: dict[str, float], colours: Any) -> Chart:
        figure = charts.ranking(list(totals), list(totals.values()), list(map(money, totals.values())), yearly, colours)
        return Chart(name, title, figure, half=True)

    rows = [
        [label, *(money(costs[label][k]) if k in costs[label] else "" for k in kinds), money(total)]
        for label, total in owners.items()
    ]
    rows.append(["Total", *map(money, kinds.values()), money(sum(owners.values()))])
    note = (
        "Capital includes replacements and decommissioning, less salvage. Upkeep includes variable and start costs. "
        "Energy bought includes what the stores have gained or lost. What is received is negative."
    )
    if "Support" in kinds:
        note += " Support is grants, tax credits, subsidies and community payments."
    system = [
        [
            with_unit(INDICATORS[key].label, unit_of(key, summary["currency"])),
            sentence(INDICATORS[key].meaning),
            written(key, value),
        ]
        for key, value in _distinct(summary["system"]).items()
        if value is not None or key in ("lcoce", "lcoex")
    ]
    return PageSection(
        "Where the money goes",
        [
            "All that the project pays over its years, as equal yearly amounts. They add up to the annualised cost.",
            chart("cost_by_device", "By device", owners, [parties.colour(label) for label in owners]),
            chart("cost_by_kind", "By kind of cost", kinds, [ACCENT if v > 0 else LIGHT for v in kinds.values()]),
            Table(f"Annualised cost ({yearly})", ["", *kinds, "Total"], rows, note, total=True),
            Table("The whole system", ["Indicator", "Meaning", "Value"], system, text_columns=2),
        ],
    )


def cash_section(result: ResultData) -> PageSection:
    summary, details, flows = result.summary, result.details, result.cash_flows
    assert flows is not None
    investment, currency, years = summary["investment"], summary["currency"], list(flows.index)
    money, blocks = f"{currency}, in {summary['finance']['terms']} terms", list[Block]()
    saved = np.array(details["savings_by_year"], dtype=float)
    if not np.isnan(saved).any():
        paid = {
            "Project": (flows.sum(axis=1), ACCENT, "solid"),
            "Baseline": (details["baseline_by_year"], GREY, "dash"),
        }
        lines = [charts.line(name, years, np.cumsum(cost), *style) for name, (cost, *style) in paid.items()]
        axes = (
            charts.axis("Year of the project", showgrid=False, zeroline=False),
            charts.axis(money, rangemode="tozero"),
        )
        note = "All that each has paid so far. The project has paid back once its line stays below the baseline's."
        figure = charts.figure(lines, *axes, hovermode="x unified")
        blocks.append(Chart("cumulative_cost", "Project against baseline", figure, note))
    if not np.isnan(saved).any() and np.abs(saved).max() > 0.005:
        traces = [
            charts.columns("Savings in the year", years, saved, LIGHT),
            charts.line("Running total", years, saved.cumsum(), INK),
            charts.line(
                "Running total, discounted", years, (saved * details["discount_by_year"]).cumsum(), GREY, "dash"
            ),
        ]
        figure = charts.figure(
            traces,
            charts.axis("Year of the project", showgrid=False, zeroline=False),
            charts.axis(money),
            hovermode="x unified",
        )
        note = "What the baseline would pay, less what the project pays. It has paid back once a line stays above zero."
        blocks.append(Chart("cash_flows", "Savings against the baseline", figure, note))

    def shown(key: str, value: float | None) -> str:
        never = key.endswith("payback_years") and value is None and investment["npv"] is not None
        return f"over {years[-1]}" if never else written(key, value)

    def unit(key: str) -> str:
        return unit_of(key, currency) or ("%" if INDICATORS[key].unit == "share" else "times")

    rows = [
        [
            f"{INDICATORS[key].label} ({unit(key)})",
            sentence(INDICATORS[key].meaning),
            shown(key, value),
        ]
        for key, value in leaves(investment)
        if key in INDICATORS
    ]
    reason = f"There is no internal rate of return. {investment['irr_reason']}" if investment.get("irr_reason") else ""
    blocks.append(Table("As an investment", ["Indicator", "Meaning", "Value"], rows, reason, text_columns=2))

    by_kind = flows.T.groupby(lambda name: kind_of(name.rpartition(".")[2])).sum().T
    by_kind = by_kind[[kind for kind in (*KINDS, "Other") if kind in by_kind]]
    table = np.column_stack([by_kind, by_kind.sum(axis=1), np.array(details["baseline_by_year"], dtype=float), saved])
    alike = amounts_like(table.ravel().tolist())
    rows = [[str(year), *map(alike, row)] for year, row in zip(years, table.tolist(), strict=True)]
    heads = ["Year", *by_kind.columns, "Total", "Baseline", "Savings"]
    note = "Costs are positive. Savings are after tax." if "Tax" in by_kind else "Costs are positive."
    return PageSection(
        "Cash flows and payback", [*blocks, Table(f"Year by year ({money})", heads, rows, note, folded=True)]
    )
