"""YAML 1.2 or JSON text as plain data, with the line of every key.

The tree is built from the parser's events, so that a limit on size or depth stops the parse at once.
"""

import io
import json
import math
import re
import unicodedata
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from ruamel.yaml import YAML, YAMLError, events

from ...errors import Fault, Faults, InputError

MAX_CASE_BYTES = 10_000_000
MAX_DEPTH = 20
MAX_VALUES = 1_000_000

_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False, ".inf": math.inf, ".nan": math.nan}
_INTEGER = re.compile(r"[-+]?\d[\d_]{0,30}(?<!_)")
_FLOAT = re.compile(r"[-+]?(\d+(_\d+)*\.?\d*|\.\d+)([eE][-+]?\d+)?")
_DOTTED_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d00")
_LAYOUT = re.compile(r"^[^:]*:.?")
"""The part of a line in which spaces have a meaning: up to the first character after its key."""
_LARGE = ("capex", "replacement_capex", "opex_per_year", "annual_kwh")


def parse(text: str, file: str) -> tuple[Any, dict[str, int]]:
    """The data, and the line of each dotted path."""
    is_json = text.lstrip().startswith("{")
    # The C parser is many times faster, but refuses some of YAML 1.2, such as {start: 2025-01-06 02:00}.
    for pure in (False, True):
        tree = _TreeBuilder(text.replace("\t", " ") if is_json else text, file, pure)
        try:
            return tree.document(), tree.lines
        except YAMLError as error:
            fault = tree.syntax_fault(error)
    raise InputError(fault)


def dump(data: Any) -> str:
    writer, stream = YAML(typ="safe"), io.StringIO()
    writer.default_flow_style, writer.allow_unicode = None, True
    writer.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    writer.dump(json.loads(json.dumps(data)), stream)
    return stream.getvalue()


def invisible_character(text: str) -> str | None:
    """The name of the first character that looks like a space or like nothing, as text pasted from a page has."""
    odd = (char for char in text if not char.isascii() and unicodedata.category(char) in ("Zs", "Cf"))
    return next((f"{unicodedata.name(char, 'space').lower()} (U+{ord(char):04X})" for char in odd), None)


def _corrected_number(text: str) -> str | None:
    """What to write for a number that was typed with a percent sign or a comma."""
    found = re.fullmatch(r"\s*([-+]?\d+(?:[.,]\d+)?)\s*(%?)\s*", text)
    if found is None or not (found[2] or "," in found[1]):
        return None
    number = float(found[1].replace(",", "."))
    if found[2]:
        return f"{number / 100:g}"
    ambiguous = re.fullmatch(r"[1-9]\d{0,2},\d{3}", found[1])
    return f"{found[1].replace(',', '')} (or {number:g})" if ambiguous else found[1].replace(",", ".")


