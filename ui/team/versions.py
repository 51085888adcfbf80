"""A saved test's earlier versions, which its editors can bring back."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import streamlit as st

from engine.facade.analysis import Spec
from engine.facade.files import headline_for
from engine.facade.planning import changes_since
from engine.facade.words import added_sentence, listing, review_words, upload_warnings
from ui import text
from ui.saved import refusals
from ui.session import links, state, visitor

if TYPE_CHECKING:
    from engine.store import SavedAnalysis, Version, Words

_IN_VIEW, _HEIGHT = 4, 460


def show(saved: "SavedAnalysis") -> None:
    """The latest first."""
    spec, words = saved.spec, saved.words
    with st.container(height=_HEIGHT if saved.versions[_IN_VIEW:] else "content", border=False):
        for version in saved.versions:
            with st.container(horizontal=True, vertical_alignment="center"):
                with st.container(gap="xxsmall"):
                    by = f", by {version.author}" if version.author else ""
                    text.caption(f"{version.replaced:%Y-%m-%d %H:%M} UTC{by}")
                    for line in _what_changed(version, spec, words):
                        text.paragraph(line)
                    if version.upload:
                        text.bullets(upload_warnings(version.upload), tone="warning")
                _restore_button(version, saved.revision)
            spec, words = version.spec or spec, version.words or words


def restore(version: int, revision: int) -> None:
    """`revision` is the one that was on screen, which the second of two clicks finds gone."""
    from engine.store import open_store

    workspace = state.current()
    if (saved := workspace.shared) and saved.revision == revision:
        headline = partial(headline_for, preparation=workspace.preparation, plan=saved.plan)
        with refusals.told():
            open_store().restore(saved.id, visitor.person(), saved.revision, version, headline)
            links.refresh()
            refusals.tell("Restored. What it replaced is under History, on Results.", "good")


def _what_changed(version: "Version", spec: Spec, words: "Words") -> Iterator[str]:
    """`spec` and `words` are those that the change led to."""
    if version.upload:
        yield added_sentence(version.upload)
    elif version.restored_data:
        yield "Earlier data was restored."
    elif version.has_data or not (version.spec or version.words):
        yield "The data changed."
    if version.spec:
        lines = review_words.change_lines(changes_since(version.spec, spec))
        yield from lines or ["The settings changed."]
    for name, was, now in zip(words._fields, version.words or words, words, strict=True):
        if was != now:
            yield f"The {name} changed. It was: {was}" if was else f"A {name} was added."


def _restore_button(version: "Version", revision: int) -> None:
    parts = {"data": version.has_data, "settings": version.spec, "words": version.words}
    if not (what := listing(name for name, is_kept in parts.items() if is_kept)):
        return
    # With the test's revision in its key, the popover shuts and a second click finds no button.
    key = f"restore {version.revision} at {revision}"
    with st.popover("Go back", icon=":material/undo:", type="tertiary", key=key):
        text.paragraph(f"Bring back the {what} from before this change. All else stays as it is.")
        st.button(
            f"Restore the {what}",
            key=f"{key} now",
            on_click=restore,
            args=(version.revision, revision),
        )
