"""The entry point: `streamlit run app.py`."""

from pathlib import Path

import streamlit as st

from ui import server

# Beside a folder named `pages`, a plain script would be bypassed by a link to one of them.
app = st.App(
    Path(__file__).parent / "ui" / "shell.py",
    lifespan=server.lifespan,
    middleware=server.MIDDLEWARE,
    on_script_error=server.apologise,
)
