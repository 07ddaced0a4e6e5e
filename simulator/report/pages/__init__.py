"""What each kind of result says: a module for each command, which is imported only when it is needed."""

from importlib import import_module

from ..data import ResultData
from ..page import Page


def page_of(result: ResultData) -> Page:
    page: Page = import_module(f".{result.command}", __package__).page(result)
    return page
