"""The Test page's forms: what was measured, where, when, and at what cost."""

import re
from contextlib import suppress
from functools import partial

import streamlit as st

from engine import InputError, Panel
from engine.cache import CACHE
from engine.data.assignments import Assignment, find_assignments
from engine.data.formula import parse_formula, quote_metric
from engine.data.names import find_positions, named
from engine.data.periods import period_unit, period_value
from engine.data.quality import plausible_outcomes
from engine.spend.columns import guess_channels
from engine.study.calendar import with_future
from engine.tracking.schedule import is_ahead, spec_of
from ui import text, widgets
from ui.session import state
from ui.session.draft import Draft, Period

_MOST_CELLS = 8
_SIGNS = {"/": "divided by", "-": "minus", "+": "plus", "*": "times"}
_SPENDING = {"added": "Was added", "cut": "Was cut", "metric": "Is in the file"}


def offer_assignments(panel: Panel) -> None:
    """Offer the test group that the file marks, until one of those on offer is chosen."""
    found = CACHE.fetch(("assignments", panel.fingerprint), lambda: find_assignments(panel))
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
    if assignment.other_starts:
        text.note(
            "The markets start on different dates, and staggered tests are not supported. Take one "
            "start at a time: the other marked markets are then excluded from the controls."
        )


def offer_former_test(panel: Panel) -> None:
    """Offer the test that was described or planned for the file before, if this has its markets."""
    former, draft = state.current().former, state.current().draft
    if former is None or draft.test_markets or not set(former.test_markets) <= set(panel.markets):
        return
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        text.paragraph(f"With your last file, you chose {named(former.test_markets, 6)}.")
        st.button("Use that test", on_click=state.revise, args=(lambda _: former.fitted_to(panel),))


def outcome(panel: Panel) -> None:
    metrics = plausible_outcomes(panel)
    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        st.selectbox(
            "Outcome",
            dict.fromkeys([*metrics, state.current().draft.outcome]),
            help="What the campaign was meant to change.",
            **state.bound("outcome", state.current().draft.outcome, _measure),
        )
        with st.popover("Formula", help="A ratio or a difference, such as revenue per click."):
            _formula(panel, metrics)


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
                remove = partial(Draft.without_cell, position=position)
                st.button("Remove", key=f"remove {position}", on_click=state.revise, args=(remove,))
        st.multiselect(
            "Test markets" if len(groups) == 1 else f"Markets of cell {position + 1}",
            panel.markets,
            placeholder="Where the campaign ran",
            wrap=True,
            select_all=False,
            **state.bound(
                f"markets {position}", group.markets, partial(_edit_group, position, "markets")
            ),
        )
    with st.container(horizontal=True, gap="medium"):
        st.button(
            "Add a cell",
            icon=":material/add:",
            type="tertiary",
            help="For a test in which different markets got different campaigns.",
            disabled=len(groups) >= _MOST_CELLS,
            on_click=state.revise,
            args=(Draft.with_new_cell,),
        )
        with st.popover("Paste a list", type="tertiary"):
            _pasted(panel, len(groups) - 1)


def dates(panel: Panel) -> None:
    """Either may lie beyond the data, for a test that is planned or running."""
    unit, (first, second) = period_unit(panel.periods), st.columns(2)
    draft, calendar = state.current().draft, with_future(panel.periods)
    with first:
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


def money(panel: Panel) -> None:
    draft = state.current().draft
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.selectbox(
            "Spend",
            _SPENDING,
            width=170,
            format_func=_SPENDING.__getitem__,
            **state.setting("spending"),
        )
        if draft.spending == "metric":
            st.selectbox(
                "Column of spend",
                dict.fromkeys([*guess_channels(panel), *panel.metrics]),
                None,
                placeholder="Choose one",
                help="Only the spend above the test markets' usual spend counts.",
                width=200,
                **state.setting("spend_metric"),
            )
        for position, group in enumerate(() if draft.spending == "metric" else draft.groups):
            st.number_input(
                "Total spend" if len(draft.groups) == 1 else f"Spend of cell {position + 1}",
                value=None,
                step=1000.0,
                format="%.15g",
                placeholder="For the whole test",
                help="The amount that was added or cut, over all test markets and the whole test.",
                width=200,
                **state.bound(
                    f"amount {position}", group.amount, partial(_edit_group, position, "amount")
                ),
            )
        st.number_input(
            "Value of one unit",
            min_value=0.0,
            value=None,
            step=0.05,
            format="%.15g",
            placeholder="Such as 0.4 or 25",
            help="What one more of the outcome earns you: the margin on revenue (0.4 for 40%), or "
            "the worth of one order or download.",
            width=200,
            **state.bound(
                "unit_value", draft.unit_value, lambda value: state.edit(unit_value=value or None)
            ),
        )
        st.text_input(
            "Currency", max_chars=8, placeholder="$, €", width=100, **state.setting("currency")
        )


