"""Plotly figures as plain data, in one style. Text is escaped here, as Plotly reads HTML tags in it."""

import html
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from .palette import ACCENT, INK

Figure = dict[str, Any]
"""A Plotly figure as plain data."""
Trace = dict[str, Any]
_RULE = "#e4e8ec"


def literal(text: Any) -> str:
    return html.escape(str(text), quote=False)


def wrapped(text: Any, width: int = 24) -> str:
    """A long label on several lines, so that it leaves room for the chart on a phone."""
    parts = textwrap.wrap(str(text).replace(".", ".\t") if " " not in str(text) else str(text), width, tabsize=1)
    return "<br>".join(literal(part if " " in str(text) else part.replace(". ", ".")) for part in parts)


def rounded(values: Any, digits: int = 5) -> list[Any]:
    """To so many digits of the largest value, which keeps the report small. What is undefined is None."""
    array = np.asarray(values, dtype=float)
    largest = np.abs(array[np.isfinite(array)]).max(initial=0)
    array = array.round(max(digits - 1 - int(np.floor(np.log10(largest))), 0) if largest else 0) + 0.0
    cells = array.astype(object)
    cells[~np.isfinite(array)] = None
    return cells.tolist()


def faded(colour: str, opacity: float) -> str:
    return f"rgba({', '.join(str(int(colour[n : n + 2], 16)) for n in (1, 3, 5))}, {opacity})"


def axis(title: str, **settings: Any) -> dict[str, Any]:
    return {
        "title": {"text": wrapped(title, 44), "standoff": 8, "font": {"size": 12}},
        "automargin": True,
        "gridcolor": _RULE,
        "zerolinecolor": "#9aa3ad",
        "exponentformat": "none",
        "separatethousands": True,
    } | settings


def categories(title: str = "", **settings: Any) -> dict[str, Any]:
    return axis(title, type="category", showgrid=False, **settings)


def figure(traces: Iterable[Trace], x: dict[str, Any], y: dict[str, Any], height: int = 340, **layout: Any) -> Figure:
    data = list(traces)
    style = {
        "xaxis": x,
        "yaxis": y,
        "height": height,
        "margin": {"l": 8, "r": 12, "t": 12, "b": 8},
        "font": {"family": "system-ui, -apple-system, 'Segoe UI', Roboto, sans-serif", "size": 12, "color": INK},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "showlegend": sum("name" in trace and trace.get("showlegend", True) for trace in data) > 1,
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1.02,
            "yanchor": "bottom",
            "traceorder": "normal",
        },
        "hoverlabel": {"namelength": -1},
        # A finger that scrolls the page must not zoom a chart.
        "dragmode": False,
    }
    return {"data": data, "layout": style | layout}


def titled(plain: Figure, title: str) -> Figure:
    """For use outside the report, where no heading stands above it."""
    layout = plain["layout"]
    heading = {"text": literal(title), "x": 0.01, "y": 0.98, "yanchor": "top"}
    room = {"margin": layout["margin"] | {"t": 90}, "height": layout["height"] + 80, "dragmode": "zoom"}
    return {"data": plain["data"], "layout": layout | {"title": heading} | room}


def line(name: str, x: Any, y: Any, colour: str, dash: str = "solid", **settings: Any) -> Trace:
    trace = {"type": "scatter", "mode": "lines", "name": literal(name), "y": rounded(y)}
    return (
        trace | ({} if x is None else {"x": list(x)}) | {"line": {"color": colour, "width": 2, "dash": dash}} | settings
    )


def steps(name: str, y: Any, colour: str, dash: str = "solid", **settings: Any) -> Trace:
    """For `weekly`: a value that holds through each step."""
    return (
        line(name, None, y, colour) | {"line": {"color": colour, "width": 2, "dash": dash, "shape": "hvh"}} | settings
    )


def dots(name: str, x: Any, y: Any, colour: str, symbol: str = "circle", size: int = 9, **settings: Any) -> Trace:
    marker = {"color": colour, "size": size, "symbol": symbol}
    return {
        "type": "scatter",
        "mode": "markers",
        "name": literal(name),
        "x": list(x),
        "y": list(y),
        "marker": marker,
    } | settings


def columns(name: str, x: Any, y: Any, colour: str | list[str], **settings: Any) -> Trace:
    return {"type": "bar", "name": literal(name), "x": list(x), "y": rounded(y), "marker": {"color": colour}} | settings


def bars(name: str, values: Sequence[float | None], colour: str | list[str], **settings: Any) -> Trace:
    """For `by_row`: one horizontal bar for each of its labels."""
    trace = {"type": "bar", "orientation": "h", "name": literal(name), "x": list(values), "y": list(range(len(values)))}
    return trace | {"marker": {"color": colour}, "hovertemplate": "%{x:,.5~r}"} | settings


