"""What a saved test keeps of its plan. Links store this JSON, so no field may be renamed."""

from typing import Annotated, Any

from pydantic import ConfigDict, Field

from engine.settings import Names, Period, Periods, Settings
from engine.spec import Kind, StoredSpec


class PlannedDesign(Settings):
    """One design of the planner, under the keys of the design file.

    What does not apply is None. Lifts and spend are negative where spend is cut.
    """

    # The design file holds further figures, which only describe the search.
    model_config = ConfigDict(extra="ignore")

    cells: dict[str, Annotated[Names, Field(min_length=1)]] = Field(min_length=1)
    controls: Names = ()
    exclude: Names = ()
    duration: int = Field(ge=1, le=10_000)
    unit: str = "period"
    history_end: Period | None = None
    """The last period that the planner saw."""
    ignored_periods: Periods = ()
    """The data's later periods, which the planner was told to ignore."""
    first_period: Period | None = None
    """The test's, where one was chosen."""
    detectable_lift: float | None = None
    """The minimum detectable effect."""
    power: float = Field(default=0.8, gt=0, le=1)
    detectable_return: float | None = None
    levels: dict[str, float] = Field(default_factory=dict)
    """Each cell's multiple of a channel's usual spend."""
    fit_error: float | None = None
    """How far the counterfactual was expected to miss in one period, as a share."""
    spend: float | None = None
    """The total that buys the detectable lift."""
    spend_by_cell: dict[str, float] = Field(default_factory=dict)
    """What each cell is to spend: a channel's change, its part of the budget, or of `spend`."""
    budget_lift: float | None = None
    budget_power: float | None = None
    settings: dict[str, Any]
    """What the planner was asked."""

    @property
    def left_out_periods(self) -> list[Period]:
        given = self.settings.get("exclude_periods")
        return list(given) if isinstance(given, list | tuple) else []

    @property
    def channel(self) -> str | None:
        """The column of spend that the plan started from."""
        column = self.settings.get("spend")
        return column if self.levels and isinstance(column, str) else None

    @property
    def kind(self) -> Kind:
        if self.levels:
            return "go-dark" if max(self.levels.values()) < 1 else "heavy-up"
        asked, lift = self.settings.get("spend_change"), self.settings.get("expected_lift")
        if asked in ("cut", "go-dark") or (isinstance(lift, float) and lift < 0):
            return "go-dark"
        return "holdout" if asked == "holdout" else "heavy-up"

    @property
    def markets(self) -> tuple[str, ...]:
        return tuple(market for cell in self.cells.values() for market in cell)


class SavedPlan(Settings):
    """Fixed when a test is first saved, so that later choices can be held against it."""

    spec: StoredSpec
    """The analysis as it was planned, with its dates."""
    design: PlannedDesign | None = None
    """None for a test that was described ahead of its data, without the planner."""
