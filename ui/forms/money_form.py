"""The Test page's form for what a test cost, and what its outcome is worth."""

from functools import partial

import streamlit as st

from engine import InputError, Panel
from engine.facade.analysis import guess_channels
from engine.facade.money import outcome_kind, sign_doubt, value_doubt
from engine.facade.planning import is_ahead
from engine.facade.words import Units
from ui import text
from ui.forms import settings_form
from ui.forms.amount_box import amount_box
from ui.session import state
from ui.session.draft import Draft, Spending

_SPENDING = {"added": "Was added", "cut": "Was cut", "metric": "Is in the file"}
_WIDTH = 200


def money(panel: Panel) -> None:
    draft = state.current().draft
    with st.container(horizontal=True):
        st.selectbox(
            "Spend",
            _SPENDING,
            width=_WIDTH,
            format_func=_SPENDING.__getitem__,
            **state.bound("spending", draft.spending, _set_spending),
        )
        for position, group in enumerate(draft.groups):
            if draft.spending == "metric" and (group.metric or group.amount is None):
                _column(panel, draft, position)
            else:
                _total(draft, position)
        _unit_value(panel, draft)
    with st.container():
        _question(panel, draft)
    with st.container(horizontal=True):
        settings_form.controls(panel, "campaign", width=_WIDTH)


def _column(panel: Panel, draft: Draft, position: int) -> None:
    metric = draft.groups[position].metric
    st.selectbox(
        f"Column of cell {position + 1}" if draft.groups[1:] else "Column of spend",
        dict.fromkeys(filter(None, [*guess_channels(panel), *panel.metrics, metric])),
        None,
        placeholder="Choose one",
        help="Only the change from the test markets' usual spend counts.",
        width=_WIDTH,
        **state.bound(f"column {position}", metric, partial(_set_column, position)),
    )


def _total(draft: Draft, position: int) -> None:
    def understood(_: str) -> str:
        total = draft.spend_of(draft.groups[position])
        if not isinstance(total, float):
            return "no amount"
        return f"{_price(abs(total), draft)} {'cut' if total < 0 else 'added'}"

    amount_box(
        f"Spend of cell {position + 1}" if draft.groups[1:] else "Total spend",
        f"amount {position}",
        draft.groups[position].amount,
        partial(_give_amount, position),
        understood=understood,
        placeholder="Such as 60k",
        hint="The amount that was added or cut, over all test markets and the whole test.",
        width=_WIDTH,
    )


def _unit_value(panel: Panel, draft: Draft) -> None:
    def understood(figure: str) -> str:
        if figure.endswith("%") and kind != "count":
            return f"a margin of {figure}"
        each = f"{_price(draft.unit_value or 0, draft)} for each"
        return f"{each}, since a count has no margin" if figure.endswith("%") else each

    try:
        kind = outcome_kind(panel, draft.outcome)
    except InputError:
        kind = "other"
    label, placeholder, hint = {
        "money": ("Margin", "Such as 40%", "What is left of each sale before advertising."),
        "count": ("Worth of one", "Such as 25", "What one more earns you, before advertising."),
        "other": (
            "Value of one unit",
            "Such as 40% or 25",
            "If the outcome is money, your margin, with its % sign. If it counts things such as "
            "orders, what one more of them earns you.",
        ),
    }[kind]
    amount_box(
        label,
        "unit_value",
        draft.unit_value,
        lambda value: state.edit(unit_value=value),
        kind="margin" if kind == "money" else "price",
        understood=understood,
        placeholder=placeholder,
        hint=hint,
        width=_WIDTH,
    )


def _question(panel: Panel, draft: Draft) -> None:
    totals = [total for total in map(draft.spend_of, draft.groups) if isinstance(total, float)]
    try:
        doubts = [value_doubt(panel, draft), sign_doubt(draft, totals)]
    except InputError:
        # The page says what is wrong with the outcome.
        return
    questions = [f"{doubt.fact} Is that right?" for doubt in doubts if doubt]
    if draft.spending == "added" and totals and max(totals) < 0:
        questions.append('A negative amount counts as a cut. If it was one, choose "Was cut".')
    text.note(*questions, tone="warning")


def _price(value: float, draft: Draft) -> str:
    return Units(draft.outcome, currency=draft.currency).price(value)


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
