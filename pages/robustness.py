"""Does it hold?"""

import streamlit as st

from engine import InputError
from engine.analysis import robustness
from engine.analysis.analysis import Analysis
from engine.backtesting.backtest import DRAWS, Backtest, backtest_analysis, cached_backtest
from engine.methods.registry import METHODS
from engine.phrases import counted
from engine.reporting.charts import effects, trends
from engine.reporting.text import robustness as told
from ui import navigation, text, widgets
from ui.session import require, state


def show_variants(
    analysis: Analysis, variants: list[robustness.Variant], title: str, *, mark: bool = False
) -> None:
    if ran := [(each.label, each.effect) for each in variants if each.effect]:
        widgets.chart(effects.effects_chart(title, ran, analysis, mark=mark))
    text.note(*(f"{each.label}: {each.remark}" for each in variants if each.remark), tone="warning")


def methods(analysis: Analysis) -> None:
    with st.spinner("Running each method…", show_time=True):
        variants = robustness.by_each_method(analysis)
    text.finding(told.agreement_sentence(analysis, variants))
    show_variants(analysis, variants, "The same test by each method")
    text.table(told.variants_table(analysis, variants, "Method"))


def show_backtests(records: list[Backtest]) -> None:
    if records:
        text.finding(told.backtest_sentence(records[0]))
        text.table(told.backtest_table(records))
        text.caption(
            "False alarms are effects reported where nothing was done. Power is how often a lift "
            "that was put in is found. ± is the sampling error, in percentage points."
        )
        text.note(*told.backtest_notes(records), tone="warning")


def false_alarms(analysis: Analysis) -> None:
    study = analysis.study
    text.paragraph(
        f"A fake test picks {counted(study.n_tested, 'market')} at random for "
        f"{counted(study.n_post, study.unit)} of your own history, when nothing was done. Many of "
        "them show how often each method is wrong on data like yours."
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        counts = (50, DRAWS, 1000)
        draws = st.selectbox("Fake tests", counts, width=140, **state.choice("draws", DRAWS))
        is_asked = st.button("Run the fake tests", type="primary")
        stop = st.empty()
    known = {
        name: cached_backtest(analysis, name, draws=draws)
        for name in dict.fromkeys([analysis.spec.method, *METHODS])
    }
    running, shown = st.container(), st.empty()
    if is_asked:
        stop.button("Stop")
    for name in known:
        if is_asked and known[name] is None:
            with (
                running,
                widgets.progress(f"{METHODS[name].title}: running fake tests…") as progress,
            ):
                known[name] = backtest_analysis(analysis, name, draws=draws, progress=progress)
        with shown.container():
            show_backtests(list(filter(None, known.values())))
    stop.empty()


def drift(analysis: Analysis) -> None:
    with st.spinner("Allowing for drift…"):
        trend = analysis.trend
    text.finding(told.trend_sentence(analysis, trend))
    widgets.charts(
        trends.event_study_chart(analysis, trend), trends.sensitivity_chart(analysis, trend)
    )
    text.caption(
        "This check compares with the plain average of all controls and extends any drift, so its "
        "range differs from the result's."
    )


def left_out(analysis: Analysis) -> None:
    with widgets.progress("Leaving out each control…") as progress:
        variants = robustness.without_each_control(analysis, progress)
    text.finding(told.left_out_sentence(analysis, variants))
    show_variants(analysis, variants, "The result with one control left out", mark=True)


def earlier_start(analysis: Analysis) -> None:
    with st.spinner("Moving the start back…"):
        fake = robustness.backdated(analysis)
    text.finding(told.backdated_sentence(analysis, fake))
    widgets.chart(effects.backdated_chart(fake))


SECTIONS = {
    "Methods": methods,
    "False alarms": false_alarms,
    "Drift": drift,
    "Without a control": left_out,
    "Earlier start": earlier_start,
}

text.page_title("Robustness", "Does it hold?")
analysis = require.analysis()
for tab, section in zip(widgets.tabs("check", list(SECTIONS)), SECTIONS.values(), strict=True):
    if tab.open:
        with tab:
            try:
                section(analysis)
            except InputError as error:
                text.note(f"This check cannot be made. {error}")
navigation.onward(
    (navigation.RESULTS, "Back to the result"), (navigation.TEST, "Change the method")
)
