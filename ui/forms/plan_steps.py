"""What the page Plan a test does: run a search that can be stopped, and hand on a design."""

import time
from typing import NoReturn

import streamlit as st

from engine import InputError, Panel
from engine.facade.analysis import Analysis, validated
from engine.facade.planning import Design, Plan, PlannedDesign, PlanSettings, cached_plan, make_plan
from engine.facade.words import reminder_sentence
from ui import navigation, other_tests, text, widgets
from ui.forms import plan_form
from ui.forms.plan_options import Values
from ui.saved import kept_files
from ui.session import state

_IS_LIVE, _CHOSEN = "plan is live", "plan design"
_QUICK_SECONDS, _MOST_VALUES_UNASKED = 8, 200_000


def plan_for(panel: Panel, values: Values) -> Plan | None:
    """None while the form is incomplete or refused, which is then said."""
    if refusal := plan_form.refusal(values):
        text.note(refusal, tone="error")
        return None
    if lacking := plan_form.lacking(values):
        text.note(f"Give {lacking} to get a plan.")
        return None
    try:
        settings = validated(PlanSettings, other_tests.kept_clear(panel, values), on_screen=True)
        return cached_plan(panel, settings) or _search(panel, settings)
    except InputError as error:
        text.note(str(error), tone="error")
        return None


def _search(panel: Panel, settings: PlanSettings) -> Plan | None:
    """The plan follows the form while that is quick. Otherwise it waits for its button."""
    is_small = len(panel.markets) * len(panel.periods) <= _MOST_VALUES_UNASKED
    if not state.current().choices.get(_IS_LIVE, is_small):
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
    state.choose(_IS_LIVE, is_small or time.monotonic() - began < _QUICK_SECONDS)
    return plan


def chosen(plan: Plan) -> Design:
    """The design that was clicked, for as long as the plan has it, and otherwise the best."""
    picked = state.current().choices.get(_CHOSEN)
    designs = (design for design in plan.designs if (design.cells, design.duration) == picked)
    return next(designs, plan.designs[0])


def choose(plan: Plan, position: int) -> None:
    state.choose(_CHOSEN, (plan.designs[position].cells, plan.designs[position].duration))


def open_for(
    analysis: Analysis, *, duration: int | None = None, n_markets: int | None = None
) -> NoReturn:
    """Go to Plan with a next test set up: these markets again, or a search for `n_markets`.

    Call it where a button was clicked, and not in a callback.
    """
    choices = plan_form.choices_for(analysis, duration or analysis.study.n_post, n_markets)
    state.update(choices={**choices, _IS_LIVE: True})
    navigation.go_to(navigation.PLAN)


def carry_to_test(design: Design, planned: PlannedDesign) -> None:
    plan_form.hold_history(design.settings)
    try:
        kept_files.use_design(planned)
    except InputError as error:
        text.note(str(error), tone="error")


def recall_design() -> None:
    """On the Test page, say what the design that it came from should find."""
    design, draft = state.current().design, state.current().draft
    if design and set(design.markets) == set(draft.test_markets):
        text.note(reminder_sentence(design))
