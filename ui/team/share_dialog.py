"""Share: making, replacing and revoking the links to a test. This loads the store."""

from collections.abc import Callable
from datetime import timedelta
from functools import partial
from typing import Any

import streamlit as st

from engine import Panel
from engine.facade.analysis import Spec
from engine.facade.files import optional_metrics
from engine.facade.words import counted, listing
from engine.store import LinkKind, SavedAnalysis, Shared, open_store
from ui import navigation, text
from ui.saved import refusals, saving
from ui.session import links, state, visitor
from ui.team import sources

MADE = "link just made"

_EXPIRY_DAYS = {"Never": 0, "In 7 days": 7, "In 30 days": 30, "In a year": 365}
_LIVE, _SNAPSHOT = "The test as it goes on", "A fixed snapshot"
_KINDS: dict[LinkKind, tuple[str, str]] = {
    "result": ("Result only", "The conclusion and its evidence."),
    "explore": ("Explore", "All the data, to try other settings."),
}
_GIVES: dict[LinkKind, str] = {
    "result": "It shows the test markets' total and its counterfactual period by period, their "
    "share of all markets, the spend, and the controls' names and weights. It holds no control's "
    "own figures, and no other metric unless you choose it.",
    "explore": "It gives access to the data: every market and metric in the file, not only the "
    "result. Send it only to people who may see those.",
    "edit": "Whoever opens it gets the test on their Tests page, with all its data, and can change "
    "it. Only you can share or delete it.",
}
_NAMES = {"result": "result-only", "explore": "explore", "edit": "edit"}


def content(panel: Panel) -> None:
    form = st.empty()
    if MADE not in st.session_state:
        with refusals.told(), form.container():
            _form(panel)
    refusals.show()
    if made := st.session_state.get(MADE):
        form.empty()
        _announce(*made)


def _form(panel: Panel) -> None:
    workspace = state.current()
    saved = workspace.shared
    if saved and saved.role == "editor":
        text.note(f"Only its owner{f', {saved.author},' * bool(saved.author)} can share this test.")
    elif saved and saved.is_owned and saved.is_snapshot and workspace.is_as_shared:
        _manage(saved)
    else:
        captions = "Follows its data and settings.", "Stays as it is on your screen now."
        shown = st.radio("The link shows", (_LIVE, _SNAPSHOT), captions=captions, horizontal=True)
        if shown == _LIVE and saved and workspace.can_update:
            _manage(saved)
        else:
            _save_and_share(panel, workspace.spec(), is_snapshot=shown == _SNAPSHOT)


def _kind() -> LinkKind:
    return st.radio(
        "Whoever opens it gets",
        _KINDS,
        format_func=lambda kind: _KINDS[kind][0],
        captions=[caption for _, caption in _KINDS.values()],
        horizontal=True,
    )


def _metrics(panel: Panel, spec: Spec, binding: dict[str, Any]) -> list[str]:
    if not (others := optional_metrics(panel, spec)):
        return []
    return st.multiselect("Other metrics to show", others, placeholder="None", **binding)


def _explain(kind: LinkKind, *, is_fed: bool) -> None:
    future = " It will also show all the future data that the test's source brings."
    text.caption(_GIVES[kind] + future * is_fed)


def _save_and_share(panel: Panel, spec: Spec, *, is_snapshot: bool) -> None:
    kind = _kind()
    metrics = _metrics(panel, spec, {}) if kind == "result" else []
    words = saving.words_form(spec, "snapshot" if is_snapshot else None)
    days = _EXPIRY_DAYS[st.selectbox("The link expires", _EXPIRY_DAYS)]
    feed = None if is_snapshot else sources.feed_to_save()
    _explain(kind, is_fed=feed is not None)
    if days:
        text.caption("What is saved here is deleted when the link expires, with all its data.")
    if st.button("Create the link", type="primary"):
        plan, expires_in = state.current().plan(), timedelta(days) if days else None
        own = saving.save(panel, spec, plan, words, is_snapshot=is_snapshot, expires_in=expires_in)
        link = open_store().links.create(own, visitor.person(), kind, metrics)
        st.session_state[MADE] = link, kind
        if not is_snapshot:
            links.open_next(own)


