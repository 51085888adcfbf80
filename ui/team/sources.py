"""Loading data from a source, and keeping a saved test up to date from one."""

from typing import TYPE_CHECKING

import streamlit as st

from engine.facade.data import period_text
from engine.facade.planning import AbsentTestMarketsError, Feed
from ui import text
from ui.saved import refusals, uploads
from ui.server import access
from ui.session import links, state, visitor

if TYPE_CHECKING:
    from engine.store import SavedAnalysis


def chooser() -> None:
    """On Data, for a visitor to whom a source is open."""
    catalog, claims = access.catalog(), visitor.claims()
    if not catalog.may_ask(claims):
        if catalog.names:
            text.caption(
                "Sources are closed here. They need sign-in, or a single user who starts LiftLens "
                "with --local-sources and opens it with no proxy in between."
            )
        return
    if names := catalog.open_to(claims):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            name = st.selectbox("Or load from a source", names, width=280)
            st.button("Load its data", icon=":material/database:", on_click=_load, args=(name,))
    text.note(*catalog.faults(), tone="warning")


def feed_to_save() -> Feed | None:
    """The source of the data in use, if the visitor may attach it to a new test."""
    name, claims = state.current().source, visitor.claims()
    if not name or not access.catalog().is_open(name, claims):
        return None
    from engine.facade.sources import feed_for

    return feed_for(name, claims)


def refresh_button() -> None:
    saved = state.current().shared
    if saved and saved.can_edit and saved.feed:
        hint = "Add the source's newer data now."
        st.button("Refresh", icon=":material/sync:", help=hint, on_click=_refresh)


def attaching() -> None:
    """Under Add newer data, for an editor of a saved test."""
    saved = state.current().shared
    if not saved or not saved.can_edit:
        return
    if saved.feed:
        by = (saved.feed.attached_by or {}).get("email")
        text.caption(
            f'The source "{saved.feed.source}" keeps this test up to date'
            + (f", with the rights of {by}." if by else ".")
        )
        st.button("Stop refreshing it", type="tertiary", on_click=_attach, args=(None,))
    catalog = access.catalog()
    is_sound = saved.feed and catalog.is_open(saved.feed.source, saved.feed.attached_by)
    if not is_sound and (names := catalog.open_to(visitor.claims())):
        name = st.selectbox("Or keep it up to date from a source", names)
        text.caption("Everyone who can open this test will then see the source's future data.")
        st.button("Attach and refresh", on_click=_attach, args=(name,))


def say_if_failing() -> None:
    """To every visitor of the test, since a result that has stopped moving looks no different."""
    if (saved := state.current().shared) and (trouble := trouble_with(saved)):
        text.note(trouble, tone="warning")


def trouble_with(saved: "SavedAnalysis") -> str | None:
    if saved.feed is None:
        return None
    from engine.facade.sources import is_overdue

    ends = f"The data ends on {period_text(saved.panel.periods[-1])}."
    if saved.feed.refusal:
        return f"The latest refresh of {saved.title} was refused. {ends} {saved.feed.refusal}"
    if not is_overdue(saved.panel, saved.spec):
        return None
    cause = (
        "Its source was behind at the last refresh"
        if saved.feed.is_stale
        else "It is due for a refresh"
    )
    return f"{saved.title} is out of date. {ends} {cause}."


def _load(name: str) -> None:
    from engine.facade.sources import fetch

    with refusals.told(), st.spinner("Asking the source…"):
        source = access.catalog().open(name, visitor.claims())
        today = source.today()
        rows = fetch(source)
        state.start_with(
            state.Workspace(f'the source "{name}"', upload=rows, source=name, fetched_on=today)
        )


def _attach(name: str | None) -> None:
    from engine.facade.sources import feed_for
    from engine.store import open_store

    with refusals.told():
        person, saved = visitor.person(), state.current().shared
        if name is not None:
            access.catalog().open(name, person.claims)
        if saved:
            feed = None if name is None else feed_for(name, person.claims)
            open_store().set_feed(saved.id, person, saved.revision, feed)
        if name is not None:
            _refresh()


def _refresh(sold_nothing: tuple[str, ...] = ()) -> None:
    from engine.facade.sources import Refresher
    from engine.store import open_store

    if not (saved := state.current().shared):
        return
    with refusals.told(), st.spinner("Asking the source…"):
        refresher = Refresher(open_store(), access.catalog())
        done = refresher.for_person(saved.id, visitor.person(), sold_nothing)
        links.refresh()
        if isinstance(done.problem, AbsentTestMarketsError):
            uploads.ask_if_sold_nothing(done.problem, _refresh)
        elif done.changes:
            uploads.announce(done.changes)
        elif not done.problem:
            refusals.tell(f"The source has nothing new. The data ends on {done.data_ends}.", "info")
