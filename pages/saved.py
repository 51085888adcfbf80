"""What did I share?"""

import streamlit as st

from engine import InputError
from engine.store import SavedEntry, open_store
from ui import navigation, text
from ui.session import links, state, visitor


def open_saved(link: str) -> None:
    st.session_state[state.LINK] = link
    navigation.go_to_next(navigation.RESULTS)


def delete(link: str) -> None:
    try:
        open_store().delete(link, visitor.owner())
    except InputError as error:
        text.note(str(error), tone="error")
        return
    if state.open_link() == link:
        state.leave_link()


def show(entry: SavedEntry) -> None:
    until = f"expires on {entry.expires:%Y-%m-%d}" if entry.expires else "does not expire"
    with st.container(border=True):
        text.heading(entry.title, f"Shared on {entry.created:%Y-%m-%d}, {until}")
        text.paragraph(entry.headline["sentence"])
        st.code(links.address_of(entry.id), language=None, wrap_lines=True)
        with st.container(horizontal=True):
            st.button("Open", key=f"open {entry.id}", on_click=open_saved, args=(entry.id,))
            with st.popover("Delete", key=f"ask {entry.id}"):
                text.paragraph("The link stops working for everyone, and its data is removed.")
                st.button(
                    "Delete for good", key=f"delete {entry.id}", on_click=delete, args=(entry.id,)
                )


text.page_title("Saved", "What did I share?")
try:
    entries = open_store().list_owned(visitor.owner())
except InputError as error:
    text.note(str(error), tone="error")
else:
    if not entries:
        text.note("You have shared nothing yet. Share on the Results page saves a result here.")
    for entry in entries:
        show(entry)
if not st.user.get("is_logged_in"):
    text.caption("This list belongs to this browser. Clearing its cookies loses it, not the links.")
navigation.onward((navigation.RESULTS, "Go to the result"))
