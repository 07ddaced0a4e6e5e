"""The manual's examples run, its figures are right, its links lead somewhere, and it names every key.

To have a figure checked, show it as output under its `$ levelgrid` command (`...` skips lines), or put a comment
`<!-- python ... -->` that calls `shown(values)` just before the paragraph or table that quotes it.

Such a comment shares its names with the page's `python` blocks. It also has `saved(folder)`, the summary saved there;
`published_file(path, name)`; and `SLOW`, which guards checks of several minutes and is set by `SLOW_FIGURES=1`.
"""

import json
import os
import re
import runpy
import shlex
import shutil
import sys
from collections.abc import Iterable
from functools import partial
from pathlib import Path

import pytest

import levelgrid
from sites import SHARED, battery, chp, pv, site, stated

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```|^<!-- python\n(.*?)^-->\n+(.*?)(?=\n\n|\Z)", re.DOTALL | re.MULTILINE)
NUMBER = re.compile(r"(?<![\w.])([-−]?\d+(?:,\d{3})*(?:\.(\d+))?)(%?)")


def examples(page):
    """A block that starts with `# FILE` is that file. `console` and `python` blocks are run, and no others."""
    for language, text, check, paragraph in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language in ("yaml", "csv", "python") and (named := re.match(r"# (\S+\.\w+)\n", text)):
            yield "file", named[1], text[named.end() :]
        elif language == "python" or check:
            yield "python", text or check, paragraph
        elif language == "console":
            for entry in re.split(r"^\$ ", text.replace("\\\n", " "), flags=re.MULTILINE):
                command, _, output = entry.partition("\n")
                if command.startswith("levelgrid"):
                    yield "command", command, output


def flattened(values):
    for value in values:
        yield from flattened(value) if isinstance(value, Iterable) else [value]


def shown(paragraph, *values, gap=0.0):
    """The paragraph has these values in this order, each to the digits that it prints, or within the solver's `gap`."""
    printed = iter(NUMBER.findall(paragraph))

    def rounds_to(value, digits, decimals, percent):
        value *= 100 if percent else 1
        number = float(digits.replace(",", "").replace("−", "-"))
        return abs(value - number) <= 0.5 * 10 ** -len(decimals) + gap * abs(value)

    for value in flattened(values):
        assert any(rounds_to(value, *number) for number in printed), f"{value} is not in its place in:\n{paragraph}"


def assert_prints(expected, output):
    """Each run of lines between `...` is in the output, in order. Only the spacing within a line may differ."""

    def lines(text):
        return "".join(f"\n{' '.join(line.split())}" for line in text.splitlines() if line.strip()) + "\n"

    rest = lines(output)
    for part in map(lines, re.split(r"^\.\.\.$", expected, flags=re.MULTILINE)):
        assert part in rest, f"The manual shows:{part}The command prints:\n{output}"
        rest = rest[rest.index(part) + len(part) - 1 :]


def saved(folder):
    return json.loads(Path(folder, "summary.json").read_text(encoding="utf-8"))


def published_file(path, name):
    if not (SHARED / path).exists():
        pytest.skip(f"needs {path} in the folder of published data files")
    shutil.copy(SHARED / path, name)


