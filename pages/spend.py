"""What does each channel's spend return?"""

import streamlit as st

from engine import Estimates, InputError, Panel
from engine.facade.data import plausible_outcomes
from engine.facade.spend import (
    SpendCheck,
    check_chart,
    guess_channels,
    guess_controls,
    returns_chart,
    spend_check,
    spend_response,
)
from engine.facade.spend import spend_words as spend
from ui import navigation, text, widgets
from ui.saved.tested_returns import tested_returns
from ui.session import require, state


def choose_metrics(panel: Panel) -> tuple[str, list[str], list[str]]:
    metrics, (first, second, third) = plausible_outcomes(panel), st.columns([2, 3, 3])
    outcome = first.selectbox("Outcome", metrics, **state.choice("response", metrics[0], metrics))
    others = [metric for metric in panel.metrics if metric != outcome]
    channels = second.multiselect(
        "Spend columns",
        others,
        placeholder="One for each channel",
        wrap=True,
        **state.choice("channels", guess_channels(panel), others),
    )
    others = [metric for metric in others if metric not in channels]
    controls = third.multiselect(
        "Columns to hold fixed",
        others,
        placeholder="None",
        help="What moves both the budgets and the outcome: demand, prices, weather. Leave out "
        "what the spend itself causes, such as clicks or orders.",
        **state.choice(
            "held fixed", guess_controls(panel, outcome=outcome, channels=channels), others
        ),
    )
    return outcome, channels, controls


def estimate(
    panel: Panel, outcome: str, channels: list[str], controls: list[str], *, curves: bool
) -> dict[str, Estimates]:
    by_learner, reasons = {}, []
    for learner, title in list(spend.MODEL_TITLES.items())[: 1 + curves]:
        try:
            with widgets.progress(f"Fitting {title.lower()}…") as progress:
                by_learner[learner] = spend_response(
                    panel,
                    outcome=outcome,
                    channels=channels,
                    controls=controls,
                    learner=learner,
                    progress=progress,
                )
        except InputError as error:
            reasons.append(str(error))
    text.note(*dict.fromkeys(reasons), tone="warning" if by_learner else "error")
    return by_learner


def compare(estimates: Estimates, channels: list[str], alpha: float) -> None:
    text.heading("Which of two channels returns more?")
    with st.container(horizontal=True):
        first = st.selectbox("Compare", channels, **state.choice("leader", channels[0], channels))
        rest = [channel for channel in channels if channel != first]
        second = st.selectbox("With", rest, **state.choice("rival", rest[0], rest))
    currency = state.current().draft.currency
    text.paragraph(spend.difference_sentence(estimates, first, second, alpha, currency))


def beside_tests(estimates: Estimates, outcome: str, channels: list[str]) -> None:
    if tested := tested_returns(outcome, channels):
        text.heading("What your tests measured", spend.TESTED_READING)
        text.table(spend.tested_table(tested, estimates, state.current().draft.alpha))


def withhold(
    check: SpendCheck | None, by_learner: dict[str, Estimates], outcome: str, channels: list[str]
) -> None:
    with headline:
        text.verdict("warning", "No ranking", *spend.no_ranking(check, outcome, len(channels)))
        navigation.next_step(navigation.PLAN, "Plan a test")
    if check:
        widgets.chart(check_chart(check, outcome))
    beside_tests(next(iter(by_learner.values())), outcome, channels)
    with st.expander("The estimates, which should not guide a budget"):
        text.table(spend.returns_table(by_learner, state.current().draft.alpha))


def show(by_learner: dict[str, Estimates], outcome: str, channels: list[str]) -> None:
    alpha, estimates = state.current().draft.alpha, next(iter(by_learner.values()))
    with headline:
        text.verdict(
            "info",
            "From history, not from a test",
            spend.returns_sentence(estimates, outcome, alpha, state.current().draft.currency),
            spend.intervals_sentence(estimates, alpha),
            scope=spend.OBSERVATIONAL,
        )
    chart, is_joint = st.container(), False
    if len(channels) > 1:
        is_joint = st.toggle("Intervals for all channels at once", **state.choice("joint", False))
    with chart:
        widgets.chart(returns_chart(by_learner, outcome, alpha, joint=is_joint))
    text.table(spend.returns_table(by_learner, alpha))
    text.caption(spend.MODELS_READING)
    beside_tests(estimates, outcome, channels)
    if len(channels) > 1:
        compare(estimates, channels, alpha)


def answer(panel: Panel, outcome: str, channels: list[str], controls: list[str]) -> None:
    try:
        with st.spinner("Checking whether the budgets follow demand…"):
            check = spend_check(panel, outcome=outcome, channels=channels, controls=controls)
    except InputError as error:
        text.note(str(error), tone="error")
        return
    is_sound = check is not None and not check.failed
    if not (by_learner := estimate(panel, outcome, channels, controls, curves=is_sound)):
        return
    if truths := spend.true_returns(panel):
        text.note(truths)
    if is_sound:
        show(by_learner, outcome, channels)
    else:
        withhold(check, by_learner, outcome, channels)


text.page_title("Spend response", "What does each channel's spend return?")
panel = require.panel()
headline = st.container()
outcome, channels, controls = choose_metrics(panel)
if not channels:
    text.note("This page needs a column of spend by market and date. Choose one, or add one.")
else:
    answer(panel, outcome, channels, controls)
navigation.onward((navigation.DATA, "Use other data"), (navigation.TEST, "Analyse a test"))
