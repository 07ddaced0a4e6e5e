"""A user's strategy, loaded from the file that the command line names."""

import importlib.util
import inspect
import sys
from contextlib import redirect_stdout
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from ...errors import nearest, own_error, refuse_argument


def strategy_of(text: str | None, argument: str) -> Any:
    """A built-in name as it is, and for `FILE.py:NAME` that function or object. A class is called to make one."""
    if text is None:
        return None
    file, _, name = text.rpartition(":")
    if text.endswith(".py"):
        raise refuse_argument(argument, f"{text} does not say which strategy to take from it. Write {text}:NAME.")
    if not file:
        return text
    path = Path(file).expanduser()
    if path.suffix != ".py" or not path.is_file():
        raise refuse_argument(argument, f"{file} is not a Python file. Write FILE.py:NAME, from the current folder.")
    module = _module(path.resolve())
    if not callable(found := getattr(module, name, None)):
        known = [key for key, value in vars(module).items() if getattr(value, "__module__", "") == module.__name__]
        raise refuse_argument(argument, f"{file} has no function or class {name}. {nearest(name, known)}")
    if not inspect.isclass(found):
        return found
    try:
        with redirect_stdout(sys.stderr):
            made = found()
    except Exception as error:
        raise own_error(f"{text} could not be made without arguments", error) from error
    if not callable(made):
        raise refuse_argument(argument, f"{text} cannot be called at a step. Give it a method __call__(self, now).")
    return made


@cache
def _module(path: Path) -> ModuleType:
    # Not under its own name, which may be that of another module, such as random.
    spec = importlib.util.spec_from_file_location(f"levelgrid_strategy_{_module.cache_info().currsize}", path)
    assert spec is not None and spec.loader is not None
    sys.modules[spec.name] = module = importlib.util.module_from_spec(spec)
    sys.path.append(str(path.parent))
    try:
        with redirect_stdout(sys.stderr):
            spec.loader.exec_module(module)
    except Exception as error:
        raise own_error(f"{path.name} could not be loaded", error) from error
    return module
