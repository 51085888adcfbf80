"""When the test ran: from one start, or from a start for each market."""

from contextlib import suppress
from functools import partial

import pandas as pd
import streamlit as st

from engine import InputError, Panel
from engine.facade.analysis import in_time, with_future
from engine.facade.data import period_unit, period_values
from engine.facade.planning import is_ahead, moved, planned_spec, postponed
from engine.facade.runtime import fingerprint
from ui import widgets
from ui.session import state
from ui.session.draft import Draft, Period

_IS_STAGGERED = "is staggered"


def dates(panel: Panel) -> None:
    """Either may lie beyond the data, for a test that is planned or running."""
    workspace, calendar, unit = (
        state.current(),
        with_future(panel.periods),
        period_unit(panel.periods),
    )
    draft = workspace.draft
    can_stagger = len(draft.test_markets) > 1
    is_staggered = bool(draft.starts or (can_stagger and workspace.choices.get(_IS_STAGGERED)))
    first, second = (st.container(), st.container()) if is_staggered else st.columns(2)
    with first:
        if is_staggered:
            _starts_table(draft, calendar)
        else:
            label = f"First {unit} of the test"
            widgets.period_input(label, calendar, "start", draft.start, partial(_begin, panel))
    with second:
        widgets.period_input(
            f"Last {unit} (optional)",
            calendar,
            "end",
            draft.end if draft.planned_end is None else draft.planned_end,
            partial(_end, panel),
            hint="Left empty, the test ends with the data. If it is still running, give the "
            f"{unit} on which it will end.",
            placeholder="The data's last",
        )
    if can_stagger or is_staggered:
        binding = state.bound(_IS_STAGGERED, is_staggered, _stagger)
        st.toggle("The markets started at different times", **binding)


def _starts_table(draft: Draft, calendar: pd.Index) -> None:
    markets, unit = draft.test_markets, period_unit(calendar)
    starts = [draft.starts.get(market, draft.start) for market in markets]
    # A start may lie in the middle of a week.
    known = sorted({*period_values(calendar), *filter(None, starts)}, key=in_time)
    label, options = f"First {unit}", {str(each): each for each in known}
    if unit == "day":
        shown = pd.to_datetime(pd.Series(starts, dtype=object), errors="coerce").dt.date
        column = st.column_config.DateColumn(label, format="YYYY-MM-DD", required=True)
    else:
        shown = pd.Series([None if each is None else str(each) for each in starts], dtype="str")
        column = st.column_config.SelectboxColumn(label, options=list(options), required=True)
    # A table keeps its own edits, so each state of the draft gets a new one.
    key = f"starts {fingerprint(markets, starts)[:12]}"

    def save() -> None:
        edits = st.session_state[key]["edited_rows"].items()
        typed = {markets[int(row)]: cells["start"] for row, cells in edits if cells.get("start")}
        changed = {market: options.get(start, start) for market, start in typed.items()}
        state.choose(_IS_STAGGERED, True)
        state.revise(partial(Draft.with_starts, changed=changed))

    st.data_editor(
        pd.DataFrame({"market": markets, "start": shown}),
        hide_index=True,
        column_config={"market": "Test market", "start": column},
        disabled=["market"],
        key=key,
        on_change=save,
        placeholder="Choose one",
        alt="Each test market's start",
    )


def _stagger(is_on: bool) -> None:
    state.choose(_IS_STAGGERED, is_on)
    if not is_on:
        state.edit(starts={})


def _begin(panel: Panel, start: Period | None) -> None:
    """A test that lies ahead keeps its length when it is moved, and its plan's spend follows."""
    workspace = state.current()
    before, shared = workspace.draft, workspace.shared
    state.edit(start=start)
    if start is None:
        return
    with suppress(InputError):
        if design := workspace.design:
            planned = planned_spec(design, panel.periods, start)
        elif before.planned_end is not None and is_ahead(panel.periods, before.start):
            planned = postponed(panel.periods, before.to_spec(), start)
            design = shared.plan.design if shared and shared.plan else None
        else:
            return
        state.edit(end=None, planned_end=planned.planned_end)
        if design and before.spend_is_planned:
            renewed = Draft.of(planned_spec(moved(panel, design, start), panel.periods, start))
            amounts = {frozenset(each.markets): each.amount for each in renewed.groups}
            for position, group in enumerate(before.groups):
                if amount := amounts.get(frozenset(group.markets)):
                    state.edit_group(position, "amount", amount)


def _end(panel: Panel, end: Period | None) -> None:
    if state.current().draft.planned_end is not None or is_ahead(panel.periods, end):
        state.edit(end=None, planned_end=end)
    else:
        state.edit(end=end)
