"""Every published figure beside ours, worked out afresh from the built-in cases."""

from typing import get_args

import pandas as pd

from ....version import __version__
from ...evaluate.summary import RESULT_FORMAT, plain
from ..execution.runner import ExecutionOptions
from ..study import Study
from . import book as book
from . import book_conclusions as book_conclusions
from . import household as household
from . import papers as papers
from .bench import Bench
from .rows import Kind, Row, Status

PARTS = (
    book.deterministic,
    book.monte_carlo,
    book.propagation,
    book.tornadoes,
    book_conclusions.plants,
    book_conclusions.parity,
    book_conclusions.sites,
    papers.bracco,
    papers.sunderland,
    papers.sunderland_factorial,
    papers.sunderland_break_even,
    household.durmaz,
)


def reproduce(execution: ExecutionOptions = ExecutionOptions()) -> Study:  # noqa: B008 (it is frozen)
    bench, found = Bench(execution), list[Row]()
    for number, part in enumerate(PARTS):
        execution.progress("Reproducing", number / len(PARTS))
        found += part(bench)
    execution.progress("Reproducing", 1)
    rows = plain([row.as_data() for row in found])
    faults = [row.fault for row in found if row.fault]
    summary = {
        "format": RESULT_FORMAT,
        "version": __version__,
        "kind": "reproduce",
        "warnings": faults,
        "holds": not faults,
        "counts": {
            kind: {
                status: sum((row.basis.kind, row.status) == (kind, status) for row in found)
                for status in get_args(Status)
            }
            for kind in get_args(Kind)
        },
        "rows": rows,
    }
    return Study("reproduce", None, summary, pd.DataFrame(rows))
