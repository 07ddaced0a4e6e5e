"""The page that sets each published figure beside ours."""

from ....models.colours import RED
from .. import charts
from ..data import Json, ResultData
from ..page import Block, Chart, Page, PageSection, Table
from ..palette import ACCENT
from ..words import counted, fixed, general, rate, with_unit


def page(result: ResultData) -> Page:
    rows = result.summary["rows"]
    judged = [row for row in rows if _is_judged(row)]
    failing, inferred = [row for row in rows if not row["holds"]], sum(row["inferred"] for row in rows)
    answer = [
        f"{len(failing):,} of the {len(rows):,} published figures do not hold."
        if failing
        else f"All {len(judged):,} published figures and claims that can be judged hold."
    ]
    if shown := len(rows) - len(judged):
        answer.append(f"Another {shown:,} are shown and not judged; the note on each says why.")
    if inferred:
        answer.append(
            f"* marks the {inferred:,} that rest on an input inferred from the source's own results, "
            "so their agreement is no independent check."
        )
    sources = dict.fromkeys(row["source"] for row in rows)
    sections = [
        _source(n, source, [row for row in rows if row["source"] == source]) for n, source in enumerate(sources, 1)
    ]
    facts = [counted(len(rows), "figure"), "worked out afresh from the built-in cases"]
    return Page("The published figures, reproduced", "", answer, (), result.summary["warnings"], sections, None, facts)


def _is_judged(row: Json) -> bool:
    return row["tolerance"] is not None or row["claim"] is not None


def _number(value: float | None) -> str:
    return general(value) if value is None or abs(value) < 10 else fixed(value, 2 if abs(value) < 1000 else 1)


def _source(number: int, source: str, rows: list[Json]) -> PageSection:
    notes = list(dict.fromkeys(row["note"] for row in rows if row["note"]))
    cells = [
        [
            with_unit(row["figure"], row["unit"]) + (" *" if row["inferred"] else ""),
            row["case"],
            f"{row['claim'] or ''} {_number(row['published'])}".strip(),
            _number(row["ours"]),
            "n/a" if row["difference"] is None else f"{round(100 * row['difference'], 2) + 0:+.2f}%",
            "" if row["tolerance"] is None else f"±{rate(row['tolerance'])}",
            "NO" if not row["holds"] else "yes" if _is_judged(row) else "shown",
            str(notes.index(row["note"]) + 1) if row["note"] else "",
        ]
        for row in rows
    ]
    heads = ["Figure", "Case", "Published", "Ours", "Difference", "Tolerance", "Holds", "Note"]
    blocks: list[Block] = [Table(source, heads, cells, text_columns=2, brief=(0, 2, 3, 4, 6), whole=True)]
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
