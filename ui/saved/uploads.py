"""Saying what newer data changed, whether a file or a source brought it, and taking it back."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st

from engine.facade.planning import AbsentTestMarketsError, DataChanges
from engine.facade.words import added_sentence, upload_warnings
from ui import text
from ui.session import state
from ui.team import versions

_JUST_ADDED, _UNCONFIRMED = "data just added", "data with absent markets"


def announce(changes: DataChanges) -> None:
    st.session_state[_JUST_ADDED] = changes


def ask_if_sold_nothing(
    refusal: AbsentTestMarketsError, add: Callable[[tuple[str, ...]], None]
) -> None:
    """`add` is given the markets, once the visitor confirms that they sold nothing."""
    st.session_state[_UNCONFIRMED] = str(refusal), refusal.markets, add


def say_if_added() -> None:
    """Above the page, right after newer data came."""
    if waiting := st.session_state.pop(_UNCONFIRMED, None):
        refusal, markets, add = waiting
        text.note(refusal, tone="error")
        label = f"{'It' if len(markets) == 1 else 'They'} sold nothing, so add the data"
        st.button(label, on_click=add, args=(markets,))
    if changes := st.session_state.pop(_JUST_ADDED, None):
        with st.container(horizontal=True, vertical_alignment="center"):
            text.note(added_sentence(changes), tone="good")
            undo_button("just added")
        text.note(*upload_warnings(changes), tone="warning")


def undo_button(place: str) -> None:
    """It is bound to the upload that it was drawn for, so a second click takes back no other."""
    workspace = state.current()
    saved = workspace.shared
    undo: Callable[[], None]
    if workspace.before:
        undo = _undo_in_this_tab
    elif saved and saved.can_edit and saved.uploads and saved.uploads[0].can_undo:
        undo = partial(versions.restore, saved.uploads[0].revision, saved.revision)
    else:
        return
    key = f"undo {place} {saved and saved.revision}"
    st.button("Undo the last upload", key=key, icon=":material/undo:", on_click=undo)


def _undo_in_this_tab() -> None:
    workspace = state.current()
    if workspace.before:
        state.put(replace(workspace.before, draft=workspace.draft, shared=workspace.shared))
