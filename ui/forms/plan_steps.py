"""What the page Plan a test does: run a search that can be stopped, and hand on a design."""

import time
from typing import NoReturn

import streamlit as st

from engine import Panel
from engine.analysis.analysis import Analysis
from engine.planning.design import Design
from engine.planning.planner import Plan, cached_plan, make_plan
from engine.planning.settings import PlanSettings
from engine.reporting.text.plan_words import reminder_sentence
from engine.reporting.text.units import Units
from ui import navigation, text, widgets
from ui.forms import plan_form
from ui.session import state
from ui.session.draft import Draft, Group

_IS_LIVE, _CARRIED = "plan is live", "plan carried"
_QUICK_SECONDS = 5


def plan_for(panel: Panel, settings: PlanSettings) -> Plan | None:
    """None until it is asked for. From then on it follows the form, while that is quick."""
    if plan := cached_plan(panel, settings):
        return plan
    if not state.current().choices.get(_IS_LIVE):
        label = "Score my markets" if settings.test else "Find designs"
        st.button(label, type="primary", on_click=state.choose, args=(_IS_LIVE, True))
        return None
    began, slot = time.monotonic(), st.empty()
    try:
        with slot.container():
            st.button("Stop", on_click=state.choose, args=(_IS_LIVE, False))
            with widgets.progress("Trying designs on your history…") as progress:
                plan = make_plan(panel, settings, progress)
    finally:
        slot.empty()
    state.choose(_IS_LIVE, time.monotonic() - began < _QUICK_SECONDS)
    return plan


def open_for(
    analysis: Analysis, *, duration: int | None = None, n_markets: int | None = None
) -> NoReturn:
    """Go to Plan with a next test set up: these markets again, or a search for `n_markets`.

    Call it where a button was clicked, and not in a callback.
    """
    choices = plan_form.choices_for(analysis, duration or analysis.study.n_post, n_markets)
    state.update(choices={**choices, _IS_LIVE: True})
    navigation.go_to(navigation.PLAN)


def carry_to_test(design: Design, units: Units) -> None:
    """Describe the test as it was planned. Its dates stay open, since it has yet to run."""
    settings = design.analysis.settings
    amounts = design.spend_by_cell()
    groups = tuple(
        Group(f"Cell {name}", markets, round(abs(amounts.get(name, 0)), 2) or None)
        for name, markets in design.cells.items()
    )
    before = state.current().draft
    planned = Draft(
        currency=before.currency,
        outcome=settings.outcome,
        groups=groups,
        alpha=settings.alpha,
        exclude=design.exclude,
        exclude_periods=settings.exclude_periods,
        history_start=settings.history_start,
        spending="added" if settings.spend_change == "add" else "cut",
        unit_value=before.unit_value if before.outcome == settings.outcome else None,
    )
    # The form's default would follow the new dates, and so change the plan.
    state.choose(plan_form.START, settings.start)
    state.revise(lambda _: planned)
    state.choose(_CARRIED, (set(design.markets), reminder_sentence(design, units)))
    navigation.go_to(navigation.TEST)


def recall_design() -> None:
    """On the Test page, say what a carried design still needs."""
    workspace = state.current()
    markets, reminder = workspace.choices.get(_CARRIED, (None, ""))
    if workspace.draft.start is None and markets == set(workspace.draft.test_markets):
        text.note(reminder)
