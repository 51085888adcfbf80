"""The description of a test: one frozen, validated value that round-trips through JSON.

Links store this JSON and users download it, so a field may be added, with a default, but never
renamed or removed.
"""

import json
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import pandas as pd
from pydantic import AfterValidator, BeforeValidator, Field, StrictStr, model_validator

from engine.errors import InputError
from engine.releases import VERSION, upgraded
from engine.settings import (
    Name,
    Names,
    Period,
    Periods,
    Setting,
    Settings,
    plain,
    several,
    validated,
)
from engine.types import Alternative

RECOMMENDED = "recommended"
"""Stands for DEFAULT_METHOD until a Spec is made, which holds the permanent name."""
DEFAULT_METHOD = "adaptive"
ONLY_CELL = "Test markets"
"""The name of a plain test's one cell."""

Kind = Literal["heavy-up", "holdout", "go-dark"]
"""More spend in the test markets, a new campaign in them alone, or spend stopped in them."""
Starts = Annotated[
    dict[Name, Period],
    Field(min_length=1),
    AfterValidator(lambda starts: dict(sorted(starts.items()))),
]
GivenSpend = Annotated[float | StrictStr | None, BeforeValidator(plain)]
"""A total, negative for a cut, or the metric that holds the spend."""
Alpha = Annotated[float, Field(gt=0, le=0.5)]


def permanent_name(method: str) -> str:
    return DEFAULT_METHOD if method == RECOMMENDED else method


class SharedSettings(Settings):
    """What an analysis and a plan are both told."""

    outcome: Annotated[
        Name,
        Setting("Outcome", "A metric, or a formula over metrics.", "text", is_handed_on=True),
    ]
    alpha: Annotated[
        Alpha,
        Setting(
            "Confidence",
            "The share of false positives to accept. By default 0.1, which is 90% confidence.",
            "number",
            is_handed_on=True,
        ),
    ] = 0.1
    alternative: Annotated[
        Alternative,
        Setting(
            "Looking for",
            "Choose one side only if you decided so before seeing the data.",
            "choice",
            "advanced",
            prompt="Look for",
            choices={
                "two-sided": "A rise or a fall",
                "greater": "A rise only",
                "less": "A fall only",
            },
            is_handed_on=True,
        ),
    ] = "two-sided"
    controls: Annotated[
        Names,
        Setting(
            "Chosen controls",
            "Only these markets are controls, as in a holdout group that was fixed beforehand.",
            "markets",
            "controls",
            prompt="Use only these controls",
            empty="Any untested market",
            flag="control",
        ),
    ] = ()
    buffer_km: Annotated[
        float | None,
        Field(ge=0),
        Setting(
            "Buffer in km",
            "Markets this near a test market are no controls, since its ads may reach them.",
            "number",
            "controls",
            prompt="Buffer around the test markets, in km",
            is_handed_on=True,
        ),
    ] = None
    exclude_periods: Annotated[
        Periods,
        Setting(
            "{unit}s left out",
            "An outage or an earlier campaign. Any spend in them is left out too.",
            "periods",
            "periods",
            prompt="{unit}s to leave out everywhere",
            flag="exclude-period",
            is_handed_on=True,
            follows_unit=True,
        ),
    ] = ()
    history_start: Annotated[
        Period | None,
        Setting(
            "Start of the history",
            "The first period to use. Give it if the business has changed since.",
            "period",
            "periods",
            prompt="Ignore the history before",
            is_handed_on=True,
        ),
    ] = None


