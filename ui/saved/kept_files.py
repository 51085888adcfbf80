"""Taking back a file that the app offered for keeping: settings, a design, or its markets."""

import streamlit as st

from engine import InputError, Panel
from engine.facade.files import KeptFile, MarketRoles, SettingsFile, read_kept_file
from engine.facade.planning import (
    PlannedDesign,
    first_free_period,
    needs_of,
    planned_spec,
    spelled_for,
)
from ui import navigation, text, widgets
from ui.saved import refusals
from ui.session import links, require, state
from ui.session.draft import Draft, Group

_WAITING = "kept file"


def take(name: str, content: bytes) -> bool:
    """Whether the file is one of ours. It is then used as soon as there is data to use it on."""
    with refusals.told():
        if (kept := read_kept_file(content)) is None:
            return False
        st.session_state[_WAITING] = name, kept
    return True


def uploader() -> None:
    with st.popover("Load a file", type="tertiary", icon=":material/upload_file:"):
        widgets.uploader("Settings or a design that LiftLens gave you", _take_or_refuse)


def read_as_waiting_settings_say() -> None:
    """Settings also say how their data was read, so this comes before the upload is read."""
    (_, kept), workspace = st.session_state.get(_WAITING, ("", None)), state.current()
    if isinstance(kept, SettingsFile) and workspace.upload is not None:
        preparation = kept.preparation.replace(grouped=workspace.preparation.grouped)
        if preparation != workspace.preparation:
            state.prepare(preparation)
        st.session_state[_WAITING] = _, kept._replace(preparation=preparation)


def use_if_waiting() -> None:
    if _WAITING not in st.session_state:
        return
    (name, kept), workspace = st.session_state[_WAITING], state.current()
    if workspace.panel is None and workspace.problem is None:
        text.note(f"{name} describes a test. Now upload the data that it is for.", tone="good")
        return
    del st.session_state[_WAITING]
    try:
        if workspace.panel is None:
            raise InputError(str(workspace.problem))
        _use(kept, workspace.panel)
    except InputError as error:
        text.note(f"{name} does not fit {workspace.name}. {error}", tone="error")


def use_design(design: PlannedDesign) -> None:
    """Describe the test as it was planned, and go to the Test page."""
    _use(design, require.panel())


def _use(kept: KeptFile, panel: Panel) -> None:
    draft = _draft_of(kept, panel, state.current().draft)
    design = kept if isinstance(kept, PlannedDesign) else None
    # Settings may correct the open test. A design is always another one.
    take_up = state.update if isinstance(kept, SettingsFile) else links.start_new_test
    take_up(draft=draft, design=design, described=None)
    navigation.go_to(navigation.TEST)


def _take_or_refuse(name: str, content: bytes) -> None:
    with refusals.told():
        if not take(name, content):
            raise InputError(
                f"{name} is neither settings nor a design. Those come from Download, on Results "
                "and on Plan a test. Data goes on the Data page."
            )


def _draft_of(kept: KeptFile, panel: Panel, before: Draft) -> Draft:
    """Raises an InputError that names a market or a metric which the data lacks."""
    if isinstance(kept, MarketRoles):
        groups = tuple(Group(f"Cell {name}", markets) for name, markets in kept.cells.items())
        draft = before.replace(groups=groups, starts={}, controls=(), exclude=kept.exclude)
        needs_of(panel, draft.replace(start=0).to_spec())
        return draft
    if isinstance(kept, SettingsFile):
        spec = kept.spec
    else:
        spec = planned_spec(kept, panel.periods, first_free_period(kept, panel.periods))
        spec = before.priced(spec)
    needs_of(panel, spec := spelled_for(panel, spec))
    return Draft.of(spec)
