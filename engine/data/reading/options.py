"""The choices that a user can make about reading a file, and the question that asks for one."""

import datetime
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field

from engine.errors import InputError
from engine.settings import Name, Settings
from engine.types import GapPolicy

Shape = Literal["long", "markets_across", "dates_across"]
Overlaps = Literal["auto", "sum", "last"]
DecimalMark = Literal[".", ","]


def _texts(given: object) -> tuple[str, ...]:
    """One value or several, each as a cell that holds it would read."""
    is_several = isinstance(given, Iterable) and not isinstance(given, str | bytes)
    values = list(given) if is_several else [given]  # type: ignore[call-overload]
    return tuple(sorted({_text(value) for value in values}))


def _text(value: object) -> str:
    if isinstance(value, datetime.date):
        return value.strftime("%Y-%m-%d")
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value)


class ReadOptions(Settings):
    """None leaves a choice to detection."""

    market: Name | None = None
    date: Name | None = None
    metric: Name | None = None
    """The column that says which metric each row holds."""
    sheet: str | int | tuple[str, ...] | None = None
    """A sheet's name, or its position counted from 0, or the names of sheets to read together."""
    where: dict[Name, Annotated[tuple[str, ...], BeforeValidator(_texts)]] | None = None
    day_first: bool | None = None
    gaps: GapPolicy = "auto"
    layout: Shape | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    separator: str | None = Field(default=None, pattern=r"^[\t !#-/:-@\\^|~]$")
    header_line: int | None = Field(default=None, ge=0)
    """The line that names the columns, counted from 1. 0 says that there is none."""
    repeats: Literal["auto", "sum", "mean"] = "auto"
    """What to do with several rows for one market and period."""
    overlaps: Overlaps = "auto"
    """What to do where several files or sheets disagree: ask, add up, or take the last one's."""
    same_markets: dict[Name, Name] | None = None
    """From a market's name in one file to its name in the others: Cologne to Köln."""


class NoPanel(InputError):  # noqa: N818
    """A table lacks markets, dates or numbers altogether, so another may be the one to read."""


class Question(InputError):  # noqa: N818
    """The file has several readings. Setting `option` to a value in `choices` picks one."""

    def __init__(self, message: str, option: str, choices: Mapping[str, Any]) -> None:
        super().__init__(message)
        self.option = option
        self.choices = dict(choices)

    def __reduce__(self) -> tuple[type[Self], tuple[str, str, dict[str, Any]]]:
        return type(self), (str(self), self.option, self.choices)
