"""The frame around every page. Streamlit runs it from the top on each click."""

from pathlib import Path

import streamlit as st

from engine import InputError
from engine.facade.charts import shared_style
from engine.facade.words import listing
from ui import navigation, text
from ui.saved import kept_files, refusals, saving, uploads
from ui.session import links, state, visitor
from ui.team import keys, result_only, sources

ASSETS = Path(__file__).parent / "assets"

st.set_page_config(
    page_icon=str(ASSETS / "icon.svg"), layout="wide", initial_sidebar_state=240, menu_items={}
)
st.html(ASSETS / "style.css")
st.html(f"<style>{shared_style()}</style>")
st.container(key="script").html(
    f"<script>{(ASSETS / 'page_top.js').read_text()}</script>", unsafe_allow_javascript=True
)
st.logo(str(ASSETS / "logo.svg"), icon_image=str(ASSETS / "icon.svg"), size="large")
page = navigation.current_page()
st.set_page_config(page_title=f"{page.title} · LiftLens")

visitor.require_sign_in()
keys.use_if_given()
links.follow()
navigation.move_if_asked()
if shared_result := state.current().result_only:
    # No page runs for such a link, so none can show it more than it holds.
    result_only.show(shared_result, page.url_path)
    st.stop()
kept_files.read_as_waiting_settings_say()
state.read_upload()
state.enter(page.title)
with st.sidebar:
    if state.current().panel is not None:
        text.caption(f"Working on {state.current().name}")
    links.offer_way_back()
    visitor.show_account()
# Always there, since whatever moves on the page is drawn anew, and an open expander would shut.
with st.container(key="messages"):
    kept_files.use_if_waiting()
    refusals.show()
    uploads.say_if_added()
    sources.say_if_failing()
    saving.say_if_changed()
    if lost := state.current().lost():
        text.note(
            f"The data changed, and your test lost what no longer fits it: {listing(lost)}. "
            "Choose again on the Test page, or undo the change on the Data page.",
            tone="warning",
        )
try:
    page.run()
except InputError as error:
    text.note(str(error), tone="error")
    navigation.link(navigation.TEST, "Change the test")
