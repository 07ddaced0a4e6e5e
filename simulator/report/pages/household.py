"""The page of a household: LCOCE by scenario, what the equipment is worth, the sun and the storage policy."""

from typing import Any

import numpy as np

from ....models.colours import BLUE, ORANGE, PINK
from ....models.household.section import REGIMES
from .. import charts
from ..data import Json, ResultData
from ..page import Block, Chart, Page, PageSection, Table, Tile
from ..palette import INK, PALETTE
from ..words import amount, amounts_like, price
from .inputs import inputs_section
from .site import facts

_COLOURS = {"feed_in": BLUE, "no_feed_in": ORANGE}
_EQUIPMENT = {"meter": "Smart meter", "battery": "Battery", "pv": "PV"}
_NO_EQUIPMENT = "8"


def page(result: ResultData) -> Page:
    case, summary = result.case, result.summary
    assert case is not None
    household, currency = summary["household"], case.currency
    sections = [
        _scenarios(household, currency),
        _worth(household, currency),
        _sun(household, result.details["sun"]),
        _policies(result.details["policies"]),
        _bridge(household["bridge"], currency),
        inputs_section(case, summary),
    ]
    answer, tiles = _answer(household, currency)
    return Page(
        case.name,
        case.description,
        answer,
        tiles,
        summary["warnings"],
        [s for s in sections if s],
        None,
        facts(case, summary),
    )


def _span(figures: Json, key: str, form: Any = price) -> str:
    low, high = form(figures[f"{key}_low"]), form(figures[f"{key}_high"])
    return low if low == high else f"{low} to {high}"


def _answer(household: Json, currency: str) -> tuple[list[str], list[Tile]]:
    scenarios, per_kwh = household["feed_in"], f"{currency}/kWh"
    bare, equipped = scenarios[_NO_EQUIPMENT], {n: figures for n, figures in scenarios.items() if n != _NO_EQUIPMENT}
    number = min(equipped, key=lambda n: equipped[n]["lcoce_low"] + equipped[n]["lcoce_high"])
    cheapest = equipped[number]
    beats = [cheapest[f"lcoce_{bound}"] <= bare["lcoce_low"] for bound in ("low", "high")]
    parity = (
        "reaches parity"
        if all(beats)
        else "reaches parity only at the low price of equipment"
        if any(beats)
        else "does not reach parity"
    )
    answer = [
        f"The electricity consumed costs {price(bare['lcoce_low'])} {per_kwh} with no equipment, and "
        f"{_span(scenarios['1'], 'lcoce')} with a smart meter, a battery and PV that feeds in.",
        f"With feed-in, the cheapest equipment per kWh is scenario {number} ({cheapest['label']}), at "
        f"{_span(cheapest, 'lcoce')} {per_kwh}. It {parity}.",
    ]
    number = max(equipped, key=lambda n: equipped[n]["gain_present_value"] - equipped[n]["cost_low"])
    best = equipped[number]
    if best["gain_present_value"] > best["cost_low"]:
        answer.append(
            f"Scenario {number} ({best['label']}) gains the home most at the low prices: it is worth "
            f"{amount(best['gain_present_value'])} {currency}, and costs {_span(best, 'cost', amount)}."
        )
    else:
        answer.append("No equipment is worth to the home what it costs, even at the low prices.")
    tiles = [
        Tile("No equipment", price(bare["lcoce_low"]), per_kwh, "LCOCE: all costs per kWh consumed."),
        Tile("PV alone", _span(scenarios["2"], "lcoce"), per_kwh, "LCOCE with feed-in, from low to high prices."),
        Tile("Meter, battery and PV", _span(scenarios["1"], "lcoce"), per_kwh, "The same, with all the equipment."),
    ]
    return answer, tiles


