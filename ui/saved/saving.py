"""Saving a test, and changing one that is saved."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import NamedTuple

import streamlit as st

from engine import InputError, Panel
from engine.facade.analysis import Spec, with_future
from engine.facade.data import period_text, period_unit
from engine.facade.files import headline_for
from engine.facade.planning import (
    PlannedDesign,
    SavedPlan,
    first_free_period,
    is_ahead,
    planned_spec,
)
from engine.facade.words import suggested_title
from ui import navigation, text, widgets
from ui.session import links, state, visitor

START = "planned start"
"""The choice that holds a plan's first period."""
_CHANNELS = ("Paid search", "Paid social", "Online video", "TV", "Audio", "Out of home", "Mail")
_PRIVATE = "Only you can open it until you share it. Its link stays the same from now on."


class Words(NamedTuple):
    title: str
    comment: str
    channel: str


def button() -> None:
    """Save the test that is described, or edit the words of one that the visitor has saved."""
    if not state.current().can_update:
        if st.button("Save", icon=":material/bookmark_add:"):
            _test_dialog()
    elif st.button("Edit", icon=":material/edit:", help="The title, and what you learnt."):
        _words_dialog()


def plan_button(design: PlannedDesign) -> None:
    if st.button("Save this plan", type="primary", icon=":material/bookmark_add:"):
        _forget_words()
        _plan_dialog(design)


def words_form(spec: Spec, *, is_new: bool = False) -> Words:
    """What is typed here is kept in the workspace, from where the downloads take it too."""
    from engine.store import MAX_LENGTHS

    suggested = suggested_title(spec)[: MAX_LENGTHS["title"]]
    given = Words("", "", "") if is_new else typed_words()
    title = st.text_input(
        "Title", max_chars=MAX_LENGTHS["title"], **state.choice("title", given.title or suggested)
    )
    channel = st.selectbox(
        "Channel (optional)",
        dict.fromkeys(filter(None, [given.channel, *_CHANNELS])),
        None,
        placeholder="Choose one, or type your own",
        accept_new_options=True,
        **state.choice("channel", given.channel or None),
    )
    comment = st.text_area(
        "Comment (optional)",
        max_chars=MAX_LENGTHS["comment"],
        height=80,
        **state.choice("comment", given.comment),
    )
    return Words(title.strip() or suggested, comment.strip(), (channel or "").strip())


def typed_words() -> Words:
    """Those that were typed, or else those of the open link while it is what is shown."""
    workspace = state.current()
    saved = workspace.shared if workspace.is_as_shared or workspace.can_update else None
    return Words(
        *(workspace.choices.get(name, getattr(saved, name, "")) or "" for name in Words._fields)
    )


def save(
    panel: Panel,
    spec: Spec,
    plan: SavedPlan | None,
    words: Words,
    *,
    is_shared: bool = False,
    is_snapshot: bool = False,
    expires_in: timedelta | None = None,
) -> str:
    from engine.store import open_store

    workspace = state.current()
    if plan is None and is_ahead(panel.periods, spec.start):
        plan = SavedPlan(spec=spec)
    return open_store().save(
        owner=visitor.owner(),
        panel=panel,
        spec=spec,
        headline=headline_for(panel, spec, workspace.preparation, plan),
        plan=plan,
        # A snapshot takes no newer data, and so need not hold the file.
        groups_file=None if is_snapshot else workspace.groups,
        is_shared=is_shared,
        is_snapshot=is_snapshot,
        expires_in=expires_in,
        **words._asdict(),
    )


def say_if_changed() -> None:
    """Above every page, while it shows something other than what the open link holds."""
    workspace = state.current()
    if workspace.shared is None or workspace.is_as_shared:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        if workspace.can_update:
            text.note("Your changes are not saved yet. The link still shows the test without them.")
            st.button("Save changes", type="primary", on_click=_save_changes)
            st.button("Discard", on_click=links.reset)
        else:
            text.note("You are working on a private copy. The shared result has not changed.")
            st.button("Back to the shared result", on_click=links.reset)


@contextmanager
def refusals_told() -> Iterator[None]:
    """For a callback, whose error is shown above the page that is drawn next."""
    try:
        yield
    except InputError as error:
        st.session_state["refusal"] = str(error)


def say_if_refused() -> None:
    if refusal := st.session_state.pop("refusal", None):
        text.note(refusal, tone="error")


def _save_changes() -> None:
    from engine.store import open_store

    workspace = state.current()
    saved, panel = workspace.shared, workspace.panel
    with refusals_told():
        if saved and panel:
            spec = workspace.spec()
            headline = headline_for(panel, spec, workspace.preparation, saved.plan)
            open_store().update(
                saved.id, visitor.owner(), saved.revision, panel=panel, spec=spec, headline=headline
            )


@st.dialog("Save this test", on_dismiss="rerun")
def _test_dialog() -> None:
    workspace = state.current()
    if workspace.panel is not None:
        _finish(workspace.panel, workspace.spec(), workspace.plan())


@st.dialog("Save this plan", on_dismiss=lambda: _forget_words())
def _plan_dialog(design: PlannedDesign) -> None:
    panel, draft = state.current().panel, state.current().draft
    if panel is None:
        return
    unit, first = period_unit(panel.periods), first_free_period(design, panel.periods)
    start = state.current().choices.get(START) or first
    widgets.period_input(
        f"First {unit} of the test",
        with_future(panel.periods),
        START,
        start,
        lambda period: state.choose(START, period),
    )
    try:
        spec = draft.priced(planned_spec(design, panel.periods, start))
    except InputError as error:
        text.note(str(error), tone="error")
        return
    text.caption(
        f"It ends on {spec.planned_end}. Your data ends on {period_text(panel.periods[-1])}."
    )
    _finish(panel, spec, SavedPlan(spec=spec, design=design), is_new=True)


@st.dialog("Title and lesson", on_dismiss=lambda: _forget_words())
def _words_dialog() -> None:
    from engine.store import open_store

    if saved := state.current().shared:
        words = words_form(saved.spec)
        text.caption("Note what you learnt. It stands above the result, and on the Tests page.")
        if st.button("Save the text", type="primary"):
            with refusals_told():
                open_store().describe(saved.id, visitor.owner(), **words._asdict())
                _forget_words()
                st.rerun()
            say_if_refused()


def _forget_words() -> None:
    state.put(state.current().without_words())


def _finish(panel: Panel, spec: Spec, plan: SavedPlan | None, *, is_new: bool = False) -> None:
    words = words_form(spec, is_new=is_new)
    text.caption(_PRIVATE)
    if not st.button("Save to my tests", type="primary"):
        return
    try:
        link = save(panel, spec, plan, words)
    except InputError as error:
        text.note(str(error), tone="error")
    else:
        _forget_words()
        links.open_next(link, navigation.RESULTS)
        st.rerun()
