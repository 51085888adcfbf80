"""What a result-only link shows, in the place of every page."""

from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING

import streamlit as st

from engine import InputError
from engine.facade.files import Chapter, ResultOnly
from engine.facade.words import counted
from ui import blocks, navigation, other_tests, text
from ui.session import links, visitor
from ui.team import sources

if TYPE_CHECKING:
    from engine.store import SavedAnalysis

_QUESTIONS = {
    navigation.RESULTS: "Did it work, and what do I do now?",
    navigation.CONTROLS: "What is it compared with?",
    navigation.EVIDENCE: "Could it be chance?",
}
_HIDE_OTHER_PAGES = '<style>[data-testid="stSidebarNav"] {display: none}</style>'


def show(saved: "SavedAnalysis", address: str) -> None:
    """`address` is that of the page that was asked for. Any but the three shows the result."""
    shown = ResultOnly(
        saved.panel,
        saved.spec,
        saved.plan,
        saved.metrics,
        saved.title,
        saved.comment,
        saved.groups_file,
        partial(other_tests.doubts_for_others, saved),
    )
    pages = [navigation.RESULTS] if shown.is_planned else list(_QUESTIONS)
    page = next((each for each in pages if each.name == address), navigation.RESULTS)
    st.html(_HIDE_OTHER_PAGES)
    with st.sidebar:
        for each in pages:
            navigation.link(each, each.title)
        text.caption("This link shows a result without its data.")
        links.offer_way_back()
        visitor.show_account()
    top = st.container(horizontal=True, vertical_alignment="bottom")
    with top:
        text.page_title(page.title, _QUESTIONS[page])
    try:
        with st.spinner("Working out the result…"):
            with top:
                _downloads(shown)
            if page == navigation.RESULTS:
                _result(saved, shown)
            else:
                chapters = shown.controls() if page == navigation.CONTROLS else shown.evidence()
                _set(chapters, has_titles=len(chapters) > 1)
    except InputError:
        # Its own words could quote the data.
        links.compare_with_saved(saved, None)
    if others := [(each, _QUESTIONS[each]) for each in pages if each != page]:
        navigation.onward(*others)


def _result(saved: "SavedAnalysis", shown: ResultOnly) -> None:
    links.introduce_test(saved)
    if trouble := sources.trouble_with(saved):
        text.note(trouble, tone="warning")
    if not shown.is_planned:
        links.compare_with_saved(saved, shown.comparison)
    elif not saved.is_snapshot:
        text.caption("This link will show the result as soon as its owner adds the test's data.")
    answer, *rest = shown.result()
    blocks.show(answer.blocks)
    if n_restated := sum(bool(each.changes.restated) for each in saved.uploads):
        text.note(f"Earlier values were restated by {counted(n_restated, 'later export')}.")
    _set(rest)
    if not shown.is_planned:
        with st.expander("Checks, statistics and settings"):
            blocks.show(shown.record().blocks)


def _set(chapters: Iterable[Chapter], *, has_titles: bool = True) -> None:
    for chapter in chapters:
        if has_titles:
            st.space("small")
            text.heading(chapter.title)
        if chapter.lead:
            text.finding(chapter.lead)
        blocks.show(chapter.blocks)


def _downloads(shown: ResultOnly) -> None:
    if files := shown.downloads():
        with st.popover("Download", icon=":material/download:"):
            for label, name, write in files:
                st.download_button(label, write, name, on_click="ignore", width="stretch")
