"""What the energy of a campus, community or home really costs, per kWh.

The public API is `__all__`. Each name is imported on first use, so that the command starts at once.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

from .errors import InputError, LevelgridError, SolveError
from .version import __version__ as __version__

if TYPE_CHECKING:
    from .models.externalities import spread_budget
    from .simulator.api import (
        cases,
        check,
        compare,
        environment,
        export,
        inspect,
        new,
        pyomo_model,
        reprice,
        reproduce,
        risk,
        run,
        save_case,
        schema,
        size,
        sweep,
    )
    from .simulator.case.load import load_case
    from .simulator.case.schema import Case
    from .simulator.ems.interface import Situation
    from .simulator.report.result import Result, load_result

__all__ = [
    "Case",
    "InputError",
    "LevelgridError",
    "Result",
    "Situation",
    "SolveError",
    "cases",
    "check",
    "compare",
    "environment",
    "export",
    "inspect",
    "load_case",
    "load_result",
    "new",
    "pyomo_model",
    "reprice",
    "reproduce",
    "risk",
    "run",
    "save_case",
    "schema",
    "size",
    "spread_budget",
    "sweep",
]

_OUTSIDE_API = {
    "Case": ".simulator.case.schema",
    "Result": ".simulator.report.result",
    "Situation": ".simulator.ems.interface",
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


class _Package(ModuleType):
    """Importing a submodule binds its name in the package, which would hide the functions `cases` and `schema`."""

    def __setattr__(self, name: str, value: object) -> None:
        if not (name in __all__ and isinstance(value, ModuleType)):
            super().__setattr__(name, value)


sys.modules[__name__].__class__ = _Package
