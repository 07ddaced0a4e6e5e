"""A user's controller on its way to a worker, which may not have the file that it was written in."""

import pickle
import sys
import threading
from typing import Any

from ....errors import InputError, refuse_argument
from ...ems.interface import Controller, strategy_name

_REGISTRY = threading.Lock()


class PackedController:
    """Each run unpacks a copy of its own."""

    def __init__(self, controller: Controller) -> None:
        import cloudpickle

        self.name = strategy_name(controller)
        parts = [controller, *getattr(controller, "__dict__", {}).values()]
        with _REGISTRY:
            own = {name for part in parts if _is_the_users(name := getattr(part, "__module__", None))}
            modules = [sys.modules[name] for name in own - cloudpickle.list_registry_pickle_by_value()]
            for module in modules:
                cloudpickle.register_pickle_by_value(module)
            try:
                self.content = cloudpickle.dumps(controller)
            except Exception as error:
                raise self._refusal(
                    "cannot be sent to a worker", error, "Open files and connections in its reset()"
                ) from error
            finally:
                for module in modules:
                    cloudpickle.unregister_pickle_by_value(module)

    def unpacked(self) -> Controller:
        try:
            controller: Controller = pickle.loads(self.content)
        except Exception as error:
            raise self._refusal("cannot be loaded by a worker", error, "Install what it imports there") from error
        return controller

    def _refusal(self, problem: str, error: Exception, remedy: str) -> InputError:
        return refuse_argument("strategy", f"{self.name} {problem}: {error}. {remedy}.")


def _is_the_users(name: Any) -> bool:
    """Whether a module is neither installed nor part of Python or of levelgrid."""
    file = getattr(sys.modules.get(name), "__file__", None)
    if not file or name.partition(".")[0] in (*sys.stdlib_module_names, "levelgrid"):
        return False
    return "site-packages" not in file and "dist-packages" not in file