class _TreeBuilder:
    def __init__(self, text: str, file: str, pure: bool) -> None:
        self.text, self.file = text, file
        self.events: Iterator[Any] = YAML(typ="safe", pure=pure).parse(text)
        self.lines: dict[str, int] = {}
        self.anchors: dict[str, tuple[Any, int, int]] = {}
        self.values = self.deepest = 0
        self.faults = Faults()

    def document(self) -> Any:
        data, seen = None, False
        for event in self.events:
            if isinstance(event, events.DocumentStartEvent):
                more = self.node(next(self.events), "", 0)
                if seen and more is not None:
                    raise InputError(self.fault(event, "", "A second document starts here. Keep one case in a file."))
                data, seen = data if seen else more, True
        self.faults.raise_any()
        return data

    def fault(self, event: Any, path: str, message: str) -> Fault:
        return Fault(path, message, self.file, event.start_mark.line + 1)

    def line(self, number: int) -> str:
        return next(iter(self.text.split("\n")[number : number + 1]), "")[:200]

    def syntax_fault(self, error: YAMLError) -> Fault:
        mark = getattr(error, "problem_mark", None)
        if mark is None:
            return Fault("", "This is not a YAML or JSON text. Save the case as plain text.", self.file)
        line, start = self.line(mark.line), getattr(error, "context_mark", None)
        # The parser stops only at the line after one that it took for plain text.
        before = next((n for n in range(mark.line - 1, -1, -1) if self.line(n).partition("#")[0].strip(" \r")), 0)
        for number in (mark.line, start.line if start else before, before):
            if name := invisible_character("".join(_LAYOUT.findall(self.line(number).partition("#")[0]))):
                shown = "".join("␣" if invisible_character(char) else char for char in self.line(number))
                message = f"This line has a {name}, shown as ␣, which YAML takes for a letter. Type a plain space:"
                return Fault("", f"{message}\n{shown}", self.file, number + 1)
        if "\t" in line:
            message = f"This line has a tab, which YAML does not allow. Use spaces:\n{line.expandtabs(2)}"
        else:
            since = f" (in what starts on line {start.line + 1})" if start and start.line != mark.line else ""
            message = (
                f"This is not valid YAML: {getattr(error, 'problem', '')}{since}. "
                f"Check the indentation, brackets and quotes near:\n{line}"
            )
        return Fault("", message, self.file, mark.line + 1)

    def count(self, event: Any, values: int, depth: int) -> None:
        self.values, self.deepest = self.values + values, max(self.deepest, depth)
        if self.values > MAX_VALUES:
            message = f"The case has over {MAX_VALUES:,} values, aliases expanded. Put long series in files."
            raise InputError(self.fault(event, "", message))
        if depth > MAX_DEPTH:
            raise InputError(self.fault(event, "", f"This is nested over {MAX_DEPTH} deep. Check its brackets."))

    def node(self, event: Any, path: str, depth: int) -> Any:
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self.anchors:
                message = f"is *{event.anchor}, which is not defined before it, or holds itself. Define it above."
                raise InputError(self.fault(event, path, message))
            value, size, height = self.anchors[event.anchor]
            self.count(event, size, depth + height)
            return value
        before, deepest, self.deepest = self.values, self.deepest, depth
        self.count(event, 1, depth)
        if isinstance(event, events.ScalarEvent):
            value = self.scalar(event, path)
        elif isinstance(event, events.SequenceStartEvent):
            value = self.sequence(path, depth + 1)
        else:
            value = self.mapping(path, depth + 1)
        if event.anchor:
            self.anchors[event.anchor] = value, self.values - before, self.deepest - depth
        self.deepest = max(deepest, self.deepest)
        return value

    def scalar(self, event: Any, path: str) -> Any:
        # JSON writes a rare character as two surrogates.
        text = (
            event.value
            if event.value.isascii()
            else event.value.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
        )
        if event.style or str(event.tag).endswith(":str"):
            return text
        if _INTEGER.fullmatch(text):
            return int(text.replace("_", ""))
        if _FLOAT.fullmatch(text):
            if path.rpartition(".")[2] in _LARGE and _DOTTED_THOUSANDS.fullmatch(text):
                message = f"is {text}, which may be thousands. Write {text.replace('.', '')} or {float(text):g}."
                self.faults.append(self.fault(event, path, message))
            return float(text)
        if (number := _corrected_number(text)) is not None and not path.endswith(("name", "description", "column")):
            line = self.line(event.start_mark.line).replace(text, number.partition(" ")[0], 1)
            remedy = f"Write {number}:\n{line}" if path else f"Write {number}."
            self.faults.append(self.fault(event, path, f"is {text}, which is not a number. {remedy}"))
        return _WORDS.get(text.lower(), text)

    def sequence(self, path: str, depth: int) -> list[Any]:
        items: list[Any] = []
        marks = []
        while not isinstance(event := next(self.events), events.SequenceEndEvent):
            if not isinstance(event, events.ScalarEvent):
                self.lines[f"{path}.{len(items)}"] = event.start_mark.line + 1
            marks.append(event)
            items.append(
                self.node(event, path if isinstance(event, events.ScalarEvent) else f"{path}.{len(items)}", depth)
            )
        if all(type(item) is int for item in items):
            # In [0,25, 0,30] the tight commas are decimal marks.
            tight = "".join(",;"[b.start_mark.index > a.end_mark.index + 1] for a, b in pairwise(marks))
            if ",;" in tight and ",," not in tight and tight.count(",") * 2 > len(items) // 2:
                self.decimal_comma(marks[0], path)
        return items

    def decimal_comma(self, event: Any, path: str) -> None:
        line = re.sub(r"(?<=\d),(?=\d)", ".", re.sub(r"(?<=[1-9]),(?=\d00\b)", "", self.line(event.start_mark.line)))
        message = f"has a comma inside a number, which ends it. Use a decimal point, and no separator:\n{line}"
        self.faults.append(self.fault(event, path, message))

    def mapping(self, path: str, depth: int) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        inner = path
        while not isinstance(event := next(self.events), events.MappingEndEvent):
            if not isinstance(event, events.ScalarEvent):
                raise InputError(self.fault(event, path, "has a key that is not a plain name. Check its brackets."))
            key, last, inner = event.value, inner, f"{path}.{event.value}" if path else event.value
            value = self.node(next(self.events), inner, depth)
            if key == "<<" and all(isinstance(v, dict) for v in (value if isinstance(value, list) else [value])):
                for other in value if isinstance(value, list) else [value]:
                    merged = other | merged
            elif key.isdigit() and value is None and own:
                self.decimal_comma(event, last)
            elif key in own:
                message = f"is given twice, first on line {self.lines[inner]}. Keep one."
                self.faults.append(self.fault(event, inner, message))
            else:
                own[key], self.lines[inner] = value, event.start_mark.line + 1
        return merged | own
