"""Opening a link, and telling its reader what they are looking at."""

import ipaddress
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NoReturn
from urllib.parse import urlsplit

import streamlit as st

from engine import InputError
from engine.facade.analysis import Comparison, validated
from engine.facade.data import Preparation
from engine.facade.files import correction_of, still_holds
from engine.facade.runtime import VERSION, public_url
from engine.facade.words import shared_table
from ui import navigation, text
from ui.saved import refusals
from ui.session import state, tabs, visitor
from ui.session.draft import Draft

if TYPE_CHECKING:
    from engine.store import SavedAnalysis

_NEXT, _NEW_TEST = "next link", "new test"


def follow() -> None:
    """Make the link in the address, if there is one, the current workspace."""
    if _NEXT in st.session_state:
        st.session_state[state.LINK] = st.session_state.pop(_NEXT)
    if new_test := st.session_state.pop(_NEW_TEST, None):
        state.start_with(new_test)
    given = state.LINK not in st.session_state and st.query_params.get(state.LINK)
    if given and (own := _joined(given)) != given:
        st.query_params[state.LINK] = own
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
        reason = "It is not shared, was revoked or deleted, has expired, or was cut short."
        _turn_away("This link leads nowhere", reason)
    except InputError as error:
        # A store that is down takes nothing away that is already on screen.
        if state.current().shared is None and state.current().result_only is None:
            _turn_away("This link cannot be opened now", str(error))


def _joined(link: str) -> str:
    """An edit link gives way to the editor's own, so that the address bar invites nobody else."""
    from engine.store import LinkNotFoundError, open_store

    # A link that leads nowhere is told when it is opened.
    with refusals.told(), suppress(LinkNotFoundError):
        return open_store().links.join(link, visitor.person())
    return link


def refresh() -> None:
    """Take up what was saved under the open link since it was read, and keep private changes."""
    if not (link := state.open_link()):
        return
    from engine.store import open_store

    workspace, owner = state.current(), visitor.person()
    known = workspace.shared
    if (last := known or workspace.result_only) and open_store().revision_of(
        link, owner
    ) == last.revision:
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
    """Open a link when the app next runs from the top. "" is the visitor's own work."""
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
        introduce_test(shared)


def introduce_test(saved: "SavedAnalysis") -> None:
    facts = (
        saved.channel,
        f"{'Snapshot of' if saved.is_snapshot else 'Saved on'} {saved.created:%Y-%m-%d}",
        saved.updated and f"Updated on {saved.updated:%Y-%m-%d}",
        saved.expires and f"Expires on {saved.expires:%Y-%m-%d}",
        saved.is_owned and ("Shared" if saved.is_shared else "Only you can open it"),
        saved.role == "editor" and "You can edit it",
    )
    with st.container(key="introduction", gap="xxsmall"):
        text.heading(saved.title, " · ".join(fact for fact in facts if fact))
        if saved.comment:
            text.paragraph(saved.comment)


def show_if_changed(comparison: Comparison | None) -> None:
    workspace = state.current()
    if workspace.shared and workspace.is_as_shared:
        compare_with_saved(workspace.shared, comparison)


def compare_with_saved(saved: "SavedAnalysis", comparison: Comparison | None) -> None:
    """The figures as they were saved, where this version computes others or none."""
    if comparison and still_holds(saved.headline, comparison):
        return
    today = "computes other figures, shown below" if comparison else "cannot repeat the analysis"
    why = correction_of(saved.headline, comparison) if comparison else ""
    text.note(
        f"This was saved with LiftLens {saved.version}. Version {VERSION} {today}. "
        f"{why}{' ' * bool(why)}As saved, it read: {saved.headline['sentence']}",
        tone="warning",
    )
    text.table(shared_table(saved.headline))


def address_of(link: str, page: navigation.Page = navigation.RESULTS) -> str:
    return f"{page_address(page)}?{state.LINK}={link}"


def page_address(page: navigation.Page) -> str:
    return f"{_base_url()}/{'' if page == navigation.DATA else page.name}"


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
    if shared.role == "reader":
        # With no panel in it, no page or download that reads the workspace can show the data.
        return state.Workspace(result_only=shared)
    return state.Workspace(
        source=shared.feed.source if shared.feed else "",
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
