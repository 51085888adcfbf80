"""Passing a result on: as a link, or as a file."""

from collections.abc import Iterable
from datetime import timedelta
from functools import partial

import streamlit as st

from engine import InputError
from engine.analysis.cells import Comparison
from engine.reporting.exports.content import Report
from engine.reporting.exports.formats import FORMATS
from engine.reporting.exports.headline import headline_of
from engine.reporting.text.words import default_title
from ui import navigation, text
from ui.session import links, state, visitor

_EXPIRY_DAYS = {"Never": 0, "In 7 days": 7, "In 30 days": 30, "In a year": 365}
_OPENS_AT = (navigation.RESULTS, *navigation.GROUPS["Check"])
_MADE = "link just made"


def buttons(comparison: Comparison) -> None:
    with st.container(horizontal=True, width="content"):
        if st.button("Share", type="primary", icon=":material/link:"):
            st.session_state.pop(_MADE, None)
            _dialog(comparison)
        with st.popover("Download", icon=":material/download:"):
            _downloads(comparison, FORMATS, "menu")


def _downloads(comparison: Comparison, extensions: Iterable[str], place: str) -> None:
    """A file is built when its button is clicked, in a thread that cannot read the state."""
    workspace = state.current()
    shared = workspace.shared if workspace.is_as_shared else None
    title, comment = (shared.title, shared.comment) if shared else ("", "")
    report = Report(comparison, title, comment, workspace.preparation)
    for extension in extensions:
        kind = FORMATS[extension]
        st.download_button(
            kind.label,
            partial(kind.write, report),
            kind.file_name,
            kind.media_type,
            key=f"{place} {extension}",
            on_click="ignore",
            width="stretch",
        )


@st.dialog("Share this result", width="medium")
def _dialog(comparison: Comparison) -> None:
    if links.is_local_only():
        text.note(
            "LiftLens is reachable only from this computer, so a link opens only here. To send the "
            "result to someone else, download the report.",
            tone="warning",
        )
        with st.container(horizontal=True):
            _downloads(comparison, (".pdf", ".html"), "dialog")
    form = st.empty()
    if _MADE not in st.session_state:
        with form.container():
            _form(comparison)
    if link := st.session_state.get(_MADE):
        form.empty()
        text.note("Saved. Anyone with this link can see the result and all its data.", tone="good")
        page = st.selectbox("The link opens at", _OPENS_AT, format_func=lambda page: page.title)
        st.code(links.address_of(link, page), language=None, wrap_lines=True)
        text.caption("You can find it again, or delete it, on the Saved page.")


def _form(comparison: Comparison) -> None:
    from engine.store import MAX_COMMENT_LENGTH, MAX_TITLE_LENGTH, open_store

    with st.form("share", border=False):
        suggested = default_title(comparison)[:MAX_TITLE_LENGTH]
        title = st.text_input("Title", suggested, max_chars=MAX_TITLE_LENGTH)
        comment = st.text_area("Comment (optional)", max_chars=MAX_COMMENT_LENGTH, height=80)
        days = _EXPIRY_DAYS[st.selectbox("The link expires", _EXPIRY_DAYS)]
        text.caption(
            "The link gives access to the data: every market and metric in the file, not only the "
            "result. Send it only to people who may see those."
        )
        if not st.form_submit_button("Create the link", type="primary"):
            return
    try:
        st.session_state[_MADE] = open_store().save(
            owner=visitor.owner(),
            panel=comparison.panel,
            spec=comparison.spec,
            title=title.strip() or suggested,
            comment=comment.strip(),
            headline=headline_of(comparison, state.current().preparation),
            expires_in=timedelta(days) if days else None,
        )
    except InputError as error:
        text.note(str(error), tone="error")
