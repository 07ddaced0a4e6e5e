"""What the summaries of all studies share."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from ...errors import nearest, refuse_argument
from ..case.schema import Case
from ..evaluate.summary import Json, header, leaves
from .execution.jobs import Done, RunRecord

MOST_WARNINGS = 12


def label(settings: Mapping[str, Any]) -> str:
    return ", ".join(
        f"{path}={value:.6g}" if isinstance(value, float) else f"{path}={str(value)[:60]}"
        for path, value in settings.items()
    )


def check_metric(metric: str, *records: RunRecord) -> None:
    if not any(metric in dict(leaves(record.summary)) for record in records):
        known = [*records[0].figures.indicators, *dict(leaves(records[0].summary))]
        alike = [path for path in known if path.endswith(f".{metric}")]
        hint = f"Did you mean {' or '.join(list(dict.fromkeys(alike))[:4])}?" if alike else nearest(metric, known)
        raise refuse_argument("metric", f"{metric} is not a figure of this case. {hint}")


def merged_warnings(runs: Iterable[tuple[str, Done]]) -> list[str]:
    """The warnings of many runs: once if all have it, and otherwise with the first run that does."""
    first, counts, finished = dict[str, str](), Counter[str](), 0
    for name, record in ((name, done.value) for name, done in runs if done.value):
        finished += 1
        for line in dict.fromkeys(record.figures.warnings):
            first.setdefault(line, name)
            counts[line] += 1

    def whose(line: str) -> str:
        return f"{first[line]}{f' and {counts[line] - 1:,} more' if counts[line] > 1 else ''}: {line}"

    some = [whose(line) for line in first if counts[line] < finished]
    if len(some) > MOST_WARNINGS:
        some[MOST_WARNINGS:] = [f"There are {len(some) - MOST_WARNINGS:,} more warnings of single runs."]
    return [line for line in first if counts[line] == finished] + some


def study_header(
    study: str, case: Case, warnings: Iterable[str], work: Mapping[str, int], runs: Iterable[tuple[str, Done]]
) -> Json:
    failed = [{"run": name, "error": done.error} for name, done in runs if done.error is not None]
    lines = list(dict.fromkeys(warnings))
    if failed:
        first = f"{failed[0]['run']}: {failed[0]['error']}"
        lines.insert(0, f"{len(failed):,} of {work['runs']:,} runs failed and have no figures. The first is {first}")
    return header(case, lines) | {"study": study, "work": dict(work), "failed": failed}
