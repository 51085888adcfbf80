"""Passing a test on: as a link, or as a file."""

from collections.abc import Iterable
from functools import partial

import streamlit as st

from engine.facade.analysis import Comparison
from engine.facade.files import FORMATS, Report, write_spec_file
from ui import navigation, other_tests, text
from ui.saved import newer_data, saving
from ui.session import links, state
from ui.team import sources

_ASKED_FOR = "share on opening"


def open_with_dialog(link: str) -> None:
    """For a callback on another page."""
    links.open_next(link, navigation.RESULTS)
    st.session_state[_ASKED_FOR] = True


def buttons(comparison: Comparison | None) -> None:
    """`comparison` is None for a test that lies ahead."""
    workspace = state.current()
    with st.container(horizontal=True, width="content"):
        sources.refresh_button()
        analyses = comparison.analyses.values() if comparison else ()
        if analyses and (
            workspace.can_update or any(each.status == "running" for each in analyses)
        ):
            newer_data.button()
        saving.button()
        is_clicked = st.button("Share", type="primary", icon=":material/link:")
        if st.session_state.pop(_ASKED_FOR, False) or is_clicked:
            from ui.team import share_dialog

            st.session_state.pop(share_dialog.MADE, None)
            _dialog(comparison)
        with st.popover("Download", icon=":material/download:"):
            if comparison:
                _downloads(comparison, FORMATS, "menu")
            else:
                _plan_downloads()


def _downloads(comparison: Comparison, extensions: Iterable[str], place: str) -> None:
    """A file is built when its button is clicked, in a thread that cannot read the state."""
    words = saving.known_words()
    preparation, doubts = state.current().preparation, other_tests.doubts(comparison)
    report = Report(comparison, words.title, words.comment, preparation, doubts=doubts)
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
    from ui.team import share_dialog

    report = st.container()
    if (panel := state.current().panel) is not None:
        share_dialog.content(panel)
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
