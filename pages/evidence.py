"""Could it be chance?"""

import streamlit as st

from engine.facade.analysis import Analysis
from engine.facade.charts import evidence
from engine.facade.data import period_text
from engine.facade.words import lineup_sentence
from ui import navigation, text, widgets
from ui.session import require, state

_WHOLE = "The whole test"


def method_checks(analysis: Analysis) -> None:
    checks = analysis.cached("method checks", analysis.fit.checks)
    text.note(*(check.finding for check in checks if not check.passed), tone="warning")
    text.bullets(
        (f"{check.title}. {check.finding}" for check in checks if check.passed), tone="good"
    )


def p_curve(analysis: Analysis) -> None:
    during = analysis.study.periods[analysis.study.n_pre :]
    spans = {_WHOLE: None} | {period_text(period): at for at, period in enumerate(during)}
    chart = st.container()
    span = st.selectbox(
        "Show the curve for", spans, width=320, **state.choice("span", _WHOLE, spans)
    )
    with chart:
        widgets.chart(evidence.p_curve_chart(analysis, spans[span]))
        text.note(*analysis.curve_reading(spans[span]))
    if rivals := evidence.rival_bands_chart(analysis):
        widgets.chart(rivals)


def placebos(analysis: Analysis) -> None:
    groups = {group.subject: group for group in analysis.placebos}
    subject = next(iter(groups))
    if len(groups) > 1:
        chosen = state.choice("placebos of", subject, groups)
        subject = st.selectbox("Show the placebos of", groups, width=320, **chosen)
    if groups[subject].markets:
        widgets.charts(
            evidence.ratio_chart(analysis, groups[subject]),
            evidence.placebo_gaps_chart(analysis, groups[subject]),
        )
    else:
        text.note("There are no placebos: the controls are too few, or copies of each other.")


text.page_title("Evidence", "Could it be chance?")
analysis = require.analysis()
with st.spinner("Weighing the evidence…", show_time=True):
    text.finding(lineup_sentence(analysis))
    if lineup := evidence.lineup_chart(analysis):
        widgets.chart(lineup)
    p_curve(analysis)
    cohort = widgets.cohort_chooser(analysis, "Each cohort has placebos of its own.")
    if cohort is not analysis and (lineup := evidence.lineup_chart(cohort)):
        text.paragraph(lineup_sentence(cohort))
        widgets.chart(lineup)
    placebos(cohort)
    method_checks(cohort)
    widgets.method_details(cohort, "evidence")
navigation.onward(
    (navigation.ROBUSTNESS, "Does it hold?"), (navigation.RESULTS, "Back to the result")
)
