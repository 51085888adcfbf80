"""What a callback has to say, which is shown when the page or the dialog is next drawn."""

from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from engine import InputError
from ui import text

_WAITING = "refusal"


@contextmanager
def told() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        tell(str(error))


def tell(words: str, tone: text.Tone = "error") -> None:
    st.session_state[_WAITING] = words, tone


def show() -> None:
    if waiting := st.session_state.pop(_WAITING, None):
        text.note(waiting[0], tone=waiting[1])
