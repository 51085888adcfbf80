"""The entry point: `streamlit run app.py`."""

from pathlib import Path

import streamlit as st
from starlette.middleware import Middleware

from ui.server import access, lifecycle
from ui.server.middleware import PageMiddleware

access.guard_server()

# Beside a folder named `pages`, a plain script would be bypassed by a link to one of them.
app = st.App(
    Path(__file__).parent / "ui" / "shell.py",
    lifespan=lifecycle.lifespan,
    middleware=[Middleware(PageMiddleware)],
    on_script_error=lifecycle.apologise,
)