class AnalysisSettings(SharedSettings):
    """All about a test but its markets, their starts and their spend."""

    end: Annotated[
        Period | None,
        Setting(
            "End", "The test's last period. By default the data's.", "period", follows_unit=True
        ),
    ] = None
    planned_end: Annotated[
        Period | None,
        Setting(
            "Planned end",
            "The last period of a test that may still be running.",
            "period",
            looks_ahead=True,
            follows_unit=True,
        ),
    ] = None
    pauses: Annotated[
        Periods,
        Setting(
            "Pauses",
            "Periods within the test in which the campaign was off. They carry no spend, and count "
            "only during the cooldown after each flight.",
            "periods",
            "periods",
            prompt="{unit}s in which the campaign paused",
            flag="pause",
            looks_ahead=True,
            follows_unit=True,
        ),
    ] = ()
    cooldown: Annotated[
        int,
        Field(ge=0),
        Setting(
            "Cooldown",
            "Periods after the campaign that still count, for sales that come late.",
            "count",
            "periods",
            prompt="Cooldown, in {unit}s",
            follows_unit=True,
        ),
    ] = 0
    exclude: Annotated[
        Names,
        Setting(
            "Excluded markets",
            "No controls: neighbours that saw the campaign too, or markets with one of their own.",
            "markets",
            "controls",
            prompt="Markets that must not be controls",
        ),
    ] = ()
    keep_totals: Annotated[
        bool,
        Setting(
            "Totals may be controls",
            "A national or regional total holds the test's own effect, and so hides it.",
            "switch",
            "controls",
            prompt="Let totals serve as controls",
        ),
    ] = False
    method: Annotated[
        str,
        AfterValidator(permanent_name),
        Setting("Method", "How the counterfactual is built.", "own", is_handed_on=True),
    ] = Field(default=RECOMMENDED, validate_default=True)
    options: Annotated[
        dict[str, Any], Setting("The method's options", "Each method has its own.", "own")
    ] = Field(default_factory=dict)
    kind: Annotated[
        Kind | None,
        Setting(
            "Kind of test",
            "A heavy-up adds spend, a holdout runs a new campaign in the test markets alone, and a "
            "go-dark switches a channel off. The last two are told as what the channel drives.",
            "choice",
            "campaign",
            empty="As the spend shows",
            choices={
                "heavy-up": "Heavy-up",
                "holdout": "Holdout",
                "go-dark": "Go-dark",
            },
            is_fitted=False,
        ),
    ] = None
    channel: Annotated[
        Name,
        Field(max_length=60),
        Setting(
            "Channel",
            "What was tested, as the result and a mix model should call it.",
            "text",
            "campaign",
            prompt="Channel tested",
            empty="Such as Meta",
            is_fitted=False,
        ),
    ] = ""
    spend_is_planned: Annotated[
        bool,
        Setting(
            "Spend is only planned",
            "The amount is the plan's, so the return and the profit are marked as assumed.",
            "switch",
            "advanced",
            prompt="The spend is only planned",
            is_fitted=False,
        ),
    ] = False
    reported: Annotated[
        GivenSpend,
        Setting(
            "The platform's claim",
            "The outcome that the ad platform reports for the spend that changed: a total, or the "
            "metric that holds it.",
            "total or metric",
            "campaign",
            empty="A column, or a total",
            is_fitted=False,
        ),
    ] = None
    unit_value: Annotated[
        float | None,
        Field(gt=0),
        Setting(
            "Value of one unit",
            "The margin on revenue, or the worth of one unit of another outcome.",
            "number",
            is_fitted=False,
        ),
    ] = None
    currency: Annotated[
        str,
        Field(max_length=8),
        Setting(
            "Currency",
            "A symbol or a code for amounts of money.",
            "text",
            "campaign",
            empty="$, €",
            is_fitted=False,
        ),
    ] = ""


class Cell(Settings):
    """A group of test markets with a treatment of its own."""

    name: str = Field(min_length=1)
    markets: Names = Field(min_length=1)
    spend: GivenSpend = None


class Spec(AnalysisSettings):
    """A test has either `test` markets or several `cells`. Read both through `groups`."""

    version: Literal[3] = VERSION
    test: Annotated[Names, Setting("Test markets", "Where the campaign ran.", "own")] = ()
    cells: tuple[Cell, ...] = ()
    start: Annotated[
        Period | Starts, Setting("Start", "One for all test markets, or one for each.", "own")
    ]
    spend: Annotated[
        GivenSpend,
        Setting("Spend", "An amount, negative for a cut, or a metric.", "own", is_fitted=False),
    ] = None

    @model_validator(mode="before")
    @classmethod
    def _tests_the_markets_with_a_start(cls, given: Any) -> Any:
        if not isinstance(given, Mapping) or not isinstance(
            given.get("start"), Mapping | pd.Series
        ):
            return given
        starts = dict(given["start"].items())
        tested = several(given.get("test")) or (() if given.get("cells") else tuple(starts))
        return {**given, "start": starts, "test": tested}

    @model_validator(mode="after")
    def _has_test_markets(self) -> Self:
        if not self.test and not self.cells:
            raise ValueError("No test market is given. Name at least one")
        if self.test and self.cells:
            raise ValueError("Both test markets and cells are given. Keep one of the two")
        if self.cells[1:] and isinstance(self.reported, float):
            raise ValueError(
                "One total cannot be the platform's claim for several cells. Give the column that "
                "holds the claim, or leave it out"
            )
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
        return validated(cls, upgraded(stored, permanent_name))

    @property
    def groups(self) -> tuple[Cell, ...]:
        """Its cells, each with its own spend. A plain test is one cell."""
        cells = self.cells or (Cell(name=ONLY_CELL, markets=self.test),)
        shared = {"spend": self.spend}
        return tuple(cell.model_copy(update=shared if cell.spend is None else {}) for cell in cells)

    @property
    def tested(self) -> tuple[str, ...]:
        return self.test or tuple(market for cell in self.cells for market in cell.markets)

    @property
    def starts(self) -> dict[str, Period]:
        """By market, as it was spelt."""
        return (
            self.start if isinstance(self.start, dict) else dict.fromkeys(self.tested, self.start)
        )

    @property
    def first_start(self) -> Period:
        return min(self.starts.values(), key=in_time)


StoredSpec = Annotated[
    Spec,
    BeforeValidator(lambda it: upgraded(it, permanent_name) if isinstance(it, Mapping) else it),
]
"""A spec inside another stored value."""


def in_time(period: Period) -> tuple[float, str]:
    """Sorts numbers, and dates as a spec writes them."""
    return (0, period) if isinstance(period, str) else (period, "")
