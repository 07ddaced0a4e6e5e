"""The page of one run, of whatever kind of case."""

from ..data import ResultData
from ..page import Page
from . import site


def page(result: ResultData) -> Page:
    if "household" not in result.summary:
        return site.page(result)
    # It needs parts of SciPy that take longer to import than a year's files do to write.
    from . import household

    return household.page(result)
