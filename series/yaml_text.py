"""Values written as YAML, to be put into a case file."""

import json
import re
from typing import Any

_BARE = re.compile(r"(?!(null|true|false)$)[A-Za-z_/][\w./+ -]*(?<! )", re.IGNORECASE)


def one_line(value: Any, quoted: bool = False) -> str:
    """A value as YAML on one line; with `quoted`, as JSON."""
    if isinstance(value, dict):
        pairs = (f"{one_line(str(key), quoted)}: {one_line(item, quoted)}" for key, item in value.items())
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(one_line(item, quoted) for item in value)}]"
    if isinstance(value, str) and not quoted and value.isprintable() and _BARE.fullmatch(value):
        return value
    return json.dumps(value, ensure_ascii=not str(value).isprintable())
