"""What is planned, running and finished, and what did we learn?"""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from engine import InputError
from engine.facade.charts import findings_chart
from engine.facade.files import csv_field
from engine.facade.words import (
    STATUSES,
    ListedTest,
    Measure,
    counting,
    overview_sentence,
    overview_table,
)
from ui import navigation, text, widgets
from ui.saved import overview
from ui.session import links, state
from ui.team import keys

_MEASURES: dict[str, Measure] = {"Lift": "lift", "Return on spend": "iroas"}


def as_csv(tests: Sequence[ListedTest], addresses: dict[str, str]) -> bytes:
    return overview_table(tests, addresses).map(csv_field).to_csv(index=False).encode("utf-8-sig")


def actions(tests: Sequence[ListedTest]) -> None:
    with st.container(horizontal=True, width="content"):
        st.button(
            "Plan a test",
            type="primary",
            icon=":material/add:",
            on_click=navigation.go_to_next,
            args=(navigation.PLAN,),
        )
        addresses = {test.link: links.address_of(test.link) for test in tests}
        st.download_button(
            "Download the table",
            partial(as_csv, tests, addresses),
            "liftlens-tests.csv",
            "text/csv",
            icon=":material/download:",
            on_click="ignore",
        )


def lessons(tests: Sequence[ListedTest]) -> None:
    charts = {label: findings_chart(tests, measure) for label, measure in _MEASURES.items()}
    offered = {label: chart for label, chart in charts.items() if chart}
    if not offered:
        return
    with st.container(border=True):
        shown = next(iter(offered))
        if len(offered) > 1:
            shown = st.segmented_control(
                "Compare by",
                offered,
                required=True,
                label_visibility="collapsed",
                **state.choice("tests measure", shown, offered),
            )
        widgets.chart(offered[shown])


def show(everything: Sequence[ListedTest]) -> None:
    tests = counting(everything)
    text.finding(overview_sentence(tests))
    for status in STATUSES:
        if these := [test for test in tests if test.status == status]:
            text.heading(status.capitalize())
            if status == "finished":
                lessons(these)
            overview.cards(these)
    if snapshots := [test for test in everything if test not in tests]:
        text.heading("Snapshots", "Fixed copies that you shared.")
        overview.cards(snapshots)


def first_steps() -> None:
    text.finding("You have saved no test yet.")
    text.paragraph(
        "A saved test keeps one link from its plan to its result. Add each week's data as it "
        "comes, and everyone with the link sees how it stands."
    )
    ways = {
        navigation.PLAN: ("Before a campaign", "Find the markets, the length and the budget."),
        navigation.DATA: ("During or after one", "Upload its data, and say where and when it ran."),
    }
    for column, (page, words) in zip(st.columns(2, border=True), ways.items(), strict=True):
        with column:
            text.heading(*words)
            navigation.link(page, "Plan a test" if page == navigation.PLAN else "Analyse a test")


top = st.container(horizontal=True, vertical_alignment="bottom")
with top:
    text.page_title("Tests", "What is planned, running and finished, and what did we learn?")
try:
    listed = overview.own_tests()
except InputError as error:
    text.note(str(error), tone="error")
    navigation.link(navigation.DATA, "Analyse a test without saving it")
    st.stop()
if listed:
    with top:
        actions(listed)
    show(listed)
else:
    first_steps()
if not st.user.get("is_logged_in"):
    keys.offer()
