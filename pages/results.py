"""Did it work, and what do I do now?"""

from collections.abc import Callable
from functools import partial

import streamlit as st

from engine import InputError
from engine.facade.analysis import Analysis, Comparison, Remedy, next_test
from engine.facade.charts import effects
from engine.facade.markets import markets_summary
from engine.facade.results import (
    Cards,
    Conclusion,
    Section,
    asides_of,
    cells_side_by_side,
    conclusion_of,
    newer_analysis,
    sections_of,
)
from engine.facade.words import (
    check_lines,
    checks_tally,
    counted,
    range_reading,
    settings,
    statistics,
    truth_sentence,
    words,
)
from ui import blocks, calibration, checks, navigation, other_tests, sharing, text, widgets
from ui.forms import plan_steps
from ui.saved import newer_data, plan_view
from ui.session import links, require, state

# Each market is a whole analysis of its own, so many are analysed only when asked for.
_MARKETS_AT_ONCE = 12
_DOUBTS_IN_VIEW = 3


def answer(conclusion: Conclusion, comparison: Comparison) -> None:
    left, right = st.columns([5, 4])
    with left:
        blocks.show([conclusion.banner])
    with right, st.container(border=True, key="card of advice", height="stretch", gap="xsmall"):
        text.heading("What to do now")
        text.finding(conclusion.decision)
        for reason in conclusion.advice[1:2]:
            text.paragraph(reason)
        with st.container(horizontal=True, vertical_alignment="center", gap="small"):
            if rest := conclusion.advice[2:]:
                with st.popover("More on this", type="tertiary"):
                    text.bullets(rest)
            if conclusion.is_unsettled:
                plan_buttons(comparison.first)
            ask_for_money(comparison)


def ask_for_money(comparison: Comparison) -> None:
    analyses = comparison.analyses.values()
    if comparison.first.effect.incremental is None or state.current().is_as_shared:
        return
    if not all(each.spend for each in analyses):
        navigation.link(navigation.TEST, "Did it pay? Add the spend")
    elif comparison.spec.unit_value is None:
        navigation.link(navigation.TEST, "Did it pay? Add the value of one unit")


def doubts(conclusion: Conclusion) -> None:
    checks.offer_undo()
    offered = list[Remedy]()
    for doubt in conclusion.doubts[:_DOUBTS_IN_VIEW]:
        checks.warning(doubt.text, *(each for each in doubt.remedies if each not in offered))
        offered += doubt.remedies
    if folded := conclusion.doubts[_DOUBTS_IN_VIEW:]:
        with st.expander(counted(len(folded), "more warning"), icon=":material/warning:"):
            for doubt in folded:
                checks.warning(doubt.text, *doubt.remedies)


def assumptions(conclusion: Conclusion, analysis: Analysis) -> None:
    for remark in conclusion.assumptions:
        if remark.remedies:
            checks.warning(remark.text, *remark.remedies, tone="info")
    plain = (remark.text for remark in conclusion.assumptions if not remark.remedies)
    text.note(*asides_of(analysis), *plain, *filter(None, [truth_sentence(analysis)]))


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


def plan_buttons(analysis: Analysis) -> None:
    wanted = next_test(analysis)
    duration, n_markets = (wanted.duration, wanted.n_markets) if wanted else (None, None)
    if duration and st.button("Plan the longer test", icon=":material/map:"):
        plan_steps.open_for(analysis, duration=duration)
    label = "Plan the larger test" if n_markets else "Plan the next test"
    if (n_markets or not duration) and st.button(label, icon=":material/map:"):
        plan_steps.open_for(analysis, n_markets=n_markets)


def over_time(analysis: Analysis) -> None:
    with widgets.progress("Working out each period's interval…") as report:
        analysis.prepare_periods(report)
    left, right = st.columns(2, gap="large")
    with left, st.spinner("Drawing the effect…"):
        slot, is_joint = st.container(), False
        if analysis.fit.inference.joint_band() is not None:
            is_joint = st.toggle(
                "One band for all periods at once", **state.choice("joint band", False)
            )
        with slot:
            widgets.chart(effects.att_chart(analysis, joint=is_joint))
    with right:
        widgets.chart(effects.cumulative_chart(analysis))


def section(shown: Section, analysis: Analysis) -> None:
    n_tested = analysis.study.n_tested
    if shown.is_by_market and n_tested > _MARKETS_AT_ONCE:
        text.paragraph(f"{markets_summary(analysis.panel, analysis.study.test_markets)}.")
        navigation.link(navigation.CONTROLS, "See them on the map")
        label = f"Analyse each of the {n_tested:,} markets"
        if not st.toggle(label, **state.choice("by market", False)):
            return
    with widgets.progress("Working it out…") as progress:
        found = shown.blocks(progress)
    blocks.show(found)


def checked(analysis: Analysis, conclusion: Conclusion) -> None:
    text.heading(checks_tally(analysis))
    said = " ".join(remark.text for remark in conclusion.assumptions)
    for line in check_lines(analysis, "note"):
        if line.finding not in said:
            checks.warning(line.finding, *line.remedies, tone="info")
    checks.checklist(analysis)


def record(comparison: Comparison, analysis: Analysis) -> None:
    text.caption(range_reading(analysis.spec.alpha))
    text.facts([*statistics(analysis), *settings(comparison)])
    text.bullets(analysis.panel.notes)
    calibration.download(analysis)


def more(comparison: Comparison, analysis: Analysis, conclusion: Conclusion) -> None:
    """Only the open tab's analyses are run."""
    sections = sections_of(analysis)
    parts: dict[str, Callable[[], None]] = {"Over time": partial(over_time, analysis)}
    if conclusion.cells:
        parts["With and without"] = partial(picture, analysis)
    parts["Checks"] = partial(checked, analysis, conclusion)
    parts |= {each.label: partial(section, each, analysis) for each in sections}
    parts["Statistics and settings"] = partial(record, comparison, analysis)
    slow = {each.label for each in sections} | {"Over time", "With and without"}
    for tab, (label, show) in zip(
        widgets.tabs("results tab", list(parts)), parts.items(), strict=True
    ):
        if tab.open or label not in slow:
            with tab:
                show()


def cells(comparison: Comparison) -> None:
    each, chart, *between = cells_side_by_side(comparison)
    blocks.show([each, chart])
    if between:
        with st.expander("How the cells differ"):
            blocks.show(between)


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
    conclusion = conclusion_of(comparison, other_tests.doubts(comparison))
answer(conclusion, comparison)
with top:
    sharing.buttons(comparison)
with st.container(key="doubts", gap="xsmall"):
    doubts(conclusion)
    if offer := newer_analysis(comparison.spec):
        checks.warning(*offer, tone="info")
if conclusion.cells:
    cells(comparison)
    text.heading("One cell in detail", words.ONE_CELL_READING)
analysis = require.analysis(comparison)
name = next(name for name, each in comparison.analyses.items() if each is analysis)
own = conclusion.cells.get(name, conclusion)
if conclusion.cells:
    text.finding(own.banner.sentence)
    text.caption(" ".join([*own.banner.details, own.banner.scope]))
blocks.show([Cards(own.figures)])
if not conclusion.cells:
    picture(analysis)
with st.container():
    assumptions(conclusion, analysis)
with st.container():
    plan_view.review(comparison)
    newer_data.history()
more(comparison, analysis, conclusion)
navigation.onward(
    (navigation.CONTROLS, "What am I compared with?"),
    (navigation.EVIDENCE, "Could it be chance?"),
    (navigation.ROBUSTNESS, "Does it hold?"),
)
