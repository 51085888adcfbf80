"""Opening a sample, with one of its tests."""

import streamlit as st

from engine import sample_panel
from engine.facade.analysis import Spec
from engine.facade.data import GO_DARK, SPEND_LEVELS
from ui import navigation, text
from ui.session import state
from ui.session.draft import Draft


def offer_national() -> None:
    with st.container(border=True, horizontal=True, vertical_alignment="center", gap="medium"):
        text.heading(
            "Or see a national retailer",
            "Also made up: 27 months in all 210 US media markets, with two tests of its Meta ads.",
        )
        with st.container(horizontal=True, width="content"):
            st.button("Meta switched off", on_click=_open, args=(GO_DARK.spec,))
            st.button("Meta off or doubled", on_click=_open, args=(SPEND_LEVELS.spec,))


def _open(spec: Spec) -> None:
    panel = sample_panel("national")
    state.start_with(state.Workspace("the national sample", panel=panel, draft=Draft.of(spec)))
    navigation.go_to_next(navigation.RESULTS)
