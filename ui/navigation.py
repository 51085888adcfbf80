"""The pages, and moving between them."""

from pathlib import Path
from typing import NamedTuple, NoReturn

import streamlit as st
from streamlit.navigation.page import StreamlitPage

_FOLDER = Path(__file__).parent.parent / "pages"


class Page(NamedTuple):
    name: str
    """The file in `pages/`, and the last part of the address."""
    title: str
    icon: str

    @property
    def file(self) -> Path:
        return _FOLDER / f"{self.name}.py"


DATA = Page("data", "Data", ":material/table_view:")
TEST = Page("test", "Test", ":material/tune:")
RESULTS = Page("results", "Results", ":material/monitoring:")
CONTROLS = Page("controls", "Controls", ":material/compare_arrows:")
EVIDENCE = Page("evidence", "Evidence", ":material/balance:")
ROBUSTNESS = Page("robustness", "Robustness", ":material/verified:")
PLAN = Page("plan", "Plan a test", ":material/map:")
SPEND = Page("spend", "Spend response", ":material/payments:")
SAVED = Page("saved", "Tests", ":material/bookmarks:")

GROUPS = {
    "": (SAVED,),
    "Plan and analyse": (DATA, PLAN, TEST, RESULTS),
    "Check": (CONTROLS, EVIDENCE, ROBUSTNESS),
    "More": (SPEND,),
}
PAGE_NAMES = {page.name for pages in GROUPS.values() for page in pages}


def current_page() -> StreamlitPage:
    return st.navigation(
        {
            group: [
                st.Page(page.file, title=page.title, icon=page.icon, default=page == DATA)
                for page in pages
            ]
            for group, pages in GROUPS.items()
        },
        expanded=True,
    )


def go_to(page: Page) -> NoReturn:
    st.switch_page(page.file)


def go_to_next(page: Page) -> None:
    """For a callback, which runs before the pages are registered."""
    st.session_state["next page"] = page


def move_if_asked() -> None:
    if page := st.session_state.pop("next page", None):
        go_to(page)


def link(page: Page, label: str) -> None:
    st.page_link(page.file, label=label, icon=page.icon)


def next_step(page: Page, label: str) -> None:
    """The button for what most users do next."""
    if st.button(label, type="primary", icon=":material/arrow_forward:", icon_position="right"):
        go_to(page)


def onward(*links: tuple[Page, str]) -> None:
    """End a page with where to go from it."""
    st.divider()
    with st.container(horizontal=True, gap="medium"):
        for page, label in links:
            link(page, label)
