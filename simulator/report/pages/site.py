"""The page of a dispatched, stated or community case: the answer, then its evidence."""

from ...case.schema import Case
from ..data import Json, ResultData
from ..flows import times_of, weeks_of
from ..page import Page
from ..parties import Parties
from ..words import STRATEGIES, counted, rate
from .community import community_section, community_sentence
from .costs import cash_section, device_section, spending_section
from .energy import energy_section, hourly_sections
from .headline import answer, shows_island, tiles
from .inputs import inputs_section, profiles_of
from .island import island_section
from .resilience import resilience_section, resilience_sentence, resilience_tiles


def page(result: ResultData) -> Page:
    case, summary, details = result.case, result.summary, result.details
    assert case is not None
    parties, island = Parties(case), shows_island(case, summary)
    sections = [
        island_section(summary) if island else None,
        community_section(result),
        resilience_section(summary),
        cash_section(result),
        device_section(result, parties),
        spending_section(result, parties),
        energy_section(result, parties),
        *hourly_sections(result, parties),
        inputs_section(case, summary),
    ]
    return Page(
        case.name,
        case.description,
        [*answer(case, summary, details), *filter(None, [community_sentence(summary), resilience_sentence(summary)])],
        [*resilience_tiles(summary, case.require.min_survival_share), *tiles(summary, island)],
        summary["warnings"],
        [section for section in sections if section],
        None if result.hourly is None else weeks_of(times_of(result.hourly)),
        facts(case, summary),
    )


def facts(case: Case, summary: Json) -> list[str]:
    finance, strategy = summary["finance"], summary.get("strategy")
    found = [f"{counted(finance['years'], 'year')} at a real discount rate of {rate(finance['real_discount_rate'])}"]
    if finance["terms"] == "nominal":
        found.append("nominal terms")
    if strategy:
        found.append(f"{counted(summary['hours'], 'hour')}, {STRATEGIES.get(strategy, f'run by {strategy}')}")
    if summary["kind"] == "stated":
        found.append("stated yearly output, not dispatched")
    if summary.get("weather", {}).get("synthetic"):
        found.append("synthetic weather")
    if profiles_of(case):
        found.append("synthetic demand profiles")
    return found
