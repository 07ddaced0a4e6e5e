"""What the pages of `compare` and `sweep` show of runs that are repeated over seeds."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from numbers import Real
from typing import Any

from .. import charts
from ..data import Json
from ..page import Block, Chart, PageSection, Table
from ..palette import ACCENT, INK, PALETTE
from ..words import counted, general, unit_of, with_unit
from .study import MAX_ROWS, formatter, heading, name_of, with_its_unit

MOST_LINES = 12
_NOTE = "Each interval is the 95% interval of the mean, by Student's t."


def _span(write: Callable[[Any], str], found: Json) -> str:
    return "n/a" if found["low"] is None else f"{write(found['low'])} to {write(found['high'])}"


def _error_bars(found: Sequence[Json], colour: str) -> Json:
    halves = [0 if one["high"] is None else one["high"] - one["mean"] for one in found]
    return {"type": "data", "array": halves, "color": colour, "thickness": 1.5}


def _means_by_row(labels: Sequence[str], found: Sequence[Json], title: str) -> charts.Figure:
    dots = charts.dots(
        "Mean", [one["mean"] for one in found], range(len(found)), ACCENT, error_x=_error_bars(found, INK)
    )
    return charts.by_row(labels, [dots], title)


def compared_answer(summary: Json) -> list[str]:
    if not (seeds := summary.get("seeds")):
        return []
    figure, currency = summary["ranked_by"].partition(" ")[0], summary["currency"]
    count = len(next(iter(seeds.values()))["values"])
    pairs = {(one["better"], one["worse"]): one for one in summary["differences"]}
    answer = [f"These are means over {counted(count, 'seed')} of forecast error, the same for each strategy."]
    for number, (better, worse) in enumerate(pairwise(summary["ranking"])):
        pair = pairs[better, worse]
        spread = f"{with_its_unit(figure, pair['mean'], currency)} (95% interval {_span(formatter(figure), pair)})"
        if not pair["distinct"]:
            answer.append(f"“{better}” and “{worse}” cannot be told apart: they differ by {spread}.")
        elif not number and pair["mean"] > 0:
            answer.append(f"“{better}” beats “{worse}” by {spread}.")
    return answer


def compared_section(summary: Json) -> PageSection | None:
    if not (seeds := summary.get("seeds")):
        return None
    figure, currency, names = summary["ranked_by"].partition(" ")[0], summary["currency"], summary["ranking"]
    cost, title = formatter("operating_cost"), heading("operating_cost", currency)
    rows = [[name, cost(seeds[name]["mean"]), _span(cost, seeds[name])] for name in names]
    blocks: list[Block] = [
        Chart("seeds", "Mean operating cost", _means_by_row(names, [seeds[name] for name in names], title), _NOTE),
        Table("Over the seeds", ["Strategy", title, "95% interval"], rows, brief=range(3)),
    ]
    write = formatter(figure)
    rows = [
        [one["worse"], one["better"], write(one["mean"]), _span(write, one), "yes" if one["distinct"] else "no"]
        for one in summary["differences"]
    ]
    heads = ["Strategy", "Against", with_unit("More by", unit_of(figure, currency)), "95% interval", "Told apart"]
    note = (
        f"In {summary['ranked_by']}, seed by seed, which takes out the luck that two strategies share. No allowance is "
        "made for the number of pairs."
    )
    if rows:
        blocks.append(Table("Paired differences", heads, rows, note, 2, brief=range(5)))
    return PageSection("Seeds", blocks)


def swept_answer(summary: Json) -> list[str | None]:
    metric, found = summary["metric"], [one for one in summary["replicates"] if one["mean"] is not None]
    if not found:
        return [f"No run gives a value for {metric}."]

    def words(one: Json) -> str:
        setting = ", ".join(f"{path} = {general(value)[:60]}" for path, value in one["set"].items())
        mean = with_its_unit(metric, one["mean"], summary["currency"])
        return f"{mean} (95% interval {_span(formatter(metric), one)}){f' with {setting}' if setting else ''}"

    low, high = (pick(found, key=lambda one: one["mean"]) for pick in (min, max))
    opening = f"{name_of(metric)}, as a mean over {counted(max(one['runs'] for one in found), 'seed')},"
    if low is high:
        return [f"{opening} is {words(low)}."]
    span = f"{formatter(metric)(low['mean'])} to {with_its_unit(metric, high['mean'], summary['currency'])}"
    return [f"{opening} goes from {span}.", f"It is lowest at {words(low)}.", f"It is highest at {words(high)}."]


def swept_blocks(summary: Json) -> list[Block]:
    metric, currency, found = summary["metric"], summary["currency"], summary["replicates"]
    paths, title, write = list(found[0]["set"]), heading(metric, currency), formatter(metric)
    ends = [path.rpartition(".")[2] for path in paths]
    short = [end if ends.count(end) == 1 else path for end, path in zip(ends, paths, strict=True)]
    labels = [[general(value)[:60] for value in one["set"].values()] for one in found]
    rows = [[*label, write(one["mean"]), _span(write, one)] for label, one in zip(labels, found, strict=True)]
    heads = [*short, title, "95% interval"]
    table = Table("Means over the seeds", heads, rows[:MAX_ROWS], _NOTE, len(paths), range(len(heads)))
    numeric = [path for path in paths if all(isinstance(value, Real) for value in summary["vary"][path])]
    along = max(numeric, key=lambda path: len(summary["vary"][path]), default=None)
    lines: dict[str, list[Json]] = {}
    for one, label in zip(found, labels, strict=True):
        others = (f"{name} = {text}" for path, name, text in zip(paths, short, label, strict=True) if path != along)
        lines.setdefault(", ".join(others) or name_of(metric), []).append(one)
    if along is None or len(lines) > MOST_LINES:
        shown = sorted(range(len(found)), key=lambda n: (found[n]["mean"] is None, found[n]["mean"]))[: 4 * MOST_LINES]
        figure = _means_by_row([", ".join(labels[n]) or "All" for n in shown], [found[n] for n in shown], title)
        return [Chart("means", "Means, lowest first", figure, _NOTE), table]
    traces = []
    for number, (name, points) in enumerate(lines.items()):
        points, colour = sorted(points, key=lambda one: one["set"][along]), PALETTE[number % len(PALETTE)]
        trace = charts.line(
            name, [one["set"][along] for one in points], [], colour, "solid" if number < len(PALETTE) else "dash"
        )
        traces.append(
            trace
            | {"y": [one["mean"] for one in points], "mode": "lines+markers", "error_y": _error_bars(points, colour)}
        )
    x = charts.axis(with_unit(along, unit_of(along, currency)), zeroline=False)
    return [Chart("means", f"Means against {along}", charts.figure(traces, x, charts.axis(title), 400), _NOTE), table]
