"""What the page Plan a test keeps under More options."""

from functools import partial
from typing import Any

import streamlit as st

from engine import Panel
from engine.facade.data import period_unit, period_value, places_of
from engine.facade.planning import MOST_CELLS, is_ahead
from ui import widgets
from ui.forms.markets_box import markets_box
from ui.forms.method_form import confidence_box, levels
from ui.session import state
from ui.session.draft import Period

Values = dict[str, Any]
"""Fields of PlanSettings."""


def options(
    panel: Panel, *, is_search: bool, has_share: bool, has_cells: bool, sign: int
) -> Values:
    """`sign` is that of the change in spend, and 0 where cells differ in it."""
    is_cut = sign < 0
    values: Values = {}
    first, second = st.columns(2)
    with first:
        is_one_sided = sign and st.checkbox(
            f"Look only for a {'fall' if is_cut else 'rise'} (one-sided)",
            help="Finds a smaller lift, but can never show a change the other way.",
            **state.choice("plan one-sided", False),
        )
        if is_search and places_of(panel).are_enough:
            values["spread"] = st.checkbox(
                "Spread the test markets over the map",
                help="Markets in one region share its weather and its news.",
                **state.choice("plan spread", False),
            )
    with second:
        values["n_cells"] = _n_cells() if has_cells else 1
    values["alternative"] = ("less" if is_cut else "greater") if is_one_sided else "two-sided"
    values |= _test_limits(panel, has_share) if is_search else {}
    return values | _control_limits(panel, is_search) | _history(panel)


def _n_cells() -> int:
    hint = "Each gets its own markets, of a similar total size."
    return st.selectbox(
        "Campaigns to compare (cells)",
        range(1, MOST_CELLS + 1),
        help=hint,
        **state.choice("plan cells", 1),
    )


def _test_limits(panel: Panel, has_share: bool) -> Values:
    first, second = st.columns(2)
    with first:
        values: Values = {"must_test": chosen_markets("Must be tested", "plan must test", panel)}
    with second:
        values["never_test"] = chosen_markets("May not be tested", "plan never test", panel)
    if has_share:
        return values
    binding = state.choice("plan shares", (0, 100))
    least, most = st.slider(
        "The test markets' share of the outcome", 0, 100, format="%d%%", **binding
    )
    return values | {"min_share": least / 100, "max_share": most / 100}


def _control_limits(panel: Panel, is_search: bool) -> Values:
    first, second, third = st.columns([2, 1, 1])
    with first:
        hint = "Markets that will see the campaign too, or that have one of their own."
        barred = chosen_markets("May not be controls", "plan never control", panel, help=hint)
    with second:
        hint = (
            "Markets this near a test market are no controls, since its ads may reach them. Left "
            "empty, it is the distance at which the checks suspect spillover. 0 keeps them all."
        )
        buffer = _number("Buffer, in km", "plan buffer", 50.0, hint, "Automatic")
    with third:
        hint = "The most similar are kept. You are then free to change the other markets."
        cap = _number("Most controls", "plan max controls", 1.0, hint, "No limit")
    values = {"never_control": barred, "max_controls": cap, "buffer_km": buffer}
    if not is_search:
        anyone = "All other markets"
        values["controls"] = chosen_markets(
            "Your controls", "plan controls", panel, placeholder=anyone
        )
    return values


def _history(panel: Panel) -> Values:
    draft, (first, second) = state.current().draft, st.columns(2)
    options = [period_value(period) for period in panel.periods]
    with first:
        hint = "Use it if the business changed, so that older data would mislead."
        since = _period("Ignore the history before", "plan since", draft.history_start, panel, hint)
        left_out = st.multiselect(
            f"{period_unit(panel.periods).capitalize()}s to leave out",
            options,
            placeholder="None",
            filter_mode="contains",
            help="An outage or an earlier campaign. Type 2025-03 to select a whole month.",
            **state.choice("plan left out", draft.exclude_periods, options),
        )
    with second:
        earlier = None if is_ahead(panel.periods, draft.start) else draft.start
        hint = "The start of an earlier test. A plan must learn from a time when nothing was done."
        start = _period("Ignore the history from", "plan start", earlier, panel, hint)
        alpha = confidence_box(**state.choice("plan alpha", draft.alpha, levels()))
    return {"history_start": since, "exclude_periods": left_out, "start": start, "alpha": alpha}


def chosen_markets(
    label: str, name: str, panel: Panel, default: tuple[str, ...] = (), **texts: Any
) -> list[str]:
    binding = state.choice(name, default, panel.markets)
    return markets_box(label, panel, **{"placeholder": "None", **texts}, **binding)


def _number(label: str, name: str, step: float, hint: str, placeholder: str) -> float | None:
    """Takes any number. One that the browser refused would leave the old one in force, unseen."""
    return st.number_input(
        label,
        value=None,
        step=step,
        format="%.15g",
        placeholder=placeholder,
        help=hint,
        **state.choice(name, None),
    )


def _period(
    label: str, name: str, default: Period | None, panel: Panel, hint: str
) -> Period | None:
    value = state.current().choices.get(name, default)
    widgets.period_input(label, panel.periods, name, value, partial(state.choose, name), hint=hint)
    return value