def by_row(labels: Sequence[str], traces: Iterable[Trace], x_title: str, row: int = 30, **layout: Any) -> Figure:
    """Rows are placed by number, so that two with the same label stay apart."""
    names = [wrapped(label) for label in labels]
    row = max(row, 15 * max((name.count("<br>") + 1 for name in names), default=1) + 4)
    y = axis("", tickvals=list(range(len(names))), ticktext=names, range=[len(names) - 0.4, -0.6])
    y |= {"showgrid": False, "zeroline": False, "ticklabelstandoff": 6}
    drawn = figure(
        traces,
        axis(x_title, nticks=5, tickangle=0, exponentformat="B", minexponent=4),
        y,
        80 + row * len(names),
        **layout,
    )
    drawn["layout"]["height"] += 30 * drawn["layout"]["showlegend"]
    return drawn


def ranking(
    labels: Sequence[str],
    values: Sequence[float | None],
    texts: Sequence[str],
    x_title: str,
    colours: str | list[str] = ACCENT,
    against: tuple[str, float] | None = None,
) -> Figure:
    """Bars with their values in a column beside them, and a dotted line at what they are measured against."""
    drawn = by_row(labels, [bars("", values, colours)], x_title)
    layout, room = drawn["layout"], 8 * max(map(len, texts), default=0) + 10
    place = {"x": 1, "xref": "paper", "xanchor": "right", "xshift": room, "showarrow": False}
    layout["annotations"] = [{"text": literal(text), "y": row} | place for row, text in enumerate(texts)]
    layout["margin"]["r"] = room + 2
    # Left to Plotly, the axis would stretch to make room for the line's name.
    ends = [0, *(value for value in values if value is not None), *([against[1]] if against else [])]
    layout["xaxis"]["range"] = [1.06 * min(ends), 1.06 * max(ends) or (0 if min(ends) else 1)]
    return marked(drawn, dict([against])) if against else drawn


def marked(drawn: Figure, marks: Mapping[str, float]) -> Figure:
    """With a dashed vertical line and its name at each of some values."""
    layout = drawn["layout"]
    for name, x in marks.items():
        place = {"x0": x, "x1": x, "y0": 0, "y1": 1, "yref": "paper"}
        layout.setdefault("shapes", []).append(
            {"type": "line", "line": {"color": INK, "dash": "dot", "width": 1.5}} | place
        )
        note = {"text": literal(name), "x": x, "y": 1, "yref": "paper", "yanchor": "bottom", "showarrow": False}
        layout.setdefault("annotations", []).append(note)
    layout["margin"] = layout["margin"] | {"t": 26}
    layout["height"] += 14
    return drawn


def stacked_week(supply: Mapping[str, Any], colours: Mapping[str, str], demand: Any, y_title: str) -> Figure:
    """What is put in above the axis and what is taken out below it, with the demand as a line."""
    traces = []
    for label, kw in supply.items():
        sides = {"in": np.maximum(kw, 0), "out": np.minimum(kw, 0)}
        for number, (side, part) in enumerate((s, p) for s, p in sides.items() if np.abs(p).max() > 1e-6):
            trace = line(label, None, part, colours[label], stackgroup=side, fillcolor=colours[label])
            edge = {"width": 0, "shape": "hvh", "color": colours[label]}
            traces.append(trace | {"line": edge, "legendgroup": literal(label), "showlegend": not number})
    if demand is not None and np.any(demand):
        traces.append(line("Demand", None, demand, INK) | {"line": {"color": INK, "width": 1.3, "shape": "hvh"}})
    drawn = weekly(traces, y_title)
    # One scale for all weeks, so that a quiet week looks quiet.
    low, high = (np.max(sum(np.maximum(sign * kw, 0) for kw in supply.values())) for sign in (-1, 1))
    drawn["layout"]["yaxis"]["range"] = [-1.05 * float(low), 1.05 * float(high)]
    return drawn


def weekly(traces: Iterable[Trace], y_title: str, height: int = 320) -> Figure:
    x = categories("Local time", tickangle=0) | {"showgrid": True}
    return figure(traces, x, axis(y_title, rangemode="tozero"), height, hovermode="x unified", showlegend=True)


def mean_day(values: Sequence[float]) -> Figure:
    trace = columns("Mean", list(range(len(values))), values, ACCENT)
    return figure([trace], axis("Hour of the day", dtick=3), axis("The mean day"), 260)


def heat_map(z: Any, x: Sequence[Any], y: Sequence[Any], unit: str, scale: Any) -> Trace:
    bar = {"title": {"text": literal(unit)}, "thickness": 10, "outlinewidth": 0, "exponentformat": "none"}
    return {"type": "heatmap", "z": rounded(z, 4), "x": list(x), "y": list(y), "colorscale": scale, "colorbar": bar}
