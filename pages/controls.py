"""What am I compared with?"""

import pandas as pd
import streamlit as st

from engine import Panel
from engine.facade.analysis import METHODS, Analysis, Ranking, matches_of
from engine.facade.charts import Groups, analysis_map, controls
from engine.facade.data import in_order
from engine.facade.words import controls_sentence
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
    with left:
        widgets.chart(controls.ranking_chart(ranking))
        if analysis and subject not in used:
            text.note("This ranking is for orientation. The method did not choose by it.")
    with right:
        outcome = state.current().draft.outcome
        widgets.chart(controls.overlay_chart(ranking, periods, outcome, control))
        if ranking.radius != 0:
            widgets.chart(controls.warping_chart(ranking, periods, control))


def blend(analysis: Analysis, cells: Groups) -> None:
    text.finding(controls_sentence(analysis))
    shown = [analysis_map(analysis, cells)]
    if weights := analysis.fit.weights:
        shown.append(controls.weights_chart(weights))
    if row := list(filter(None, shown)):
        widgets.charts(*row)
    widgets.chart(controls.fit_chart(analysis))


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
text.heading(
    "How the controls were chosen",
    "Kirby, the matching step, ranks markets by how closely they followed the test markets before "
    "the test. Its distance is dynamic time warping (DTW), which forgives a market for running a "
    "little early or late.",
)
matches(panel, cohort)
navigation.onward(
    (navigation.EVIDENCE, "Could it be chance?"), (navigation.TEST, "Exclude a market")
)
