"""Did it work, and what do I do now?"""

import streamlit as st

from engine import InputError
from engine.facade.analysis import (
    MOST_METRICS,
    Analysis,
    Comparison,
    KeepTotals,
    next_test,
    other_metrics,
    other_outcomes,
)
from engine.facade.charts import effects
from engine.facade.data import SAMPLE
from engine.facade.words import (
    advice,
    key_figures,
    listing,
    range_reading,
    settings,
    statistics,
    tables,
    words,
)
from ui import calibration, checks, navigation, sharing, text, widgets
from ui.forms import plan_steps
from ui.saved import newer_data, plan_view
from ui.session import links, require, state

# Each market is a whole analysis of its own, so many are analysed only when asked for.
_MARKETS_AT_ONCE = 12


def compare_cells(comparison: Comparison) -> None:
    text.verdict(*words.cells_badge(comparison), words.cells_sentence(comparison))
    text.note(*advice.cells_next_steps(comparison))
    widgets.chart(effects.cells_chart(comparison))
    text.table(tables.cells_table(comparison))
    text.caption(words.CELLS_READING)
    text.table(tables.differences_table(comparison))
    text.heading("One cell in detail", words.ONE_CELL_READING)


def verdict(analysis: Analysis) -> None:
    text.verdict(
        analysis.effect.verdict,
        words.badge(analysis),
        words.verdict_sentence(analysis),
        words.meaning_sentence(analysis),
        words.payback_sentence(analysis),
        scope=words.scope_line(analysis),
    )
    text.figures(key_figures(analysis))
    text.caption(range_reading(analysis.spec.alpha))


def warnings(analysis: Analysis) -> None:
    if totals := analysis.study.totals_note:
        checks.warning(totals, KeepTotals(), tone="info")
    checks.show(analysis, skip=[totals])


def picture(analysis: Analysis) -> None:
    views, slot = effects.views_of(analysis), st.container()
    view = next(iter(views))
    if len(views) > 1:
        view = st.segmented_control(
            "Show",
            views,
            format_func=views.__getitem__,
            required=True,
            label_visibility="collapsed",
            **state.choice("view", view, views),
        )
    with slot:
        widgets.chart(effects.observed_chart(analysis, view))


def what_to_do(analysis: Analysis) -> None:
    with st.container(border=True, key="card of advice"):
        decision, *reasons = advice.next_steps(analysis)
        text.heading("What to do now")
        text.finding(decision)
        for reason in reasons:
            text.paragraph(reason)
        with st.container(horizontal=True, vertical_alignment="center"):
            if advice.is_unsettled(analysis):
                plan_buttons(analysis)
            can_pay = analysis.effect.incremental is not None and not state.current().is_as_shared
            if can_pay and words.payback_sentence(analysis) is None:
                lacking = "the spend" if analysis.spend is None else "the value of one unit"
                navigation.link(navigation.TEST, f"Did it pay? Add {lacking}")


def plan_buttons(analysis: Analysis) -> None:
    wanted = next_test(analysis)
    duration, n_markets = (wanted.duration, wanted.n_markets) if wanted else (None, None)
    if duration and st.button("Plan the longer test", icon=":material/map:"):
        plan_steps.open_for(analysis, duration=duration)
    label = "Plan the larger test" if n_markets else "Plan the next test"
    if (n_markets or not duration) and st.button(label, icon=":material/map:"):
        plan_steps.open_for(analysis, n_markets=n_markets)


def by_cohort(analysis: Analysis) -> None:
    text.heading("Each cohort", tables.COHORTS_READING)
    text.table(tables.cohorts_table(analysis))
    widgets.chart(effects.since_start_chart(analysis))


def over_time(analysis: Analysis) -> None:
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


def by_metric(analysis: Analysis) -> None:
    with widgets.progress("Analysing the other metrics…") as progress:
        others = other_metrics(analysis, progress)
    if others:
        text.heading("Your other metrics", tables.METRICS_READING)
        text.table(tables.metrics_table(others))
        if rest := other_outcomes(analysis)[MOST_METRICS:]:
            text.caption(f"For {listing(rest)}, choose another outcome on the Test page.")


def by_market(analysis: Analysis) -> None:
    text.heading("Each test market", tables.markets_reading(analysis))
    if analysis.study.n_tested > _MARKETS_AT_ONCE and not st.toggle(
        f"Analyse each of the {analysis.study.n_tested:,} markets",
        **state.choice("by market", False),
    ):
        return
    with widgets.progress("Analysing each market…") as progress:
        analysis.prepare_markets(progress)
    text.table(tables.markets_table(analysis))
    if caveat := tables.markets_caveat(analysis):
        text.note(caveat, tone="warning")


def details(analysis: Analysis) -> None:
    with st.expander("Statistics, settings and notes on the data", icon=":material/functions:"):
        text.facts([*statistics(analysis), *settings(analysis)])
        text.bullets(analysis.panel.notes)


top = st.container(horizontal=True, vertical_alignment="bottom")
with top:
    text.page_title("Results", "Did it work, and what do I do now?")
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
with st.spinner("Working out the result…"):
    links.show_if_changed(comparison)
    if len(comparison.analyses) > 1:
        compare_cells(comparison)
    analysis = require.analysis(comparison)
    verdict(analysis)
with top:
    sharing.buttons(comparison)
with st.container(), st.spinner("Checking the result…"):
    warnings(analysis)
picture(analysis)
if state.current().is_sample:
    text.note(words.sample_sentence(analysis, SAMPLE))
if analysis.is_staggered:
    by_cohort(analysis)
what_to_do(analysis)
with st.container():
    plan_view.review(comparison)
    newer_data.history()
with widgets.progress("Working out each period's interval…") as report:
    analysis.prepare_periods(report)
with st.spinner("Drawing the effect…"):
    over_time(analysis)
by_metric(analysis)
if analysis.study.n_tested > 1:
    by_market(analysis)
calibration.download(analysis)
details(analysis)
navigation.onward(
    (navigation.CONTROLS, "What am I compared with?"),
    (navigation.EVIDENCE, "Could it be chance?"),
    (navigation.ROBUSTNESS, "Does it hold?"),
)
