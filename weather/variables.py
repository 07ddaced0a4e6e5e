"""The column names of each weather variable."""

import re
from collections.abc import Sequence

from ..series.units import words

# The better names come first.
_NAMES = {
    "ghi": (
        r"ghi|gh|g h|allsky sfc sw dwn|shortwave radiation|ssrd|swgdn|fg lberg|gs 10|global horizontal( irradiance"
        r"| radiation)?",
        r"shortwave radiation instant|global( solar)?( radiation| irradiance| irradiation)?"
        r"|globalstrahlung|glorad"
        r"|(solar )?(radiation|irradiance|irradiation)|solarradiation|radia[zc]ione?( solare?)?( globale?)?"
        r"|irra(ggiamento|diancia|dianza)( globale?)?|rayonnement( global| solaire)?",
    ),
    "dni": (r"dni|dn|beam|gb n|allsky sfc sw dni|direct normal( irradiance| radiation)?( instant)?",),
    "dhi": (
        r"dhi|df|gd h|allsky sfc sw diff|fd lberg|ds 10|diffuse?( horizontal)?( radiation| irradiance)?( instant)?",
    ),
    "beam_horizontal": (r"fdir|bhi|direct radiation",),
    "temperature_c": (
        r"t2m|temperature 2m|tdry|temp air|air temp(erature)?|dry ?bulb( temp(erature)?)?|tamb|tt tu|tt 10",
        r"((outdoor|outside|ambient) )?(dry ?bulb )?temp(eratur[ea]?)?( (aria|esterna|exterior|exterieure))?"
        r"|(luft|aussen)temperatur|t|ta|t amb|t out",
    ),
    "wind_m_s": (
        r"(ws|wind ?speed|wind) ?(at )?\d+ ?m",
        r"ws|wspd|ff 10|wind( ?speed)?|windgeschwindigkeit|(velocit[ay]|velocidad|vitesse)( del"
        r"| du)? (vento|viento|vent)"
        r"|vento|viento|vent",
    ),
    "u": (r"u10",),
    "v": (r"v10",),
    "pressure_pa": (r"sp|ps|pres|(surface |air |station |atmospheric )?pressure|luftdruck|press?ione?",),
}
_UNIT_TAIL = re.compile(r" (k?w ?m2|k?wh ?m2|m s|ms|km h|kmh|mph|deg ?[cf]|[cfk]|[hk]?pa|mbar)$")


def plain_name(heading: str) -> str:
    """A heading in lower-case words, without its unit. PVGIS's G(h) keeps its bracket."""
    text = re.sub(r"(?<=\s)[(\[][^)\]]*[)\]]|[(\[](?![hniHNI]\))[^)\]]*[)\]]", "", heading[:300])
    return _UNIT_TAIL.sub("", words(text))


def wind_height(heading: str) -> float | None:
    match = re.search(r"(\d+) ?m$", plain_name(heading))
    return float(match[1]) if match and int(match[1]) else None


def find_variables(headings: Sequence[str], wind_height_m: float) -> dict[str, int]:
    """The position of each weather variable. Of several winds, that nearest the given height."""
    names = [plain_name(heading) for heading in headings]
    found = {}
    for variable, patterns in _NAMES.items():
        for pattern in patterns:
            if matches := [i for i, name in enumerate(names) if re.fullmatch(pattern, name)]:
                found[variable] = min(matches, key=lambda i: abs((wind_height(headings[i]) or 0) - wind_height_m))
                break
    return found
