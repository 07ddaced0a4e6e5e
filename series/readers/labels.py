"""Headings and row labels: finding the one that a user names, and what their words say of a meter."""

import re
from collections.abc import Sequence

from ..units import normalise, words
from .sheet import Sheet

FED_IN = re.compile(
    r"export|immess|inje[ck]|injec|einspeis|excedent|vertid|\bas kwh|feed|received|teruglever|surplus|\b2 8 \d\b"
)
GENERATED = re.compile(r"generac|genera[tz]|produ[ckz]|prodott|erzeug|ertrag|yield|opwek|autocons")
IMPORTED = re.compile(
    r"import|prelev|preliev|consum|conso\b|bezug|verbrauch|verbruik|soutir|\bae kwh|usage|delivered|afname|offtake"
    r"|off take|withdraw|purchased|\blevering|forbruk|forbrug|\b1 8 \d\b"
)
_TARIFF_PERIOD = re.compile(
    r"\b(day|night|dag|nacht|tag|jour|nuit|giorno|notte|dia|noche|(on|off|mid) ?peak|peak|shoulder|high|low|normaa?l"
    r"|dal|piek|punta|llano|valle|(heures )?(pleines|creuses)|h[tpc]|nt|[tfp][1-6]|(tariff?|tarief|rate) ?[1-6]"
    r"|(?<=[12] 8 )[1-4])\b"
)


def label_list(labels: Sequence[str]) -> str:
    return "; ".join(label[:60] for label in labels[:25]) + ("; …" if len(labels) > 25 else "")


def is_outgoing(label: str) -> bool:
    """Whether a label is of energy that is fed in or generated, and so not a load."""
    return bool(FED_IN.search(words(label)) or GENERATED.search(words(label)))


def has_tariff_period(label: str) -> bool:
    return bool(_TARIFF_PERIOD.search(words(label)))


def are_tariff_registers(labels: Sequence[str]) -> bool:
    """Whether the labels differ only by a period of the tariff, such as day and night."""
    stems = {" ".join(_TARIFF_PERIOD.sub("", words(label)).split()) for label in labels}
    return len(labels) > 1 and len(stems) == 1 and all(map(has_tariff_period, labels))


def matching_columns(sheet: Sheet, wanted: str | int) -> list[int]:
    """The columns that a heading, the start of one or a position from 1 could mean."""
    labels = [sheet.label(i) for i in range(len(sheet.headings))]
    if str(wanted).isdecimal() and str(wanted) not in labels:
        return [int(wanted) - 1] if 1 <= int(wanted) <= len(labels) else []
    return match_label(str(wanted), labels)


def match_label(wanted: str, labels: Sequence[str]) -> list[int]:
    """The labels that equal a text; failing that, those that start with it, or else hold it."""
    text, folded = normalise(wanted), [normalise(label) for label in labels]
    bare = [re.sub(r"\s*[(\[].*", "", label) for label in folded]
    for found in (
        [i for i, label in enumerate(labels) if label == wanted],
        [i for i, label in enumerate(folded) if label == text],
        [i for i, label in enumerate(bare) if label == text],
        [i for i, label in enumerate(folded) if label.startswith(text)],
        [i for i, label in enumerate(folded) if re.search(rf"(?<![a-z0-9]){re.escape(text)}", label)],
    ):
        if found:
            return found
    return []
