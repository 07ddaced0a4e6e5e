"""The page of a household: LCOCE by scenario, what the equipment is worth, and the home's day."""

from collections.abc import Callable
from operator import itemgetter

import numpy as np

from ....models.colours import BLUE, ORANGE
from ....models.household.section import REGIMES
from .. import charts
from ..data import Json, ResultData
from ..page import Block, Chart, Page, PageSection, Table, Tile
from ..palette import INK
from ..words import amount, amounts_like, piece_of, price, span
from .household_day import day_section, policy_section, sun_section
from .inputs import inputs_section
from .site import facts

_COLOURS = {"feed_in": BLUE, "no_feed_in": ORANGE}
_NO_EQUIPMENT = "8"
_BOUNDS = ("low", "high")


def page(result: ResultData) -> Page:
    case, summary = result.case, result.summary
    assert case is not None
    household, currency = summary["household"], case.currency
    sections = [
        _scenarios(household, currency),
        _worth(household, currency),
        day_section(household, result.details, currency),
        sun_section(household, result.details["sun"]),
        policy_section(household, result.details["policies"]),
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


def _named(scenarios: Json, number: str) -> str:
    return f"scenario {number} ({scenarios[number]['label']})"


def _least(scenarios: Json, figure: Callable[[Json], float]) -> str:
    """Among those with equipment. Of equals, the later has less of it."""
    return min(reversed([n for n in scenarios if n != _NO_EQUIPMENT]), key=lambda n: round(figure(scenarios[n]), 9))


def _cheapest(scenarios: Json, per_kwh: str) -> str:
    low, high = (_least(scenarios, itemgetter(f"lcoce_{bound}")) for bound in _BOUNDS)
    costs = scenarios[low]["lcoce_low"], scenarios[high]["lcoce_high"]
    beats = [cost <= scenarios[_NO_EQUIPMENT]["lcoce_low"] for cost in costs]
    start = "With feed-in, the cheapest equipment per kWh is"
    if low == high:
        parity = "reaches parity" if all(beats) else "does not reach parity"
        parity = "reaches parity only at the low price of equipment" if beats == [True, False] else parity
        return f"{start} {_named(scenarios, low)}, at {span(scenarios[low], 'lcoce')} {per_kwh}. It {parity}."
    parity = "Both reach" if all(beats) else "Only the first reaches" if any(beats) else "Neither reaches"
    return (
        f"{start} {_named(scenarios, low)} at the low prices, with {price(costs[0])} {per_kwh}, and "
        f"{_named(scenarios, high)} at the high prices, with {price(costs[1])}. {parity} parity."
    )


def _best_buy(scenarios: Json, currency: str) -> str:
    def best(bound: str) -> str | None:
        number = _least(scenarios, lambda one: one[f"cost_{bound}"] - one["gain_present_value"])
        return number if scenarios[number]["gain_present_value"] > scenarios[number][f"cost_{bound}"] else None

    low, high = map(best, _BOUNDS)
    if low is None:
        return "No equipment is worth to the home what it costs, even at the low prices."
    text = (
        f"The home gains most from {_named(scenarios, low)}{'' if low == high else ' at the low prices'}: it is worth "
        f"{amount(scenarios[low]['gain_present_value'])} {currency}, and costs {span(scenarios[low], 'cost', amount)}."
    )
    if high is None:
        return f"{text} At the high prices no equipment is worth its cost."
    return text if low == high else f"{text} At the high prices it gains most from {_named(scenarios, high)}."


def _answer(household: Json, currency: str) -> tuple[list[str], list[Tile]]:
    scenarios, per_kwh = household["feed_in"], f"{currency}/kWh"
    bare = scenarios[_NO_EQUIPMENT]
    answer = [
        f"The electricity consumed costs {price(bare['lcoce_low'])} {per_kwh} with no equipment, and "
        f"{span(scenarios['1'], 'lcoce')} with a smart meter, a battery and PV that feeds in.",
        _cheapest(scenarios, per_kwh),
        _best_buy(scenarios, currency),
    ]
    tiles = [
        Tile("No equipment", price(bare["lcoce_low"]), per_kwh, "LCOCE: all costs per kWh consumed."),
        Tile("PV alone", span(scenarios["2"], "lcoce"), per_kwh, "LCOCE with feed-in, from low to high prices."),
        Tile("Meter, battery and PV", span(scenarios["1"], "lcoce"), per_kwh, "The same, with all the equipment."),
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
    benchmarks = household.get("benchmarks_per_kwh", {})
    charts.marked(figure, {"": scenarios[_NO_EQUIPMENT]["lcoce_low"]} | benchmarks)
    note = "Each bar runs from the low to the high price of equipment. "
    note += f"The {'unnamed ' if benchmarks else ''}dotted line is the cost with no equipment."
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
    blocks: list[Block] = [about, Chart("scenarios", "LCOCE by scenario", figure, note), table]
    if benchmarks:
        blocks.append(_benchmarks(scenarios, benchmarks, per_kwh))
    return PageSection("Cost by scenario", [*blocks, *years])


def _benchmarks(scenarios: Json, benchmarks: dict[str, float], per_kwh: str) -> Table:
    rows = []
    for name, level in benchmarks.items():
        sides: list[list[str]] = [[], [], []]
        for number, figures in scenarios.items():
            sides[sum(figures[f"lcoce_{bound}"] > level for bound in _BOUNDS)].append(number)
        rows.append([name, price(level), *(", ".join(numbers) or "none" for numbers in sides)])
    heads = ["Published cost", per_kwh, "Scenarios below it", "Below at the low price only", "Above it"]
    note = "With feed-in. An LCOE is per kWh generated and an LCOCE per kWh consumed, so they measure different things."
    return Table("Against published costs", heads, rows, note)


def _worth(household: Json, currency: str) -> PageSection:
    entries = [
        (piece_of(name, beside), name, beside)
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
        [label, *(amount(worth[r][n]["present_value"]) for r in REGIMES), span(worth["feed_in"][n], "cost", amount)]
        for n, (label, _, _) in enumerate(entries)
    ]
    heads = ["Equipment", *(f"Worth, {name.lower()}" for name in REGIMES.values()), "Cost"]
    about = (
        "The most that the home would pay for one more piece of equipment, against what that piece costs over the "
        "project. It is worth buying where its bar passes the cost."
    )
    chart = Chart("willingness_to_pay", "Worth against cost", figure)
    table = Table(f"Willingness to pay, as a present value ({currency})", heads, rows, brief=range(len(heads)))
    return PageSection("Willingness to pay", [about, chart, table])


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
