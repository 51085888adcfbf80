"""The Test page's forms: what was measured, and what is left out."""

import streamlit as st

from engine import InputError, Panel
from engine.facade.data import (
    parse_formula,
    plausible_outcomes,
    quote_metric,
)
from ui import text
from ui.forms import settings_form
from ui.session import state

_SIGNS = {"/": "divided by", "-": "minus", "+": "plus", "*": "times"}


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


def exclusions(panel: Panel) -> None:
    for column, place in zip(st.columns(2, gap="large"), ("controls", "periods"), strict=True):
        with column:
            settings_form.controls(panel, place)


def _measure(outcome: str) -> None:
    """The value of one unit and the platform's claim belong to the outcome they were given for."""
    state.edit(outcome=outcome, unit_value=None, reported=None)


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
