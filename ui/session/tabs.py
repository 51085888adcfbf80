"""Bringing each tab's work back after a reload. None of it is ever written to disk.

A tab is known by an id in its address. Work is kept under the visitor's secret too, so an address
that is passed on gives nothing away.
"""

import re
import secrets
from typing import Any

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from engine.facade.runtime import Cache, memory_bytes
from ui.session import visitor

_PARAMETER, _OWN_ID = "tab", "this tab"
_ID = re.compile(r"[0-9a-f]{8}")
_REMEMBERED = Cache(memory_bytes("LIFTLENS_UPLOADS_MB"))


def identify(link: str) -> None:
    """Give this tab its id, and keep that in the address. `link` is the one that it opened."""
    if _OWN_ID not in st.session_state:
        st.session_state[_OWN_ID] = _adopt(st.query_params.get(_PARAMETER, ""), link)
        # On its first run, a bound widget reads the address but never writes it.
        st.query_params[_PARAMETER] = st.session_state[_OWN_ID]
    elif st.session_state.get(_PARAMETER) != st.session_state[_OWN_ID]:
        st.session_state[_PARAMETER] = st.session_state[_OWN_ID]
    st.text_input("Tab", key=_PARAMETER, bind="query-params")


def recall(link: str) -> Any:
    """This tab's work on a link, or on "" for the visitor's own. None if there is none."""
    return _REMEMBERED.get(_key("work", st.session_state[_OWN_ID], link))


def remember(link: str, work: object) -> None:
    tab = st.session_state[_OWN_ID]
    _REMEMBERED.put(_key("work", tab, link), work)
    if not link:
        _REMEMBERED.put(_key("last to work"), tab)


def _adopt(given: str, link: str) -> str:
    """A reloaded tab goes on under its id. A duplicated or a new one starts from a copy."""
    context, is_known = get_script_run_ctx(), bool(_ID.fullmatch(given))
    holder = _REMEMBERED.get(_key("session", given)) if is_known else None
    is_taken = holder and runtime.exists() and runtime.get_instance().is_active_session(holder)
    tab = given if is_known and not is_taken else secrets.token_hex(4)
    _REMEMBERED.put(_key("session", tab), context and context.session_id)
    if tab != given:
        source = given if is_known else _REMEMBERED.get(_key("last to work"))
        # A link that is opened afresh shows what is saved, and no other tab's changes to it.
        for each in {"", link if is_known else ""}:
            if (work := _REMEMBERED.get(_key("work", source, each))) is not None:
                _REMEMBERED.put(_key("work", tab, each), work)
    return tab


def _key(*parts: object) -> tuple[object, ...]:
    return (visitor.owner(), *parts)
