"""Carrying a visitor's tests to another browser, where there is no sign-in to do that."""

import streamlit as st

from ui import navigation, text
from ui.saved import refusals
from ui.session import links, visitor

_PARAMETER, _MADE = "key", "key just made"


def use_if_given() -> None:
    """The key leaves the address at once, so that it is not passed on with it."""
    if not (key := st.query_params.get(_PARAMETER)):
        return
    from engine.store import open_store

    del st.query_params[_PARAMETER]
    with refusals.told():
        open_store().keys.use(key, visitor.person())
        refusals.tell("The tests of that key are now on the Tests page of this browser.", "good")


def offer() -> None:
    """At the foot of the Tests page."""
    with st.container(horizontal=True, vertical_alignment="center"):
        text.caption("This list belongs to this browser. Clearing its cookies loses your tests.")
        if st.button("Keep them with a key", type="tertiary", icon=":material/key:"):
            st.session_state.pop(_MADE, None)
            _dialog()


@st.dialog("A key to your tests", width="medium")
def _dialog() -> None:
    from engine.store import open_store

    text.paragraph(
        "Open the key in another browser, or in this one after its cookies were cleared, and it "
        "has all the tests that you save here. Whoever has the key can change, share and delete "
        "them, so keep it as you would a password."
    )
    if key := st.session_state.get(_MADE):
        address = links.page_address(navigation.SAVED)
        st.code(f"{address}?{_PARAMETER}={key}", language=None, wrap_lines=True)
        text.note("Copy it now. It is not shown again.", tone="warning")
        return
    with refusals.told(), st.container(horizontal=True):
        has_one = open_store().keys.exists(visitor.person())
        st.button("Replace my key" if has_one else "Make a key", type="primary", on_click=_make)
        if has_one:
            st.button("Revoke it, and shut other browsers out", on_click=_revoke)
    refusals.show()


def _make() -> None:
    from engine.store import open_store

    with refusals.told():
        st.session_state[_MADE] = open_store().keys.create(visitor.person())


def _revoke() -> None:
    from engine.store import open_store

    with refusals.told():
        open_store().keys.revoke(visitor.person())
        refusals.tell("The key opens nothing now, and only this browser has your tests.", "good")
