"""The description of a test: one frozen, validated value that round-trips through JSON.

Links store this JSON and users download it, so a field may be added, with a default, but never
renamed or removed.
"""

import datetime
import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Annotated, Any, Self, TypeVar

import numpy as np
import pandas as pd
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StrictStr,
    ValidationError,
    model_validator,
)

from engine.errors import InputError
from engine.types import Alternative

Model = TypeVar("Model", bound=BaseModel)

RECOMMENDED = "recommended"
"""Stands for DEFAULT_METHOD until a Spec is made, which holds the permanent name."""
DEFAULT_METHOD = "adaptive"


def permanent_name(method: str) -> str:
    return DEFAULT_METHOD if method == RECOMMENDED else method


def _plain(value: object) -> object:
    """Turn numpy's scalars and every kind of date into what JSON can hold."""
    if isinstance(value, datetime.date | np.datetime64):
        return pd.Timestamp(value).strftime("%Y-%m-%d") if pd.notna(value) else None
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


Period = Annotated[str | int | float, BeforeValidator(_plain)]
Name = Annotated[str, BeforeValidator(_plain)]
Names = Annotated[tuple[Name, ...], BeforeValidator(several), AfterValidator(_sorted_once)]
Periods = Annotated[tuple[Period, ...], BeforeValidator(several), AfterValidator(_sorted_once)]
Starts = Annotated[
    dict[Name, Period],
    Field(min_length=1),
    AfterValidator(lambda starts: dict(sorted(starts.items()))),
]
Spend = Annotated[float | StrictStr | None, BeforeValidator(_plain)]
Alpha = Annotated[float, Field(gt=0, le=0.5)]


class Settings(BaseModel):
    """A frozen set of the user's choices, which refuses names that it does not know."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True
    )

    def replace(self, **changes: object) -> Self:
        return validated(type(self), {**dict(self), **changes})


class Cell(Settings):
    """One of several groups of test markets, each with a treatment of its own."""

    name: str = Field(min_length=1)
    markets: Names = Field(min_length=1)
    spend: Spend = None


class Spec(Settings):
    """A test has either `test` markets or several `cells`."""

    outcome: Name
    test: Names = ()
    cells: tuple[Cell, ...] = ()
    start: Period | Starts
    """One for all test markets, or one for each."""
    end: Period | None = None
    planned_end: Period | None = None
    """The test's last period, which may lie beyond the data."""
    method: Annotated[str, AfterValidator(permanent_name)] = Field(
        default=RECOMMENDED, validate_default=True
    )
    alpha: Alpha = 0.1
    alternative: Alternative = "two-sided"
    controls: Names = ()
    """Where any are given, only these serve."""
    exclude: Names = ()
    buffer_km: float | None = Field(default=None, ge=0)
    keep_totals: bool = False
    """Whether a market that is a total of others, or holds a test market, may be a control."""
    exclude_periods: Periods = ()
    history_start: Period | None = None
    cooldown: int = Field(default=0, ge=0)
    spend: Spend = None
    unit_value: float | None = Field(default=None, gt=0)
    currency: str = Field(default="", max_length=8)
    options: dict[str, Any] = Field(default_factory=dict)

    @model_validator(mode="before")
    @classmethod
    def _tests_the_markets_with_a_start(cls, given: Any) -> Any:
        if not isinstance(given, Mapping) or not isinstance(
            given.get("start"), Mapping | pd.Series
        ):
            return given
        if given.get("cells"):
            raise ValueError(
                "Cells cannot be combined with a start for each market. Analyse one cell at a "
                "time, with the other cells' markets excluded"
            )
        starts = dict(given["start"].items())
        return {**given, "start": starts, "test": several(given.get("test")) or tuple(starts)}

    @model_validator(mode="after")
    def _has_test_markets(self) -> Self:
        if not self.test and not self.cells:
            raise ValueError("No test market is given. Name at least one")
        if self.test and self.cells:
            raise ValueError("Both test markets and cells are given. Keep one of the two")
        if len({cell.name for cell in self.cells}) < len(self.cells):
            raise ValueError("Two cells have the same name. Rename one")
        return self

    @classmethod
    def from_json(cls, text: str | bytes) -> Self:
        try:
            stored = json.loads(text)
        except (ValueError, RecursionError):
            stored = None
        if not isinstance(stored, dict):
            raise InputError("These settings cannot be read, since they are not a JSON object.")
        return cls.from_stored(stored)

    @classmethod
    def from_stored(cls, stored: Mapping[str, object]) -> Self:
        """The spec that a link or a settings file holds, with the meaning that it had then."""
        # Only version 1 stored this name, and its recommended method was Nearest.
        if stored.get("method") == RECOMMENDED:
            stored = {**stored, "method": "nearest"}
        # It wrote every field that it had, and let totals serve as controls.
        return validated(cls, {"keep_totals": "options" in stored, **stored})

    def to_json(self) -> str:
        return self.model_dump_json(indent=2)

    def for_cell(self, name: str) -> Self:
        """The test of one cell, in which no other cell's markets serve as controls."""
        cell = next(cell for cell in self.cells if cell.name == name)
        others = [market for other in self.cells if other is not cell for market in other.markets]
        return self.replace(
            cells=(),
            test=cell.markets,
            exclude=(*self.exclude, *others),
            spend=self.spend if cell.spend is None else cell.spend,
        )


def validated(model: type[Model], values: Mapping[str, object]) -> Model:
    """Build `model`, with what pydantic objects to told as an InputError."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        raise InputError(_explain(error)) from None


def _explain(error: ValidationError) -> str:
    problem = error.errors()[0]
    reason = problem["msg"].removeprefix("Value error, ")
    if not problem["loc"]:
        return f"{reason}."
    setting = problem["loc"][0]
    if problem["type"] == "missing":
        return f"The setting {setting} is missing. Give it a value."
    if problem["type"] == "extra_forbidden":
        return f"There is no setting named {setting}. Remove it."
    given = repr(problem["input"])[:60]
    return f"The setting {setting} cannot be {given}: {reason.replace('Input', 'it', 1)}."
