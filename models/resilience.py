"""The outage that a site is tested against."""

from pydantic import Field

from ..schema import Fraction, Section

LONGEST_OUTAGE_HOURS = 90 * 24


class Resilience(Section):
    """An outage is started at every step, from the state that the schedule has there. It changes no cost."""

    critical_share: Fraction = Field(1, description="The share of `demand.electricity` that must be served.")
    hours: float = Field(gt=0, le=LONGEST_OUTAGE_HOURS, description="The length of the outage to survive.")
