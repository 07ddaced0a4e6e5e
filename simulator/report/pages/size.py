"""The page of a sizing: the chosen design, how flat its optimum is, and then its own report."""

from dataclasses import replace

from ....models.colours import ORANGE
from .. import charts
from ..data import Json, ResultData
from ..page import Block, Chart, Page, PageSection, Table
from ..palette import ACCENT, GREY
from ..words import amount, counted, general, listed, share, unit_of, with_unit
from . import household_size, run
from .resilience import cost_sentences
from .study import study_page


def page(result: ResultData) -> Page:
    assert result.best is not None
    if "household" in result.best.summary:
        return household_size.page(result)
    summary, chosen = result.summary, run.page(result.best)
    currency, npc = summary["currency"], summary["summary"]["system"]["npc"]
    sizes = listed(f"{path} = {general(value)}" for path, value in summary["best"].items())
    answer = [f"The least-cost design found has {sizes}. Its net present cost is {amount(npc)} {currency}."]
    # A result that an earlier release saved has no bound.
    if (bound := summary.get("lower_bound")) is not None:
        answer.append(
            f"No allowed design costs less than {amount(bound)} {currency}: a gap of {share(summary['gap'], 2)}."
        )
    elif reason := summary.get("lower_bound_reason"):
        answer.append(f"It is not proven to be the best. {reason}")
    if given := summary["as_given"]:
        saved = (given["npc"] or 0) - npc
        answer.append(
            "The case's own sizes do not meet the requirements."
            if not given["feasible"]
            else f"The design costs {amount(saved)} {currency} less than the case's own sizes."
            if saved > 0.005
            else "The case's own sizes cost no more."
        )
    answer += cost_sentences(summary)
    # The terminal keeps to the sizes; the chosen design's tables are in the report.
    own = [
        replace(s, blocks=[replace(b, brief=()) if isinstance(b, Table) else b for b in s.blocks])
        for s in chosen.sections
    ]
    sections = [PageSection("The sizes", [*_tables(summary), *_profiles(summary, result.details["profiles"])]), *own]
    built = study_page(result, "sizing", [*answer, *chosen.answer], sections, chosen.tiles, chosen.weeks, inputs=None)
    return replace(built, facts=[f"{counted(summary['work']['runs'], 'design')} tried", *chosen.facts])


def _tables(summary: Json) -> list[Block]:
    currency, given = summary["currency"], (summary["as_given"] or {}).get("set", {})

    def span(low: float, high: float) -> str:
        return general(low) if low == high else f"{general(low)} to {general(high)}"

    rows = [
        [
            path,
            general(summary["best"][path]),
            general(given.get(path)),
            span(size["low"], size["high"]),
            span(*size["within_1_percent"]),
        ]
        for path, size in summary["sizes"].items()
    ]
    note = (
        "The last column spans the designs tried that cost at most 1% more than the best: the wider, "
        "the less the size matters."
    )
    blocks: list[Block] = [
        Table("The chosen design", ["Size", "Best", "As given", "Allowed", "Within 1%"], rows, note, brief=range(5))
    ]
    if others := summary["runners_up"]:
        rows = [
            [*map(general, one["set"].values()), amount(one["npc"]), share(one["extra_share"], 2)] for one in others
        ]
        blocks.append(
            Table("Runners-up", [*summary["best"], f"Net present cost ({currency})", "Dearer by"], rows, text_columns=0)
        )
    rows = [
        [
            with_unit(name, unit_of(name.partition("_")[2], currency)),
            general(one["limit"]),
            general(round(one["value"], 9)),
        ]
        for name, one in summary["requirements"].items()
    ]
    return [*blocks, Table("Requirements", ["Requirement", "Limit", "This design"], rows)]


def _profiles(summary: Json, profiles: Json) -> list[Chart]:
    drawn, currency = list[Chart](), summary["currency"]
    for path, profile in profiles.items():
        points = list(zip(profile["values"], profile["npc"], profile["feasible"], strict=True))
        traces = [
            charts.dots(
                name,
                [p[0] for p in points if p[2] == meets],
                [p[1] for p in points if p[2] == meets],
                colour,
                symbol,
                7,
                mode=mode,
            )
            for name, meets, colour, symbol, mode in (
                ("Tried", True, ACCENT, "circle", "lines+markers"),
                ("Misses a requirement", False, GREY, "x", "markers"),
            )
        ]
        best = charts.dots(
            "Chosen", [summary["best"][path]], [summary["summary"]["system"]["npc"]], ORANGE, "diamond", 13
        )
        axes = (
            charts.axis(with_unit(path, unit_of(path, currency)), zeroline=False),
            charts.axis(f"Net present cost ({currency})"),
        )
        figure = charts.figure([*(trace for trace in traces if trace["x"]), best], *axes, 280)
        drawn.append(
            Chart(
                f"profile.{path}",
                f"Cost against {path}",
                figure,
                ("The other sizes are held at their best." if len(profiles) > 1 else ""),
                half=len(profiles) > 1,
            )
        )
    return drawn
