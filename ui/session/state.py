"""What a visitor is working on: one frozen Workspace, which every widget reads and replaces.

A widget keeps no value of its own. It is `bound` to a value here, so a choice survives a change of
page or a reload, and none outlives the file that it was made for.
"""

import copy
import datetime
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import streamlit as st

from engine import InputError, Panel, sample_panel
from engine.facade.analysis import Spec
from engine.facade.data import (
    SAMPLE,
    Place,
    Preparation,
    Reading,
    complete_part,
    period_unit,
    read_file,
    reshaped,
    sample_name,
)
from engine.facade.planning import DataChanges, PlannedDesign, SavedPlan, plan_of
from ui.session import tabs
from ui.session.draft import Described, Draft

if TYPE_CHECKING:
    from engine.store import SavedAnalysis

LINK = "link"
"""The query parameter, and the widget behind it, that hold the id of the open link."""
WORDS = ("title", "comment", "channel")
"""The choices that hold what was typed about a test."""


@dataclass(frozen=True, eq=False)
class Workspace:
    name: str = ""
    upload: bytes | None = None
    groups: bytes | None = None
    """The second file, which groups the upload's units into markets."""
    places: Mapping[str, Place] = field(default_factory=dict)
    """Where the visitor has put markets, which holds however the upload is read again."""
    preparation: Preparation = field(default_factory=Preparation)
    reading: Reading | None = None
    problem: InputError | None = None
    """Why the upload gives no panel."""
    panel: Panel | None = None
    draft: Draft = field(default_factory=Draft)
    described: Described | None = None
    """Kept until the draft is next changed, so that undoing a filter brings back what it took."""
    former: Draft | None = None
    """The test that was described for the file before, which may suit a newer export too."""
    choices: Mapping[str, Any] = field(default_factory=dict)
    """What was picked on the other pages."""
    design: PlannedDesign | None = None
    """The design that the draft came from, until the test is saved."""
    added: tuple[DataChanges, ...] = ()
    """The uploads of newer data that are not saved, the latest first."""
    before: "Workspace | None" = None
    """The work before the latest of those."""
    shared: "SavedAnalysis | None" = None
    """What the open link holds."""
    result_only: "SavedAnalysis | None" = None
    """The same for a result-only link, which leaves all the other fields empty."""
    source: str = ""
    """The name of the source that the data came from."""
    fetched_on: datetime.date | None = None
    """The day on which the source was asked, and which was not over."""

    @property
    def is_sample(self) -> bool:
        return self.panel is not None and sample_name(self.panel) is not None

    @property
    def is_as_shared(self) -> bool:
        if self.shared is None or self.panel is None:
            return False
        has_its_data = self.panel.fingerprint == self.shared.panel.fingerprint
        return has_its_data and self.draft == Draft.of(self.shared.spec)

    @property
    def can_update(self) -> bool:
        """Whether the open link is a test that the visitor may change."""
        return self.shared is not None and self.shared.can_edit

    def plan(self) -> SavedPlan | None:
        """A saved test's is fixed, whatever design is tried on its data afterwards."""
        if self.design and self.panel and not self.can_update:
            return plan_of(self.design, self.panel.periods, self.spec())
        return self.shared.plan if self.shared else None

    def without_words(self) -> "Workspace":
        """Without the title, channel and comment that were typed."""
        return replace(self, choices={k: v for k, v in self.choices.items() if k not in WORDS})

    def lost(self) -> list[str]:
        """What the description of the test lost when the file was read again."""
        return self.described.lost_in(self.draft) if self.described and self.panel else []

    def spec(self) -> Spec:
        return self.shared.spec if self.shared and self.is_as_shared else self.draft.to_spec()


def open_link() -> str:
    """The id of the link that is being viewed, or "" for the visitor's own work."""
    return st.session_state.get(LINK) or ""


def current() -> Workspace:
    workspaces, link = st.session_state.setdefault("workspaces", {}), open_link()
    if link not in workspaces:
        workspaces[link] = tabs.recall(link) or Workspace()
    return workspaces[link]


def put(workspace: Workspace) -> None:
    link, kept = open_link(), st.session_state.get("workspaces", {})
    st.session_state["workspaces"] = {"": kept[""]} if "" in kept else {}
    st.session_state["workspaces"][link] = workspace
    tabs.remember(link, workspace)


def update(**changes: Any) -> None:
    put(replace(current(), **changes))


def revise(change: Callable[[Draft], Draft]) -> None:
    update(draft=change(current().draft), described=None)


def edit(**changes: Any) -> None:
    revise(lambda draft: draft.replace(**changes))