def _scenarios(household: Json, currency: str) -> PageSection:
    scenarios, per_kwh = household["feed_in"], f"{currency}/kWh"
    traces = []
    for shift, (regime, name) in zip((-0.17, 0.17), REGIMES.items(), strict=True):
        x = [v for f in household[regime].values() for v in (f["lcoce_low"], f["lcoce_high"], None)]
        y = [row + shift for row in range(len(scenarios)) for _ in range(3)]
        look: Json = {
            "mode": "lines+markers",
            "line": {"color": _COLOURS[regime], "width": 5},
            "hovertemplate": "%{x:.4f}",
        }
        traces.append(charts.dots(name, x, y, _COLOURS[regime], size=8, **look))
    figure = charts.by_row([f"{n}. {f['label']}" for n, f in scenarios.items()], traces, f"LCOCE ({per_kwh})", 42)
    figure["layout"]["xaxis"]["rangemode"] = "tozero"
    charts.marked(figure, {"": scenarios[_NO_EQUIPMENT]["lcoce_low"]})
    note = "Each bar runs from the low to the high price of equipment. The dotted line is the cost with no equipment."
    rows = [
        [f"{name}, {bound}", *(price(figures[f"lcoce_{bound}"]) for figures in household[regime].values())]
        for regime, name in REGIMES.items()
        for bound in ("low", "high")
    ]
    heads = ["Equipment costs", *(f"LCOCE{n}" for n in scenarios)]
    columns = {"consumption_kwh": "Consumed (kWh)", "purchases_kwh": "Bought (kWh)", "sales_kwh": "Sold (kWh)"}
    columns |= {"bill_per_year": f"Bill ({currency})", "gain_per_year": f"Gain ({currency})"}
    alike = amounts_like(figures["consumption_kwh"] for figures in scenarios.values())
    years = [
        Table(
            f"A year's figures: {name.lower()}",
            ["Scenario", *columns.values()],
            [[f"{n}. {f['label']}", *(alike(f[key]) for key in columns)] for n, f in household[regime].items()],
            "Expected values. The gain is the home's welfare over scenario 8, before paying for equipment.",
            brief=(0, 1, 4, 5) if regime == "feed_in" else (),
        )
        for regime, name in REGIMES.items()
    ]
    table = Table(f"LCOCE by scenario ({per_kwh})", heads, rows, brief=range(len(heads)))
    about = "LCOCE is the cost of the equipment and of the bills, per kWh that the home consumes."
    return PageSection(
        "Cost by scenario", [about, Chart("scenarios", "LCOCE by scenario", figure, note), table, *years]
    )


def _worth(household: Json, currency: str) -> PageSection:
    entries = [
        (f"{_EQUIPMENT[name]} {beside.replace('_', ' ').replace('pv', 'PV')}", name, beside)
        for name, cases in household["willingness_to_pay"]["feed_in"].items()
        for beside in cases
    ]
    worth = {r: [household["willingness_to_pay"][r][name][beside] for _, name, beside in entries] for r in REGIMES}
    traces = [
        charts.bars(f"Worth, {name.lower()}", [w["present_value"] for w in worth[regime]], _COLOURS[regime])
        for regime, name in REGIMES.items()
    ]
    x = [v for w in worth["feed_in"] for v in (w["cost_low"], w["cost_high"], None)]
    look = {"mode": "lines+markers", "line": {"color": INK, "width": 2}, "hovertemplate": "%{x:,.0f}"}
    traces.append(
        charts.dots("Cost, low to high", x, np.repeat(range(len(entries)), 3).tolist(), INK, "diamond", 8, **look)
    )
    figure = charts.by_row([label for label, _, _ in entries], traces, f"Present value ({currency})", 42)
    rows = [
        [label, *(amount(worth[r][n]["present_value"]) for r in REGIMES), _span(worth["feed_in"][n], "cost", amount)]
        for n, (label, _, _) in enumerate(entries)
    ]
    heads = ["Equipment", *(f"Worth, {name.lower()}" for name in REGIMES.values()), "Cost"]
    about = (
        "The most that the home would pay for one more piece of equipment, against what that piece costs over the "
        "project. It is worth buying where its bar passes the cost."
    )
    chart = Chart("willingness_to_pay", "Worth against cost", figure)
    return PageSection("Willingness to pay", [about, chart, Table(f"Present values ({currency})", heads, rows)])


