"""Was my file read correctly?"""

import streamlit as st

from engine import InputError, Panel
from engine.facade.charts import panel_chart, quality_chart
from engine.facade.data import (
    Question,
    plausible_outcomes,
    sample_name,
    template_csv,
)
from engine.facade.words import counted, listing, reading
from ui import navigation, places, samples, text, widgets
from ui.forms import files_form, make_markets_form, reading_form
from ui.saved import kept_files, newer_data, overview
from ui.session import state
from ui.team import sources

_NOTES_IN_VIEW = 4
_GOAL = "goal"
_UPLOAD = "CSV, Excel or Parquet, just as your tool exported it"


def take_upload(files: widgets.Files) -> None:
    if data := [file for file in files if not kept_files.take(*file)]:
        state.start_with(workspace_of(data))


def workspace_of(files: widgets.Files) -> state.Workspace:
    try:
        return state.Workspace(*files_form.as_upload(files))
    except InputError as error:
        name = listing((name for name, _ in files), most=3)
        return state.Workspace(name, problem=InputError(str(error)))


def aim_at(goal: navigation.Page) -> None:
    st.session_state[_GOAL] = goal


def is_planning() -> bool:
    return st.session_state.get(_GOAL) == navigation.PLAN


def plan_with_sample() -> None:
    state.use_sample()
    navigation.go_to_next(navigation.PLAN)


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
        "Run ads in some markets and not in others. LiftLens works out what would have happened "
        "without them, and how sure that is.",
    )
    overview.welcome_back()
    analyse, plan, sample = st.columns([4, 3, 3], border=True)
    with analyse:
        text.heading(
            "Analyse a test",
            "Your campaign ran in some markets. Upload sales or orders by market and by day or "
            "week, with history at least twice as long as the test.",
        )
        st.space("stretch")
        widgets.files_uploader(_UPLOAD, take_upload)
    with plan:
        text.heading(
            "Plan a test",
            "Nothing has run yet. From your past sales, learn which markets to pick, for how long, "
            "and what budget it takes to see an effect.",
        )
        st.space("stretch")
        st.button("Start a plan", width="stretch", on_click=aim_at, args=(navigation.PLAN,))
    with sample:
        text.heading(
            "See the sample",
            "A made-up retailer advertised in 4 of its 60 markets. The true lift is known, so you "
            "can check the answer.",
        )
        st.space("stretch")
        st.button("Try the sample", type="primary", width="stretch", on_click=try_sample)
    sources.chooser()
    samples.offer_national()
    text.caption(
        "Columns, dates and numbers are detected, and you see what was assumed. Several files, "
        "such as one a month or sales and spend, can be chosen together."
    )
    template_button()


def welcome_planner() -> None:
    text.page_title("Plan a test", "A plan starts from your own history, so upload that first.")
    with st.container(border=True):
        text.heading(
            "Your past sales",
            "Sales or orders by market and by day or week, for every market that could take part. "
            "Cover at least three times the length of the test, and a year if you can.",
        )
        widgets.files_uploader(_UPLOAD, take_upload)
        sources.chooser()
    with st.container(horizontal=True, gap="medium", vertical_alignment="center"):
        st.button("Plan with the sample", on_click=plan_with_sample)
        template_button()
        st.button(
            "Back",
            type="tertiary",
            icon=":material/arrow_back:",
            on_click=aim_at,
            args=(navigation.TEST,),
        )


def explain_problem(workspace: state.Workspace) -> None:
    text.heading(f"{workspace.name} needs your help")
    if isinstance(workspace.problem, Question):
        reading_form.ask(workspace.problem)
    else:
        text.note(str(workspace.problem), tone="error")
        files_form.offer_matches(workspace)


def summarise(workspace: state.Workspace, panel: Panel) -> None:
    answer = reading.answer(panel)
    text.verdict(
        "good" if answer.is_good else "warning",
        answer.badge,
        answer.sentence,
        *answer.details,
        scope=f"Loaded {workspace.name}: {panel.describe()}, with {listing(panel.metrics)}.",
    )
    names_differ = files_form.offer_matches(workspace)
    if (
        workspace.upload is not None
        and not names_differ
        and (panel.warnings() or panel.gaps != "auto")
    ):
        with st.container(horizontal=True):
            reading_form.gap_remedies(panel)
    text.note(*panel.notes[:_NOTES_IN_VIEW])
    if rest := panel.notes[_NOTES_IN_VIEW:]:
        with st.expander(f"{counted(len(rest), 'more note')} on the data"):
            text.bullets(rest)


def next_steps() -> None:
    steps = [(navigation.TEST, "Describe the test"), (navigation.PLAN, "Plan a test")]
    first, (page, label) = steps[::-1] if is_planning() else steps
    with st.container(horizontal=True):
        navigation.next_step(*first)
        if st.button(label):
            navigation.go_to(page)
        newer_data.button()


def accounts(panel: Panel) -> None:
    if panel.reconciliation:
        text.heading("From the file to your data", "Check these totals against your own reports.")
        text.table(reading.reconciliation_table(panel), "accounts")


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
    files_form.files(workspace)


def loaded(workspace: state.Workspace) -> None:
    panel = workspace.panel
    text.page_title("Data", "Was my file read correctly?")
    # In containers, so that a note more or less does not shut the expander that is being used.
    with st.container():
        if panel is None:
            explain_problem(workspace)
        else:
            summarise(workspace, panel)
        if (earlier := state.earlier()) and earlier.panel is not panel and not workspace.shared:
            st.button("Go back to my earlier data", on_click=state.put, args=(earlier,))
    with st.container():
        if workspace.upload is not None:
            reading_form.filters(workspace.reading)
        if panel is not None:
            units = None if workspace.groups else workspace.reading
            if units and make_markets_form.is_called_for(units.panel):
                with st.container(border=True):
                    make_markets_form.show(units.panel)
            next_steps()
            accounts(panel)
    if workspace.upload is not None:
        reading_options(workspace, workspace.upload)
    if panel is not None:
        picture(panel)
    for_places = st.container()
    st.divider()
    widgets.files_uploader("Use another file", take_upload)
    sources.chooser()
    with st.container(horizontal=True, gap="medium"):
        st.button("Try the sample", type="tertiary", icon=":material/science:", on_click=try_sample)
        template_button()
    if panel is not None:
        if sample_name(panel):
            samples.offer_national()
        with for_places:
            places.show(panel)


# No global holds the data: Streamlit keeps every past uploader's callback, and so this module.
if state.current().name:
    loaded(state.current())
elif is_planning():
    welcome_planner()
else:
    welcome()
