"""What resilience costs: the sized design against the best one that need not survive an outage."""

from collections.abc import Callable

from ....errors import LevelgridError
from ...case.load import load_case
from ...case.schema import Case, device_path
from ...evaluate.summary import Json
from ..study import Study


def without_resilience(case: Case) -> Case:
    """No survival is required, and no battery keeps a backup. Survival is still counted."""
    backups = [f"{device_path(owner)}.backup_soc" for owner, d in case.all_devices().items() if d.stores_electricity]
    ranges = {path: [0, 0] if path in backups else list(span) for path, span in case.size.items()}
    return load_case(case, {"require.min_survival_share": None, "size": ranges} | dict.fromkeys(backups, 0))


def resilience_cost(case: Case, chosen: Json, size: Callable[[Case], Study], warnings: list[str]) -> Json | None:
    """`chosen` is the summary of the design that meets the requirement."""
    try:
        study = size(without_resilience(case)).summary
    except LevelgridError as error:
        warnings.append(f"What resilience costs is not known, as the sizing without it failed. {error}")
        return None
    other, npc = study["summary"], chosen["system"]["npc"]
    # The chosen design is allowed there too, so a search that ends above it has found nothing better.
    extra = max(npc - other["system"]["npc"], 0)
    return {
        "extra_npc": extra,
        "extra_per_year": max(chosen["system"]["annualised_cost"] - other["system"]["annualised_cost"], 0),
        "without": {
            "set": study["best"],
            "npc": other["system"]["npc"],
            "survival_share": other["resilience"]["worst_year"]["survival_share"],
            "converged": study["converged"],
        },
    }
