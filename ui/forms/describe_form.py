"""The Test page's forms: what was measured, at what cost, and what is left out."""

from functools import partial

import streamlit as st

from engine import InputError, Panel
from engine.facade.analysis import guess_channels
from engine.facade.data import (
    parse_formula,
    period_unit,
    period_values,
    plausible_outcomes,
    quote_metric,
)
from ui import text, widgets
from ui.session import state

_SIGNS = {"/": "divided by", "-": "minus", "+": "plus", "*": "times"}
_SPENDING = {"added": "Was added", "cut": "Was cut", "metric": "Is in the file"}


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
                    f"amount {position}",
                    group.amount,
                    partial(state.edit_group, position, "amount"),
                ),
            )
        st.number_input(
            "Value of one unit",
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
    options = period_values(panel.periods)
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
        st.number_input(
            "Buffer around the test markets, in km",
            value=None,
            step=50.0,
            format="%g",
            placeholder="None",
            help="Markets this near a test market are no controls, since its ads may reach them.",
            **state.setting("buffer_km"),
        )
        st.multiselect(
            "Use only these controls",
            panel.markets,
            placeholder="Any untested market",
            wrap=True,
            select_all=False,
            help="For a holdout group that was fixed before the test.",
            **state.setting("controls"),
        )
        st.checkbox(
            "Let totals serve as controls",
            help="A national or regional total holds the test's own effect, and so hides it.",
            **state.setting("keep_totals"),
        )
    with right:
        st.multiselect(
            f"{unit.capitalize()}s to leave out everywhere",
            options,
            placeholder="None",
            filter_mode="contains",
            wrap=True,
            help="An outage or an earlier campaign. Type 2025-03 to select a whole month.",
            **state.setting("exclude_periods"),
        )
        hint = "Use it if the business changed, so that older data would mislead."
        _period("Ignore the history before", "history_start", panel, hint=hint)
        st.number_input(
            f"Cooldown, in {unit}s",
            step=1,
            help="Periods after the test's end that still count, for sales that come late.",
            **state.setting("cooldown"),
        )


def _measure(outcome: str) -> None:
    """The value of one unit belongs to the outcome that it was given for."""
    state.edit(outcome=outcome, unit_value=None)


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
