"""The parts of a household's page that show its day: use and prices, the sun, and each scenario's policy."""

from collections.abc import Mapping, Sequence

import numpy as np

from ....models.colours import BLUE, ORANGE, PINK
from ....models.household.section import REGIMES
from ...household.charts import PERIODS
from .. import charts
from ..data import Json
from ..page import Block, Chart, PageSection
from ..palette import GREY, INK, PALETTE
from ..words import amount, span

_PERIOD_NAMES = [period.title() for period in PERIODS]
_FLOWS = {
    "mean_consumption_kwh": "Consumed",
    "mean_pv_kwh": "PV",
    "mean_purchases_kwh": "Bought",
    "mean_sales_kwh": "Sold",
    "mean_stored_kwh": "Stored",
}


def _capital(name: str) -> str:
    return name[:1].upper() + name[1:]


def _colour(number: int) -> str:
    return PALETTE[number % len(PALETTE)]


def day_section(household: Json, details: Json, currency: str) -> PageSection | None:
    if "days" not in details:
        return None
    blocks: list[Block] = [
        "A mean day of each season, and the prices that the home meets. A smart meter moves its use towards the "
        "periods that are cheaper than the flat price."
    ]
    for number, day in enumerate(details["days"]):
        if hours := day["by_hour"]:
            traces = [
                charts.line(name, range(24), hours[key], colour)
                for key, name, colour in (("demand_kw", "Use", BLUE), ("pv_kw", "PV", ORANGE))
            ]
            axes = charts.axis("Local hour", dtick=3), charts.axis("Mean power (kW)", rangemode="tozero")
        else:
            traces = []
            for name, scenario, key, colour in (
                ("Use, flat price", 8, "mean_consumption_kwh", GREY),
                ("Use, smart meter", 7, "mean_consumption_kwh", BLUE),
                ("PV", 2, "mean_pv_kwh", ORANGE),
            ):
                kwh = _of(details["policies"], "feed_in", scenario)[number][key]
                traces.append(charts.columns(name, _PERIOD_NAMES, list(kwh.values()), colour))
            axes = charts.categories(), charts.axis("Energy (kWh)")
        figure = charts.figure(traces, *axes, 250, hovermode="x unified")
        blocks.append(Chart(f"day_{number + 1}", f"{_capital(day['season'])}: use and PV", figure, half=True))
    return PageSection("The day", [*blocks, _prices(household, details["days"], currency)])


def _prices(household: Json, days: list[Json], currency: str) -> Chart:
    def steps(name: str, prices: Sequence[float], colour: str, dash: str = "solid") -> charts.Trace:
        edges = [period + side for period in range(4) for side in (-0.5, 0.5)]
        return charts.line(name, edges, np.repeat(prices, 2), colour, dash, hovertemplate="%{y:.4f}")

    seasons: dict[tuple[float, ...], list[str]] = {}
    for day in days:
        seasons.setdefault(tuple(day["prices_per_kwh"]), []).append(day["season"])
    traces = [
        steps("Smart meter" + (f": {', '.join(names)}" if len(seasons) > 1 else ""), prices, _colour(number))
        for number, (prices, names) in enumerate(seasons.items())
    ]
    traces.append(steps("Flat", [household["flat_price_per_kwh"]] * 4, INK, "dot"))
    if household["sell_per_kwh"]:
        traces.append(steps("Feed-in", household["sell_per_kwh"], GREY, "dash"))
    x = charts.axis("", tickvals=list(range(4)), ticktext=_PERIOD_NAMES, showgrid=False, zeroline=False)
    figure = charts.figure(traces, x, charts.axis(f"Price ({currency}/kWh)", rangemode="tozero"), 260)
    note = "" if household["sell_per_kwh"] else "Feed-in is paid the price at which the home buys."
    return Chart("prices", "Prices over the day", figure, note)


