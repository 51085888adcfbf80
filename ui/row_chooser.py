"""A table in which a click on a row chooses it.

Streamlit's own grid is a canvas that takes clicks only on a small box, and cuts long tables off.
Here an unseen button covers each row, so the keyboard and screen readers work as on any button.
"""

from collections.abc import Callable
from html import escape

import pandas as pd
import streamlit as st


def choose_row(table: pd.DataFrame, noun: str, chosen: int, save: Callable[[int], None]) -> None:
    """The first column numbers the rows, and the last holds their long text."""
    with st.container(key=f"rows {noun}", gap=None):
        names = "".join(f"<p>{escape(name)}</p>" for name in table)
        st.html(f'<div class="ll ll-row ll-row-names" aria-hidden="true">{names}</div>')
        for position, row in enumerate(table.to_dict("records")):
            cells = "".join(
                f"<p><small>{escape(str(name))} </small>{escape(value)}</p>"
                for name, value in row.items()
            )
            is_chosen = position == chosen
            with st.container(key=f"row {noun} {position}", gap=None):
                st.html(f'<div class="ll ll-row{" ll-row-chosen" * is_chosen}">{cells}</div>')
                label = f"Choose {noun} {position + 1}{' (chosen)' * is_chosen}"
                key = f"choose {noun} {position}"
                st.button(label, key=key, on_click=save, args=(position,), width="stretch")
