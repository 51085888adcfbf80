"""A test's plan: by itself until there is data, and then beside the result."""

import streamlit as st

from engine import Panel
from engine.facade.analysis import Comparison
from engine.facade.charts import choice_map, timeline_chart
from engine.facade.files import Brief
from engine.facade.planning import Review, changes_since, require_plannable
from engine.facade.results import Cards, conclusion_of_plan
from engine.facade.words import planned_words, review_words
from ui import blocks, brief, navigation, text, widgets
from ui.saved import newer_data
from ui.session import state


def show_ahead(panel: Panel) -> None:
    """In the place of a result, while the data ends before the test begins."""
    workspace = state.current()
    spec, plan = workspace.spec(), workspace.plan()
    require_plannable(panel, spec)
    conclusion = conclusion_of_plan(panel, spec, plan)
    blocks.show([conclusion.banner, Cards(conclusion.figures)])
    design = planned_words.standing_design(panel, plan, spec)
    if design:
        with st.container(horizontal=True):
            brief.downloads(Brief(panel, design, spec, workspace.groups))
    if plan and design and spec.start != plan.spec.start:
        text.note(
            f"It was first planned from {plan.spec.start}. Its figures and its brief have been "
            "renewed for the new dates."
        )
    elif plan and (changed := review_words.change_lines(changes_since(plan.spec, spec))):
        text.heading("Changed since the plan")
        text.bullets(changed, tone="warning")
    with st.container(border=True, key="card of waiting"):
        is_theirs = workspace.shared and not workspace.can_update
        if is_theirs:
            text.heading("No result yet", _for_a_reader(workspace))
        else:
            text.heading("Add newer data", planned_words.waiting_sentence(panel))
            newer_data.uploader()
    cells = {cell.name: cell.markets for cell in spec.cells} or {"": spec.test}
    where = choice_map(panel, cells, exclude=spec.exclude, buffer_km=spec.buffer_km)
    widgets.charts(*filter(None, [where, timeline_chart(panel, spec)]))
    text.heading("The set-up", conclusion.decision)
    text.facts(planned_words.plan_facts(panel, spec))
    newer_data.history()
    navigation.onward((navigation.TEST, "Change the set-up"), (navigation.SAVED, "See my tests"))


def review(comparison: Comparison) -> None:
    """The plan beside what happened. Shows nothing for a test without a plan."""
    if (plan := state.current().plan()) is None:
        return
    held = Review(plan, comparison)
    with st.container(border=True, key="card of review"):
        text.heading("Against the plan")
        is_kept = held.is_as_planned and not held.has_gap
        text.bullets([review_words.review_sentence(held)], tone="good" if is_kept else "warning")
        text.table(review_words.review_table(held))
        if causes := review_words.gap_sentences(held):
            text.heading("Why it fell short")
            text.bullets(causes)
        if changed := review_words.change_lines(held.changes):
            text.heading("Changed since the plan")
            text.bullets(changed, tone="warning")
        if as_planned := review_words.as_planned_sentence(held):
            text.note(as_planned)


def _for_a_reader(workspace: state.Workspace) -> str:
    if workspace.shared and workspace.shared.is_snapshot:
        return "This is a snapshot of the plan, and stays as it is."
    return "This link will show the result as soon as its owner adds the test's data."
