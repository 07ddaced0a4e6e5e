"""The page of a comparison: the ranking, the same week under each run, and the front of cost against CO₂."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from ...case.paths import value_at, with_value
from .. import charts
from ..data import Json, ResultData
from ..page import Block, Chart, Page, PageSection, Table
from ..palette import ACCENT, GREY, LIGHT, PALETTE
from ..words import STRATEGIES, amount, explained, fixed, general, known, price, share
from .compare_weeks import week_sections
from .seeds import compared_answer, compared_section
from .study import formatter, heading, name_of, study_page, with_its_unit

_COLUMNS = (
    "operating_cost",
    "system.annualised_cost",
    "co2_kg",
    "self_consumption",
    "self_sufficiency",
    "system.lcoce",
    "system.lcoex",
)
_HOUSEHOLD = tuple(f"household.feed_in.{n}.lcoce_{bound}" for n in (1, 2) for bound in ("low", "high"))


def page(result: ResultData) -> Page:
    summary, several = result.summary, "cases" in result.summary
    runs, figure = summary["cases" if several else "strategies"], summary["ranked_by"].partition(" ")[0]
    order = [*summary["ranking"], *(name for name in runs if name not in summary["ranking"])]
    runs = {name: runs[name] for name in order}
    if "seeds" in summary and result.table is not None:
        means = result.table.set_index("name")
        for name, path in product(runs, _COLUMNS):
            runs[name] = with_value(runs[name], path, None if pd.isna(mean := means.at[name, path]) else float(mean))
    week, weeks = week_sections(result, order)
    sections = [
        _ranking(result, runs, figure),
        compared_section(summary),
        _against_first(result),
        _front(summary),
        *week,
    ]
    inputs = "Inputs of the first design" if several else "Inputs and conventions"
    built = study_page(result, "strategies compared", _answer(summary, runs, figure), sections, (), weeks, inputs)
    return replace(built, title="Designs compared", subtitle="; ".join(summary["cases"])) if several else built


def _answer(summary: Json, runs: dict[str, Json], figure: str) -> list[str | None]:
    currency, (best, *others) = summary["currency"], runs

    def of(name: str) -> str:
        return with_its_unit(figure, value_at(runs[name], figure), currency)

    hours = runs[best].get("hours")
    period = "" if "." in figure else " in the year" if hours in (8760, 8784) else f" in {general(hours)} hours"
    what = name_of(figure) if name_of(figure)[:2].isupper() else name_of(figure).lower()
    answer: list[str | None] = [
        f"“{best}” ranks first: its {what} is {of(best)}{period}."
        if others
        else f"Under “{best}”, the {what} is {of(best)}{period}."
    ]
    if others and all(of(name) == of(best) for name in others):
        answer = [f"There is nothing to choose between them: the {what} of each is {of(best)}{period}."]
    elif others:
        answer.append(f"“{others[-1]}” ranks last, at {of(others[-1])}.")
    answer += [_knew(summary, list(runs)), *compared_answer(summary)]
    if " " in summary["ranked_by"]:
        answer.append(f"The ranking counts the case's price of CO₂: it is by {summary['ranked_by']}.")
    if (saving := summary.get("possible_saving")) and saving["reference"] != "perfect":
        shares = [
            f"{name} {share(part)}"
            for name, part in saving["shares"].items()
            if part is not None and name not in ("perfect", saving["reference"])
        ]
        saves = (
            "No schedule can save more than" if saving.get("against") == "lower_bound" else "Perfect foresight saves"
        )
        answer.append(
            f"{saves} {with_its_unit(figure, saving['amount'], currency)} over {saving['reference']}."
            + (f" The share of that which the others capture: {', '.join(shares)}." if shares else "")
        )
    against = summary.get("against_first", {})
    for name, design in list(against.get("designs", {}).items())[:4]:
        if design["npv"] is not None:
            back = (
                "does not pay back within the project"
                if design["payback_years"] is None
                else f"pays back in {fixed(design['payback_years'], 1)} years"
            )
            answer.append(
                f"Against “{against['reference']}”, “{name}” has a net present value of "
                f"{amount(design['npv'])} {currency}"
                + (
                    f", and its extra capital of {amount(design['extra_capex'])} {currency} {back}."
                    if design["extra_capex"] > 0
                    else "."
                )
            )
    if len(points := summary.get("front", {}).get("points", ())) > 1 and points[-1]["cost_per_kg_avoided"] is not None:
        first, last = points[0], points[-1]
        answer.append(
            f"Run for the least CO₂, the site emits {amount(first['co2_kg'] - last['co2_kg'])} kg less, at "
            f"{price(last['cost_per_kg_avoided'])} {currency} for each kg avoided."
        )
    return answer


def _knew(summary: Json, order: list[str]) -> str | None:
    groups: dict[str, list[str]] = {}
    for name in order if "knew" in summary else ():
        groups.setdefault(summary["knew"][name], []).append(name)
    parts = [f"{what} ({', '.join(names)})" for what, names in groups.items()]
    return f"What each knew: {'; '.join(parts)}." if parts else None


def _ranking(result: ResultData, runs: dict[str, Json], figure: str) -> PageSection:
    assert result.table is not None
    summary, currency, blocks = result.summary, result.summary["currency"], list[Block]()
    for path in dict.fromkeys([figure, "co2_kg" if figure != "co2_kg" else "operating_cost"]):
        values = [value_at(run, path) for run in runs.values()]
        if any(values):
            colours = [ACCENT if value == min(filter(known, values)) else LIGHT for value in values]
            # With a price of CO₂ the bound is of a sum that neither chart shows.
            bound = summary.get("lower_bound") if path == summary["ranked_by"] else None
            against = None if bound is None else (f"Lower bound: {formatter(path)(bound)}", bound)
            drawn = charts.ranking(
                list(runs), values, list(map(formatter(path), values)), heading(path, currency), colours, against
            )
            blocks.append(Chart("ranking" if path == figure else path, name_of(path), drawn, half=True))
    is_household = summary["kind"] == "household"
    paths = _HOUSEHOLD if is_household else _COLUMNS
    columns = {
        heading(path, currency): [formatter(path)(value_at(run, path)) for run in runs.values()] for path in paths
    }
    table = result.table.set_index("name").loc[list(runs)]
    counts = {"starts": "Starts", "cycles": "Store cycles", "unserved_kwh": "Unserved (kWh)"}
    columns |= {
        head: list(map(fixed, table[key])) for key, head in counts.items() if key in table and table[key].max() > 1e-6
    }
    if "above_lower_bound" in table:
        columns["Above the lower bound"] = list(map(formatter(figure), table["above_lower_bound"]))
    if "saving_share" in table:
        columns["Share of possible saving"] = [share(part) for part in table["saving_share"]]
    rows = [[name, *cells] for name, *cells in zip(runs, *columns.values(), strict=True)]
    heads = ["Design" if "cases" in summary else "Strategy", *columns]
    if is_household:
        brief = list(range(len(heads)))
    else:
        brief = [0, 2 if "cases" in summary else 1, 3, 5, 6, 7]
        if "saving_share" in table:
            brief.append(len(heads) - 1)
    note = explained(path.rpartition(".")[2] for path in (paths[:2] if is_household else paths))
    blocks.append(Table("Best first", heads, rows, note, brief=brief))
    if meanings := [f"{name} is {STRATEGIES[name]}" for name in summary.get("strategies", ()) if name in STRATEGIES]:
        blocks.insert(0, f"{'; '.join(meanings)}.")
    return PageSection("Ranking", blocks)


def _against_first(result: ResultData) -> PageSection | None:
    against, currency = result.summary.get("against_first"), result.summary["currency"]
    if not against or not against["designs"]:
        return None

    def years(design: Json, key: str) -> str:
        return "not reached" if design[key] is None and design["npv"] is not None else fixed(design[key], 1)

    rows = [
        [
            name,
            amount(d["extra_capex"]),
            amount(d["npv"]),
            share(d["irr"], 1),
            years(d, "payback_years"),
            years(d, "discounted_payback_years"),
        ]
        for name, d in against["designs"].items()
    ]
    heads = [
        "Design",
        f"Extra capital ({currency})",
        f"Net present value ({currency})",
        "Rate of return",
        "Payback (years)",
        "Discounted payback (years)",
    ]
    note = explained(["npv", "irr", "payback_years"]) + " The baseline here is the first design."
    blocks: list[Block] = [Table(f"Against {against['reference']}", heads, rows, note, brief=range(len(heads)))]
    if saved := result.details["savings_by_year"]:
        traces = [
            charts.line(name, range(len(flows)), np.cumsum(flows), PALETTE[n % len(PALETTE)])
            for n, (name, flows) in enumerate(saved.items())
        ]
        figure = charts.figure(
            traces, charts.axis("Year of the project"), charts.axis(currency), showlegend=True, hovermode="x unified"
        )
        blocks.append(
            Chart(
                "savings", "Running total of savings", figure, "A design has paid back once its line stays above zero."
            )
        )
    return PageSection("As investments", blocks)


def _front(summary: Json) -> PageSection | None:
    if not (points := summary.get("front", {}).get("points")):
        return None
    currency = summary["currency"]
    prices = ["least CO₂" if p["co2_price_per_kg"] is None else general(p["co2_price_per_kg"]) for p in points]
    traces = []
    for name, efficient, mode in (("On the front", True, "lines+markers"), ("Beaten on both", False, "markers")):
        if chosen := [(p, text) for p, text in zip(points, prices, strict=True) if p["efficient"] == efficient]:
            x, y = ([p[key] for p, _ in chosen] for key in ("co2_kg", "operating_cost"))
            traces.append(
                charts.dots(
                    name, x, y, ACCENT if efficient else GREY, hovertext=[text for _, text in chosen], mode=mode
                )
            )
    figure = charts.figure(traces, charts.axis("CO₂ (kg)"), charts.axis(heading("operating_cost", currency)))
    rows = [
        [text, amount(p["operating_cost"]), amount(p["co2_kg"]), price(p["cost_per_kg_avoided"])]
        for p, text in zip(points, prices, strict=True)
    ]
    heads = [
        f"CO₂ price ({currency}/kg)",
        heading("operating_cost", currency),
        "CO₂ (kg)",
        f"Cost of a kg avoided ({currency})",
    ]
    about = (
        f"The site under {summary['front']['strategy']}, steered by a rising price of CO₂. "
        "That price is not part of the cost."
    )
    return PageSection(
        "Cost against CO₂",
        [about, Chart("front", "The front", figure), Table("Points of the front", heads, rows, brief=range(4))],
    )
