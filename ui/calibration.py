"""Handing a result to a marketing mix model."""

import re

import streamlit as st

from engine import InputError
from engine.facade.analysis import Analysis
from engine.facade.files import TOOLS, calibration_of, plain_csv
from ui import text
from ui.session import state


def download(analysis: Analysis) -> None:
    with st.expander("Calibrate a marketing mix model", icon=":material/tune:"):
        with st.container(horizontal=True):
            tool = st.selectbox(
                "Your model's tool",
                TOOLS,
                format_func=lambda name: TOOLS[name].title,
                **state.choice("calibration tool", next(iter(TOOLS))),
            )
            spend, cell = analysis.spec.spend, _cell_of(analysis)
            suggested = spend if isinstance(spend, str) else cell or analysis.spec.channel
            channel = st.text_input(
                "The channel's name in your model",
                max_chars=200,
                **state.choice(f"calibration channel {cell}", suggested or "channel"),
            )
        try:
            calibration = calibration_of(analysis, tool, channel)
        except InputError as error:
            text.note(str(error))
            return
        text.table(calibration.rows.round(4))
        text.caption(calibration.reading)
        text.note(*calibration.cautions, tone="warning")
        st.download_button(
            "Download the calibration (CSV)",
            plain_csv(calibration.rows),
            "-".join(["liftlens", tool, *re.findall(r"\w+", cell)])[:100] + ".csv",
            "text/csv",
            icon=":material/download:",
            on_click="ignore",
        )


def _cell_of(analysis: Analysis) -> str:
    """Its name, or "" in a test without cells."""
    cells = state.current().spec().cells
    return next((cell.name for cell in cells if cell.markets == analysis.spec.test), "")
