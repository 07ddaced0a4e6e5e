"""All that the report and the workbook take from an evaluation, beyond its summary. It is saved with the result."""

from ..evaluate.evaluation import Evaluation
from ..evaluate.summary import Json
from .parties import Parties
from .workbook.workings import workings


def run_details(evaluation: Evaluation) -> Json:
    parties, ledger, present = Parties(evaluation.case), evaluation.ledger, dict[str, dict[str, float]]()
    for line in (line for line in ledger.lines if not line.is_zero):
        items = present.setdefault(parties.label(line.owner), {})
        items[line.item] = items.get(line.item, 0) + ledger.stream([line]).present_value.item()
    return evaluation.details() | {"present_values": present, "workings": workings(evaluation)}
