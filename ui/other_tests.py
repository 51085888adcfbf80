"""The visitor's other tests: what a plan leaves to them, and where one touched an analysis."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import streamlit as st

from engine import InputError, Panel
from engine.facade.analysis import Comparison
from engine.facade.planning import ExcludeMarkets, OtherTest, reserved, touched
from engine.facade.results import Remark
from ui import text
from ui.forms.plan_options import Values
from ui.session import state, visitor

if TYPE_CHECKING:
    from engine.store import SavedAnalysis, SavedEntry

_IGNORED = "plan ignored tests"


def saved(*, but: str | None = None) -> list[OtherTest]:
    """Raises an InputError if the store cannot be read."""
    from engine.store import open_store

    return _as_others(each for each in open_store().list_tests(visitor.person()) if each.id != but)


def _as_others(entries: Iterable["SavedEntry"]) -> list[OtherTest]:
    return [
        OtherTest(entry.title, entry.spec, *entry.headline["dates"])
        for entry in entries
        if entry.spec and "dates" in entry.headline and not entry.is_snapshot
    ]


def doubts_for_others(shared: "SavedAnalysis", comparison: Comparison) -> list[Remark]:
    """Whoever was sent a test learns that another of its owner's touched it, but not which."""
    from engine.store import open_store

    try:
        beside = [] if shared.is_snapshot else open_store().list_beside(shared.id, visitor.person())
    except InputError:
        return []
    if not any(touched(_as_others(beside), comparison)):
        return []
    return [Remark("Another of its owner's tests touched its markets, and may be counted here.")]


def doubts(comparison: Comparison) -> list[Remark]:
    """A reader's own tests say nothing about a test that someone else sent them."""
    workspace = state.current()
    if workspace.shared and not workspace.can_update:
        return doubts_for_others(workspace.shared, comparison)
    try:
        others = saved(but=workspace.shared.id if workspace.shared else None)
    except InputError:
        # The Tests page says why the store cannot be read. A result does not depend on it.
        return []
    return [
        Remark(
            f"{sentence} Its effect may be counted here.",
            (ExcludeMarkets(controls),) * bool(controls),
        )
        for sentence, controls in touched(others, comparison)
    ]


def kept_clear(panel: Panel, values: Values) -> Values:
    """The plan's settings with the other tests' markets left out, which is said and can be undone.

    A market that the visitor has asked for by name is tested all the same.
    """
    try:
        others = saved()
        found = reserved(panel, others, values["planned_start"], max(values["durations"] or [1]))
    except InputError as error:
        text.note(f"The plan does not allow for your other tests. {error}", tone="warning")
        return values
    if not found:
        return values
    names = list(dict.fromkeys(each.overlap.named() for each in found))
    binding = state.choice(_IGNORED, (), names)
    ignored = state.current().choices.get(_IGNORED, ())
    heeded = [each for each in found if each.overlap.named() not in ignored]
    chosen = {
        *values.get("must_test", ()),
        *(m for c in values.get("test", ()) for m in c["markets"]),
    }
    with st.container(border=True):
        text.heading("Other tests run at about this time")
        text.bullets(each.sentence(is_search="test" not in values) for each in heeded)
        clashes = [each.clash(chosen) for each in found]
        text.note(*filter(None, clashes), tone="warning")
        st.multiselect("Plan as if these did not run", names, placeholder="None", **binding)
    tested = {market for each in heeded for market in each.overlap.tested} - chosen
    spared = {market for each in heeded for market in each.controls} - chosen
    limits = {"never_control": {*values["never_control"], *tested}}
    if "test" not in values:
        limits["never_test"] = {*values["never_test"], *tested, *spared}
    return values | limits
