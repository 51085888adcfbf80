"""Where the test ran: chosen by name, on the map, from a list, or as the file marks it."""

from dataclasses import replace
from functools import partial

import streamlit as st

from engine import Panel
from engine.facade.analysis import MOST_CELLS
from engine.facade.charts import choice_map
from engine.facade.data import Assignment, find_assignments, named, whole_tests
from engine.facade.runtime import CACHE, fingerprint
from engine.facade.words import counted
from ui import text, widgets
from ui.forms import list_form
from ui.forms.markets_box import markets_box
from ui.session import state
from ui.session.draft import Draft


def offer_assignments(panel: Panel) -> None:
    """Offer the test group that the file marks, until one of those on offer is chosen."""
    found = CACHE.fetch(
        ("assignments", panel.fingerprint), lambda: whole_tests(find_assignments(panel))
    )
    chosen = set(state.current().draft.test_markets)
    if not found or (len(found) == 1 and set(found[0].markets) == chosen):
        return
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        assignment = found[0]
        if len(found) == 1:
            text.paragraph(f"Your file marks a test group: {_described(assignment)}.")
        else:
            labels = {_described(each): each for each in found}
            picked = state.choice("assignment", next(iter(labels)), labels)
            assignment = labels[st.selectbox("Your file marks these test groups", labels, **picked)]
        use = partial(Draft.with_assignment, assignment=assignment)
        st.button("Use this group", type="primary", on_click=state.revise, args=(use,))


def offer_former_test(panel: Panel) -> None:
    """Offer the test that was described or planned for the file before, if this has its markets."""
    former, draft = state.current().former, state.current().draft
    if former is None or draft.test_markets or not set(former.test_markets) <= set(panel.markets):
        return
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        text.paragraph(f"With your last file, you chose {named(former.test_markets, 6)}.")
        st.button("Use that test", on_click=state.revise, args=(lambda _: former.fitted_to(panel),))


def markets(panel: Panel) -> None:
    groups = state.current().draft.groups
    for position, group in enumerate(groups):
        if len(groups) > 1:
            with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
                st.text_input(
                    f"Name of cell {position + 1}",
                    max_chars=40,
                    **state.bound(f"name {position}", group.name, partial(_rename, position)),
                )
                st.button("Remove", key=f"remove {position}", on_click=_remove, args=(position,))
        markets_box(
            "Test markets" if len(groups) == 1 else f"Markets of cell {position + 1}",
            panel,
            placeholder="Where the campaign ran",
            **state.bound(
                f"markets {position}", group.markets, partial(state.edit_group, position, "markets")
            ),
        )
    with st.container(horizontal=True, gap="medium"):
        st.button(
            "Add a cell",
            icon=":material/add:",
            type="tertiary",
            help="For a test in which different markets got different campaigns.",
            disabled=len(groups) >= MOST_CELLS,
            on_click=state.revise,
            args=(Draft.with_new_cell,),
        )
        list_form.button(panel)


def map_chooser(panel: Panel) -> None:
    """Nothing, where the markets' names are no places."""
    draft = state.current().draft
    groups = {group.name: group.markets for group in draft.groups}
    buffer_km = max(draft.buffer_km or 0, 0)
    shown = choice_map(panel, groups, exclude=draft.exclude, buffer_km=buffer_km)
    if shown is None:
        return
    # A new key forgets the selection, so that a second click on a market arrives too.
    key = f"map {fingerprint(draft.test_markets)[:12]}"

    def toggle() -> None:
        for point in st.session_state[key].selection.points:
            if isinstance(row := point.get("customdata"), int) and 0 <= row < len(panel.markets):
                state.revise(partial(Draft.toggled, market=panel.markets[row]))

    shown = replace(shown, reading=f"Click a market to add it or take it out. {shown.reading}")
    widgets.chart(shown, key=key, on_select=toggle, selection_mode="points")


def _described(assignment: Assignment) -> str:
    start = "" if assignment.start is None else f", from {assignment.start}"
    if assignment.starts:
        start = f", with {counted(len(set(assignment.starts.values())), 'start')}"
    end = "" if assignment.end is None else f", until {assignment.end}"
    return f"{named(assignment.markets, 4)}{start}{end} ({assignment.column} is {assignment.label})"


def _remove(position: int) -> None:
    """A list that filled a cell has nothing left to correct once the cells have moved."""
    state.revise(partial(Draft.without_cell, position=position))
    list_form.dismiss()


def _rename(position: int, name: str) -> None:
    """A blank name is not taken, so the box shows the earlier one again."""
    if name.strip():
        state.edit_group(position, "name", name.strip())
