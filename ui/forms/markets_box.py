"""A box for choosing markets, which folds away once they are many."""

from typing import Any

import streamlit as st

from engine import Panel
from engine.facade.data import with_names
from engine.facade.markets import markets_summary
from ui import text
from ui.session import state

_MOST_CHIPS = 12


def markets_box(label: str, panel: Panel, *, key: str, **more: Any) -> list[str]:
    """Takes a multiselect's arguments, with the `key` of a binding from `state`."""
    chosen, place = st.session_state[key], st.container(gap="xsmall")
    if len(chosen) > _MOST_CHIPS:
        with place:
            text.caption(label)
            text.paragraph(f"{markets_summary(panel, chosen)}.")
        # Whoever has just picked one more is not done with the list.
        place = place.expander("Show or change the list", expanded=state.was_changed_last(key))
        more["label_visibility"] = "collapsed"
    names = with_names(panel.markets)
    return place.multiselect(
        label,
        panel.markets,
        format_func=names.__getitem__,
        key=key,
        wrap=True,
        select_all=False,
        **more,
    )
