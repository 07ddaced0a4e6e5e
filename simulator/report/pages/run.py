"""The page of one run, of whatever kind of case."""

from ..data import ResultData
from ..page import Page
from . import household, site


def page(result: ResultData) -> Page:
    return household.page(result) if "household" in result.summary else site.page(result)