@pytest.mark.parametrize("page", [page for page in PAGES if any(examples(page))], ids=lambda page: page.name)
def test_examples_run_and_give_the_figures_shown(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    slow = os.environ.get("SLOW_FIGURES") == "1"
    names = {"__name__": "example", "saved": saved, "published_file": published_file, "SLOW": slow}
    for kind, source, text in examples(page):
        if kind == "file":
            Path(source).parent.mkdir(exist_ok=True)
            Path(source).write_text(text, encoding="utf-8")
        elif kind == "python":
            names["shown"] = partial(shown, text)
            exec(source, names)
        else:
            words = shlex.split(source, comments=True)
            monkeypatch.setattr(sys, "argv", words[: words.index(">")] if ">" in words else words)
            capsys.readouterr()
            with pytest.raises(SystemExit) as stop:
                runpy.run_module("levelgrid", run_name="__main__")
            output, errors = capsys.readouterr()
            assert not stop.value.code, f"{source}\n{errors}"
            assert_prints(text, output)


@pytest.mark.parametrize("values", [(1236.0,), (0.12, 1234.5), (-1234.5,), (1234.5, 0.126), (0.12, 0.12), (0.3,)])
def test_a_wrong_or_misplaced_figure_fails(values):
    paragraph = "It costs 1,234.5 €, or 12% more, for −0.30."
    shown(paragraph, 1234.54, [0.124, -0.3])
    with pytest.raises(AssertionError):
        shown(paragraph, *values)


@pytest.mark.parametrize("expected", ["cost 82", "cost 820\nsaving 5", "saving 5\n...\ncost 820"])
def test_wrong_or_misplaced_output_fails(expected):
    output = "cost   820\nbill 7\nsaving 5\n"
    assert_prints("cost 820\n...\nsaving 5\n", output)
    with pytest.raises(AssertionError):
        assert_prints(expected, output)


def keys_under(heading):
    """The top-level keys in the first column of the table under a heading of results.md."""
    text = (ROOT / "docs" / "results.md").read_text(encoding="utf-8")
    table = re.search(rf"^#+ {heading}\n.*?(^\|.*?)\n\n", text, re.DOTALL | re.MULTILINE)[1]
    return {key for row in table.splitlines() for key in re.findall(r"`(\w+)", row.split("|")[1])}


CAPEX = "devices.pv.capex_per_kw"
PANEL = stated(
    demand={"electricity": {"annual_kwh": 3000}},
    grid={"buy_per_kwh": 0.1},
    devices={"pv": {"type": "pv", "kw": 1, "capex_per_kw": 1000, "stated": {"equivalent_hours": 1000}}},
    uncertain={CAPEX: {"uniform": [500, 1500]}},
    size={"devices.pv.kw": [0, 2]},
)
PLANT = site(
    2,
    demand={"electricity": 8, "heat": 10},
    grid={"buy_per_kwh": 0.3, "co2_kg_per_kwh": 0.1, "outages": [{"start": "2025-01-06 01:00", "hours": 1}]},
    fuels={"gas": {"co2_kg_per_kwh": 0.2}},
    devices={"chp": chp(), "battery": battery()},
    ems={"strategy": "day_ahead", "forecast": "noise"},
    externalities={"per_kg_co2": 0.1},
    resilience={"hours": 1},
)
HOME = {"grid": {"buy_per_kwh": 0.2}, "demand": {"electricity": 1}, "devices": {"pv": pv(1, kw=2)}}
COMMUNITY = site(members={"a": HOME}, community={"scheme": "italy_rec_2020"})


def test_keys_of_a_run_are_those_in_the_manual():
    found = {key for case in (PANEL, PLANT, COMMUNITY, "wales-house") for key in levelgrid.run(case).summary}
    found |= set(levelgrid.run(PLANT | {"ems": {"marginal_prices": True}}, lambda now: {}).summary)
    assert found == keys_under("The summary")


HEADER = {"format", "version", "name", "kind", "currency", "warnings", "data_files"}
TWO_LEVELS = {CAPEX: [500, 2000], "finance.discount_rate": [0, 0.1]}
SURVIVING = {"size": {"devices.chp.kw": [10, 10]}, "require": {"min_survival_share": 1, "max_unserved_share": 1}}
STUDIES = {
    "compare": lambda: [
        levelgrid.compare(PLANT, ["real_time", "perfect"], seeds=2),
        levelgrid.compare(PLANT, co2_prices=[0]),
        levelgrid.compare([PANEL, PANEL]),
        levelgrid.compare(PANEL, devices=True),
    ],
    "risk": lambda: [levelgrid.risk(PANEL, 16)],
    "sweep": lambda: [
        levelgrid.sweep(PANEL, {CAPEX: [500, 2000]}),
        levelgrid.sweep(PANEL, TWO_LEVELS),
        levelgrid.sweep(PLANT, {"ems.forecast.seed": [0, 1]}),
    ],
    "size": lambda: [levelgrid.size(PANEL), levelgrid.size(PLANT | SURVIVING)],
}


@pytest.mark.parametrize("study", STUDIES)
def test_keys_of_a_study_are_those_in_the_manual(study):
    found = {key for result in STUDIES[study]() for key in result.summary}
    assert found == HEADER | keys_under("The summary of a study") | keys_under(f"`{study}`")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_headings(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)", page.read_text(encoding="utf-8")):
        text = (page.parent / (target or page.name)).read_text(encoding="utf-8").lower()
        headings = re.findall(r"^#+ (.+)", text, re.MULTILINE)
        assert anchor in [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings], target


def test_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def test_reference_is_that_of_the_schema():
    script = runpy.run_path(str(ROOT / "scripts" / "reference.py"))
    for path, write in script["PAGES"].items():
        assert path.read_text(encoding="utf-8") == write(), "Run python scripts/reference.py"


def test_public_api_is_in_the_manual():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert [name for name in levelgrid.__all__ if f"`{name}" not in manual] == []
