"""How a set of the user's choices is declared, validated and refused.

A field that is annotated with a `Setting` needs nothing else. Its control on the Test page, its
flag, its line in a report and its comparison with the plan all follow from that.
"""

import datetime
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from typing import Annotated, Any, Literal, Self, TypeVar

import numpy as np
import pandas as pd
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, ValidationError

from engine.errors import InputError

Model = TypeVar("Model", bound=BaseModel)

THROUGH = ".."
"""Stands between the first and the last of a run of periods."""


@dataclass(frozen=True, eq=False)
class Setting:
    label: str
    """What reports and messages call it. Here and in `prompt`, {unit} is the name of a period."""
    help: str
    kind: Literal[
        "markets",
        "periods",
        "period",
        "count",
        "number",
        "switch",
        "choice",
        "text",
        "total or metric",
        "own",
    ]
    """Picks its control and the type of its flag. One of its `own` kind gets both by hand."""
    place: Literal["main", "campaign", "controls", "periods", "advanced"] = "main"
    """Its part of the Test page. The main part is laid out by hand."""
    prompt: str = ""
    """Its control's label, where that differs."""
    empty: str = "None"
    """What it means to leave it empty."""
    flag: str = ""
    """Where it is not the setting's name."""
    choices: Mapping[Any, str] = field(default_factory=dict)
    is_fitted: bool = True
    """Whether it can change the lift, and not only how the result is told."""
    is_handed_on: bool = False
    """Whether a plan gives it to the test that it leads to."""
    looks_ahead: bool = False
    """Whether its periods may lie beyond the data."""
    follows_unit: bool = False
    """Whether it would mean something else once days are summed into weeks."""

    def named(self, unit: str = "period") -> str:
        return _with_unit(self.label, unit)

    def asked(self, unit: str) -> str:
        return _with_unit(self.prompt or self.label, unit)


class Settings(BaseModel):
    """A frozen set of the user's choices, which refuses names that it does not know."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True
    )

    def replace(self, **changes: object) -> Self:
        return validated(type(self), {**dict(self), **changes})


@cache
def declared(model: type[BaseModel]) -> Mapping[str, Setting]:
    return {
        name: each
        for name, info in model.model_fields.items()
        for each in info.metadata
        if isinstance(each, Setting)
    }


def plain(value: object) -> object:
    """Turn numpy's scalars and every kind of date into what JSON can hold."""
    if isinstance(value, datetime.date | np.datetime64):
        # A time of day stays, so that a start at noon is not taken for one at midnight.
        written = f"{pd.Timestamp(value):%Y-%m-%d %H:%M}" if pd.notna(value) else None
        return written and written.removesuffix(" 00:00")
    if isinstance(value, pd.Period):
        return str(value)
    if isinstance(value, str) and not value.isascii():
        # Under an ASCII locale, a command's arguments arrive as escaped bytes.
        with suppress(UnicodeError):
            return value.encode(errors="surrogateescape").decode(errors="replace")
    return value.item() if isinstance(value, np.generic) else value


def several(value: object) -> object:
    """Accept any collection, and one bare value in place of a collection of one."""
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping):
        return tuple(value)
    return () if value is None else (value,)


def _sorted_once(values: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(sorted(set(values), key=str))


def _run(value: object) -> object:
    """A pair is the first and the last of a run of periods."""
    if isinstance(value, tuple | list) and len(value) == 2:
        return THROUGH.join(str(plain(end)) for end in value)
    return value


Period = Annotated[str | int | float, BeforeValidator(plain)]
Name = Annotated[str, BeforeValidator(plain)]
Names = Annotated[tuple[Name, ...], BeforeValidator(several), AfterValidator(_sorted_once)]
Periods = Annotated[
    tuple[Annotated[Period, BeforeValidator(_run)], ...],
    BeforeValidator(several),
    AfterValidator(_sorted_once),
]


def validated(
    model: type[Model], values: Mapping[str, object], *, on_screen: bool = False
) -> Model:
    """Build `model`, with what pydantic objects to told as an InputError.

    A script knows a setting by its name, and someone at the screen by its label.
    """
    try:
        return model.model_validate(values)
    except ValidationError as error:
        raise InputError(_explain(error, model, on_screen)) from None


def _explain(error: ValidationError, model: type[BaseModel], on_screen: bool) -> str:
    problem = error.errors()[0]
    reason = problem["msg"].removeprefix("Value error, ")
    if not problem["loc"]:
        return f"{reason}."
    name = str(problem["loc"][0])
    if problem["type"] == "extra_forbidden":
        return f"There is no setting named {name}. Remove it."
    subject = f"The setting {name}"
    if on_screen and name in model.model_fields:
        setting = declared(model).get(name)
        label = setting.named() if setting else model.model_fields[name].title
        subject = f'"{label}"' if label else subject
    if problem["type"] == "missing":
        return f"{subject} is missing. Give it a value."
    given = repr(problem["input"])[:60]
    return f"{subject} cannot be {given}: {reason.replace('Input', 'it', 1)}."


def _with_unit(words: str, unit: str) -> str:
    filled = words.format(unit=unit)
    return filled[0].upper() + filled[1:]
