"""Every rule across devices. Each has a `constrain` and an `audit`, which share no code."""

from . import heat_grades

SITE_CONSTRAINTS = (heat_grades,)