def sun_section(household: Json, curves: list[Json]) -> PageSection | None:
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
            blocks.append(Chart(f"sun_{len(blocks) + 1}", _capital(season), figure, half=True))
    about = f"The panels give {amount(pv['kwh_per_year'])} kWh a year, at an LCOE of {span(pv, 'lcoe')} per kWh. "
    about += "The lines are the Weibull distributions that the model draws each day's sun from"
    about += ", and the bars are the days that they were fitted to." if household["fit"] else "."
    return PageSection("The sun", [about, *blocks]) if blocks else None


def _of(policies: list[Json], regime: str, scenario: int) -> list[Json]:
    """By season."""
    return [policy for policy in policies if (policy["regime"], policy["scenario"]) == (regime, scenario)]


def _with_menu(traces: Mapping[str, list[charts.Trace]], x: Json, y: Json) -> charts.Figure:
    """A figure of the first entry's traces, with a menu that puts another's values in their place."""
    figure = charts.figure(next(iter(traces.values())), x, y, 320, hovermode="x unified", showlegend=True)
    buttons = [
        {"label": charts.literal(label), "method": "restyle", "args": [{"y": [trace["y"] for trace in own]}]}
        for label, own in traces.items()
    ]
    layout = figure["layout"]
    layout["updatemenus"] = [{"buttons": buttons, "x": 0, "xanchor": "left", "y": 1.03, "yanchor": "bottom"}]
    layout["legend"] |= {"yref": "container", "y": 0, "yanchor": "bottom"}
    layout["margin"] |= {"t": 46}
    return figure


def _rules(seasons: list[Json], period: str) -> list[charts.Trace]:
    traces = []
    for number, policy in enumerate(seasons):
        name, x, look = policy["season"], policy["at_hand_kwh"], {"legendgroup": str(number)}
        traces.append(charts.line(name, x, policy["stored_kwh"][period], _colour(number), **look))
        if "consumed_kwh" in policy:
            consumed = charts.line(f"{name}, consumed", x, policy["consumed_kwh"][period], _colour(number), "dash")
            traces.append(consumed | look | {"showlegend": False})
    return traces


def _mean_day(seasons: list[Json], days: Sequence[float]) -> list[charts.Trace]:
    traces = []
    for number, (key, name) in enumerate(_FLOWS.items()):
        kwh = np.average([list(policy[key].values()) for policy in seasons], axis=0, weights=days)
        traces.append(charts.columns(name, _PERIOD_NAMES, kwh, _colour(number)))
    return traces


def policy_section(household: Json, policies: list[Json]) -> PageSection | None:
    if not policies:
        return None
    labels = {n: f"{n}. {household['feed_in'][str(n)]['label']}" for n in sorted({p["scenario"] for p in policies})}
    blocks: list[Block] = [
        "What the home does in a period, once it has seen that period's sun: solid lines are what it keeps in its "
        "battery, and dashed lines what it consumes. It buys or sells the rest. Choose the scenario above each chart. "
        "Where seasons agree, their lines overlap."
    ]
    for regime, name in REGIMES.items():
        for period in policies[0]["stored_kwh"]:
            traces = {label: _rules(_of(policies, regime, n), period) for n, label in labels.items()}
            axes = (
                charts.axis("At hand: sun and what was stored (kWh)"),
                charts.axis("Energy (kWh)", rangemode="tozero"),
            )
            blocks.append(
                Chart(f"policy_{regime}_{period}", f"{name}: the {period}", _with_menu(traces, *axes), half=True)
            )
    if _FLOWS.keys() <= policies[0].keys():
        days = [season["days"] for season in household["seasons"]]
        for regime, name in REGIMES.items():
            traces = {label: _mean_day(_of(policies, regime, n), days) for n, label in labels.items()}
            figure = _with_menu(traces, charts.categories(), charts.axis("Energy (kWh)"))
            blocks.append(Chart(f"mean_day_{regime}", f"{name}: the year's mean day", figure, half=True))
    return PageSection("Policy", blocks)
