"""Handing a result to a marketing mix model."""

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
            suggested = analysis.spec.spend if isinstance(analysis.spec.spend, str) else "channel"
            channel = st.text_input(
                "The channel's name in your model",
                max_chars=200,
                **state.choice("calibration channel", suggested),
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
            f"liftlens-{tool}.csv",
            "text/csv",
            icon=":material/download:",
            on_click="ignore",
        )