def _announce(link: str, kind: LinkKind) -> None:
    seen = "the result" if kind == "result" else "the test and all its data"
    text.note(f"Saved. Anyone with this link can see {seen}.", tone="good")
    _address(link, kind)
    text.caption("Under Share, you can find it again, revoke it, or make a link of another kind.")


def _manage(saved: SavedAnalysis) -> None:
    shared = open_store().links.of(saved.id, visitor.person())
    if not state.current().is_as_shared:
        text.note(
            "The link differs from your screen: it shows the test without your unsaved changes.",
            tone="warning",
        )
        st.button("Save my changes", on_click=saving.save_changes)
    # In a container, so that a line more or less does not shut the expander that is being used.
    with st.container():
        _viewers(saved, shared)
    if not saved.is_snapshot:
        with st.expander("More: let others edit it"):
            _editors(saved, shared)


def _viewers(saved: SavedAnalysis, shared: Shared) -> None:
    kind, metrics = _kind(), []
    if kind == "result":
        binding: dict[str, Any] = {}
        if kind in shared.links:
            offered = optional_metrics(saved.panel, saved.spec)
            known = tuple(each for each in shared.metrics if each in offered)
            show = partial(_change, open_store().links.show_metrics, saved.id)
            binding = state.bound("metrics shown", known, show)
        metrics = _metrics(saved.panel, saved.spec, binding)
    _explain(kind, is_fed=saved.feed is not None)
    _link(saved, shared, kind, metrics)
    if others := [name for each, name in _NAMES.items() if each != kind and each in shared.links]:
        text.caption(f"Also open: the {listing(others)} link{'s' * (len(others) > 1)}.")


def _editors(saved: SavedAnalysis, shared: Shared) -> None:
    _explain("edit", is_fed=saved.feed is not None)
    _link(saved, shared, "edit", [])
    if shared.editors:
        names = listing(filter(None, shared.editors), most=20)
        text.caption(
            f"{counted(len(shared.editors), 'editor')} came by it{': ' * bool(names)}{names}."
        )
    if visitor.claims() is None:
        return

    def set_team(is_open: bool) -> None:
        store = open_store()
        _change(store.links.create if is_open else store.links.revoke, saved.id, "team")

    binding = state.bound("whole team", "team" in shared.links, set_team)
    st.toggle("Everyone who can sign in has it on their Tests page, and can edit it", **binding)


def _link(saved: SavedAnalysis, shared: Shared, kind: LinkKind, metrics: list[str]) -> None:
    store, is_edit = open_store(), kind == "edit"
    if not (link := shared.links.get(kind)):
        st.button(
            "Create an edit link" if is_edit else "Create the link",
            type="secondary" if is_edit else "primary",
            on_click=_change,
            args=(store.links.create, saved.id, kind, metrics),
        )
        return
    _address(link, kind)
    label = f"Revoke or replace the {_NAMES[kind]} link"
    with st.popover(label, type="tertiary", icon=":material/link_off:", key=f"end {link}"):
        text.paragraph(
            "This address stops working for everyone, and cannot be brought back."
            + " All who came by it lose the test." * is_edit
        )
        with st.container(horizontal=True):
            for action, change in (
                ("Revoke", store.links.revoke),
                ("Replace", store.links.replace),
            ):
                arguments = (change, saved.id, kind)
                st.button(action, key=f"{action} {link}", on_click=_change, args=arguments)


def _change(change: Callable[..., object], link: str, *arguments: object) -> None:
    with refusals.told():
        change(link, visitor.person(), *arguments)
        links.refresh()


def _address(link: str, kind: LinkKind) -> None:
    page, slot = navigation.RESULTS, st.container()
    if kind == "explore":
        pages = (navigation.RESULTS, *navigation.GROUPS["Check"])
        page = st.selectbox("The link opens at", pages, format_func=lambda page: page.title)
    slot.code(links.address_of(link, page), language=None, wrap_lines=True)
