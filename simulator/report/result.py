"""What a run or a study gives to its user."""

import json
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ...errors import Fault, InputError
from ...version import __version__
from ..case.load import load_case
from ..case.schema import Case
from ..evaluate.outcome import RESULT_FORMAT, Outcome, plain
from ..studies.study import Study
from .flows import times_of
from .page import Page
from .storage.case_file import case_text
from .storage.csv_files import write_hourly, write_table
from .storage.folder import replacing
from .workbook.workings import ledger_details

if TYPE_CHECKING:
    import plotly.graph_objects as go
    import xarray as xr


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The figures of a run or a study, its charts, and the means to save them."""

    command: str
    """What made it: run, compare, risk, sweep, size or reproduce."""
    case: Case | None
    summary: dict[str, Any]
    """As in `summary.json`."""
    hourly: "xr.Dataset | None" = None
    """The flows of every step, each with its `units`. None where nothing was dispatched."""
    cash_flows: pd.DataFrame | None = None
    """A row for each year from 0, and a column for each `OWNER.ITEM`. Costs are positive."""
    table: pd.DataFrame | None = None
    """Of a study: a row for each run, design or figure."""
    best: "Result | None" = None
    """Of `size`: the run of the chosen design."""
    details: dict[str, Any] = field(default_factory=dict)
    """What the report and the workbook need beyond the summary, as plain data. Not part of the public API."""

    @classmethod
    def of_run(cls, outcome: Outcome) -> "Result":
        if outcome.ledger is not None:
            details = outcome.details | ledger_details(outcome.ledger)
        else:
            from .workbook.workings_household import household_details

            details = outcome.details | household_details(outcome.case, outcome.summary["household"])
        return cls("run", outcome.case, outcome.summary, outcome.hourly, outcome.cash_flows, details=details)

    @classmethod
    def of_study(cls, study: Study) -> "Result":
        best = cls.of_run(study.best) if study.best else None
        hourly, cash_flows = (best.hourly, best.cash_flows) if best else (None, None)
        return cls(study.kind, study.case, study.summary, hourly, cash_flows, study.table, best, study.details)

    @cached_property
    def page(self) -> Page:
        from .pages import page_of

        return page_of(self)

    def figures(self, week: int | None = None) -> "dict[str, go.Figure]":
        """The report's charts, by name. Those of the dispatch show `week`, counted from 1."""
        import plotly.graph_objects as go

        return {name: go.Figure(figure) for name, figure in self.page.figures(week).items()}

    def save(self, folder: str | PathLike[str]) -> Path:
        """Write the summary, the data, the workbook, the report and the case. Gives the folder."""
        from .html import report_html
        from .storage.netcdf_file import write_netcdf
        from .workbook.sheets import workbook

        folder = Path(folder).expanduser()
        with replacing(folder, self.command) as aside:
            texts = {"summary.json": json.dumps(self.summary, indent=1, allow_nan=False) + "\n"}
            if self.case is not None:
                texts["case.yaml"] = case_text(self.case)
            if self.best is not None and self.best.case is not None:
                texts["best.yaml"] = case_text(self.best.case)
            for name, text in (texts | {"report.html": report_html(self.page)}).items():
                (aside / name).write_text(text, encoding="utf-8")
            (aside / "results.xlsx").write_bytes(workbook(self))
            if self.command == "run" or self.best is not None:
                write_hourly(self.hourly, aside / "hourly.csv")
            if self.table is not None:
                write_table(self.table, aside / "table.csv")
            write_netcdf(aside / "results.nc", self.hourly, self.cash_flows, self._record())
        return folder

    def _record(self) -> dict[str, Any]:
        return {
            "format": RESULT_FORMAT,
            "version": __version__,
            "command": self.command,
            "summary": self.summary,
            "details": plain(self.details),
            "table": None
            if self.table is None
            else plain(self.table.astype(object).where(self.table.notna(), None).to_dict("list")),
            "best": self.best and {"summary": self.best.summary, "details": plain(self.best.details)},
            "time_unit": None if self.hourly is None else times_of(self.hourly).unit,
        }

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
    from .storage.netcdf_file import read_netcdf

    folder = Path(folder).expanduser()

    def refusal(message: str) -> InputError:
        return InputError(Fault("", message, str(folder)))

    def case_in(name: str) -> Case:
        if not (folder / name).is_file():
            raise refusal(f"The results here lack {name}. Put it back, or run the case again.")
        return load_case(folder / name)

    try:
        version = json.loads((folder / "summary.json").read_bytes()).get("format", RESULT_FORMAT)
        if version != RESULT_FORMAT:
            raise refusal(f"These results have format {version}, but this levelgrid reads {RESULT_FORMAT}. Upgrade it.")
        hourly, cash_flows, record = read_netcdf(folder / "results.nc")
    except FileNotFoundError:
        raise refusal("This folder has no summary.json and results.nc. Give one that levelgrid saved to.") from None
    except (OSError, ValueError, KeyError, AttributeError) as error:
        raise refusal(f"The results here cannot be read ({error}). Run the case again.") from error
    command, best = record["command"], record["best"]
    return Result(
        command,
        None if command == "reproduce" else case_in("case.yaml"),
        record["summary"],
        hourly,
        cash_flows,
        None if record["table"] is None else pd.DataFrame(record["table"]),
        best and Result("run", case_in("best.yaml"), best["summary"], hourly, cash_flows, details=best["details"]),
        record["details"],
    )
