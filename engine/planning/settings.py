"""What a user asks of a plan: one frozen value, which is also its key in the cache."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from engine.settings import Name, Names, Period, several
from engine.spec import Cell, SharedSettings
from engine.spec import Kind as Kind

MOST_CELLS = 6
MOST_CHOICES = 12
CHANNEL_SHARE, LARGEST_SHARE = 0.2, 0.5
"""The most to test where no limit is given: for a channel, and to find an expected lift."""

SpendChange = Literal["add", "cut", Kind]
_KINDS: dict[str, Kind] = {"holdout": "holdout", "go-dark": "go-dark", "cut": "go-dark"}


def kind_of(spend_change: str) -> Kind:
    return _KINDS.get(spend_change, "heavy-up")


def _ascending(values: tuple[int, ...]) -> tuple[int, ...]:
    if len(set(values)) > MOST_CHOICES:
        raise ValueError(f"give at most {MOST_CHOICES} values")
    return tuple(sorted(set(values)))


Counts = Annotated[
    tuple[Annotated[int, Field(ge=1)], ...], BeforeValidator(several), AfterValidator(_ascending)
]


def _changes(levels: tuple[float, ...]) -> tuple[float, ...]:
    """The usual spend is the controls' level, and needs no cell."""
    if levels and set(levels) == {1}:
        raise ValueError("1 is the usual spend, so give another, such as 0 or 2")
    if len(changes := tuple(dict.fromkeys(each for each in levels if each != 1))) > MOST_CELLS:
        raise ValueError(f"give at most {MOST_CELLS}")
    return changes


Levels = Annotated[
    tuple[Annotated[float, Field(ge=0, le=100)], ...],
    BeforeValidator(several),
    AfterValidator(_changes),
]


def level_name(level: float) -> str:
    return {0: "Off", 0.5: "Halved", 2: "Doubled"}.get(level, f"{level:g} times")


