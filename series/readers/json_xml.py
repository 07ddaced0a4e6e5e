"""JSON and Green Button XML to rows of cells."""

import json
import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from ..read_error import ReadError
from ..units import parse_unit
from .raw_table import RawTable, check_size
from .timestamps import is_timestamp
from .workbooks import cell_text

_MAX_DEPTH = 12
Columns = dict[str, list[Any]]


def json_cells(name: str, text: str) -> RawTable:
    """The longest table in the document, wherever it is and whether by rows or by columns."""
    check_size(name, 0, text.count(","))
    try:
        document = _parsed(text)
    except json.JSONDecodeError as error:
        raise ReadError(f"{name}:{error.lineno} is not valid JSON: {error.msg}. Download it again.") from None
    except (RecursionError, ValueError):
        raise ReadError(
            f"{name} is JSON nested too deeply, or with a number too long to read. Save it as CSV."
        ) from None
    if re.search(r"(energy|demand)ratestructure|flatdemandstructure", text):
        raise ReadError(
            f"{name} is an OpenEI tariff and not a series. Give it as grid: {{tariff: {{file: …}}}}.",
            "tariff",
        )
    found = sorted(_tables(name, document, "", 0), key=lambda item: -len(next(iter(item[1].values()))))
    if not found:
        raise ReadError(f"{name} is JSON with no list of values in it. Check the download.")
    where, columns = found[0]
    size = len(next(iter(columns.values())))
    same_shape = [(path, table) for path, table in found if list(table) == list(columns)]
    if len(same_shape) > 1 and len(columns) > 1:
        # Tables of one shape are stacked, with a label by which to choose between them.
        labels = [path for path, table in same_shape for _ in next(iter(table.values()))]
        columns = {key: [value for _, table in same_shape for value in table[key]] for key in columns}
        columns["series"], size = labels, len(labels)
    facts = _scalars(document, "", 0)
    header = [_with_unit(key, facts) for key in columns]
    body = [[cell_text(value) for value in row] for row in zip(*columns.values(), strict=True)]
    rows = (
        [row for row in [header, *body] if any(row)] if len(columns) > 1 else [header, *([r[0] or "-"] for r in body)]
    )
    check_size(name, size, size * len(columns), len(columns))
    return RawTable(name, f"JSON, {where}" if where else "JSON", rows, range(len(rows)), facts=facts)


def _parsed(text: str) -> Any:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
        return [json.loads(line) for line in text.split("\n") if line.strip()]
    return json.loads(document) if isinstance(document, str) else document


def _is_scalar(value: object) -> bool:
    return not isinstance(value, dict | list)


def _is_keyed_by_time(node: object) -> bool:
    if not isinstance(node, dict) or not node:
        return False
    key = next(iter(node))
    return is_timestamp(key) or (key.isdigit() and len(key) in (10, 13))


def _tables(name: str, node: Any, path: str, depth: int) -> Iterator[tuple[str, Columns]]:
    if depth > _MAX_DEPTH or _is_scalar(node) or not node:
        return
    if _is_keyed_by_time(node):
        node = [{"time": key, **(v if isinstance(v, dict) else {"value": v})} for key, v in node.items()]
    if isinstance(node, list):
        if all(map(_is_scalar, node)):
            yield path, {"value": node}
        elif all(isinstance(item, list) and all(map(_is_scalar, item)) for item in node):
            yield from _records(name, path, [{f"column {i}": v for i, v in enumerate(row, 1)} for row in node])
        elif all(isinstance(item, list) and all(isinstance(record, dict) for record in item) for item in node):
            yield from _tables(name, [record for item in node for record in item], path, depth + 1)
        elif all(isinstance(item, dict) for item in node):
            yield from _records(name, path, [_scalars(item, "", _MAX_DEPTH - 2) for item in node])
            for position, item in enumerate(node[:400]):
                yield from _tables(name, item, f"{path}.{position}{_title(item)}".lstrip("."), depth + 1)
        return
    if isinstance(node.get("columns"), list) and isinstance(data := node.get("data"), list):
        keys = list(map(str, node["columns"]))
        records = [dict(zip(keys, row, strict=False)) for row in data if isinstance(row, list)]
        if isinstance(index := node.get("index"), list):
            records = [{"index": label, **row} for label, row in zip(index, records, strict=False)]
        yield from _records(name, path, records)
        return
    lists = {key: v for key, v in node.items() if isinstance(v, list) and v and all(map(_is_scalar, v))}
    if lists:
        size = max(map(len, lists.values()))
        yield path, {key: values for key, values in lists.items() if len(values) == size}
    timed = {key: v for key, v in node.items() if _is_keyed_by_time(v) and all(map(_is_scalar, v.values()))}
    if timed:
        times = list(dict.fromkeys(time for values in timed.values() for time in values))
        check_size(name, len(times), len(times) * len(timed))
        yield path, {"time": times, **{key: [values.get(t) for t in times] for key, values in timed.items()}}
    for key, value in node.items():
        if key not in lists and key not in timed:
            yield from _tables(name, value, f"{path}.{key}".lstrip("."), depth + 1)


