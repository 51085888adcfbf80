"""The server's start, and its answer to a fault that nobody foresaw."""

import importlib
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import streamlit as st

from engine.kernels.warm_up import warm_up

_SLOW_IMPORTS = ("engine.store", "scipy.special")


@asynccontextmanager
async def lifespan(_: object) -> AsyncIterator[None]:
    threading.Thread(target=_prepare, name="warm-up", daemon=True).start()
    yield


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
