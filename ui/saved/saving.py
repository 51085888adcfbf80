"""Saving a test, and changing one that is saved."""

from datetime import timedelta
from typing import TYPE_CHECKING, Any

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
    moved,
    on_past_start,
    planned_spec,
)
from engine.facade.words import suggested_title
from ui import navigation, text, widgets
from ui.saved import refusals
from ui.session import links, state, visitor
from ui.team import sources

if TYPE_CHECKING:
    from engine.store import Words

START = "planned start"
"""The choice that holds a plan's first period."""
_CHANNELS = ("Paid search", "Paid social", "Online video", "TV", "Audio", "Out of home", "Mail")
_PRIVATE = "Only you can open it until you share it."
_SEEN = "words when the form opened"


def button() -> None:
    """Save the test that is described, or edit the words of one that the visitor has saved."""
    if not state.current().can_update:
        if st.button("Save", icon=":material/bookmark_add:"):
            _test_dialog()
    elif st.button("Edit", icon=":material/edit:", help="The title, and what you learnt."):
        st.session_state[_SEEN] = known_words()
        _words_dialog()


def plan_button(design: PlannedDesign) -> None:
    if st.button("Save this plan", type="primary", icon=":material/bookmark_add:"):
        _plan_dialog(design)


def words_form(spec: Spec, apart: str | None = None, given: "Words | None" = None) -> "Words":
    """What is typed for the test on screen is kept in the workspace, for its downloads too.

    Words for anything else are kept `apart`, under that name, and end with their dialog.
    """
    from engine.store import MAX_LENGTHS, Words

    def field(name: str, value: str | None) -> dict[str, Any]:
        if apart is None:
            return state.choice(name, value)
        st.session_state.setdefault(key := f"{name} of {apart}", value)
        return {"key": key}

    suggested, given = suggested_title(spec)[: MAX_LENGTHS["title"]], given or known_words()
    known_channel = given.channel or spec.channel
    title = st.text_input(
        "Title", max_chars=MAX_LENGTHS["title"], **field("title", given.title or suggested)
    )
    channel = st.selectbox(
        "Channel (optional)",
        dict.fromkeys(filter(None, [known_channel, *_CHANNELS])),
        None,
        placeholder="Choose one, or type your own",
        accept_new_options=True,
        **field("channel", known_channel or None),
    )
    comment = st.text_area(
        "Comment (optional)",
        max_chars=MAX_LENGTHS["comment"],
        height=80,
        **field("comment", given.comment),
    )
    return Words(title.strip() or suggested, comment.strip(), (channel or "").strip())


def known_words() -> "Words":
    """A saved test's own. Else those that were typed, or the open link's while it is shown."""
    from engine.store import Words

    workspace = state.current()
    if workspace.shared and workspace.can_update:
        return workspace.shared.words
    saved = workspace.shared if workspace.is_as_shared else None
    return Words(
        *(workspace.choices.get(name, getattr(saved, name, "")) or "" for name in Words._fields)
    )


def save(
    panel: Panel,
    spec: Spec,
    plan: SavedPlan | None,
    words: "Words",
    *,
    is_snapshot: bool = False,
    expires_in: timedelta | None = None,
) -> str:
    from engine.store import open_store

    workspace = state.current()
    if is_ahead(panel.periods, spec.start):
        spec = spec.replace(spend_is_planned=any(type(each.spend) is float for each in spec.groups))
        plan = plan or SavedPlan(spec=spec)
    shown = workspace.shared if workspace.can_update else None
    return open_store().save(
        owner=visitor.person(),
        panel=panel,
        spec=spec,
        headline=headline_for(panel, spec, workspace.preparation, plan),
        plan=plan,
        # A snapshot takes no newer data, and so need not hold the file.
        groups_file=None if is_snapshot else workspace.groups,
        feed=sources.feed_to_save(),
        snapshot_of=shown.id if is_snapshot and shown and shown.is_owned else None,
        is_shared=False,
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
            st.button("Save changes", type="primary", on_click=save_changes)
            st.button("Discard", on_click=links.reset)
        else:
            text.note("You are working on a private copy. The shared result has not changed.")
            st.button("Back to the shared result", on_click=links.reset)


def save_changes() -> None:
    from engine.store import open_store

    workspace = state.current()
    saved, panel = workspace.shared, workspace.panel
    with refusals.told():
        if saved and panel:
            spec = workspace.spec()
            headline = headline_for(panel, spec, workspace.preparation, saved.plan)
            open_store().update(
                saved.id,
                visitor.person(),
                saved.revision,
                panel=panel,
                spec=spec,
                headline=headline,
            )
            links.refresh()


@st.dialog("Save this test", on_dismiss="rerun")
def _test_dialog() -> None:
    workspace = state.current()
    if workspace.panel is not None:
        _finish(workspace.panel, workspace.spec(), workspace.plan())


@st.dialog("Save this plan", on_dismiss="rerun")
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
        design = moved(panel, design, start)
        spec = draft.priced(planned_spec(design, panel.periods, start))
    except InputError as error:
        text.note(str(error), tone="error")
        return
    text.caption(
        f"It ends on {spec.planned_end}. Your data ends on {period_text(panel.periods[-1])}."
    )
    text.note(*filter(None, [on_past_start(panel.periods, start)]), tone="warning")
    _finish(panel, spec, SavedPlan(spec=spec, design=design), is_new=True)


@st.dialog("Title and lesson", on_dismiss="rerun")
def _words_dialog() -> None:
    from engine.store import ConflictError, open_store

    if not (saved := state.current().shared):
        return
    seen = st.session_state[_SEEN]
    words = words_form(saved.spec, "saved test", seen)
    text.caption("Note what you learnt. It stands above the result, and on the Tests page.")
    if not st.button("Save the text", type="primary"):
        return
    with refusals.told():
        try:
            open_store().describe(saved.id, visitor.person(), **words._asdict(), seen=seen)
        except ConflictError as error:
            theirs = open_store().load(saved.id, visitor.person()).words._asdict()
            mine = [name for name in theirs if getattr(words, name) != getattr(seen, name)]
            st.session_state[_SEEN] = seen._replace(**{name: theirs[name] for name in mine})
            text.note(f"{error} Add what you want to keep, and save again.", tone="warning")
            text.facts((f"The {name} now", theirs[name]) for name in mine)
        else:
            st.rerun()
    refusals.show()


def _finish(panel: Panel, spec: Spec, plan: SavedPlan | None, *, is_new: bool = False) -> None:
    from engine.store import Words

    words = words_form(spec, "new plan", Words("", "", "")) if is_new else words_form(spec)
    feed = sources.feed_to_save()
    text.caption(
        _PRIVATE + (f' The source "{feed.source}" will keep it up to date.' if feed else "")
    )
    if not st.button("Save to my tests", type="primary"):
        return
    try:
        link = save(panel, spec, plan, words)
    except InputError as error:
        text.note(str(error), tone="error")
    else:
        state.put(state.current().without_words())
        links.open_next(link, navigation.RESULTS)
        st.rerun()
