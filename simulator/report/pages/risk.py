"""The page of a risk study: how widely the indicators spread, and which inputs spread them."""

import numpy as np

from ....models.carriers import CARRIERS, NON_ELECTRIC
from ....models.colours import BLUE, ORANGE
from ...case.schema import device_path
from .. import charts
from ..data import Json, ResultData
from ..page import Block, Chart, Page, PageSection, Table, Tile
from ..palette import ACCENT
from ..words import counted, fixed, general, listed, share, unit_of, with_unit
from .study import MAX_ROWS, formatter, heading, meaning_of, name_of, study_page, with_its_unit

MAX_LEADING, MAX_PLANTS, MAX_IN_TORNADO = 4, 20, 8


def page(result: ResultData) -> Page:
    summary = result.summary
    metrics, currency = summary["metrics"], summary["currency"]
    varying = [path for path in summary["headline"] if metrics[path]["p95"] is not None]
    asked = [path for path in summary.get("asked", ()) if path in varying]
    leading = (asked or varying)[:MAX_LEADING]
    tiles = [
        Tile(
            name_of(path),
            formatter(path)(metrics[path]["p50"]),
            unit_of(path, currency),
            f"The median. Nine draws in ten: {_range(path, metrics[path])}.",
        )
        for path in leading
    ]
    charted = asked or list(dict.fromkeys([*leading, *(path for path in varying if path == "system.lcoex")]))
    about = (
        f"{counted(summary['samples'], 'draw')} of the uncertain inputs, with seed {summary['seed']}; "
        + ("all are priced on one schedule." if summary["method"] == "arrays" else "each is a run of its own.")
        + " In a tornado, each input goes alone to its 5th and its 95th percentile."
    )
    sections = [
        PageSection("Spread and its causes", [about, *_pictures(result, charted)]),
        None if asked else _plants(result, [path for path in varying if path not in charted]),
        _tables(summary, leading),
    ]
    return study_page(result, "risk", _answer(metrics, leading, currency), sections, tiles)


def _pictures(result: ResultData, paths: list[str]) -> list[Block]:
    summary, blocks = result.summary, list[Block]()
    for path in paths:
        metric, currency = summary["metrics"][path], summary["currency"]
        blocks += [
            _histogram(path, metric, result.details["histograms"][path], currency),
            *_tornado(path, metric, currency),
            *_propagation(path, summary),
        ]
    return blocks


def _plants(result: ResultData, varying: list[str]) -> PageSection | None:
    """Each group's and device's main indicator, and its LCOEx where that is another figure."""
    case, metrics = result.case, result.summary["metrics"]
    assert case is not None
    owners: dict[str, str | None] = {f"groups.{name}": None for name in case.groups}
    owners |= {device_path(owner): d.carrier if d.products else None for owner, d in case.all_devices().items()}
    plants = []
    for owner, carrier in owners.items():
        made = [name for name, one in CARRIERS.items() if f"{owner}.{one.indicator}" in metrics]
        keys = [CARRIERS[carrier or made[0]].indicator if made else "lcos"]
        if any(name in NON_ELECTRIC for name in made):
            keys.append("lcoex")
        if paths := [path for key in keys if (path := f"{owner}.{key}") in varying]:
            plants.append(paths)
    if not plants:
        return None
    about = "Each is levelised over its own life."
    if len(plants) > MAX_PLANTS:
        about += f" The first {MAX_PLANTS} of {len(plants):,} are shown; --metric charts any other."
    return PageSection(
        "By device", [about, *_pictures(result, [path for paths in plants[:MAX_PLANTS] for path in paths])]
    )


def _propagation(path: str, summary: Json) -> list[Table]:
    """As in chapter 3 of de Simón-Martín and others."""

    def variation(figures: Json) -> str:
        return fixed(abs(figures["std"] / figures["mean"]) if figures["mean"] else None, 3)

    write, rows = formatter(path), []
    for name, one in summary["metrics"][path]["inputs"].items():
        if (alone := one.get("alone")) and alone["std"]:
            given = summary["inputs"][name]
            cells = write(alone["mean"]), write(alone["std"]), variation(alone), fixed(alone["coefficient"], 2)
            rows.append([name, general(given["mean"]), variation(given), *cells])
    heads = ["Input", "Its mean", "Its variation", "Mean", "Standard deviation", "Variation", "Coefficient"]
    note = (
        "In each row only that input is drawn. A variation is the standard deviation over the mean, "
        "and the coefficient is the indicator's over the input's."
    )
    title = f"{heading(path, summary['currency'])}: one input at a time"
    return [Table(title, heads, rows, note, folded=True)] if rows else []


def _range(path: str, metric: Json) -> str:
    return f"{formatter(path)(metric['p5'])} to {formatter(path)(metric['p95'])}"


