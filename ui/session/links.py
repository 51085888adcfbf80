"""Opening a link, and telling its reader what they are looking at."""

import ipaddress
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NoReturn
from urllib.parse import urlsplit

import streamlit as st

from engine import InputError
from engine.facade.analysis import Comparison, validated
from engine.facade.data import Preparation
from engine.facade.files import still_holds
from engine.facade.runtime import VERSION, public_url
from engine.facade.words import shared_table
from ui import navigation, text
from ui.session import state, tabs, visitor
from ui.session.draft import Draft

if TYPE_CHECKING:
    from engine.store import SavedAnalysis

_NEXT, _NEW_TEST = "next link", "new test"


def follow() -> None:
    """Make the link in the address, if there is one, the current workspace."""
    if asked := st.session_state.pop(_NEXT, None):
        st.session_state[state.LINK] = asked
    if new_test := st.session_state.pop(_NEW_TEST, None):
        state.start_with(new_test)
    # Only a bound widget keeps its query parameter when the page changes.
    with st.container(key="hidden"):
        link = st.text_input("Link", key=state.LINK, bind="query-params")
        tabs.identify(link)
    if not link:
        return
    from engine.store import LinkNotFoundError

    try:
        refresh()
    except LinkNotFoundError:
        state.put(state.Workspace())
        reason = "It is not shared, was deleted, has expired, or was cut short."
        _turn_away("This link leads nowhere", reason)
    except InputError as error:
        # A store that is down takes nothing away that is already on screen.
        if state.current().shared is None:
            _turn_away("This link cannot be opened now", str(error))


def refresh() -> None:
    """Take up what was saved under the open link since it was read, and keep private changes."""
    if not (link := state.open_link()):
        return
    from engine.store import open_store

    workspace, owner = state.current(), visitor.owner()
    known = workspace.shared
    if known and open_store().revision_of(link, owner) == known.revision:
        return
    latest = _workspace_of(open_store().load(link, owner))
    if known and latest.shared:
        draft = latest.draft.with_changes(Draft.of(known.spec), workspace.draft)
        has_new_data = latest.shared.panel.fingerprint != known.panel.fingerprint
        kept = (
            latest if has_new_data else replace(workspace, name=latest.name, shared=latest.shared)
        )
        latest = replace(kept, draft=draft, choices=workspace.choices)
    state.put(latest)


def open_next(link: str, page: navigation.Page | None = None) -> None:
    """Open a link when the app next runs from the top."""
    st.session_state[_NEXT] = link
    if page:
        navigation.go_to_next(page)


def start_new_test(**changes: Any) -> None:
    """Keep the data, and leave any open link behind, so that saving cannot overwrite its test."""
    workspace = state.current().without_words()
    if workspace.shared is None:
        state.put(replace(workspace, **changes))
        return
    st.session_state[_NEW_TEST] = replace(
        workspace, name="a saved test's data", shared=None, added=(), before=None, **changes
    )


def reset() -> None:
    if shared := state.current().shared:
        state.put(_workspace_of(shared))


def offer_way_back() -> None:
    """A link stays in the address on every page, so leaving it takes a button."""
    if state.open_link():
        st.button("Go to my own data", type="tertiary", icon=":material/undo:", on_click=_leave)


def introduce() -> None:
    """The owner's title and comment."""
    workspace = state.current()
    if (shared := workspace.shared) and (workspace.is_as_shared or workspace.can_update):
        facts = (
            shared.channel,
            f"{'Snapshot of' if shared.is_snapshot else 'Saved on'} {shared.created:%Y-%m-%d}",
            shared.updated and f"Updated on {shared.updated:%Y-%m-%d}",
            shared.expires and f"Expires on {shared.expires:%Y-%m-%d}",
            workspace.can_update and ("Shared" if shared.is_shared else "Only you can open it"),
        )
        text.heading(shared.title, " · ".join(fact for fact in facts if fact))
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
        f"This was saved with LiftLens {shared.version}. Version {VERSION} {today}. As saved, it "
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
    if public := public_url():
        return public
    url = (st.context.url or "").rstrip("/")
    base, _, last = url.rpartition("/")
    return base if last in navigation.PAGE_NAMES and urlsplit(url).path else url


def _workspace_of(shared: "SavedAnalysis") -> state.Workspace:
    return state.Workspace(
        name=shared.title,
        preparation=validated(Preparation, shared.headline.get("data", {})),
        groups=shared.groups_file,
        panel=shared.panel,
        draft=Draft.of(shared.spec),
        shared=shared,
    )


def _turn_away(title: str, reason: str) -> NoReturn:
    text.page_title(title, reason)
    text.paragraph("Ask the sender to share the result again, or to send it as a report.")
    st.button("Go to LiftLens", type="primary", on_click=_leave)
    st.stop()


def _leave() -> None:
    state.leave_link()
    navigation.go_to_next(navigation.DATA)
