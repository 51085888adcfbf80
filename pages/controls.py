"""What am I compared with?"""

import pandas as pd
import streamlit as st

from engine import Panel
from engine.facade.analysis import METHODS, Analysis, Ranking, matches_of
from engine.facade.charts import Groups, analysis_map, controls
from engine.facade.data import in_order
from engine.facade.markets import controls_table, matching_words
from engine.facade.words import controls_sentence, counted
from ui import navigation, text, widgets
from ui.session import require, state


def own_matches(panel: Panel, market: str) -> tuple[pd.Index, Ranking]:
    draft = state.current().draft
    return matches_of(
        panel,
        market,
        outcome=draft.outcome,
        start=draft.starts.get(market, draft.start),
        exclude=(*draft.exclude, *draft.test_markets),
        exclude_periods=draft.exclude_periods,
        history_start=draft.history_start,
        **METHODS[draft.method].matching,
        **{name: draft.options[name] for name in draft.options.keys() & {"n_controls", "distance"}},
    )


def matches(panel: Panel, analysis: Analysis | None) -> None:
    """The method's own rankings, and each test market's nearest matches."""
    used = {each.subject: each for each in analysis.rankings} if analysis else {}
    markets = analysis.study.test_markets if analysis else state.current().draft.test_markets
    subjects = list(dict.fromkeys([*in_order(used), *in_order(markets)]))
    left, right = st.columns(2, gap="large")
    subject = left.selectbox(
        "Matches for", subjects, **state.choice("subject", subjects[0], subjects)
    )
    if analysis and subject in used:
        periods, ranking = analysis.study.periods[: analysis.study.n_pre], used[subject]
    else:
        with st.spinner("Matching…"):
            periods, ranking = own_matches(panel, subject)
    nearest = state.choice("control", ranking.markets[0], ranking.markets)
    control = right.selectbox("Compare with", ranking.markets, **nearest)
    if analysis and used and subject not in used:
        text.note("This ranking is for orientation. The method did not choose by it.")
    outcome = state.current().draft.outcome
    widgets.charts(
        controls.ranking_chart(ranking), controls.overlay_chart(ranking, periods, outcome, control)
    )
    path = None if ranking.radius == 0 else controls.warping_chart(ranking, periods, control)
    if row := list(filter(None, [controls.distances_chart(ranking, control), path])):
        widgets.charts(*row)


def every_control(analysis: Analysis) -> None:
    label = f"List all {counted(len(analysis.study.control_markets), 'control')}"
    listed = st.expander(label, **state.choice("controls listed", False))
    if listed.open:
        with listed:
            text.table(controls_table(analysis))


def blend(analysis: Analysis, cells: Groups) -> None:
    text.finding(controls_sentence(analysis))
    shown = [analysis_map(analysis, cells)]
    if weights := analysis.fit.weights:
        shown.append(controls.weights_chart(weights))
    if row := list(filter(None, shown)):
        widgets.charts(*row)
    every_control(analysis)
    slot, is_whole = st.container(), False
    if controls.has_long_history(analysis):
        is_whole = st.toggle("Show the whole history", **state.choice("whole fit", False))
    with slot:
        widgets.chart(controls.fit_chart(analysis, whole=is_whole))


text.page_title("Controls", "What am I compared with?")
panel, draft = require.panel(), state.current().draft
if draft.start is None and draft.test_markets:
    text.note("There is no start yet, so these matches are over all periods.")
    navigation.link(navigation.TEST, "Choose the start, to see the weights and the fit")
    matches(panel, None)
    st.stop()

comparison = require.comparison()
analysis = require.analysis(comparison)
cells = {name: each.study.test_markets for name, each in comparison.analyses.items()}
with st.spinner("Working out the fit…", show_time=True):
    blend(analysis, cells)
cohort = widgets.cohort_chooser(analysis, "Each cohort is matched on its own pre-period.")
widgets.method_details(cohort, "controls")
st.divider()
text.heading(*matching_words(cohort))
matches(panel, cohort)
navigation.onward(
    (navigation.EVIDENCE, "Could it be chance?"), (navigation.TEST, "Exclude a market")
)
