"""Every published figure beside ours, worked out afresh from the built-in cases."""

import pandas as pd

from ....version import __version__
from ...evaluate.summary import RESULT_FORMAT, plain
from ..execution.runner import ExecutionOptions
from ..study import Study
from . import book as book
from . import papers as papers
from .rows import Bench, Row

PARTS = (
    book.at_the_means,
    book.monte_carlo,
    book.outputs_alone,
    papers.bracco,
    papers.sunderland,
    papers.sunderland_factorial,
    papers.sunderland_break_even,
    papers.durmaz,
)


def reproduce(execution: ExecutionOptions = ExecutionOptions()) -> Study:  # noqa: B008 (it is frozen)
    bench, found = Bench(execution), list[Row]()
    for number, part in enumerate(PARTS):
        execution.progress("Reproducing", number / len(PARTS))
        found += part(bench)
    execution.progress("Reproducing", 1)
    rows = plain([row.as_data() for row in found])
    summary = {
        "format": RESULT_FORMAT,
        "version": __version__,
        "kind": "reproduce",
        "warnings": [f"{row.source}, {row.figure} ({row.case}) does not hold." for row in found if not row.holds],
        "holds": all(row.holds for row in found),
        "rows": rows,
    }
    return Study("reproduce", None, summary, pd.DataFrame(rows))
