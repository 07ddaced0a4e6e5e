"""The page of a sweep: the curve or the break-even map, the effects, and every run."""

from typing import Any

import numpy as np

from ....models.colours import BLUE, ORANGE
from ....models.household.scenarios import ADDITIONS
from ....models.household.section import REGIMES
from ...case.paths import value_at
from .. import charts
from ..data import Json, ResultData
from ..page import Block, Chart, Page, PageSection, Table
from ..palette import ACCENT, INK
from ..words import amount, counted, explained, general, piece_of, share, unit_of, with_unit
from .seeds import swept_answer, swept_blocks
from .study import MAX_ROWS, formatter, heading, meaning_of, name_of, study_page, with_its_unit

MAX_BARS = 24
_BESIDE = ("system.annualised_cost", "system.lcoce", "investment.npv", "co2_kg")


def page(result: ResultData) -> Page:
    summary, details = result.summary, result.details
    values = result.table[summary["metric"]].astype(float).to_numpy() if result.table is not None else np.array([])
    blocks: list[Block] = []
    if "replicates" in summary:
        blocks += swept_blocks(summary)
    elif "curve" in details:
        blocks.append(_curve(summary, details["curve"]))
    elif "map" in details:
        blocks.append(_map(summary, details["map"]))
    elif len(values) <= MAX_BARS:
        blocks.append(_bars(summary, values))
    if "factorial" in summary and len(summary["vary"]) > 1:
        blocks.append(_effects(summary))
    sections = [
        PageSection(name_of(summary["metric"]), blocks) if blocks else None,
        PageSection("Every run", [_runs(summary, values)]),
        _willingness(summary),
    ]
    answer = swept_answer(summary) if "replicates" in summary else _answer(summary, values)
    return study_page(result, "sweep", answer, sections)


def _value(value: Any) -> str:
    return general(value)[:60]


def _setting(settings: Json) -> str:
    return ", ".join(f"{path} = {_value(value)}" for path, value in settings.items())


def _answer(summary: Json, values: np.ndarray) -> list[str | None]:
    metric, currency, runs = summary["metric"], summary["currency"], summary["runs"]
    if np.isnan(values).all():
        return [f"No run gives a value for {metric}."]
    low, high = int(np.nanargmin(values)), int(np.nanargmax(values))
    if values[low] == values[high]:
        return [f"{name_of(metric)} is {with_its_unit(metric, values[low], currency)} in every run that gives it."]
    answer: list[str | None] = [
        f"{name_of(metric)} goes from {formatter(metric)(values[low])} to "
        f"{with_its_unit(metric, values[high], currency)} over {counted(len(runs), 'run')}.",
        f"It is lowest with {_setting(runs[low]['set'])}, and highest with {_setting(runs[high]['set'])}.",
    ]
    if parity := summary.get("parity"):
        meaning, points = parity["meaning"], parity["points"]
        if not points:
            answer.append(f"There is no break-even within these values, where {meaning}.")
        elif len(summary["vary"]) == 1:
            about = "about " if parity["method"] != "solved" else ""
            answer.append(f"It breaks even at {about}{' and at '.join(map(_setting, points[:3]))}: there {meaning}.")
        else:
            answer.append(f"Along the line on the map, {meaning}.")
    if len(summary["vary"]) > 1 and (effects := summary.get("factorial", {}).get("effects")):
        answer.append(
            f"The largest effect is that of {' × '.join(effects[0]['inputs'])}, "
            f"with {share(effects[0]['share'])} of the variance."
        )
    return answer


def _input_axis(given: Json, currency: str) -> Json:
    return charts.axis(with_unit(given["path"], unit_of(given["path"], currency)), zeroline=False)


def _curve(summary: Json, curve: Json) -> Chart:
    metric, currency = summary["metric"], summary["currency"]
    trace = charts.line(name_of(metric), curve["x"]["values"], curve["metric"], ACCENT, mode="lines+markers") | {
        "y": curve["metric"]
    }
    figure = charts.figure([trace], _input_axis(curve["x"], currency), charts.axis(heading(metric, currency)))
    if (value := summary.get("parity", {}).get("value")) is not None:
        charts.marked(figure, {f"Break-even {general(value)}": value})
    return Chart("curve", f"Against {curve['x']['path']}", figure, meaning_of(metric))


