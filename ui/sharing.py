"""Passing a test on: as a link, or as a file."""

from collections.abc import Iterable
from datetime import timedelta
from functools import partial
from typing import TYPE_CHECKING

import streamlit as st

from engine import InputError
from engine.facade.analysis import Comparison
from engine.facade.files import FORMATS, Report, write_spec_file
from ui import navigation, text
from ui.saved import newer_data, saving
from ui.session import links, state, visitor

if TYPE_CHECKING:
    from engine.store import SavedAnalysis

_EXPIRY_DAYS = {"Never": 0, "In 7 days": 7, "In 30 days": 30, "In a year": 365}
_OPENS_AT = (navigation.RESULTS, *navigation.GROUPS["Check"])
_LIVE, _SNAPSHOT = "The test as it goes on", "A fixed snapshot"
_MADE = "link just made"
_GIVES_DATA = (
    "The link gives access to the data: every market and metric in the file, not only the result. "
    "Send it only to people who may see those."
)


def buttons(comparison: Comparison | None) -> None:
    """`comparison` is None for a test that lies ahead."""
    workspace = state.current()
    with st.container(horizontal=True, width="content"):
        analyses = comparison.analyses.values() if comparison else ()
        if analyses and (
            workspace.can_update or any(each.status == "running" for each in analyses)
        ):
            newer_data.button()
        saving.button()
        if st.button("Share", type="primary", icon=":material/link:"):
            st.session_state.pop(_MADE, None)
            _dialog(comparison)
        with st.popover("Download", icon=":material/download:"):
            if comparison:
                _downloads(comparison, FORMATS, "menu")
            else:
                _plan_downloads()


def _downloads(comparison: Comparison, extensions: Iterable[str], place: str) -> None:
    """A file is built when its button is clicked, in a thread that cannot read the state."""
    words = saving.typed_words()
    report = Report(comparison, words.title, words.comment, state.current().preparation)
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


def _plan_downloads() -> None:
    workspace, kind = state.current(), FORMATS[".json"]
    download = partial(st.download_button, mime=kind.media_type, on_click="ignore", width="stretch")
    download(kind.label, write_spec_file(workspace.spec(), workspace.preparation), kind.file_name)
    if (plan := workspace.plan()) and plan.design:
        download("The design (JSON)", plan.design.model_dump_json(indent=2), "liftlens-design.json")


@st.dialog("Share this test", width="medium", on_dismiss="rerun")
def _dialog(comparison: Comparison | None) -> None:
    report = st.container()
    form = st.empty()
    if _MADE not in st.session_state:
        try:
            with form.container():
                _form()
        except InputError as error:
            text.note(str(error), tone="error")
    if link := st.session_state.get(_MADE):
        form.empty()
        text.note("Saved. Anyone with this link can see the test and all its data.", tone="good")
        _address(link)
        text.caption("You can find it again, or delete it, on the Tests page.")
    if links.is_local_only():
        with report:
            other_way = " To send the result to someone else, download the report."
            text.note(
                "LiftLens is reachable only from this computer, so a link opens only here."
                + (other_way if comparison else ""),
                tone="warning",
            )
            if comparison:
                with st.container(horizontal=True):
                    _downloads(comparison, (".pdf", ".html"), "dialog")


def _form() -> None:
    workspace = state.current()
    kind = st.radio(
        "The link shows",
        (_LIVE, _SNAPSHOT),
        captions=("Follows the data that you add.", "Stays as it is today."),
        horizontal=True,
    )
    if kind == _LIVE and workspace.shared and workspace.can_update:
        _access(workspace.shared)
        return
    words = saving.words_form(spec := workspace.spec())
    days = _EXPIRY_DAYS[st.selectbox("The link expires", _EXPIRY_DAYS)]
    text.caption(_GIVES_DATA + " Its data is deleted when it expires." * bool(days))
    if st.button("Create the link", type="primary") and workspace.panel is not None:
        st.session_state[_MADE] = link = saving.save(
            workspace.panel,
            spec,
            workspace.plan(),
            words,
            is_shared=True,
            is_snapshot=kind == _SNAPSHOT,
            expires_in=timedelta(days) if days else None,
        )
        if kind == _LIVE:
            links.open_next(link)


def _access(saved: "SavedAnalysis") -> None:
    """A saved test has its link already, which its owner opens to others or closes."""
    binding = state.bound("is shared", saved.is_shared, partial(_set_access, saved.id))
    st.toggle("Anyone with the link can open this test", **binding)
    saving.say_if_refused()
    if saved.is_shared:
        _address(saved.id)
    text.caption(f"{_GIVES_DATA} Only you can change the test.")


def _set_access(link: str, is_shared: bool) -> None:
    from engine.store import open_store

    with saving.refusals_told():
        open_store().share(link, visitor.owner(), is_shared=is_shared)
        links.refresh()


def _address(link: str) -> None:
    page = st.selectbox("The link opens at", _OPENS_AT, format_func=lambda page: page.title)
    st.code(links.address_of(link, page), language=None, wrap_lines=True)
