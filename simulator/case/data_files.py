"""Every data file that a case names, whether or not its own run reads it."""

from collections.abc import Mapping
from contextlib import suppress
from os import PathLike, fspath
from typing import Any

from ...errors import InputError
from ...series.files import Files

FILE_KEYS = ("file", "power_curve")


def hold_files(node: Any, files: Files, key: str = "") -> None:
    """Read them from a case's data or from overrides. One that cannot be read is left to the run that needs it."""
    if isinstance(node, Mapping):
        for name, item in node.items():
            hold_files(item, files, str(name).rpartition(".")[2])
    elif isinstance(node, list) and key == "sum":
        for item in node:
            hold_files(item, files)
    elif isinstance(node, str | PathLike) and key in FILE_KEYS:
        with suppress(InputError):
            files.read(fspath(node), key)
