"""The frame around every page. Streamlit runs it from the top on each click."""

from pathlib import Path

import streamlit as st

from engine import InputError
from ui import links, navigation, state, text, visitor

ASSETS = Path(__file__).parent / "assets"

st.set_page_config(
    page_icon=str(ASSETS / "icon.svg"), layout="wide", initial_sidebar_state=240, menu_items={}
)
st.html(ASSETS / "style.css")
st.logo(str(ASSETS / "logo.svg"), icon_image=str(ASSETS / "icon.svg"), size="large")
page = navigation.current_page()
st.set_page_config(page_title=f"{page.title} · LiftLens")

visitor.require_sign_in()
links.follow()
navigation.move_if_asked()
state.read_upload()
state.enter(page.title)
with st.sidebar:
    if state.current().panel is not None:
        text.caption(f"Working on {state.current().name}")
    visitor.show_account()
try:
    page.run()
except InputError as error:
    text.note(str(error), tone="error")
    navigation.link(navigation.TEST, "Change the test")
