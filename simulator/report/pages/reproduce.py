"""The page that sets each published figure beside ours."""

from ....models.colours import RED
from .. import charts
from ..data import Json, ResultData
from ..page import Block, Chart, Page, PageSection, Table
from ..palette import ACCENT
from ..words import counted, fixed, general, rate, with_unit


def page(result: ResultData) -> Page:
    rows = result.summary["rows"]
    answer = _headline(rows)
    sources = dict.fromkeys(row["source"] for row in rows)
    sections = [
        _source(n, source, [row for row in rows if row["source"] == source]) for n, source in enumerate(sources, 1)
    ]
    sections = [*sections, *_differences(rows)]
    facts = [counted(len(rows), "row"), "worked out afresh from the built-in cases"]
    return Page("The published figures beside ours", "", answer, (), result.summary["warnings"], sections, None, facts)


_KINDS = {
    "independent": "independent, from stated inputs only",
    "inferred": "inferred, with an input that was worked out from the source",
    "not comparable": "not comparable, and only shown",
}
_FAULTS = ("stopped holding", "moved")


def _kind(row: Json) -> str:
    """Results saved by the first release have no `kind` or `status`."""
    if row["tolerance"] is None and row["claim"] is None:
        return "not comparable"
    return str(row.get("kind", "inferred" if row["inferred"] else "independent"))


def _status(row: Json) -> str:
    agreed = "shown" if _kind(row) == "not comparable" else "holds"
    return str(row.get("status", agreed if row["holds"] else "stopped holding"))


def _headline(rows: list[Json]) -> list[str]:
    lines = []
    if faults := sum(_status(row) in _FAULTS for row in rows):
        lines.append(f"{faults:,} of the {len(rows):,} rows have changed since they were recorded.")
    for kind, meaning in _KINDS.items():
        held = [row["holds"] for row in rows if _kind(row) == kind]
        verdict = "" if kind == "not comparable" else f": {sum(held):,} hold and {len(held) - sum(held):,} differ"
        lines.append(f"{len(held):,} rows are {meaning}{verdict}.")
    return lines


def _number(value: float | None) -> str:
    return general(value) if value is None or abs(value) < 10 else fixed(value, 2 if abs(value) < 1000 else 1)


def _differences(rows: list[Json]) -> list[PageSection]:
    """Each cause once, with the rows that it explains."""
    by_cause: dict[tuple[str, str], list[str]] = {}
    for row in (row for row in rows if _status(row) == "differs"):
        by_cause.setdefault((row["source"], row["cause"]), []).append(f"{row['figure']} ({row['case']})")
    cells = [["; ".join(figures), cause] for (_, cause), figures in by_cause.items()]
    table = Table("Known differences", ["Rows", "Cause"], cells, text_columns=2, brief=(0, 1), whole=True)
    return [PageSection("What differs, and why", [table])] if cells else []


def _source(number: int, source: str, rows: list[Json]) -> PageSection:
    notes = list(dict.fromkeys(row["note"] for row in rows if row["note"]))
    cells = [
        [
            with_unit(row["figure"], row["unit"]),
            row["case"],
            f"{row['claim'] or ''} {_number(row['published'])}".strip(),
            _number(row["ours"]),
            "n/a" if row["difference"] is None else f"{round(100 * row['difference'], 2) + 0:+.2f}%",
            "" if row["tolerance"] is None else f"±{rate(row['tolerance'])}",
            _kind(row),
            _status(row).upper() if _status(row) in _FAULTS else _status(row),
            str(notes.index(row["note"]) + 1) if row["note"] else "",
        ]
        for row in rows
    ]
    heads = ["Figure", "Case", "Published", "Ours", "Difference", "Tolerance", "Kind", "Result", "Note"]
    blocks: list[Block] = [Table(source, heads, cells, text_columns=2, brief=(0, 2, 3, 6, 7), whole=True)]
    if notes:
        blocks.append(Table("Notes", ["", ""], [[str(n), note] for n, note in enumerate(notes, 1)], text_columns=2))
    if measured := [row for row in rows if row["tolerance"] and row["difference"] is not None]:
        used = [100 * row["difference"] / row["tolerance"] for row in measured]
        hover = [charts.literal(row["figure"]) for row in measured]
        trace = charts.dots("", used, [n % 5 for n in range(len(used))], ACCENT, hovertext=hover, hoverinfo="text+x")
        trace["marker"]["color"] = [ACCENT if row["holds"] else RED for row in measured]
        x = charts.axis("Difference, as a share of the tolerance (%)")
        figure = charts.marked(
            charts.figure([trace], x, charts.axis("", visible=False, range=[-1, 5]), 150), {"−": -100, "+": 100}
        )
        blocks.insert(
            0,
            Chart(
                f"differences_{number}",
                "How close they come",
                figure,
                "Each dot is a figure; it holds between the dotted lines.",
            ),
        )
    return PageSection(source, blocks)
