"""Changing a case file's text in place, so that its comments, its layout and the order of its keys stay."""

import json
import os
import re
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode

from ...errors import Fault, InputError, refuse
from ...series.yaml_text import one_line
from . import yaml_file
from .paths import split, value_at, with_value
from .read import case_file_of
from .references import Written, linked


def whole_data(text: str, file: Path) -> dict[str, Any]:
    """The data of a case's text, laid over all that it extends. It is not checked."""
    return linked(Written.of(case_file_of(text, str(file), file))).data


def edited(text: str, file: Path, changes: Mapping[str, Any]) -> str:
    """`changes` maps dotted paths to values, and None removes. `file` is where the text belongs."""
    for path, value in changes.items():
        own, keys = yaml_file.parse(text, str(file))[0], split(path)
        if value is not None:
            text = _spliced(text, keys, with_value(own, path, value), path)
            continue
        if (holder := value_at(own, ".".join(keys[:-1])) if keys[1:] else own) and keys[-1] in holder:
            text = _spliced(text, keys, own := with_value(own, path, None), path)
        if value_at(whole_data(text, file), path) is not None:
            # It comes from the case that this one extends, and only a written null removes it.
            text = _spliced(text, keys, _with_null(own, keys), path)
    return text


def _with_null(node: dict[str, Any] | None, keys: list[str]) -> dict[str, Any]:
    return (node or {}) | {keys[0]: _with_null((node or {}).get(keys[0]), keys[1:]) if keys[1:] else None}


def _spliced(text: str, keys: list[str], wanted: dict[str, Any], path: str) -> str:
    """The text with the least change along `keys` that makes it read as `wanted`."""
    is_json = text.lstrip().startswith("{")
    root = YAML(typ="safe", pure=True).compose(text.replace("\t", " ") if is_json else text)
    start, end, new = _change(text, root, keys, wanted, is_json)
    changed = text[:start] + new + text[end:]
    try:
        if yaml_file.parse(changed, "")[0] == json.loads(json.dumps(wanted)):
            return changed
    except InputError:
        pass
    raise refuse(path, "is shared with another key by a YAML anchor or merge. Change it in the file's own text.")


def _change(text: str, node: MappingNode, keys: list[str], wanted: Any, is_json: bool) -> tuple[int, int, str]:
    """The span to replace, and what goes there."""
    key, pairs = keys[0], node.value
    place = next((n for n, (name, _) in enumerate(pairs) if name.value == key), None)
    if place is None:
        entry = f"{one_line(key, is_json)}: {one_line(wanted[key], is_json)}"
        if node.flow_style:
            at = _end(text, *pairs[-1]) if pairs else node.end_mark.index - 1
            return at, at, f", {entry}" if pairs else entry
        at = _line_end(text, _end(text, *pairs[-1]))
        return at, at, f"\n{' ' * pairs[0][0].start_mark.column}{entry}"
    name, value = pairs[place]
    if key not in wanted:
        start, end = name.start_mark.index, _end(text, name, value)
        if not node.flow_style:
            return start - name.start_mark.column, _line_end(text, end) + 1, ""
        if place:
            return _end(text, *pairs[place - 1]), end, ""
        return start, pairs[1][0].start_mark.index if pairs[1:] else end, ""
    if keys[1:] and isinstance(value, MappingNode) and not _is_alias(name, value) and wanted[key]:
        return _change(text, value, keys[1:], wanted[key], is_json)
    return name.end_mark.index, _end(text, name, value), f": {one_line(wanted[key], is_json)}"


def _is_alias(name: Node, value: Node) -> bool:
    """An alias is composed as the node of its anchor, which stands earlier."""
    return bool(value.start_mark.index < name.end_mark.index)


def _end(text: str, name: Node, value: Node) -> int:
    """Where a value's own text ends. A block's mark runs on over the comments below it."""
    if _is_alias(name, value):
        alias = re.compile(r"\*[^\s,\]}]+").search(text, name.end_mark.index)
        return alias.end() if alias else name.end_mark.index
    if isinstance(value, ScalarNode) or getattr(value, "flow_style", False):
        return len(text[: value.end_mark.index].rstrip())
    last = value.value[-1]
    return _end(text, *last) if isinstance(value, MappingNode) else _end(text, name, last)


def _line_end(text: str, index: int) -> int:
    return index + len(text[index:].partition("\n")[0])


def write_case(file: Path, text: str) -> None:
    """The file is replaced whole or not at all, and keeps its line endings and its permissions."""
    file, temporary = file.resolve(), None
    try:
        newline = "\r\n" if file.exists() and b"\r\n" in file.read_bytes() else "\n"
        handle, name = tempfile.mkstemp(dir=file.parent, prefix=".levelgrid-")
        temporary = Path(name)
        with os.fdopen(handle, "w", encoding="utf-8", newline=newline) as stream:
            stream.write(text)
            stream.flush()
            os.fsync(handle)
        if file.exists():
            shutil.copymode(file, temporary)
        temporary.replace(file)
    except OSError as error:
        message = f"This cannot be saved: {error.strerror}. It is as it was. Check the disk and the permissions."
        raise InputError(Fault("", message, str(file))) from None
    finally:
        if temporary is not None:
            temporary.unlink(missing_ok=True)