def _map(summary: Json, grid: Json) -> Chart:
    metric, currency, (x, y) = summary["metric"], summary["currency"], (grid["x"], grid["y"])
    trace = charts.heat_map(
        grid["metric"], x["values"], y["values"], unit_of(metric, currency), [[0, "#f3f6f8"], [1, "#56B4E9"]]
    )
    trace |= {"z": grid["metric"], "hovertemplate": "%{x}, %{y}: %{z:,.5~r}<extra></extra>"}
    if len(x["values"]) <= 5 and len(y["values"]) <= 12 and not summary.get("parity", {}).get("points"):
        trace |= {"text": [list(map(formatter(metric), row)) for row in grid["metric"]], "texttemplate": "%{text}"}
    traces, note = [trace], meaning_of(metric)
    if (parity := summary.get("parity")) and parity["points"]:
        contour = {
            "type": "contour",
            "x": x["values"],
            "y": y["values"],
            "z": grid["gap"],
            "showscale": False,
            "hoverinfo": "skip",
        }
        look = {
            "contours": {"start": 0, "end": 0, "coloring": "none"},
            "line": {"color": INK, "width": 2},
            "showlegend": False,
        }
        across, up = ([point[axis["path"]] for point in parity["points"]] for axis in (x, y))
        traces += [contour | look, charts.dots("Break-even", across, up, INK, size=6)]
        note += f" Along the line, {parity['meaning']}; the dots are {parity['method']}."
    axes = [
        _input_axis(given, currency)
        | {"showgrid": False}
        | ({"tickvals": given["values"]} if len(given["values"]) <= 7 else {})
        for given in (x, y)
    ]
    return Chart(
        "map", "Break-even map" if len(traces) > 1 else "Map", charts.figure(traces, axes[0], axes[1], 440), note
    )


def _bars(summary: Json, values: np.ndarray) -> Chart:
    metric, labels = summary["metric"], [", ".join(map(_value, run["set"].values())) for run in summary["runs"]]
    shown = [None if np.isnan(value) else float(value) for value in values]
    figure = charts.ranking(labels, shown, list(map(formatter(metric), shown)), heading(metric, summary["currency"]))
    return Chart("runs", f"By {', '.join(summary['vary'])}", figure, meaning_of(metric))


def _effects(summary: Json) -> Chart:
    metric, effects = summary["metric"], summary["factorial"]["effects"][:15]
    sizes = [abs(effect["effect"]) for effect in effects]
    texts = [f"{'+' if e['effect'] >= 0 else '−'}{general(abs(e['effect']))}" for e in effects]
    colours = [ORANGE if effect["effect"] >= 0 else BLUE for effect in effects]
    title = with_unit("Size of the effect", unit_of(metric, summary["currency"]))
    figure = charts.ranking([" × ".join(effect["inputs"]) for effect in effects], sizes, texts, title, colours)
    note = (
        "An effect is the change in the mean when an input goes from its low to its high level. × marks an interaction."
    )
    return Chart("effects", "Effects, largest first", figure, note)


def _runs(summary: Json, values: np.ndarray) -> Table:
    metric, currency, runs = summary["metric"], summary["currency"], summary["runs"][:MAX_ROWS]
    others = [p for p in _BESIDE if p != metric and any(value_at(run["summary"], p) is not None for run in runs)]
    rows = [
        [
            *map(_value, run["set"].values()),
            formatter(metric)(float(value)),
            *(formatter(p)(value_at(run["summary"], p)) for p in others),
        ]
        for run, value in zip(runs, values, strict=False)
    ]
    inputs = len(summary["vary"])
    heads = [*summary["vary"], *(heading(path, currency) for path in (metric, *others))]
    note = explained(path.rpartition(".")[2] for path in others)
    if len(values) > MAX_ROWS:
        note += f" These are the first {MAX_ROWS}; table.csv has all."
    brief = (
        range(min(len(heads), inputs + (3 if inputs == 1 else 2 if inputs == 2 else 1)))
        if inputs <= 5 and "replicates" not in summary
        else ()
    )
    return Table("The inputs and what they give", heads, rows, note, inputs, brief, folded=len(rows) > 40)


def _willingness(summary: Json) -> PageSection | None:
    """For a household: what each piece of equipment is worth in each run."""
    runs, inputs = summary["runs"][:MAX_ROWS], len(summary["vary"])
    if not any(run["summary"] and "household" in run["summary"] for run in runs):
        return None
    pieces = [(name, beside) for name, cases in ADDITIONS.items() for beside in cases]
    heads = [*summary["vary"], *(piece_of(*piece) for piece in pieces)]
    tables = []
    for regime, label in REGIMES.items():
        paths = [f"household.willingness_to_pay.{regime}.{name}.{beside}.present_value" for name, beside in pieces]
        rows = [
            [*map(_value, run["set"].values()), *(amount(value_at(run["summary"], path)) for path in paths)]
            for run in runs
        ]
        title = f"Willingness to pay, {label.lower()} ({summary['currency']})"
        brief = range(len(heads)) if regime == "feed_in" and inputs <= 2 else ()
        tables.append(Table(title, heads, rows, "Present values.", inputs, brief, folded=len(rows) > 40))
    return PageSection("Willingness to pay", tables)
