"""The visitor's tests: as cards on the Tests page, and in short on the first screen."""

import datetime
from collections.abc import Sequence

import streamlit as st

from engine import InputError
from engine.facade.words import ListedTest, overview
from ui import navigation, text
from ui.saved.saving import refusals_told
from ui.session import links, state, visitor

_ON_THE_FIRST_SCREEN = 3


def own_tests() -> list[ListedTest]:
    """Newest first."""
    from engine.store import open_store

    return [
        ListedTest(
            link=entry.id,
            title=entry.title,
            comment=entry.comment,
            channel=entry.channel,
            headline=entry.headline,
            spec=entry.spec,
            is_snapshot=entry.is_snapshot,
            is_shared=entry.is_shared,
            expires=entry.expires,
        )
        for entry in open_store().list_owned(visitor.owner())
    ]


def welcome_back() -> None:
    """A returning visitor's latest tests, those under way first. A new visitor sees nothing."""
    try:
        tests = overview.counting(own_tests())
    except InputError:
        # The Tests page says what is wrong with the store. The first screen works without it.
        return
    if not tests:
        return
    tests.sort(key=lambda test: overview.STATUSES.index(test.status))
    with st.container(border=True, gap="small"):
        with st.container(horizontal=True, vertical_alignment="center"):
            text.finding("Your tests")
            navigation.link(navigation.SAVED, f"See all {len(tests):,}" if tests[1:] else "See all")
        for test in tests[:_ON_THE_FIRST_SCREEN]:
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                text.card(*overview.badge(test), test.title, [overview.scope_line(test)])
                _open_button(test)


def cards(tests: Sequence[ListedTest]) -> None:
    today = datetime.date.today()
    for test in tests:
        with st.container(border=True, horizontal=True, vertical_alignment="center", gap="medium"):
            seen, planned = test.progress
            text.card(
                *overview.badge(test),
                test.title,
                [overview.scope_line(test), overview.access_line(test)],
                remark=overview.reminder(test, today) or test.comment,
                figure=overview.figure_lines(test),
                done=seen / planned if test.status == "running" else None,
            )
            with st.container(horizontal=True, width="content", gap="xsmall", wrap=False):
                _open_button(test)
                _menu(test)


def _open_button(test: ListedTest) -> None:
    arguments = (test.link, navigation.RESULTS)
    st.button("Open", key=f"open {test.link}", on_click=links.open_next, args=arguments)


def _menu(test: ListedTest) -> None:
    with st.popover("More", key=f"more {test.link}", type="tertiary"):
        if test.is_shared:
            st.code(links.address_of(test.link), language=None, wrap_lines=True)
        text.paragraph("Deleting removes all its data, and its link stops working for everyone.")
        st.button(
            "Delete for good",
            key=f"delete {test.link}",
            icon=":material/delete:",
            on_click=_delete,
            args=(test.link,),
        )


def _delete(link: str) -> None:
    from engine.store import open_store

    with refusals_told():
        open_store().delete(link, visitor.owner())
        if state.open_link() == link:
            state.leave_link()
