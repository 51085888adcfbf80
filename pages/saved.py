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
    matching,
    overview_sentence,
    overview_table,
    unit_label,
)
from ui import navigation, text, widgets
from ui.saved import budget, overview
from ui.session import links, state
from ui.team import keys

_FEWEST_TO_SEARCH = 2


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
    by_unit: dict[str, list[ListedTest]] = {}
    for test in tests:
        if test.findings("iroas"):
            by_unit.setdefault(unit_label(test.units), []).append(test)
    views: dict[str, tuple[Sequence[ListedTest], Measure]] = {"Lift": (tests, "lift")}
    views |= {f"Return on spend, in {unit}": (own, "iroas") for unit, own in by_unit.items()}
    offered = {label: chart for label, view in views.items() if (chart := findings_chart(*view))}
    if not offered:
        return
    with st.container(border=True):
        shown = next(iter(offered))
        if len(offered) > 1:
            binding = state.choice("tests measure", shown, offered)
            shown = st.selectbox("Compare by", offered, width=320, **binding)
        widgets.chart(offered[shown])


def chosen(tests: Sequence[ListedTest]) -> list[ListedTest]:
    """Those that the search and the filters let through."""
    if len(tests) < _FEWEST_TO_SEARCH:
        return list(tests)
    channels = sorted({name.casefold(): name for t in tests for name in t.channels}.values())
    left, middle, right = st.columns([3, 1, 1])
    query = left.text_input(
        "Search",
        placeholder="A title, a market, a verdict or a comment",
        icon=":material/search:",
        **state.choice("tests search", ""),
    )
    binding = state.choice("tests channel", None, channels)
    channel = middle.selectbox("Channel", channels, None, placeholder="Any", **binding)
    binding = state.choice("tests status", None, STATUSES)
    status = right.selectbox("State", STATUSES, None, str.capitalize, placeholder="Any", **binding)
    return [test for test in matching(tests, query or "", channel) if status in (None, test.status)]


def clear_filters() -> None:
    for name, nothing in {"search": "", "channel": None, "status": None}.items():
        state.choose(f"tests {name}", nothing)


def show(everything: Sequence[ListedTest]) -> None:
    tests = counting(everything)
    if budget.show(tests):
        st.divider()
    text.finding(overview_sentence(tests))
    shown = chosen(everything)
    if len(shown) < len(everything):
        with st.container(horizontal=True, vertical_alignment="center"):
            text.caption(f"Showing {len(shown):,} of {len(everything):,}.")
            st.button("Show all", on_click=clear_filters, type="tertiary")
    for status in STATUSES:
        if these := [test for test in shown if test in tests and test.status == status]:
            text.heading(status.capitalize())
            overview.cards(these)
            if status == "finished":
                lessons(these)
    if snapshots := [test for test in shown if test not in tests]:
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
