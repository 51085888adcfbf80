"""Deleting a test, which is the one change that no version brings back."""

from collections.abc import Sequence

import streamlit as st

from engine.facade.words import ListedTest, counted, listing
from ui import text
from ui.saved import refusals
from ui.session import links, state, visitor


@st.dialog("Delete this test?", on_dismiss="rerun")
def dialog(test: ListedTest, everything: Sequence[ListedTest]) -> None:
    from engine.store import open_store

    text.finding(test.title)
    text.paragraph(
        "Its data and its earlier versions are removed, and its links stop working for everyone. "
        "This cannot be undone."
    )
    snapshots = [each for each in everything if each.is_snapshot_of(test)]
    doomed = [test]
    if snapshots:
        text.note(
            f"It has {counted(len(snapshots), 'snapshot')}. A snapshot has its own copy of the "
            "data, and its links go on working unless you delete it too.",
            tone="warning",
        )
        text.bullets(each.title for each in snapshots)
        doomed += snapshots * st.checkbox("Delete the snapshots too")
    with st.container(horizontal=True):
        is_confirmed = st.button("Delete for good", type="primary", icon=":material/delete:")
        if st.button("Keep it"):
            st.rerun()
    if is_confirmed:
        with refusals.told():
            ids = [each.link for each in doomed]
            open_store().delete(test.link, visitor.person(), along_with=ids[1:])
            refusals.tell(f"Deleted {listing(each.title for each in doomed)}.", "good")
            if (saved := state.current().shared) and saved.id in ids:
                links.open_next("")
            st.rerun()
        refusals.show()


def leave(link: str) -> None:
    """Take another's test off the visitor's list."""
    from engine.store import open_store

    with refusals.told():
        open_store().links.leave(link, visitor.person())
        if (saved := state.current().shared) and saved.id == link:
            state.leave_link()
