"""The server's start, and its answer to a fault that nobody foresaw."""

import asyncio
import gc
import importlib
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import streamlit as st

from engine.cache import CACHE
from engine.environment import memory_bytes
from engine.kernels.warm_up import warm_up
from ui.server import closed_tabs

# In the order in which a first visit needs them.
_SLOW_IMPORTS = ("ui.saved.overview", "ui.sharing", "ui.checks", "engine.store", "scipy.special")
_YOUNG_OBJECTS = 5_000


@asynccontextmanager
async def lifespan(_: object) -> AsyncIterator[None]:
    # The engine was imported before Streamlit passed on what the secrets set.
    CACHE.max_bytes = memory_bytes("LIFTLENS_CACHE_MB")
    # What was imported stays, so no collection need search it. No visitor is here yet.
    gc.freeze()
    threading.Thread(target=_prepare, name="warm-up", daemon=True).start()
    freeing = asyncio.create_task(closed_tabs.keep_freeing())
    yield
    freeing.cancel()


def apologise(_: Exception) -> bool:
    """Stand in for a traceback, which Streamlit has already logged."""
    st.error(
        "LiftLens ran into a fault of its own on this page. Your data and settings are kept, and "
        "the other pages should work. The server's log has the details."
    )
    return True


def _prepare() -> None:
    """Do what the first clicks would otherwise wait for."""
    warm_up()
    for module in _SLOW_IMPORTS:
        importlib.import_module(module)
    # The command collects seldom, for the sake of its imports. Visitors' garbage should go soon.
    gc.set_threshold(_YOUNG_OBJECTS)
