"""The runs of a comparison, each packed whole, so that a worker can send it and a study can resume from it."""

import base64
import io
import json
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np
import pandas as pd

from ..case.load import load_case
from ..case.schema import Case
from ..ems.interface import Controller
from ..evaluate.run import evaluate
from ..evaluate.summary import Json, plain
from ..progress import Progress
from ..studies.execution.jobs import RunRecord
from .details import run_details
from .storage.case_file import case_data

if TYPE_CHECKING:
    import xarray as xr

R = TypeVar("R")
MOST_VALUES = 20_000_000
"""Past this many in one run, the members' own columns are left out."""


def run_and_keep(case: Case, progress: Progress, controller: Controller | None = None) -> RunRecord:
    evaluation = evaluate(case, controller, progress)
    summary, hourly, cash_flows = evaluation.summary(), evaluation.hourly(), evaluation.cash_flows()
    record: Json = {
        "case": case_data(case, summary.get("controller", {}).get("name")),
        "summary": summary,
        "details": plain(run_details(evaluation)),
        "items": list(cash_flows.columns),
    }
    arrays: dict[str, Any] = {"cash_flows": cash_flows.to_numpy(float)}
    if hourly is not None:
        times, names = hourly.indexes["time"], list(map(str, hourly.data_vars))
        if len(names) * len(times) > MOST_VALUES:
            names = [name for name in names if not name.startswith("members.")]
        record["units"] = {name: hourly.variables[name].attrs["units"] for name in names}
        record["attributes"], record["filled"] = hourly.attrs, [n for n in names if hourly.variables[n].values.any()]
        arrays["flows"] = np.array([hourly.variables[name].values for name in record["filled"]])
        arrays["time"] = times.tz_convert(None).to_numpy()
    arrays["record"] = np.frombuffer(json.dumps(record, default=str).encode(), np.uint8)
    np.savez_compressed(stream := io.BytesIO(), **arrays)
    return RunRecord(evaluation.key_figures(), summary, base64.b64encode(stream.getvalue()).decode())


class KeptRuns(Mapping[str, R], Generic[R]):
    """By name. A run is unpacked when it is first asked for."""

    def __init__(self, packed: Mapping[str, bytes], result_class: Callable[..., R]) -> None:
        self.packed, self._result_class, self._unpacked = packed, result_class, dict[str, R]()

    def _open(self, name: str) -> tuple[Any, Json]:
        arrays = np.load(io.BytesIO(self.packed[name]))
        return arrays, json.loads(arrays["record"].tobytes())

    def hourly(self, name: str) -> "xr.Dataset | None":
        import xarray as xr

        arrays, record = self._open(name)
        if "units" not in record:
            return None
        times = pd.DatetimeIndex(arrays["time"], name="time").tz_localize("UTC")
        found, zero = dict(zip(record["filled"], arrays["flows"], strict=True)), np.broadcast_to(0.0, len(times))
        variables = {n: ("time", found.get(n, zero), {"units": unit}) for n, unit in record["units"].items()}
        return xr.Dataset(variables, {"time": times.tz_convert(record["attributes"]["timezone"])}, record["attributes"])

    def __getitem__(self, name: str) -> R:
        if name not in self._unpacked:
            arrays, record = self._open(name)
            years = pd.RangeIndex(len(arrays["cash_flows"]), name="year")
            tables = self.hourly(name), pd.DataFrame(arrays["cash_flows"], years, record["items"])
            case = load_case(record["case"])
            self._unpacked[name] = self._result_class(
                "run", case, record["summary"], *tables, details=record["details"]
            )
        return self._unpacked[name]

    def __contains__(self, name: object) -> bool:
        return name in self.packed

    def __iter__(self) -> Iterator[str]:
        return iter(self.packed)

    def __len__(self) -> int:
        return len(self.packed)

    def __repr__(self) -> str:
        return f"<levelgrid runs: {', '.join(self)}>"
