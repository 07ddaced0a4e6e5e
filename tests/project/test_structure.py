"""The rules of the package's structure that import contracts cannot state. Each is also shown to catch a breach."""

import ast
import re
from collections import defaultdict
from functools import cache
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path
from typing import get_args

import pytest

from levelgrid.models.carriers import CARRIERS
from levelgrid.models.community.section import SchemeName
from levelgrid.models.devices.registry import device_types

ROOT = Path(__file__).parents[2]
FOLDERS = ("cases", "models", "series", "simulator", "weather")
FRONT_ENDS = ("simulator/cli/", "simulator/app/")
FOR_FRONT_ENDS = ("simulator/api.py", "errors.py", "version.py")
SCHEMES = set(get_args(SchemeName))
COUNTRIES = {name.partition("_")[0] for name in SCHEMES}
"""A scheme's name, and the name of each of its own files, starts with its country."""
DEVICE_CLASSES = {
    base.__name__
    for device in device_types().values()
    for base in device.__mro__
    if ".devices." in base.__module__ and base.__name__ != "Device"
}


@cache
def package():
    """Each source file's syntax tree, by its path."""
    files = [*ROOT.glob("*.py"), *(file for folder in FOLDERS for file in (ROOT / folder).rglob("*.py"))]
    return {file.relative_to(ROOT).as_posix(): ast.parse(file.read_bytes()) for file in files}


def nodes(files, kinds, outside=()):
    for path, tree in files.items():
        if not path.startswith(outside):
            yield from ((path, node) for node in ast.walk(tree) if isinstance(node, kinds))


def imports(files):
    """The package's files that each file imports, inside functions and under TYPE_CHECKING too."""
    paths = {f"levelgrid/{p}".removesuffix(".py").removesuffix("/__init__").replace("/", "."): p for p in files}
    found = {path: set() for path in files}
    for path, node in nodes(files, ast.Import | ast.ImportFrom):
        names = [alias.name for alias in node.names]
        if isinstance(node, ast.ImportFrom):
            folder = ".".join(["levelgrid", *path.split("/")[:-1]])
            module = resolve_name("." * node.level + (node.module or ""), folder)
            names = [f"{module}.{name}" if f"{module}.{name}" in paths else module for name in names]
        found[path] |= {paths[name] for name in names if name in paths}
    return found


def texts(node):
    """The strings that an expression is, or lists."""
    if isinstance(node, ast.Constant):
        return [node.value] if isinstance(node.value, str) else []
    if isinstance(node, ast.Dict):
        return [text for item in (*node.keys, *node.values) for text in texts(item)]
    return [text for item in getattr(node, "elts", ()) for text in texts(item)]


def comparisons(files, outside):
    """Each test of a value: its place, the expressions that it compares, and the strings among them."""
    for path, node in nodes(files, ast.Compare | ast.Match | ast.Call, outside):
        if isinstance(node, ast.Compare):
            sides = [node.left, *node.comparators]
        elif isinstance(node, ast.Match):
            patterns = (part for case in node.cases for part in ast.walk(case.pattern))
            sides = [node.subject, *(part.value for part in patterns if isinstance(part, ast.MatchValue))]
        elif getattr(node.func, "attr", "") in ("startswith", "endswith"):
            sides = [node.func.value, *node.args]
        else:
            continue
        yield f"{path}:{node.lineno}", sides, {text for side in sides for text in texts(side)}


def import_circles(files):
    try:
        TopologicalSorter(imports(files)).prepare()
    except CycleError as error:
        return [" -> ".join(reversed(error.args[1]))]
    return []


def front_ends_past_the_api(files):
    return [
        f"{path} imports {other}"
        for path, others in imports(files).items()
        if path.startswith(FRONT_ENDS)
        for other in others
        if not other.startswith((*FRONT_ENDS, *FOR_FRONT_ENDS))
    ]


def classes_of_one_name(files):
    places = defaultdict(list)
    for path, node in nodes(files, ast.ClassDef):
        places[node.name.lstrip("_")].append(path)
    return [f"{name}: {', '.join(paths)}" for name, paths in places.items() if len(paths) > 1]


