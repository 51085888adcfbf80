"""What did I test?"""

import streamlit as st

from engine import InputError, Panel
from engine.facade.analysis import Comparison
from engine.facade.charts import choice_chart
from engine.facade.planning import is_ahead, require_plannable
from engine.facade.words import listing
from ui import navigation, text, widgets
from ui.forms import (
    dates_form,
    describe_form,
    list_form,
    markets_form,
    method_form,
    money_form,
    plan_steps,
)
from ui.saved import kept_files, refusals, saving
from ui.session import require, state


def picture(panel: Panel) -> None:
    draft = state.current().draft
    has_cells = len(draft.groups) > 1
    groups = {group.name if has_cells else "Test markets": group.markets for group in draft.groups}
    end = draft.end or (None if is_ahead(panel.periods, draft.planned_end) else draft.planned_end)
    dates = {"start": draft.start, "end": end}
    widgets.chart(choice_chart(panel, draft.outcome, groups, exclude=draft.exclude, **dates))


def way_forward(panel: Panel, spots: refusals.Spots) -> None:
    workspace = state.current()
    if lacking := workspace.draft.lacking():
        text.note(f"Choose {listing(lacking)} to get a result.")
        return
    try:
        with st.spinner("Checking the test…"):
            spec = workspace.spec()
            is_planned = is_ahead(panel.periods, spec.start)
            (require_plannable if is_planned else Comparison)(panel, spec)
    except InputError as error:
        with spots.nearest or st.container():
            text.note(str(error), tone="error")
        if spots.nearest:
            text.caption("There is no result until what is marked in red is settled.")
    else:
        with st.container(horizontal=True):
            navigation.next_step(
                navigation.RESULTS, f"See the {'plan' if is_planned else 'result'}"
            )
            if not workspace.can_update:
                saving.button()


with st.container(horizontal=True, vertical_alignment="bottom"):
    text.page_title("Test", "What did I test?")
    kept_files.uploader()
panel = require.panel()
with st.container():
    plan_steps.recall_design()
    markets_form.offer_former_test(panel)
    markets_form.offer_assignments(panel)
    list_form.understood(panel)
(form, view), spots = st.columns([5, 6], gap="large"), refusals.Spots()
with form:
    for part in (describe_form.outcome, markets_form.markets, dates_form.dates):
        part(panel)
        spots.mark()
    method_form.method()
    spots.mark()
    next_step = st.container()

text.heading(
    "Did it pay? (optional)", "Give the spend for its return, and a margin for the profit."
)
money_form.money(panel)
spots.mark()
with st.expander("More: controls, pauses, periods to leave out and covariates"):
    describe_form.exclusions(panel)
    method_form.covariates(panel)
spots.mark()
with st.expander("Advanced"):
    method_form.advanced(panel)
spots.mark()
with next_step:
    way_forward(panel, spots)
with view:
    markets_form.map_chooser(panel)
    picture(panel)
