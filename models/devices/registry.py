"""Every type of device. Defining a subclass of `Device` with its own `type` adds one."""

from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from typing import Annotated, Union

from pydantic import Field, GetCoreSchemaHandler, GetPydanticSchema
from pydantic_core import CoreSchema

from .device import REGISTERED, Device

# The order of the manual and of messages. Types that are not named here follow, in the order of their definition.
_LISTED_FIRST = """pv wind hydro reservoir_hydro solar_thermal chp generator boiler heat_pump electric_heater
    district_heat chiller absorption_chiller direct_fired_chiller district_cooling battery heat_store cold_store
    vehicle flexible_load""".split()  # noqa: SIM905

for _module in iter_modules([str(Path(__file__).parent)]):
    import_module(f".{_module.name}", __package__)


def device_types() -> dict[str, type[Device]]:
    """By the value of `type`."""
    return {name: REGISTERED[name] for name in _LISTED_FIRST} | REGISTERED


def _union(_: object, handler: GetCoreSchemaHandler) -> CoreSchema:
    return handler.generate_schema(Annotated[Union[*device_types().values()], Field(discriminator="type")])


AnyDevice = Annotated[Device, GetPydanticSchema(_union)]
"""One of the types that are defined when the section is first validated. See also `holds_devices`."""
