"""Saving a result as a folder of files, and reading it back."""

import json
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TypeVar

import pandas as pd

from ....errors import Fault, InputError
from ....version import __version__
from ...case.load import load_case
from ...case.schema import Case
from ...evaluate.summary import RESULT_FORMAT, plain
from ..data import Json, ResultData
from ..flows import times_of
from ..kept_runs import KeptRuns
from . import netcdf_file
from .case_file import case_text
from .csv_files import write_hourly, write_table
from .folder import STATEMENTS, has_changed, replacing

R = TypeVar("R", bound=ResultData)


def write_result(
    result: ResultData, folder: Path, report: str, workbook: bytes, statements: Sequence[str] = ()
) -> None:
    """`report` and `workbook` are the contents of `report.html` and `results.xlsx`."""
    texts = {"summary.json": json.dumps(result.summary, indent=1, allow_nan=False) + "\n", "report.html": report}
    controller = result.summary.get("controller", {}).get("name")
    if result.case is not None:
        texts["case.yaml"] = case_text(result.case, controller)
    if result.best is not None and result.best.case is not None:
        texts["best.yaml"] = case_text(result.best.case, controller)
    with replacing(folder, result.command) as staging:
        for name, text in texts.items():
            (staging / name).write_text(text, encoding="utf-8")
        (staging / "results.xlsx").write_bytes(workbook)
        for number, statement in enumerate(statements, 1):
            # By number, as a member's name may be anything.
            (staging / STATEMENTS).mkdir(exist_ok=True)
            name = f"{number:0{len(str(len(statements)))}}.html"
            (staging / STATEMENTS / name).write_text(statement, encoding="utf-8")
        if result.command == "run" or result.best is not None:
            write_hourly(result.hourly, staging / "hourly.csv")
        if result.table is not None:
            write_table(result.table, staging / "table.csv")
        runs = result.runs.packed if isinstance(result.runs, KeptRuns) else {}
        netcdf_file.write_netcdf(staging / "results.nc", result.hourly, result.cash_flows, _record(result), runs)


def _record(result: ResultData) -> Json:
    """All of a result but its arrays and its cases."""
    table, best = result.table, result.best
    return {
        "format": RESULT_FORMAT,
        "version": __version__,
        "command": result.command,
        "summary": result.summary,
        "details": plain(result.details),
        "table": None if table is None else plain(table.astype(object).where(table.notna(), None).to_dict("list")),
        "best": best and {"summary": best.summary, "details": plain(best.details)},
        "time_unit": None if result.hourly is None else times_of(result.hourly).unit,
    }


def read_result(folder: Path, result_class: type[R]) -> R:
    def refusal(message: str) -> InputError:
        return InputError(Fault("", message, str(folder)))

    def case_in(name: str) -> Case:
        if not (folder / name).is_file():
            raise refusal(f"The results here lack {name}. Put it back, or run the case again.")
        if not has_changed(folder, name):
            return load_case(folder / name)
        changed = f"{name} was cut short or changed after it was saved, so it may not be the case of these results."
        try:
            case = load_case(folder / name)
        except InputError as error:
            raise InputError(*refusal(f"{changed} Put it back, or run the case again.").faults, *error.faults) from None
        warnings.warn(f"{folder}: {changed} The figures are as they were run.", stacklevel=4)
        return case

    try:
        version = json.loads((folder / "summary.json").read_bytes()).get("format", RESULT_FORMAT)
        if version != RESULT_FORMAT:
            raise refusal(f"These results have format {version}, but this levelgrid reads {RESULT_FORMAT}. Upgrade it.")
        hourly, cash_flows, record = netcdf_file.read_netcdf(folder / "results.nc")
    except FileNotFoundError:
        raise refusal("This folder has no summary.json and results.nc. Give one that levelgrid saved to.") from None
    except (OSError, ValueError, KeyError, AttributeError) as error:
        raise refusal(f"The results here cannot be read ({error}). Run the case again.") from error
    command, best = record["command"], record["best"]
    return result_class(
        command,
        None if command == "reproduce" else case_in("case.yaml"),
        record["summary"],
        hourly,
        cash_flows,
        None if record["table"] is None else pd.DataFrame(record["table"]),
        best
        and result_class("run", case_in("best.yaml"), best["summary"], hourly, cash_flows, details=best["details"]),
        record["details"],
        KeptRuns(record["runs"], result_class),
    )
