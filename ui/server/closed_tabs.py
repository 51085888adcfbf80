"""Freeing what closed tabs held.

Streamlit keeps a closed tab's session for `server.disconnectedSessionTTL` seconds, in case it
reconnects. It drops the expired ones only when another tab closes, which may be days later.
"""

import asyncio
import gc
import logging

import streamlit as st
from streamlit import runtime

_LONGEST_PAUSE_SECONDS = 10


async def keep_freeing() -> None:
    """Runs on the server's event loop, since Streamlit's sessions are not safe under threads."""
    try:
        await _keep_freeing()
    except Exception as error:
        logging.getLogger(__name__).warning(
            "Closed tabs are freed only when another tab closes, with this Streamlit: %r", error
        )


async def _keep_freeing() -> None:
    # Streamlit has no public way to do this. A test fails if these names change.
    manager = runtime.get_instance()._session_mgr
    closed = manager._session_storage._cache  # type: ignore[attr-defined]
    pause = min(max(st.get_option("server.disconnectedSessionTTL"), 1), _LONGEST_PAUSE_SECONDS)
    known: set[str] = set()
    while True:
        await asyncio.sleep(pause)
        with manager._storage_lock:  # type: ignore[attr-defined]
            n_held = len(closed._data)
            closed.expire()
            is_any_gone = len(closed) < n_held or bool(known - set(closed))
            known = set(closed)
        if is_any_gone:
            # A session's objects refer to each other, and an idle server never collects them.
            gc.collect()
