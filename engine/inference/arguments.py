"""Checks of the plain arguments that the public inference functions share."""

from collections.abc import Sequence
from numbers import Integral, Real

from engine.errors import InputError
from engine.phrases import listing


def check_alpha(alpha: object) -> None:
    if not isinstance(alpha, Real) or not 0 < float(alpha) <= 0.5:
        raise InputError(
            f"alpha cannot be {alpha}. Give a number above 0 and up to 0.5, such as 0.05 for a "
            "95% interval."
        )


def check_count(value: object, name: str, *, least: int) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        raise InputError(f"{name} cannot be {value}. Give a whole number, {least} or more.")
    return int(value)


def check_choice(value: object, name: str, choices: Sequence[str]) -> str:
    """The one of `choices` that `value` spells, whatever its case and its word separator."""
    choice = "-".join(str(value).casefold().replace("_", " ").split())
    if choice not in choices:
        raise InputError(f'{name} cannot be "{value}". Choose {listing(choices, last="or")}.')
    return choice
