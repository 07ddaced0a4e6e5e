"""What each kind of result says: one module for each."""

from ..data import ResultData
from ..page import Page
from . import compare, reproduce, risk, run, size, sweep

_PAGES = {
    "run": run.page,
    "compare": compare.page,
    "risk": risk.page,
    "sweep": sweep.page,
    "size": size.page,
    "reproduce": reproduce.page,
}


def page_of(result: ResultData) -> Page:
    return _PAGES[result.command](result)
