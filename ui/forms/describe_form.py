"""The Test page's forms: what was measured, at what cost, and what is left out."""

from functools import partial

import streamlit as st

from engine import InputError, Panel
from engine.facade.analysis import guess_channels
from engine.facade.data import (
    parse_formula,
    plausible_outcomes,
    quote_metric,
)
from engine.facade.planning import is_ahead
from ui import text
from ui.forms import settings_form
from ui.session import state
from ui.session.draft import Spending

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
            **state.bound("spending", draft.spending, _set_spending),
        )
        for position, group in enumerate(draft.groups):
            if draft.spending == "metric" and (group.metric or group.amount is None):
                st.selectbox(
                    f"Column of cell {position + 1}" if draft.groups[1:] else "Column of spend",
                    dict.fromkeys(
                        filter(None, [*guess_channels(panel), *panel.metrics, group.metric])
                    ),
                    None,
                    placeholder="Choose one",
                    help="Only the spend above the test markets' usual spend counts.",
                    width=200,
                    **state.bound(
                        f"column {position}", group.metric, partial(_set_column, position)
                    ),
                )
                continue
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
                    partial(_give_amount, position),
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
        settings_form.controls(panel, "campaign", width=200)


def exclusions(panel: Panel) -> None:
    for column, place in zip(st.columns(2, gap="large"), ("controls", "periods"), strict=True):
        with column:
            settings_form.controls(panel, place)


def _set_spending(spending: Spending) -> None:
    state.revise(lambda draft: draft.with_spending(spending))


def _set_column(position: int, metric: str | None) -> None:
    state.revise(lambda draft: draft.with_spend_column(position, metric))
    state.edit(spend_is_planned=False)


def _give_amount(position: int, amount: float | None) -> None:
    """An amount that is typed once the test has begun is no longer the plan's."""
    state.edit_group(position, "amount", amount)
    workspace = state.current()
    if workspace.panel is not None:
        state.edit(spend_is_planned=is_ahead(workspace.panel.periods, workspace.draft.start))


def _measure(outcome: str) -> None:
    """The value of one unit belongs to the outcome that it was given for."""
    state.edit(outcome=outcome, unit_value=None)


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
