"""What does each channel's spend return?"""

import streamlit as st

from engine import Estimates, InputError, Panel
from engine.facade.analysis import guess_channels, guess_controls, spend_response
from engine.facade.charts import returns_chart
from engine.facade.data import SAMPLE, plausible_outcomes
from engine.facade.words import listing, spend
from ui import navigation, text, widgets
from ui.session import require, state


def choose_metrics(panel: Panel) -> tuple[str, list[str], list[str]]:
    metrics, (first, second, third) = plausible_outcomes(panel), st.columns([2, 3, 3])
    outcome = first.selectbox("Outcome", metrics, **state.choice("response", metrics[0], metrics))
    others = [metric for metric in panel.metrics if metric != outcome]
    channels = second.multiselect(
        "Spend columns",
        others,
        placeholder="One for each channel",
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
    panel: Panel, outcome: str, channels: list[str], controls: list[str]
) -> dict[str, Estimates]:
    by_learner, reasons = {}, []
    for learner, title in spend.MODEL_TITLES.items():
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
    if state.current().is_sample:
        truths = listing(f"{value:g} for {name}" for name, value in SAMPLE.channel_returns.items())
        text.note(f"The sample is simulated, so the true returns in revenue are known: {truths}.")
    chart, is_joint = st.container(), False
    if len(channels) > 1:
        is_joint = st.toggle("Intervals for all channels at once", **state.choice("joint", False))
    with chart:
        widgets.chart(returns_chart(by_learner, outcome, alpha, joint=is_joint))
    text.table(spend.returns_table(by_learner, alpha))
    text.caption(spend.MODELS_READING)
    if len(channels) > 1:
        compare(estimates, channels, alpha)


text.page_title("Spend response", "What does each channel's spend return?")
panel = require.panel()
headline = st.container()
outcome, channels, controls = choose_metrics(panel)
if not channels:
    text.note("This page needs a column of spend by market and date. Choose one, or add one.")
elif by_learner := estimate(panel, outcome, channels, controls):
    show(by_learner, outcome, channels)
navigation.onward((navigation.DATA, "Use other data"), (navigation.TEST, "Analyse a test"))
