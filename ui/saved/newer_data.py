"""Adding newer data to the open test, and saying what each upload changed.

An editor's upload goes into the saved test. Anyone else's stays in their own tab.
"""

from dataclasses import replace
from functools import partial

import streamlit as st

from engine import InputError, Panel
from engine.facade.files import headline_for
from engine.facade.planning import AbsentTestMarketsError, DataChanges, add_newer_data, needs_of
from engine.facade.words import added_sentence, counted, upload_warnings
from ui import text, widgets
from ui.saved import refusals, uploads
from ui.session import links, state, visitor
from ui.team import sources, versions


def uploader() -> None:
    widgets.uploader("A whole new export, or only the new periods", _add)
    sources.attaching()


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


def history() -> None:
    """An editor sees every change. Others see each upload: a result that moved should show why."""
    workspace = state.current()
    saved = workspace.shared
    listed = [("In this tab only", changes) for changes in workspace.added]
    kept = saved.uploads if saved else ()
    if saved and saved.versions:
        n_changes, every = len(saved.versions), [each.changes for each in kept]
        label = f"History: {counted(n_changes, 'change')}"
    else:
        listed += [(f"{each.added:%Y-%m-%d %H:%M} UTC", each.changes) for each in kept]
        n_changes, every = len(listed), [changes for _, changes in listed]
        label = f"Newer data was added {counted(n_changes, 'time') if listed[1:] else 'once'}"
    if not n_changes:
        return
    restated = ", with restated data" * any(changes.restated for changes in every)
    with st.expander(label + restated, icon=":material/history:"):
        for when, changes in listed:
            text.heading(when, added_sentence(changes))
            text.bullets(upload_warnings(changes), tone="warning")
        if workspace.before:
            uploads.undo_button("history")
        if saved and saved.versions:
            versions.show(saved)


def _add(name: str, content: bytes, sold_nothing: tuple[str, ...] = ()) -> None:
    with refusals.told(), st.spinner("Adding the data…"):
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
            uploads.ask_if_sold_nothing(error, partial(_add, name, content))
            return
        if workspace.can_update:
            _save(workspace, panel, changes)
        else:
            # The first file alone no longer gives the panel, so it cannot be read again.
            added, before = (changes, *workspace.added), replace(workspace, before=None)
            state.update(panel=panel, upload=None, reading=None, added=added, before=before)
        uploads.announce(changes)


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
            visitor.person(),
            saved.revision,
            panel=panel,
            spec=saved.spec,
            headline=headline,
            upload=changes,
        )
