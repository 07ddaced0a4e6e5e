"""Schedules that are kept by all that they depend on, so that a study finds each only once."""

import hashlib
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel

T = TypeVar("T")
MOST_KEPT = 64


def remembered(kept: dict[bytes, Any], inputs: object, work: Callable[[], T]) -> T:
    digest = hashlib.blake2b()
    _feed(digest, inputs)
    if (key := digest.digest()) not in kept:
        if len(kept) >= MOST_KEPT:
            del kept[next(iter(kept))]
        kept[key] = work()
    return kept[key]


def _feed(digest: "hashlib.blake2b", value: Any) -> None:
    if isinstance(value, np.ndarray):
        digest.update(repr(value.shape).encode() + value.tobytes())
    elif isinstance(value, BaseModel | dict):
        _feed(digest, list(dict(value).items()))
    elif is_dataclass(value):
        _feed(digest, [type(value).__name__, *(getattr(value, field.name) for field in fields(value))])
    elif isinstance(value, list | tuple):
        digest.update(b"[%d" % len(value))
        for item in value:
            _feed(digest, item)
    else:
        digest.update(repr(value).encode() + b";")
