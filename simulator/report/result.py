"""What a run or a study gives to its user."""

import base64
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from ..evaluate.evaluation import Evaluation
from ..studies.study import Study
from .data import ResultData
from .details import run_details
from .kept_runs import KeptRuns
from .page import Page

if TYPE_CHECKING:
    import plotly.graph_objects as go


@dataclass(frozen=True, eq=False, repr=False)
class Result(ResultData):
    """The figures of a run or a study, its charts, and the means to save them."""

    best: "Result | None" = None
    runs: "Mapping[str, Result]" = field(default_factory=dict)
    evaluation: Evaluation | None = None
    """Of a run in this process, for `reprice`. Not part of the public API."""

    @classmethod
    def of_run(cls, evaluation: Evaluation) -> "Result":
        tables = evaluation.hourly(), evaluation.cash_flows()
        summary, details = evaluation.summary(), run_details(evaluation)
        return cls("run", evaluation.case, summary, *tables, details=details, evaluation=evaluation)

    @classmethod
    def of_study(cls, study: Study) -> "Result":
        best = cls.of_run(study.best) if study.best else None
        hourly, cash_flows = (best.hourly, best.cash_flows) if best else (None, None)
        runs = KeptRuns({name: base64.b64decode(text) for name, text in study.runs.items()}, cls)
        return cls(study.kind, study.case, study.summary, hourly, cash_flows, study.table, best, study.details, runs)

    @cached_property
    def page(self) -> Page:
        from .pages import page_of

        return page_of(self)

    def figures(self, week: int | None = None) -> "dict[str, go.Figure]":
        """The report's charts, by name. Those of the dispatch show `week`, counted from 1."""
        import plotly.graph_objects as go

        return {name: go.Figure(figure) for name, figure in self.page.figures(week).items()}

    def statements(self) -> dict[str, str]:
        """By member, one printable page of HTML that shows no other member's data."""
        from .html import statements_html
        from .pages.statement import statement_pages

        return statements_html(statement_pages(self))

    def save(self, folder: str | PathLike[str]) -> Path:
        """Write the summary, the data, the workbook, the report, any statements and the case. Gives the folder."""
        from .html import report_html
        from .pages.member_gains import has_gains
        from .storage.results import write_result
        from .workbook.sheets import workbook

        path = Path(folder).expanduser()
        statements = self.statements() if has_gains((self.best or self).summary) else {}
        write_result(self, path, report_html(self.page), workbook(self, self.page.title), list(statements.values()))
        return path

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"evaluation": None}

    def __repr__(self) -> str:
        return f"<levelgrid.Result of {self.command}: {self.page.title}>"

    def __str__(self) -> str:
        from .terminal import as_text

        return as_text(self.page, self.page.warnings)

    def _repr_html_(self) -> str:
        from .html import notebook_html

        return notebook_html(self.page)


def load_result(folder: str | PathLike[str]) -> Result:
    """Reopen what `Result.save` or the command wrote. It needs none of the case's data files."""
    from .storage.results import read_result

    return read_result(Path(folder).expanduser(), Result)
