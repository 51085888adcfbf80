"""Was my file read correctly?"""

import streamlit as st

from engine import Panel
from engine.data.periods import period_text, period_unit
from engine.data.quality import plausible_outcomes
from engine.data.reading.options import Question
from engine.data.reshape import template_csv
from engine.phrases import counted, listing
from engine.reporting.charts.panels import panel_chart, quality_chart
from ui import navigation, text, widgets
from ui.forms import reading_form
from ui.saved import kept_files, newer_data, overview
from ui.session import state

_NOTES_IN_VIEW = 4


def take_upload(name: str, content: bytes) -> None:
    if not kept_files.take(name, content):
        state.start_with(state.Workspace(name, upload=content))


def try_sample() -> None:
    state.use_sample()
    navigation.go_to_next(navigation.RESULTS)


def template_button() -> None:
    st.download_button(
        "Download a template",
        template_csv,
        "liftlens-template.csv",
        "text/csv",
        type="tertiary",
        icon=":material/download:",
        on_click="ignore",
    )


def welcome() -> None:
    text.page_title(
        "What did your campaign cause?",
        "You ran ads in some markets and not in others. LiftLens works out what would have "
        "happened without them, and how sure that is.",
    )
    overview.welcome_back()
    own, sample = st.columns([3, 2], border=True)
    with own:
        text.heading(
            "Start with your data",
            "Sales, orders or any outcome, by market and by day or week. Include markets without "
            "the campaign, and history at least twice as long as the test.",
        )
        widgets.uploader("A CSV, Excel or Parquet file, just as your tool exported it", take_upload)
        template_button()
    with sample:
        text.heading(
            "Or see a result first",
            "A made-up retailer advertised in 4 of its 60 markets. The true lift is known, so you "
            "can check the answer.",
        )
        st.button("Try the sample", type="primary", on_click=try_sample)
    steps = {
        "1. Upload": "The columns, dates and numbers are detected, and you see what was assumed.",
        "2. Describe the test": "Pick the markets that got the campaign, and the day it began.",
        "3. Read the answer": "Get the lift with its range, and whether the campaign paid.",
    }
    for column, step in zip(st.columns(3, gap="large"), steps.items(), strict=True):
        with column:
            text.heading(*step)


def explain_problem(workspace: state.Workspace) -> None:
    text.heading(f"{workspace.name} needs your help")
    if isinstance(workspace.problem, Question):
        reading_form.ask(workspace.problem)
    else:
        text.note(str(workspace.problem), tone="error")


def summarise(name: str, panel: Panel) -> None:
    first, last = map(period_text, panel.periods[[0, -1]])
    text.note(
        f"Loaded {name}: {counted(len(panel.markets), 'market')} and "
        f"{counted(len(panel.periods), period_unit(panel.periods))}, from {first} to {last}, with "
        f"{listing(panel.metrics)}.",
        tone="good",
    )
    text.note(*panel.notes[:_NOTES_IN_VIEW])
    if rest := panel.notes[_NOTES_IN_VIEW:]:
        with st.expander(f"{counted(len(rest), 'more note')} on the data"):
            text.bullets(rest)


def picture(panel: Panel) -> None:
    metrics, (left, right) = plausible_outcomes(panel), st.columns([1, 2])
    metric = left.selectbox("Show", metrics, **state.choice("metric", metrics[0], metrics))
    markets = right.multiselect(
        "For",
        panel.markets,
        placeholder="The largest markets",
        max_selections=8,
        select_all=False,
        **state.choice("markets shown", (), panel.markets),
    )
    widgets.chart(panel_chart(panel, metric, markets))
    with st.spinner("Looking for gaps and unusual values…"):
        flaws = quality_chart(panel, metric)
    if flaws:
        widgets.chart(flaws)
    else:
        text.bullets([f"{metric} has no gaps and no unusual values."], tone="good")


def reading_options(workspace: state.Workspace, upload: bytes) -> None:
    is_stuck = bool(workspace.problem) and not isinstance(workspace.problem, Question)
    with st.expander("How the file was read, and how to correct it", expanded=is_stuck):
        if workspace.reading:
            text.facts(workspace.reading.facts())
        reading_form.corrections(upload)
    if workspace.reading:
        with st.expander("Sum days into weeks, or postcodes into regions", expanded=is_stuck):
            reading_form.reshaping(workspace.reading)


def loaded(workspace: state.Workspace) -> None:
    text.page_title("Data", "Was my file read correctly?")
    # In containers, so that a note more or less does not shut the expander that is being used.
    with st.container():
        if workspace.panel is None:
            explain_problem(workspace)
        else:
            summarise(workspace.name, workspace.panel)
        if (
            (earlier := state.earlier())
            and earlier.panel is not workspace.panel
            and not workspace.shared
        ):
            st.button("Go back to my earlier data", on_click=state.put, args=(earlier,))
    with st.container():
        if workspace.upload is not None:
            reading_form.filters(workspace.reading)
        if workspace.panel is not None:
            with st.container(horizontal=True):
                navigation.next_step(navigation.TEST, "Describe the test")
                newer_data.button()
    if workspace.upload is not None:
        reading_options(workspace, workspace.upload)
    if workspace.panel is not None:
        picture(workspace.panel)
    st.divider()
    widgets.uploader("Use another file", take_upload)
    with st.container(horizontal=True, gap="medium"):
        st.button("Try the sample", type="tertiary", icon=":material/science:", on_click=try_sample)
        template_button()


# No global holds the data: Streamlit keeps every past uploader's callback, and so this module.
if state.current().name:
    loaded(state.current())
else:
    welcome()
