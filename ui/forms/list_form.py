"""A pasted or uploaded list of markets: taking it, and showing what was understood."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from engine import InputError, Panel
from engine.facade.analysis import MOST_CELLS, Entry, MarketList, Role, read_market_list
from engine.facade.data import Question, period_unit
from engine.facade.runtime import fingerprint
from engine.facade.words import counted, listing
from ui import text, widgets
from ui.session import state

_LIST, _N_LISTS = "market list", "market lists taken"
_NEW_CELL, _CONTROLS = -1, -2
_ROLES = {
    "market": "Markets",
    "group": "Cells or controls",
    "start": "Starts",
    "end": "Ends",
    "unused": "Not used",
}
_USES = {"control": "Control", "excluded": "Excluded", "untested": "Not tested"}
_ROWS_IN_VIEW, _ROW_HEIGHT = 8, 35


@dataclass(frozen=True)
class _Pasted:
    source: str | bytes
    position: int
    """The cell that it fills, or `_CONTROLS`."""
    roles: Mapping[int, Role] = field(default_factory=dict)
    day_first: bool | None = None
    bars_others: bool = True
    """Whether the controls that it names are the only ones."""
    excluded_before: tuple[str, ...] = ()
    found: MarketList | None = None
    problem: InputError | None = None


def button(panel: Panel) -> None:
    # A new key shuts the popover once a list has been taken.
    key = f"paste {st.session_state.get(_N_LISTS, 0)}"
    with st.popover("Paste or upload a list", type="tertiary", key=key):
        groups = state.current().draft.groups
        places = {at: group.name if groups[1:] else "The test" for at, group in enumerate(groups)}
        if len(groups) < MOST_CELLS and groups[-1].markets:
            places[_NEW_CELL] = "A new cell"
        places[_CONTROLS] = "The controls"
        empty = next((at for at, group in enumerate(groups) if not group.markets), len(groups) - 1)
        where = f"list goes to {fingerprint(list(places.items()), empty)[:12]}"

        def take(source: str | bytes) -> None:
            _take(panel, source, st.session_state[where])

        text.caption(
            "You can add columns for the cell, the controls, the start and the end. A list with "
            "several cells replaces the cells that you have."
        )
        st.selectbox("The list is for", places, empty, places.__getitem__, key=where)
        with st.form("paste", border=False, clear_on_submit=True):
            st.text_area("One market on each line", key="pasted")
            st.form_submit_button(
                "Use these markets", on_click=lambda: take(st.session_state["pasted"])
            )
        widgets.uploader("Or a file that lists them", lambda _, file: take(file))


def dismiss() -> None:
    state.choose(_LIST, None)


def understood(panel: Panel) -> None:
    pasted: _Pasted | None = state.current().choices.get(_LIST)
    if pasted is None:
        return
    found, problem = pasted.found, pasted.problem
    with st.container(border=True):
        if problem:
            kept = "The list was not taken." if found is None else "That was not changed."
            text.note(f"{kept} {problem}", tone="error")
        if found:
            text.paragraph(_summary(found))
            text.note(*found.doubts(), *_off_beat(found, panel), tone="warning")
        with st.container(horizontal=True, vertical_alignment="center"):
            _buttons(panel, pasted)
        if found:
            is_plain = len(found.columns) < 2 and not found.doubts()
            with st.expander("What was understood", expanded=not is_plain):
                _column_roles(panel, pasted, found)
                _table(panel, pasted, found)


def _buttons(panel: Panel, pasted: _Pasted) -> None:
    found, problem = pasted.found, pasted.problem
    for label, order in problem.choices.items() if isinstance(problem, Question) else ():
        st.button(label, on_click=_read, args=(panel, replace(pasted, day_first=order)))
    if found and any(found.unknown.values()):
        st.button("Use the suggested names", on_click=_correct, args=(panel, pasted, found, None))
    st.button("Dismiss" if problem else "Done", on_click=dismiss)
    if found and found.controls:
        st.toggle(
            "Use only the list's controls",
            help="All other markets are excluded.",
            **state.bound(
                "only the list's controls",
                pasted.bars_others,
                lambda is_on: _apply(panel, replace(pasted, bars_others=is_on), found),
            ),
        )


def _take(panel: Panel, source: str | bytes, position: int) -> None:
    st.session_state[_N_LISTS] = st.session_state.get(_N_LISTS, 0) + 1
    draft = state.current().draft
    position = len(draft.groups) if position == _NEW_CELL else position
    if source.strip():
        _read(panel, _Pasted(source, position, excluded_before=draft.exclude))


def _read(panel: Panel, pasted: _Pasted) -> None:
    try:
        found = read_market_list(
            panel, pasted.source, roles=pasted.roles, day_first=pasted.day_first
        )
    except InputError as error:
        state.choose(_LIST, replace(pasted, problem=error.with_traceback(None)))
    else:
        _apply(panel, pasted, found.as_controls() if pasted.position == _CONTROLS else found)


def _apply(panel: Panel, pasted: _Pasted, found: MarketList) -> None:
    draft = state.current().draft
    if pasted.found and (pasted.found.controls or pasted.found.excluded):
        draft = draft.replace(exclude=pasted.excluded_before)
    draft = draft.with_list(found, max(pasted.position, 0), panel, correcting=pasted.found)
    if found.controls and pasted.bars_others:
        draft = draft.with_only_controls(found.controls, panel)
    state.revise(lambda _: draft)
    state.choose(_LIST, replace(pasted, found=found, problem=None))


def _correct(
    panel: Panel, pasted: _Pasted, found: MarketList, edits: Mapping[int, dict[str, Any]] | None
) -> None:
    """Without edits, each unknown name becomes the one that was suggested."""
    try:
        if edits is None:
            found = found.with_suggestions()
        for position, changes in (edits or {}).items():
            found = found.with_entry(position, **changes, periods=panel.periods)
    except InputError as error:
        state.choose(_LIST, replace(pasted, problem=error.with_traceback(None)))
    else:
        _apply(panel, pasted, found)


def _summary(found: MarketList) -> str:
    cells = f" in {len(found.cells)} cells" if len(found.cells) > 1 else ""
    starts = sorted(set(found.starts.values()))
    parts = [
        f"{counted(len(found.markets), 'test market')}{cells}" * bool(found.markets),
        counted(len(found.controls), "control") * bool(found.controls),
        f"{counted(len(found.excluded), 'market')} to exclude" * bool(found.excluded),
        f"the start {starts[0]}" if len(starts) == 1 else f"{len(starts)} starts" * bool(starts),
        f"the end {found.end}" * (found.end is not None),
    ]
    return f"Took {listing(filter(None, parts)) or 'no market'} from the list."


def _off_beat(found: MarketList, panel: Panel) -> list[str]:
    if not (firsts := found.starts_between(panel.periods)):
        return []
    moved = listing((f"{start} becomes {first}" for start, first in firsts.items()), most=4)
    unit = period_unit(panel.periods)
    return [f"A start between two {unit}s of the data counts from the next one: {moved}."]


def _table(panel: Panel, pasted: _Pasted, found: MarketList) -> None:
    has_cells = len(found.cells) > 1
    names = [entry.cell for entry in found.entries if entry.use == "test"]
    uses = {
        (f"Test: {name}" if name and has_cells else "Test"): {"use": "test", "cell": name}
        for name in (names if has_cells else [*found.cells, ""][:1])
    } | {label: {"use": use, "cell": ""} for use, label in _USES.items()}

    def use_of(entry: Entry) -> str:
        return _USES.get(entry.use) or (
            f"Test: {entry.cell}" if entry.cell and has_cells else "Test"
        )

    table = pd.DataFrame(
        {
            "line": [entry.line for entry in found.entries],
            "written": [entry.written for entry in found.entries],
            "market": pd.array([entry.market for entry in found.entries], dtype="str"),
            "use": [use_of(entry) for entry in found.entries],
            "start": ["" if entry.start is None else str(entry.start) for entry in found.entries],
        }
    )
    is_renamed = any(entry.market != entry.written for entry in found.entries)
    shown = ["line", *["written"] * is_renamed, "market", "use", *["start"] * bool(found.starts)]
    # A table keeps its own edits, so each state of the list gets a new one.
    key = f"list {fingerprint(found.entries, str(pasted.problem))[:12]}"

    def save() -> None:
        edits = {
            int(row): {name: value for name, value in cells.items() if name != "use"}
            | uses.get(cells.get("use"), {})
            for row, cells in st.session_state[key]["edited_rows"].items()
        }
        _correct(panel, pasted, found, edits)

    st.data_editor(
        table,
        height=(min(len(table), _ROWS_IN_VIEW) + 1) * _ROW_HEIGHT + 3,
        hide_index=True,
        column_order=shown,
        column_config={
            "line": st.column_config.NumberColumn("Line", width=40),
            "written": "As written",
            "market": st.column_config.SelectboxColumn("Market", options=panel.markets),
            "use": st.column_config.SelectboxColumn("Used as", options=list(uses), required=True),
            "start": "Start",
        },
        disabled=["line", "written"],
        key=key,
        on_change=save,
        placeholder="Choose one",
        alt="Each entry of the list, and how it is used",
    )
    text.caption("Double-click an entry to correct it.")


def _column_roles(panel: Panel, pasted: _Pasted, found: MarketList) -> None:
    def change(position: int, role: Role) -> None:
        roles = {at: column.role for at, column in enumerate(found.columns)} | {position: role}
        _read(panel, replace(pasted, roles=roles))

    written = {at: column for at, column in enumerate(found.columns) if column.written}
    row = st.container(horizontal=True)
    for at, column in written.items() if len(written) > 1 else ():
        with row.container(width=160):
            text.label(column.heading or f"Column {at + 1} ({column.written[0]})")
            st.selectbox(
                f"Column {at + 1} of the list holds",
                _ROLES,
                format_func=_ROLES.__getitem__,
                label_visibility="collapsed",
                **state.bound(f"list column {at}", column.role, partial(change, at)),
            )
