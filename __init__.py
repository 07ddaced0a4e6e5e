"""What the energy of a campus, community or home really costs, per kWh.

The public API is `__all__`. Each name is imported on first use, so that the command starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import InputError, LevelgridError, SolveError
from .version import __version__ as __version__

if TYPE_CHECKING:
    from .models.externalities import spread_budget
    from .simulator.api import compare, reproduce, risk, run, size, sweep
    from .simulator.case.load import load_case
    from .simulator.case.schema import Case
    from .simulator.ems.strategies.stepwise import Situation
    from .simulator.report.result import Result, load_result

__all__ = [
    "Case",
    "InputError",
    "LevelgridError",
    "Result",
    "Situation",
    "SolveError",
    "compare",
    "load_case",
    "load_result",
    "reproduce",
    "risk",
    "run",
    "size",
    "spread_budget",
    "sweep",
]

_OUTSIDE_API = {
    "Case": ".simulator.case.schema",
    "Result": ".simulator.report.result",
    "Situation": ".simulator.ems.strategies.stepwise",
    "load_case": ".simulator.case.load",
    "load_result": ".simulator.report.result",
    "spread_budget": ".models.externalities",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_OUTSIDE_API.get(name, ".simulator.api"), __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
