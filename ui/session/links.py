"""Opening a shared link, and telling its reader what they are looking at."""

import ipaddress
import os
from typing import TYPE_CHECKING, NoReturn
from urllib.parse import urlsplit

import streamlit as st

from engine import InputError
from engine.analysis.cells import Comparison
from engine.data.preparation import Preparation
from engine.reporting.exports.headline import still_holds
from engine.reporting.text.tables import shared_table
from engine.spec import validated
from engine.version import VERSION
from ui import navigation, text
from ui.session import state
from ui.session.draft import Draft

if TYPE_CHECKING:
    from engine.store import SavedAnalysis


def follow() -> None:
    """Make the link in the address, if there is one, the current workspace."""
    # Only a bound widget keeps its query parameter when the page changes.
    with st.container(key="hidden"):
        link = st.text_input("Link", key=state.LINK, bind="query-params")
    if not link:
        return
    from engine.store import LinkNotFoundError, open_store

    is_open = state.current().shared is not None
    try:
        if not is_open or not open_store().exists(link):
            state.put(_workspace_of(open_store().load(link)))
    except LinkNotFoundError:
        state.put(state.Workspace())
        _turn_away("This link leads nowhere", "It was deleted, has expired, or was cut short.")
    except InputError as error:
        # A store that is down takes nothing away that is already on screen.
        if not is_open:
            _turn_away("This link cannot be opened now", str(error))


def say_if_private() -> None:
    if state.open_link() and not state.current().is_as_shared:
        with st.container(horizontal=True, vertical_alignment="center"):
            text.note("You are working on a private copy. The shared result has not changed.")
            st.button("Back to the shared result", on_click=_reset)


def offer_way_back() -> None:
    """A link stays in the address on every page, so leaving it takes a button."""
    if state.open_link():
        st.button("Go to my own data", type="tertiary", icon=":material/undo:", on_click=_leave)


def introduce() -> None:
    """The sender's title and comment."""
    workspace = state.current()
    if (shared := workspace.shared) and workspace.is_as_shared:
        until = f", until {shared.expires:%Y-%m-%d}" if shared.expires else ""
        text.heading(shared.title, f"Shared on {shared.created:%Y-%m-%d}{until}")
        if shared.comment:
            text.paragraph(shared.comment)


def show_if_changed(comparison: Comparison | None) -> None:
    """The figures as they were shared, where this version computes others or none."""
    workspace = state.current()
    if not (shared := workspace.shared) or not workspace.is_as_shared:
        return
    if comparison and still_holds(shared.headline, comparison):
        return
    today = "computes other figures, shown below" if comparison else "cannot repeat the analysis"
    text.note(
        f"This was shared from LiftLens {shared.version}. Version {VERSION} {today}. As shared, it "
        f"read: {shared.headline['sentence']}",
        tone="warning",
    )
    text.table(shared_table(shared.headline))


def address_of(link: str, page: navigation.Page = navigation.RESULTS) -> str:
    return f"{_base_url()}/{'' if page == navigation.DATA else page.name}?{state.LINK}={link}"


def is_local_only() -> bool:
    """Whether links would start with an address that means "this computer"."""
    host = urlsplit(_base_url()).hostname or "localhost"
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host == "localhost"
    return address.is_loopback or address.is_unspecified


def _base_url() -> str:
    if public := os.environ.get("LIFTLENS_PUBLIC_URL"):
        return public.rstrip("/")
    url = (st.context.url or "").rstrip("/")
    base, _, last = url.rpartition("/")
    return base if last in navigation.PAGE_NAMES and urlsplit(url).path else url


def _workspace_of(shared: "SavedAnalysis") -> state.Workspace:
    return state.Workspace(
        name=shared.title,
        preparation=validated(Preparation, shared.headline.get("data", {})),
        panel=shared.panel,
        draft=Draft.of(shared.spec),
        shared=shared,
    )


def _reset() -> None:
    if shared := state.current().shared:
        state.put(_workspace_of(shared))


def _turn_away(title: str, reason: str) -> NoReturn:
    text.page_title(title, reason)
    text.paragraph("Ask the sender to share the result again, or to send it as a report.")
    st.button("Go to LiftLens", type="primary", on_click=_leave)
    st.stop()


def _leave() -> None:
    state.leave_link()
    navigation.go_to_next(navigation.DATA)