def exclusions(panel: Panel) -> None:
    unit, (left, right) = period_unit(panel.periods), st.columns(2, gap="large")
    options = [period_value(period) for period in panel.periods]
    with left:
        st.multiselect(
            "Markets that must not be controls",
            panel.markets,
            placeholder="None",
            wrap=True,
            select_all=False,
            help="Neighbours that saw the campaign too, or markets with one of their own.",
            **state.setting("exclude"),
        )
        st.multiselect(
            f"{unit.capitalize()}s to leave out everywhere",
            options,
            placeholder="None",
            filter_mode="contains",
            wrap=True,
            help="An outage or an earlier campaign. Type 2025-03 to select a whole month.",
            **state.setting("exclude_periods"),
        )
    with right:
        hint = "Use it if the business changed, so that older data would mislead."
        _period("Ignore the history before", "history_start", panel, hint=hint)
        st.number_input(
            f"Cooldown, in {unit}s",
            min_value=0,
            help="Periods after the test's end that still count, for sales that come late.",
            **state.setting("cooldown"),
        )


def _described(assignment: Assignment) -> str:
    start = "" if assignment.start is None else f", from {assignment.start}"
    end = "" if assignment.end is None else f" to {assignment.end}"
    return f"{named(assignment.markets, 4)}{start}{end} ({assignment.column} is {assignment.label})"


def _measure(outcome: str) -> None:
    """The value of one unit belongs to the outcome that it was given for."""
    state.edit(outcome=outcome, unit_value=None)


def _begin(panel: Panel, start: Period | None) -> None:
    """A design keeps its length when its start moves."""
    state.edit(start=start)
    if (design := state.current().design) and start is not None:
        with suppress(InputError):
            state.edit(end=None, planned_end=spec_of(design, panel.periods, start).planned_end)


def _end(panel: Panel, end: Period | None) -> None:
    if state.current().draft.planned_end is not None or is_ahead(panel.periods, end):
        state.edit(end=None, planned_end=end)
    else:
        state.edit(end=end)


def _edit_group(position: int, field: str, value: object) -> None:
    state.revise(lambda draft: draft.with_group(position, **{field: value}))


def _rename(position: int, name: str) -> None:
    """A blank name is not taken, so the box shows the earlier one again."""
    if name.strip():
        _edit_group(position, "name", name.strip())


def _period(label: str, field: str, panel: Panel, **texts: str) -> None:
    value = getattr(state.current().draft, field)
    widgets.period_input(
        label, panel.periods, field, value, lambda period: state.edit(**{field: period}), **texts
    )


def _formula(panel: Panel, metrics: tuple[str, ...]) -> None:
    first = st.selectbox("Take", metrics, **state.choice("first", metrics[0], metrics))
    sign = st.selectbox(
        "Operation", _SIGNS, format_func=_SIGNS.__getitem__, **state.choice("sign", "/")
    )
    second = st.selectbox("This", metrics, **state.choice("second", metrics[:2][-1], metrics))
    built = f"{quote_metric(first)} {sign} {quote_metric(second)}"
    formula = st.text_input(
        "Formula",
        built,
        help="You can edit it, with numbers and brackets: (revenue - spend) / revenue.",
    )
    try:
        parse_formula(formula, panel.metrics)
    except InputError as error:
        text.note(str(error), tone="error")
    else:
        st.button("Use this formula", type="primary", on_click=_measure, args=(formula,))


def _pasted(panel: Panel, position: int) -> None:
    with st.form("paste", border=False):
        if position:
            text.caption(f"These become the markets of cell {position + 1}.")
        pasted = st.text_area("One market on each line")
        if not st.form_submit_button("Use these markets") or not pasted.strip():
            return
    try:
        # A comma parts two names, unless some name holds one, like "Portland, OR".
        marks = "\n\t" + "".join(set(",;") - set("".join(panel.markets)))
        names = filter(None, map(str.strip, re.split(f"[{marks}]", pasted)))
        rows = find_positions(names, panel.markets, "market")
    except InputError as error:
        text.note(str(error), tone="error")
    else:
        _edit_group(position, "markets", tuple(panel.markets[row] for row in rows))
        st.rerun()
