"""Adding newer data to the open test, and saying what each upload changed.

An owner's upload goes into the saved test. Anyone else's stays in their own tab.
"""

from dataclasses import replace
from functools import partial

import streamlit as st

from engine import InputError, Panel
from engine.facade.files import headline_for
from engine.facade.planning import AbsentTestMarketsError, DataChanges, add_newer_data, needs_of
from engine.facade.words import added_sentence, counted, upload_warnings
from ui import text, widgets
from ui.saved.saving import refusals_told
from ui.session import links, state, visitor

_JUST_ADDED, _UNCONFIRMED = "data just added", "data with absent markets"


def uploader() -> None:
    widgets.uploader("A whole new export, or only the new periods", _add)


def button() -> None:
    """The uploader behind a button, once there is a test whose set-up could be kept."""
    workspace = state.current()
    if workspace.panel is None or workspace.draft.lacking():
        return
    # A new key shuts the popover once a file has been taken.
    key = f"add data {st.session_state.get('uploads', 0)}"
    with st.popover("Add newer data", icon=":material/add_chart:", key=key):
        uploader()
        is_private = workspace.shared and not workspace.can_update
        text.caption(
            "The set-up stays, and you can undo this."
            + (" It goes into your private copy only." if is_private else "")
        )


def say_if_added() -> None:
    """Above the page, right after an upload."""
    if waiting := st.session_state.pop(_UNCONFIRMED, None):
        refusal, name, content, markets = waiting
        text.note(refusal, tone="error")
        label = f"{'It' if len(markets) == 1 else 'They'} sold nothing, so add the data"
        st.button(label, on_click=_add, args=(name, content, markets))
    if changes := st.session_state.pop(_JUST_ADDED, None):
        with st.container(horizontal=True, vertical_alignment="center"):
            text.note(added_sentence(changes), tone="good")
            _undo_button("just added")
        text.note(*upload_warnings(changes), tone="warning")


def history() -> None:
    """Every upload, which a reader sees too: a result that moved should show why."""
    workspace = state.current()
    uploads = [("In this tab only", changes) for changes in workspace.added]
    for upload in workspace.shared.uploads if workspace.shared else ():
        uploads.append((f"{upload.added:%Y-%m-%d %H:%M} UTC", upload.changes))
    if not uploads:
        return
    restated = ", with restated history" * any(changes.restated for _, changes in uploads)
    label = f"Newer data was added {counted(len(uploads), 'time')}{restated}"
    with st.expander(label.replace("1 time", "once", len(uploads) == 1), icon=":material/history:"):
        for when, changes in uploads:
            text.heading(when, added_sentence(changes))
            text.bullets(upload_warnings(changes), tone="warning")
        _undo_button("history")


def _undo_button(place: str) -> None:
    workspace = state.current()
    uploads = workspace.shared.uploads if workspace.shared and workspace.can_update else ()
    if workspace.before or (uploads and uploads[0].can_undo):
        st.button("Undo the last upload", key=place, icon=":material/undo:", on_click=_undo)


def _add(name: str, content: bytes, sold_nothing: tuple[str, ...] = ()) -> None:
    with refusals_told(), st.spinner("Adding the data…"):
        # Another tab may have added data since this one was drawn.
        links.refresh()
        workspace = state.current()
        if (earlier := workspace.panel) is None:
            return
        needs = needs_of(earlier, workspace.spec())._replace(sold_nothing=sold_nothing)
        try:
            panel, changes = add_newer_data(
                earlier, name, content, needs, workspace.preparation, workspace.groups
            )
        except AbsentTestMarketsError as error:
            st.session_state[_UNCONFIRMED] = str(error), name, content, error.markets
            return
        if workspace.can_update:
            _save(workspace, panel, changes)
        else:
            # The first file alone no longer gives the panel, so it cannot be read again.
            added, before = (changes, *workspace.added), replace(workspace, before=None)
            state.update(panel=panel, upload=None, reading=None, added=added, before=before)
        st.session_state[_JUST_ADDED] = changes


def _save(workspace: state.Workspace, panel: Panel, changes: DataChanges) -> None:
    from engine.store import open_store

    if saved := workspace.shared:
        try:
            headline = headline_for(panel, saved.spec, workspace.preparation, saved.plan)
        except InputError as error:
            raise InputError(
                f"{changes.file} was not added, as the test cannot be analysed with it. {error}"
            ) from None
        open_store().update(
            saved.id,
            visitor.owner(),
            saved.revision,
            panel=panel,
            spec=saved.spec,
            headline=headline,
            upload=changes,
        )


def _undo() -> None:
    from engine.store import open_store

    workspace = state.current()
    if before := workspace.before:
        state.put(replace(before, draft=workspace.draft, shared=workspace.shared))
    elif saved := workspace.shared:
        headline = partial(headline_for, preparation=workspace.preparation, plan=saved.plan)
        with refusals_told():
            upload = saved.uploads[0].revision
            open_store().restore(saved.id, visitor.person(), saved.revision, upload, headline)
