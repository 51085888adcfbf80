"""What did I test?"""

import streamlit as st

from engine import InputError, Panel
from engine.analysis.cells import Comparison
from engine.phrases import listing
from engine.reporting.charts.panels import choice_chart
from ui import navigation, text, widgets
from ui.forms import describe_form, method_form, plan_steps
from ui.session import require, state


def picture(panel: Panel) -> None:
    draft = state.current().draft
    has_cells = len(draft.groups) > 1
    groups = {group.name if has_cells else "Test markets": group.markets for group in draft.groups}
    dates = {"start": draft.start, "end": draft.end}
    widgets.chart(choice_chart(panel, draft.outcome, groups, exclude=draft.exclude, **dates))


def way_forward(panel: Panel) -> None:
    workspace = state.current()
    if lacking := workspace.draft.lacking():
        text.note(f"Choose {listing(lacking)} to get a result.")
        return
    try:
        with st.spinner("Checking the test…"):
            Comparison(panel, workspace.spec())
    except InputError as error:
        text.note(str(error), tone="error")
    else:
        navigation.next_step(navigation.RESULTS, "See the result")


text.page_title("Test", "What did I test?")
panel = require.panel()
with st.container():
    plan_steps.recall_design()
    describe_form.offer_former_test(panel)
    describe_form.offer_assignments(panel)
form, view = st.columns([5, 6], gap="large")
with form:
    describe_form.outcome(panel)
    describe_form.markets(panel)
    describe_form.dates(panel)
    method_form.method()
    next_step = st.container()
with view:
    picture(panel)

text.heading("Did it pay? (optional)", "Give the spend for its return, and a value for the profit.")
describe_form.money(panel)
with st.expander("Leave out markets or periods"):
    describe_form.exclusions(panel)
with st.expander("Advanced"):
    method_form.advanced(panel)
with next_step:
    way_forward(panel)