class PlanSettings(SharedSettings):
    """Either a search, or the cells of a `test` to score. See `plan` for each field."""

    sizes: Counts = ()
    durations: Counts
    must_test: Names = ()
    never_test: Names = ()
    never_control: Names = ()
    max_controls: int | None = Field(default=None, ge=1)
    min_share: float = Field(default=0.0, ge=0, lt=1)
    max_share: float = Field(default=1.0, gt=0, le=1)
    return_on_spend: float | None = Field(default=None, gt=0)
    cost_per_incremental: float | None = Field(default=None, gt=0)
    budget: float | None = Field(default=None, gt=0)
    spend_change: SpendChange = "add"
    n_cells: int = Field(default=1, ge=1, le=MOST_CELLS)
    test: tuple[Cell, ...] = Field(default=(), max_length=MOST_CELLS)
    start: Period | None = None
    n_designs: int = Field(default=10, ge=1, le=50)
    representative: bool = False
    spread: bool = False
    """Whether the test markets must lie at least as far apart as random ones."""
    spend: Name | None = None
    levels: Levels = ()
    expected_lift: float | None = Field(default=None, ge=-1, le=10)
    planned_start: Period | None = None
    unit_value: float | None = Field(default=None, gt=0)
    """What one unit of the outcome is worth, which says where a channel breaks even."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        names_markets = self.must_test or self.never_test
        steers_search = self.sizes or names_markets or self.n_cells > 1 or self.spread
        bounds_share = self.min_share > 0 or self.max_share < 1
        conflicts = {
            "No duration is given. Give at least one": not self.durations,
            "Levels of spend are given without its column. Name the metric that holds the spend": (
                self.levels and not self.spend
            ),
            "Each level of spend takes one cell, and their numbers differ. Give as many of each": (
                self.spend and (len(self.test) or self.n_cells) not in self._cells_allowed
            ),
            "A holdout is a new campaign, which has no usual spend. Leave out its column": (
                self.spend and self.spend_change == "holdout"
            ),
            "The kind of test and the levels of spend disagree. Give only the levels": (
                self.levels
                and self.spend_change != "add"
                and kind_of(self.spend_change) != self.kind
            ),
            "Some cells cut spend and others add it, so the test must be two-sided": (
                self.is_mixed and self.alternative != "two-sided"
            ),
            "The expected lift is zero, which no test can find. Give one such as 0.02 for 2%": (
                self.expected_lift == 0
            ),
            "The expected lift is a fall, and the test adds spend. Give a rise, or cut spend": (
                (self.expected_lift or 0) < 0 < self.spend_sign
            ),
            "No size is given. Give the numbers of test markets to try, the greatest share of "
            "the outcome, a budget, or the test markets themselves": not (
                self.sizes or self.test or self.budget or self.most_share < 1
            ),
            "The test markets are given, so there is nothing to search. Remove them, or the "
            "settings that steer a search": self.test and (steers_search or bounds_share),
            "Controls are given without test markets. Give both, or name the markets that may "
            "not be controls": self.controls and not self.test,
            "The least share of the outcome is above the greatest. Swap them": (
                self.min_share > self.max_share
            ),
            "Both a return on spend and a cost per incremental are given. Keep one of the two": (
                self.return_on_spend and self.cost_per_incremental
            ),
            "A budget says nothing without what it buys. Give the expected return on spend or "
            "cost per incremental": self.budget and not (self.unit_cost or self.spend),
            f'The spend is expected to move the outcome one way, and the alternative "'
            f'{self.alternative}" looks only the other way. Make the test two-sided, or turn it '
            "round": (self.unit_cost or self.spend) and self.sign != self.spend_sign,
        }
        for message, holds in conflicts.items():
            if holds:
                raise ValueError(message)
        return self

    @property
    def unit_cost(self) -> float | None:
        """The spend that one more unit of the outcome takes."""
        return 1 / self.return_on_spend if self.return_on_spend else self.cost_per_incremental

    @property
    def cell_levels(self) -> tuple[float, ...]:
        """Each cell's multiple of the usual spend. Empty without a column of spend."""
        usual = 2.0 if self.spend_change == "heavy-up" else 0.0
        return (self.levels or (usual,)) if self.spend else ()

    @property
    def is_mixed(self) -> bool:
        return len({level > 1 for level in self.cell_levels}) > 1

    @property
    def _cells_allowed(self) -> set[int]:
        return {len(self.cell_levels), *([] if self.test else [1])}

    @property
    def kind(self) -> Kind:
        if self.spend:
            return "go-dark" if max(self.cell_levels) < 1 else "heavy-up"
        is_fall = self.spend_change == "add" and (self.expected_lift or 0) < 0
        return "go-dark" if is_fall else kind_of(self.spend_change)

    @property
    def is_bought(self) -> bool:
        """Whether the search is for the smallest lift that a budget can buy."""
        return bool(self.budget and not self.spend and not self.expected_lift)

    @property
    def most_share(self) -> float:
        if self.max_share < 1 or self.sizes or self.test:
            return self.max_share
        if self.expected_lift or (self.spend and self.budget):
            return max(LARGEST_SHARE, self.min_share)
        return CHANNEL_SHARE + self.min_share if self.spend else 1.0

    @property
    def spend_sign(self) -> int:
        return -1 if self.kind == "go-dark" else 1

    @property
    def sign(self) -> int:
        """Of the lift that the test looks for."""
        return {"greater": 1, "less": -1}.get(self.alternative, self.spend_sign)

    @property
    def cell_count(self) -> int:
        return len(self.test) or len(self.cell_levels) or self.n_cells

    @property
    def cell_alpha(self) -> float:
        """The level that a cell must reach on its own, once Holm allows for the others."""
        return self.alpha / self.cell_count


def cells_of(test: Iterable[str] | Mapping[str, Iterable[str]] | None) -> list[dict[str, object]]:
    """The setting `test` for one group of markets, or for named cells."""
    if test is None:
        return []
    cells = test if isinstance(test, Mapping) else {"A": test}
    return [{"name": name, "markets": markets} for name, markets in cells.items()]
