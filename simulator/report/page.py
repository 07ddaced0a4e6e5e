"""What a report holds, apart from how it is shown. All text is plain: whoever shows it escapes it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...errors import refuse
from .charts import Figure, titled


@dataclass(frozen=True)
class Tile:
    """A headline figure."""

    label: str
    value: str
    unit: str
    meaning: str
    caution: str = ""
    """What a reader of the figure alone would miss."""


@dataclass(frozen=True)
class Table:
    title: str
    heads: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    text_columns: int = 1
    """How many columns, from the left, hold words and not figures."""
    brief: Sequence[int] = ()
    """The columns that the terminal and a notebook show; with none, the table is only in the report."""
    total: bool = False
    """Whether the last row is the sum of the others."""
    folded: bool = False
    """Whether the report shows it collapsed."""
    whole: bool = False
    """Whether the terminal shows every row, however many."""

    def briefly(self) -> "Table":
        most_rows = len(self.rows) if self.whole else 30
        rows = [[row[n] for n in self.brief] for row in self.rows[:most_rows]]
        rest = len(self.rows) - most_rows
        note = f"The report has {rest:,} more rows." if rest > 0 else ""
        words = sum(n < self.text_columns for n in self.brief)
        return Table(self.title, [self.heads[n] for n in self.brief], rows, note, words, total=self.total and rest <= 0)


@dataclass(frozen=True)
class Chart:
    name: str
    """Its key in `Result.figures`."""
    title: str
    figure: Figure
    note: str = ""
    weekly: bool = False
    """Its traces have a `y` for every step of `Page.weeks`, and no `x`."""
    half: bool = False
    """It takes half the page's width."""
    min_width: int = 0
    """In pixels. On a narrower screen it scrolls."""


@dataclass(frozen=True)
class Listing:
    title: str
    text: str


Block = str | Table | Chart | Listing


@dataclass(frozen=True)
class PageSection:
    title: str
    blocks: Sequence[Block]

    @property
    def weekly(self) -> bool:
        return any(isinstance(block, Chart) and block.weekly for block in self.blocks)


@dataclass(frozen=True)
class Weeks:
    labels: list[str]
    """Of every step, all different."""
    spans: list[dict[str, Any]]
    """Each week's `name`, its steps from `first` up to `last`, and the `ticks` and `days` of its axis."""
    shown: int = 0


@dataclass(frozen=True)
class Page:
    title: str
    subtitle: str
    answer: Sequence[str]
    """What was found, in plain sentences."""
    tiles: Sequence[Tile] = ()
    warnings: Sequence[str] = ()
    sections: Sequence[PageSection] = ()
    weeks: Weeks | None = None
    facts: Sequence[str] = field(default_factory=tuple)
    """A few words each on what was run."""

    def blocks(self) -> Iterator[Block]:
        return (block for section in self.sections for block in section.blocks)

    def brief_tables(self) -> list[Table]:
        return [block.briefly() for block in self.blocks() if isinstance(block, Table) and block.brief and block.rows]

    def figures(self, week: int | None) -> dict[str, Figure]:
        if week is not None and self.weeks and not 1 <= week <= len(self.weeks.spans):
            raise refuse("week", f"is {week}, but the period has weeks 1 to {len(self.weeks.spans)}.")
        charts = [block for block in self.blocks() if isinstance(block, Chart)]
        return {c.name: titled(self._in_week(c.figure, week) if c.weekly else c.figure, c.title) for c in charts}

    def _in_week(self, figure: Figure, week: int | None) -> Figure:
        assert self.weeks is not None
        span = self.weeks.spans[self.weeks.shown if week is None else week - 1]
        steps, layout = slice(span["first"], span["last"]), figure["layout"]
        return {
            "data": [trace | {"x": self.weeks.labels[steps], "y": trace["y"][steps]} for trace in figure["data"]],
            "layout": layout | {"xaxis": layout["xaxis"] | {"tickvals": span["ticks"], "ticktext": span["days"]}},
        }
