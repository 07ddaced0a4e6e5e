"""What a window's end state is worth, as further variables and columns of the step model."""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from ....schema import Array
from ..formulation.step_model import INFINITY, ZERO, Coefficient, ConstraintRow, Entry, Name, StepModel, Variable


class Term(IntEnum):
    """What describes a state's worth: a concave function, with kinks at its target and a band away on each side."""

    COUNTS = 0
    TARGET = 1
    BAND = 2
    FAR_BELOW = 3
    BELOW = 4
    ABOVE = 5
    FAR_ABOVE = 6
    """The last four are what one more unit is worth there."""


@dataclass(frozen=True, eq=False)
class EndValues:
    states: tuple[int, ...]
    """The variables that are valued."""
    terms: Array
    """By the step with which a window ends, by state and by `Term`."""
    linear: bool = False
    """Whether each has one worth, `ABOVE`, at any level. That needs no further variable."""
    closes_bills: bool = False
    """Whether they stand for the rest of each bill. If not, a window closes the bills at its end."""

    def extend(self, model: StepModel, first_column: int) -> StepModel:
        """The model for tables that have `columns` from this one on. Its own variables keep their places."""
        variables, rows = list(model.variables), list(model.rows)
        for number, j in enumerate(self.states):
            column = {term: Coefficient({first_column + number * len(Term) + term: 1.0}) for term in Term}
            state, entries = variables[j], [Entry(j, 0, column[Term.COUNTS])]
            # Where emissions come first, a store is held for their sake, and a bill for the sake of cost.
            priced = "first_cost" if model.is_lexicographic and state.state == "level" and not self.linear else "cost"
            if self.linear:
                variables[j] = replace(state, cost=state.cost + column[Term.ABOVE] * -1)
                continue
            owner, name = state.name
            for term in (Term.FAR_BELOW, Term.BELOW, Term.ABOVE, Term.FAR_ABOVE):
                sign = 1 if term <= Term.BELOW else -1
                upper = column[Term.BAND] if term in (Term.BELOW, Term.ABOVE) else INFINITY
                distance = Variable(ZERO, upper, name=Name(owner, f"{name}_{term.name.lower()}"))
                entries.append(Entry(len(variables), 0, Coefficient({0: sign})))
                variables.append(replace(distance, **{priced: column[term] * sign}))  # type: ignore[arg-type]
            target = column[Term.TARGET]
            rows.append(ConstraintRow(tuple(entries), target, target, name=Name(owner, f"{name}_at_the_end")))
        return replace(model, variables=tuple(variables), rows=tuple(rows))

    def columns(self, steps: int, last: int) -> Array:
        """For a window of so many steps that ends before the step `last`."""
        columns = np.zeros((steps, len(self.states) * len(Term)))
        columns[-1] = self.terms[last - 1].ravel()
        return columns


NO_END_VALUES = EndValues((), np.zeros((0, 0, len(Term))))
