"""The methods by name. A new method is one file and one line here.

A name is permanent, since links store it.
"""

from collections.abc import Mapping

from engine.errors import InputError
from engine.methods.adaptive import Adaptive
from engine.methods.base import Fit
from engine.methods.geolift import GeoLift
from engine.methods.mystique import Mystique
from engine.methods.nearest import Nearest
from engine.methods.sdid import SyntheticDid
from engine.methods.tbr import TimeBasedRegression
from engine.phrases import listing
from engine.settings import Settings, validated
from engine.spec import RECOMMENDED, permanent_name

METHODS: dict[str, type[Fit]] = {
    "adaptive": Adaptive,
    "nearest": Nearest,
    "sdid": SyntheticDid,
    "geolift": GeoLift,
    "mystique": Mystique,
    "tbr": TimeBasedRegression,
}


def method_named(name: str) -> type[Fit]:
    if permanent_name(name) not in METHODS:
        known = listing([RECOMMENDED, *METHODS], most=10, last="or")
        raise InputError(f'There is no method "{name}". Choose {known}.')
    return METHODS[permanent_name(name)]


def offered(in_use: str) -> list[str]:
    """The names of the methods to list beside a test that uses this one."""
    return [name for name, method in METHODS.items() if method.is_offered or name == in_use]


def options_for(name: str, given: Mapping[str, object], *, on_screen: bool = False) -> Settings:
    """The method's options, with defaults for those not given."""
    model = method_named(name).Options
    if unknown := [option for option in given if option not in model.model_fields]:
        known = listing(model.model_fields, most=10)
        remedy = f"Its options are {known}." if known else "It has none, so remove it."
        raise InputError(f"The method {name} has no option {unknown[0]}. {remedy}")
    return validated(model, given, on_screen=on_screen)
