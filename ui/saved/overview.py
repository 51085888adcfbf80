"""The visitor's tests: as cards on the Tests page, and in short on the first screen."""

import datetime
from collections.abc import Sequence
from typing import Any

import streamlit as st

from engine import InputError
from engine.facade.words import ListedTest, overview
from ui import navigation, sharing, text
from ui.session import links, visitor
from ui.team import deleting

_ON_THE_FIRST_SCREEN = 3


def own_tests() -> list[ListedTest]:
    """Those that the visitor owns or may edit, newest first."""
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
            is_owned=entry.is_owned,
            author=entry.author,
            snapshot_of=entry.snapshot_of,
            feed=entry.feed,
        )
        for entry in open_store().list_tests(visitor.person())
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
                advice=overview.decision(test),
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
    menu = f"more {test.link}"

    def button(label: str, icon: str, **action: Any) -> bool:
        icon, key = f":material/{icon}:", f"{label} {test.link}"
        return st.button(label, key=key, icon=icon, type="tertiary", **action)

    def shut() -> None:
        st.session_state[menu] = False

    with st.popover("More", key=menu, type="tertiary", on_change="rerun"):
        if not test.is_owned:
            button("Remove from my list", "close", on_click=deleting.leave, args=(test.link,))
            return
        button(
            "Share, or revoke a link", "link", on_click=sharing.open_with_dialog, args=(test.link,)
        )
        is_doomed = button("Delete", "delete", on_click=shut)
    if is_doomed:
        deleting.dialog(test, own_tests())