def _answer(metrics: dict[str, Json], leading: list[str], currency: str) -> list[str | None]:
    if not leading:
        return ["No indicator varies with the uncertain inputs."]
    path, metric = leading[0], metrics[leading[0]]
    answer: list[str | None] = [
        f"{name_of(path)}: nine draws in ten lie in the range {_range(path, metric)} {unit_of(path, currency)}".strip()
        + f", with a median of {formatter(path)(metric['p50'])}."
    ]
    own = "chance_of_parity" in metric and not path.startswith("system.")
    if parity := _parity(metric if own else metrics.get("system.lcoe", {})):
        answer.append(f"{'It' if own else 'The electricity generated'} reaches {parity}")
    if (chance := metrics.get("investment.npv", {}).get("chance_positive")) is not None:
        answer.append(f"The design beats its baseline in {share(chance, 1)} of the draws.")
    shares = sorted(((one["variance_share"] or 0, name) for name, one in metric["inputs"].items()), reverse=True)
    if causes := [f"{name} ({share(part)})" for part, name in shares[:3] if part >= 0.01]:
        answer.insert(1, f"Its variance comes mostly from {listed(causes)}.")
    return answer


def _parity(metric: Json) -> str:
    if metric.get("chance_of_parity") is None:
        return ""
    drawn, at_mean = (metric.get(key) for key in ("chance_of_parity", "chance_of_parity_at_mean_price"))
    other = at_mean is not None and share(at_mean, 1) != share(drawn, 1)
    against = f", and in {share(at_mean, 1)} against the mean price" if other else ""
    return f"grid parity in {share(drawn, 1)} of the draws{against}."


def _histogram(path: str, metric: Json, histogram: Json, currency: str) -> Chart:
    edges = np.array(histogram["edges"], dtype=float)
    trace = charts.columns("", ((edges[1:] + edges[:-1]) / 2).tolist(), 100 * np.array(histogram["shares"]), ACCENT)
    figure = charts.figure(
        [trace], charts.axis(heading(path, currency)), charts.axis("Share of draws (%)"), 270, bargap=0.06
    )
    charts.marked(figure, {"5%": metric["p5"], "95%": metric["p95"]})
    note = f"{meaning_of(path)} It reaches {parity}" if (parity := _parity(metric)) else meaning_of(path)
    return Chart(f"histogram.{path}", name_of(path), figure, note, half=True)


def _tornado(path: str, metric: Json, currency: str) -> list[Chart]:
    base = metric["base"]
    moved = {
        name: one
        for name, one in metric["inputs"].items()
        if None not in (base, one["low"], one["high"]) and one["low"] != one["high"]
    }
    names = sorted(moved, key=lambda name: -abs(moved[name]["high"] - moved[name]["low"]))[:MAX_IN_TORNADO]
    if not names:
        return []
    traces = [
        charts.bars(f"Input {side}", [moved[name][side] - base for name in names], colour, base=base)
        for side, colour in (("low", BLUE), ("high", ORANGE))
    ]
    figure = charts.by_row(names, traces, heading(path, currency), barmode="overlay")
    note = f"Bars start from {with_its_unit(path, base, currency)}, with every input at its mean."
    if len(moved) > len(names):
        note += f" The largest {len(names)} of {len(moved)} are shown."
    return [Chart(f"tornado.{path}", f"{name_of(path)}: what moves it", figure, note, half=True)]


def _tables(summary: Json, leading: list[str]) -> PageSection:
    metrics, currency, varying = summary["metrics"], summary["currency"], summary["headline"][:MAX_ROWS]
    rows = []
    for path in varying:
        m = metrics[path]
        values = (
            m["mean"],
            m["std"],
            m["p5"],
            m["p50"],
            m["p95"],
            (m["error"] or {}).get("mean"),
            m["taylor"]["second_order_mean"],
            m["taylor"]["std"],
        )
        rows.append([heading(path, currency), *map(formatter(path), values)])
    heads = [
        "Indicator",
        "Mean",
        "Standard deviation",
        "5%",
        "Median",
        "95%",
        "Error of the mean",
        "Taylor mean",
        "Taylor deviation",
    ]
    note = (
        "The error is that of sampling. The Taylor figures need no draws: the mean is of second order, "
        "the deviation of first."
    )
    blocks: list[Block] = [Table("Indicators that vary", heads, rows, note, brief=(0, 1, 3, 5))]
    rows = [
        [
            with_unit(name, unit_of(name, currency)),
            *(general(one[key]) for key in ("mean", "std", "p5", "p95")),
            *(fixed(metrics[path]["inputs"][name]["propagation"], 3) for path in leading),
        ]
        for name, one in summary["inputs"].items()
    ]
    heads = ["Input", "Mean", "Standard deviation", "5%", "95%", *(f"On {name_of(path)}" for path in leading)]
    note = (
        "The last columns are propagation coefficients: "
        "the per cent by which an indicator moves when the input rises by 1%."
    )
    return PageSection("The figures", [*blocks, Table("Uncertain inputs", heads, rows, note)])
