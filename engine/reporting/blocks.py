"""The pieces that a result is told in. A page, the PDF, the web page and a terminal each set them.

All text is plain, and each of those escapes it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

import pandas as pd

from engine.reporting.conclusion import Banner as Banner
from engine.reporting.text.key_numbers import KeyFigure

if TYPE_CHECKING:
    from engine.reporting.charts.base import Chart

Facts = list[tuple[str, str]]


@dataclass(frozen=True, eq=False)
class Table:
    title: str
    reading: str
    rows: pd.DataFrame
    """Text, with units. Empty where the reading says why the rows were left out."""


@dataclass(frozen=True)
class Cards:
    figures: Sequence[KeyFigure]


@dataclass(frozen=True)
class Prose:
    title: str
    text: str


@dataclass(frozen=True)
class Bullets:
    title: str
    lines: Sequence[str]
    tone: str
    """Picks the sign and its colour: step, good, warning or info."""


@dataclass(frozen=True)
class FactList:
    title: str
    rows: Facts


@dataclass(frozen=True)
class Row:
    """Blocks side by side."""

    blocks: Sequence["Block"]


Block: TypeAlias = "Banner | Cards | Chart | Table | Prose | Bullets | FactList | Row"


@dataclass(frozen=True)
class Chapter:
    title: str
    lead: str
    """Its answer, in a sentence or two."""
    blocks: Sequence[Block]