def _sun(household: Json, curves: list[Json]) -> PageSection | None:
    blocks, pv = list[Block](), household["pv"]
    for season in dict.fromkeys(curve["season"] for curve in curves):
        traces = []
        for curve, colour in zip((c for c in curves if c["season"] == season), (ORANGE, PINK), strict=False):
            if observed := curve["observed"]:
                edges = np.array(observed["edges_kwh"])
                middles, tint = ((edges[1:] + edges[:-1]) / 2).tolist(), charts.faded(colour, 0.3)
                traces.append(
                    charts.columns(f"{curve['period']}, observed", middles, observed["density"], tint, showlegend=False)
                )
            if fitted := curve["fitted"]:
                traces.append(charts.line(curve["period"].title(), fitted["kwh"], fitted["density"], colour))
        if traces:
            axes = charts.axis("PV energy in the period (kWh)"), charts.axis("Density (per kWh)", rangemode="tozero")
            figure = charts.figure(traces, *axes, 250, barmode="overlay", bargap=0, showlegend=True)
            blocks.append(Chart(f"sun_{len(blocks) + 1}", season[:1].upper() + season[1:], figure, half=True))
    about = f"The panels give {amount(pv['kwh_per_year'])} kWh a year, at an LCOE of {_span(pv, 'lcoe')} per kWh. "
    about += "The lines are the Weibull distributions that the model draws each day's sun from"
    about += ", and the bars are the days that they were fitted to." if household["fit"] else "."
    return PageSection("The sun", [about, *blocks]) if blocks else None


def _policies(policies: list[Json]) -> PageSection | None:
    blocks: list[Block] = []
    top = max((max(kwh) for policy in policies for kwh in policy["stored_kwh"].values()), default=0) or 1
    for regime, name in REGIMES.items() if policies else ():
        shown = [policy for policy in policies if (policy["regime"], policy["scenario"]) == (regime, 1)]
        for period in shown[0]["stored_kwh"]:
            traces = [
                charts.line(p["season"], p["at_hand_kwh"], p["stored_kwh"][period], PALETTE[n % len(PALETTE)])
                for n, p in enumerate(shown)
            ]
            axes = (
                charts.axis("At hand: sun and what was stored (kWh)"),
                charts.axis("Stored (kWh)", range=[-0.05 * top, 1.05 * top]),
            )
            figure = charts.figure(traces, *axes, 240, hovermode="x unified")
            blocks.append(Chart(f"policy_{regime}_{period}", f"{name}: the {period}", figure, half=True))
    about = (
        "What a home with all the equipment keeps in its battery at the end of a period, once it has seen that "
        "period's sun. Where seasons agree, their lines overlap."
    )
    return PageSection("Storage policy", [about, *blocks]) if blocks else None


def _bridge(bridge: Json | None, currency: str) -> PageSection | None:
    if not bridge:
        return None
    steps = {step: figures["label"] for step, figures in bridge["feed_in"]["steps"].items()}
    rows = [["The household model", *(price(bridge[r]["model"]["lcoce_low"]) for r in REGIMES)]]
    rows += [
        [label, *(f"{round(bridge[r]['steps'][step]['change_low'], 4) + 0:+.4f}" for r in REGIMES)]
        for step, label in steps.items()
    ]
    rows.append(["Dispatched hour by hour", *(price(bridge[r]["hourly"]["lcoce_low"]) for r in REGIMES)])
    about = (
        "The same home, with all the equipment at its low price, as the hourly simulator runs it. "
        "Each row changes one assumption."
    )
    return PageSection(
        "Against the hourly simulator",
        [about, Table(f"LCOCE ({currency}/kWh)", ["Step", *REGIMES.values()], rows, total=True)],
    )
