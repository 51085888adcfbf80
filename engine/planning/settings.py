"""What a user asks of a plan: one frozen value, which is also its key in the cache."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from engine.settings import Names, Period, several
from engine.spec import Cell, SharedSettings
from engine.spec import Kind as Kind

MOST_CELLS = 6
MOST_CHOICES = 12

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

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        names_markets = self.must_test or self.never_test
        steers_search = self.sizes or names_markets or self.n_cells > 1 or self.spread
        bounds_share = self.min_share > 0 or self.max_share < 1
        conflicts = {
            "No duration is given. Give at least one": not self.durations,
            "No size is given. Give the numbers of test markets to try, the greatest share of "
            "the outcome, a budget, or the test markets themselves": not (
                self.sizes or self.test or self.budget or self.max_share < 1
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
            "cost per incremental": self.budget and self.unit_cost is None,
            f'The spend is expected to move the outcome one way, and the alternative "'
            f'{self.alternative}" looks only the other way. Make the test two-sided, or turn it '
            "round": self.unit_cost and self.sign != self.spend_sign,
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
    def kind(self) -> Kind:
        return kind_of(self.spend_change)

    @property
    def spend_sign(self) -> int:
        return -1 if self.kind == "go-dark" else 1

    @property
    def sign(self) -> int:
        """Of the lift that the test looks for."""
        return {"greater": 1, "less": -1}.get(self.alternative, self.spend_sign)

    @property
    def cell_count(self) -> int:
        return len(self.test) or self.n_cells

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
