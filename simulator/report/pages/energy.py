"""The sections on energy: its totals, its months, its weeks and its hours."""

from itertools import cycle

import numpy as np
import pandas as pd

from ....models.carriers import CARRIERS
from ....schema import Array
from .. import charts
from ..data import Json, ResultData
from ..flows import Columns, balance, by_party, carriers_in, columns_of, monthly_kwh, times_of
from ..page import Block, Chart, PageSection, Table
from ..palette import INK, PALETTE
from ..parties import DEMAND, EXPORT, IMPORT, Parties
from ..words import amount, counted, explained, share
from .sankey import sankey_chart

MAX_HEAT_MAPS = 8
MAX_MEMBERS_PRICES = 6
DURATION_POINTS = 300


def energy_section(result: ResultData, parties: Parties) -> PageSection:
    sankey, island = sankey_chart(result, parties), result.case is not None and result.case.is_island
    blocks: list[Block] = [*([sankey] if sankey else []), _totals(result.summary, island)]
    if result.hourly is not None:
        columns, hours = columns_of(result.hourly), result.hourly.attrs["step_minutes"] / 60
        for carrier in carriers_in(columns):
            if supply := balance(columns, parties, carrier):
                months = monthly_kwh(supply | {DEMAND: columns[f"demand.{carrier}_kw"]}, times_of(result.hourly), hours)
                blocks.append(_monthly(carrier, months, parties))
    return PageSection("Energy", blocks)


def _totals(summary: Json, island: bool) -> Table:
    grid, currency = summary["grid"], summary["currency"]
    rows = [[f"{c.title()} demand (kWh)", amount(kwh)] for c, kwh in summary["demand_kwh"].items() if kwh]
    rows += [[f"Unserved {c} (kWh)", amount(kwh)] for c, kwh in summary["unserved_kwh"].items() if kwh > 1e-6]
    if (worst := summary.get("unserved_worst_year")) and worst["year"] > 1:
        when = f"in year {worst['year']}, the worst"
        rows += [[f"Unserved {c} {when} (kWh)", amount(kwh)] for c, kwh in worst["kwh"].items() if kwh > 1e-6]
    rows += [["Grid import (kWh)", amount(grid["import_kwh"])], ["Grid export (kWh)", amount(grid["export_kwh"])]]
    if grid["peak_kw"] is not None:
        rows.append(["Peak import (kW)", amount(grid["peak_kw"])])
    rows += [
        [key.replace("_", "-").capitalize(), share(summary[key])] for key in ("self_sufficiency", "self_consumption")
    ]
    rows += [["CO₂ (kg)", amount(summary["co2_kg"])], [f"Grid bill, net of sales ({currency})", amount(grid["bill"])]]
    rows.append([f"Operating cost ({currency})", amount(summary["operating_cost"])])
    if island:
        rows = [row for row in rows if not row[0].startswith(("Grid", "Peak import", "Self-sufficiency"))]
    if outages := summary.get("outages"):
        rows.append([f"Share ridden out of {counted(outages['count'], 'outage')}", share(outages["ridden_out_share"])])
    title = (
        "In the year" if summary["hours"] in (8760, 8784) else f"In the {counted(summary['hours'], 'hour')} simulated"
    )
    note = explained([*([] if island else ["self_sufficiency"]), "self_consumption", "co2_kg", "operating_cost"])
    return Table(title, ["", "Total"], rows, note, brief=(0, 1))


def month_names(months: pd.DatetimeIndex) -> list[str]:
    return list(months.strftime("%b" if months.year.nunique() == 1 else "%b %Y"))


def _monthly(carrier: str, months: pd.DataFrame, parties: Parties) -> Chart:
    scale, unit = (1000, "MWh") if months.abs().max().max() > 2e4 else (1, "kWh")
    names = month_names(months.index)
    traces = [
        charts.columns(label, names, kwh / scale, parties.colour(label))
        for label, kwh in months.items()
        if label != DEMAND
    ]
    if months[DEMAND].any():
        traces.append(charts.dots(DEMAND, names, charts.rounded(months[DEMAND] / scale), INK, "diamond", 7))
    layout = {
        "barmode": "relative",
        "hovermode": "x unified",
        "showlegend": True,
        "bargap": 0.3 if len(names) > 3 else 0.7,
    }
    figure = charts.figure(traces, charts.categories(), charts.axis(f"{unit} in the month"), 300, **layout)
    note = "Supply is above the axis. Export, and what devices draw, is below it." if (months < 0).any().any() else ""
    return Chart(f"monthly_{carrier}", f"{carrier.title()} by month", figure, note)


def week_charts(columns: Columns, parties: Parties) -> list[Chart]:
    drawn = []
    for carrier in carriers_in(columns):
        if supply := balance(columns, parties, carrier):
            colours = {label: parties.colour(label) for label in supply}
            figure = charts.stacked_week(supply, colours, columns[f"demand.{carrier}_kw"], "kW")
            drawn.append(Chart(f"week_{carrier}", carrier.title(), figure, weekly=True))
    if levels := by_party(columns, parties, "level_kwh"):
        traces = [charts.line(label, None, kwh, parties.colour(label)) for label, kwh in levels.items()]
        drawn.append(Chart("week_stores", "Energy in store", charts.weekly(traces, "kWh", 230), weekly=True))
    return drawn


