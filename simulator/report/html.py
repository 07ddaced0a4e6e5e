"""A page as one HTML file that needs no network, and as a view for a notebook."""

import json
from dataclasses import asdict
from functools import cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from ...version import __version__
from .page import Chart, Page


@cache
def _templates() -> Environment:
    loader = PackageLoader(__package__, "templates")
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    return environment


def report_html(page: Page) -> str:
    from plotly.offline import get_plotlyjs

    charts = [block for block in page.blocks() if isinstance(block, Chart)]
    data = {
        "charts": {chart.name: chart.figure | {"weekly": chart.weekly} for chart in charts},
        "weeks": page.weeks and asdict(page.weeks),
    }
    # With no "<" in it, no text of the user's can close the script that holds it.
    packed = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    own = {name: files(__package__).joinpath(f"templates/report.{name}").read_text("utf-8") for name in ("css", "js")}
    trusted = own | {"data": packed, "plotly": get_plotlyjs() if charts else ""}
    template = _templates().get_template("report.html")
    return template.render(page=page, version=__version__, **{name: Markup(text) for name, text in trusted.items()})


def statements_html(pages: dict[str, Page]) -> dict[str, str]:
    css = Markup(files(__package__).joinpath("templates/report.css").read_text("utf-8"))
    template = _templates().get_template("statement.html")
    return {name: template.render(page=page, version=__version__, css=css) for name, page in pages.items()}


def notebook_html(page: Page) -> str:
    return _templates().get_template("notebook.html").render(page=page)
