"""Did it work?"""

import streamlit as st

from engine import InputError
from engine.analysis.analysis import Analysis
from engine.analysis.cells import Comparison
from engine.data.sample import SAMPLE
from engine.reporting.charts import effects
from engine.reporting.text import tables, words
from engine.reporting.text.checks import check_lines, checks_tally, warnings_of
from engine.reporting.text.key_numbers import key_figures, range_reading, settings, statistics
from ui import navigation, sharing, text, widgets
from ui.saved import newer_data, plan_view
from ui.session import links, require, state

# Each market is a whole analysis of its own, so many are analysed only when asked for.
_MARKETS_AT_ONCE = 12


def compare_cells(comparison: Comparison) -> None:
    text.verdict(*words.cells_badge(comparison), words.cells_sentence(comparison))
    widgets.chart(effects.cells_chart(comparison))
    text.table(tables.cells_table(comparison))
    text.caption(words.CELLS_READING)
    text.table(tables.differences_table(comparison))
    text.heading("One cell in detail", words.ONE_CELL_READING)


def verdict(analysis: Analysis) -> None:
    kind = analysis.effect.verdict
    text.verdict(
        kind,
        words.VERDICT_LABELS[kind],
        words.verdict_sentence(analysis),
        words.meaning_sentence(analysis),
        words.payback_sentence(analysis),
        scope=words.scope_line(analysis),
    )
    text.figures(key_figures(analysis))
    text.caption(range_reading(analysis.spec.alpha))
    can_pay = analysis.effect.incremental is not None and not state.current().is_as_shared
    if can_pay and words.payback_sentence(analysis) is None:
        lacking = "the spend" if analysis.spend is None else "the value of one unit"
        navigation.link(navigation.TEST, f"Did it pay? Add {lacking}")
    if state.current().is_sample:
        text.note(words.sample_sentence(analysis, SAMPLE))


def checks(analysis: Analysis) -> None:
    text.note(*warnings_of(analysis), tone="warning")
    with st.expander(checks_tally(analysis), icon=":material/checklist:"):
        passed, failed = check_lines(analysis, "passed"), check_lines(analysis, "failed")
        text.bullets((f"{line.title}. {line.finding}" for line in passed), tone="good")
        text.bullets((f"Not passed: {line.title.lower()}." for line in failed), tone="warning")


def details(analysis: Analysis) -> None:
    with st.expander("Statistics, settings and notes on the data", icon=":material/functions:"):
        text.facts([*statistics(analysis), *settings(analysis)])
        text.bullets(analysis.panel.notes)


def over_time(analysis: Analysis) -> None:
    widgets.chart(effects.observed_chart(analysis))
    left, right = st.columns(2, gap="large")
    with left:
        slot, is_joint = st.container(), False
        if analysis.fit.inference.joint_band() is not None:
            is_joint = st.toggle(
                "One band for all periods at once", **state.choice("joint band", False)
            )
        with slot:
            widgets.chart(effects.att_chart(analysis, joint=is_joint))
    with right:
        widgets.chart(effects.cumulative_chart(analysis))


def by_market(analysis: Analysis) -> None:
    text.heading("Each test market", tables.markets_reading(analysis))
    if analysis.study.n_tested > _MARKETS_AT_ONCE and not st.toggle(
        f"Analyse each of the {analysis.study.n_tested:,} markets",
        **state.choice("by market", False),
    ):
        return
    with st.spinner("Analysing each market…", show_time=True):
        text.table(tables.markets_table(analysis))
    if caveat := tables.markets_caveat(analysis):
        text.note(caveat, tone="warning")


top = st.container(horizontal=True, vertical_alignment="bottom")
with top:
    text.page_title("Results", "Did it work?")
links.introduce()
if require.is_planned():
    plan_view.show_ahead(require.panel())
    with top:
        sharing.buttons(None)
    st.stop()
try:
    comparison = require.comparison()
except InputError:
    links.show_if_changed(None)
    raise
with top:
    sharing.buttons(comparison)
with st.spinner("Working out the result…"):
    links.show_if_changed(comparison)
    if len(comparison.analyses) > 1:
        compare_cells(comparison)
    analysis = require.analysis(comparison)
    verdict(analysis)
    checks(analysis)
    plan_view.review(comparison)
    newer_data.history()
with st.spinner("Working out each period's range…", show_time=True):
    over_time(analysis)
if analysis.study.n_tested > 1:
    by_market(analysis)
details(analysis)
navigation.onward(
    (navigation.CONTROLS, "What am I compared with?"),
    (navigation.EVIDENCE, "Could it be chance?"),
    (navigation.ROBUSTNESS, "Does it hold?"),
)