def _marginal_prices(columns: Columns, currency: str) -> list[Chart]:
    traces, of_members = [], 0
    for name, prices in columns.items():
        *owner, last = name.split(".")
        if owner[-1:] == ["marginal"] and last.endswith("_per_kwh"):
            carrier, of_members = CARRIERS[last.removesuffix("_per_kwh")], of_members + (len(owner) > 1)
            if of_members <= MAX_MEMBERS_PRICES:
                label = ": ".join([*owner[1:-1], carrier.name.title()])
                colour = PALETTE[of_members % len(PALETTE)] if len(owner) > 1 else carrier.colour
                traces.append(charts.steps(label, prices, colour))
    note = "What one more kWh of demand would cost. There is a gap where no more can be supplied."
    figure = charts.weekly(traces, f"{currency}/kWh", 260)
    return [Chart("week_marginal_prices", "Marginal prices", figure, note, weekly=True)] if traces else []


def hourly_sections(result: ResultData, parties: Parties) -> list[PageSection]:
    if result.hourly is None:
        return []
    columns, times = columns_of(result.hourly), times_of(result.hourly)
    if not (weekly := week_charts(columns, parties)):
        return []
    weekly += _marginal_prices(columns, result.summary["currency"])
    about = "Supply is above the axis; export, charging and what devices draw are below it."
    maps = _heat_maps(columns, times, parties) if len(set(times.date)) >= 7 else []
    about_maps = ["Each column is a day, and each row an hour of the local clock."] if maps else []
    duration = _duration(columns, result.hourly.attrs["step_minutes"] / 60, parties)
    return [
        PageSection("Dispatch by week", [about, *weekly]),
        PageSection("Hour by hour", [*about_maps, *maps, duration]),
    ]


def _heat_maps(columns: Columns, times: pd.DatetimeIndex, parties: Parties) -> list[Chart]:
    series: dict[str, tuple[Array, str]] = {}
    for label, name in ((DEMAND, "demand.electricity_kw"), (IMPORT, "grid.import_kw")):
        series["Electricity demand" if label == DEMAND else label] = columns[name], parties.colour(label)
    outputs: dict[str, tuple[str, Array]] = {}
    for carrier in carriers_in(columns):
        for label, kw in by_party(columns, parties, f"{carrier}_kw").items():
            if kw.max() > 1e-6:
                outputs.setdefault(label, (carrier, np.maximum(kw, 0)))
    for label, (product, kw) in sorted(outputs.items(), key=lambda item: -item[1][1].sum()):
        series[f"{label}: {product} delivered"] = kw, parties.colour(label)
    drawn, wall = list[Chart](), times.tz_localize(None)
    for title, (kw, colour) in [item for item in series.items() if item[1][0].max() > 1e-6][:MAX_HEAT_MAPS]:
        grid = pd.Series(kw).groupby([wall.hour, wall.normalize()]).mean().unstack()
        trace = charts.heat_map(
            grid.to_numpy(), grid.columns.strftime("%Y-%m-%d"), grid.index.tolist(), "kW", [[0, "white"], [1, colour]]
        )
        trace |= {
            "zmin": 0,
            "zmax": float(kw.max()),
            "hovertemplate": "%{x|%a %d %b}, %{y}:00<br>%{z} kW<extra></extra>",
        }
        x = charts.axis(
            "", type="date", showgrid=False, tickformat="%b" if grid.shape[1] > 300 else "%-d %b", ticks="outside"
        )
        y = charts.axis("Hour of the day", tickvals=[0, 6, 12, 18], showgrid=False, zeroline=False)
        drawn.append(Chart(f"heat_map_{len(drawn) + 1}", title, charts.figure([trace], x, y, 210), half=True))
    return drawn


def _duration(columns: Columns, step_hours: float, parties: Parties) -> Chart:
    curves = [
        (f"{carrier.title()} demand", columns[f"demand.{carrier}_kw"], CARRIERS[carrier].colour, dash)
        for carrier, dash in zip(carriers_in(columns), cycle(("solid", "dash", "dot", "dashdot")))
    ]
    curves += [
        (label, columns[f"grid.{key}_kw"], parties.colour(label), "solid")
        for label, key in ((IMPORT, "import"), (EXPORT, "export"))
    ]
    steps = len(columns["grid.import_kw"])
    # Closest together at the peak, which sizes the equipment.
    picked = np.unique((np.linspace(0, 1, DURATION_POINTS) ** 1.5 * (steps - 1)).round().astype(int))
    hours = ((picked + 1) * step_hours).tolist()
    traces = [
        charts.line(name, hours, np.sort(kw)[::-1][picked], colour, dash)
        for name, kw, colour, dash in curves
        if kw.max() > 1e-6
    ]
    x, y = charts.axis("Hours at or above this power", rangemode="tozero"), charts.axis("kW", rangemode="tozero")
    note = "Each series is sorted from its highest hour to its lowest."
    return Chart(
        "duration", "Duration curves", charts.figure(traces, x, y, showlegend=True, hovermode="x unified"), note
    )
