"""Does it hold?"""

import streamlit as st

from engine import InputError
from engine.facade.analysis import (
    METHODS,
    Analysis,
    Backtest,
    backtest_analysis,
    cached_backtest,
    offered,
    robustness,
)
from engine.facade.charts import effects, trends
from engine.facade.words import backtests, counted, told
from ui import checks, navigation, other_tests, text, widgets
from ui.session import require, state

_FALSE_POSITIVES = "False positives"
_ASKED = "fake tests asked for"
_COMPARE = "compare methods on"
# With more controls than this, some methods take minutes, so they run only when asked for.
_CONTROLS_AT_ONCE = 400
# Fake tests on one history overlap, so more than this many add little precision.
_DRAWS = 100
_COLOURS = {"failed": "warning", "unsure": "info"}


def compares(analysis: Analysis) -> bool:
    is_quick = len(analysis.study.controls) <= _CONTROLS_AT_ONCE
    return is_quick or state.current().choices.get(_COMPARE) == analysis.panel.fingerprint


def answers_to(analysis: Analysis) -> list[told.Answer]:
    answers = []
    for label, answer in (
        ("Running each method…", told.methods_answer if compares(analysis) else told.not_compared),
        ("Leaving out each control…", told.left_out_answer),
        ("Allowing for drift…", told.drift_answer),
    ):
        with widgets.progress(label) as progress:
            answers.append(answer(analysis, progress))
    draws = state.current().choices.get("draws", _DRAWS)
    records = (cached_backtest(each, each.spec.method, draws=draws) for each in analysis.cohorts)
    record = max(filter(None, records), key=lambda each: each.exceeds_level, default=None)
    answers += told.other_tests_answers(other_tests.doubts(require.comparison()))
    return [*answers, *told.checks_answers(analysis), told.false_positives_answer(analysis, record)]


def ask_for_fake_tests() -> None:
    state.choose("check", _FALSE_POSITIVES)
    st.session_state[_ASKED] = True


def measure_false_positives(analysis: Analysis) -> None:
    """The chosen method's fake tests run here, where the visitor is looking, and the rest below."""
    if st.button("Measure false positives", on_click=ask_for_fake_tests):
        draws = state.current().choices.get("draws", _DRAWS)
        with widgets.progress("Running fake tests…") as progress:
            backtest_analysis(analysis, analysis.spec.method, draws=draws, progress=progress)
        st.rerun()


def summary(analysis: Analysis) -> None:
    with st.spinner("Trying the result in other ways…", show_time=True):
        answers = answers_to(analysis)
    verdict = told.verdict_on(analysis, answers)
    colour = _COLOURS.get(verdict.standing, "increase")
    text.verdict(colour, verdict.badge, verdict.sentence, verdict.detail)
    checks.offer_undo()
    with st.container(gap=None):
        for answer in sorted(answers, key=lambda each: each.standing != "failed"):
            with checks.answer_line(answer):
                if answer == told.false_positives_answer(analysis, None):
                    measure_false_positives(analysis.cohorts[0])
                elif answer == told.not_compared(analysis):
                    asked = _COMPARE, analysis.panel.fingerprint
                    st.button("Run the other methods", on_click=state.choose, args=asked)


def show_variants(
    analysis: Analysis, variants: list[robustness.Variant], title: str, *, mark: bool = False
) -> None:
    if ran := [(each.label, each.effect) for each in variants if each.effect]:
        widgets.chart(effects.effects_chart(title, ran, analysis, mark=mark))
    text.note(*(f"{each.label}: {each.remark}" for each in variants if each.remark))


def methods(analysis: Analysis) -> None:
    if not compares(analysis):
        text.paragraph(told.not_compared(analysis).sentence)
        return
    variants = robustness.by_each_method(analysis)
    show_variants(analysis, variants, "The same test by each method")
    text.table(told.variants_table(analysis, variants, "Method"))
    text.caption(
        "A narrower interval is not a truer one. The tab on false positives shows how often each "
        "method is wrong on this data."
    )


def left_out(analysis: Analysis) -> None:
    variants = robustness.without_each_control(analysis)
    show_variants(analysis, variants, "The result with one control left out", mark=True)


def drift(whole: Analysis) -> None:
    analysis = widgets.cohort_chooser(whole, "A drift is measured from one start.")
    with st.spinner("Allowing for drift…"):
        trend = analysis.trend
    text.paragraph(told.trend_sentence(analysis))
    widgets.charts(
        trends.event_study_chart(analysis, trend), trends.sensitivity_chart(analysis, trend)
    )
    running = " It is not widened for a running test." * (analysis.status == "running")
    text.caption(
        "This compares with the plain average of all controls and extends any drift, so its "
        f"interval differs from the result's.{running}"
    )


def before_the_start(whole: Analysis) -> None:
    analysis = widgets.cohort_chooser(whole, "Each cohort has a history of its own.")
    with st.spinner("Moving the start back…"):
        fake = robustness.backdated(analysis)
    text.paragraph(told.backdated_sentence(fake, told.checks_answer(analysis, "start")))
    widgets.chart(effects.backdated_chart(fake))


def show_backtests(records: list[Backtest]) -> None:
    if records:
        text.table(backtests.backtest_table(records))
        text.caption(backtests.BACKTEST_READING)
        text.note(*backtests.backtest_notes(records))


def false_positives(whole: Analysis) -> None:
    analysis = widgets.cohort_chooser(whole, "Fake tests take one cohort's size and length.")
    study = analysis.study
    text.paragraph(
        f"A fake test picks {counted(study.n_tested, 'market')} at random for "
        f"{counted(study.n_post, study.unit)} of your own history, when nothing was done. Many of "
        "them show how often each method is wrong on data like yours."
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        counts = (50, _DRAWS, 200, 1000)
        draws = st.selectbox("Fake tests", counts, width=140, **state.choice("draws", _DRAWS))
        st.button("Run the fake tests", type="primary", on_click=ask_for_fake_tests)
        stop = st.empty()
    known = {
        name: cached_backtest(analysis, name, draws=draws)
        for name in dict.fromkeys([analysis.spec.method, *offered(analysis.spec.method)])
    }
    running, shown = st.container(), st.empty()
    if st.session_state.pop(_ASKED, False) and None in known.values():
        stop.button("Stop")
        for name in known:
            label = f"{METHODS[name].title}: running fake tests…"
            with running, widgets.progress(label) as progress:
                known[name] = backtest_analysis(analysis, name, draws=draws, progress=progress)
            with shown.container():
                show_backtests(list(filter(None, known.values())))
        # The verdict at the top takes the new answer in.
        st.rerun()
    with shown.container():
        show_backtests(list(filter(None, known.values())))


SECTIONS = {
    "Methods": methods,
    "Without a control": left_out,
    "Drift": drift,
    "Before the start": before_the_start,
    _FALSE_POSITIVES: false_positives,
}

text.page_title("Robustness", "Does it hold?")
analysis = require.analysis()
with st.container():
    summary(analysis)
text.heading("The detail behind each answer")
for tab, section in zip(widgets.tabs("check", list(SECTIONS)), SECTIONS.values(), strict=True):
    if tab.open:
        with tab:
            try:
                section(analysis)
            except InputError as error:
                text.note(f"This cannot be worked out. {error}")
navigation.onward(
    (navigation.RESULTS, "Back to the result"), (navigation.TEST, "Change the method")
)
