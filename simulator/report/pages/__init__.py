"""What each kind of result says: a module for each command, which is imported only when it is needed."""

from importlib import import_module

from ..data import ResultData
from ..page import Page


def page_of(result: ResultData) -> Page:
    kind = "devices" if result.command == "compare" and "devices" in result.summary else result.command
    page: Page = import_module(f".{kind}", __package__).page(result)
    return page
