"""Generating sets."""

from typing import Literal

from .device import BurnsFuel
from .engine import Engine


class Generator(Engine, BurnsFuel):
    """Engines or turbines whose heat is not recovered."""

    type: Literal["generator"]
