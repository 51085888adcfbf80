"""Planning a test, and following it."""

from engine.analysis.checks.remedies import ExcludeMarkets
from engine.planning.design import Design
from engine.planning.notes import on_past_start
from engine.planning.planner import Plan, cached_plan, make_plan, rounded_up
from engine.planning.renewal import moved, planned_design
from engine.planning.settings import MOST_CELLS, MOST_CHOICES, Kind, PlanSettings, cells_of
from engine.planning.windows import longest_test, usual_durations
from engine.tracking.changes import DataChanges
from engine.tracking.feed import Feed
from engine.tracking.fit import AbsentTestMarketsError
from engine.tracking.newer_data import add_newer_data
from engine.tracking.other_tests import OtherTest, reserved, touched
from engine.tracking.plan import PlannedDesign, SavedPlan
from engine.tracking.review import Review, changes_since
from engine.tracking.schedule import (
    first_free_period,
    is_ahead,
    needs_of,
    plan_of,
    planned_spec,
    postponed,
    require_plannable,
    spelled_for,
)