def _title(item: dict[str, Any]) -> str:
    """What an item of a list calls itself, by which its table can be chosen."""
    names = [item.get(key) for key in ("type", "name", "variable")]
    return next((f" {name[:60]}" for name in names if isinstance(name, str) and name), "")


def _records(name: str, path: str, records: list[dict[str, Any]]) -> Iterator[tuple[str, Columns]]:
    keys = list(dict.fromkeys(key for record in records for key in record))
    check_size(name, len(records), len(records) * len(keys), len(keys))
    if keys:
        yield path, {key: [record.get(key) for record in records] for key in keys}


def _scalars(node: Any, path: str, depth: int) -> dict[str, str]:
    """The plain values of a document by dotted path, leaving out its tables."""
    if _is_scalar(node):
        return {path: cell_text(node)}
    if depth > _MAX_DEPTH or len(node) > (200 if isinstance(node, dict) else 3) or _is_keyed_by_time(node):
        return {}
    found: dict[str, str] = {}
    for key, value in node.items() if isinstance(node, dict) else enumerate(node):
        found |= _scalars(value, f"{path}.{key}".lstrip("."), depth + 1)
    return found


def _with_unit(key: str, facts: dict[str, str]) -> str:
    for path, unit in facts.items():
        if path.endswith((f"units.{key}", f".{key}.units", f".{key}.unit")) and parse_unit(unit):
            return f"{key} ({unit})"
    return key


def green_button_cells(name: str, text: str) -> RawTable:
    """The interval readings of an ESPI feed, each with the unit and direction of its reading type."""
    from defusedxml import DefusedXmlException, ElementTree

    check_size(name, 0, text.count("<") // 2)
    try:
        root = ElementTree.fromstring(text.lstrip())
    except DefusedXmlException:
        raise ReadError(f"{name} declares XML entities, which are refused. Download it again.") from None
    except (ParseError, ValueError) as error:
        what = "a web page" if "<html" in text[:2000].lower() else f"not valid XML ({error})"
        raise ReadError(f"{name} is {what}. Download the data again.") from None
    entries = root.findall("{*}entry") or [root]
    types = {_link(e, "self"): kind for e in entries if (kind := e.find(".//{*}ReadingType")) is not None}
    meters = {_link(e, "self"): _links(e, "related") for e in entries if e.find(".//{*}MeterReading") is not None}
    rows = [["start", "end", "value", "reading type"]]
    for entry in entries:
        if not (readings := entry.findall(".//{*}IntervalReading")):
            continue
        related = [
            types[link]
            for meter, links in meters.items()
            if _link(entry, "up") in links or _link(entry, "self").startswith(f"{meter}/")
            for link in links
            if link in types
        ] or list(types.values())
        try:
            kinds = {_reading_type(kind) for kind in related}
            if len(kinds) != 1:
                raise ReadError(f"{name} does not say which unit its readings have. Download it as CSV.")
            label, power = kinds.pop()
            for reading in readings:
                start = int(reading.findtext("{*}timePeriod/{*}start", ""))
                end = start + int(reading.findtext("{*}timePeriod/{*}duration", ""))
                rows.append(
                    [
                        str(start),
                        str(end),
                        cell_text(float(reading.findtext("{*}value", "")) * 10.0**power),
                        label,
                    ]
                )
        except (ValueError, OverflowError):
            raise ReadError(f"{name} has a reading with no time or no value. Download it again.") from None
    if len(rows) == 1:
        raise ReadError(f"{name} is XML with no Green Button readings. Download the data as CSV.")
    return RawTable(name, "Green Button XML", rows, range(len(rows)))


def _links(entry: Element, relation: str) -> list[str]:
    return [link.get("href", "") for link in entry.findall("{*}link") if link.get("rel") == relation]


def _link(entry: Element, relation: str) -> str:
    return next(iter(_links(entry, relation)), f"entry {id(entry)}")


def _reading_type(kind: Element) -> tuple[str, int]:
    code = kind.findtext("{*}uom", "").strip()
    unit = {"72": "Wh", "38": "W", "169": "therms", "132": "Btu", "31": "J"}.get(code, f"unit {code}")
    direction = {"19": "export", "4": "net"}.get(kind.findtext("{*}flowDirection", "").strip(), "import")
    return f"{direction} ({unit})", int(kind.findtext("{*}powerOfTenMultiplier") or 0)