def lists_of_carriers(files):
    """A literal with two carriers, by name or as in `heat_kw`, or with two of their indicators and nothing else."""
    word = re.compile(rf"({'|'.join(CARRIERS)})(_kwh?)?")
    indicators = {carrier.indicator for carrier in CARRIERS.values()}
    found = set()
    for path, node in nodes(
        files, ast.Tuple | ast.List | ast.Set | ast.Dict, ("models/carriers.py", "models/devices/")
    ):
        listed = set(texts(node))
        named = {match[1] for text in listed if (match := word.fullmatch(text))}
        constants = {item.id.lower() for item in getattr(node, "elts", ()) if getattr(item, "id", "").isupper()}
        if len(named | (constants & CARRIERS.keys())) > 1 or (len(listed) > 1 and listed <= indicators):
            found.add(f"{path}:{node.lineno}")
    return sorted(found)


def device_type_tests(files):
    outside = ("models/devices/", "simulator/case/")
    found = [
        place
        for place, sides, strings in comparisons(files, outside)
        if strings & device_types().keys() and any(getattr(side, "attr", "") == "type" for side in sides)
    ]
    for path, node in nodes(files, ast.Call | ast.MatchClass, outside):
        if isinstance(node, ast.MatchClass) or getattr(node.func, "id", "") in ("isinstance", "issubclass"):
            classes = node.cls if isinstance(node, ast.MatchClass) else node.args[1]
            if DEVICE_CLASSES & set(re.findall(r"\w+", ast.unparse(classes))):
                found.append(f"{path}:{node.lineno}")
    return found


def branches_on_a_scheme(files):
    """National price bands, such as `italy` in `series/bands.py`, belong to tariffs and are not schemes."""
    folder, names = "models/community/", {*SCHEMES, *COUNTRIES, *(f"{country}_" for country in COUNTRIES)}
    found = [
        place
        for place, sides, strings in comparisons(files, (folder, "series/bands.py"))
        if strings & names and (strings & SCHEMES or not any("band" in ast.unparse(side) for side in sides))
    ]
    own_files = tuple(folder + country for country in COUNTRIES)
    return found + [
        f"{path} imports {other}"
        for path, others in imports(files).items()
        for other in others
        if other.startswith(own_files) and not path.startswith(folder)
    ]


BREACHES = [
    (import_circles, {"a.py": "from .b import x", "b.py": "def f():\n from . import a"}),
    (import_circles, {"a.py": "import levelgrid.b", "b.py": "if TYPE_CHECKING:\n from .a import A"}),
    (front_ends_past_the_api, {"simulator/cli/a.py": "def f():\n from ..b import x", "simulator/b.py": ""}),
    (classes_of_one_name, {"a.py": "class Record: ...", "b.py": "class _Record: ..."}),
    (lists_of_carriers, {"a.py": "for carrier in ('heat', 'cooling'): ..."}),
    (lists_of_carriers, {"a.py": "x = {'electricity_kw': 1, 'heat_kw': 2}"}),
    (lists_of_carriers, {"a.py": "x = [HEAT, COOLING]"}),
    (lists_of_carriers, {"a.py": "x = ['lcoh', 'lcoc']"}),
    (device_type_tests, {"a.py": "device.type in ('pv', 'wind')"}),
    (device_type_tests, {"a.py": "isinstance(device, Store | None)"}),
    (device_type_tests, {"a.py": "match device:\n case Boiler(): ..."}),
    (branches_on_a_scheme, {"a.py": "scheme == 'italy_rec_2020'"}),
    (branches_on_a_scheme, {"a.py": "scheme.startswith('spain')"}),
    (branches_on_a_scheme, {"a.py": "from .models.community import spain", "models/community/spain.py": ""}),
]


@pytest.mark.parametrize("rule", dict(BREACHES))
def test_the_package_has_no(rule):
    breaches = rule(package())
    assert not breaches, "\n".join(breaches)


@pytest.mark.parametrize(("rule", "sources"), BREACHES)
def test_a_breach_is_caught(rule, sources):
    assert rule({path: ast.parse(source) for path, source in sources.items()})
