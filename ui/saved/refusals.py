"""What a callback has to say, which is shown when the page or the dialog is next drawn."""

from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from engine import InputError
from ui import text
from ui.session import state

_WAITING = "refusal"


@contextmanager
def told(place: str = "") -> Iterator[None]:
    """A refusal with a `place` waits for the `show` of that place, beside its control."""
    try:
        yield
    except InputError as error:
        st.session_state[_WAITING + place] = str(error), "error"


def tell(words: str, tone: text.Tone = "error") -> None:
    st.session_state[_WAITING] = words, tone


def show(place: str = "") -> None:
    if waiting := st.session_state.pop(_WAITING + place, None):
        text.note(waiting[0], tone=waiting[1])


class Spots:
    """For a form that is judged as a whole: the spot under the part that was changed last."""

    def __init__(self) -> None:
        self.nearest: DeltaGenerator | None = None

    def mark(self) -> None:
        """Call it after each part of the form."""
        spot = st.empty()
        if self.nearest is None and state.last_change_is_drawn():
            self.nearest = spot
