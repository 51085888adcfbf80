"""What a page needs before it can show anything. Where it is lacking, say so and lead there."""

import streamlit as st

from engine import Panel
from engine.facade.analysis import Analysis, Comparison
from engine.facade.planning import is_ahead
from engine.facade.runtime import NOTICE, is_compiling
from engine.facade.words import listing
from ui import navigation, text
from ui.session import state


def panel() -> Panel:
    workspace = state.current()
    if workspace.panel is not None:
        return workspace.panel
    if workspace.problem:
        text.note(f"{workspace.name} has not been read yet. The Data page says what it needs.")
        navigation.next_step(navigation.DATA, "Go to Data")
    else:
        text.note("This page needs data. Upload a file, or look around with the sample.")
        with st.container(horizontal=True):
            navigation.next_step(navigation.DATA, "Upload a file")
            st.button("Try the sample", on_click=state.use_sample)
    return st.stop()


def is_planned() -> bool:
    """Whether the test is described, and begins after the data ends."""
    workspace = state.current()
    if workspace.panel is None or workspace.draft.lacking():
        return False
    return is_ahead(workspace.panel.periods, workspace.spec().start)


def comparison() -> Comparison:
    """The analysis of every cell. An impossible test raises an InputError for the shell."""
    loaded, workspace = panel(), state.current()
    if lacking := workspace.draft.lacking():
        text.note(f"This page needs {listing(lacking)}.")
        navigation.next_step(navigation.TEST, "Describe the test")
        st.stop()
    if is_planned():
        text.note("The test has no data yet. This page fills in once you add some.")
        navigation.next_step(navigation.RESULTS, "See the plan")
        st.stop()
    with st.spinner(NOTICE if is_compiling() else "Analysing the test…"):
        return Comparison(loaded, workspace.spec())


def analysis(of: Comparison | None = None) -> Analysis:
    """The analysis of the test, or of the cell that the visitor picks."""
    analyses = (of or comparison()).analyses
    cell = next(iter(analyses))
    if len(analyses) > 1:
        cell = st.selectbox("Cell", analyses, width=320, **state.choice("cell", cell, analyses))
    return analyses[cell]