def edit_group(position: int, name: str, value: object) -> None:
    revise(lambda draft: draft.with_group(position, **{name: value}))


def choose(name: str, value: Any) -> None:
    update(choices={**current().choices, name: value})


def leave_link() -> None:
    """Return to the visitor's own work. Like `start_with`, it must run in a callback."""
    st.session_state[LINK] = ""


def start_with(workspace: Workspace) -> None:
    shown = current()
    leave_link()
    before = current()
    if before.panel is not None and not (before.is_sample and earlier()):
        st.session_state["earlier"] = before
    put(replace(workspace, former=shown.draft if shown.draft.test_markets else before.former))


def earlier() -> Workspace | None:
    """The work that was replaced by the sample, or by an upload that cannot be read."""
    return st.session_state.get("earlier")


def use_sample() -> None:
    start_with(Workspace("the sample", panel=sample_panel(), draft=Draft.of(SAMPLE.spec)))


def prepare(preparation: Preparation, **changes: Any) -> None:
    """Have the upload read again."""
    workspace = current()
    if workspace.panel is not None and workspace.draft.test_markets and not workspace.described:
        update(described=Described(workspace.draft, period_unit(workspace.panel.periods)))
    update(preparation=preparation, panel=None, problem=None, choices={}, **changes)


def place(places: Mapping[str, Place]) -> None:
    workspace = current()
    if workspace.panel is not None:
        update(places={**workspace.places, **places}, panel=_placed(workspace.panel, places))


def _placed(panel: Panel, places: Mapping[str, Place]) -> Panel:
    own = {market: places[market] for market in panel.markets if market in places}
    return replace(panel, places={**panel.places, **own}) if own else panel


def read_upload() -> None:
    workspace = current()
    if workspace.upload is None or workspace.panel is not None or workspace.problem:
        return
    reading = None
    try:
        with st.spinner("Reading the file…"):
            reading = read_file(workspace.upload, workspace.preparation.read)
            today = workspace.fetched_on
            panel = complete_part(reading.panel, today) if today else reading.panel
            panel = reshaped(panel, workspace.preparation, workspace.groups)
    except InputError as error:
        # The copy has no traceback, which would keep the half-read file alive.
        update(reading=reading, problem=copy.copy(error))
    else:
        panel = _placed(panel, workspace.places)
        draft = (workspace.described or workspace.draft).fitted_to(panel)
        update(reading=reading, panel=panel, draft=draft)
        st.session_state.pop("earlier", None)


def enter(page: str) -> None:
    """Have every widget take its value anew on another page, or with other data.

    Streamlit then makes a new widget at its default, while the key still holds the old one's value.
    """
    panel = current().panel
    place = (page, open_link(), panel and panel.fingerprint)
    if st.session_state.get("place") != place:
        st.session_state["place"], st.session_state["widgets set"] = place, set()
        st.session_state["changed last"] = None
    st.session_state["widgets drawn"] = []


def bound(key: str, value: Any, save: Callable[[Any], object]) -> dict[str, Any]:
    """A widget's arguments, so that it shows `value` and hands each change to `save`."""
    value = list(value) if isinstance(value, tuple) else value
    # Setting it on every run would wipe what is being typed.
    is_set = key in st.session_state["widgets set"] and key in st.session_state
    if not is_set or st.session_state[key] != value:
        st.session_state[key] = value
        st.session_state["widgets set"].add(key)
    st.session_state["widgets drawn"].append(key)

    def on_change() -> None:
        changed, st.session_state["changed last"] = st.session_state[key], key
        save(tuple(changed) if isinstance(changed, list) else changed)

    return {"key": key, "on_change": on_change}


def was_changed_last(key: str) -> bool:
    return bool(st.session_state["changed last"] == key)


def last_change_is_drawn() -> bool:
    """Whether this run has come past the widget that the visitor changed last."""
    return st.session_state["changed last"] in st.session_state["widgets drawn"]


def setting(name: str) -> dict[str, Any]:
    """Bind a widget to a field of the draft."""
    return bound(
        f"setting {name}", getattr(current().draft, name), lambda value: edit(**{name: value})
    )


def choice(name: str, default: Any, among: Collection[Any] | None = None) -> dict[str, Any]:
    """Bind a widget to a choice, which falls back to `default` if it is no longer `among` those."""
    value = current().choices.get(name, default)
    if among is not None and isinstance(value, tuple):
        value = tuple(each for each in value if each in among)
    elif among is not None and value not in among:
        value = default
    return bound(name, value, lambda changed: choose(name, changed))
