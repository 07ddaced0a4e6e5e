"""A model as an LP or MPS file."""

import re
import tempfile
from collections import Counter
from pathlib import Path

from ....errors import Fault, InputError
from ....models.step import Term

FORMATS = (".lp", ".mps")
_NAME = "levelgrid"
_LONGEST_NAME = 200


def check_target(path: Path) -> None:
    """A file is replaced only if it is an earlier export."""
    if path.suffix.lower() not in FORMATS:
        raise InputError(Fault("", f"This is not a model file's name. End it with {' or '.join(FORMATS)}.", str(path)))
    if not path.absolute().parent.is_dir():
        raise InputError(Fault("", "Its folder does not exist. Make it, or choose another.", str(path)))
    if path.exists():
        start = b""
        if path.is_file():
            with path.open("rb") as stream:
                start = stream.read(200)
        if not re.search(rf"(name=|NAME ){_NAME}\b".encode(), start):
            message = "This was not written by levelgrid, and would be overwritten. Move it, or choose another name."
            raise InputError(Fault("", message, str(path)))


class _Labels:
    """Such as `battery.level(3)` and `flow(grid.import_kw,3)`, in the letters that both formats allow."""

    def __init__(self) -> None:
        self._given: dict[int, str] = {}
        self._counts = Counter[str]()

    def __call__(self, item: Term) -> str:
        if id(item) not in self._given:
            component, block = item.parent_component(), item.parent_block()
            index = item.index() if component.is_indexed() else ()
            place = ",".join(map(str, index if isinstance(index, tuple) else (index,)))
            owner = f"{block.index()}." if block is not None and block.parent_block() is not None else ""
            label = f"{owner}{component.local_name}"[-_LONGEST_NAME:] + (f"({place[-50:]})" if place else "")
            label = re.sub(
                r"^(?=[\d.]|[eE][\d.eE]|inf|nan)", "_", re.sub(r"[^\w.,()]", "_", label, flags=re.ASCII), flags=re.I
            )
            self._counts[label] += 1
            self._given[id(item)] = label if self._counts[label] == 1 else f"{label}#{self._counts[label]}"
        return self._given[id(item)]


def write_model(model: Term, path: Path) -> None:
    model.name = _NAME
    options = {"labeler": _Labels()} | ({"skip_objective_sense": True} if path.suffix.lower() == ".mps" else {})
    with tempfile.TemporaryDirectory(prefix=".levelgrid-", dir=path.absolute().parent) as folder:
        draft = Path(folder, f"model{path.suffix.lower()}")
        model.write(str(draft), io_options=options, **({"int_marker": True} if draft.suffix == ".mps" else {}))
        draft.replace(path)
